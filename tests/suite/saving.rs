//! No run loses the user's work.

use std::io::{BufRead, BufReader};
use std::process::Child;

use serde_json::Value;

use crate::sandbox::{Sandbox, answer, assert_near};

/// With two levels of degree, and long enough to be stopped on the way.
const LONGER: &[&str] = &["mesh.degree=2"];

/// Starts a run and returns once its log has a line with `mark`.
fn run_until(sandbox: &Sandbox, line: &str, mark: &str) -> Child {
    let mut child = sandbox.command(line, LONGER).arg("--json").spawn().unwrap();
    let mut log = BufReader::new(child.stderr.as_mut().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains(mark)), "the log never said {mark:?}");
    child
}

fn assert_same_end(resumed: &Value, unbroken: &Value) {
    (0..4).for_each(|k| assert_near(&resumed["design"][k], &unbroken["design"][k], 1e-12));
    assert_eq!(resumed["steps"], unbroken["steps"]);
}

#[test]
fn a_stopped_run_resumes_to_the_design_of_an_unbroken_one() {
    let sandbox = Sandbox::new();
    let unbroken = sandbox.converged("optimize small.toml --out unbroken", LONGER);
    let late = format!("step {:3},", unbroken["steps"].as_u64().unwrap() - 3);
    for (line, mark) in [("", "solving the flow"), ("--resume", "step   2,"), ("--resume", &late)] {
        let mut child = run_until(&sandbox, &format!("optimize small.toml {line}"), mark);
        child.kill().unwrap();
        child.wait().unwrap();
    }
    assert_same_end(&sandbox.converged("optimize small.toml --resume", LONGER), &unbroken);
    assert_eq!(sandbox.read("results/small/history.csv"), sandbox.read("unbroken/history.csv"));

    if cfg!(unix) {
        let child = run_until(&sandbox, "optimize small.toml --out stopped", "step   1,");
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        answer("interrupted", child.wait_with_output().unwrap());
        assert!(sandbox.path("stopped/airfoil.dat").exists());
        assert_same_end(&sandbox.converged("optimize small.toml --out stopped --resume", LONGER), &unbroken);
    }
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_left_as_it_is() {
    let sandbox = Sandbox::new();
    let (name, solved) = ("results/small/checkpoint", sandbox.converged("solve small.toml", &[]));
    let good = sandbox.bytes(name);
    sandbox.refused("solve small.toml --resume", &["flow.mach=0.3"], "differs in its flow");
    sandbox.refused("solve small.toml --resume", &["geometry.airfoil=naca2412"], "differs in its geometry");
    sandbox.refused("optimize small.toml --resume", &[], "from `solve`");
    assert_eq!(sandbox.converged("solve small.toml --resume", &[])["cd"], solved["cd"]);
    assert_eq!(sandbox.bytes(name), good);
    sandbox.write(name, &good[..good.len() / 2]);
    sandbox.refused("solve small.toml --resume", &[], "damaged");
    assert_eq!(sandbox.bytes(name), good[..good.len() / 2]);
}

#[test]
fn a_stopped_polar_on_adapted_meshes_resumes_to_the_figures_of_an_unbroken_one() {
    let (sandbox, line) = (Sandbox::new(), "polar small.toml --alpha 1:3:1 --set mesh.cd_tolerance=3e-4");
    let unbroken = sandbox.converged(&format!("{line} --out unbroken"), LONGER);
    let mut child = run_until(&sandbox, line, "point 3 of");
    child.kill().unwrap();
    child.wait().unwrap();
    let resume = format!("{line} --resume");
    assert_eq!(sandbox.converged(&resume, LONGER)["points"], unbroken["points"]);
    sandbox.refused(&resume.replace("3e-4", "1e-3"), LONGER, "differs in its");
}

#[test]
fn earlier_results_are_moved_aside_unless_overwriting_is_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.converged("optimize small.toml --out out", &[]);
    sandbox.write("out/notes.txt", "mine");
    let [result, airfoil] = ["result.json", "airfoil.dat"].map(|name| sandbox.read(&format!("out/{name}")));
    let from_result = ["geometry.airfoil=out/airfoil.dat"];
    sandbox.refused("optimize small.toml --out out", &from_result, "would replace this input");
    sandbox.converged("solve small.toml --out out", &from_result);
    assert_eq!([sandbox.read("out/earlier/1/result.json"), sandbox.read("out/airfoil.dat")], [result, airfoil]);
    sandbox.converged("solve small.toml --out out --overwrite", &[]);
    assert!(!sandbox.path("out/earlier/2").exists() && sandbox.read("out/notes.txt") == "mine");
}

#[cfg(unix)]
#[test]
fn two_runs_never_share_a_folder() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("results/small")).unwrap();
    let busy = std::fs::File::open(sandbox.path("results/small")).unwrap();
    busy.lock().unwrap();
    sandbox.refused("solve small.toml --out results/small", &[], "another run");
    sandbox.converged("solve small.toml", &[]);
    assert!(sandbox.path("results/small-2/result.json").exists());
}
