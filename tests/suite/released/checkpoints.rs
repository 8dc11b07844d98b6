//! Stored checkpoints resume to the end that their own release came to.

use serde_json::Value;

use super::{departures, stored, stored_json};
use crate::sandbox::{Sandbox, answer};

/// Each entry of a folder's `runs.json` has the `checkpoint`, its `problem`, the `command` with its `sets`, a line of the
/// log that shows a run from the `beginning`, and the `answer` of the release on resuming.
fn assert_resumes(format: u32) {
    let of_run = |run: &Value| {
        let (sandbox, text) = (Sandbox::new(), |key: &str| run[key].as_str().unwrap());
        std::fs::create_dir(sandbox.path("old")).unwrap();
        std::fs::copy(stored(&format!("{format}/{}", text("checkpoint"))), sandbox.path("old/checkpoint")).unwrap();
        let sets: Vec<_> = run["sets"].as_array().unwrap().iter().map(|set| set.as_str().unwrap()).collect();
        let mut command = sandbox.command(&format!("{} --json --out old --resume", text("command")), &sets);
        let output = command.arg(stored(text("problem"))).output().unwrap();
        assert!(!String::from_utf8_lossy(&output.stderr).contains(text("beginning")), "{}", text("checkpoint"));
        let found = answer(run["answer"]["status"].as_str().unwrap(), output);
        departures(&format!("{format}/{}", text("checkpoint")), &found, run, 1e-4)
    };
    let all: Vec<_> = stored_json(&format!("{format}/runs.json")).as_array().unwrap().iter().flat_map(of_run).collect();
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn checkpoints_of_the_first_format_resume() {
    assert_resumes(1);
}

#[test]
fn checkpoints_of_the_second_format_resume() {
    assert_resumes(2);
}
