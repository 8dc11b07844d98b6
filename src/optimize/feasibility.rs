//! Whether constraints on the design alone can all be met, by the method of Gauss and Newton in a trust region.

use super::Relation;
use super::quadratic::{Goal, Row, minimize};
use crate::ad::{Tangent, slopes, tangents};
use crate::linalg::{moved, norm, unit};

/// The first and the last radius, in the scale of the variables.
const RADII: [f64; 2] = [16.0, 1e-2];
const MOST_STEPS: usize = 60;
/// A step that leaves more of the distance than this shrinks the radius.
const SLOW: f64 = 0.98;
/// A distance from meeting the constraints that is no contradiction, in the scale of the variables.
const NEAR: f64 = 1e-2;
/// A constraint takes part in a contradiction if it has this share of the largest distance.
const INVOLVED: f64 = 0.02;

/// The places of the constraints that cannot be met together; none if all can, or if that stays in doubt. They are
/// functions of `size` variables, which start at zero and have the scale one. Each may be missed by `tolerance`.
pub(crate) fn contradiction(
    constraints: &dyn Fn(&[Tangent]) -> Vec<Tangent>,
    relations: &[Relation],
    size: usize,
    tolerance: f64,
) -> Vec<usize> {
    let values = |at: &[f64]| constraints(&tangents(at, &[])).iter().map(|margin| margin.value).collect::<Vec<_>>();
    let linearised = |at: &[f64]| {
        let columns: Vec<_> = (0..size).map(|k| slopes(&constraints(&tangents(at, &unit(size, k))))).collect();
        let row = |(i, (offset, &relation)): (usize, (f64, _))| Row {
            normal: columns.iter().map(|column| column[i]).collect(),
            offset,
            relation,
            soft: true,
        };
        values(at).into_iter().zip(relations).enumerate().map(row).collect::<Vec<_>>()
    };
    let misses = |at: &[f64]| {
        let miss =
            |(value, relation): (f64, &Relation)| Some(relation.violation(value)).filter(|&miss| miss > tolerance);
        values(at).into_iter().zip(relations).map(|pair| miss(pair).unwrap_or(0.0)).collect::<Vec<_>>()
    };
    let (mut at, mut radius) = (vec![0.0; size], RADII[0]);
    if norm(&misses(&at)) == 0.0 {
        return Vec::new();
    }
    let mut rows = linearised(&at);
    if rows.iter().any(|row| !(norm(&row.normal) + row.offset).is_finite()) {
        return Vec::new();
    }
    let steepness: Vec<_> = rows.iter().map(|row| norm(&row.normal)).collect();
    let is_beyond_help = |&(i, miss): &(usize, f64)| miss > 0.0 && steepness[i] == 0.0;
    let constant = |i: usize| values(&(1..=size).map(|k| (k as f64).sin()).collect::<Vec<_>>())[i] == rows[i].offset;
    if let Some((i, _)) = misses(&at).into_iter().enumerate().find(is_beyond_help) {
        return if constant(i) { vec![i] } else { Vec::new() };
    }
    let factors: Vec<_> = steepness.iter().map(|&slope| if slope > 0.0 { slope.recip() } else { 1.0 }).collect();
    let distances =
        |at: &[f64]| misses(at).iter().zip(&factors).map(|(miss, factor)| miss * factor).collect::<Vec<_>>();
    for _ in 0..MOST_STEPS {
        let now = distances(&at);
        if norm(&now) <= NEAR {
            break;
        }
        if radius < RADII[1] {
            let largest = now.iter().copied().fold(0.0, f64::max);
            return (0..now.len()).filter(|&i| now[i] > INVOLVED * largest).collect();
        }
        let scaled: Vec<_> = rows.iter().zip(&factors).map(|(row, &factor)| row.times(factor)).collect();
        let Some(solution) = minimize(Goal::Feasibility, &scaled, size, radius) else { break };
        let next = moved(&at, 1.0, &solution.step);
        let left = norm(&distances(&next)) / norm(&now);
        if left < 1.0 {
            (rows, at) = (linearised(&next), next);
        }
        radius *= if left < SLOW { 2.0 } else { 0.25 };
        radius = radius.min(RADII[0]);
    }
    Vec::new()
}
