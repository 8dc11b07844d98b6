//! Results that cannot be what was meant come with a warning, and sound ones with none.

use crate::sandbox::{Sandbox, assert_near, assert_no_doubt, warns};

#[test]
fn doubtful_flows_are_named_with_a_key_to_change() {
    let sandbox = Sandbox::new();
    for (sets, words) in [
        (&["flow.model=euler", "mesh.degree=0"][..], "well above the pressure at a stagnation point"),
        (&["flow.model=euler", "mesh.cells=[12, 3]"], "has no drag"),
        (&["flow.alpha=15", "mesh.size=coarse", "mesh.degree=2"], "of the upper side"),
        (&["geometry.airfoil=naca0024", "flow.reynolds=5000", "mesh.size=coarse", "mesh.degree=2"], "wrong sign"),
    ] {
        let answer = sandbox.converged("solve small.toml", sets);
        assert!(warns(&answer, words), "{sets:?}: {answer}");
    }
}

#[test]
fn the_shipped_problems_earn_no_doubt() {
    for name in [
        "naca0012-inverse",
        "naca0012-laminar",
        "naca0012-transonic",
        "naca0012-two-points",
        "naca2412-suction",
        "smooth-bump",
    ] {
        let path = format!("{}/problems/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let sandbox = Sandbox::new();
        assert_no_doubt(&crate::sandbox::answer(
            "converged",
            sandbox.command("solve --json", &[]).arg(path).output().unwrap(),
        ));
    }
}

#[test]
fn a_polar_runs_downward_and_warns_of_each_thing_once() {
    let (sandbox, sets) = (Sandbox::new(), ["mesh.size=coarse", "mesh.degree=2"]);
    let [up, down] =
        ["14:16:1", "16:14:-1"].map(|sweep| sandbox.converged(&format!("polar small.toml --alpha {sweep}"), &sets));
    (0..3).for_each(|k| assert_near(&down["points"][k]["cl"], &up["points"][2 - k]["cl"], 1e-5));
    assert_eq!(down["warnings"].to_string().matches("separated").count(), 1, "{down}");
    assert_eq!(sandbox.converged("polar small.toml --alpha 16:14:-1 --resume", &sets)["warnings"], down["warnings"]);
}
