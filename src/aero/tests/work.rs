//! The forces on an airfoil, and the work that Newton spends on them.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::aero::equations::{flow_model, tactics};
use crate::dg::{Discretization, Inputs, Integrands};
use crate::mesh::{AirfoilMesh, Edition, FlowHints, MeshSettings, Regime, cell_sizes, wall_distance};
use crate::physics::NodeField;
use crate::physics::flow::{ArtificialViscosity, Condition, Flow, FreeStream, Model, SpalartAllmaras, Viscosity};
use crate::shape::Airfoil;
use crate::solve::{Progress, Settings, Solver};

const SHOCKS: Model = Model::Shocks(ArtificialViscosity { spares_layers: false });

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
    let regime = if flow.is_turbulent() { Regime::Turbulent } else { Regime::Laminar };
    let hints = FlowHints { reynolds, regime, mach, alpha };
    let airfoil = Airfoil::naca("naca0012").unwrap().unwrap();
    let mesh =
        AirfoilMesh::new(&airfoil, &MeshSettings { cells, farfield: 100.0, flow: hints, edition: &Edition::LATEST })
            .unwrap()
            .mesh;
    let (distances, sizes) =
        (wall_distance(&mesh, &[true, false], &mesh.nodes), cell_sizes(&Arc::new(mesh.clone()).into()));
    let fields = |k: usize| {
        let values = flow
            .fields()
            .into_iter()
            .map(|field| if field == NodeField::WallDistance { distances[k] } else { sizes[k] });
        values.collect::<Vec<_>>()
    };
    let nodes: Vec<_> =
        mesh.nodes.iter().enumerate().flat_map(|(k, &node)| node.into_iter().chain(fields(k))).collect();
    let model =
        flow_model::<2>(&flow, &[Condition::Wall, Condition::Farfield], &[true, false], &Integrands::NONE).unwrap();
    let solver =
        Solver::new(Discretization::uniform(Arc::new(mesh), Arc::new(model), degree), Arc::new(tactics(&flow, &[])));
    let parameters = FreeStream { mach, alpha, reynolds: reynolds.unwrap_or(1.0) }.parameters();
    let (mut steps, mut iterations) = (0, 0);
    let mut count = |progress: &Progress| {
        (steps, iterations) = (steps + 1, iterations + progress.iterations);
        ControlFlow::Continue(())
    };
    let solution = solver.solve_cold(
        &Inputs { state: &[], nodes: &nodes, parameters: &parameters },
        None,
        &Settings::default(),
        &mut count,
    );
    Counted { integrals: solution.unwrap().integrals, steps, iterations }
}

/// A slower algorithm fails without any timing, and a faster one asks for new counts.
#[track_caller]
fn assert_work(solution: &Counted, steps: usize, iterations: usize) {
    let is_near = |found: usize, pinned: usize| (found as f64 / pinned as f64 - 1.0).abs() <= 0.15;
    let found = (solution.steps, solution.iterations);
    assert!(is_near(found.0, steps) && is_near(found.1, iterations), "the steps and iterations are {found:?}");
}

#[test]
fn laminar_forces_match_the_reference_within_a_budget_of_work() {
    let solution = solve_airfoil(Flow::new(Some(Viscosity::Constant)), (0.5, 2.0, Some(5000.0)), [36, 13], 3);
    assert!((solution.integrals[0] - 0.05629).abs() < 1.5e-4 && (solution.integrals[1] - 0.0355).abs() < 2e-3);
    assert_work(&solution, 12, 42);
}

#[test]
fn a_shock_is_captured_within_a_budget_of_work() {
    let solution = solve_airfoil(Flow::new(None).with(SHOCKS), (0.8, 1.25, None), [50, 11], 2);
    // Vassberg and Jameson's values are for a section 1% thinner.
    assert!((solution.integrals[0] / 0.0226 - 1.0).abs() < 0.05 && (solution.integrals[1] / 0.352 - 1.0).abs() < 0.05);
    assert_work(&solution, 18, 46);
}

#[test]
fn shock_capturing_leaves_smooth_flow_alone() {
    let [plain, captured] =
        [Flow::new(None), Flow::new(None).with(SHOCKS)].map(|flow| solve_airfoil(flow, (0.6, 1.0, None), [36, 10], 2));
    assert!(
        (0..2).all(|k| (plain.integrals[k] - captured.integrals[k]).abs() < 1e-8),
        "{:?} {:?}",
        plain.integrals,
        captured.integrals
    );
}

#[test]
fn turbulent_drag_matches_the_reference_within_a_budget_of_work() {
    let flow = Flow::new(Some(Viscosity::Sutherland)).with(Model::Turbulence(SpalartAllmaras::FULLY_TURBULENT));
    let solution = solve_airfoil(flow, (0.15, 0.0, Some(6e6)), [40, 16], 2);
    // NASA's Turbulence Modeling Resource; this mesh is less than half the default.
    assert!((solution.integrals[0] / 0.00819 - 1.0).abs() < 0.05, "{:?}", solution.integrals);
    assert_work(&solution, 14, 92);
}
