//! The flow field, sampled for the VTU file and for the picture.

use std::io::{self, Write};

use super::picture::Picture;
use super::vtu::{Field, sample_points, vtu};
use crate::mesh::{CellShape, Mesh, Topology};
use crate::pde;
use crate::physics::flow::{FREE_PRESSURE, Gas};
use crate::study::Solution;

/// A cell is drawn as flat triangles of about this many pixels across, but no more than so many along a side.
const FACET_PIXELS: f64 = 8.0;
const MOST_FACETS: usize = 10;

/// Each cell with each of its reference points, as a VTU file of this order lists them.
pub(super) fn lattice_points(mesh: &Topology, order: usize) -> impl Iterator<Item = (usize, [f64; 3])> {
    mesh.cells
        .iter()
        .enumerate()
        .flat_map(move |(k, cell)| sample_points(cell.shape, order).into_iter().map(move |at| (k, at)))
}

/// Writes `flow.vtu`.
pub(super) fn vtu_file(out: &mut dyn Write, solution: &Solution, point: usize) -> io::Result<()> {
    let state = solution.solved.field(point);
    let (mesh, mach, is_swapped) =
        (state.mesh(), solution.case.problem.points[point].mach, solution.case.problem.domain.is_swapped());
    let (order, dimension) = (mesh.order.max(state.degree()), mesh.dimension());
    let points =
        CellShape::ALL.map(|shape| if mesh.count(shape) > 0 { sample_points(shape, order) } else { Vec::new() });
    let sample = |field: pde::Field| field.at_each(&points, dimension + 2);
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
    let degrees = field("degree", 1, state.degrees().iter().map(|&degree| degree as f64).collect());
    let errors = solution.solved.estimates.get(point).map(|estimate| field("cd_error", 1, estimate.shares.clone()));
    let at_cells: Vec<_> = [degrees].into_iter().chain(errors).collect();
    let nodes = solution.solved.placed.nodes(point);
    if !is_swapped {
        return vtu(out, mesh, nodes, order, &fields, &at_cells);
    }
    vtu(out, mesh, &swapped(nodes), order, &fields, &at_cells)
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
        solution.solved.field(0).mesh().plane(),
        solution.solved.placed.nodes(point).as_chunks().0,
        &solution.outlines(point).concat(),
        value,
    )
}

pub(super) fn paint(mesh: &Mesh, nodes: &[[f64; 2]], walls: &[[f64; 2]], value: Values) -> Picture {
    let mut picture = Picture::around(if walls.is_empty() { nodes } else { walls }.iter().copied());
    let bases = [CellShape::Triangle, CellShape::Quad].map(|shape| {
        let table =
            |facets| shape.points::<2>(facets).into_iter().map(|at| (at, shape.lagrange(mesh.order, at))).collect();
        (1..=MOST_FACETS).map(table).collect::<Vec<Vec<_>>>()
    });
    for (k, cell) in mesh.cells.iter().enumerate() {
        let Some(pixels) = picture.extent(cell.nodes.iter().map(|&node| nodes[node])) else { continue };
        let facets = ((pixels / FACET_PIXELS).ceil() as usize).clamp(2, MOST_FACETS);
        let sample = |(at, basis): &([f64; 2], Vec<f64>)| {
            let position = [0, 1].map(|d| basis.iter().zip(&cell.nodes).map(|(b, &node)| b * nodes[node][d]).sum());
            (position, value(k, *at))
        };
        let samples: Vec<([f64; 2], f64)> = bases[cell.shape as usize][facets - 1].iter().map(sample).collect();
        cell.shape.tiles(facets).into_iter().for_each(|tile| picture.fill(tile.map(|place| samples[place])));
    }
    picture
}
