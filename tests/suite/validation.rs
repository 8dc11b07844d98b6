//! Long runs against published values. `docs/validation.md` has the command and the results.

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_no_doubt, number};

/// Runs a command on a file in `problems/`, whatever its status.
pub fn run_in(sandbox: &Sandbox, command: &str, problem: &str, sets: &[&str]) -> Value {
    let mut command = sandbox.command(&format!("{command} --json --overwrite --out out"), sets);
    command.arg(format!("{}/problems/{problem}.toml", env!("CARGO_MANIFEST_DIR")));
    serde_json::from_slice(&command.output().unwrap().stdout).unwrap()
}

fn converged(command: &str, problem: &str, sets: &[&str]) -> Value {
    let answer = run_in(&Sandbox::new(), command, problem, sets);
    assert_eq!(answer["status"], "converged", "{answer}");
    answer
}

/// Solves, prints, and checks each `(quantity, reference, tolerance)`.
fn compare(problem: &str, sets: &[&str], expected: &[(&str, f64, f64)]) {
    let answer = converged("solve", problem, sets);
    assert_no_doubt(&answer);
    println!(
        "{problem} {sets:?}: cd {:.6}, cl {:.4}, {:.1} s",
        number(&answer["cd"]),
        number(&answer["cl"]),
        number(&answer["seconds"])
    );
    for &(name, reference, tolerance) in expected {
        assert!(
            (number(&answer[name]) - reference).abs() <= tolerance,
            "{name} is not within {tolerance} of {reference}"
        );
    }
}

#[test]
#[ignore = "validation"]
fn laminar_forces() {
    compare("naca0012-laminar", &["mesh.degree=3", "flow.alpha=0"], &[("cd", 0.05499, 1e-4)]);
    compare("naca0012-laminar", &["mesh.degree=3"], &[("cd", 0.05629, 1.5e-4), ("cl", 0.0355, 2e-3)]);
    compare("naca0012-laminar", &["flow.alpha=0"], &[("cd", 0.05499, 2e-4)]);
    compare("naca0012-laminar", &[], &[("cd", 0.05629, 2e-4)]);
    compare("naca0012-accuracy", &[], &[("cd", 0.05499, 0.5e-4)]);
}

#[test]
#[ignore = "validation"]
fn transonic_forces() {
    compare("naca0012-transonic", &["mesh.size=fine"], &[("cd", 0.02257, 0.03 * 0.02257), ("cl", 0.352, 0.03 * 0.352)]);
}

/// NASA's case for the Spalart-Allmaras model, with further settings.
fn turbulent<'a>(more: &[&'a str]) -> Vec<&'a str> {
    let flow =
        ["flow.model=rans", "flow.mach=0.15", "flow.reynolds=6e6", "flow.viscosity=sutherland", "mesh.farfield=500"];
    [&flow, more].concat()
}

#[test]
#[ignore = "validation"]
fn turbulent_forces() {
    compare("naca0012-laminar", &turbulent(&["flow.alpha=0"]), &[("cd", 0.00819, 0.03 * 0.00819)]);
    let expected = [("cd", 0.01231, 0.03 * 0.01231), ("cl", 1.0909, 0.015 * 1.0909)];
    compare("naca0012-laminar", &turbulent(&["flow.alpha=10"]), &expected);
}

#[test]
#[ignore = "validation"]
fn turbulent_flow_converges_up_to_stall() {
    let polar = run_in(&Sandbox::new(), "polar --alpha 15:19:1", "naca0012-laminar", &turbulent(&[]));
    let converged = polar["points"].as_array().unwrap().iter().take_while(|point| point["status"] == "converged");
    let lifts: Vec<_> = converged.map(|point| number(&point["cl"])).collect();
    println!("cl from 15 degrees on: {lifts:.4?}");
    assert!(lifts.windows(2).any(|pair| pair[1] < pair[0]), "the lift has no maximum");
}

#[test]
#[ignore = "validation"]
fn the_estimate_of_turbulent_drag_is_near_its_true_error() {
    let solve = |command, mesh: [&str; 2]| converged(command, "naca0012-laminar", &turbulent(&mesh));
    let truth = number(&solve("solve", ["mesh.size=medium", "mesh.degree=4"])["cd"]);
    for mesh in [["mesh.size=coarse", "mesh.degree=2"], ["mesh.size=medium", "mesh.degree=2"]] {
        let answer = solve("solve --estimate", mesh);
        let (error, estimate) = (truth - number(&answer["cd"]), number(&answer["cd_error"]));
        println!("{mesh:?}: true error {error:.2e}, estimate over truth {:.2}", estimate / error);
        assert!((0.5..2.0).contains(&(estimate / error)));
    }
}

/// The coordinate files in the folder `AEROGRAD_AIRFOILS` that the program accepts, or else NACA sections in wide use.
fn sections(sandbox: &Sandbox) -> Vec<String> {
    let Some(folder) = std::env::var_os("AEROGRAD_AIRFOILS") else {
        let digits = ["0006", "0009", "0012", "0018", "1408", "2412", "2415", "4412", "4415", "6409", "23012", "23018"];
        return digits.map(|digits| format!("naca{digits}")).into();
    };
    let files = std::fs::read_dir(std::path::absolute(folder).unwrap()).unwrap().map(|file| file.unwrap().path());
    let mut files: Vec<_> = files.map(|path| path.display().to_string()).collect();
    files.retain(|file| sandbox.command("inspect", &[]).arg(file).output().unwrap().status.success());
    files.sort();
    files
}

/// Those that are 6% to 24% thick.
pub fn usual_sections(sandbox: &Sandbox) -> Vec<String> {
    let is_usual = |section: &String| {
        let output = sandbox.command("inspect --json", &[]).arg(section).output().unwrap();
        let thickness = serde_json::from_slice::<Value>(&output.stdout).unwrap()["max_thickness"].as_f64();
        thickness.is_some_and(|thickness| (0.06..=0.24).contains(&thickness))
    };
    sections(sandbox).into_iter().filter(is_usual).collect()
}

#[test]
#[ignore = "validation"]
fn turbulent_and_transonic_envelope_converges() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(6));
    let sections = sections(&sandbox);
    sandbox.write("bare.toml", "[geometry]\n[flow]\n");
    let fails = |case: usize| {
        let is_inviscid = case % 4 == 3;
        let mach = 0.15 + rng.f64() * if is_inviscid { 0.7 } else { 0.6 };
        let sets = [
            format!("geometry.airfoil='{}'", rng.choice(&sections).unwrap()),
            format!("flow.mach={mach:.3}"),
            format!("flow.alpha={:.2}", rng.f64() * if mach < 0.5 { 8.0 } else { 3.0 }),
            format!("flow.model={}", if is_inviscid { "euler" } else { "rans" }),
            format!("flow.reynolds={:.0}", 1e6 * 20f64.powf(rng.f64())),
        ];
        let sets: Vec<_> = sets.iter().map(String::as_str).take(5 - usize::from(is_inviscid)).collect();
        let output = sandbox.command("solve bare.toml --out out --overwrite", &sets).output().unwrap();
        assert!(matches!(output.status.code(), Some(0 | 1)), "{sets:?}: {}", String::from_utf8_lossy(&output.stderr));
        (!output.status.success()).then(|| sets.join(" "))
    };
    let failed: Vec<_> = (0..40).filter_map(fails).collect();
    println!("{} of 40 converged; not {failed:?}", 40 - failed.len());
    assert!(failed.len() <= 2);
}

#[test]
#[ignore = "validation"]
fn laminar_envelope_converges() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(2));
    let fails = |case: usize| {
        let camber = rng.usize(0..=6);
        let sets = [
            format!("geometry.airfoil=naca{camber}{}{:02}", rng.usize(2..=6) * camber.min(1), rng.usize(6..=24)),
            format!("flow.mach={:.3}", 0.1 + 0.5 * rng.f64()),
            format!("flow.reynolds={:.0}", 100.0 * 50f64.powf(rng.f64())),
            format!("flow.alpha={:.2}", -4.0 + 10.0 * rng.f64()),
            format!("mesh.size={}", ["coarse", "medium", "fine"][case % 3]),
        ];
        let answer = run_in(&sandbox, "solve", "naca0012-laminar", &sets.each_ref().map(String::as_str));
        (answer["status"] != "converged").then_some(sets)
    };
    let failed: Vec<_> = (0..50).filter_map(fails).collect();
    println!("{} of 50 converged", 50 - failed.len());
    assert!(failed.is_empty(), "{failed:?}");
}

#[test]
#[ignore = "validation"]
fn the_classic_method_comes_within_a_hundredth_of_the_gain() {
    let gain = |sets: &[&str]| {
        let best = run_in(&Sandbox::new(), "optimize", "naca0012-laminar", sets);
        assert!(number(&best["final"]["cl"]) >= 0.1 - 1e-5, "{best}");
        println!("{sets:?}: cd {} after {} steps and {} sweeps", best["objective"], best["steps"], best["sweeps"]);
        number(&best["initial_objective"]) - number(&best["objective"])
    };
    assert!(gain(&["optimize.method=one-shot-classic"]) >= 0.99 * gain(&[]));
}

#[test]
#[ignore = "validation"]
fn laminar_optimum_holds_on_a_fresh_mesh_and_under_the_nested_method() {
    let sandbox = Sandbox::new();
    let best = run_in(&sandbox, "optimize", "naca0012-laminar", &[]);
    assert_eq!(best["status"], "converged", "{best}");
    let (start, end) = (&best["initial"], &best["final"]);
    assert!(number(&best["optimality"]) <= 1e-4);
    assert!(number(&end["cl"]) >= 0.1 - 1e-5 && number(&end["area"]) >= number(&start["area"]) - 1e-5);

    let written = format!("geometry.airfoil='{}'", sandbox.path("out/airfoil.dat").display());
    let fresh =
        converged("solve", "naca0012-laminar", &[&written, &format!("flow.alpha={}", end["alpha"]), "mesh.degree=3"]);
    let nested = converged("optimize", "naca0012-laminar", &["optimize.method=nested"]);
    let [drag, fresh_drag, nested_drag] = [end, &fresh, &nested["final"]].map(|quantities| number(&quantities["cd"]));
    println!(
        "cd {drag:.6} in {:.1} s; afresh {fresh_drag:.6}; nested {nested_drag:.6} in {:.1} s",
        number(&best["seconds"]),
        number(&nested["seconds"])
    );
    assert!((fresh_drag / drag - 1.0).abs() < 1e-2 && (nested_drag / drag - 1.0).abs() < 1e-3);
}

/// Optimises, prints, and returns the drag at the start, at the end and in the closing check.
fn drags(problem: &str) -> [f64; 3] {
    let (best, cold) = (converged("optimize", problem, &[]), number(&converged("solve", problem, &[])["seconds"]));
    assert_no_doubt(&best);
    let (drags, seconds) =
        (["initial", "final", "verified"].map(|at| number(&best[at]["cd"])), number(&best["seconds"]));
    println!("{problem}: cd {drags:.6?} in {} steps, {seconds:.0} s, {:.0} cold solves", best["steps"], seconds / cold);
    drags
}

#[test]
#[ignore = "validation"]
fn transonic_optimum_is_nearly_free_of_drag() {
    let [before, after, checked] = drags("naca0012-transonic");
    assert!(after.max(checked) < 0.1 * before);
}

#[test]
#[ignore = "validation"]
fn cruise_optimum_holds_on_a_finer_mesh() {
    let [_, after, checked] = drags("rae2822-rans");
    assert!(after <= 125e-4 && (checked - after).abs() <= 3e-4);
}

#[test]
#[ignore = "validation"]
fn the_first_design_case_of_the_aiaa_ends_under_a_hundred_counts() {
    let [before, after, checked] = drags("aiaa-case-1");
    assert!((before - 470e-4).abs() < 15e-4 && after.max(checked) < 100e-4);
}
