//! The block of cells behind a blunt trailing edge.

use super::MeshSettings;
use super::edition::ORDER;
use super::spacing::{Columns, base_fractions};
use super::unwrapped::Unwrapped;

/// For each column of nodes from the base downstream, the fractions of the way from the lower side of the wake to the
/// upper at which its nodes stand, both sides included. Empty if the edge is sharp.
pub(super) fn fractions(line: &Unwrapped, columns: &Columns, settings: &MeshSettings) -> Vec<Vec<f64>> {
    if !line.has_base() {
        return Vec::new();
    }
    let (feet, rows) = (&columns.feet[columns.feet.len() - 1 - columns.wake..], columns.base_rows);
    let between = |from: f64, to: f64, share: f64| from + (to - from) * share;
    let column = |i: usize| {
        let cell = i.min(columns.wake - 1) / ORDER;
        let [from, to] = [cell, cell + 1].map(|cell| feet[ORDER * cell]);
        let [front, back] = [from, to].map(|t| base_fractions(line, settings, t, rows));
        let corner = |row: usize| between(front[row], back[row], (feet[i] - from) / (to - from));
        let node = |k: usize| between(corner(k / ORDER), corner(k.div_ceil(ORDER)), (k % ORDER) as f64 / ORDER as f64);
        (0..=ORDER * rows).map(node).collect()
    };
    (0..=columns.wake).map(column).collect()
}
