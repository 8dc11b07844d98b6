//! The cards and the JSON of the flows beside an optimum's operating points.

use serde_json::{Value, json};

use super::markup::{Cell, Table};
use super::page::Page;
use super::plot::Plot;
use crate::aero::{Change, Neighbour, Optimum};
use crate::problem::{FlowQuantity, Quantity};

const FIGURES: [(&str, FlowQuantity); 4] =
    [("alpha", FlowQuantity::Alpha), ("cl", FlowQuantity::Cl), ("cd", FlowQuantity::Cd), ("cm", FlowQuantity::Cm)];

/// NaN where the flow was not found.
fn figure(optimum: &Optimum, point: usize, primitives: Option<&Vec<f64>>, quantity: FlowQuantity) -> f64 {
    primitives.map_or(f64::NAN, |primitives| {
        optimum.initial.case.functions.quantity(primitives, Quantity::Flow(point, quantity))
    })
}

pub(super) fn json(optimum: &Optimum) -> Value {
    let entry = |neighbour @ Neighbour { point, change, conditions, stages }: &Neighbour| {
        let mut entry = json!({ "point": conditions.name, "change": change });
        let numbers =
            [("ncrit", conditions.onset.map(|onset| onset.ncrit)), ("gain_kept", optimum.gain_kept(neighbour))];
        numbers.into_iter().filter(|(_, number)| number.is_some()).for_each(|(key, number)| entry[key] = json!(number));
        for (key, stage) in ["initial", "final"].into_iter().zip(stages).filter(|(_, stage)| stage.is_some()) {
            entry[key] = FIGURES
                .iter()
                .map(|&(name, quantity)| (name, figure(optimum, *point, stage.as_ref(), quantity)))
                .collect();
        }
        entry
    };
    optimum.neighbours.iter().map(entry).collect()
}

pub(super) fn draw(optimum: &Optimum, page: &mut Page) {
    let Some(last) = optimum.solution.as_ref().filter(|_| !optimum.neighbours.is_empty()) else { return };
    let drag_and_lift = |point, primitives| {
        [FlowQuantity::Cd, FlowQuantity::Cl].map(|quantity| figure(optimum, point, primitives, quantity))
    };
    let beside = |point: usize, change: Change, stage: usize| {
        let found = optimum.neighbours.iter().find(|neighbour| neighbour.point == point && neighbour.change == change);
        drag_and_lift(point, found.and_then(|neighbour| neighbour.stages[stage].as_ref()))
    };
    let (points, stages) = (0..last.case.flows.len(), [&optimum.initial, last]);
    let polars = |stage: usize| {
        let own = |k| drag_and_lift(k, Some(&stages[stage].solved.primitives));
        points
            .clone()
            .map(|k| vec![beside(k, Change::LessLift, stage), own(k), beside(k, Change::MoreLift, stage)])
            .collect()
    };
    let mut plot = Plot::new("cd", "cl").backdrop("initial", polars(0)).lines("final", polars(1)).marked();
    if last.case.problem.has_transition() {
        for (stage, name) in ["initial, lower ncrit", "final, lower ncrit"].into_iter().enumerate() {
            plot = plot.lines(name, points.clone().map(|k| vec![beside(k, Change::LowerNcrit, stage)]).collect());
        }
    }
    page.section("Beside the operating points");
    page.card("Polars", &plot.svg(), "Each operating point, with a little less and a little more lift.");
    let mut table = Table::new(["with", "initial cd", "cl", "final cd", "cl", "gain kept"]);
    for neighbour @ Neighbour { point, change, conditions, stages } in &optimum.neighbours {
        let whose = if conditions.name.is_empty() { String::new() } else { format!("{}: ", conditions.name) };
        let forces = stages.iter().flat_map(|stage| drag_and_lift(*point, stage.as_ref()));
        let numbers = forces.chain([optimum.gain_kept(neighbour).unwrap_or(f64::NAN)]).map(Cell::from);
        table.push([Cell::Text(whose + change.words())].into_iter().chain(numbers));
    }
    page.card("The gain there", &table.html(), "As a share of what the point itself gains.");
}
