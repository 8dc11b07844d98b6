//! Makes sound cells of the elements of a file in three dimensions.

use std::collections::HashMap;

use super::cursor::Cursor;
use super::listing::{Element, Listing, Numbers};
use crate::mesh::corners::{open_sides, uncollapsed};
use crate::mesh::measure::polyhedron_volume;
use crate::mesh::mirror::Mirror;
use crate::mesh::{Cell, CellShape, Mesh, MeshError, SideKey, Topology, side_key};

impl Listing {
    /// The mesh, not yet connected, with a cell for each element that remains.
    pub fn solid_cells(&mut self, input: &Cursor) -> Result<(Numbers, Mesh<3>), MeshError> {
        let (numbers, points) = self.used_points(input)?;
        let mut nodes: Vec<_> = points.into_iter().map(|(point, _)| point).collect();
        let mut middles = HashMap::new();
        let mut cell = |element: &Element| {
            let mut cell = listed(element.shape, self.order, element.points.iter().map(|tag| numbers[tag]));
            if element.points.len() < cell.nodes.len() {
                fill(&mut cell, &mut nodes, &mut middles);
            }
            cell
        };
        let cells = self.elements.iter().map(&mut cell).collect();
        let mut mesh = Mesh { nodes, topology: Topology { order: self.order, cells, ..Topology::default() } };
        if self.order == 1 {
            self.uncollapse(&mut mesh);
        }
        let folded = orient(&mut mesh);
        if let Some(&first) = folded.first() {
            let place = |mesh: &Mesh<3>, cell: usize| {
                let [x, y, z] = centre(&mesh.corner_points(&mesh.cells[cell]));
                format!("({x:.6}, {y:.6}, {z:.6})")
            };
            let (count, at) = (folded.len(), place(&mesh, first));
            self.warnings.push(format!("{count} curved cells were folded and have been straightened, one at {at}"));
            if let Err(cell) = mesh.straighten(folded) {
                let even = if self.order == 1 { "" } else { ", even with straight edges" };
                let cause = format!("the cell at {} is folded{even}", place(&mesh, cell));
                return Err(input.error_at(self.elements[cell].mark, cause));
            }
        }
        Ok((numbers, mesh))
    }

    /// Takes straight cells with repeated corners for the plain cells that they are. A hexahedron that is none stays if all
    /// cells are hexahedra, and then so do they all. Otherwise it would not fit its neighbours, and is cut up from its centre.
    fn uncollapse(&mut self, mesh: &mut Mesh<3>) {
        let corners = |cell: &Cell| cell.corners(1).collect::<Vec<_>>();
        let plain: Vec<_> = mesh.cells.iter().map(|cell| uncollapsed(cell.shape, &corners(cell))).collect();
        if plain.contains(&None) && mesh.count(CellShape::Hexahedron) == plain.len() {
            return;
        }
        let mut cut = 0;
        for (index, plain) in plain.into_iter().enumerate() {
            if let Some((shape, corners)) = plain {
                mesh.cells[index] = listed(shape, 1, corners.into_iter());
                continue;
            }
            let (cell, apex) = (&mesh.cells[index], mesh.nodes.len());
            let (sides, middle) = (open_sides(cell.shape, &corners(cell)), centre(&mesh.corner_points(cell)));
            let mut pieces = sides.into_iter().map(|side| {
                let shape = if side.len() == 3 { CellShape::Tetrahedron } else { CellShape::Pyramid };
                listed(shape, 1, side.into_iter().chain([apex]))
            });
            let Some(first) = pieces.next() else { continue };
            mesh.cells[index] = first;
            mesh.nodes.push(middle);
            for piece in pieces {
                self.elements.push(Element { shape: piece.shape, points: Vec::new(), mark: self.elements[index].mark });
                mesh.cells.push(piece);
            }
            cut += 1;
        }
        if cut > 0 {
            self.warnings.push(format!("{cut} cells with a collapsed edge were cut into pyramids and tetrahedra"));
        }
    }
}

/// The cell whose first nodes in Gmsh's order are these.
fn listed(shape: CellShape, order: usize, given: impl Iterator<Item = usize>) -> Cell {
    let places = shape.gmsh_places(order);
    let mut nodes = vec![0; places.len()];
    places.iter().zip(given).for_each(|(&place, node)| nodes[place] = node);
    Cell { shape, nodes }
}

fn centre(points: &[[f64; 3]]) -> [f64; 3] {
    [0, 1, 2].map(|d| points.iter().map(|point| point[d]).sum::<f64>() / points.len() as f64)
}

/// Gives a cell of order two that has nodes only on its edges the rest, where serendipity functions put them. `middles` are
/// those that sides already have.
fn fill(cell: &mut Cell, nodes: &mut Vec<[f64; 3]>, middles: &mut HashMap<SideKey, usize>) {
    let mut add = |own: &[usize], corners: &[usize], edges: &[usize], share: f64| {
        let sum = |places: &[usize], d: usize| places.iter().map(|&place| nodes[own[place]][d]).sum::<f64>();
        nodes.push([0, 1, 2].map(|d| share * sum(edges, d) - 0.25 * sum(corners, d)));
        nodes.len() - 1
    };
    let shape = cell.shape;
    for side in (0..shape.sides()).filter(|&side| shape.side_shape(side) == Some(CellShape::Quad)) {
        let places = shape.side_nodes(2, side);
        let [corners, edges] = [[0, 2, 6, 8], [1, 3, 5, 7]].map(|part| part.map(|k| places[k]));
        let middle = middles.entry(side_key(&cell.side_corners(2, side)));
        cell.nodes[places[4]] = *middle.or_insert_with(|| add(&cell.nodes, &corners, &edges, 0.5));
    }
    if shape == CellShape::Hexahedron {
        let places = shape.gmsh_places(2);
        cell.nodes[places[26]] = add(&cell.nodes, &places[..8], &places[8..20], 0.25);
    }
}

/// Makes the cells right-handed, and gives those that fold with either hand.
fn orient(mesh: &mut Mesh<3>) -> Vec<usize> {
    let mirror = Mirror::new(mesh.order);
    let flip =
        |mesh: &mut Mesh<3>, cells: &[usize]| cells.iter().for_each(|&k| mesh.cells[k] = mirror.image(&mesh.cells[k]));
    let is_left = |cell: &Cell| polyhedron_volume(cell.shape, &mesh.corner_points(cell)) < 0.0;
    let left: Vec<_> = (0..mesh.cells.len()).filter(|&cell| is_left(&mesh.cells[cell])).collect();
    flip(mesh, &left);
    // The corners of a thin curved cell may have the other hand than the cell.
    let doubtful = mesh.folded_cells(&mesh.nodes);
    flip(mesh, &doubtful);
    let folded = mesh.folded_among(&doubtful);
    flip(mesh, &folded);
    folded
}
