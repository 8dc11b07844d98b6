//! Shapes as linear functions of a design.

use super::basis::{Basis, Place};
use super::family::{Family, combine, fraction};
use super::limits::{SIDES, guards};
use super::linear::Linear;
use super::measures::Measures;
use super::stations::linear_hull;
use super::{Airfoil, Flap, Hinge, Limit, Point, ShapeError, ShapeKind, Stations, buildable, polygon};
use crate::ad::Scalar;

/// The most shape variables.
const MOST_VARIABLES: usize = 1000;
/// A free nose that tilts the chord by more degrees than this makes another point the leading edge.
const SLIGHT_SHEAR: f64 = 0.5;

/// A starting airfoil and the shapes that a design makes of it. A design has one value for each variable;
/// all zeros is the starting shape.
#[derive(Clone, Debug)]
pub(crate) struct Parametrisation {
    family: Family,
    pub measures: Measures,
    free_nose: bool,
}

impl Parametrisation {
    /// `count` variables in all; the upper surface gets the odd one.
    pub fn new(airfoil: &Airfoil, kind: ShapeKind, count: usize) -> Result<Self, ShapeError> {
        let outline: Vec<Point> = airfoil.outline().into_iter().map(|point| airfoil.chord.local(point)).collect();
        let family =
            Family { airfoil: airfoil.clone(), basis: basis(kind, count)?, heights: polygon::range(&outline, 1) };
        Ok(Self { measures: Measures::new(&family), family, free_nose: false })
    }

    /// Adds a last variable that raises the nose by shearing the section about its tail. It changes no measure.
    pub fn with_free_nose(self) -> Self {
        Self { free_nose: true, ..self }
    }

    pub fn has_base(&self) -> bool {
        self.family.airfoil.has_base()
    }

    fn rises(&self, t: f64) -> Vec<f64> {
        let shear = self.free_nose.then(|| 1.0 - self.family.airfoil.local(t)[0]);
        self.family.rises(t).into_iter().chain(shear).collect()
    }

    /// The y of the point at a parameter.
    fn height(&self, t: f64) -> Linear {
        let airfoil = &self.family.airfoil;
        Linear { start: 0.0, slopes: self.rises(t) }.times(airfoil.chord.up()[1]).plus(airfoil.point(t)[1])
    }

    pub fn flap(&self, hinge: Hinge) -> Flap {
        let (airfoil, station) = (&self.family.airfoil, hinge.station(&self.family.airfoil));
        let across = airfoil.across(station);
        let (x, y) = match hinge {
            Hinge::Fixed([x, y]) => (x, Linear { start: y, slopes: Vec::new() }),
            Hinge::OnCamber(_) => (
                0.5 * (airfoil.point(across[0])[0] + airfoil.point(across[1])[0]),
                Linear::of_both(&across.map(|t| self.height(t))).times(0.5),
            ),
        };
        Flap { x, y, length: 1.0 - station }
    }

    /// They keep the surfaces apart, the nose round, and a fixed `hinge` inside.
    pub fn guards(&self, hinge: Option<Hinge>) -> Vec<Limit> {
        let mut guards = guards(&self.family);
        if let Some(hinge @ Hinge::Fixed([_, y])) = hinge {
            let across = self.family.airfoil.across(hinge.station(&self.family.airfoil));
            guards.extend(across.into_iter().zip(SIDES).map(|(t, side)| {
                Limit::guard(
                    format!("the hinge lies within the {side} surface"),
                    self.height(t).plus(-y).times(t.signum()),
                )
            }));
        }
        guards
    }

    /// Whether a design lays one surface through the other.
    pub fn crosses_itself(&self, design: &[f64]) -> bool {
        polygon::crossings(&self.airfoil(design).outline()).next().is_some()
    }

    /// The rules of `design.buildable`.
    pub fn buildable(&self) -> Vec<Limit> {
        buildable::rules(&Family { airfoil: self.family.airfoil.faired().0, ..self.family.clone() })
    }

    /// That the wall moves nowhere by more than so many chords.
    pub fn movement(&self, most: f64) -> Limit {
        let Stations(xs) = Stations::new([0.0, 1.0], self.family.basis.count());
        let side = |side: usize| {
            let rises = |&x: &f64| Linear { start: 0.0, slopes: self.rises(self.family.airfoil.across(x)[side]) };
            linear_hull(&xs.iter().map(rises).collect::<Vec<_>>())
        };
        Limit::movement(most, &[side(0), side(1)].concat())
    }

    /// The motion of the wall points with these [`Airfoil`] parameters.
    pub fn modes(&self, wall: &[f64]) -> Modes {
        let rises = wall.iter().map(|&t| self.rises(t)).collect();
        Modes {
            count: self.family.basis.count() + usize::from(self.free_nose),
            up: self.family.airfoil.chord.up(),
            rises,
        }
    }

    /// The shape of a design, to mesh afresh or to write.
    pub fn airfoil(&self, design: &[f64]) -> Airfoil {
        let start = &self.family.airfoil;
        let mut airfoil = start.displaced(|t| {
            let rise = combine(&self.rises(t), design);
            start.chord.up().map(|up| up * rise)
        });
        airfoil.chord.nose = airfoil.point(0.0);
        if (airfoil.chord_angle() - start.chord_angle()).abs() > SLIGHT_SHEAR {
            airfoil.with_own_chord()
        } else {
            airfoil
        }
    }

    /// For free nodes, the metric in which to measure steps: a symmetric positive definite matrix whose
    /// inverse smooths a gradient. The other shapes are smooth as they are.
    pub fn smoothing(&self) -> Option<Vec<Vec<f64>>> {
        self.family.basis.smoothing()
    }
}

/// The linear map from a design to the displacements of some wall points.
#[derive(Clone, Debug)]
pub(crate) struct Modes {
    count: usize,
    /// The displacement for a rise of one.
    up: Point,
    /// By point, then by variable.
    rises: Vec<Vec<f64>>,
}

impl Modes {
    /// FFD in the bounding box of any points, for walls that are not one airfoil. They move along y.
    pub fn boxed(points: &[Point], count: usize) -> Result<Self, ShapeError> {
        let basis = basis(ShapeKind::Ffd, count)?;
        let [along, heights] = [0, 1].map(|d| polygon::range(points, d));
        let rises = |&[x, y]: &Point| basis.at(Place { x: fraction(x, along), upper: fraction(y, heights) });
        Ok(Self { count, up: [0.0, along[1] - along[0]], rises: points.iter().map(rises).collect() })
    }

    /// That none of the points moves by more than this share of the walls' length along x.
    pub fn movement(&self, most: f64) -> Limit {
        Limit::movement(
            most,
            &self.rises.iter().map(|rises| Linear { start: 0.0, slopes: rises.clone() }).collect::<Vec<_>>(),
        )
    }

    /// The displacement of each point.
    pub fn apply<S: Scalar>(&self, design: &[S]) -> Vec<[S; 2]> {
        self.rises.iter().map(|rises| combine(rises, design)).map(|rise| self.up.map(|up| rise * up)).collect()
    }

    /// Turns a gradient by the points into one by the design.
    pub fn transpose<S: Scalar>(&self, by_point: &[[S; 2]]) -> Vec<S> {
        let mut by_design = vec![S::zero(); self.count];
        for (rises, &[x, y]) in self.rises.iter().zip(by_point) {
            let by_rise = x * self.up[0] + y * self.up[1];
            by_design.iter_mut().zip(rises).for_each(|(sum, &rise)| *sum += by_rise * rise);
        }
        by_design
    }
}

fn basis(kind: ShapeKind, count: usize) -> Result<Basis, ShapeError> {
    if !(1..=MOST_VARIABLES).contains(&count) {
        return Err(ShapeError::Count { count, most: MOST_VARIABLES });
    }
    Ok(Basis::new(kind, count))
}
