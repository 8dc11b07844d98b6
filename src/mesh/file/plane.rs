//! Makes cells of the elements of a file in two dimensions.

use super::cursor::Cursor;
use super::listing::{Element, Listing, Numbers, Used};
use crate::mesh::measure::polygon_area;
use crate::mesh::mirror::Mirror;
use crate::mesh::{Cell, CellShape, Mesh, MeshError, Topology};

/// A mesh is flat if it is no thicker than this fraction of its width.
const FLATNESS: f64 = 1e-6;

/// A corner of a quadrilateral counts as straight if it spans less than this share of the area.
const LEAST_EAR: f64 = 1e-10;

impl Listing {
    /// The mesh, not yet checked or connected, with a cell for each element that remains.
    pub fn plane_cells(&mut self, input: &Cursor) -> Result<(Numbers, Mesh), MeshError> {
        self.drop_doubled_corners();
        let (numbers, points) = self.used_points(input)?;
        let mut nodes = self.flatten(&points, input)?;
        self.split_darts(|tag| nodes[numbers[&tag]]);
        let cells = self.cells(&numbers, &mut nodes);
        Ok((numbers, Mesh { nodes, topology: Topology { order: self.order, cells, ..Topology::default() } }))
    }

    /// Takes a straight quadrilateral with a doubled corner for the triangle that it is.
    fn drop_doubled_corners(&mut self) {
        for element in self.elements.iter_mut().filter(|element| element.points.len() == 4) {
            if let Some(double) = (0..4).find(|&k| element.points[k] == element.points[(k + 1) % 4]) {
                element.points.remove(double);
                element.shape = CellShape::Triangle;
            }
        }
    }

    /// Cuts each straight quadrilateral that is not convex into two triangles. Finite-volume solvers
    /// accept such cells, but their bilinear mapping folds.
    fn split_darts(&mut self, at: impl Fn(u64) -> [f64; 2]) {
        let mut halves = Vec::new();
        for element in self.elements.iter_mut().filter(|element| element.points.len() == 4) {
            let ear = |tip: usize| [3, 0, 1].map(|k| element.points[(tip + k) % 4]);
            let areas = [0, 1, 2, 3].map(|tip| polygon_area(&ear(tip).map(&at)));
            let shares = areas.map(|area| area / (areas[0] + areas[2]));
            let mut blunt = (0..4).filter(|&tip| shares[tip] < LEAST_EAR);
            if let (Some(tip), None) = (blunt.next(), blunt.next()) {
                let (shape, mark) = (CellShape::Triangle, element.mark);
                let [first, second] = [1, 3].map(|k| Element { shape, points: ear(tip + k).into(), mark });
                *element = first;
                halves.push(second);
            }
        }
        if !halves.is_empty() {
            self.warnings.push(format!("{} quadrilaterals that are not convex were cut into triangles", halves.len()));
        }
        self.elements.extend(halves);
    }

    /// The points in their plane.
    fn flatten(&mut self, points: &[Used], input: &Cursor) -> Result<Vec<[f64; 2]>, MeshError> {
        let offset = |point: &[f64; 3], d: usize| (point[d] - points[0].0[d]).abs();
        let width = points.iter().flat_map(|(point, _)| [0, 1, 2].map(|d| offset(point, d))).fold(0.0, f64::max);
        let outlier = |d: usize| points.iter().find(|(point, _)| offset(point, d) > FLATNESS * width);
        let axes = match [0, 1, 2].map(outlier) {
            [_, _, None] => [0, 1],
            [_, None, _] => [0, 2],
            [None, _, _] => [1, 2],
            [_, _, Some((_, mark))] => {
                let cause = "the cell leaves the x-y plane, but the file has no solid cells; Gmsh saves them only if the \
                             volume is meshed and in a physical group";
                return Err(input.error_at(*mark, cause));
            }
        };
        if axes != [0, 1] {
            let [first, second] = axes.map(|d| ["x", "y", "z"][d]);
            self.warnings.push(format!("the mesh lies in the {first}-{second} plane, which is taken as x-y"));
        }
        Ok(points.iter().map(|(point, _)| axes.map(|d| point[d])).collect())
    }

    /// The elements as right-handed cells.
    fn cells(&self, numbers: &Numbers, nodes: &mut Vec<[f64; 2]>) -> Vec<Cell> {
        let (order, mirror) = (self.order, Mirror::new(self.order));
        let tables = [CellShape::Triangle, CellShape::Quad].map(|shape| {
            let rim: Vec<_> = (0..shape.sides()).flat_map(|side| shape.side_nodes(order, side)).collect();
            (shape.inward(order), rim)
        });
        let cell = |element: &Element| {
            let (inward, rim) = &tables[element.shape as usize];
            let mut own = vec![nodes.len(); inward.len()];
            inward.iter().zip(&element.points).for_each(|(&place, tag)| own[place] = numbers[tag]);
            if element.points.len() < inward.len() {
                // The middle of an eight-node quadrilateral: half of each mid-side less a quarter of each corner.
                let share = |k: usize, d: usize| nodes[own[inward[k]]][d] * if k < 4 { -0.25 } else { 0.5 };
                nodes.push([0, 1].map(|d| (0..8).map(|k| share(k, d)).sum()));
            }
            let area = polygon_area(&rim.iter().map(|&place| nodes[own[place]]).collect::<Vec<_>>());
            let cell = Cell { shape: element.shape, nodes: own };
            if area < 0.0 { mirror.image(&cell) } else { cell }
        };
        self.elements.iter().map(cell).collect()
    }
}
