//! Structured meshes of a mapped square.

use super::{Cell, CellShape, Mesh, MeshError};

/// The unit square in `cells` columns and rows, carried by `map`, which must keep it right-handed.
/// Triangles halve each square. The boundaries are "bottom", "right", "top" and "left", in that order.
pub(crate) fn rectangle(
    shape: CellShape,
    cells: [usize; 2],
    order: usize,
    map: impl Fn([f64; 2]) -> [f64; 2],
) -> Result<Mesh, MeshError> {
    let [right, top] = cells.map(|count| count * order);
    if right == 0 || top == 0 {
        return Err(MeshError::Empty);
    }
    let points = (0..=top).flat_map(|j| (0..=right).map(move |i| [i as f64 / right as f64, j as f64 / top as f64]));
    let lattice = shape.lattice(order);
    let mut list = Vec::new();
    for (column, row) in (0..cells[1]).flat_map(|row| (0..cells[0]).map(move |column| (column, row))) {
        let node = |[i, j]: [usize; 2]| (row * order + j) * (right + 1) + column * order + i;
        list.push(Cell { shape, nodes: lattice.iter().copied().map(node).collect() });
        if shape == CellShape::Triangle {
            list.push(Cell { shape, nodes: lattice.iter().map(|place| node(place.map(|k| order - k))).collect() });
        }
    }
    let boundary_of = |ends: &[usize]| {
        let ends = [ends[0], ends[1]];
        let (columns, rows) = (ends.map(|node| node % (right + 1)), ends.map(|node| node / (right + 1)));
        [rows == [0; 2], columns == [right; 2], rows == [top; 2], columns == [0; 2]].iter().position(|&on| on)
    };
    let names = ["bottom", "right", "top", "left"].map(String::from).to_vec();
    let mesh = Mesh::connect(order, points.map(map).collect(), list, names, boundary_of)?;
    mesh.check(&mesh.nodes)?;
    Ok(mesh)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_boundary_lies_on_its_side() {
        for (shape, interior) in [(CellShape::Quad, 7), (CellShape::Triangle, 13)] {
            let mesh = rectangle(shape, [3, 2], 2, |[u, v]| [3.0 * u, 2.0 * v]).unwrap();
            assert_eq!((mesh.interior_faces.len(), mesh.boundary_faces.len()), (interior, 10));
            for face in &mesh.boundary_faces {
                let (axis, value) = [(1, 0.0), (0, 3.0), (1, 2.0), (0, 0.0)][face.boundary];
                assert!(
                    mesh.side_nodes(face.trace.cell, face.trace.side).iter().all(|&n| mesh.nodes[n][axis] == value)
                );
            }
        }
    }
}
