//! A channel whose floor is a formula, in place of an airfoil.

use super::InputError;
use super::common::{cell_shape, spatial};
use super::formula::Formula;
use super::table::{Entry, Table, between};
use crate::mesh::{CellShape, Mesh};
use crate::pde::{self, PdeError};
use crate::physics::flow::Condition;

#[derive(Clone, Debug)]
pub(crate) struct Channel {
    /// Its height at each x.
    pub floor: Formula,
    pub extent: [f64; 2],
    pub ceiling: f64,
    pub shape: CellShape,
    /// Along and across.
    pub cells: [usize; 2],
}

impl Channel {
    /// Of the floor, the right end, the ceiling and the left end.
    pub const CONDITIONS: [Condition; 4] = [Condition::Wall, Condition::Outlet, Condition::Symmetry, Condition::Inlet];

    pub(super) fn read(floor: &Entry, geometry: &Table, mesh: &Table) -> Result<Self, InputError> {
        geometry.only(&["floor", "extent", "ceiling"], "contradicts `geometry.floor`; give only one")?;
        mesh.only(&["cells", "degree", "triangles", "cd_tolerance", "max_unknowns"], "does not apply to a channel")?;
        let extent = geometry.read("extent", |entry| entry.pair(|x| x.number(-1e6..=1e6)))?.unwrap_or([-1.5, 1.5]);
        if extent[0] >= extent[1] {
            return Err(geometry.error("extent", "must go from the lower x to the higher"));
        }
        Ok(Self {
            floor: spatial(floor)?,
            extent,
            ceiling: geometry.read("ceiling", |entry| entry.number(between(-1e6, 1e6)))?.unwrap_or(0.8),
            shape: cell_shape(mesh)?,
            cells: mesh.read("cells", |entry| entry.pair(|n| n.whole(1..=100_000)))?.unwrap_or([24, 8]),
        })
    }

    pub fn mesh(&self) -> Result<Mesh, PdeError> {
        let map = |[along, across]: [f64; 2]| {
            let x = self.extent[0] + along * (self.extent[1] - self.extent[0]);
            let floor = self.floor.at_position([x, 0.0]);
            [x, floor + across * (self.ceiling - floor)]
        };
        Ok(std::sync::Arc::unwrap_or_clone(pde::Domain::mapped(self.shape, self.cells, &map)?.mesh))
    }
}
