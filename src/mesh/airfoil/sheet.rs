//! The C-grids of a wing's ribs. All have the same cells, and each cell has a twin on the other side.

use super::edition::Style;
use super::grid::Grid;
use super::spacing::Columns;
use super::unwrapped::Unwrapped;
use super::{FlowHints, MeshSettings};
use crate::linalg::space::{between, length};
use crate::mesh::{CellShape, Mesh, MeshError};
use crate::shape::{Point, Rib, Wing};

/// Away from the wall each grid takes on the mean chord and loses its twist, halfway at this many chords. Grid lines along
/// the span would otherwise fan out with the taper.
const LIKENESS: f64 = 2.0;

pub(super) struct Sheets<'a> {
    wing: &'a Wing,
    /// Round each rib's section of unit chord.
    pub grids: Vec<Mesh>,
    /// For each node, the one that stands for it on the other side. Those ahead of the nose and in the middle of the wake are
    /// their own.
    pub twins: Vec<usize>,
    /// The cells of the upper side.
    pub upper: Vec<usize>,
    pub on_wall: Vec<bool>,
    /// How far any wall strays from its chord.
    depth: f64,
}

fn off_chord([x, z]: Point) -> f64 {
    length([x - x.clamp(0.0, 1.0), z])
}

impl<'a> Sheets<'a> {
    /// The settings are for the mean chord, and have an even number of cells around.
    pub fn new(wing: &'a Wing, settings: &MeshSettings, style: Style, order: usize) -> Result<Self, MeshError> {
        let (mean, [around, outward]) = (wing.mean_rib().chord, settings.cells);
        let model = Columns::new(&Unwrapped::new(&wing.airfoils[0], settings), settings, style.bend_window, None);
        let grid = |(rib, airfoil): (&Rib, _)| {
            let reynolds = settings.flow.reynolds.map(|number| number * rib.chord / mean);
            let settings = &MeshSettings { flow: FlowHints { reynolds, ..settings.flow }, ..*settings };
            let line = Unwrapped::new(airfoil, settings);
            let columns = Columns::new(&line, settings, style.bend_window, Some(&model));
            Ok(Grid::new(&line, &columns, settings, style.normal_width).connect()?.with_order(order))
        };
        let grids = wing.ribs.iter().zip(&wing.airfoils).map(grid).collect::<Result<Vec<_>, MeshError>>()?;
        let (first, rows) = (&grids[0], model.base_rows);
        let (mut twins, mut upper) = (vec![0; first.nodes.len()], Vec::new());
        for (cell, own) in first.cells.iter().enumerate() {
            let (twin, axis) = match cell.checked_sub(around * outward) {
                None => ((around - 1 - cell / outward) * outward + cell % outward, 0),
                Some(behind) => (cell + rows - 1 - 2 * (behind % rows), 1),
            };
            upper.extend((twin < cell).then_some(cell));
            for (&node, mut place) in own.nodes.iter().zip(CellShape::Quad.lattice::<2>(order)) {
                place[axis] = order - place[axis];
                twins[node] = first.cells[twin].nodes[CellShape::Quad.place(order, place)];
            }
        }
        let on_wall = first.on_boundary(|boundary| boundary == 0);
        let walls = grids.iter().flat_map(|grid| grid.nodes.iter().zip(&on_wall).filter(|(_, is)| **is));
        let depth = walls.map(|(&node, _)| off_chord(node)).fold(0.0, f64::max);
        Ok(Self { wing, grids, twins, upper, on_wall, depth })
    }

    /// The x and z of each node at a y.
    pub fn at(&self, y: f64) -> Vec<Point> {
        let ((k, share), rib, mean) = (self.wing.bay(y), self.wing.rib(y), self.wing.mean_rib().chord);
        let place = |(&from, &to): (&Point, &Point)| {
            let point = between(from, to, share);
            let own = 1.0 / (1.0 + ((off_chord(point) - self.depth).max(0.0) / LIKENESS).powi(2));
            rib.resized(mean * (rib.chord / mean).powf(own), rib.twist * own).place(point)
        };
        self.grids[k].nodes.iter().zip(&self.grids[k + 1].nodes).map(place).collect()
    }
}
