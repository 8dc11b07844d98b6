//! The weak form at one quadrature point: the metric, the numerical flux and the symmetric interior penalty
//! (Hartmann and Houston, Journal of Computational Physics 227, 2008).
//!
//! Each term gives what multiplies the channels of the test function, `[side][component][channel]`.

use std::array::from_fn;

use crate::ad::{Scalar, Tangent};
use crate::physics::{BoundarySample, Equation, Point, Sample, dot};

/// The penalty is this times (p + 1)² |face| / |cell|, and twice that on a boundary. It must outweigh
/// the trace inequality for stability; more only stiffens the system.
const PENALTY: f64 = 2.0;

/// How the inputs of a pointwise program are numbered: for each side the channels of the state and then
/// of the node data; after those the quadrature weight, the degree, and the parameters.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub sides: usize,
    /// One more than the dimension.
    pub channels: usize,
    pub components: usize,
    pub node_width: usize,
    pub parameters: usize,
}

impl Layout {
    pub fn state(&self, side: usize) -> std::ops::Range<usize> {
        let start = side * self.channels * (self.components + self.node_width);
        start..start + self.channels * self.components
    }

    pub fn nodes(&self, side: usize) -> std::ops::Range<usize> {
        self.state(side).end..self.state(side + 1).start
    }

    pub fn weight(&self) -> usize {
        self.state(self.sides).start
    }

    pub fn degree(&self) -> usize {
        self.weight() + 1
    }

    pub fn parameters(&self) -> std::ops::Range<usize> {
        self.degree() + 1..self.inputs()
    }

    pub fn inputs(&self) -> usize {
        self.degree() + 1 + self.parameters
    }

    /// The outputs that multiply one side's test function. The integrands follow those of the last side.
    pub fn tests(&self, side: usize) -> std::ops::Range<usize> {
        side * self.channels * self.components..(side + 1) * self.channels * self.components
    }

    pub fn first_integrand(&self) -> usize {
        self.tests(self.sides).start
    }
}

/// The solution and the geometry at a point of one cell.
pub(super) struct Side<S, const N: usize, const D: usize> {
    pub at: Point<S, D>,
    pub u: [S; N],
    gradient: [[S; D]; N],
    /// The gradient of each local coordinate, times the determinant.
    cofactors: [[S; D]; D],
    determinant: S,
    weight: S,
}

/// Of the `steps` along the local coordinates, with their determinant.
fn cofactors<S: Scalar, const D: usize>(steps: [[S; D]; D]) -> ([[S; D]; D], S) {
    let after = |k: usize, d: usize| steps[k % D][d % D];
    let entry = |k: usize, d: usize| match D {
        2 if k == d => after(k + 1, d + 1),
        2 => -after(k + 1, d + 1),
        _ => after(k + 1, d + 1) * after(k + 2, d + 2) - after(k + 1, d + 2) * after(k + 2, d + 1),
    };
    let cofactors: [[S; D]; D] = from_fn(|k| from_fn(|d| entry(k, d)));
    (
        cofactors,
        if D == 2 { after(0, 0) * after(1, 1) - after(1, 0) * after(0, 1) } else { dot(steps[0], cofactors[0]) },
    )
}

impl<S: Scalar, const N: usize, const D: usize> Side<S, N, D> {
    pub fn new(layout: &Layout, inputs: &[S], side: usize) -> Self {
        let [state, nodes] =
            [layout.state(side), layout.nodes(side)].map(|own| inputs[own].chunks(D + 1).collect::<Vec<_>>());
        let steps: [[S; D]; D] = from_fn(|k| from_fn(|d| nodes[d][1 + k]));
        let (cofactors, determinant) = cofactors(steps);
        let inverse = cofactors.map(|row| row.map(|c| c / determinant));
        let slope = |channels: &&[S]| from_fn(|d| (0..D).map(|k| channels[1 + k] * inverse[k][d]).sum());
        let gradient = from_fn(|c| slope(&state[c]));
        // Node data is continuous, so the first side speaks for both.
        let shared: Vec<_> = inputs[layout.nodes(0)].iter().step_by(D + 1).copied().collect();
        let at = Point {
            position: from_fn(|d| shared[d]),
            parameters: inputs[layout.parameters()].to_vec(),
            fields: shared[D..].to_vec(),
            field_slopes: nodes[D..].iter().map(slope).collect(),
            size: steps.as_flattened().iter().map(|&x| x * x).sum::<S>().sqrt(),
            degree: inputs[layout.degree()],
        };
        Self { at, u: from_fn(|c| state[c][0]), gradient, cofactors, determinant, weight: inputs[layout.weight()] }
    }

    pub fn sample(&self) -> Sample<S, D> {
        Sample { at: self.at.clone(), state: self.u.to_vec(), gradient: self.gradient.to_vec() }
    }

    /// The area or the volume that this point of a cell stands for.
    pub fn cell_measure(&self) -> S {
        self.determinant * self.weight
    }

    /// The length or the area that this point of a face stands for.
    pub fn face_measure(&self) -> S {
        self.stretch() * self.weight
    }

    fn stretch(&self) -> S {
        dot(self.cofactors[D - 1], self.cofactors[D - 1]).sqrt()
    }

    fn normal(&self) -> [S; D] {
        self.cofactors[D - 1].map(|c| -c / self.stretch())
    }

    /// The coefficients of `value` v + `flux` · ∇v, with the factor of `flux` divided by the determinant.
    fn test(&self, value: [S; N], flux: [[S; D]; N], factor: S) -> Vec<S> {
        let cofactors = self.cofactors.map(|row| row.map(|c| c * factor));
        (0..N).flat_map(|c| [value[c]].into_iter().chain(cofactors.map(|row| dot(flux[c], row)))).collect()
    }

    /// How the source at the state `u` changes as the gradient takes in a `jump` across the face. Testing
    /// this on faces keeps the adjoint consistent where a source depends on the gradient.
    fn source_of_jump<E: Equation<N, D>>(&self, equation: &E, u: [S; N], jump: [S; N], normal: [S; D]) -> [S; N] {
        let fixed = |x: S| Tangent::new(x, [S::zero()]);
        let gradient = from_fn(|c| from_fn(|d| Tangent::new(self.gradient[c][d], [jump[c] * normal[d]])));
        equation.source(&self.at.map(fixed), u.map(fixed), gradient).map(|source| source.slope[0])
    }

    fn penalty(&self) -> S {
        (self.at.degree + 1.0).powi(2) * PENALTY
    }

    /// The diffusive flux along `normal` at the state `u`, penalised by `penalty` times the `jump`,
    /// and the flux that the jump alone would drive.
    fn diffusion<E: Equation<N, D>>(
        &self,
        equation: &E,
        u: [S; N],
        jump: [S; N],
        normal: [S; D],
        penalty: S,
    ) -> ([S; N], [[S; D]; N]) {
        let flux = equation.diffusive_flux(&self.at, u, self.gradient);
        let lifted = equation.diffusive_flux(&self.at, u, jump.map(|jump| normal.map(|n| jump * n)));
        (from_fn(|c| dot(flux[c], normal) - penalty * dot(lifted[c], normal)), lifted)
    }
}

/// −∫ (flux − diffusive flux) · ∇v − ∫ source v
pub(super) fn volume<S: Scalar, E: Equation<N, D>, const N: usize, const D: usize>(
    equation: &E,
    cell: &Side<S, N, D>,
) -> Vec<S> {
    let convective = equation.flux(&cell.at, cell.u);
    let diffusive = equation.diffusive_flux(&cell.at, cell.u, cell.gradient);
    let source = equation.source(&cell.at, cell.u, cell.gradient).map(|source| -source * cell.cell_measure());
    cell.test(source, from_fn(|c| from_fn(|d| diffusive[c][d] - convective[c][d])), cell.weight)
}

/// ∫ numerical flux · [v] − ∫ {diffusive flux of [u]} · ∇v
pub(super) fn interior<S: Scalar, E: Equation<N, D>, const N: usize, const D: usize>(
    equation: &E,
    sides: [&Side<S, N, D>; 2],
) -> Vec<S> {
    let [inner, outer] = sides;
    let (normal, measure) = (inner.normal(), inner.face_measure());
    // The outer cell runs along the face backwards, so its determinant is negative.
    let penalty = inner.penalty() * inner.stretch() * (inner.determinant.recip() - outer.determinant.recip()) * 0.5;
    let jump = from_fn(|c| inner.u[c] - outer.u[c]);
    let [(from, inner_lift), (to, outer_lift)] =
        sides.map(|side| side.diffusion(equation, side.u, jump, normal, penalty));
    let convective = equation.numerical_flux(&inner.at, inner.u, outer.u, normal);
    let flux: [S; N] = from_fn(|c| (convective[c] - (from[c] + to[c]) * 0.5) * measure);
    let terms = |side: &Side<S, N, D>, sign: f64, lift| {
        let source = side.source_of_jump(equation, side.u, jump, normal);
        side.test(from_fn(|c| flux[c] * sign + source[c] * (measure * 0.5)), lift, measure * -0.5 / side.determinant)
    };
    [terms(inner, 1.0, inner_lift), terms(outer, -1.0, outer_lift)].concat()
}

/// As [`interior`], with the boundary state for the other side. The diffusive flux is taken at that
/// state, which makes the scheme adjoint consistent.
pub(super) fn boundary<S: Scalar, E: Equation<N, D>, const N: usize, const D: usize>(
    equation: &E,
    condition: &E::Boundary,
    inner: &Side<S, N, D>,
) -> (Vec<S>, BoundarySample<S, D>) {
    let (at, normal, measure) = (&inner.at, inner.normal(), inner.face_measure());
    let penalty = inner.penalty() * inner.stretch() / inner.determinant * 2.0;
    let outer = equation.boundary_state(at, condition, inner.u, normal);
    let jump = from_fn(|c| inner.u[c] - outer[c]);
    let (held, lift) = inner.diffusion(equation, outer, jump, normal, penalty);
    let source = inner.source_of_jump(equation, outer, jump, normal);
    let diffusive = equation.boundary_diffusive_flux(at, condition, held, normal);
    let convective = equation.boundary_flux(at, condition, inner.u, normal);
    let terms = inner.test(
        from_fn(|c| (convective[c] - diffusive[c] + source[c]) * measure),
        lift,
        -measure / inner.determinant,
    );
    (
        terms,
        BoundarySample {
            inner: inner.sample(),
            normal,
            measure,
            convective: convective.to_vec(),
            diffusive: diffusive.to_vec(),
        },
    )
}
