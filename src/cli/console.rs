//! Progress and warnings on standard error: a bar on a terminal, plain lines in a log.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::signals::on_stop;
use crate::problem::Problem;
use crate::ranks;
use crate::study::{Observer, Progress};

/// The bar's resolution.
const TICKS: u64 = 1000;

/// Signals closer together than this are one request. A wrapper such as `timeout` sends its signal twice.
const SAME_PRESS: Duration = Duration::from_millis(300);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub(crate) struct Console {
    started: Instant,
    /// Takes the lines that stay.
    tell: Box<dyn Fn(&str) + Send + Sync>,
    /// Set once a solve starts on a terminal, with the residual of a flow and the optimality of a design that fill it.
    bar: OnceLock<(ProgressBar, [f64; 2])>,
    warnings: Mutex<Vec<String>>,
}

/// Text from a file must not steer the terminal.
pub(super) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\n' { ' ' } else { c }).collect()
}

/// Writes a line to standard error. A reader that has gone away is no reason to stop.
pub(super) fn tell(line: &str) {
    _ = std::io::stderr().write_all((printable(line) + "\n").as_bytes());
}

/// The same from the first rank alone.
pub(super) fn tell_once(line: &str) {
    if ranks::is_first() {
        tell(line);
    }
}

impl Console {
    pub fn new(tell: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { started: Instant::now(), tell: Box::new(tell), bar: OnceLock::new(), warnings: Mutex::default() }
    }

    /// From now on a terminal gets a bar in place of a line for each step.
    pub fn show_bar(&self, problem: &Problem) {
        let style =
            ProgressStyle::with_template("{spinner} {elapsed:>3} [{bar:10}]{wide_msg}").expect("a valid template");
        let bar = ProgressBar::new(TICKS).with_style(style.progress_chars("=> "));
        if !bar.is_hidden() && ranks::is_first() {
            bar.enable_steady_tick(Duration::from_millis(120));
            _ = self.bar.set((bar, [problem.solver.settings().tolerance, problem.goals.settings.tolerance]));
        }
    }

    /// From now on the first Ctrl-C or signal asks for a clean stop, and a second ends the program at once.
    pub(super) fn hear_signals(&self) {
        let mut first_press = None;
        let handler = on_stop(move || {
            if first_press.get_or_insert_with(Instant::now).elapsed() > SAME_PRESS {
                std::process::exit(1);
            }
            if !INTERRUPTED.swap(true, Ordering::Relaxed) {
                tell_once("stopping; press Ctrl-C again to quit at once");
            }
        });
        if let Err(error) = handler {
            self.say(&format!("Ctrl-C will not stop the run cleanly: {error}"));
        }
    }

    pub fn finish(&self) {
        self.bar.get().inspect(|(bar, _)| bar.finish_and_clear());
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Does something else that writes to the terminal.
    pub fn without_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        match self.bar.get() {
            Some((bar, _)) => bar.suspend(write),
            None => write(),
        }
    }

    /// A line that stays.
    pub fn say(&self, line: &str) {
        self.without_bar(|| (self.tell)(&printable(line)));
    }

    /// A line that stays, after the time so far.
    pub fn log(&self, line: &str) {
        self.say(&format!("{:7.2} s  {line}", self.seconds()));
    }

    /// `left` falls from one to the goal with this index.
    fn advance(&self, line: String, left: f64, goal: usize) {
        let Some((bar, goals)) = self.bar.get() else { return self.log(&line) };
        bar.set_position(((left.ln() / goals[goal].ln() * TICKS as f64) as u64).min(TICKS));
        bar.set_message(line);
    }
}

impl Observer for Console {
    fn progress(&self, progress: &Progress) {
        match *progress {
            Progress::Stage(stage) => self.log(stage),
            Progress::Flow { point, degree, step, residual } => {
                let point = if point.is_empty() { String::new() } else { format!("{point}: ") };
                self.advance(
                    format!("  {point}degree {degree}, Newton step {step:2}, residual {residual:.1e}"),
                    residual,
                    0,
                );
            }
            Progress::Design(record) => {
                let line = format!(
                    "  step {:3}, objective {:.6e}, optimality {:.1e}, violation {:.1e}, sweeps {}",
                    record.step, record.objective, record.optimality, record.violation, record.sweeps
                );
                self.advance(line, record.optimality, 1);
            }
        }
    }

    fn warning(&self, warning: &str) {
        self.say(&format!("warning: {warning}"));
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(warning.to_owned());
    }

    fn interrupted(&self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }
}
