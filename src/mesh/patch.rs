//! Parts of cells, and the nodes of a mesh that is made of them.

use std::collections::HashMap;

use super::node_map::NodeMap;
use super::{Cell, Mesh, Topology};

/// How often a cell can be split: to a millionth of its size.
pub(crate) const DEEPEST_LEVEL: u32 = 20;

/// The side of a reference cell, in the whole units in which patches are placed.
const UNIT: i64 = 1 << DEEPEST_LEVEL;

/// A scaled copy of the reference cell that lies within the reference cell of `cell`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Patch {
    pub cell: usize,
    origin: [i64; 2],
    /// Negative for a triangle that stands on its head.
    size: i64,
}

impl Patch {
    pub(super) fn whole(cell: usize) -> Self {
        Self { cell, origin: [0, 0], size: UNIT }
    }

    /// The four quarters. The last one of a triangle is its middle, turned by half a turn.
    pub(super) fn quarters(self, is_triangle: bool) -> [Self; 4] {
        let half = self.size / 2;
        [[0, 0], [1, 0], [0, 1], [1, 1]].map(|corner| Self {
            cell: self.cell,
            origin: [0, 1].map(|d| self.origin[d] + corner[d] * half),
            size: if is_triangle && corner == [1, 1] { -half } else { half },
        })
    }

    /// The number of splits that made the patch.
    pub fn level(self) -> u32 {
        DEEPEST_LEVEL - self.size.abs().ilog2()
    }

    /// Where a reference point of the patch lies in the reference cell of `cell`. The map is affine.
    pub fn point(self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|d| (self.origin[d] as f64 + self.size as f64 * point[d]) / UNIT as f64)
    }
}

/// A point of a mesh, named alike from every cell that holds it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Corner(usize),
    /// The two ends, lower number first, and the way along from it.
    Side([usize; 2], i64),
    Inside(usize, [i64; 2]),
}

/// Patches of a conforming mesh as cells of their own.
pub(super) struct Sampling<'a> {
    root: &'a Mesh,
    order: usize,
    numbers: HashMap<Site, usize>,
    pub cells: Vec<Cell>,
    /// The new nodes from those of the root.
    pub map: NodeMap,
}

impl<'a> Sampling<'a> {
    pub fn new(root: &'a Mesh, patches: &[Patch], order: usize) -> Self {
        let mut new = Self { root, order, numbers: HashMap::new(), cells: vec![], map: NodeMap::new(root.nodes.len()) };
        for &patch in patches {
            let Cell { shape, nodes } = &root.cells[patch.cell];
            let number = |place: [usize; 2]| {
                let point = place.map(|i| i as f64 / order as f64);
                let terms = || nodes.iter().copied().zip(shape.lagrange(root.order, patch.point(point)));
                *new.numbers.entry(new.site(patch, point)).or_insert_with(|| new.map.push(terms()))
            };
            let nodes = shape.lattice(order).into_iter().map(number).collect();
            new.cells.push(Cell { shape: *shape, nodes });
        }
        new
    }

    /// The site of a reference point of a patch.
    pub fn site(&self, patch: Patch, point: [f64; 2]) -> Site {
        // Fine enough for every node, and for the middle of every side.
        let full = 2 * UNIT * self.order as i64;
        let at = patch.point(point).map(|x| (x * full as f64).round() as i64);
        let cell = &self.root.cells[patch.cell];
        let (corners, sides) = (cell.shape.vertices(), cell.shape.sides());
        for side in 0..sides {
            let [from, to] = [side, (side + 1) % sides].map(|k| corners[k].map(|x| x as i64));
            let (step, arm) = ([0, 1].map(|d| to[d] - from[d]), [0, 1].map(|d| at[d] - from[d] * full));
            let along = arm[0].abs().max(arm[1].abs());
            if along < full && arm == step.map(|x| x * along) {
                let mut ends = cell.corners(self.root.order).chain(cell.corners(self.root.order)).skip(side);
                let [from, to] = [(); 2].map(|()| ends.next().unwrap_or_default());
                return match along {
                    0 => Site::Corner(from),
                    _ if from < to => Site::Side([from, to], along),
                    _ => Site::Side([to, from], full - along),
                };
            }
        }
        Site::Inside(patch.cell, at)
    }
}

impl Mesh {
    /// The same conforming mesh with cells of another order.
    pub(super) fn with_order(&self, order: usize) -> Self {
        let patches: Vec<_> = (0..self.cells.len()).map(Patch::whole).collect();
        let Sampling { cells, map, .. } = Sampling::new(self, &patches, order);
        Self { nodes: map.apply(&self.nodes), topology: Topology { order, cells, ..self.topology.clone() } }
    }
}
