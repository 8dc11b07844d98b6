//! The nodes and cells of the C-grid.

use faer::c64;

use super::MeshSettings;
use super::edition::ORDER;
use super::spacing::{self, Columns};
use super::unwrapped::Unwrapped;
use crate::mesh::{Cell, CellShape, Mesh, MeshError, NodeMap};
use crate::shape::Point;

/// A lattice of nodes: `i` runs clockwise along wake, wall and wake, and `j` outward.
pub(super) struct Grid {
    /// The largest `i` and `j`.
    last: [usize; 2],
    /// The `i` of the trailing edge on the lower side.
    wake: usize,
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
        let mut grid = Self { last: [ORDER * around, ORDER * outward], wake: columns.wake, nodes: vec![] };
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
        grid
    }

    /// The number of a node. The two sides of the wake share the nodes of their first row.
    fn index(&self, [i, j]: [usize; 2]) -> usize {
        let (length, shared) = (self.last[0] + 1, self.wake + 1);
        match j {
            0 if i + shared >= length => self.last[0] - i,
            0 => i,
            _ => j * length + i - shared,
        }
    }

    pub fn connect(&self) -> Result<Mesh, MeshError> {
        let lattice = CellShape::Quad.lattice(ORDER);
        let origins =
            (0..self.last[0]).step_by(ORDER).flat_map(|i| (0..self.last[1]).step_by(ORDER).map(move |j| [i, j]));
        let cell = |[i, j]: [usize; 2]| Cell {
            shape: CellShape::Quad,
            nodes: lattice.iter().map(|[di, dj]| self.index([i + di, j + dj])).collect(),
        };
        let first_row = self.index([0, 1]);
        let boundary = |ends: [usize; 2]| Some(usize::from(ends.iter().any(|&node| node >= first_row)));
        let names = vec!["airfoil".to_owned(), "farfield".to_owned()];
        Mesh::connect(ORDER, self.nodes.clone(), origins.map(cell).collect(), names, boundary)
    }

    /// Ties each node to the wall point at the foot of its grid line, and the wake to the trailing edge. A node's
    /// share of that point's displacement starts flat at one, so the thin cells at the wall move as a whole.
    pub fn motion(&self, settings: &MeshSettings) -> NodeMap {
        let mut anchors = vec![(0, 0.0); self.nodes.len()];
        for i in 0..=self.last[0] {
            let foot = i.clamp(self.wake, self.last[0] - self.wake);
            let [x, y] = self.nodes[self.index([foot, 0])];
            for j in 0..=self.last[1] {
                let index = self.index([i, j]);
                anchors[index] = (foot - self.wake, (self.nodes[index][0] - x).hypot(self.nodes[index][1] - y));
            }
        }
        let (reach, mut map) =
            (settings.edition.reach.min(0.5 * settings.farfield), NodeMap::new(self.last[0] - 2 * self.wake + 1));
        for (wall_point, distance) in anchors {
            let r = distance / reach;
            map.push((r < 1.0).then_some((wall_point, 1.0 - r * r * (3.0 - 2.0 * r))));
        }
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
