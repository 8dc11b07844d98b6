//! Tells when an iteration has stopped contracting.

/// How many updates an iteration may go without a new least size before it counts as not contracting.
const PATIENCE: usize = 30;
/// Bounds the time that an iteration which barely contracts can take.
const MAX_UPDATES: usize = 200_000;

/// Follows the sizes of an iteration's updates.
pub(super) struct Stagnation {
    least: f64,
    since_least: usize,
    count: usize,
}

impl Stagnation {
    pub fn new() -> Self {
        Self { least: f64::INFINITY, since_least: 0, count: 0 }
    }

    pub fn gives_up(&mut self, size: f64) -> bool {
        self.count += 1;
        self.since_least = if size < self.least * (1.0 - 1e-6) { 0 } else { self.since_least + 1 };
        self.least = self.least.min(size);
        // A slow iteration also has long transients.
        self.since_least > PATIENCE + self.count / 2 || self.count > MAX_UPDATES || size > 1e12 * self.least
    }
}
