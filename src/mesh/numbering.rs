//! The orders in which other programs list the nodes of a cell.

use std::array::from_fn;
use std::sync::OnceLock;

use super::{CellShape, HIGHEST_ORDER};

impl CellShape {
    /// The places of the nodes on the surface of a solid: the corners, the rest of each edge, and the inside of each side
    /// as [`inward`](Self::inward) has it. `parts` are those edges and sides, each as a word of its corners' digits.
    pub fn shell(self, order: usize, parts: &str) -> Vec<usize> {
        self.by_parts(order, parts, false)
    }

    /// The same with the inside of each side row by row, and then the interior likewise.
    pub fn by_rows(self, order: usize, parts: &str) -> Vec<usize> {
        let mut places = self.by_parts(order, parts, true);
        let interior: Vec<_> = (0..self.node_count(order)).filter(|place| !places.contains(place)).collect();
        places.extend(interior);
        places
    }

    fn by_parts(self, order: usize, parts: &str, by_rows: bool) -> Vec<usize> {
        let mut places = self.corner_places(order);
        for part in parts.split(' ').map(str::as_bytes) {
            let [origin, first, last] = [0, 1, part.len() - 1].map(|k| self.vertices()[usize::from(part[k] - b'0')]);
            let place = |[i, j]: [usize; 2]| {
                let at = from_fn(|d| origin[d] * order + first[d] * i + last[d] * j - origin[d] * (i + j));
                self.place::<3>(order, at)
            };
            if let Some(side) = [None, Some(Self::Triangle), Some(Self::Quad)][part.len() - 2] {
                let (lattice, mut inside) = (side.lattice(order), side.inward(order).split_off(part.len() * order));
                if by_rows {
                    inside.sort_unstable();
                }
                places.extend(inside.into_iter().map(|k| place(lattice[k])));
            } else {
                places.extend((1..order).map(|i| place([i, 0])));
            }
        }
        places
    }

    /// The places of all nodes of a solid other than a prism: its [`shell`](Self::shell), and then the interior as a
    /// smaller cell in the same manner.
    pub fn shells(self, order: usize, parts: &str) -> Vec<usize> {
        if order == 0 {
            return vec![0];
        }
        let mut places = self.shell(order, parts);
        let peeled = match self {
            Self::Hexahedron => 2,
            Self::Pyramid => 3,
            _ => 4,
        };
        if let Some(inner) = order.checked_sub(peeled) {
            let lattice = self.lattice::<3>(inner);
            places.extend(self.shells(inner, parts).into_iter().map(|k| self.place(order, lattice[k].map(|i| i + 1))));
        }
        places
    }

    pub fn corner_places(self, order: usize) -> Vec<usize> {
        self.vertices().iter().map(|vertex| self.place(order, vertex.map(|x| x * order))).collect()
    }

    /// The places of all nodes in Gmsh's order. That begins with the corners, and goes on with the edges.
    pub(super) fn gmsh_places(self, order: usize) -> &'static [usize] {
        static TABLES: [[OnceLock<Vec<usize>>; HIGHEST_ORDER]; 6] =
            [const { [const { OnceLock::new() }; HIGHEST_ORDER] }; 6];
        TABLES[self as usize][order - 1].get_or_init(|| match self {
            Self::Triangle | Self::Quad => self.inward(order),
            Self::Tetrahedron => self.shells(order, "01 12 20 30 32 31 021 013 032 312"),
            Self::Hexahedron => self.shells(order, "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567"),
            Self::Pyramid => self.shells(order, "01 03 04 12 14 23 24 34 014 304 124 234 0321"),
            Self::Prism => {
                let mut places = self.shell(order, "01 02 03 12 14 25 34 35 45 021 345 0143 0352 1254");
                let lattice = Self::Triangle.lattice(order);
                // The interior is listed column by column, each with its two ends first.
                for [i, j] in Self::Triangle.inward(order)[3 * order..].iter().map(|&k| lattice[k]) {
                    let layers = [1, order - 1].into_iter().chain(2..order - 1);
                    places.extend(layers.map(|k| self.place(order, [i, j, k])));
                }
                places
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gmsh_lists_every_node_once() {
        for (shape, order) in CellShape::ALL.into_iter().flat_map(|shape| (1..=6).map(move |order| (shape, order))) {
            let mut places = shape.gmsh_places(order).to_vec();
            places.sort_unstable();
            assert_eq!(places, Vec::from_iter(0..shape.node_count(order)), "{shape:?} {order}");
        }
    }

    /// The words are the lattice coordinates of the last nodes of cells that Gmsh 4.15 made.
    #[test]
    fn nodes_stand_where_gmsh_puts_them() {
        for (shape, order, last) in [
            (CellShape::Tetrahedron, 4, "013 022 031 103 202 301 110 120 210 101 201 102 011 012 021 112 211 121 111"),
            (
                CellShape::Hexahedron,
                3,
                "311 321 322 312 231 131 132 232 113 213 223 123 111 211 221 121 112 212 222 122",
            ),
            (CellShape::Prism, 4, "311 131 133 313 221 132 223 312 222 111 113 112 211 213 212 121 123 122"),
            (CellShape::Pyramid, 3, "310 320 201 102 230 130 221 112 021 012 101 011 211 121 110 120 220 210 111"),
        ] {
            let lattice = shape.lattice(order);
            let words = shape.gmsh_places(order).iter().map(|&k| lattice[k]).map(|[i, j, k]| format!(" {i}{j}{k}"));
            assert!(words.collect::<String>().ends_with(last), "{shape:?}");
        }
    }
}
