//! Objectives and constraints: integrals of the solution.

use std::array::from_fn;

use crate::ad::{Scalar, Symbol};
use crate::optimize::Relation;
use crate::physics::{BoundarySample, Point, Sample};
use crate::text::type_name;

/// An integral over the domain plus one over its boundary, for an equation with `N` unknowns.
///
/// A part that is left out is zero. As in an [`Equation`](crate::physics::Equation), branch on numbers only with
/// [`Scalar::select`].
#[allow(unused_variables)]
pub trait Integral<const N: usize> {
    /// What is integrated over the domain.
    fn volume<S: Scalar>(&self, at: &Point<S>, u: [S; N], gradient: [[S; 2]; N]) -> S {
        S::zero()
    }

    /// What is integrated along the boundary with this name.
    fn boundary<S: Scalar>(&self, name: &str, point: &BoundaryPoint<S, N>) -> S {
        S::zero()
    }
}

/// The solution at a point of a boundary.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BoundaryPoint<S, const N: usize> {
    /// The position and the parameters.
    pub at: Point<S>,
    /// The state just inside.
    pub u: [S; N],
    /// The unit normal, out of the domain.
    pub normal: [S; 2],
    /// What leaves the domain: the very flux that the scheme conserves, whose integrals converge fastest.
    pub flux: [S; N],
}

type VolumeDensity<'a> = dyn Fn(&Sample<Symbol>) -> Symbol + 'a;
type BoundaryDensity<'a> = dyn Fn(&str, &BoundarySample<Symbol>) -> Symbol + 'a;

/// An integral as the optimiser sees it: `sign` · (integral − `bound`).
pub(crate) struct Function<'a> {
    pub name: String,
    pub sign: f64,
    pub bound: f64,
    pub relation: Relation,
    volume: Box<VolumeDensity<'a>>,
    boundary: Box<BoundaryDensity<'a>>,
}

impl<'a> Function<'a> {
    pub fn zero() -> Self {
        let (name, relation) = ("objective".to_owned(), Relation::Zero);
        let (volume, boundary): (Box<VolumeDensity>, Box<BoundaryDensity>) =
            (Box::new(|_| Symbol::zero()), Box::new(|_, _| Symbol::zero()));
        Self { name, sign: 1.0, bound: 0.0, relation, volume, boundary }
    }

    pub fn new<I: Integral<N> + 'a, const N: usize>(integral: I) -> Self {
        let integral = std::rc::Rc::new(integral);
        let shared = integral.clone();
        let volume = move |sample: &Sample<Symbol>| {
            shared.volume(&sample.at, from_fn(|c| sample.state[c]), from_fn(|c| sample.gradient[c]))
        };
        let boundary = move |name: &str, sample: &BoundarySample<Symbol>| {
            let (u, flux) =
                (from_fn(|c| sample.inner.state[c]), from_fn(|c| sample.convective[c] - sample.diffusive[c]));
            integral.boundary(name, &BoundaryPoint { at: sample.inner.at.clone(), u, normal: sample.normal, flux })
        };
        Self { name: type_name::<I>(), volume: Box::new(volume), boundary: Box::new(boundary), ..Self::zero() }
    }

    pub fn compared(self, symbol: &str, sign: f64, bound: f64, relation: Relation) -> Self {
        Self { name: format!("{} {symbol} {bound}", self.name), sign, bound, relation, ..self }
    }

    pub fn in_volume(&self, sample: &Sample<Symbol>) -> Symbol {
        (self.volume)(sample)
    }

    pub fn on_boundary(&self, name: &str, sample: &BoundarySample<Symbol>) -> Symbol {
        (self.boundary)(name, sample)
    }
}
