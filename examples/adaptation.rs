//! Estimates the error of an integral for an equation of one's own, and adapts the mesh until it is small.

use aerograd::ad::Scalar;
use aerograd::pde::{Domain, Integral, PdeError, Problem};
use aerograd::physics::{Equation, Point};

const DEPTH: f64 = 0.02;
const TOLERANCE: f64 = 1e-6;

/// A substance seeps into a square through two of its sides, and decays within a thin layer: DEPTH² Δu = u.
struct Seeping;

impl Equation<1> for Seeping {
    type Boundary = ();

    fn diffusive_flux<S: Scalar>(&self, _: &Point<S>, _: [S; 1], [gradient]: [[S; 2]; 1]) -> [[S; 2]; 1] {
        [gradient.map(|slope| slope * (DEPTH * DEPTH))]
    }

    fn source<S: Scalar>(&self, _: &Point<S>, [u]: [S; 1], _: [[S; 2]; 1]) -> [S; 1] {
        [-u]
    }

    /// This formula solves the equation everywhere, so the true error is known.
    fn boundary_state<S: Scalar>(&self, at: &Point<S>, _: &(), _: [S; 1], _: [S; 2]) -> [S; 1] {
        [at.position.into_iter().map(|distance| (-distance / DEPTH).exp()).sum()]
    }
}

/// The integral of u² / DEPTH, which is 1 + 2 DEPTH.
struct Dose;

impl Integral<1> for Dose {
    fn volume<S: Scalar>(&self, _: &Point<S>, [u]: [S; 1], _: [[S; 2]; 1]) -> S {
        u * u / DEPTH
    }
}

fn main() -> Result<(), PdeError> {
    let square = Domain::quadrilaterals([10, 10], |point| point)?;
    let problem = || Problem::new(Seeping, &square, |_| ()).minimize(Dose);
    let (rough, adapted) = (problem().with_estimate().solve()?, problem().adapt_to(TOLERANCE).solve()?);

    println!("mesh     cells  unknowns  estimated error  true error");
    let error = |objective: f64| 1.0 + 2.0 * DEPTH - objective;
    for (name, solution) in [("given", &rough), ("adapted", &adapted)] {
        let (cells, unknowns) = (solution.cells(), solution.unknowns());
        let estimate = solution.objective_error().expect("both solves ask for it");
        println!("{name:8} {cells:5} {unknowns:9} {estimate:16.2e} {:11.2e}", error(solution.objective));
    }
    assert!(adapted.shortfall().is_none() && error(adapted.objective).abs() < 2.0 * TOLERANCE);
    Ok(())
}
