//! The flow field, sampled for the VTU file and for the picture.

use std::io;

use super::picture::Picture;
use super::vtu::{Field, Grid, pvtu, sample_points, vtu};
use super::{Folder, file_name};
use crate::mesh::CellShape;
use crate::physics::flow::{FREE_PRESSURE, Gas};
use crate::study::{Solution, StudyError};
use crate::{pde, ranks};

/// A cell is drawn as flat triangles of about this many pixels across, but no more than so many along a side.
const FACET_PIXELS: f64 = 8.0;
const MOST_FACETS: usize = 10;

/// One file may have so many bytes. A larger one is slow to write through one rank, and more than a viewer takes in.
const LARGEST_FILE: usize = 2 << 30;

/// A field on the nodes at some coordinates, sampled for a file.
pub(super) struct Sampled<'a> {
    state: pde::Field<'a>,
    pub coordinates: Vec<f64>,
    order: usize,
    /// The points of each shape.
    pub points: [Vec<[f64; 3]>; 6],
    /// At the points, and in the cells.
    pub fields: [Vec<Field>; 2],
}

impl<'a> Sampled<'a> {
    /// With no fields yet.
    pub fn new(state: pde::Field<'a>, coordinates: Vec<f64>) -> Self {
        let (mesh, fields) = (state.mesh(), Default::default());
        let order = mesh.order.max(state.degree());
        let points =
            CellShape::ALL.map(|shape| if mesh.count(shape) > 0 { sample_points(shape, order) } else { Vec::new() });
        Self { state, coordinates, order, points, fields }
    }

    fn write_cells(&self, cells: &[(usize, usize)], folder: &Folder, name: &str) -> Result<(), StudyError> {
        let grid = Grid { mesh: self.state.mesh(), coordinates: &self.coordinates, order: self.order, cells };
        folder.write(name, |out| vtu(out, grid, [&self.fields[0], &self.fields[1]]))
    }

    /// Writes `flow.vtu`, or on several ranks its [pieces](Self::write_pieces) if it would be too large. `named` gives the
    /// operating point's name for a file.
    pub fn write(&self, folder: &Folder, named: &dyn Fn(&str) -> String) -> Result<(), StudyError> {
        let mesh = self.state.mesh();
        let points: usize = mesh.cells.iter().map(|cell| self.points[cell.shape as usize].len()).sum();
        // A point also has three coordinates and its number, and text takes four bytes for three.
        let numbers = 4 + self.fields[0].iter().map(|field| field.components).sum::<usize>();
        if ranks::count() > 1 && points * numbers * 8 * 4 / 3 > LARGEST_FILE {
            return self.write_pieces(folder, named);
        }
        let cells = Vec::from_iter((0..mesh.cells.len()).map(|cell| (cell, self.state.owner(cell))));
        self.write_cells(&cells, folder, &named("flow.vtu"))
    }

    /// Each rank writes its own cells to `flow-RANK.vtu`, and `flow.pvtu` lists those files.
    pub fn write_pieces(&self, folder: &Folder, named: &dyn Fn(&str) -> String) -> Result<(), StudyError> {
        let names = Vec::from_iter((0..ranks::count()).map(|rank| named(&format!("flow-{rank}.vtu"))));
        let (own, cells) = (&names[ranks::own()], Vec::from_iter(self.state.cells().iter().map(|&cell| (cell, 0))));
        let written = ranks::alone(|| self.write_cells(&cells, folder, own)).map_err(io::Error::other);
        let name = named("flow.pvtu");
        ranks::agreed(written).map_err(|source| StudyError::Write { path: folder.path.join(&name), source })?;
        folder.write_text(&name, &pvtu(&names, [&self.fields[0], &self.fields[1]]))
    }
}

/// Writes the flow at an operating point.
pub(super) fn write_flow(solution: &Solution, point: usize, folder: &Folder) -> Result<(), StudyError> {
    sampled_flow(solution, point).write(folder, &|name| file_name(&solution.case, point, name))
}

pub(super) fn sampled_flow(solution: &Solution, point: usize) -> Sampled<'_> {
    let (state, nodes) = (solution.solved.field(point), solution.solved.placed.nodes(point));
    let (mach, is_swapped) = (solution.case.problem.points[point].mach, solution.case.problem.domain.is_swapped());
    let (sampled, dimension) =
        (Sampled::new(state, if is_swapped { swapped(nodes) } else { nodes.to_vec() }), state.mesh().dimension());
    let sample = |field: pde::Field| field.at_each(&sampled.points, dimension + 2);
    let states = sample(state);
    let gases = || {
        states.chunks(dimension + 2).map(|state| match *state {
            [density, x, y, energy] => Gas::<f64, 3>::of(&[density, x, y, 0.0, energy]),
            _ => Gas::of(state),
        })
    };
    let field = |name: &str, components, values: Vec<f64>| {
        let values = if is_swapped && components == 3 { swapped(&values) } else { values };
        Field { name: name.to_owned(), components, values }
    };
    let scalar = |name, value: &dyn Fn(Gas<f64, 3>) -> f64| field(name, 1, gases().map(value).collect());
    let mut fields = vec![
        scalar("density", &|gas| gas.density),
        field("velocity", 3, gases().flat_map(|gas| gas.velocity).collect()),
        scalar("pressure", &|gas| gas.pressure),
        scalar("mach", &|gas| local_mach(&gas)),
        scalar("cp", &|gas| (gas.pressure - FREE_PRESSURE) / (0.5 * mach * mach)),
    ];
    if let Some(values) = solution.adjoint(point).map(sample) {
        let parts = [0..1, 1..dimension + 1, dimension + 1..dimension + 2];
        for (name, part) in ["adjoint_density", "adjoint_momentum", "adjoint_energy"].into_iter().zip(parts) {
            fields.push(field(
                name,
                part.len(),
                values.chunks(dimension + 2).flat_map(|value| &value[part.clone()]).copied().collect(),
            ));
        }
    }
    let in_cells =
        |name, value: &dyn Fn(usize) -> f64| field(name, 1, state.cells().iter().copied().map(value).collect());
    let errors =
        solution.solved.estimates.get(point).map(|estimate| in_cells("cd_error", &|cell| estimate.shares[cell]));
    let at_cells = [in_cells("degree", &|cell| state.degrees()[cell] as f64)].into_iter().chain(errors).collect();
    Sampled { fields: [fields, at_cells], ..sampled }
}

/// Vectors in space, with y and z changing places.
pub(super) fn swapped(vectors: &[f64]) -> Vec<f64> {
    vectors.as_chunks().0.iter().flat_map(|&[x, y, z]| [x, z, y]).collect()
}

/// Zero where a polynomial overshoots to a negative temperature, as it may in the corner of a cell.
fn local_mach<const D: usize>(gas: &Gas<f64, D>) -> f64 {
    gas.mach().max(0.0)
}

/// The Mach number round the walls, or everywhere if there are none.
pub(super) fn picture(solution: &Solution, point: usize) -> Picture {
    let state = solution.solved.field(point);
    paint_flow(solution, point, &|cell, at| local_mach::<2>(&Gas::of(&state.at(cell, at))))
}

/// A function of the cell and the reference point in it.
pub(super) type Values<'a> = &'a dyn Fn(usize, [f64; 2]) -> f64;

pub(super) fn paint_flow(solution: &Solution, point: usize, value: Values) -> Picture {
    paint(
        solution.solved.field(0),
        solution.solved.placed.nodes(point).as_chunks().0,
        &solution.outlines(point).concat(),
        value,
    )
}

/// Each rank paints the cells in which it has the `state`.
pub(super) fn paint(state: pde::Field, nodes: &[[f64; 2]], walls: &[[f64; 2]], value: Values) -> Picture {
    let mesh = state.mesh().plane();
    let mut picture = Picture::around(if walls.is_empty() { nodes } else { walls }.iter().copied());
    let bases = [CellShape::Triangle, CellShape::Quad].map(|shape| {
        let table =
            |facets| shape.points::<2>(facets).into_iter().map(|at| (at, shape.lagrange(mesh.order, at))).collect();
        (1..=MOST_FACETS).map(table).collect::<Vec<Vec<_>>>()
    });
    for (k, cell) in state.cells().iter().map(|&k| (k, &mesh.cells[k])) {
        let Some(pixels) = picture.extent(cell.nodes.iter().map(|&node| nodes[node])) else { continue };
        let facets = ((pixels / FACET_PIXELS).ceil() as usize).clamp(2, MOST_FACETS);
        let sample = |(at, basis): &([f64; 2], Vec<f64>)| {
            let position = [0, 1].map(|d| basis.iter().zip(&cell.nodes).map(|(b, &node)| b * nodes[node][d]).sum());
            (position, value(k, *at))
        };
        let samples: Vec<([f64; 2], f64)> = bases[cell.shape as usize][facets - 1].iter().map(sample).collect();
        cell.shape.tiles(facets).into_iter().for_each(|tile| picture.fill(tile.map(|place| samples[place])));
    }
    picture.of_all_ranks()
}
