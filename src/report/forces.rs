//! The forces on each wall of a mesh from a file.

use serde_json::{Value, json};

use super::Object;
use super::markup::{Cell, Table};
use crate::problem::Domain;
use crate::study::Solution;

fn points(solution: &Solution) -> impl Iterator<Item = (usize, String)> {
    let problem = &solution.case.problem;
    let points = problem.points.iter().enumerate().filter(|_| matches!(problem.domain, Domain::File { .. }));
    points.map(|(k, point)| (k, point.label("boundary_forces")))
}

pub(super) fn json(solution: &Solution) -> Object {
    let entry = |(name, [cd, cl, cm]): (&str, [f64; 3])| (name.to_owned(), json!({ "cd": cd, "cl": cl, "cm": cm }));
    points(solution)
        .map(|(k, key)| (key, Value::Object(solution.boundary_forces(k).into_iter().map(entry).collect())))
        .collect()
}

/// `None` unless there are several walls.
pub(super) fn table(solution: &Solution) -> Option<Table> {
    let (mut table, mut is_worthwhile) = (Table::new(["wall", "cd", "cl", "cm"]), false);
    for (k, _) in points(solution) {
        let walls = solution.boundary_forces(k);
        is_worthwhile = walls.len() > 1;
        for (name, forces) in walls {
            table.push(
                [Cell::Text(solution.case.problem.points[k].label(name))].into_iter().chain(forces.map(Cell::from)),
            );
        }
    }
    is_worthwhile.then_some(table)
}
