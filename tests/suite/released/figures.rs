//! The JSON of every shipped problem, against that of the release. The slow ones run on a coarse mesh or for a few steps.

use serde_json::Value;

use super::{departures, stored_json};
use crate::sandbox::Sandbox;

/// Each stored run has the `problem`, the `command` with its `sets`, a relative `tolerance`, and the released `answer`.
/// Problems that came after the first release have a file of their own.
fn runs() -> Vec<Value> {
    ["figures.json", "later-figures.json"].map(|name| stored_json(name).as_array().unwrap().clone()).concat()
}

/// The departures of a stored run that is repeated with `more` settings.
fn repeat(run: &Value, more: &[&str]) -> Vec<String> {
    let text = |place: &str| run.pointer(place).unwrap().as_str().unwrap();
    let sets: Vec<_> = run["sets"].as_array().unwrap().iter().map(|set| set.as_str().unwrap()).collect();
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&format!("{} --json", text("/command")), &[&sets[..], more].concat());
    command.arg(format!("{}/problems/{}.toml", env!("CARGO_MANIFEST_DIR"), text("/problem")));
    let found = crate::sandbox::answer(text("/answer/status"), command.output().unwrap());
    let name = [&[text("/command"), text("/problem")], &sets[..]].concat().join(" ");
    departures(&name, &found, run, run["tolerance"].as_f64().unwrap())
}

/// Round-off, and so the processor, decides on which side of its optimum a design stops. The released figures of a converged
/// design are therefore asked of the optimum itself, and the run as it was stored answers for its objective and its work.
fn departures_of(run: &Value) -> Vec<String> {
    if run["command"] != "optimize" || run["answer"]["status"] != "converged" {
        return repeat(run, &[]);
    }
    let mut stop = run.clone();
    let keys = ["status", "objective", "initial", "steps", "sweeps", "optimality"];
    stop["answer"].as_object_mut().unwrap().retain(|key, _| keys.contains(&key.as_str()));
    [repeat(&stop, &[]), repeat(run, &["optimize.tolerance=1e-7"])].concat()
}

fn assert_as_released(chosen: impl Fn(&str) -> bool) {
    let all: Vec<_> =
        runs().iter().filter(|run| chosen(run["command"].as_str().unwrap())).flat_map(departures_of).collect();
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
