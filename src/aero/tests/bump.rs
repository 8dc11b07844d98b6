//! Flows over a Gaussian bump in a channel.

use std::sync::Arc;

use crate::ad::Scalar;
use crate::aero::equations::flow_model;
use crate::dg::{Inputs, Integrands, Wanted};
use crate::linalg::{dot, moved, negated};
use crate::mesh::{CellShape, rectangle};
use crate::physics::Sample;
use crate::physics::flow::{Condition, Flow, FreeStream, Viscosity};
use crate::solve::Tolerance;
use crate::solve::tests::{solve, solver};

fn entropy<S: Scalar>(u: &[S]) -> S {
    (u[3] - (u[1] * u[1] + u[2] * u[2]) / u[0] * 0.5) / u[0].powf(1.4)
}

/// The inviscid flow is isentropic, so all entropy is error.
#[test]
fn entropy_error_falls_at_order_p_plus_one() {
    let channel = |[u, v]: [f64; 2]| {
        let x = 1.5 * (4.0 * u - 2.0).sinh() / 2f64.sinh();
        [x, 0.8 * v * (0.4 + 0.6 * v) + (1.0 - v) * 0.0625 * (-25.0 * x * x).exp()]
    };
    let (flow, parameters) = (Flow::new(None), FreeStream { mach: 0.5, alpha: 0.0, reynolds: 1.0 }.parameters());
    let uniform = flow.free_state(&parameters);
    let free = entropy(&uniform);
    let error = |sample: &Sample<_>| vec![Scalar::powi(entropy(&sample.state) / free - 1.0, 2)];
    let integrands = Integrands { count: 1, volume: &error, ..Integrands::NONE };
    let conditions = [Condition::Slip, Condition::Outlet, Condition::Symmetry, Condition::Inlet];
    let model =
        Arc::new(flow_model::<2>(&flow, &conditions, &conditions.map(Condition::is_solid), &integrands).unwrap());
    for shape in [CellShape::Quad, CellShape::Triangle] {
        for degree in 1..=3 {
            let [coarse, fine] = [6, 12].map(|rows| {
                let mesh = Arc::new(rectangle(shape, [3 * rows, rows], 4, channel).unwrap());
                let solver = solver(&mesh, &model, degree, &uniform);
                solve(&solver, mesh.nodes.as_flattened(), &parameters).integrals.last().unwrap().sqrt()
            });
            let order = (coarse / fine).log2();
            assert!(order > degree as f64 + 0.7, "{shape:?} at degree {degree}: order {order}");
        }
    }
}

#[test]
fn adjoint_gradient_of_drag_equals_tangent_and_differences() {
    let bump = |[x, y]: [f64; 2]| {
        [3.0 * x - 1.5, 0.8 * y * (0.3 + 0.7 * y) + (1.0 - y) * 0.06 * (-(6.0 * x - 3.0).powi(2)).exp()]
    };
    let mesh = Arc::new(rectangle(CellShape::Quad, [10, 4], 3, bump).unwrap());
    let flow = Flow::new(Some(Viscosity::Sutherland));
    let conditions = [Condition::Wall, Condition::Outlet, Condition::Symmetry, Condition::Farfield];
    let parameters = FreeStream { mach: 0.4, alpha: 0.0, reynolds: 200.0 }.parameters();
    let model =
        Arc::new(flow_model::<2>(&flow, &conditions, &conditions.map(Condition::is_solid), &Integrands::NONE).unwrap());
    let (solver, nodes) = (solver(&mesh, &model, 2, &flow.free_state(&parameters)), mesh.nodes.as_flattened());
    let motion: Vec<_> = mesh.nodes.iter().flat_map(|[x, y]| [0.0, (0.8 - y) * (-4.0 * x * x).exp()]).collect();

    let solution = solve(&solver, nodes, &parameters);
    let inputs = Inputs { state: &solution.state, nodes, parameters: &parameters };
    let (frozen, tolerance) = (solution.linearization.as_ref().unwrap(), Tolerance::firm(1e-12));
    let drag = [1.0, 0.0, 0.0, 0.0, 0.0];
    let multipliers = negated(&solver.solve_adjoint(frozen, &inputs, &drag, tolerance).unwrap());
    let adjoint = dot(&solver.discretization.adjoint(&inputs, &multipliers, &drag, Wanted::All).nodes, &motion);

    let along =
        |state: &[f64]| solver.discretization.tangent(&inputs, &Inputs { state, nodes: &motion, parameters: &[] });
    let change = solver.solve_tangent(frozen, &inputs, &negated(&along(&[]).residual), tolerance).unwrap();
    let tangent = along(&change).integrals[0];
    let drag_at = |step: f64| solve(&solver, &moved(nodes, step, &motion), &parameters).integrals[0];
    let difference = (drag_at(1e-5) - drag_at(-1e-5)) / 2e-5;
    assert!((adjoint / tangent - 1.0).abs() < 1e-10, "{adjoint} {tangent}");
    assert!((adjoint / difference - 1.0).abs() < 1e-6, "{adjoint} {difference}");
}
