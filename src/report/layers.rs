//! The cards and the JSON of the boundary layers.

use serde_json::{Value, json};

use super::Object;
use super::markup::{Cell, Table};
use super::page::Page;
use super::plot::Plot;
use crate::aero::{Bubble, Layer};
use crate::study::Solution;

type Curves = fn(&Layer) -> &Vec<Vec<[f64; 2]>>;

fn both_sides(name: &str, curves: Curves, now: &[Layer; 2], before: Option<&[Layer; 2]>) -> Plot {
    let mut plot = Plot::new("x", name);
    if let Some(before) = before {
        plot = plot.backdrop("initial", before.iter().flat_map(curves).cloned().collect());
    }
    now.iter().fold(plot, |plot, layer| plot.lines(layer.side, curves(layer).clone()))
}

/// Draws the layers of a viscous flow at an operating point, beside those of `before` if there is one.
pub(super) fn draw(solution: &Solution, before: Option<&Solution>, point: usize, page: &mut Page) {
    let (layers, earlier) = (solution.layers(point), before.map(|before| before.layers(point)));
    let friction = both_sides("cf", |layer| &layer.friction, &layers, earlier.as_ref()).clipped();
    page.card("Skin friction", &friction.svg(), "It is negative where the flow at the wall runs towards the nose.");
    let conditions = &solution.case.problem.points[point];
    if let Some(onset) = conditions.onset {
        let plot = both_sides("n", |layer| &layer.amplification, &layers, earlier.as_ref());
        let plot = plot.line("ncrit", solution.case.body.walls().extent().map(|x| [x, onset.ncrit]));
        page.card("Amplification", &plot.svg(), "The layer turns turbulent just after its waves reach ncrit.");
    }
    let mut table = Table::new(["side", "what", "from", "to"]);
    for Layer { side, bubbles, .. } in &layers {
        let mut push =
            |what: &str, from: f64, to: f64| table.push([Cell::from(*side), what.into(), from.into(), to.into()]);
        if let Some(transition) = solution.quantity(&conditions.label(&format!("xtr_{side}"))) {
            push("laminar", 0.0, transition);
        }
        for Bubble { separation, reattachment } in bubbles {
            push(reattachment.map_or("separated", |_| "bubble"), *separation, reattachment.unwrap_or(1.0));
        }
    }
    if conditions.onset.is_some() || layers.iter().any(|layer| !layer.bubbles.is_empty()) {
        page.card("Transition and separation", &table.html(), "In shares of the chord.");
    }
}

/// For each viscous operating point, the stretches of reverse flow.
pub(super) fn bubbles(solution: &Solution) -> Object {
    let of_layer = |Layer { side, bubbles, .. }: Layer| {
        bubbles.into_iter().map(move |Bubble { separation, reattachment }| match reattachment {
            Some(end) => json!({ "side": side, "separation": separation, "reattachment": end }),
            None => json!({ "side": side, "separation": separation }),
        })
    };
    let viscous = solution
        .case
        .problem
        .points
        .iter()
        .enumerate()
        .filter(|(_, point)| point.reynolds.is_some() && solution.case.body.dimension() == 2);
    let list = |k: usize| solution.layers(k).into_iter().flat_map(of_layer).collect::<Value>();
    viscous.map(|(k, point)| (point.label("bubbles"), list(k))).collect()
}
