//! Objectives and constraints written in Rust.

use crate::ad::Scalar;
use crate::physics::{BoundarySample, flow};
use crate::problem::{FlowQuantity, Measure, Quantity};
use crate::shape::Profile;

/// A number that follows from the flow and the shape, to be minimised, maximised or constrained.
///
/// Write it once, for any [`Scalar`]; its first and second derivatives follow.
///
/// ```
/// use aerograd::ad::Scalar;
/// use aerograd::study::{Flow, Objective};
///
/// /// Drag, plus a price on suction peaks.
/// struct GentleDrag {
///     price: f64,
/// }
///
/// impl Objective for GentleDrag {
///     fn value<S: Scalar>(&self, flow: &Flow<S>) -> S {
///         flow.drag() + flow.wall_integral(|point| point.cp.powi(4)) * self.price
///     }
/// }
/// ```
pub trait Objective: Send + Sync + 'static {
    /// The number. If it takes integrals, it must branch only with [`Scalar::select`].
    fn value<S: Scalar>(&self, flow: &Flow<S>) -> S;
}

/// The flow and the shape, as an [`Objective`] sees them.
///
/// With several operating points this is the first; [`at`](Self::at) gives the others.
#[derive(Clone, Copy)]
pub struct Flow<'a, S> {
    pub(super) source: &'a dyn Source<S>,
    pub(super) point: usize,
}

/// The flow at a point of a wall.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WallPoint<S> {
    /// The coordinates.
    pub position: [S; 2],
    /// The unit normal, from the wall into the flow.
    pub normal: [S; 2],
    /// The pressure coefficient.
    pub cp: S,
    /// The skin friction coefficient, positive where the shear points towards larger x.
    pub cf: S,
}

pub(super) fn wall_point<S: Scalar>(wall: &BoundarySample<S>) -> WallPoint<S> {
    let (normal, friction) = (wall.normal.map(|n| -n), flow::friction(wall));
    let shear = friction[0] * normal[1] - friction[1] * normal[0];
    let cf = S::select(normal[1], shear, -shear);
    WallPoint { position: wall.inner.at.position, normal, cp: flow::cp(wall), cf }
}

impl<S: Copy> WallPoint<S> {
    pub(super) const PARTS: [(&'static str, &'static [usize]); 4] =
        [("position", &[2]), ("normal", &[2]), ("cp", &[]), ("cf", &[])];

    /// Those of its [`PARTS`](Self::PARTS) in turn.
    pub(super) fn numbers(&self) -> Vec<S> {
        [self.position, self.normal, [self.cp, self.cf]].concat()
    }
}

impl WallPoint<f64> {
    /// As a base does, or the rear of a round body.
    pub(crate) fn faces_aft(&self) -> bool {
        self.normal[0] > 0.8
    }
}

/// The flow at a point of the field. The free stream's density and speed of sound are one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FieldPoint<S> {
    /// The coordinates.
    pub position: [S; 2],
    /// The density.
    pub density: S,
    /// The velocity.
    pub velocity: [S; 2],
    /// The pressure, which is 1 / 1.4 in the free stream.
    pub pressure: S,
    /// `velocity_gradient[i][j]` is the derivative of velocity `i` by coordinate `j`.
    pub velocity_gradient: [[S; 2]; 2],
}

impl<S: Copy> FieldPoint<S> {
    pub(super) const PARTS: [(&'static str, &'static [usize]); 5] =
        [("position", &[2]), ("velocity", &[2]), ("density", &[]), ("pressure", &[]), ("velocity_gradient", &[2, 2])];

    /// Those of its [`PARTS`](Self::PARTS) in turn.
    pub(super) fn numbers(&self) -> Vec<S> {
        let [first, second] = self.velocity_gradient;
        [self.position, self.velocity, [self.density, self.pressure], first, second].concat()
    }
}

/// What a user integrates.
pub(super) enum Integrand<'a, S> {
    Wall(&'a dyn Fn(&WallPoint<S>) -> S),
    Volume(&'a dyn Fn(&FieldPoint<S>) -> S),
}

/// Answers an objective's questions: with numbers when it is evaluated, and by recording its
/// integrands when it is traced.
pub(super) trait Source<S> {
    fn quantity(&self, quantity: Quantity) -> S;
    /// At the starting design.
    fn initial(&self, quantity: Quantity) -> f64;
    fn design(&self) -> &[S];
    fn integral(&self, point: usize, integrand: Integrand<S>) -> S;
    fn point(&self, name: &str) -> Option<usize>;
}

macro_rules! quantities {
    ($($(#[$doc:meta])* $method:ident($this:ident) = $quantity:expr;)*) => {$(
        $(#[$doc])*
        pub fn $method(&$this) -> S {
            $this.source.quantity($quantity)
        }
    )*};
}

impl<S: Scalar> Flow<'_, S> {
    quantities! {
            /// The drag coefficient, `cd`.
            drag(self) = Quantity::Flow(self.point, FlowQuantity::Cd);
            /// The lift coefficient, `cl`.
            lift(self) = Quantity::Flow(self.point, FlowQuantity::Cl);
            /// The moment coefficient `cm`, nose up positive.
            moment(self) = Quantity::Flow(self.point, FlowQuantity::Cm);
            /// The part of the drag coefficient that is due to pressure.
            pressure_drag(self) = Quantity::Flow(self.point, FlowQuantity::CdPressure);
            /// The part of the drag coefficient that is due to friction.
            friction_drag(self) = Quantity::Flow(self.point, FlowQuantity::CdFriction);
            /// The angle of attack, in degrees.
            alpha(self) = Quantity::Flow(self.point, FlowQuantity::Alpha);
            /// A smooth stand-in for the least pressure coefficient on the walls.
            cp_min(self) = Quantity::Flow(self.point, FlowQuantity::CpMin);
            /// Where the layer on the upper side turns turbulent, as a share of the chord; 1 if it stays laminar.
            xtr_upper(self) = Quantity::Flow(self.point, FlowQuantity::XtrUpper);
            /// The same on the lower side.
            xtr_lower(self) = Quantity::Flow(self.point, FlowQuantity::XtrLower);
            /// That of a wing's loading along the span, by lifting-line theory.
    span_efficiency(self) = Quantity::Flow(self.point, FlowQuantity::SpanEfficiency);
    /// A wing's bending moment at the root, over its area, its half span and the dynamic pressure.
    root_bending(self) = Quantity::Flow(self.point, FlowQuantity::RootBending);
    /// The volume of a wing.
    volume(self) = Quantity::Shape(Measure::Volume);
    /// The area of the section.
            area(self) = Quantity::Shape(Measure::Area);
            /// The largest thickness.
            max_thickness(self) = Quantity::Shape(Measure::MaxThickness);
            /// The radius of the leading edge.
            nose_radius(self) = Quantity::Shape(Measure::NoseRadius);
            /// Where the section is thickest, as a share of the chord.
            max_thickness_x(self) = Quantity::Shape(Measure::MaxThicknessX);
            /// The height of the camber line where it is farthest from the chord, on the side that the start is cambered to.
            max_camber(self) = Quantity::Shape(Measure::MaxCamber);
            /// The angle between the surfaces at the trailing edge, in degrees.
            te_angle(self) = Quantity::Shape(Measure::TeAngle);
            /// The height of the base.
            te_thickness(self) = Quantity::Shape(Measure::TeThickness);
            /// The angle of the flap in degrees, trailing edge down; NaN without a hinge.
            flap(self) = Quantity::Flow(self.point, FlowQuantity::Flap);
            /// The flap's moment about its hinge, as a coefficient like `cm`; NaN without a hinge.
            hinge_moment(self) = Quantity::Flow(self.point, FlowQuantity::HingeMoment);
        }

    /// The thickness at the fraction `x` of the chord.
    pub fn thickness(&self, x: f64) -> S {
        self.source.quantity(Quantity::Shape(Measure::At(Profile::Thickness, x)))
    }

    /// The height of the camber line above the chord, at the fraction `x` of it.
    pub fn camber(&self, x: f64) -> S {
        self.source.quantity(Quantity::Shape(Measure::At(Profile::Camber, x)))
    }

    /// The shape variables.
    pub fn design(&self) -> &[S] {
        self.source.design()
    }

    /// The integral of a function along the walls, by arc length.
    ///
    /// The function may use its argument and constants, but no other number from this `Flow`. The study refuses
    /// one that does; take the integral first, and multiply afterwards.
    pub fn wall_integral(&self, function: impl Fn(&WallPoint<S>) -> S) -> S {
        self.source.integral(self.point, Integrand::Wall(&function))
    }

    /// The integral of a function over the whole mesh, under the same rule as [`wall_integral`](Self::wall_integral).
    pub fn volume_integral(&self, function: impl Fn(&FieldPoint<S>) -> S) -> S {
        self.source.integral(self.point, Integrand::Volume(&function))
    }

    /// The flow at the operating point of this name, if the problem has one.
    pub fn at(&self, name: &str) -> Option<Self> {
        self.source.point(name).map(|point| Self { point, ..*self })
    }
}
