//! The JSON of every shipped problem, against that of the release. The slow ones run on a coarse mesh or for a few steps.

use serde_json::Value;

use super::{departures, stored_json};
use crate::sandbox::Sandbox;

/// Each stored run has the `problem`, the `command` with its `sets`, a relative `tolerance`, and the released `answer`.
/// Problems that came after the first release have a file of their own.
fn runs() -> Vec<Value> {
    ["figures.json", "later-figures.json"].map(|name| stored_json(name).as_array().unwrap().clone()).concat()
}

fn assert_as_released(chosen: impl Fn(&str) -> bool) {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let of_run = |run: &Value| {
        let (sandbox, problem) = (Sandbox::new(), text(&run["problem"]));
        let sets: Vec<_> = run["sets"].as_array().unwrap().iter().map(|set| set.as_str().unwrap()).collect();
        let mut command = sandbox.command(&format!("{} --json", text(&run["command"])), &sets);
        let output = command.arg(format!("{}/problems/{problem}.toml", env!("CARGO_MANIFEST_DIR"))).output().unwrap();
        let found = crate::sandbox::answer(&text(&run["answer"]["status"]), output);
        departures(
            &[&[&text(&run["command"])[..], &problem], &sets[..]].concat().join(" "),
            &found,
            run,
            run["tolerance"].as_f64().unwrap(),
        )
    };
    let all: Vec<_> = runs().iter().filter(|run| chosen(&text(&run["command"]))).flat_map(of_run).collect();
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn optimisations_give_the_released_keys_and_figures() {
    assert_as_released(|command| command == "optimize");
}

#[test]
fn all_other_commands_give_the_released_keys_and_figures() {
    assert_as_released(|command| command != "optimize");
}

#[test]
fn every_shipped_problem_is_pinned() {
    let runs = runs();
    for path in std::fs::read_dir("problems").unwrap().map(|entry| entry.unwrap().path()) {
        let is_pinned = runs.iter().any(|run| run["problem"] == path.file_stem().unwrap().to_str().unwrap());
        assert!(is_pinned || path.extension().unwrap() != "toml", "{path:?}");
    }
}
