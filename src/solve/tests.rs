use std::array::from_fn;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::iterate::Equations;
use super::limiter::{avert_vacuum, make_physical};
use super::*;
use crate::ad::{Scalar, Tangent};
use crate::dg::tests::{wavy, wavy_square};
use crate::dg::{Discretization, Inputs, Integrands, Model};
use crate::linalg::difference;
use crate::mesh::{AnyMesh, CellShape, rectangle};
use crate::physics::flow::{Condition, Flow, FreeStream, PARAMETERS, Viscosity};
use crate::physics::{Equation, Point, Sample};

pub(crate) fn solver(
    mesh: &(impl Clone + Into<AnyMesh>),
    model: &Arc<Model>,
    degree: usize,
    uniform: &[f64],
) -> Solver {
    Solver::new(Discretization::uniform(mesh.clone(), model.clone(), degree), Arc::new(Tactics::plain(uniform)))
}

pub(crate) fn solve(solver: &Solver, nodes: &[f64], parameters: &[f64]) -> Solution {
    let settings = Settings { tolerance: 1e-12, ..Settings::default() };
    solver
        .solve_cold(&Inputs { state: &[], nodes, parameters }, None, &settings, &mut |_| ControlFlow::Continue(()))
        .unwrap()
}

/// Navier-Stokes at a viscosity, with the source that makes [`exact`] its solution.
struct Manufactured(Flow, f64);

fn exact<S: Scalar, const N: usize, const D: usize>(position: [S; D]) -> [S; N] {
    let waves = [
        ([2.0, 1.0, 1.0], 1.0),
        ([1.0, -3.0, 1.0], 0.4),
        ([-2.0, 2.0, -1.0], 0.2),
        ([1.0, 1.0, 2.0], 0.1),
        ([3.0, 1.0, -1.0], 2.0),
    ];
    from_fn(|c| waves[if c == N - 1 { 4 } else { c }])
        .map(|(rates, mean)| (0..D).map(|d| position[d] * rates[d]).sum::<S>().sin() * 0.1 + mean)
}

fn seeded<S: Scalar, const D: usize>(position: [S; D]) -> [Tangent<S, D>; D] {
    from_fn(|d| Tangent::new(position[d], from_fn(|k| S::constant(f64::from(k == d)))))
}

impl<const N: usize, const D: usize> Equation<N, D> for Manufactured {
    type Boundary = ();

    fn flux<S: Scalar>(&self, at: &Point<S, D>, u: [S; N]) -> [[S; D]; N] {
        self.0.flux(at, u)
    }
    fn numerical_flux<S: Scalar>(&self, at: &Point<S, D>, inner: [S; N], outer: [S; N], normal: [S; D]) -> [S; N] {
        self.0.numerical_flux(at, inner, outer, normal)
    }
    fn diffusive_flux<S: Scalar>(&self, at: &Point<S, D>, u: [S; N], gradient: [[S; D]; N]) -> [[S; D]; N] {
        self.0.diffusive_flux(at, u, gradient)
    }
    fn boundary_state<S: Scalar>(&self, at: &Point<S, D>, _: &(), _: [S; N], _: [S; D]) -> [S; N] {
        exact(at.position)
    }
    /// The divergence of the textbook's flux, written apart from the code under test.
    fn source<S: Scalar>(&self, at: &Point<S, D>, _: [S; N], _: [[S; D]; N]) -> [S; N] {
        let u: [_; N] = exact(seeded(seeded(at.position)));
        let velocity: [_; D] = from_fn(|d| u[1 + d] / u[0]);
        let pressure = (0..D).fold(u[N - 1], |energy, d| energy - u[1 + d] * velocity[d] * 0.5) * 0.4;
        let heat = (pressure / u[0] * (1.4 / 0.4 * self.1 / 0.72)).slope;
        let dilatation: Tangent<S, D> = (0..D).map(|d| velocity[d].slope[d]).sum();
        let tension = |i: usize, j: usize| {
            let isotropic = (pressure.value + dilatation * (2.0 / 3.0 * self.1)) * f64::from(i == j);
            (velocity[i].slope[j] + velocity[j].slope[i]) * self.1 - isotropic
        };
        let flux = |c: usize, j: usize| match u[c].value * velocity[j].value {
            carried if c == 0 => carried,
            carried if c <= D => carried - tension(c - 1, j),
            carried => (0..D).fold(carried - heat[j], |flux, i| flux - velocity[i].value * tension(i, j)),
        };
        from_fn(|c| (0..D).map(|j| flux(c, j).slope[j]).sum())
    }
}

/// Checks that the error falls from one mesh to the other at an order above the degree plus `excess`, on each shape.
fn assert_manufactured_order<const N: usize, const D: usize>(
    viscosity: f64,
    excess: f64,
    top: usize,
    cells: [usize; 2],
) {
    let error = |sample: &Sample<_, D>| {
        vec![
            exact::<_, N, D>(sample.at.position).iter().zip(&sample.state).map(|(&a, &b)| Scalar::powi(a - b, 2)).sum(),
        ]
    };
    let (integrands, mut flow) =
        (Integrands { count: 1, volume: &error, ..Integrands::NONE }, Flow::new(Some(Viscosity::Constant)));
    flow.dimension = D;
    let model =
        Arc::new(Model::new::<_, N, D>(&Manufactured(flow, viscosity), &[(); 6], PARAMETERS, 0, &integrands).unwrap());
    let parameters = FreeStream { mach: 0.5, alpha: 0.0, reynolds: 0.5 / viscosity }.parameters();
    let shapes = CellShape::ALL.into_iter().filter(|shape| shape.dimension() == D);
    for (shape, degree) in shapes.flat_map(|shape| (1..=top).map(move |p| (shape, p))) {
        let [coarse, fine] = cells.map(|cells| {
            let mesh = wavy(shape, cells, 2);
            let solver = solver(&mesh, &model, degree, &exact::<_, N, D>([0.0; D]));
            solve(&solver, mesh.coordinates(), &parameters).integrals[0].sqrt()
        });
        let order = (coarse / fine).ln() / (cells[1] as f64 / cells[0] as f64).ln();
        println!("{shape:?} at degree {degree}: order {order:.2}");
        assert!(order > degree as f64 + excess, "{shape:?} at degree {degree}: order {order}");
    }
}

#[test]
fn manufactured_flow_converges_at_order_p_plus_one_on_each_solid() {
    assert_manufactured_order::<5, 3>(1e-4, 0.7, 2, [3, 5]);
}

#[test]
#[ignore = "validation"]
fn manufactured_flow_on_finer_solids() {
    assert_manufactured_order::<5, 3>(1e-4, 0.8, 3, [5, 8]);
}

#[test]
fn manufactured_navier_stokes_converges_at_order_p_plus_one() {
    assert_manufactured_order::<4, 2>(1e-4, 0.8, 4, [8, 16]);
}

/// Where the penalty outweighs upwinding, even degrees approach order p + 1 only slowly, from p + 1/2.
#[test]
fn manufactured_creeping_flow_converges_above_order_p_plus_one_half() {
    assert_manufactured_order::<4, 2>(0.2, 0.5, 4, [8, 16]);
}

/// The Euler equations on nine linear cells, with the parameters and the state of their free stream.
fn free_stream() -> (Solver, Vec<f64>, Vec<f64>) {
    let (mesh, flow) = (Arc::new(rectangle(CellShape::Quad, [3, 3], 1, |at| at).unwrap()), Flow::new(None));
    let model = Model::new::<_, 4, 2>(&flow, &[Condition::Farfield; 4], PARAMETERS, 0, &Integrands::NONE).unwrap();
    let parameters = FreeStream { mach: 0.4, alpha: 0.0, reynolds: 1.0 }.parameters().to_vec();
    let uniform = flow.free_state(&parameters);
    let solver = solver(&mesh, &Arc::new(model), 1, &uniform);
    let state = solver.discretization.uniform_state(&uniform);
    (solver, parameters, state)
}

/// The place of a cell's first linear mode of density.
fn density_slope(solver: &Solver, cell: usize) -> usize {
    solver.discretization.pattern.range(cell).start + 4
}

#[test]
fn a_start_with_negative_density_in_one_cell_still_converges() {
    let (solver, parameters, exact) = free_stream();
    let mut state = exact.clone();
    state[density_slope(&solver, 0)] = state[0];
    let guess = Inputs { state: &state, nodes: solver.discretization.mesh.coordinates(), parameters: &parameters };
    assert!(solver.discretization.evaluate(&guess).residual.iter().any(|entry| entry.is_nan()));
    let solution = solver.solve_warm(&guess, None, &Settings::default(), &mut |_| ControlFlow::Continue(()));
    assert!(solution.unwrap().state.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-9));
}

#[test]
fn the_limiter_flattens_only_the_cells_at_fault_and_keeps_their_means() {
    let (solver, parameters, mut gentle) = free_stream();
    let nodes = solver.discretization.mesh.coordinates();
    let equations = Equations { solver: &solver, nodes, parameters, steering: None };
    (0..9).for_each(|cell| gentle[density_slope(&solver, cell)] = 0.01);
    let with_slope = |slope: f64| {
        let mut state = gentle.clone();
        state[density_slope(&solver, 4)] = slope;
        state
    };
    assert_eq!(make_physical(&equations, with_slope(1.0)).state, with_slope(0.5));
    assert_eq!(make_physical(&equations, with_slope(4.0)).state, with_slope(0.5));

    let (now, towards_vacuum) = (equations.iterate(gentle.clone()), difference(&with_slope(10.0), &gentle));
    assert_eq!(avert_vacuum(&equations, &now, 0.1, &towards_vacuum).unwrap().state, with_slope(0.0));
    assert!(avert_vacuum(&equations, &now, 0.001, &towards_vacuum).is_none());
}

#[test]
fn a_residual_has_a_scale_where_the_uniform_state_is_zero_and_solves_the_equation() {
    struct Decay;
    impl Equation<1> for Decay {
        type Boundary = ();
        fn source<S: Scalar>(&self, _: &Point<S>, [u]: [S; 1], _: [[S; 2]; 1]) -> [S; 1] {
            [-u - u * u * u]
        }
        fn boundary_state<S: Scalar>(&self, _: &Point<S>, _: &(), _: [S; 1], _: [S; 2]) -> [S; 1] {
            [S::zero()]
        }
    }
    let mesh = wavy_square(CellShape::Quad, 2);
    let solver = solver(&mesh, &Arc::new(Model::new(&Decay, &[(); 4], 0, 0, &Integrands::NONE).unwrap()), 1, &[0.0]);
    for (first, takes_steps) in [(0.0, false), (0.5, true)] {
        let state = solver.discretization.uniform_state(&[first]);
        let guess = Inputs { state: &state, nodes: mesh.nodes.as_flattened(), parameters: &[] };
        let solution =
            solver.solve_warm(&guess, None, &Settings::default(), &mut |_| ControlFlow::Continue(())).unwrap();
        assert!(solution.residual <= 1e-10 && solution.state.iter().all(|u| u.abs() < 1e-9), "{}", solution.residual);
        assert_eq!(solution.steps > 0, takes_steps);
    }
}
