//! Slow flow, much lift and thick trailing edges, on the defaults.

use crate::sandbox::{Sandbox, assert_near, number};

const FLATBACK: &str = concat!("geometry.airfoil='", env!("CARGO_MANIFEST_DIR"), "/tests/stored/flatback.dat'");

fn inviscid() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("wing.toml", "[geometry]\nairfoil = 'naca0012'\n[flow]\nmach = 0.1\nalpha = 4\n");
    sandbox
}

#[test]
fn the_slowest_flow_is_as_accurate_and_as_quick_as_a_faster_one() {
    let sandbox = inviscid();
    let solve = |mach| {
        let answer = sandbox.converged("solve wing.toml --out out --overwrite", &[mach, "mesh.size=coarse"]);
        (answer, sandbox.column("out/history.csv", "step").len())
    };
    let ((faster, budget), (slow, steps)) = (solve("flow.mach=0.05"), solve("flow.mach=0.001"));
    assert_near(&slow["cp_min"], &faster["cp_min"], 0.005);
    assert_near(&slow["cd"], &faster["cd"], 1e-5);
    assert!((number(&slow["cl"]) - 0.483).abs() < 0.005 && steps <= budget + 2, "{slow} in {steps} steps");
}

#[test]
fn the_default_far_field_adds_no_drag_and_the_estimate_covers_a_near_one() {
    let (sandbox, lifting) = (inviscid(), ["geometry.airfoil=naca4412", "flow.alpha=7"]);
    let far = sandbox.converged("solve wing.toml", &[lifting[0], lifting[1], "mesh.degree=4"]);
    assert!(number(&far["cd"]).abs() < 0.5e-4, "{far}");
    let near = sandbox.converged("solve wing.toml --estimate", &[lifting[0], lifting[1], "mesh.farfield=20"]);
    let [drag, error, far_part] = ["cd", "cd_error", "cd_error_farfield"].map(|name| number(&near[name]));
    assert!(far_part < -1.5e-3 && (drag + error).abs() < 0.05 * drag, "{near}");
    assert!((number(&near["cl"]) + number(&near["cl_error"]) - number(&far["cl"])).abs() < 2e-3, "{near}");
}

#[test]
fn a_tolerance_that_the_far_field_breaks_earns_a_warning() {
    let answer = inviscid().converged("solve wing.toml", &["mesh.farfield=3", "mesh.cd_tolerance=1e-3"]);
    assert!(answer["warnings"].to_string().contains("mesh.farfield"), "{answer}");
}

#[test]
fn a_thick_trailing_edge_is_kept_unless_it_is_asked_to_close() {
    let sandbox = Sandbox::new();
    let given =
        number(&sandbox.expect("ok", &format!("inspect {}", FLATBACK.split('\'').nth(1).unwrap()), &[])["area"]);
    let kept = sandbox.converged("solve small.toml", &[FLATBACK]);
    assert!((number(&kept["area"]) / given - 1.0).abs() < 0.005 && kept["warnings"] == serde_json::json!([]), "{kept}");
    let closed = sandbox.converged("solve small.toml", &[FLATBACK, "geometry.trailing_edge=closed"]);
    assert!(number(&closed["area"]) < 0.96 * given && closed["warnings"].to_string().contains("closed"), "{closed}");
    let sharp = sandbox.converged("solve small.toml", &["geometry.trailing_edge=blunt"]);
    assert!(sharp["warnings"].to_string().contains("no base"), "{sharp}");
}

#[test]
fn a_thick_trailing_edge_has_exact_derivatives_and_survives_a_design() {
    let sandbox = Sandbox::new();
    sandbox.expect("ok", "check small.toml", &[FLATBACK]);
    let best = sandbox.converged("optimize small.toml --out out", &[FLATBACK, "optimize.verify=true"]);
    assert!(number(&best["final"]["cd"]) < number(&best["initial"]["cd"]));
    assert_near(&best["verified"]["area"], &best["initial"]["area"], 1e-4);
    assert!((number(&sandbox.expect("ok", "inspect out/airfoil.dat", &[])["te_gap"]) - 0.06).abs() < 1e-3);
    sandbox.converged("optimize small.toml --out out --resume", &[FLATBACK, "optimize.verify=true"]);
}
