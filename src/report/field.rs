//! The flow field, sampled for the VTU file and for the picture.

use std::io::{self, Write};
use std::sync::Arc;

use super::picture::Picture;
use super::vtu::{Field, vtu};
use crate::mesh::{CellShape, Mesh};
use crate::pde;
use crate::physics::flow::{FREE_PRESSURE, Gas};
use crate::study::Solution;

/// A cell is drawn as flat triangles of about this many pixels across, but no more than so many along a side.
const FACET_PIXELS: f64 = 8.0;
const MOST_FACETS: usize = 10;

fn reference_points(shape: CellShape, order: usize) -> impl Iterator<Item = [f64; 2]> {
    shape.lattice(order).into_iter().map(move |place| place.map(|i| i as f64 / order as f64))
}

/// Each cell with each of its reference points, as a VTU file of this order lists them.
pub(super) fn lattice_points(mesh: &Mesh, order: usize) -> impl Iterator<Item = (usize, [f64; 2])> {
    mesh.cells.iter().enumerate().flat_map(move |(k, cell)| reference_points(cell.shape, order).map(move |at| (k, at)))
}

/// Writes `flow.vtu`.
pub(super) fn vtu_file(out: &mut dyn Write, solution: &Solution, point: usize) -> io::Result<()> {
    let state = solution.solved.field(point);
    let (mesh, mach) = (state.mesh(), solution.case.problem.points[point].mach);
    let order = mesh.order.max(state.degree());
    let sample = |field: pde::Field| -> Vec<Vec<f64>> {
        lattice_points(mesh, order).map(|(cell, at)| field.at(cell, at)).collect()
    };
    let gases: Vec<Gas<f64>> = sample(state).iter().map(|state| Gas::of(state)).collect();
    let field = |name: &str, components, values| Field { name: name.to_owned(), components, values };
    let scalar = |name, value: &dyn Fn(&Gas<f64>) -> f64| field(name, 1, gases.iter().map(value).collect());
    let mut fields = vec![
        scalar("density", &|gas| gas.density),
        field("velocity", 2, gases.iter().flat_map(|gas| gas.velocity).collect()),
        scalar("pressure", &|gas| gas.pressure),
        scalar("mach", &local_mach),
        scalar("cp", &|gas| (gas.pressure - FREE_PRESSURE) / (0.5 * mach * mach)),
    ];
    if let Some(adjoint) = solution.adjoint(point) {
        let values = sample(adjoint);
        for (name, part) in [("adjoint_density", 0..1), ("adjoint_momentum", 1..3), ("adjoint_energy", 3..4)] {
            fields.push(field(
                name,
                part.len(),
                values.iter().flat_map(|value| &value[part.clone()]).copied().collect(),
            ));
        }
    }
    let degrees = field("degree", 1, state.degrees().iter().map(|&degree| degree as f64).collect());
    let errors = solution.solved.estimates.get(point).map(|estimate| field("cd_error", 1, estimate.shares.clone()));
    let at_cells: Vec<_> = [degrees].into_iter().chain(errors).collect();
    vtu(out, &Arc::new(mesh.clone()).into(), solution.solved.placed.nodes(point), order, &fields, &at_cells)
}

/// Zero where a polynomial overshoots to a negative temperature, as it may in the corner of a cell.
fn local_mach(gas: &Gas<f64>) -> f64 {
    gas.mach().max(0.0)
}

/// The Mach number round the walls, or everywhere if there are none.
pub(super) fn picture(solution: &Solution, point: usize) -> Picture {
    let state = solution.solved.field(point);
    paint_flow(solution, point, &|cell, at| local_mach(&Gas::of(&state.at(cell, at))))
}

/// A function of the cell and the reference point in it.
pub(super) type Values<'a> = &'a dyn Fn(usize, [f64; 2]) -> f64;

pub(super) fn paint_flow(solution: &Solution, point: usize, value: Values) -> Picture {
    paint(
        solution.solved.field(0).mesh(),
        solution.solved.placed.nodes(point).as_chunks().0,
        &solution.outlines(point).concat(),
        value,
    )
}

pub(super) fn paint(mesh: &Mesh, nodes: &[[f64; 2]], walls: &[[f64; 2]], value: Values) -> Picture {
    let mut picture = Picture::around(if walls.is_empty() { nodes } else { walls }.iter().copied());
    let bases = [CellShape::Triangle, CellShape::Quad].map(|shape| {
        let table = |facets| reference_points(shape, facets).map(|at| (at, shape.lagrange(mesh.order, at))).collect();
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
        let inside = |&[i, j]: &[usize; 2]| i.max(j) <= facets && (cell.shape == CellShape::Quad || i + j <= facets);
        for [i, j] in cell.shape.lattice(facets) {
            for corners in [[[i, j], [i + 1, j], [i, j + 1]], [[i + 1, j + 1], [i, j + 1], [i + 1, j]]] {
                if corners.iter().all(inside) {
                    picture.fill(corners.map(|corner| samples[cell.shape.place(facets, corner)]));
                }
            }
        }
    }
    picture
}
