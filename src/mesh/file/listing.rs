//! What a file lists, in any format.

use std::collections::HashMap;

use super::cursor::Cursor;
use super::groups::Group;
use crate::mesh::{CellShape, MeshError};

/// The index of the node for each point tag.
pub(super) type Numbers = HashMap<u64, usize>;

/// A point, with the place in the file of the first cell that uses it.
pub(super) type Used = ([f64; 3], usize);

/// A cell. `mark` is its place in the file.
pub(super) struct Element {
    pub shape: CellShape,
    /// Point tags in the order of [`CellShape::gmsh_places`]. Those of order two may end with the edges.
    pub points: Vec<u64>,
    pub mark: usize,
}

/// A line, or in space a face, that belongs to one of the groups.
#[derive(Clone)]
pub(super) struct Side {
    pub corners: Vec<u64>,
    pub group: usize,
    pub mark: usize,
}

#[derive(Default)]
pub(super) struct Listing {
    pub format: String,
    /// Whether the mesh has three dimensions.
    pub is_solid: bool,
    pub order: usize,
    pub points: HashMap<u64, [f64; 3]>,
    pub elements: Vec<Element>,
    pub sides: Vec<Side>,
    pub groups: Vec<Group>,
    /// Whether the format demands that the sides are the whole edge of the mesh.
    pub closed: bool,
    pub warnings: Vec<String>,
}

impl Listing {
    pub fn add_cell(&mut self, cell: Element, order: usize, input: &Cursor) -> Result<(), MeshError> {
        let before = std::mem::replace(&mut self.order, order);
        if before != 0 && before != order {
            let cause = format!("a cell of order {order} follows cells of order {before}; all must have one");
            return Err(input.error_at(cell.mark, cause));
        }
        self.elements.push(cell);
        Ok(())
    }

    /// The index of each point that a cell uses, and those points.
    pub fn used_points(&self, input: &Cursor) -> Result<(Numbers, Vec<Used>), MeshError> {
        let (mut numbers, mut points) = (HashMap::new(), Vec::new());
        for Element { points: tags, mark, .. } in &self.elements {
            for &tag in tags {
                let missing = || input.error_at(*mark, format!("the cell uses point {tag}, which is not in the file"));
                if *numbers.entry(tag).or_insert(points.len()) == points.len() {
                    points.push((*self.points.get(&tag).ok_or_else(missing)?, *mark));
                }
            }
        }
        Ok((numbers, points))
    }
}
