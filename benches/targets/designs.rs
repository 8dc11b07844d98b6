//! The rows about whole optimisations.

use std::path::Path;

use serde_json::Value;

use crate::process::{Job, number, race};
use crate::{LAMINAR, TURBULENT, row};

/// What `aerograd init` writes. The first release has no such key.
const GAIN_TOLERANCE: &str = "optimize.gain_tolerance=1e-4";

pub fn main_job() {
    let job = |settings| Job::new("optimize", LAMINAR, settings);
    let jobs = [
        Job::new("solve", LAMINAR, &[]),
        job(&[]),
        Job { is_release: true, ..job(&[]) },
        job(&["optimize.verify=false"]),
        job(&["optimize.verify=false", "optimize.method=nested"]),
    ];
    let [(solve, _), (whole, _), (release, _), (one_shot, found), (nested, rival)] = race(5, jobs);
    let measured = format!("{:.1} ({:.2} s)", whole.seconds / solve.seconds, whole.seconds);
    row("The laminar design", "6 cold solves", measured);
    row("The same against the release", "no more time or memory", whole.over(release));
    let gap = (number(&found, "/final/cd") / number(&rival, "/final/cd") - 1.0).abs();
    let measured = format!("{:.1}; drag equal to {gap:.0e}", nested.seconds / one_shot.seconds);
    row("One-shot against `nested`", "2 times as fast", measured);
}

/// In percent of the starting objective.
fn gain(answer: &Value) -> f64 {
    100.0 * (number(answer, "/objective") / number(answer, "/initial_objective") - 1.0).abs()
}

fn against_release(name: &str, problem: &str, settings: &[&str]) {
    let with_tolerance = [settings, &[GAIN_TOLERANCE]].concat();
    let [(solve, _), (today, found)] =
        race(2, [Job::new("solve", problem, settings), Job::new("optimize", problem, &with_tolerance)]);
    let (release, known) = Job { is_release: true, ..Job::new("optimize", problem, settings) }.run();
    let measured = format!(
        "{:.1} ({:.0} s), {:.1} and {:.2}; it gains {:.1}%, the release {:.1}%",
        release.seconds / today.seconds,
        today.seconds,
        today.seconds / solve.seconds,
        today.megabytes / release.megabytes,
        gain(&found),
        gain(&known)
    );
    row(name, "5 times as fast as the release, 12 cold solves, in its memory", measured);
}

/// Clark Y is read from the folder `AEROGRAD_AIRFOILS`, and left out if that is not set.
pub fn real() {
    if let Some(folder) = std::env::var_os("AEROGRAD_AIRFOILS") {
        let file = std::path::absolute(Path::new(&folder).join("clarky.dat")).expect("the folder has a path");
        let airfoil = format!("geometry.airfoil='{}'", file.display());
        against_release("Clark Y, least drag at cl 0.8", "benches/targets/given-lift", &[&airfoil, "flow.cl=0.8"]);
    }
    against_release("NACA 2412, best lift over drag", TURBULENT, &[]);
    against_release("RAE 2822, least drag", "problems/rae2822-rans", &[]);
}

pub fn threads() {
    let job = Job::new("optimize", TURBULENT, &[GAIN_TOLERANCE]);
    let [(one, _), (two, _)] = race(2, [job, Job { threads: 2, ..job }]);
    row("Two threads, best lift over drag", "1.6 times as fast", format!("{:.2}", one.seconds / two.seconds));
}
