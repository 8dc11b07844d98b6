use std::array::from_fn;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::*;
use crate::ad::{Scalar, Tangent};
use crate::dg::tests::wavy_square;
use crate::dg::{Discretization, Inputs, Integrands, Model, Wanted};
use crate::mesh::{AirfoilMesh, CellShape, FlowHints, MeshSettings, rectangle, wall_distance};
use crate::physics::flow::{Condition, Flow, FreeStream, PARAMETERS, Viscosity};
use crate::physics::{Equation, Point, Sample};
use crate::shape::Airfoil;

pub(super) fn solve(solver: &Solver, uniform: &[f64], nodes: &[f64], parameters: &[f64]) -> Solution {
    let settings = Settings { tolerance: 1e-12, ..Settings::default() };
    solver.solve_cold(uniform, nodes, parameters, &settings, &mut |_| ControlFlow::Continue(())).unwrap()
}

/// Navier-Stokes at a viscosity, with the source that makes [`exact`] its solution.
struct Manufactured(Flow, f64);

fn exact<S: Scalar>([x, y]: [S; 2]) -> [S; 4] {
    let wave = |a: f64, b: f64| (x * a + y * b).sin() * 0.1;
    [wave(2.0, 1.0) + 1.0, wave(1.0, -3.0) + 0.4, wave(-2.0, 2.0) + 0.2, wave(3.0, 1.0) + 2.0]
}

fn seeded<S: Scalar>(position: [S; 2]) -> [Tangent<S, 2>; 2] {
    from_fn(|d| Tangent::new(position[d], from_fn(|k| S::constant(f64::from(k == d)))))
}

impl Equation<4> for Manufactured {
    type Boundary = ();

    fn flux<S: Scalar>(&self, at: &Point<S>, u: [S; 4]) -> [[S; 2]; 4] {
        self.0.flux(at, u)
    }
    fn numerical_flux<S: Scalar>(&self, at: &Point<S>, inner: [S; 4], outer: [S; 4], normal: [S; 2]) -> [S; 4] {
        self.0.numerical_flux(at, inner, outer, normal)
    }
    fn diffusive_flux<S: Scalar>(&self, at: &Point<S>, u: [S; 4], gradient: [[S; 2]; 4]) -> [[S; 2]; 4] {
        self.0.diffusive_flux(at, u, gradient)
    }
    fn boundary_state<S: Scalar>(&self, at: &Point<S>, _: &(), _: [S; 4], _: [S; 2]) -> [S; 4] {
        exact(at.position)
    }
    /// The divergence of the textbook's flux, written apart from the code under test.
    fn source<S: Scalar>(&self, at: &Point<S>, _: [S; 4], _: [[S; 2]; 4]) -> [S; 4] {
        let [density, x_momentum, y_momentum, energy] = exact(seeded(seeded(at.position)));
        let velocity = [x_momentum / density, y_momentum / density];
        let pressure = (energy - (x_momentum * velocity[0] + y_momentum * velocity[1]) * 0.5) * 0.4;
        let heat = (pressure / density * (1.4 / 0.4 * self.1 / 0.72)).slope;
        let dilatation = velocity[0].slope[0] + velocity[1].slope[1];
        let flux = |j: usize| {
            let tension = |i: usize| {
                let isotropic = (pressure.value + dilatation * (2.0 / 3.0 * self.1)) * f64::from(i == j);
                (velocity[i].slope[j] + velocity[j].slope[i]) * self.1 - isotropic
            };
            let (work, speed) = (velocity[0].value * tension(0) + velocity[1].value * tension(1), velocity[j].value);
            [
                density.value * speed,
                x_momentum.value * speed - tension(0),
                y_momentum.value * speed - tension(1),
                energy.value * speed - work - heat[j],
            ]
        };
        from_fn(|c| flux(0)[c].slope[0] + flux(1)[c].slope[1])
    }
}

/// Checks that the error falls at an order above the degree plus `excess`, on triangles and quadrilaterals.
fn assert_manufactured_order(viscosity: f64, excess: f64) {
    let error = |sample: &Sample<_>| {
        vec![exact(sample.at.position).iter().zip(&sample.state).map(|(&a, &b)| Scalar::powi(a - b, 2)).sum()]
    };
    let integrands = Integrands { count: 1, volume: &error, ..Integrands::NONE };
    let equation = Manufactured(Flow::new(Some(Viscosity::Constant)), viscosity);
    let model = Arc::new(Model::new(&equation, &[(); 4], PARAMETERS, 0, &integrands).unwrap());
    let parameters = FreeStream { mach: 0.5, alpha: 0.0, reynolds: 0.5 / viscosity }.parameters();
    for (shape, degree) in
        [CellShape::Quad, CellShape::Triangle].into_iter().flat_map(|shape| (1..=4).map(move |p| (shape, p)))
    {
        let [coarse, fine] = [8, 16].map(|cells| {
            let mesh = wavy_square(shape, cells);
            let solver = Solver::new(Discretization::uniform(mesh.clone(), model.clone(), degree));
            solve(&solver, &[1.0, 0.4, 0.2, 2.0], mesh.nodes.as_flattened(), &parameters).integrals[0].sqrt()
        });
        let order = (coarse / fine).log2();
        assert!(order > degree as f64 + excess, "{shape:?} at degree {degree}: order {order}");
    }
}

#[test]
fn manufactured_navier_stokes_converges_at_order_p_plus_one() {
    assert_manufactured_order(1e-4, 0.8);
}

/// Where the penalty outweighs upwinding, even degrees approach order p + 1 only slowly, from p + 1/2.
#[test]
fn manufactured_creeping_flow_converges_above_order_p_plus_one_half() {
    assert_manufactured_order(0.2, 0.5);
}

#[test]
fn adjoint_gradient_of_drag_equals_tangent_and_differences() {
    let bump = |[x, y]: [f64; 2]| {
        [3.0 * x - 1.5, 0.8 * y * (0.3 + 0.7 * y) + (1.0 - y) * 0.06 * (-(6.0 * x - 3.0).powi(2)).exp()]
    };
    let mesh = Arc::new(rectangle(CellShape::Quad, [10, 4], 3, bump).unwrap());
    let flow = Flow::new(Some(Viscosity::Sutherland));
    let conditions = [Condition::Wall, Condition::Outlet, Condition::Symmetry, Condition::Farfield];
    let solver = Solver::new(Discretization::uniform(
        mesh.clone(),
        Arc::new(flow_model(&flow, &conditions, &Integrands::NONE).unwrap()),
        2,
    ));
    let parameters = FreeStream { mach: 0.4, alpha: 0.0, reynolds: 200.0 }.parameters();
    let (uniform, nodes) = (flow.free_state(&parameters), mesh.nodes.as_flattened());
    let motion: Vec<_> = mesh.nodes.iter().flat_map(|[x, y]| [0.0, (0.8 - y) * (-4.0 * x * x).exp()]).collect();

    let solution = solve(&solver, &uniform, nodes, &parameters);
    let (inputs, frozen) =
        (Inputs { state: &solution.state, nodes, parameters: &parameters }, solution.linearization.as_ref().unwrap());
    let drag = [1.0, 0.0, 0.0, 0.0, 0.0];
    let negated = |x: Vec<f64>| x.iter().map(|x| -x).collect::<Vec<_>>();
    let multipliers = negated(solver.solve_adjoint(frozen, &inputs, &drag, &[], 1e-12).unwrap());
    let by_nodes = solver.discretization.adjoint(&inputs, &multipliers, &drag, Wanted::All).nodes;
    let adjoint: f64 = by_nodes.iter().zip(&motion).map(|(a, b)| a * b).sum();

    let along =
        |state: &[f64]| solver.discretization.tangent(&inputs, &Inputs { state, nodes: &motion, parameters: &[] });
    let tangent =
        along(&solver.solve_tangent(frozen, &inputs, &negated(along(&[]).residual), 1e-12).unwrap()).integrals[0];
    let moved = |step: f64| {
        solve(
            &solver,
            &uniform,
            &nodes.iter().zip(&motion).map(|(x, dx)| x + step * dx).collect::<Vec<_>>(),
            &parameters,
        )
        .integrals[0]
    };
    let difference = (moved(1e-5) - moved(-1e-5)) / 2e-5;
    assert!((adjoint / tangent - 1.0).abs() < 1e-10, "{adjoint} {tangent}");
    assert!((adjoint / difference - 1.0).abs() < 1e-6, "{adjoint} {difference}");
}

#[test]
fn a_start_with_negative_density_in_one_cell_still_converges() {
    let (mesh, flow) = (Arc::new(rectangle(CellShape::Quad, [3, 3], 1, |at| at).unwrap()), Flow::new(None));
    let model = flow_model(&flow, &[Condition::Farfield; 4], &Integrands::NONE).unwrap();
    let solver = Solver::new(Discretization::uniform(mesh.clone(), Arc::new(model), 1));
    let parameters = FreeStream { mach: 0.4, alpha: 0.0, reynolds: 1.0 }.parameters();
    let uniform = flow.free_state(&parameters);
    let exact = solver.discretization.uniform_state(&uniform);
    let mut state = exact.clone();
    state[uniform.len()] = state[0];
    let guess = Inputs { state: &state, nodes: mesh.nodes.as_flattened(), parameters: &parameters };
    assert!(solver.discretization.evaluate(&guess).residual.iter().any(|entry| entry.is_nan()));
    let solution = solver.solve_warm(&guess, &uniform, &Settings::default(), &mut |_| ControlFlow::Continue(()));
    assert!(solution.unwrap().state.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-9));
}

/// The forces of a solve, with its Newton steps and GMRES iterations at all degrees.
struct Counted {
    integrals: Vec<f64>,
    steps: usize,
    iterations: usize,
}

/// NACA 0012, with a flow whose Reynolds number is `None` if it is inviscid.
fn solve_airfoil(
    flow: Flow,
    (mach, alpha, reynolds): (f64, f64, Option<f64>),
    cells: [usize; 2],
    degree: usize,
) -> Counted {
    let hints = FlowHints { reynolds, turbulent: flow.turbulent, mach, alpha };
    let airfoil = Airfoil::naca("naca0012").unwrap().unwrap();
    let mesh = AirfoilMesh::new(&airfoil, &MeshSettings { cells, farfield: 100.0, flow: hints }).unwrap().mesh;
    let (distances, sizes) = (wall_distance(&mesh, &[true, false], &mesh.nodes), cell_sizes(&mesh));
    let fields = |k: usize| flow.turbulent.then_some(distances[k]).into_iter().chain(flow.shocks.then_some(sizes[k]));
    let nodes: Vec<_> =
        mesh.nodes.iter().enumerate().flat_map(|(k, &node)| node.into_iter().chain(fields(k))).collect();
    let model = flow_model(&flow, &[Condition::Wall, Condition::Farfield], &Integrands::NONE).unwrap();
    let solver = Solver::new(Discretization::uniform(Arc::new(mesh), Arc::new(model), degree));
    let parameters = FreeStream { mach, alpha, reynolds: reynolds.unwrap_or(1.0) }.parameters();
    let (mut steps, mut iterations) = (0, 0);
    let mut count = |progress: &Progress| {
        (steps, iterations) = (steps + 1, iterations + progress.iterations);
        ControlFlow::Continue(())
    };
    let solution =
        solver.solve_cold(&flow.free_state(&parameters), &nodes, &parameters, &Settings::default(), &mut count);
    Counted { integrals: solution.unwrap().integrals, steps, iterations }
}

/// The limits leave a margin above the counts, so that a slower algorithm fails without any timing.
#[track_caller]
fn assert_work(solution: &Counted, most_steps: usize, most_iterations: usize) {
    let Counted { steps, iterations, .. } = *solution;
    assert!(steps <= most_steps && iterations <= most_iterations, "{steps} steps and {iterations} iterations");
}

#[test]
fn laminar_forces_match_the_reference_within_a_budget_of_work() {
    let solution = solve_airfoil(Flow::new(Some(Viscosity::Constant)), (0.5, 2.0, Some(5000.0)), [36, 13], 3);
    assert!((solution.integrals[0] - 0.05629).abs() < 1.5e-4 && (solution.integrals[1] - 0.0355).abs() < 2e-3);
    assert_work(&solution, 15, 73);
}

#[test]
fn a_shock_is_captured_within_a_budget_of_work() {
    let solution = solve_airfoil(Flow { shocks: true, ..Flow::new(None) }, (0.8, 1.25, None), [50, 11], 2);
    // Vassberg and Jameson's values are for a section 1% thinner.
    assert!((solution.integrals[0] / 0.0226 - 1.0).abs() < 0.05 && (solution.integrals[1] / 0.352 - 1.0).abs() < 0.05);
    assert_work(&solution, 23, 82);
}

#[test]
fn shock_capturing_leaves_smooth_flow_alone() {
    let [plain, captured] =
        [false, true].map(|shocks| solve_airfoil(Flow { shocks, ..Flow::new(None) }, (0.6, 1.0, None), [36, 10], 2));
    assert!(
        (0..2).all(|k| (plain.integrals[k] - captured.integrals[k]).abs() < 1e-8),
        "{:?} {:?}",
        plain.integrals,
        captured.integrals
    );
}

#[test]
fn turbulent_drag_matches_the_reference_within_a_budget_of_work() {
    let flow = Flow { turbulent: true, ..Flow::new(Some(Viscosity::Sutherland)) };
    let solution = solve_airfoil(flow, (0.15, 0.0, Some(6e6)), [40, 16], 2);
    // NASA's Turbulence Modeling Resource; this mesh is less than half the default.
    assert!((solution.integrals[0] / 0.00819 - 1.0).abs() < 0.05, "{:?}", solution.integrals);
    assert_work(&solution, 31, 410);
}
