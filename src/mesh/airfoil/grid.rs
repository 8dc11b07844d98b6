//! The nodes and cells of the C-grid.

use std::collections::HashSet;

use faer::c64;

use super::edition::ORDER;
use super::spacing::{self, Columns};
use super::unwrapped::Unwrapped;
use super::{MeshSettings, base};
use crate::linalg::plane::distance;
use crate::mesh::{Cell, CellShape, Mesh, MeshError, NodeMap};
use crate::shape::Point;

/// A lattice of nodes: `i` runs clockwise along wake, wall and wake, and `j` outward.
pub(super) struct Grid {
    /// The largest `i` and `j`.
    last: [usize; 2],
    /// The `i` of the trailing edge on the lower side.
    wake: usize,
    /// See [`base::fractions`]. The nodes inside that block follow those of the lattice.
    base: Vec<Vec<f64>>,
    nodes: Vec<Point>,
}

/// A corner of cells in the unwrapped plane.
struct Corner {
    point: c64,
    height: f64,
}

impl Grid {
    pub fn new(line: &Unwrapped, columns: &Columns, settings: &MeshSettings, normal_width: f64) -> Self {
        let [around, outward] = settings.cells;
        let base = base::fractions(line, columns, settings);
        let mut grid = Self { last: [ORDER * around, ORDER * outward], wake: columns.wake, base, nodes: vec![] };
        grid.nodes = vec![[0.0; 2]; grid.index(grid.last) + 1];
        let corners = |column: usize| {
            let place = 2.0 * column as f64 / around as f64 - 1.0;
            grid_line(line, settings, columns.feet[ORDER * column], place, normal_width)
        };
        let lines: Vec<Vec<Corner>> = (0..=around).map(corners).collect();
        let ups = spacing::row_fractions(line, settings);
        for (i, &foot) in columns.feet.iter().enumerate() {
            let column = (i / ORDER).min(around - 1);
            let [from, to] = [column, column + 1].map(|column| line.arc(columns.feet[ORDER * column]));
            let across = (line.arc(foot) - from) / (to - from);
            let (left, right) = (&lines[column], &lines[column + 1]);
            // Cells are bilinear but for the wall's bulge, which fades over the width of the column.
            let bulge = line.point(foot) - (left[0].point * (1.0 - across) + right[0].point * across);
            let width = (right[0].point - left[0].point).norm();
            let level = |row: usize| {
                let height = left[row].height * (1.0 - across) + right[row].height * across;
                left[row].point * (1.0 - across) + right[row].point * across + bulge / (1.0 + (height / width).powi(2))
            };
            for j in 0..=grid.last[1] {
                let row = (j / ORDER).min(outward - 1);
                let up = ups[row][j - ORDER * row];
                let w = level(row) * (1.0 - up) + level(row + 1) * up;
                let z = if j == 0 { line.physical(foot) } else { line.pole + w * w };
                let index = grid.index([i, j]);
                grid.nodes[index] = [z.re, z.im];
            }
        }
        for (i, fractions) in grid.base.iter().enumerate() {
            let [lower, upper] = [0, grid.base_top()].map(|k| grid.nodes[grid.base_index([i, k])]);
            let inside = fractions[1..fractions.len() - 1].iter();
            grid.nodes.extend(inside.map(|fraction| [0, 1].map(|d| lower[d] + (upper[d] - lower[d]) * fraction)));
        }
        grid
    }

    /// The largest `k` behind the base, or zero without one.
    fn base_top(&self) -> usize {
        self.base.first().map_or(0, |fractions| fractions.len() - 1)
    }

    /// The number of a node behind the base: `i` runs downstream, and `k` from the lower side of the wake to the upper.
    fn base_index(&self, [i, k]: [usize; 2]) -> usize {
        match k {
            0 => self.index([self.wake - i, 0]),
            _ if k == self.base_top() => self.index([self.last[0] - self.wake + i, 0]),
            _ => self.index(self.last) + i * (self.base_top() - 1) + k,
        }
    }

    /// The number of a node. Behind a sharp edge, the two sides of the wake share the nodes of their first row.
    fn index(&self, [i, j]: [usize; 2]) -> usize {
        let (length, shared) = (self.last[0] + 1, if self.base.is_empty() { self.wake + 1 } else { 0 });
        match j {
            0 if i + shared >= length => self.last[0] - i,
            0 => i,
            _ => j * length + i - shared,
        }
    }

    pub fn connect(&self) -> Result<Mesh, MeshError> {
        let lattice = CellShape::Quad.lattice(ORDER);
        let block = |[long, high]: [usize; 2], index: fn(&Self, [usize; 2]) -> usize| {
            let origins = (0..long).step_by(ORDER).flat_map(move |i| (0..high).step_by(ORDER).map(move |j| [i, j]));
            let nodes = |[i, j]: [usize; 2]| lattice.iter().map(|[di, dj]| index(self, [i + di, j + dj])).collect();
            origins.map(|origin| Cell { shape: CellShape::Quad, nodes: nodes(origin) }).collect::<Vec<_>>()
        };
        let cells = [block(self.last, Self::index), block([self.wake, self.base_top()], Self::base_index)].concat();
        let surfaces = (self.wake..=self.last[0] - self.wake).map(|i| self.index([i, 0]));
        let wall: HashSet<_> = surfaces.chain((0..self.base_top()).map(|k| self.base_index([0, k]))).collect();
        let boundary = |ends: &[usize]| Some(usize::from(!ends.iter().all(|node| wall.contains(node))));
        let names = vec!["airfoil".to_owned(), "farfield".to_owned()];
        Mesh::connect(ORDER, self.nodes.clone(), cells, names, boundary)
    }

    /// Ties each node to the wall point at the foot of its grid line, and the wake to the trailing edge. A node's
    /// share of that point's displacement starts flat at one, so the thin cells at the wall move as a whole.
    pub fn motion(&self, settings: &MeshSettings) -> NodeMap {
        let (reach, top) = (settings.edition.reach.min(0.5 * settings.farfield), self.last[0] - 2 * self.wake);
        let share = |node: usize, foot: usize| {
            let r = (distance(self.nodes[node], self.nodes[foot]) / reach).min(1.0);
            1.0 - r * r * (3.0 - 2.0 * r)
        };
        let mut links = vec![Vec::new(); self.nodes.len()];
        for i in 0..=self.last[0] {
            let foot = i.clamp(self.wake, self.last[0] - self.wake);
            for node in (0..=self.last[1]).map(|j| self.index([i, j])) {
                links[node] = vec![(foot - self.wake, share(node, self.index([foot, 0])))];
            }
        }
        for (i, fractions) in self.base.iter().enumerate() {
            let [lower, upper] = [0, self.base_top()].map(|k| share(self.base_index([i, k]), self.base_index([0, k])));
            for k in 1..self.base_top() {
                links[self.base_index([i, k])] = vec![(0, lower * (1.0 - fractions[k])), (top, upper * fractions[k])];
            }
        }
        let mut map = NodeMap::new(top + 1);
        links.into_iter().for_each(|links| _ = map.push(links));
        map
    }
}

/// The corners above the point at parameter `foot`. `place` runs from -1 to 1 round the grid.
fn grid_line(line: &Unwrapped, settings: &MeshSettings, foot: f64, place: f64, normal_width: f64) -> Vec<Corner> {
    let (base, arc) = (line.point(foot), line.arc(foot));
    let corner = |height: f64| {
        let window = normal_width * height.max(1e-4);
        let lean = settings.edition.fan * place * height / (height + settings.edition.fan_height);
        let point = base
            + line.rounding(arc, height)
            + line.direction(arc - window, arc + window) * c64::new(lean, 1.0) * height;
        Corner { point, height }
    };
    spacing::rows(line, settings, foot).into_iter().map(corner).collect()
}
