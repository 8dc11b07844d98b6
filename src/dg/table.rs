//! The matrices between a cell's coefficients and its quadrature points.
//!
//! At each point there is a channel for the value, and one for the derivative along each local direction. In a cell these
//! are its axes. On a face the last runs into the cell, and the others along the face.

use super::factor::{Factor, Family};
use super::quadrature::Rule;
use crate::ad::Tangent;
use crate::linalg::Restriction;
use crate::linalg::space::{cross, difference, dot};
use crate::mesh::{CellShape, Trace};

/// The matrix from coefficients to channels at points, as a Kronecker product of two factors. The second is along the last
/// direction. Where there is no such structure, as on a triangle, it is the number one.
///
/// Points run fastest along the first factor, and coefficients along the second.
pub(super) struct Table {
    pub channels: usize,
    /// One kind for each channel.
    pub first: Factor,
    /// On a hexahedron the first factor is the product of these two, in the same manner. Each has values and slopes.
    pub lines: Option<[Factor; 2]>,
    pub second: Factor,
    /// How many kinds of the second factor there are: its values, and perhaps its slopes.
    pub kinds: usize,
    /// The basis function, or node, of each coefficient.
    pub places: Vec<usize>,
}

/// A rule that is laid into a reference cell, with its origin and its directions there.
struct Placing<'a> {
    rule: &'a Rule,
    origin: [f64; 3],
    directions: [[f64; 3]; 3],
}

impl Placing<'_> {
    /// The reference axis that a direction runs along, if it does.
    fn axis(&self, direction: usize) -> Option<usize> {
        let mut along = (0..3).filter(|&d| self.directions[direction][d] != 0.0);
        along.next().filter(|_| along.next().is_none())
    }

    /// The points of one of its axes.
    fn line(&self, direction: usize, axis: usize) -> Vec<Tangent> {
        let step = self.directions[direction][axis];
        self.rule.axes[direction].0.iter().map(|t| Tangent::new(self.origin[axis] + t * step, [step])).collect()
    }

    /// All functions of a shape at all points of a rule.
    fn factor(&self, family: Family, shape: CellShape, rule: &Rule, channels: usize) -> Factor {
        let row = |point: &[f64; 3]| {
            let at = [0, 1, 2].map(|d| self.origin[d] + dot(*point, self.directions.map(|direction| direction[d])));
            family.cell(shape, at, self.directions)
        };
        let rows: Vec<_> = rule.points().0.iter().map(row).collect();
        let entry = |kind: usize, point: usize, k: usize| match kind {
            _ if kind == 0 || kind > shape.dimension() => rows[point][k].value,
            _ => rows[point][k].slope[kind - 1],
        };
        Factor::new([channels, rows.len(), rows[0].len()], &entry)
    }
}

impl Table {
    pub fn cell(family: Family, shape: CellShape, rule: &Rule) -> Self {
        let directions = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        Self::new(family, shape, &Placing { rule, origin: [0.0; 3], directions })
    }

    /// The inward direction is scaled so that the Jacobian determinant of the directions, over the measure of the face's
    /// own, is the height of the cell: its measure over that of the face.
    pub fn face(family: Family, shape: CellShape, trace: Trace, rule: &Rule) -> Self {
        let ([origin, first, second], corners) = (trace.frame(shape), shape.side_corners()[trace.side]);
        let directions = if shape.dimension() == 2 {
            let inward = difference(shape.corner((trace.side + 2) % shape.sides()), shape.corner(corners[1]));
            [first, inward.map(|x| x * shape.measure()), second]
        } else {
            let normal = cross(first, second);
            let rises = (0..shape.vertices().len()).map(|k| dot(difference(shape.corner(k), origin), normal));
            let height = rises.sum::<f64>().signum() * shape.measure() * if corners.len() == 3 { 2.0 } else { 1.0 };
            [first, second, normal.map(|x| x * height / dot(normal, normal))]
        };
        Self::new(family, shape, &Placing { rule, origin, directions })
    }

    fn new(family: Family, shape: CellShape, placing: &Placing) -> Self {
        let (dimension, indices) = (shape.dimension(), family.indices(shape));
        let (channels, axes) = (dimension + 1, [0, 1, 2].map(|direction| placing.axis(direction).unwrap_or(0)));
        let line = |direction: usize, kinds| Factor::line(family, &placing.line(direction, axes[direction]), kinds);
        let mut places: Vec<_> = (0..indices.len()).collect();
        let (first, lines) = match shape {
            CellShape::Quad => (line(0, channels), None),
            CellShape::Hexahedron => {
                let [a, b] = [line(0, 2), line(1, 2)];
                let entry = |kind: usize, point: usize, k: usize| {
                    a.at_point(usize::from(kind == 1), point % a.points)[k / b.functions]
                        * b.at_point(usize::from(kind == 2), point / a.points)[k % b.functions]
                };
                (Factor::new([channels, a.points * b.points, a.functions * b.functions], &entry), Some([a, b]))
            }
            CellShape::Prism if placing.axis(2) == Some(2) => {
                (placing.factor(family, CellShape::Triangle, &placing.rule.base(CellShape::Triangle), channels), None)
            }
            _ => {
                let (first, second) =
                    (placing.factor(family, shape, placing.rule, channels), Factor::new([1; 3], &|_, _, _| 1.0));
                return Self { channels, first, lines: None, second, kinds: 1, places };
            }
        };
        let triangle = family.indices(CellShape::Triangle);
        places.sort_by_key(|&place| match indices[place] {
            [i, j, k] if shape == CellShape::Prism => {
                [triangle.iter().take_while(|&&own| own != [i, j, 0]).count(), k, 0]
            }
            own => axes.map(|axis| own[axis]),
        });
        Self { channels, first, lines, second: line(dimension - 1, 2), kinds: 2, places }
    }

    pub fn points(&self) -> usize {
        self.first.points * self.second.points
    }

    /// The kind of the second factor that goes with a channel.
    pub fn second_kind(&self, channel: usize) -> usize {
        if channel + 1 == self.channels { self.kinds - 1 } else { 0 }
    }

    /// The second factor of a face's table, for so many kinds: the traces of a cell's functions on that face.
    pub fn restriction(&self, kinds: usize) -> Restriction {
        let functions = |kind: usize| {
            let terms = move |places: &[usize]| {
                places.iter().copied().zip(self.second.at_point(kind, 0).iter().copied()).collect()
            };
            self.places.chunks(self.second.functions).map(terms)
        };
        Restriction::new(self.first.functions, self.places.len(), (0..kinds).flat_map(functions).collect())
    }
}
