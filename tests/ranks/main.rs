//! Runs on several ranks, held against those on one. They need Open MPI, `unshare` and `ip`.

mod agreement;
mod endings;
mod files;
mod launcher;
#[allow(dead_code)]
#[path = "../suite/sandbox.rs"]
mod sandbox;

use std::process::{Command, Stdio};

use sandbox::{Sandbox, answer};
use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_aerograd");

impl Sandbox {
    /// As [`command`](Self::command), with `--json` and a thread for each of so many ranks.
    fn launched(&self, ranks: usize, line: &str, sets: &[&str]) -> Command {
        let mut command = launcher::mpirun(ranks);
        command.args(["--timeout", "3000", PROGRAM]).args(self.command(line, sets).get_args());
        command.args(["--json", "--threads", "1"]).current_dir(self.path(""));
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The JSON of such a run, which must end with this status.
    fn on(&self, ranks: usize, status: &str, line: &str, sets: &[&str]) -> Value {
        let answer = answer(status, self.launched(ranks, line, sets).output().unwrap());
        assert_eq!(answer["ranks"], ranks);
        answer
    }

    /// With a copy of a file of the package.
    fn with(self, path: &str) -> Self {
        let name = path.rsplit('/').next().unwrap();
        std::fs::copy(format!("{}/{path}", env!("CARGO_MANIFEST_DIR")), self.path(name)).unwrap();
        self
    }
}

/// The largest difference between two lists, over the largest entry of the second.
fn distance(found: &[f64], expected: &[f64]) -> f64 {
    assert!(found.len() == expected.len() && found.iter().chain(expected).all(|x| x.is_finite()));
    let largest = |values: &mut dyn Iterator<Item = f64>| values.map(f64::abs).fold(0.0, f64::max);
    largest(&mut found.iter().zip(expected).map(|(a, b)| a - b)) / largest(&mut expected.iter().copied())
}

/// Checks that two answers have numbers, or lists of them, within this relative distance at each pointer. Returns the largest.
#[track_caller]
fn assert_agree([found, expected]: [&Value; 2], pointers: &[&str], tolerance: f64) -> f64 {
    let mut largest = 0f64;
    for pointer in pointers {
        let [a, b] = [found, expected].map(|answer| match answer.pointer(pointer) {
            Some(list @ Value::Array(_)) => sandbox::numbers(list),
            Some(value) => vec![sandbox::number(value)],
            None => panic!("no {pointer} in {answer}"),
        });
        assert!(distance(&a, &b) <= tolerance, "{pointer} on {} ranks: {a:?} against {b:?}", found["ranks"]);
        largest = largest.max(distance(&a, &b));
    }
    largest
}
