//! What a conservation law must say about itself.

use std::array::from_fn;

use crate::ad::Scalar;
use crate::linalg::space::dot;

/// Where the physics is being evaluated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Point<S, const D: usize = 2> {
    /// The coordinates.
    pub position: [S; D],
    /// The problem's parameters. Derivatives by them come with those by the state.
    pub parameters: Vec<S>,
    /// Data that the mesh nodes carry besides their coordinates, such as the wall distance.
    pub(crate) fields: Vec<S>,
    /// The gradient of each of those.
    pub(crate) field_slopes: Vec<[S; D]>,
    /// The extent of the cell here, which for a thin one is its length.
    pub(crate) size: S,
    /// The polynomial degree of the solution here.
    pub(crate) degree: S,
}

impl<S: Copy, const D: usize> Point<S, D> {
    pub(crate) fn map<T>(&self, convert: impl Fn(S) -> T) -> Point<T, D> {
        let all = |values: &[S]| values.iter().map(|&x| convert(x)).collect();
        Point {
            position: self.position.map(&convert),
            parameters: all(&self.parameters),
            fields: all(&self.fields),
            field_slopes: self.field_slopes.iter().map(|slope| slope.map(&convert)).collect(),
            size: convert(self.size),
            degree: convert(self.degree),
        }
    }
}

/// A steady conservation law for `N` unknowns in `D` dimensions:
///
/// ∇ · (flux(u) − diffusive_flux(u, ∇u)) = source(u, ∇u)
///
/// Terms that are left out are zero. Normals have unit length and point out of the inner cell.
/// The methods are run once, on a scalar that records them, so they may be as plain as the textbook.
/// They must branch with [`Scalar::select`], never on [`Scalar::value`].
#[allow(unused_variables)]
pub trait Equation<const N: usize, const D: usize = 2> {
    /// The kinds of boundary condition; `()` if there is just one.
    type Boundary;

    /// The number of parameters that it reads, if that is fixed. A list of another length is then refused with an error.
    fn parameter_count(&self) -> Option<usize> {
        None
    }

    /// The convective flux of each unknown.
    fn flux<S: Scalar>(&self, at: &Point<S, D>, u: [S; N]) -> [[S; D]; N] {
        [[S::zero(); D]; N]
    }

    /// The largest speed of waves across a face, which sets the upwinding of the default
    /// [`numerical_flux`](Self::numerical_flux). It may be signed.
    fn wave_speed<S: Scalar>(&self, at: &Point<S, D>, u: [S; N], normal: [S; D]) -> S {
        S::zero()
    }

    /// The convective flux through a face between two states. The default is the local Lax-Friedrichs
    /// flux at the mean state's wave speed, which is the upwind flux for a single unknown.
    fn numerical_flux<S: Scalar>(&self, at: &Point<S, D>, inner: [S; N], outer: [S; N], normal: [S; D]) -> [S; N] {
        let speed = self.wave_speed(at, from_fn(|c| (inner[c] + outer[c]) * 0.5), normal).abs();
        let (a, b) = (self.flux(at, inner), self.flux(at, outer));
        from_fn(|c| (dot(a[c], normal) + dot(b[c], normal) + speed * (inner[c] - outer[c])) * 0.5)
    }

    /// The diffusive flux of each unknown, such as ν ∇u. It must be linear in the gradient.
    fn diffusive_flux<S: Scalar>(&self, at: &Point<S, D>, u: [S; N], gradient: [[S; D]; N]) -> [[S; D]; N] {
        [[S::zero(); D]; N]
    }

    /// The source of each unknown.
    fn source<S: Scalar>(&self, at: &Point<S, D>, u: [S; N], gradient: [[S; D]; N]) -> [S; N] {
        [S::zero(); N]
    }

    /// The state on a boundary, given the state `u` just inside it.
    fn boundary_state<S: Scalar>(
        &self,
        at: &Point<S, D>,
        boundary: &Self::Boundary,
        u: [S; N],
        normal: [S; D],
    ) -> [S; N];

    /// The convective flux through a boundary; by default the numerical flux to the boundary state.
    fn boundary_flux<S: Scalar>(
        &self,
        at: &Point<S, D>,
        boundary: &Self::Boundary,
        u: [S; N],
        normal: [S; D],
    ) -> [S; N] {
        self.numerical_flux(at, u, self.boundary_state(at, boundary, u, normal), normal)
    }

    /// The diffusive flux through a boundary, given the one that would hold the boundary state.
    /// Replace a component to prescribe its flux instead, as a Neumann condition.
    fn boundary_diffusive_flux<S: Scalar>(
        &self,
        at: &Point<S, D>,
        boundary: &Self::Boundary,
        flux: [S; N],
        normal: [S; D],
    ) -> [S; N] {
        flux
    }

    /// Quantities that must stay positive, such as density. The solver limits its steps by them.
    fn positive<S: Scalar>(&self, at: &Point<S, D>, u: [S; N]) -> Vec<S> {
        Vec::new()
    }
}

/// A number that the nodes of the mesh carry into [`Point::fields`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeField {
    /// To the nearest wall without slip. It follows the shape.
    WallDistance,
    /// The extent of the cells along x, on the mesh as it was made.
    CellSize,
}

/// The solution at a point.
#[derive(Clone, Debug)]
pub(crate) struct Sample<S, const D: usize = 2> {
    pub at: Point<S, D>,
    pub state: Vec<S>,
    pub gradient: Vec<[S; D]>,
}

/// The solution at a point of a boundary, with the very fluxes that the residual uses there.
#[derive(Clone, Debug)]
pub(crate) struct BoundarySample<S, const D: usize = 2> {
    pub inner: Sample<S, D>,
    /// Out of the domain, so into a body.
    pub normal: [S; D],
    /// The length or the area that the point stands for in a quadrature.
    pub measure: S,
    pub convective: Vec<S>,
    /// With the penalty term. The whole flux is `convective - diffusive`.
    pub diffusive: Vec<S>,
}
