//! Gmsh's types of element.

use crate::mesh::{CellShape, HIGHEST_ORDER};

/// By order.
pub(in crate::mesh::file) const LINES: [i64; HIGHEST_ORDER] = [1, 8, 26, 27, 28, 62];
/// By shape and order.
pub(in crate::mesh::file) const CELLS: [[i64; HIGHEST_ORDER]; 6] = [
    [2, 9, 21, 23, 25, 42],
    [3, 10, 36, 37, 38, 47],
    [4, 11, 29, 30, 31, 71],
    [5, 12, 92, 93, 94, 95],
    [6, 13, 90, 91, 106, 107],
    [7, 14, 118, 119, 120, 121],
];
const POINT: i64 = 15;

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
    let cell = CellShape::ALL.into_iter().find_map(|shape| Some((shape, order_in(CELLS[shape as usize])?)));
    match (code, order_in(LINES), cell) {
        (POINT, ..) => Ok((Kind::Point, 0, 1)),
        (_, Some(n), _) => Ok((Kind::Line, n, n + 1)),
        (.., Some((shape, n))) => Ok((Kind::Cell(shape), n, shape.node_count(n))),
        // These have nodes on their edges only.
        (16, ..) => Ok((Kind::Cell(CellShape::Quad), 2, 8)),
        (17, ..) => Ok((Kind::Cell(CellShape::Hexahedron), 2, 20)),
        (18, ..) => Ok((Kind::Cell(CellShape::Prism), 2, 15)),
        (19, ..) => Ok((Kind::Cell(CellShape::Pyramid), 2, 13)),
        (20 | 22 | 24 | 32 | 33 | 39..=41 | 52 | 57 | 79 | 99..=102 | 111..=114 | 125..=128 | 137, ..) => {
            Err(format!("element type {code} lacks its inner nodes; save with Mesh.SecondOrderIncomplete = 0"))
        }
        (72..=75 | 96..=136, ..) => Err(format!("element type {code} is not a solid of order 1 to {HIGHEST_ORDER}")),
        _ => Err(format!("element type {code} is not a line, triangle or quadrilateral of order 1 to {HIGHEST_ORDER}")),
    }
}
