//! Runs the program in a folder of its own.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;

/// A problem that is solved in a moment.
pub const SMALL: &str = r#"
[geometry]
airfoil = "naca0012"
[flow]
mach = 0.4
reynolds = 500
alpha = 2
[mesh]
cells = [20, 6]
degree = 1
farfield = 20
[design]
count = 4
vary_alpha = true
[optimize]
verify = false
"#;

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// With [`SMALL`] as `small.toml`.
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("small.toml", SMALL);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// The words of `line` are the arguments, and each of `sets` follows a `--set`.
    pub fn command(&self, line: &str, sets: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_aerograd"));
        command
            .current_dir(self.0.path())
            .args(line.split_whitespace())
            .args(sets.iter().flat_map(|set| ["--set", set]));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The JSON of a run that must end with this status.
    pub fn expect(&self, status: &str, line: &str, sets: &[&str]) -> Value {
        answer(status, self.command(line, sets).arg("--json").output().unwrap())
    }

    pub fn converged(&self, line: &str, sets: &[&str]) -> Value {
        self.expect("converged", line, sets)
    }

    /// Checks that a run is refused with a message that holds `cause`.
    pub fn refused(&self, line: &str, sets: &[&str], cause: &str) {
        let answer = self.expect("bad-input", line, sets);
        assert!(answer["message"].as_str().unwrap().contains(cause), "no {cause:?} in {answer}");
    }

    /// A column of a CSV file.
    pub fn column(&self, name: &str, head: &str) -> Vec<f64> {
        let text = self.read(name);
        let place = text.lines().next().unwrap().split(',').position(|known| known == head).unwrap();
        text.lines().skip(1).map(|line| line.split(',').nth(place).unwrap().parse().unwrap_or(f64::NAN)).collect()
    }
}

/// Checks what every answer promises: one JSON object, its common keys, and the exit code of its status.
pub fn answer(status: &str, output: std::process::Output) -> Value {
    let log = String::from_utf8_lossy(&output.stderr);
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|error| panic!("{error}: {log}"));
    assert_eq!(answer["status"], status, "{answer}");
    assert!(answer["warnings"].is_array() && answer["seconds"].is_number());
    let code = match status {
        "converged" | "ok" => 0,
        "bad-input" => 2,
        _ => 1,
    };
    assert_eq!(output.status.code(), Some(code));
    answer
}

/// Whether one of an answer's warnings holds these words.
pub fn warns(answer: &Value, words: &str) -> bool {
    answer["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}

/// Checks that the last look at an answer's flows found nothing.
#[track_caller]
pub fn assert_no_doubt(answer: &Value) {
    assert!(
        !["at Mach ", "`mesh.reference_length`", "`mesh.forces`"].iter().any(|words| warns(answer, words)),
        "{answer}"
    );
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

#[track_caller]
pub fn assert_near(found: &Value, expected: &Value, tolerance: f64) {
    assert!((number(found) - number(expected)).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
