//! The C-grids of a wing's ribs. All have the same cells, and each cell has a twin on the other side.

use super::edition::Style;
use super::grid::Grid;
use super::spacing::Columns;
use super::unwrapped::Unwrapped;
use super::{FlowHints, MeshSettings};
use crate::linalg::space::{between, difference, length};
use crate::mesh::{CellShape, Mesh, MeshError};
use crate::shape::{Point, Rib, Wing, range};

/// Away from the wall each grid takes on the mean chord, loses its twist and moves to an even spacing, halfway at this many
/// chords. Grid lines along the span would otherwise fan out with the taper, and far cells would be slivers.
const LIKENESS: f64 = 2.0;

pub(super) struct Sheets<'a> {
    wing: &'a Wing,
    /// Round each rib's section of unit chord.
    pub grids: Vec<Mesh>,
    /// For each node, the one that stands for it on the other side. Those ahead of the nose and in the middle of the wake are
    /// their own.
    pub twins: Vec<usize>,
    /// For each node, how far its grid line ends short of the span, in chords. That leaves room for the rounded tip.
    insets: Vec<f64>,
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
        // The feet are the nodes where the grid lines leave the wall or the wake.
        let (mut twins, mut feet, mut upper) =
            (vec![0; first.nodes.len()], (0..first.nodes.len()).collect::<Vec<_>>(), Vec::new());
        for (cell, own) in first.cells.iter().enumerate() {
            let (twin, axis) = match cell.checked_sub(around * outward) {
                None => ((around - 1 - cell / outward) * outward + cell % outward, 0),
                Some(behind) => (cell + rows - 1 - 2 * (behind % rows), 1),
            };
            upper.extend((twin < cell).then_some(cell));
            for (&node, mut place) in own.nodes.iter().zip(CellShape::Quad.lattice::<2>(order)) {
                if axis == 0 {
                    feet[node] = first.cells[cell - cell % outward].nodes[place[0]];
                }
                place[axis] = order - place[axis];
                twins[node] = first.cells[twin].nodes[CellShape::Quad.place(order, place)];
            }
        }
        let on_wall = first.on_boundary(|boundary| boundary == 0);
        let walls = grids.iter().flat_map(|grid| grid.nodes.iter().zip(&on_wall).filter(|(_, is)| **is));
        let depth = walls.map(|(&node, _)| off_chord(node)).fold(0.0, f64::max);
        let tip = &grids[grids.len() - 1].nodes;
        // Its place along the chord, and half the distance to its twin.
        let gauge = |node: usize| {
            let [own, twin] = [node, twins[node]].map(|node| tip[node]);
            [0.5 * (own[0] + twin[0]), 0.5 * length(difference(own, twin))]
        };
        let wall: Vec<_> = (0..tip.len()).filter(|&node| on_wall[node]).map(gauge).collect();
        let tail = range(&wall, 0)[1];
        let inset = |&foot: &usize| {
            let from = gauge(foot)[0].min(tail - 1e-9);
            wall.iter().filter(|[x, _]| *x >= from).map(|[_, radius]| *radius).fold(0.0, f64::max)
        };
        Ok(Self { wing, insets: feet.iter().map(inset).collect(), grids, twins, upper, on_wall, depth })
    }

    /// Each node of the sheet that meets the wall at a y, and stands at an `even` y far from it. Near the tip it bends inboard.
    /// The far nodes go a share `alike` of the way to their [likeness](LIKENESS).
    pub fn at(&self, y: f64, even: f64, alike: f64) -> impl Iterator<Item = [f64; 3]> {
        let (wing, mean) = (self.wing, self.wing.mean_rib().chord);
        let (span, tip) = (wing.span(), wing.ribs[wing.ribs.len() - 1].chord);
        let (reach, at_wall) = (span.min(tip), y);
        // A stub too short for its tip gets longer, as its sheets would cross.
        let bend = tip.min(0.4 * reach / self.depth) * (1.0 - (span - y) / reach).max(0.0).powi(2);
        let own = move |point: Point| {
            1.0 - alike + alike / (1.0 + ((off_chord(point) - self.depth).max(0.0) / LIKENESS).powi(2))
        };
        self.insets.iter().enumerate().map(move |(node, inset)| {
            let y = y - bend * inset;
            let y = y + (even - at_wall) * (1.0 - own(self.grids[self.grids.len() - 1].nodes[node]));
            let ((k, share), rib) = (wing.bay(y), wing.rib(y));
            let point = between(self.grids[k].nodes[node], self.grids[k + 1].nodes[node], share);
            let own = own(point);
            let [x, z] = rib.resized(mean * (rib.chord / mean).powf(own), rib.twist * own).place(point);
            [x, y, z]
        })
    }
}
