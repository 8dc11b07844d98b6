//! Checkpoint format 1, which is JSON, migrated to the [`schema`] of format 2. It holds no mesh.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

use super::packed::Bytes;
use super::schema::{self, Progress};

/// Where each list of a method's memory stood, within its stepper. Methods have only some of them.
const MEMORY: [(&str, &[&str]); 22] = [
    ("hessian", &["/hessian/entries"]),
    ("hessian", &["/learnt/entries"]),
    ("hessian_is_guess", &["/hessian/guessed"]),
    ("hessian_is_guess", &["/learnt/guessed"]),
    ("preconditioner", &["/preconditioner/entries"]),
    ("preconditioner_is_guess", &["/preconditioner/guessed"]),
    ("radius", &["/radius"]),
    ("radius", &["/limit"]),
    ("longest_step", &["/longest"]),
    ("first_slope", &["/first_slope"]),
    ("weights", &["/weights"]),
    ("lag", &["/lag/state", "/lag/adjoint"]),
    ("lag_by_state", &["/lag/state_gradient"]),
    ("lag_by_adjoint", &["/lag/adjoint_gradient"]),
    ("rejections", &["/rejections"]),
    ("restoration", &["/restoration/trail"]),
    ("multipliers", &["/multipliers"]),
    ("penalty", &["/penalty"]),
    ("origin", &["/origin"]),
    ("round_steps", &["/steps"]),
    ("infeasibility", &["/infeasibility"]),
    ("idle_rounds", &["/idle_rounds"]),
];

/// All numbers within a value, in order. A text is base64 of little-endian doubles.
fn numbers(value: &Value) -> Option<Vec<f64>> {
    match value {
        Value::Null => Some(Vec::new()),
        Value::Bool(flag) => Some(vec![f64::from(*flag)]),
        Value::Number(number) => Some(vec![number.as_f64()?]),
        Value::String(text) => Bytes(BASE64_STANDARD.decode(text).ok()?).doubles(),
        Value::Array(items) => joined(&mut items.iter()),
        Value::Object(fields) => joined(&mut fields.values()),
    }
}

fn joined(values: &mut dyn Iterator<Item = &Value>) -> Option<Vec<f64>> {
    Some(values.map(numbers).collect::<Option<Vec<_>>>()?.concat())
}

fn bytes(value: &Value) -> Option<Bytes> {
    Some(numbers(value)?[..].into())
}

fn count(value: &Value) -> Option<usize> {
    value.as_u64()?.try_into().ok()
}

fn list<T>(value: &Value, read: fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    value.as_array()?.iter().map(read).collect()
}

fn figures(value: &Value) -> Option<Vec<(String, f64)>> {
    list(value, |pair| Some((pair[0].as_str()?.to_owned(), pair[1].as_f64().unwrap_or(f64::NAN))))
}

fn flows(value: &Value) -> Option<schema::Flows> {
    Some(schema::Flows { design: bytes(&value["design"])?, states: list(&value["states"], bytes)? })
}

fn polar_point(point: &Value) -> Option<schema::PolarPoint> {
    let failure = point["result"]["Err"].as_str().map(str::to_owned);
    let figures = if failure.is_some() { Vec::new() } else { figures(&point["result"]["Ok"])? };
    Some(schema::PolarPoint { value: point["value"].as_f64()?, figures, failure })
}

fn level(level: &Value) -> Option<schema::Level> {
    Some(schema::Level {
        cells: count(&level["cells"])?,
        unknowns: count(&level["unknowns"])?,
        figures: figures(&level["values"])?,
    })
}

/// The progress of a run of this command.
pub(super) fn migrate(command: &str, value: &Value) -> Option<Progress> {
    Some(match command {
        "optimize" => Progress::Optimisation(Box::new(optimisation(value)?)),
        "polar" => Progress::Polar(
            list(&value["points"], polar_point)?,
            list(&value["flows"], |pair| Some((pair[0].as_f64()?, flows(&pair[1])?)))?,
        ),
        "converge" => Progress::Levels(list(value, level)?),
        _ => Progress::Flows(flows(value)?),
    })
}

fn step(record: &Value) -> Option<schema::Step> {
    Some(schema::Step {
        level: count(&record["level"])?,
        sweeps: count(&record["sweeps"])?,
        objective: record["objective"].as_f64()?,
        violation: record["violation"].as_f64()?,
        optimality: record["optimality"].as_f64()?,
        constraints: bytes(&record["constraints"])?,
        design: bytes(&record["design"])?,
        merit: bytes(&record["merit"])?,
        weights: bytes(&record["weights"])?,
    })
}

fn constraint(value: &Value) -> Option<schema::Constraint> {
    Some(schema::Constraint {
        value: value["value"].as_f64()?,
        multiplier: value["multiplier"].as_f64()?,
        steepness: value["steepness"].as_f64()?,
        gradient: bytes(&value["gradient"])?,
        adjoint: bytes(&value["adjoint"])?,
    })
}

fn optimisation(value: &Value) -> Option<schema::Optimisation> {
    let (iterate, stepper) = (&value["iterate"], value["stepper"].as_object()?.values().next()?);
    let (mut memory, mut rough_memory) = (BTreeMap::new(), BTreeMap::new());
    for (name, places) in MEMORY.into_iter().filter(|(_, places)| stepper.pointer(places[0]).is_some()) {
        memory
            .insert(name.to_owned(), joined(&mut places.iter().filter_map(|place| stepper.pointer(place)))?[..].into());
    }
    let columns =
        |rows: &[Value], names: &[&str]| joined(&mut rows.iter().flat_map(|row| names.iter().map(|name| &row[*name])));
    if let Some(visits) = stepper["visits"].as_array() {
        memory.insert("visits".to_owned(), columns(visits, &["cost", "point", "gradient"])?[..].into());
    }
    if let Some(changes) = stepper["forecast"]["changes"].as_array() {
        let states: Vec<_> = columns(changes, &["state", "adjoint"])?.into_iter().map(|x| x as f32).collect();
        memory.insert("secant_designs".to_owned(), columns(changes, &["middle", "design"])?[..].into());
        rough_memory.insert("secant_states".to_owned(), states[..].into());
    }
    Some(schema::Optimisation {
        method: value["method"].as_str()?.to_owned(),
        history: list(&value["history"], step)?,
        level: count(&value["level"])?,
        reference: value["reference"].as_f64()?,
        retried: value["retried"].as_bool()?,
        design: bytes(&iterate["design"])?,
        state: bytes(&iterate["state"])?,
        objective: iterate["objective"].as_f64()?,
        adjoint: bytes(&iterate["adjoint"])?,
        gradient: bytes(&iterate["gradient"])?,
        constraints: list(&iterate["constraints"], constraint)?,
        scaling: bytes(&iterate["balance"])?,
        factorised_design: bytes(&value["frozen"]["design"])?,
        factorised_state: bytes(&value["frozen"]["state"])?,
        memory,
        rough_memory,
    })
}
