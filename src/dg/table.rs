//! The linear step between a cell's coefficients and its quadrature points.
//!
//! At each point there are three channels: the value, and the derivatives along two local
//! directions. In a cell these are ξ and η. On a face the first runs along it and the second into the cell.

use super::basis;
use super::quadrature::{cell_rule, gauss};
use super::transform::{Rows, transform};
use crate::ad::{Packing, Scalar, Tangent};
use crate::linalg::Restriction;
use crate::mesh::{CellShape, Trace};

pub(super) const CHANNELS: usize = 3;

/// The functions that a field is made of.
#[derive(Clone, Copy)]
pub(super) enum Family {
    /// The solution's orthogonal basis, of this degree.
    Modal(usize),
    /// The Lagrange polynomials of the mesh nodes, of this order.
    Nodal(usize),
}

impl Family {
    fn cell(self, shape: CellShape, at: [Tangent<f64, 2>; 2]) -> Vec<Tangent<f64, 2>> {
        match self {
            Self::Modal(degree) => basis::cell(shape, degree, at),
            Self::Nodal(order) => shape.lagrange(order, at),
        }
    }

    fn line(self, t: Tangent) -> Vec<Tangent> {
        match self {
            Self::Modal(degree) => basis::line(degree, t),
            Self::Nodal(order) => CellShape::Triangle.lagrange(order, [t, Tangent::zero()])[..=order].to_vec(),
        }
    }

    fn quad_place(self, [i, j]: [usize; 2]) -> usize {
        match self {
            Self::Modal(_) => basis::quad_mode(i, j),
            Self::Nodal(order) => i + (order + 1) * j,
        }
    }
}

/// One factor of a table: a few kinds of matrix from functions to points.
pub(super) struct Factor {
    pub points: usize,
    pub functions: usize,
    /// `[kind][point][function]`
    forward: Vec<f64>,
    /// `[kind][function][point]`
    backward: Vec<f64>,
}

impl Factor {
    /// From `rows[point][function][kind]`.
    fn new<const KINDS: usize>(rows: Vec<Vec<[f64; KINDS]>>) -> Self {
        let (points, functions) = (rows.len(), rows[0].len());
        let (all, each) = (0..KINDS * points * functions, points * functions);
        let forward = all.clone().map(|n| rows[n % each / functions][n % functions][n / each]).collect();
        let backward = all.map(|n| rows[n % points][n % each / points][n / each]).collect();
        Self { points, functions, forward, backward }
    }

    pub fn at_point(&self, kind: usize, point: usize) -> &[f64] {
        &self.forward[(kind * self.points + point) * self.functions..][..self.functions]
    }

    fn to_points(&self, kind: usize) -> Rows<'_> {
        let length = self.points * self.functions;
        Rows::new(&self.forward[kind * length..][..length], self.functions)
    }

    fn to_functions(&self, kind: usize) -> Rows<'_> {
        let length = self.points * self.functions;
        Rows::new(&self.backward[kind * length..][..length], self.points)
    }
}

/// The matrix from coefficients to channels at points, as a Kronecker product of two factors. On a
/// triangle, where there is no such structure, the second factor is the number one.
///
/// Points run fastest along the first factor, and coefficients along the second.
pub(super) struct Table {
    /// One kind for each channel.
    pub first: Factor,
    pub second: Factor,
    /// The kind of the second factor that goes with each channel.
    pub second_kind: [usize; CHANNELS],
    /// The basis function, or node, of each coefficient.
    pub places: Vec<usize>,
}

impl Table {
    /// For the Gauss rule of a cell, with `n` points a direction.
    pub fn cell(family: Family, shape: CellShape, n: usize) -> Self {
        if shape == CellShape::Triangle {
            return Self::triangle(family, &cell_rule(shape, n).0, [[1.0, 0.0], [0.0, 1.0]]);
        }
        let t: Vec<_> = gauss(n).0.into_iter().map(|t| Tangent::new(t, [1.0])).collect();
        Self::quad(family, &t, &t, 0)
    }

    /// For points that lie the fractions `t` along a face. The inward direction is scaled so that the
    /// Jacobian determinant of the two directions measures the cell, on triangles too.
    pub fn face(family: Family, shape: CellShape, Trace { side, span, .. }: Trace, t: &[f64]) -> Self {
        let [from, to] = span.map(|s| shape.side_point(side, s));
        let along = [0, 1].map(|d| to[d] - from[d]);
        let inward = {
            let (corner, opposite) = (shape.side_point(side, 1.0), shape.corner::<2>((side + 2) % shape.sides()));
            [0, 1].map(|d| opposite[d] - corner[d])
        };
        if shape == CellShape::Triangle {
            let points: Vec<_> = t.iter().map(|t| [0, 1].map(|d| from[d] + t * along[d])).collect();
            return Self::triangle(family, &points, [along, inward.map(|x| x / 2.0)]);
        }
        let axis = side % 2;
        let points: Vec<_> = t.iter().map(|t| Tangent::new(from[axis] + t * along[axis], [along[axis]])).collect();
        Self::quad(family, &points, &[Tangent::new(from[1 - axis], [inward[1 - axis]])], axis)
    }

    fn quad(family: Family, first: &[Tangent], second: &[Tangent], first_axis: usize) -> Self {
        let rows = |t: &Tangent| family.line(*t).into_iter();
        let first =
            Factor::new(first.iter().map(|t| rows(t).map(|f| [f.value, f.slope[0], f.value]).collect()).collect());
        let second = Factor::new(second.iter().map(|t| rows(t).map(|f| [f.value, f.slope[0]]).collect()).collect());
        let m = first.functions;
        let place = |k| family.quad_place(if first_axis == 0 { [k / m, k % m] } else { [k % m, k / m] });
        Self { first, second, second_kind: [0, 0, 1], places: (0..m * m).map(place).collect() }
    }

    fn triangle(family: Family, points: &[[f64; 2]], directions: [[f64; 2]; 2]) -> Self {
        let row = |point: &[f64; 2]| {
            let at = [0, 1].map(|d| Tangent::new(point[d], directions.map(|direction| direction[d])));
            family.cell(CellShape::Triangle, at).iter().map(|f| [f.value, f.slope[0], f.slope[1]]).collect()
        };
        let first = Factor::new(points.iter().map(row).collect());
        let places = (0..first.functions).collect();
        Self { first, second: Factor::new(vec![vec![[1.0]]]), second_kind: [0; CHANNELS], places }
    }

    pub fn points(&self) -> usize {
        self.first.points * self.second.points
    }

    /// How many kinds of the second factor there are.
    pub fn kinds(&self) -> usize {
        self.second_kind[CHANNELS - 1] + 1
    }

    /// The `active` channels that go with this kind of the second factor.
    fn channels(&self, kind: usize, active: [bool; CHANNELS]) -> impl Iterator<Item = usize> {
        (0..CHANNELS).filter(move |&k| active[k] && self.second_kind[k] == kind)
    }

    /// The steps by component, by point of the second factor and along the first factor, in the channels and halfway to
    /// them; and those by component, by function of the first factor and along the second, halfway and in the coefficients.
    fn steps(&self) -> [[usize; 3]; 4] {
        let (m, halves) = (self.first.functions, self.second.points * self.first.functions);
        [
            [CHANNELS * self.points(), self.first.points, 1],
            [halves, m, 1],
            [halves, 1, m],
            [self.places.len(), self.second.functions, 1],
        ]
    }

    /// Fills the `active` channels, `[component][channel][point]`, from `[component][coefficient]`.
    pub fn interpolate<P: Packing>(
        &self,
        coefficients: &[P::Pack],
        active: &[bool],
        channels: &mut [P::Pack],
        half: &mut Vec<P::Pack>,
    ) {
        let (Self { first, second, .. }, [at_points, along, across, of_functions]) = (self, self.steps());
        for (components, active) in runs(active.as_chunks().0) {
            let (count, half) = (components.len(), room(half, components.len() * along[0]));
            for kind in (0..self.kinds()).filter(|&kind| self.channels(kind, active).next().is_some()) {
                let from = (&coefficients[components.start * of_functions[0]..], of_functions);
                transform::<P>(second.to_points(kind), [count, first.functions], from, (half, across), false);
                for k in self.channels(kind, active) {
                    let to = (&mut channels[(components.start * CHANNELS + k) * self.points()..], at_points);
                    transform::<P>(first.to_points(k), [count, second.points], (half, along), to, false);
                }
            }
        }
    }

    /// The transpose of [`interpolate`](Self::interpolate): tests the `active` channels against every function.
    pub fn integrate<P: Packing>(
        &self,
        channels: &[P::Pack],
        active: &[bool],
        coefficients: &mut [P::Pack],
        half: &mut Vec<P::Pack>,
    ) {
        let (Self { first, second, .. }, [at_points, along, across, of_functions]) = (self, self.steps());
        for (components, active) in runs(active.as_chunks().0) {
            let (count, half) = (components.len(), room(half, components.len() * along[0]));
            let coefficients = &mut coefficients[components.start * of_functions[0]..components.end * of_functions[0]];
            if !active.contains(&true) {
                coefficients.fill(P::Pack::zero());
            }
            for (done, kind) in
                (0..self.kinds()).filter(|&kind| self.channels(kind, active).next().is_some()).enumerate()
            {
                for (done, k) in self.channels(kind, active).enumerate() {
                    let from = (&channels[(components.start * CHANNELS + k) * self.points()..], at_points);
                    transform::<P>(first.to_functions(k), [count, second.points], from, (half, along), done > 0);
                }
                let to = (&mut *coefficients, of_functions);
                transform::<P>(second.to_functions(kind), [count, first.functions], (half, across), to, done > 0);
            }
        }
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

/// The stretches of equal items, each with its item.
pub(super) fn runs<T: Copy + PartialEq>(items: &[T]) -> impl Iterator<Item = (std::ops::Range<usize>, T)> {
    items.chunk_by(T::eq).scan(0, |end, run| {
        *end += run.len();
        Some((*end - run.len()..*end, run[0]))
    })
}

/// The first `length` places of a scratch buffer, which grows if it must.
pub(super) fn room<S: Scalar>(buffer: &mut Vec<S>, length: usize) -> &mut [S] {
    if buffer.len() < length {
        buffer.resize(length, S::zero());
    }
    &mut buffer[..length]
}
