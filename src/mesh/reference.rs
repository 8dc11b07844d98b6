//! The reference cells: their corners, sides and nodes.
//!
//! Points have `D` coordinates, which may be more than a cell has dimensions. The others are then zero.

use std::array::from_fn;

/// The unit square or cube, or a part of it. A prism is a triangle drawn along z, and a pyramid has its apex above the origin.
///
/// Corners count anticlockwise from the origin, layer by layer. In the plane, side `s` runs from corner `s` to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum CellShape {
    Triangle,
    Quad,
    Tetrahedron,
    /// Its edges may be collapsed to points, and its sides to edges.
    Hexahedron,
    Prism,
    Pyramid,
}

/// A point with another number of coordinates.
pub(crate) fn resized<T: Copy + Default, const A: usize, const B: usize>(point: [T; A]) -> [T; B] {
    from_fn(|d| point.get(d).copied().unwrap_or_default())
}

impl CellShape {
    /// Each stands at the place of its number.
    pub const ALL: [Self; 6] =
        [Self::Triangle, Self::Quad, Self::Tetrahedron, Self::Hexahedron, Self::Prism, Self::Pyramid];

    pub fn dimension(self) -> usize {
        if self <= Self::Quad { 2 } else { 3 }
    }

    /// The area or the volume.
    pub fn measure(self) -> f64 {
        1.0 / [2.0, 1.0, 6.0, 1.0, 2.0, 3.0][self as usize]
    }

    pub fn vertices(self) -> &'static [[usize; 3]] {
        match self {
            Self::Triangle => &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
            Self::Quad => &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]],
            Self::Tetrahedron => &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
            Self::Hexahedron => {
                &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
            }
            Self::Prism => &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]],
            Self::Pyramid => &[[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]],
        }
    }

    pub fn corner<const D: usize>(self, corner: usize) -> [f64; D] {
        resized(self.vertices()[corner].map(|x| x as f64))
    }

    /// The corners of each side. In space they run anticlockwise as seen from inside.
    pub fn side_corners(self) -> &'static [&'static [usize]] {
        match self {
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quad => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tetrahedron => &[&[0, 1, 2], &[0, 3, 1], &[0, 2, 3], &[1, 3, 2]],
            Self::Hexahedron => {
                &[&[0, 4, 5, 1], &[1, 5, 6, 2], &[2, 6, 7, 3], &[0, 3, 7, 4], &[0, 1, 2, 3], &[4, 7, 6, 5]]
            }
            Self::Prism => &[&[0, 3, 4, 1], &[1, 4, 5, 2], &[0, 2, 5, 3], &[0, 1, 2], &[3, 5, 4]],
            Self::Pyramid => &[&[0, 1, 2, 3], &[0, 4, 1], &[1, 4, 2], &[2, 4, 3], &[3, 4, 0]],
        }
    }

    pub fn sides(self) -> usize {
        self.side_corners().len()
    }

    /// That of a side; `None` for a line.
    pub fn side_shape(self, side: usize) -> Option<Self> {
        [None, Some(Self::Triangle), Some(Self::Quad)][self.side_corners()[side].len() - 2]
    }

    /// The point a fraction `t` of the way along a side of a plane cell.
    pub fn side_point(self, side: usize, t: f64) -> [f64; 2] {
        let [from, to]: [[f64; 2]; 2] = [0, 1].map(|k| self.corner(self.side_corners()[side][k]));
        [0, 1].map(|d| from[d] + t * (to[d] - from[d]))
    }

    /// The nodes in each row of the layer `k` of the lattice, row by row.
    fn rows(self, order: usize, k: usize) -> impl Iterator<Item = usize> {
        let width = order + 1 - if matches!(self, Self::Tetrahedron | Self::Pyramid) { k } else { 0 };
        let narrows = matches!(self, Self::Triangle | Self::Tetrahedron | Self::Prism);
        (0..width).map(move |j| if narrows { width - j } else { width })
    }

    /// The nodes of a cell, in storage order, as `[i, j, k]` for the point (i, j, k) / `order`: layer by layer and row by
    /// row, with `i` running fastest.
    pub fn lattice<const D: usize>(self, order: usize) -> Vec<[usize; D]> {
        let mut lattice = Vec::new();
        for k in 0..=order * (self.dimension() - 2) {
            for (j, length) in self.rows(order, k).enumerate() {
                lattice.extend((0..length).map(|i| resized([i, j, k])));
            }
        }
        lattice
    }

    /// The same as reference points.
    pub fn points<const D: usize>(self, order: usize) -> Vec<[f64; D]> {
        self.lattice(order).into_iter().map(|place: [usize; D]| place.map(|i| i as f64 / order as f64)).collect()
    }

    pub fn node_count(self, order: usize) -> usize {
        (0..=order * (self.dimension() - 2)).flat_map(|k| self.rows(order, k)).sum()
    }

    /// The place of a node in [`lattice`](Self::lattice).
    pub fn place<const D: usize>(self, order: usize, node: [usize; D]) -> usize {
        let [i, j, k] = resized(node);
        (0..k).flat_map(|below| self.rows(order, below)).chain(self.rows(order, k).take(j)).sum::<usize>() + i
    }

    /// The places of the nodes on a side, in the order of that side's own lattice.
    pub fn side_nodes(self, order: usize, side: usize) -> Vec<usize> {
        let corners = self.side_corners()[side];
        let [origin, first, last] = [0, 1, corners.len() - 1].map(|k| self.vertices()[corners[k]]);
        let place = |[i, j]: [usize; 2]| {
            self.place::<3>(order, from_fn(|d| origin[d] * order + first[d] * i + last[d] * j - origin[d] * (i + j)))
        };
        match self.side_shape(side) {
            Some(shape) => shape.lattice(order).into_iter().map(place).collect(),
            None => (0..=order).map(|i| place([i, 0])).collect(),
        }
    }

    /// The places of all nodes of a plane cell from the outside in: the corners, the rest of each side, and then the
    /// interior as a smaller cell in the same manner. This is how Gmsh numbers them.
    pub fn inward(self, order: usize) -> Vec<usize> {
        if order == 0 {
            return vec![0];
        }
        let sides: Vec<_> = (0..self.sides()).map(|side| self.side_nodes(order, side)).collect();
        let mut places: Vec<_> = sides.iter().map(|side| side[0]).collect();
        places.extend(sides.iter().flat_map(|side| &side[1..order]));
        if let Some(inner) = order.checked_sub(if self == Self::Quad { 2 } else { 3 }) {
            let lattice = self.lattice::<2>(inner);
            places.extend(self.inward(inner).into_iter().map(|k| self.place(order, lattice[k].map(|i| i + 1))));
        }
        places
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inward_order_is_that_of_the_gmsh_manual() {
        assert_eq!(CellShape::Quad.inward(2), [0, 2, 8, 6, 1, 5, 7, 3, 4]);
        assert_eq!(CellShape::Quad.inward(3), [0, 3, 15, 12, 1, 2, 7, 11, 14, 13, 8, 4, 5, 6, 10, 9]);
        assert_eq!(CellShape::Triangle.inward(4), [0, 4, 14, 1, 2, 3, 8, 11, 13, 12, 9, 5, 6, 7, 10]);
    }
}
