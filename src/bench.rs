//! A handle on the inner kernels for this package's benchmarks. It is no part of the stable interface.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::ad::Scalar;
use crate::aero::{flow_model, tactics};
use crate::dg::{Discretization, Inputs, Integrands, Wanted};
use crate::linalg::{Kept, LinkedMatrix, Plan, Preconditioner, Transpose};
use crate::mesh::{AirfoilMesh, Edition, FlowHints, MeshSettings, Regime};
use crate::physics::flow::{Condition, Flow, FreeStream, Viscosity};
use crate::shape::Airfoil;
use crate::solve::{Settings, Solver};

/// NACA 0012 at Mach 0.5, Re 5000 and 2 degrees, with its solution and Jacobian.
pub struct LaminarCase {
    solver: Solver,
    parameters: Vec<f64>,
    state: Vec<f64>,
    jacobian: LinkedMatrix,
}

impl LaminarCase {
    /// Meshes and solves the case.
    pub fn new(cells: [usize; 2], degree: usize) -> Self {
        let (mach, reynolds, alpha) = (0.5, 5000.0, 2.0);
        let airfoil = Airfoil::naca("naca0012").and_then(Result::ok).expect("the name is valid");
        let hints = FlowHints { reynolds: Some(reynolds), regime: Regime::Laminar, mach, alpha };
        let mesh = AirfoilMesh::new(
            &airfoil,
            &MeshSettings { cells, farfield: 100.0, flow: hints, edition: &Edition::LATEST },
        )
        .expect("it meshes")
        .mesh;
        let flow = Flow::new(Some(Viscosity::Constant));
        let model = flow_model::<2>(&flow, &[Condition::Wall, Condition::Farfield], &[true, false], &Integrands::NONE)
            .expect("it traces");
        let solver = Solver::new(
            Discretization::uniform(Arc::new(mesh), Arc::new(model), degree),
            Arc::new(tactics(&flow, &[])),
        );
        let parameters = FreeStream { mach, alpha, reynolds }.parameters().to_vec();
        let jacobian = LinkedMatrix::zeros(solver.discretization.links().clone());
        let mut case = Self { solver, parameters, state: Vec::new(), jacobian };
        case.state = case.solve();
        case.assemble();
        case
    }

    fn inputs(&self) -> Inputs<'_> {
        Inputs {
            state: &self.state,
            nodes: self.solver.discretization.mesh.coordinates(),
            parameters: &self.parameters,
        }
    }

    /// A cold solve.
    pub fn solve(&self) -> Vec<f64> {
        let carry_on = &mut |_: &crate::solve::Progress| ControlFlow::Continue(());
        let solution = self.solver.solve_cold(&self.inputs(), None, &Settings::default(), carry_on);
        solution.expect("the case converges").state
    }

    /// The residual on SIMD lanes.
    pub fn residual(&self) -> Vec<f64> {
        self.solver.discretization.evaluate(&self.inputs()).residual
    }

    /// The residual on one number at a time.
    pub fn residual_on<S: Scalar>(&self) -> Vec<S> {
        let Inputs { state, nodes, parameters } = self.inputs();
        let [state, nodes, parameters] =
            [state, nodes, parameters].map(|x| x.iter().map(|&x| S::constant(x)).collect::<Vec<_>>());
        self.solver
            .discretization
            .evaluate_generic(&Inputs { state: &state, nodes: &nodes, parameters: &parameters })
            .residual
    }

    /// The adjoint product by state, mesh and parameters together.
    pub fn adjoint(&self) -> Vec<f64> {
        self.solver.discretization.adjoint(&self.inputs(), &self.state, &[1.0, 0.0, 0.0, 0.0, 0.0], Wanted::All).nodes
    }

    /// Assembles the Jacobian anew.
    pub fn assemble(&mut self) {
        let nodes = self.solver.discretization.mesh.coordinates();
        self.solver.discretization.assemble(
            &Inputs { state: &self.state, nodes, parameters: &self.parameters },
            0.0,
            &mut self.jacobian,
        );
    }

    /// The block product, with the bytes of matrix that it reads.
    pub fn product(&self) -> (impl Fn() -> Vec<f32>, usize) {
        let x = vec![1.0; self.state.len()];
        (move || self.jacobian.product(Transpose::No, &x), self.jacobian.bytes())
    }

    /// The ILU solve, with the bytes of factors that it reads.
    pub fn ilu_solve(&self) -> (impl Fn() -> Vec<f32>, usize) {
        let factors =
            Preconditioner::new(&Plan::default(), &self.jacobian, None, Kept::Nothing).expect("it factorises");
        let bytes = factors.smoother_bytes();
        let solve = move || {
            let mut x = vec![1.0; self.state.len()];
            factors.apply(&self.jacobian, Transpose::No, &mut x);
            x
        };
        (solve, bytes)
    }
}
