//! What runs cost, in counts. A slower algorithm fails without any timing, and a faster one asks for new counts.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_near, number};

const TURBULENT: &str = "
[geometry]
airfoil = 'naca2412'
[flow]
model = 'rans'
mach = 0.3
reynolds = 1e6
alpha = 2
[mesh]
size = 'coarse'
degree = 1
farfield = 100
[design]
count = 6
[optimize]
max_steps = 2
verify = false
";

#[track_caller]
fn assert_work(answer: &Value, pinned: [f64; 4]) {
    for (name, pinned) in ["residuals", "jacobians", "factorisations", "linear_solves"].into_iter().zip(pinned) {
        assert!((number(&answer["work"][name]) / pinned - 1.0).abs() < 0.15, "{}", answer["work"]);
    }
}

#[test]
fn a_turbulent_design_reports_its_work_and_keeps_to_it() {
    let sandbox = Sandbox::new();
    sandbox.write("wing.toml", TURBULENT);
    let best = sandbox.expect("not-converged", "optimize wing.toml", &[]);
    assert!(number(&best["objective"]) < 0.99 * number(&best["initial_objective"]), "{best}");
    assert_work(&best, [103.0, 23.0, 19.0, 69.0]);
}

#[test]
fn a_turbulent_design_begins_on_a_coarser_mesh_and_ends_on_its_own() {
    let sandbox = Sandbox::new();
    sandbox.write("wing.toml", TURBULENT);
    let sets = ["mesh.degree=2", "optimize.max_steps=40", "optimize.gain_tolerance=3e-3"];
    let best = sandbox.converged("optimize wing.toml --out out", &sets);
    assert!(number(&best["objective"]) < 0.99 * number(&best["initial_objective"]), "{best}");
    assert_near(&best["objective"], &best["final"]["cd"], 1e-8);
    assert!(sandbox.read("out/report.html").contains("degree 2, coarser mesh"));
    assert_work(&best, [370.0, 58.0, 49.0, 270.0]);
}

#[test]
fn a_given_lift_takes_hardly_more_newton_steps_than_its_angle() {
    for viscosity in ["", "reynolds = 2000"] {
        let sandbox = Sandbox::new();
        let solve = |angle: &str| {
            sandbox.write(
                "wing.toml",
                format!("[geometry]\nairfoil = 'naca2412'\n[flow]\nmach = 0.3\n{viscosity}\n{angle}\n"),
            );
            let answer = sandbox.converged("solve wing.toml --out out --overwrite", &["mesh.size=coarse"]);
            (answer, sandbox.column("out/history.csv", "step").len())
        };
        let (held, steps) = solve("cl = 0.3");
        let (free, budget) = solve(&format!("alpha = {}", held["alpha"]));
        assert_near(&held["cl"], &json!(0.3), 1e-8);
        // The mesh follows the wake of a given angle.
        assert_near(&free["cl"], &json!(0.3), 5e-3);
        assert!(steps <= budget + 2, "{steps} steps against {budget}");
    }
}

#[test]
fn a_gain_tolerance_ends_each_method_sooner_and_near_the_optimum() {
    for method in ["optimize.method=one-shot", "optimize.method=nested"] {
        let (sandbox, sets) = (Sandbox::new(), [method, "design.count=8", "optimize.tolerance=1e-5"]);
        let full = sandbox.converged("optimize small.toml --out full", &sets);
        let short = sandbox
            .converged("optimize small.toml --out short", &[&sets[..], &["optimize.gain_tolerance=1e-4"]].concat());
        assert!(number(&short["steps"]) < number(&full["steps"]), "{short}\n{full}");
        assert!(short["message"].to_string().contains("gain_tolerance"), "{short}");
        assert_near(&short["objective"], &full["objective"], 1e-4 * number(&full["objective"]));
    }
}
