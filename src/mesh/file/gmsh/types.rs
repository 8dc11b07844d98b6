//! Gmsh's types of element.

use crate::mesh::{CellShape, HIGHEST_ORDER};

/// By order.
pub(in crate::mesh::file) const LINES: [i64; HIGHEST_ORDER] = [1, 8, 26, 27, 28, 62];
pub(in crate::mesh::file) const TRIANGLES: [i64; HIGHEST_ORDER] = [2, 9, 21, 23, 25, 42];
pub(in crate::mesh::file) const QUADS: [i64; HIGHEST_ORDER] = [3, 10, 36, 37, 38, 47];
const POINT: i64 = 15;
/// The quadrilateral of order 2 without its middle node.
const HOLLOW_QUAD: i64 = 16;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Point,
    Line,
    Cell(CellShape),
}

/// The kind, the order and the number of nodes of an element.
pub(super) type Type = (Kind, usize, usize);

pub(super) fn classify(code: i64) -> Result<Type, String> {
    let order_in = |codes: [i64; HIGHEST_ORDER]| codes.iter().position(|&known| known == code).map(|k| k + 1);
    match (code, order_in(LINES), order_in(TRIANGLES), order_in(QUADS)) {
        (POINT, ..) => Ok((Kind::Point, 0, 1)),
        (HOLLOW_QUAD, ..) => Ok((Kind::Cell(CellShape::Quad), 2, 8)),
        (_, Some(n), ..) => Ok((Kind::Line, n, n + 1)),
        (_, _, Some(n), _) => Ok((Kind::Cell(CellShape::Triangle), n, (n + 1) * (n + 2) / 2)),
        (.., Some(n)) => Ok((Kind::Cell(CellShape::Quad), n, (n + 1) * (n + 1))),
        (4..=7 | 11..=14 | 17..=19 | 29..=33 | 71..=75 | 90..=137, ..) => {
            Err(format!("element type {code} is 3D; only 2D meshes can be used"))
        }
        (20 | 22 | 24 | 39..=41 | 52 | 57, ..) => {
            Err(format!("element type {code} lacks its inner nodes; save with Mesh.SecondOrderIncomplete = 0"))
        }
        _ => Err(format!("element type {code} is not a line, triangle or quadrilateral of order 1 to {HIGHEST_ORDER}")),
    }
}
