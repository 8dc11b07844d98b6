//! The integrals of a flow beyond its forces, and the quantities that follow from them.
//!
//! In order: the forces, two for `cp_min`, one for `cp_misfit`, two for the transition on each side, two for the hinge
//! moment, then those of users' objectives. In space the two for `cp_min` are followed by the bending moment and the
//! harmonics of the loading.

use super::body::Body;
use super::custom::Custom;
use super::equations::flow_model;
use super::objective::{FieldPoint, wall_point};
use crate::ad::{AdError, Scalar, Symbol};
use crate::dg::{Integrands, Model};
use crate::physics::flow::{FORCES, Flow, Gas, cp, traction};
use crate::physics::{BoundarySample, Sample};
use crate::problem::{FlowQuantity, Problem};
use crate::shape::WingShapes;

pub(super) const DRAG: usize = 0;
pub(super) const LIFT: usize = 1;
const SUCTION: usize = FORCES.len();
const MISFIT: usize = SUCTION + 2;
const TRANSITION: usize = MISFIT + 1;
const HINGE: usize = TRANSITION + 4;
const FIRST_CUSTOM: usize = HINGE + 2;
const BENDING: usize = SUCTION + 2;
/// The loading is resolved into so many symmetric harmonics. Higher ones show only the suction under the tip's vortex, which
/// lifting-line theory does not cover.
const HARMONICS: std::ops::Range<usize> = BENDING + 1..BENDING + 5;

/// `cp_min` is the mean of cp with the weight ((CEILING - cp) / 4)^SHARPNESS. A higher power comes closer to
/// the true minimum, but bends the optimisation problem more sharply.
const SHARPNESS: i32 = 128;
/// Above any cp in a flow up to Mach 5.
const CEILING: f64 = 2.0;

/// `hinge` is the y of the hinge. The conditions of a flow do not follow from its integrals, and are NaN.
pub(super) fn quantity<S: Scalar>(quantity: FlowQuantity, integrals: &[S], hinge: S) -> S {
    match quantity {
        FlowQuantity::Cd => integrals[DRAG],
        FlowQuantity::Cl => integrals[LIFT],
        FlowQuantity::Cm => integrals[2],
        FlowQuantity::CdPressure => integrals[3],
        FlowQuantity::CdFriction => integrals[4],
        FlowQuantity::HingeMoment => integrals[HINGE] - integrals[HINGE + 1] * hinge,
        FlowQuantity::Alpha | FlowQuantity::Flap | FlowQuantity::Reynolds => S::constant(f64::NAN),
        FlowQuantity::CpMin => integrals[SUCTION + 1] / integrals[SUCTION],
        FlowQuantity::CpMisfit => integrals[MISFIT],
        FlowQuantity::RootBending => integrals[BENDING],
        // Lifting-line theory: the n-th harmonic has n times the drag of the first, which alone lifts.
        FlowQuantity::SpanEfficiency => {
            let drags = integrals[HARMONICS].iter().zip((1..).step_by(2)).map(|(&size, n)| size * size * f64::from(n));
            integrals[LIFT].powi(2) / drags.sum::<S>()
        }
        FlowQuantity::XtrUpper => -integrals[TRANSITION + 1] / integrals[TRANSITION] + 1.0,
        FlowQuantity::XtrLower => -integrals[TRANSITION + 3] / integrals[TRANSITION + 2] + 1.0,
    }
}

fn field_point<S: Scalar>(Sample { at, state, gradient }: &Sample<S>) -> FieldPoint<S> {
    let Gas { density, velocity, pressure } = Gas::<S, 2>::of(state);
    let slopes = |i: usize| [0, 1].map(|j| (gradient[1 + i][j] - velocity[i] * gradient[0][j]) / density);
    FieldPoint { position: at.position, density, velocity, pressure, velocity_gradient: [0, 1].map(slopes) }
}

fn suction(cp: Symbol) -> Symbol {
    ((-cp + CEILING) * 0.25).powi(SHARPNESS)
}

fn on_wing(body: &Body, sample: &BoundarySample<Symbol, 3>) -> Vec<Symbol> {
    let (cp, force, [_, y, z]) = (cp(sample), traction(sample), sample.inner.at.position);
    let mut densities = vec![suction(cp), suction(cp) * cp];
    if let Some(WingShapes { span, .. }) = body.wing() {
        let outward = Symbol::select(y, force[1], -force[1]);
        densities.push(
            (y.abs() * force[2] - (z - body.reference.moment_center[1]) * outward) / (body.reference.area * span),
        );
        // Chebyshev's polynomials of the second kind and of even degree.
        let (lift, square) = (body.reference.forces(sample)[LIFT], (y / *span).powi(2).min(Symbol::one()));
        let mut pair = [-Symbol::one(), Symbol::one()];
        for _ in HARMONICS {
            densities.push(lift * pair[1]);
            pair = [pair[1], (square * 4.0 - 2.0) * pair[1] - pair[0]];
        }
    }
    densities
}

/// Traces a flow with all the integrals. `customs` are in the order of theirs.
pub(super) fn model(
    problem: &Problem,
    flow: &Flow,
    body @ Body { conditions, counted, flap, .. }: &Body,
    customs: &[&Custom],
) -> Result<Model, AdError> {
    if body.dimension() == 3 {
        let boundary = |boundary: usize, sample: &_| if counted[boundary] { on_wing(body, sample) } else { Vec::new() };
        return flow_model(
            flow,
            conditions,
            counted,
            &Integrands { count: count(customs) - SUCTION, boundary: &boundary, ..Integrands::NONE },
        );
    }
    let with_customs = |mut densities: Vec<Symbol>, of_custom: &dyn Fn(&Custom) -> Vec<Symbol>| {
        for custom in customs.iter().filter(|custom| !custom.integrals.is_empty()) {
            densities.resize(custom.integrals.start - SUCTION, Symbol::zero());
            densities.extend(of_custom(custom));
        }
        densities
    };
    let volume = |sample: &Sample<Symbol>| with_customs(Vec::new(), &|custom| custom.in_field(&field_point(sample)));
    let boundary = |boundary: usize, sample: &BoundarySample<Symbol>| {
        if !counted[boundary] {
            return Vec::new();
        }
        let point = wall_point(sample);

        let wanted = problem.target.as_ref().map_or(point.cp, |target| target.at(point.position[0], point.normal[1]));
        let misfit = (point.cp - wanted).powi(2) / flow.reference.length;
        // Each side's extent along x, and the turbulent part of it.
        let [upper, lower] = [point.normal[1], -point.normal[1]].map(|run| run.max(Symbol::zero()));
        let share = flow.turbulent_share(&sample.inner);
        let mut densities =
            vec![suction(point.cp), suction(point.cp) * point.cp, misfit, upper, upper * share, lower, lower * share];
        if let Some([grip, lever]) = flap.as_ref().map(|flap| flap.share_and_lever(point.position)) {
            // The flap's moment about the point below its hinge at y = 0, and its force along x.
            let force = traction(sample);
            densities.extend([grip * point.position[1] * force[0] - lever * force[1], grip * force[0]]);
        }
        with_customs(densities, &|custom| custom.on_wall(&point))
    };
    flow_model(
        flow,
        conditions,
        counted,
        &Integrands { count: count(customs) - SUCTION, volume: &volume, boundary: &boundary },
    )
}

/// How many integrals each flow has.
pub(super) fn count(customs: &[&Custom]) -> usize {
    customs.iter().map(|custom| custom.integrals.end).max().unwrap_or(FIRST_CUSTOM)
}
