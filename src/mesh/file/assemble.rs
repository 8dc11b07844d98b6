//! Joins the cells that a file lists to a mesh, and finds its boundaries.

use std::collections::HashSet;
use std::sync::Arc;

use super::MeshFile;
use super::cursor::Cursor;
use super::groups::{self, Members};
use super::listing::{Listing, Numbers};
use super::mesh_file::Part;
use crate::linalg::space::{difference, length};
use crate::mesh::{AnyMesh, Mesh, MeshError, Trace, side_key};

/// Two cells may disagree about the nodes of their common side by this fraction of its size.
const SEAM: f64 = 1e-8;

impl Listing {
    pub fn into_mesh(mut self, input: &Cursor) -> Result<MeshFile, MeshError> {
        if self.elements.is_empty() {
            let cause = match (self.is_solid, self.closed) {
                (true, _) => "the mesh has `NDIME= 3`, but no tetrahedra, hexahedra, prisms or pyramids".to_owned(),
                (_, true) => return Err(MeshError::Empty),
                _ => format!("{}; Gmsh saves them only if the surface is in a physical group", MeshError::Empty),
            };
            return Err(MeshError::File { line: None, cause });
        }
        // Gmsh writes a cell once for each physical group that it is in.
        let mut seen = HashSet::new();
        self.elements.retain(|element| seen.insert(element.points.clone()));
        drop(seen);
        let (mesh, parts) = if self.is_solid {
            let (numbers, mesh) = self.solid_cells(input)?;
            let members = self.members(&numbers, input)?;
            self.join(mesh, &members, input).map(|(mesh, parts)| (AnyMesh::Space(mesh), parts))?
        } else {
            let (numbers, mesh) = self.plane_cells(input)?;
            let members = self.members(&numbers, input)?;
            mesh.check(&mesh.nodes).map_err(|error| self.locate(error, &mesh, input))?;
            self.join(mesh, &members, input).map(|(mesh, parts)| (AnyMesh::Plane(mesh), parts))?
        };
        if let Some((cell, cause)) = torn_cell(&mesh) {
            return Err(input.error_at(self.elements[cell].mark, cause));
        }
        Ok(MeshFile { mesh, format: self.format, warnings: self.warnings, parts })
    }

    fn members(&self, numbers: &Numbers, input: &Cursor) -> Result<Members, MeshError> {
        let mut members = Members::new();
        for side in &self.sides {
            match side.corners.iter().map(|tag| numbers.get(tag).copied()).collect::<Option<Vec<_>>>() {
                Some(corners) => members.entry(side_key(&corners)).or_default().push(side.group),
                None if self.closed => {
                    let what = if self.is_solid { "face" } else { "line" };
                    return Err(input.error_at(side.mark, format!("the {what} has a point that is in no cell")));
                }
                None => {}
            }
        }
        Ok(members)
    }

    fn join<const D: usize>(
        &mut self,
        loose: Mesh<D>,
        members: &Members,
        input: &Cursor,
    ) -> Result<(Arc<Mesh<D>>, Vec<Part>), MeshError> {
        let is_allowed = |corners: &[usize]| (!self.closed || members.contains_key(&side_key(corners))).then_some(0);
        let mut mesh = Mesh::connect(loose.order, loose.nodes.clone(), loose.cells.clone(), vec![], is_allowed)
            .map_err(|error| self.locate(error, &loose, input))?;
        let parts = groups::name_boundaries(&mut mesh, &self.groups, members, &mut self.warnings);
        Ok((Arc::new(mesh), parts))
    }

    /// Adds the line of the cell at fault.
    fn locate<const D: usize>(&self, error: MeshError, mesh: &Mesh<D>, input: &Cursor) -> MeshError {
        let cell = match error {
            MeshError::Folded { cell, .. } | MeshError::NotFinite { cell } | MeshError::Solid { cell, .. } => {
                Some(cell)
            }
            MeshError::Overlap { at } | MeshError::OpenEdge { at } => {
                mesh.cells.iter().position(|cell| mesh.corner_points(cell).iter().any(|point| point[..] == at))
            }
            _ => None,
        };
        cell.map(|cell| input.error_at(self.elements[cell].mark, error.to_string())).unwrap_or(error)
    }
}

/// A cell that shares the corners of a side with its neighbour, but not the side, and how so.
fn torn_cell(mesh: &AnyMesh) -> Option<(usize, &'static str)> {
    let order = mesh.order;
    let along = |trace: Trace| {
        let cell = &mesh.cells[trace.cell];
        let [origin, first, second] = trace.frame(cell.shape);
        let node = |[i, j]: [usize; 2]| {
            let at = [0, 1, 2].map(|d| origin[d] * order as f64 + first[d] * i as f64 + second[d] * j as f64);
            cell.nodes[cell.shape.place(order, at.map(|x| x as usize))]
        };
        let line = || (0..=order).map(|i| [i, 0]).collect();
        cell.shape.side_shape(trace.side).map_or_else(line, |side| side.lattice(order)).into_iter().map(node).collect()
    };
    let gap = |a: usize, b: usize| length(difference(mesh.node(a), mesh.node(b)));
    let torn = mesh.interior_faces.iter().filter(|_| order > 1).find(|traces| {
        let [left, right]: [Vec<_>; 2] = traces.map(along);
        left.iter().zip(right).any(|(&a, b)| a != b && gap(a, b) > SEAM * gap(left[0], left[left.len() - 1]))
    });
    let mut seen = HashSet::new();
    let mut open = mesh.boundary_faces.iter().map(|face| face.trace);
    let twin = open.find(|trace| !seen.insert(side_key(&mesh.cells[trace.cell].side_corners(order, trace.side))));
    let twin = twin
        .map(|trace| (trace.cell, "the cell and its neighbour are twisted or collapsed differently where they meet"));
    torn.map(|traces| (traces[0].cell, "the cell and its neighbour curve apart")).or(twin)
}
