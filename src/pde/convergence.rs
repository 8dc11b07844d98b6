//! Refinement studies: figures on ever finer meshes, and the orders at which they converge.

/// Differences below this share of a figure are round-off and the solver's tolerance, and show no order.
const NOISE: f64 = 1e-10;

/// The figures on one mesh.
#[derive(Clone, Debug)]
pub(crate) struct Level {
    pub cells: usize,
    pub unknowns: usize,
    pub values: Vec<(String, f64)>,
}

pub(crate) struct Convergence<E> {
    pub degree: usize,
    pub levels: Vec<Level>,
    /// Why levels are missing, if any are.
    pub failure: Option<E>,
}

/// Whether the exact value of a figure is known to be zero.
fn is_error(name: &str) -> bool {
    name.ends_with("l2_error") || name.ends_with("entropy_error")
}

impl<E> Convergence<E> {
    /// Adds to `levels` until there are `count`. `next` sees those so far.
    pub fn run(
        degree: usize,
        mut levels: Vec<Level>,
        count: usize,
        mut next: impl FnMut(&[Level]) -> Result<Level, E>,
    ) -> Self {
        let failure = (levels.len()..count).try_for_each(|_| next(&levels).map(|level| levels.push(level))).err();
        Self { degree, levels, failure }
    }

    /// The size of the cells, as one over the root of their number.
    pub fn size(&self, level: usize) -> f64 {
        (self.levels[level].cells as f64).sqrt().recip()
    }

    /// The error of a figure, or else its change from the mesh before. NaN if there is none, or it is mere noise.
    pub fn error(&self, level: usize, figure: usize) -> f64 {
        let (name, value) = &self.levels[level].values[figure];
        let (error, noise) = match level.checked_sub(1) {
            _ if is_error(name) => (*value, 0.0),
            Some(before) => (value - self.levels[before].values[figure].1, NOISE * value.abs().max(1.0)),
            None => return f64::NAN,
        };
        if error.abs() > noise { error } else { f64::NAN }
    }

    /// The order at which [`error`](Self::error) falls on the way to a level. NaN where it changes sign.
    pub fn order(&self, level: usize, figure: usize) -> f64 {
        let Some(before) = level.checked_sub(1) else { return f64::NAN };
        (self.error(before, figure) / self.error(level, figure)).ln() / (self.size(before) / self.size(level)).ln()
    }

    /// Richardson's value of a figure on an infinitely fine mesh. NaN unless it converges at order one half or more.
    pub fn extrapolated(&self, figure: usize) -> f64 {
        let last = self.levels.len() - 1;
        let (name, value) = &self.levels[last].values[figure];
        if is_error(name) || self.order(last, figure).is_nan() || self.order(last, figure) < 0.5 {
            return f64::NAN;
        }
        let (before, change) = (self.error(last - 1, figure), self.error(last, figure));
        value + change * change / (before - change)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_gives_its_order_and_its_limit() {
        let study = Convergence::<()>::run(1, Vec::new(), 3, |done| {
            let n = 10 << done.len();
            let error = (n as f64).powi(-3);
            let values = [("cd", 0.5 + 2.0 * error), ("l2_error", error), ("cl", 1e-14 * error)];
            Ok(Level { cells: n * n, unknowns: 0, values: values.map(|(name, x)| (name.to_owned(), x)).to_vec() })
        });
        assert!((study.order(2, 0) - 3.0).abs() < 1e-9 && (study.order(1, 1) - 3.0).abs() < 1e-9);
        assert!((study.extrapolated(0) - 0.5).abs() < 1e-12);
        assert!(study.order(1, 0).is_nan() && study.order(2, 2).is_nan());
    }
}
