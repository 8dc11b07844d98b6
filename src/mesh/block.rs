//! Structured meshes of a mapped cube, for tests.

use std::array::from_fn;
use std::collections::HashMap;

use super::{Cell, CellShape, Mesh};
use crate::linalg::space::{cross, difference, dot};

/// The cells that fill the unit cube, each as the images of its origin and of the ends of its three axes.
fn pieces(shape: CellShape) -> Vec<[[f64; 3]; 4]> {
    let unit = |d: usize| from_fn(|k| f64::from(k == d));
    let turns = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 2, 1], [1, 0, 2], [2, 1, 0]];
    let whole = [[0.0; 3], unit(0), unit(1), unit(2)];
    match shape {
        CellShape::Prism => vec![whole, whole.map(|[x, y, z]| [1.0 - x, 1.0 - y, z])],
        CellShape::Tetrahedron => {
            turns.map(|[a, _, c]| [[0.0; 3], unit(a), difference([1.0; 3], unit(c)), [1.0; 3]]).into()
        }
        CellShape::Pyramid => {
            let on = |side: &&[usize]| [0, 1, 3].map(|k| CellShape::Hexahedron.corner(side[k]));
            CellShape::Hexahedron.side_corners().iter().map(on).map(|[a, b, c]| [a, b, c, [0.5; 3]]).collect()
        }
        _ => vec![whole],
    }
}

/// The unit cube in so many cubes along each axis, each cut into cells of one shape, and carried by `map`. The boundaries
/// are the two ends of x, then those of y and of z.
pub(crate) fn block(shape: CellShape, cubes: [usize; 3], order: usize, map: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh<3> {
    let (mut numbers, mut places, mut cells) = (HashMap::new(), Vec::new(), Vec::new());
    for k in 0..cubes.iter().product() {
        let cube = [k % cubes[0], k / cubes[0] % cubes[1], k / cubes[0] / cubes[1]];
        for [origin, ends @ ..] in pieces(shape) {
            let mut axes = ends.map(|end| difference(end, origin));
            if dot(cross(axes[0], axes[1]), axes[2]) < 0.0 {
                axes.swap(0, 1);
            }
            let number = |point: [f64; 3]| {
                let at: [f64; 3] = from_fn(|d| cube[d] as f64 + origin[d] + dot(point, axes.map(|axis| axis[d])));
                *numbers.entry(at.map(|x| (x * 2.0 * order as f64).round() as usize)).or_insert_with(|| {
                    places.push(from_fn::<_, 3, _>(|d| at[d] / cubes[d] as f64));
                    places.len() - 1
                })
            };
            cells.push(Cell { shape, nodes: shape.points(order).into_iter().map(number).collect() });
        }
    }
    let boundary_of = |corners: &[usize]| {
        (0..6).find(|end| corners.iter().all(|&node| (places[node][end / 2] - (end % 2) as f64).abs() < 1e-9))
    };
    let names = ["left", "right", "front", "back", "bottom", "top"].map(String::from).to_vec();
    let mesh = Mesh::connect(order, places.iter().copied().map(map).collect(), cells, names, boundary_of).unwrap();
    mesh.check(&mesh.nodes).unwrap();
    mesh
}
