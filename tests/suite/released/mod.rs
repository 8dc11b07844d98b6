//! What each release promised. Nothing in this folder, or in `tests/stored`, may change to make a test pass.
//!
//! Some released figures are no results, but marks of the path that an iteration took: counts of sweeps, the design after
//! three steps, the last digits of a rough solve. Where a method is changed on purpose, `moved.json` has today's figure
//! with its scatter, and that is held to the same tolerance in place of the released one.

mod api;
mod checkpoints;
mod figures;

use std::path::PathBuf;

use serde_json::Value;

fn stored(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(name)
}

fn stored_json(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(stored(name)).unwrap()).unwrap()
}

/// How near a figure must come to the released one.
struct Allowance<'a> {
    relative: f64,
    /// Optimisers amplify round-off. By place, this is how far the release's own figure moves when its starting shape
    /// moves by 1e-11.
    scatter: &'a Value,
    /// By place, a figure and its scatter that stand in for the released ones.
    moved: &'a Value,
}

/// Every place at which `found` lacks a key of the `answer` of a stored run, or has another figure.
fn departures(name: &str, found: &Value, run: &Value, relative: f64) -> Vec<String> {
    let moved = &serde_json::from_str::<Value>(include_str!("moved.json")).unwrap()[name];
    let places = compare(found, &run["answer"], &Allowance { relative, scatter: &run["scatter"], moved }, "");
    places.iter().map(|place| format!("{name}: {place}")).collect()
}

/// The value of a key. The release's estimates of the error lacked the part of the far field, so that is taken out.
fn as_released(object: &Value, key: &str) -> Value {
    match object[key].as_f64().zip(object[format!("{key}_farfield")].as_f64()) {
        Some((whole, part)) => (whole - part).into(),
        None => object[key].clone(),
    }
}

/// Texts may be reworded.
fn compare(found: &Value, released: &Value, allowance: &Allowance, place: &str) -> Vec<String> {
    let key = place.rsplit('/').next().unwrap();
    let agrees = match (found, released) {
        (Value::Object(_), Value::Object(released)) => {
            let of_key = |(key, value): (&String, _)| {
                compare(&as_released(found, key), value, allowance, &format!("{place}/{key}"))
            };
            return released.iter().flat_map(of_key).collect();
        }
        (Value::Array(_), Value::Array(_)) if key == "warnings" => true,
        (Value::Array(found), Value::Array(released)) if found.len() == released.len() => {
            return (0..found.len())
                .flat_map(|k| compare(&found[k], &released[k], allowance, &format!("{place}/{k}")))
                .collect();
        }
        (Value::Number(found), Value::Number(released)) => {
            let [found, released] = [found, released].map(|number| number.as_f64().unwrap());
            let stored = [released, allowance.scatter[place].as_f64().unwrap_or(0.0)];
            let [released, scatter] = [0, 1].map(|k| allowance.moved[place][k].as_f64().unwrap_or(stored[k]));
            // These are times, or sizes of round-off.
            ["seconds", "best_error", "slope"].contains(&key)
                || (found - released).abs() <= allowance.relative * released.abs().max(1e-2) + 3.0 * scatter
        }
        (Value::String(_), Value::String(_)) if key == "message" => true,
        _ => found == released,
    };
    if agrees { Vec::new() } else { vec![format!("{place} is {found}, and was {released}")] }
}

#[test]
fn a_lost_key_or_a_changed_figure_is_a_departure() {
    let answer = serde_json::json!({"final": {"cd": 0.05, "cl": 0.1, "cm": 0.1}, "seconds": 3, "status": "converged"});
    let run = serde_json::json!({"answer": answer, "scatter": {"/final/cd": 1e-5, "/final/cm": 1e-4}});
    let found =
        serde_json::json!({"final": {"cd": 0.0501, "cm": 0.1001}, "seconds": 1, "status": "converged", "new": 1});
    assert_eq!(departures("test", &found, &run, 1e-6).len(), 2);
}
