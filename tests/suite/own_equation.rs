//! An equation and integrals of one's own, through the library.

use std::f64::consts::PI;

use aerograd::ad::{AdError, Scalar};
use aerograd::optimize::{Method, Reduced, Settings, Status};
use aerograd::pde::{BoundaryPoint, Domain, Integral, MeshError, PdeError, Problem, SolveError};
use aerograd::physics::{Equation, Point};

/// −Δu = a sin πx sin πy + b sin 2πx sin πy with u = 0 around, so u = a sin πx sin πy / 2π² + b sin 2πx sin πy / 5π².
struct Heated;

impl Equation<1> for Heated {
    type Boundary = ();

    fn parameter_count(&self) -> Option<usize> {
        Some(2)
    }
    fn diffusive_flux<S: Scalar>(&self, _: &Point<S>, _: [S; 1], gradient: [[S; 2]; 1]) -> [[S; 2]; 1] {
        gradient
    }
    fn source<S: Scalar>(&self, at: &Point<S>, _: [S; 1], _: [[S; 2]; 1]) -> [S; 1] {
        let [x, y] = at.position.map(|x| x * PI);
        [(at.parameters[0] * x.sin() + at.parameters[1] * (x * 2.0).sin()) * y.sin()]
    }
    fn boundary_state<S: Scalar>(&self, _: &Point<S>, _: &(), _: [S; 1], _: [S; 2]) -> [S; 1] {
        [S::zero()]
    }
}

/// a² / 16π⁴ + b² / 100π⁴, times π⁴.
struct Energy;

impl Integral<1> for Energy {
    fn volume<S: Scalar>(&self, _: &Point<S>, [u]: [S; 1], _: [[S; 2]; 1]) -> S {
        u * u * PI.powi(4)
    }
}

/// The heat through the left side: a / π² + 4b / 5π², times π².
struct LeftLoss;

impl Integral<1> for LeftLoss {
    fn boundary<S: Scalar>(&self, name: &str, point: &BoundaryPoint<S, 1>) -> S {
        point.flux[0] * f64::from(name == "left") * PI * PI
    }
}

fn heated(parameters: &[f64]) -> Problem<'static, Heated, 1> {
    let square = Domain::quadrilaterals([4, 4], |point| point).unwrap();
    Problem::new(Heated, &square, |_| ()).degree(4).parameters(parameters).minimize(Energy)
}

#[test]
fn derivatives_equal_those_of_the_exact_solution() {
    let problem = heated(&[2.0, 3.0]).at_least(LeftLoss, 1.0);
    let Reduced { gradient, hessian, .. } = problem.hessian().unwrap();
    let found = [gradient[0], gradient[1], hessian[0][0], hessian[0][1], hessian[1][1]];
    found.into_iter().zip([0.25, 0.06, 0.125, 0.0, 0.02]).for_each(|(a, b)| assert!((a - b).abs() < 1e-6, "{found:?}"));
    let checks = problem.check().unwrap();
    assert!(checks.len() == 5 && checks.iter().all(|(_, check)| check.passed()), "{checks:#?}");
    let exact = |[x, y]: [f64; 2]| ((PI * x).sin() + 0.6 * (2.0 * PI * x).sin()) * (PI * y).sin() / (PI * PI);
    assert!(problem.solve().unwrap().samples().all(|(position, u)| (u[0] - exact(position)).abs() < 1e-4));
}

#[test]
fn a_constrained_optimum_is_that_found_by_hand() {
    for method in [Method::OneShot, Method::Nested] {
        let best = heated(&[2.0, 3.0]).at_least(LeftLoss, 5.0).settings(Settings::new(method)).run().unwrap();
        assert_eq!(best.status, Status::Converged, "{}", best.message);
        assert!((best.design[0] - 1.0).abs() < 1e-2 && (best.design[1] - 5.0).abs() < 1e-2, "{:?}", best.design);
    }
}

#[test]
fn bad_input_gives_an_error_that_says_which() {
    assert!(matches!(heated(&[1.0]).solve(), Err(PdeError::Derivative(AdError::WrongLength { .. }))));
    assert!(matches!(heated(&[1.0; 2]).scales(&[1.0]).run(), Err(PdeError::Derivative(AdError::WrongLength { .. }))));
    assert!(matches!(heated(&[1.0, f64::NAN]).solve(), Err(PdeError::Solve(SolveError::NotFinite))));
    assert!(matches!(heated(&[1.0; 2]).degree(9).solve(), Err(PdeError::BadInput(_))));
    assert!(matches!(Domain::triangles([usize::MAX, 2], |point| point), Err(PdeError::BadInput(_))));
    assert!(matches!(Domain::triangles([2, 2], |[x, y]| [y, x]), Err(PdeError::Mesh(MeshError::Folded { .. }))));
    assert_eq!(heated(&[0.0; 2]).solve().unwrap().residual, 0.0);
}

/// The integral of u^2.5 where u is positive.
struct Excess;

impl Integral<1> for Excess {
    fn volume<S: Scalar>(&self, _: &Point<S>, [u]: [S; 1], _: [[S; 2]; 1]) -> S {
        S::select(u, u * u * u.sqrt(), S::zero())
    }
}

#[test]
fn a_branch_not_taken_leaves_the_derivatives_alone() {
    // u = b sin 2πx sin πy / 5π² is negative in the right half, and the integral grows as b^2.5.
    let Reduced { value, gradient, hessian, .. } = heated(&[0.0, 50.0]).minimize(Excess).hessian().unwrap();
    assert!((gradient[1] * 50.0 / value - 2.5).abs() < 1e-8, "{gradient:?}");
    assert!((hessian[1][1] * 2500.0 / value - 3.75).abs() < 1e-6, "{hessian:?}");
}

#[test]
fn errors_are_estimated_and_adaptation_removes_them() {
    let rough = || heated(&[2.0, 3.0]).degree(1).at_least(LeftLoss, 1.0);
    let (energy, loss) = (0.34, 4.4);
    assert!(rough().solve().unwrap().objective_error().is_none());
    let estimated = rough().with_estimate().solve().unwrap();
    let ratios = [
        estimated.objective_error().unwrap() / (energy - estimated.objective),
        estimated.constraint_errors().unwrap()[0] / (loss - estimated.constraints[0]),
    ];
    assert!(ratios.iter().all(|ratio| (0.8..1.25).contains(ratio)), "{ratios:?}");

    let adapted = rough().adapt_to(1e-5).solve().unwrap();
    assert!((adapted.objective - energy).abs() < 2e-5 && adapted.shortfall().is_none(), "{adapted:?}");
    assert!((rough().adapt_to(1e-5).gradient().unwrap().gradient[0] - 0.25).abs() < 1e-4);
    let best = rough().at_least(LeftLoss, 5.0).adapt_to(1e-5).run().unwrap();
    assert!((best.design[0] - 1.0).abs() < 2e-2 && (best.design[1] - 5.0).abs() < 2e-2, "{:?}", best.design);

    let limited = rough().adapt_to(1e-14).max_unknowns(300).solve().unwrap();
    assert!(limited.unknowns() <= 300 && limited.shortfall().unwrap().contains("max_unknowns"));
    assert!(matches!(rough().adapt_to(-1.0).solve(), Err(PdeError::BadInput(_))));
}
