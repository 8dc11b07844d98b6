//! Flaps, and wings of a fixed loading.

use std::f64::consts::PI;

use crate::sandbox::{Sandbox, assert_near, assert_no_doubt, number, numbers};

const THIN: &str = "[geometry]\nairfoil = 'naca0006'\nflap_hinge = 0.75\n[flow]\nmach = 0.1\nflap = 5\n";
const TWO_POINTS: &str =
    "[[point]]\nname = 'fast'\nflap = -4\ncl = 0.05\n[[point]]\nname = 'slow'\nflap = 6\nalpha = 4\n";

fn with_two_points() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "two.toml",
        format!("{}{TWO_POINTS}", sandbox.read("small.toml").replace("[flow]", "flap_hinge = 0.7\n[flow]")),
    );
    sandbox
}

#[test]
fn a_flap_gives_the_lift_and_the_hinge_moment_of_thin_airfoil_theory() {
    let sandbox = Sandbox::new();
    sandbox.write("thin.toml", THIN);
    let flow = sandbox.converged("solve thin.toml", &[]);
    // Glauert's load, where x = (1 - cos θ) / 2, with his factor for the Mach number.
    let (hinge, turn) = (2.0 * PI / 3.0, 5f64.to_radians() / 0.99f64.sqrt());
    let load = |at: f64| {
        let kink = ((0.5 * (at + hinge)).sin() / (0.5 * (at - hinge)).sin()).ln();
        4.0 * turn / PI * ((PI - hinge) / (0.5 * at).tan() + kink)
    };
    let (lift, width) = (2.0 * (PI - hinge + hinge.sin()) * turn, (PI - hinge) / 500.0);
    let places = (0..500).map(|k| hinge + (f64::from(k) + 0.5) * width);
    let moment: f64 = places.map(|at| -load(at) * 0.25 * (hinge.cos() - at.cos()) * at.sin() * width).sum();
    let shares = [number(&flow["cl"]) / lift, number(&flow["hinge_moment"]) / moment];
    assert!((1.0..1.06).contains(&shares[0]) && (0.9..1.1).contains(&shares[1]), "{shares:?}");
    let tail: Vec<f64> = sandbox
        .read("results/thin/flapped.dat")
        .lines()
        .last()
        .unwrap()
        .split_whitespace()
        .flat_map(str::parse)
        .collect();
    assert!((tail[1] + 0.25 * 5f64.to_radians().sin()).abs() < 1e-9, "{tail:?}");

    let [down, up] = ["flow.flap=20", "flow.flap=-20"].map(|flap| sandbox.converged("solve thin.toml", &[flap]));
    assert_no_doubt(&up);
    assert!(
        (number(&down["cl"]) / lift / 4.0 - 1.0).abs() < 0.06 && (number(&down["cl"]) + number(&up["cl"])).abs() < 1e-6
    );
}

#[test]
fn derivatives_through_flaps_and_a_loading_are_proven() {
    let sandbox = with_two_points();
    let goal = ["design.vary_flap=true", "flow.reynolds_sqrt_cl=200", "optimize.minimize=fast.cd + slow.hinge_moment"];
    sandbox.expect("ok", "check two.toml", &goal);
    let gradient = sandbox.converged("gradient two.toml", &goal);
    let value = |flap: f64| {
        let flow = sandbox.converged("solve two.toml", &[&goal[..], &[&format!("point.slow.flap={flap}")]].concat());
        assert!(
            (number(&flow["slow.reynolds"]) * number(&flow["slow.cl"]).sqrt() / 200.0 - 1.0).abs() < 1e-5,
            "{flow}"
        );
        number(&flow["fast.cd"]) + number(&flow["slow.hinge_moment"])
    };
    let slope = (value(6.1) - value(5.9)) / 0.2;
    assert!((numbers(&gradient["gradient_flap"])[1] / slope - 1.0).abs() < 1e-3, "{slope} {gradient}");
}

#[test]
fn each_point_finds_its_own_flap_and_a_resumed_run_the_same() {
    let sandbox = with_two_points();
    let sets =
        ["design.vary_flap=true", "design.buildable=true", "design.flap_range=[-10, 10]", "optimize.verify=true"];
    let best = sandbox.converged("optimize two.toml", &sets);
    let flaps = ["fast.flap", "slow.flap"].map(|name| number(&best["final"][name]));
    assert!(
        flaps[0] != -4.0 && flaps[1] != 6.0 && flaps[0] != flaps[1] && flaps.iter().all(|flap| flap.abs() <= 10.0),
        "{best}"
    );
    assert_eq!(best["verified"]["slow.flap"], best["final"]["slow.flap"]);
    assert!(sandbox.path("results/two/flapped.slow.dat").exists());
    sandbox.expect("not-converged", "optimize two.toml --out part", &[&sets[..], &["optimize.max_steps=2"]].concat());
    sandbox.refused("optimize two.toml --out part --resume", &[&sets[..], &["point.slow.flap=5"]].concat(), "flap");
    assert_near(
        &sandbox.converged("optimize two.toml --out part --resume", &sets)["objective"],
        &best["objective"],
        1e-12,
    );
}

#[test]
fn a_flap_bends_an_adapted_mesh_with_it() {
    let (sandbox, flap) = (Sandbox::new(), ["geometry.flap_hinge=[0.7, 0.01]", "flow.flap=10"]);
    let adapted = [&flap[..], &["mesh.cd_tolerance=1e-3"]].concat();
    let finer = sandbox.converged("solve small.toml", &[&flap[..], &["mesh.degree=4"]].concat());
    assert_near(&sandbox.converged("solve small.toml", &adapted)["cd"], &finer["cd"], 1.5e-3);
    sandbox.expect("ok", "check small.toml", &adapted);
}
