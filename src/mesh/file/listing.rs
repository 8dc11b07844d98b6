//! What a file lists, in any format, and the mesh that it makes.

use std::collections::{HashMap, HashSet};

use super::MeshFile;
use super::cursor::Cursor;
use super::groups::{self, Group, Members};
use crate::linalg::plane::distance;
use crate::mesh::measure::polygon_area;
use crate::mesh::{Cell, CellShape, Mesh, MeshError, Topology};

/// A mesh is flat if it is no thicker than this fraction of its width.
const FLATNESS: f64 = 1e-6;

/// Two cells may disagree about the nodes of their common side by this fraction of its length.
const SEAM: f64 = 1e-8;

/// A corner of a quadrilateral counts as straight if it spans less than this share of the area.
const LEAST_EAR: f64 = 1e-10;

/// The index of the node for each point tag.
type Numbers = HashMap<u64, usize>;

/// A cell. `mark` is its place in the file.
pub(super) struct Element {
    pub shape: CellShape,
    /// Point tags in the order of [`CellShape::inward`].
    pub points: Vec<u64>,
    pub mark: usize,
}

/// A line that belongs to one of the groups.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub ends: [u64; 2],
    pub group: usize,
    pub mark: usize,
}

#[derive(Default)]
pub(super) struct Listing {
    pub format: String,
    pub order: usize,
    pub points: HashMap<u64, [f64; 3]>,
    pub elements: Vec<Element>,
    pub edges: Vec<Edge>,
    pub groups: Vec<Group>,
    /// Whether the format demands that the lines are the whole edge of the mesh.
    pub closed: bool,
    pub warnings: Vec<String>,
}

impl Listing {
    pub fn add_cell(&mut self, cell: Element, order: usize, input: &Cursor) -> Result<(), MeshError> {
        let before = std::mem::replace(&mut self.order, order);
        if before != 0 && before != order {
            return Err(
                input.error(format!("a cell of order {order} follows cells of order {before}; all must have one"))
            );
        }
        self.elements.push(cell);
        Ok(())
    }

    pub fn into_mesh(mut self, input: &Cursor) -> Result<MeshFile, MeshError> {
        if self.elements.is_empty() {
            let cause = format!("{}; Gmsh saves them only if the surface is in a physical group", MeshError::Empty);
            return Err(if self.closed { MeshError::Empty } else { MeshError::File { line: None, cause } });
        }
        self.mend_elements();
        let (numbers, mut nodes) = self.used_points(input)?;
        self.split_darts(|tag| nodes[numbers[&tag]]);
        let cells = self.cells(&numbers, &mut nodes);
        let mut members = Members::new();
        for edge in &self.edges {
            match edge.ends.map(|tag| numbers.get(&tag).copied()) {
                [Some(a), Some(b)] => members.entry([a.min(b), a.max(b)]).or_default().push(edge.group),
                _ if self.closed => return Err(input.error_at(edge.mark, "the line has a point that is in no cell")),
                _ => {}
            }
        }
        let is_allowed = |ends: &[usize]| {
            (!self.closed || members.contains_key(&[ends[0].min(ends[1]), ends[0].max(ends[1])])).then_some(0)
        };
        let mesh = Mesh { nodes, topology: Topology { order: self.order, cells, ..Topology::default() } };
        let locate = |error| self.locate(error, &mesh, input);
        mesh.check(&mesh.nodes).map_err(locate)?;
        let mesh =
            Mesh::connect(mesh.order, mesh.nodes.clone(), mesh.cells.clone(), vec![], is_allowed).map_err(locate)?;
        if let Some(cell) = torn_cell(&mesh) {
            return Err(input.error_at(self.elements[cell].mark, "the cell and its neighbour curve apart"));
        }
        Ok(groups::name_boundaries(mesh, &self.groups, &members, self.format, self.warnings))
    }

    /// Drops repeats, which Gmsh writes for a surface in two physical groups, and takes a straight
    /// quadrilateral with a doubled corner for the triangle that it is.
    fn mend_elements(&mut self) {
        let mut seen = HashSet::new();
        self.elements.retain(|element| seen.insert(element.points.clone()));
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

    /// The index of each point that a cell uses, and those points in their plane.
    fn used_points(&mut self, input: &Cursor) -> Result<(Numbers, Vec<[f64; 2]>), MeshError> {
        let (mut numbers, mut points) = (HashMap::new(), Vec::new());
        for Element { points: tags, mark, .. } in &self.elements {
            for &tag in tags {
                let missing = || input.error_at(*mark, format!("the cell uses point {tag}, which is not in the file"));
                if *numbers.entry(tag).or_insert(points.len()) == points.len() {
                    points.push((*self.points.get(&tag).ok_or_else(missing)?, *mark));
                }
            }
        }
        let offset = |point: &[f64; 3], d: usize| (point[d] - points[0].0[d]).abs();
        let width = points.iter().flat_map(|(point, _)| [0, 1, 2].map(|d| offset(point, d))).fold(0.0, f64::max);
        let outlier = |d: usize| points.iter().find(|(point, _)| offset(point, d) > FLATNESS * width);
        let axes = match [0, 1, 2].map(outlier) {
            [_, _, None] => [0, 1],
            [_, None, _] => [0, 2],
            [None, _, _] => [1, 2],
            [_, _, Some((_, mark))] => {
                return Err(input.error_at(*mark, "the cell leaves the x-y plane: the mesh is 3D, and must be 2D"));
            }
        };
        if axes != [0, 1] {
            let [first, second] = axes.map(|d| ["x", "y", "z"][d]);
            self.warnings.push(format!("the mesh lies in the {first}-{second} plane, which is taken as x-y"));
        }
        Ok((numbers, points.iter().map(|(point, _)| axes.map(|d| point[d])).collect()))
    }

    /// The elements as right-handed cells.
    fn cells(&self, numbers: &Numbers, nodes: &mut Vec<[f64; 2]>) -> Vec<Cell> {
        let order = self.order;
        let tables = [CellShape::Triangle, CellShape::Quad].map(|shape| {
            let rim: Vec<_> = (0..shape.sides()).flat_map(|side| shape.side_nodes(order, side)).collect();
            let mirror: Vec<_> = shape.lattice(order).into_iter().map(|[i, j]| shape.place(order, [j, i])).collect();
            (shape.inward(order), rim, mirror)
        });
        let cell = |element: &Element| {
            let (inward, rim, mirror) = &tables[element.shape as usize];
            let mut own = vec![nodes.len(); inward.len()];
            inward.iter().zip(&element.points).for_each(|(&place, tag)| own[place] = numbers[tag]);
            if element.points.len() < inward.len() {
                // The middle of an eight-node quadrilateral: half of each mid-side less a quarter of each corner.
                let share = |k: usize, d: usize| nodes[own[inward[k]]][d] * if k < 4 { -0.25 } else { 0.5 };
                nodes.push([0, 1].map(|d| (0..8).map(|k| share(k, d)).sum()));
            }
            if polygon_area(&rim.iter().map(|&place| nodes[own[place]]).collect::<Vec<_>>()) < 0.0 {
                own = mirror.iter().map(|&place| own[place]).collect();
            }
            Cell { shape: element.shape, nodes: own }
        };
        self.elements.iter().map(cell).collect()
    }

    /// Adds the line of the cell at fault.
    fn locate(&self, error: MeshError, mesh: &Mesh, input: &Cursor) -> MeshError {
        let cell = match error {
            MeshError::Folded { cell, .. } | MeshError::NotFinite { cell } => Some(cell),
            MeshError::Overlap { at } | MeshError::OpenEdge { at } => {
                mesh.cells.iter().position(|cell| mesh.corner_points(cell).contains(&at))
            }
            _ => None,
        };
        cell.map(|cell| input.error_at(self.elements[cell].mark, error.to_string())).unwrap_or(error)
    }
}

/// A cell that shares two corners with its neighbour, but not the curve between them.
fn torn_cell(mesh: &Mesh) -> Option<usize> {
    let torn = mesh.interior_faces.iter().filter(|_| mesh.order > 1).find(|traces| {
        let [left, right] = traces.map(|trace| mesh.side_nodes(trace.cell, trace.side));
        let gap = |(&a, &b): (&usize, &usize)| distance(mesh.nodes[a], mesh.nodes[b]);
        left.iter().zip(right.iter().rev()).any(|pair| gap(pair) > SEAM * gap((&left[0], &right[0])))
    });
    torn.map(|traces| traces[0].cell)
}
