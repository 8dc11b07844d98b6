//! Between a mesh of either dimension and its [`schema`]. Reading gives `None` for contents that make no sense.

use std::collections::HashMap;
use std::sync::Arc;

use super::packed::Bytes;
use super::schema;
use crate::mesh::{AnyMesh, BoundaryFace, Cell, CellShape, HIGHEST_ORDER, Mesh, side_key};

/// Above that of any plane mesh that can be read or made.
const HIGHEST_PLANE_ORDER: usize = 32;

pub(super) fn indices(numbers: impl Iterator<Item = usize>) -> Bytes {
    numbers.map(|number| number as u32).collect::<Vec<_>>()[..].into()
}

pub(super) fn read_indices(bytes: &Bytes) -> Option<Vec<usize>> {
    Some(bytes.wholes()?.into_iter().map(|number| number as usize).collect())
}

/// Without a grid.
pub(super) fn write_cells(mesh: &AnyMesh) -> schema::Mesh {
    let solid = mesh.dimension() == 3;
    let face = |&BoundaryFace { trace, boundary }: &BoundaryFace| {
        let corners = mesh.cells[trace.cell].side_corners(mesh.order, trace.side);
        corners.into_iter().cycle().take(if solid { 4 } else { 2 }).chain([boundary])
    };
    let cells =
        mesh.cells.iter().flat_map(|cell| [cell.shape.vertices().len()].into_iter().chain(cell.nodes.iter().copied()));
    schema::Mesh {
        order: mesh.order,
        solid,
        nodes: mesh.coordinates().into(),
        cells: indices(cells),
        boundaries: mesh.boundaries.clone(),
        boundary_faces: indices(mesh.boundary_faces.iter().flat_map(face)),
        grid: None,
    }
}

/// The faces come back in the order that they had.
pub(super) fn read_cells(stored: &schema::Mesh) -> Option<AnyMesh> {
    let (dimension, corners, highest) = if stored.solid { (3, 4, HIGHEST_ORDER) } else { (2, 2, HIGHEST_PLANE_ORDER) };
    let order = Some(stored.order).filter(|order| (1..=highest).contains(order))?;
    let (coordinates, numbers) = (stored.nodes.doubles()?, read_indices(&stored.cells)?);
    let (mut cells, mut rest, nodes) = (Vec::new(), &numbers[..], coordinates.len() / dimension);
    while let Some(&count) = rest.split_off_first() {
        let shape = CellShape::ALL
            .into_iter()
            .find(|shape| (shape.dimension(), shape.vertices().len()) == (dimension, count))?;
        let own = rest.split_off(..shape.node_count(order)).filter(|own| own.iter().all(|&node| node < nodes))?;
        cells.push(Cell { shape, nodes: own.to_vec() });
    }
    cells.first()?;
    let faces = read_indices(&stored.boundary_faces)?;
    let faces: HashMap<_, _> =
        faces.chunks_exact(corners + 1).map(|face| (side_key(&face[..corners]), face[corners])).collect();
    let names = stored.boundaries.clone();
    let boundary_of = |side: &[usize]| faces.get(&side_key(side)).copied().filter(|&k| k < stored.boundaries.len());
    Some(if stored.solid {
        AnyMesh::Space(Arc::new(
            Mesh::connect(order, coordinates.as_chunks().0.to_vec(), cells, names, boundary_of).ok()?,
        ))
    } else {
        AnyMesh::Plane(Arc::new(
            Mesh::connect(order, coordinates.as_chunks().0.to_vec(), cells, names, boundary_of).ok()?,
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::block;

    fn stored(shape: CellShape, order: usize) -> (AnyMesh, Vec<u8>) {
        let (mesh, mut bytes) =
            (Arc::new(block(shape, [2, 1, 1], order, |[x, y, z]| [x, y + 0.1 * x * x, z])).into(), Vec::new());
        ciborium::into_writer(&write_cells(&mesh), &mut bytes).unwrap();
        (mesh, bytes)
    }

    fn read(bytes: &[u8]) -> Option<AnyMesh> {
        read_cells(&ciborium::from_reader(bytes).ok()?)
    }

    #[test]
    fn solids_come_back_with_their_faces_in_order() {
        for &shape in &CellShape::ALL[2..] {
            let (mesh, bytes) = stored(shape, 2);
            assert_eq!(format!("{:?}", read(&bytes).unwrap()), format!("{mesh:?}"));
        }
    }

    #[test]
    fn damaged_solids_are_refused_or_can_be_checked() {
        let samples = [CellShape::Prism, CellShape::Pyramid].map(|shape| stored(shape, 1).1);
        let accepted = crate::fuzz::run(&samples, 1000, |bytes| {
            read(bytes).is_some_and(|mesh| mesh.check(mesh.coordinates()).is_ok())
        });
        assert!(accepted < 0.5, "{accepted}");
    }
}
