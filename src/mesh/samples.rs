//! Meshes and checks that the tests of this module share.

use super::{CellShape, Mesh, rectangle};
use crate::linalg::plane::{distance, dot};

/// A mapped square whose left and right sides are joined, with the boundaries "wall" and "far".
pub fn closed(shape: CellShape, cells: [usize; 2], order: usize, map: impl Fn([f64; 2]) -> [f64; 2]) -> Mesh {
    let mut open = rectangle(shape, cells, order, map).unwrap();
    let row = cells[0] * order;
    for node in open.cells.iter_mut().flat_map(|cell| &mut cell.nodes).filter(|node| **node % (row + 1) == row) {
        *node -= row;
    }
    let names = vec!["wall".into(), "far".into()];
    Mesh::connect(order, open.nodes, open.topology.cells, names, |ends| Some(usize::from(ends[0] > row))).unwrap()
}

/// Layers of cells between circles.
pub fn ring(shape: CellShape, around: usize, radii: &[f64], order: usize) -> Mesh {
    let layers = radii.len() - 1;
    closed(shape, [around, layers], order, |[u, v]| {
        let (way, (sin, cos)) = (v * layers as f64, (std::f64::consts::TAU * u).sin_cos());
        let layer = (way as usize).min(layers - 1);
        let radius = radii[layer] + (way - layer as f64) * (radii[layer + 1] - radii[layer]);
        [radius * cos, -radius * sin]
    })
}

/// Radii from 1 to about 30, the first layer 1e-6 thick.
pub fn boundary_layer() -> Vec<f64> {
    (0..26).map(|layer| 1.0 + 1e-6 * (2f64.powi(layer) - 1.0)).collect()
}

pub fn radius(point: [f64; 2]) -> f64 {
    distance(point, [0.0; 2])
}

pub fn position(mesh: &Mesh, cell: usize, point: [f64; 2]) -> [f64; 2] {
    let cell = &mesh.cells[cell];
    let basis = cell.shape.lagrange(mesh.order, point);
    [0, 1].map(|d| basis.iter().zip(&cell.nodes).map(|(weight, &node)| weight * mesh.nodes[node][d]).sum())
}

type Points = Vec<[f64; 2]>;

/// Checks y . (A x) = x . (Aᵀ y) on random vectors.
pub fn assert_transposes(inputs: usize, apply: impl Fn(&Points) -> Points, transpose: impl Fn(&Points) -> Points) {
    let mut random = fastrand::Rng::with_seed(3);
    let mut points = |count: usize| -> Points { (0..count).map(|_| [random.f64(), random.f64()]).collect() };
    let product = |a: &Points, b: &Points| a.iter().zip(b).map(|(&a, &b)| dot(a, b)).sum::<f64>();
    let x = points(inputs);
    let image = apply(&x);
    let y = points(image.len());
    approx::assert_relative_eq!(product(&y, &image), product(&x, &transpose(&y)), max_relative = 1e-9);
}
