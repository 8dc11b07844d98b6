//! Each command gives what it promises, and the commands agree with each other.

use serde_json::{Value, json};

use crate::sandbox::{SMALL, Sandbox, assert_near, number, numbers};

#[test]
fn the_surface_file_integrates_to_the_forces() {
    let sandbox = Sandbox::new();
    let solved = sandbox.converged("solve small.toml", &["flow.alpha=0", "geometry.airfoil=naca4412", "mesh.degree=2"]);
    let [x, y, cp, cf] = ["x", "y", "cp", "cf"].map(|head| sandbox.column("results/small/surface.csv", head));
    let along = |value: &[f64], step: &dyn Fn(usize) -> f64| -> f64 {
        (1..x.len()).map(|k| 0.5 * (value[k] + value[k - 1]) * step(k)).sum()
    };
    let lift = along(&cp, &|k| x[k] - x[k - 1]) + along(&cf, &|k| (y[k] - y[k - 1]) * (x[k] - x[k - 1]).signum());
    assert_near(&json!(lift), &solved["cl"], 0.005);
    assert_near(&json!(along(&cf, &|k| (x[k] - x[k - 1]).abs())), &solved["cd_friction"], 0.004);
    assert_eq!((&solved["cells"], &solved["unknowns"]), (&json!(120), &json!(120 * 9 * 4)));
    assert!(number(&solved["residual"]) <= 1e-10);
}

/// The central difference of `cd` along a direction of the shape.
fn difference(sandbox: &Sandbox, direction: [f64; 4], more: &str) -> f64 {
    let drag = |step: f64| {
        let values = format!("design.values={:?}", direction.map(|x| x * step));
        number(&sandbox.converged("solve small.toml --overwrite", &[&values, "solver.tolerance=1e-12", more])["cd"])
    };
    (drag(1e-4) - drag(-1e-4)) / 2e-4
}

#[test]
fn the_gradient_is_that_of_solve_at_a_fixed_angle_or_lift() {
    let (sandbox, direction) = (Sandbox::new(), [1.0, -0.5, 0.3, 0.8]);
    for condition in ["flow.alpha=2", "flow.cl=0.12"] {
        let gradient = numbers(&sandbox.converged("gradient small.toml", &[condition])["gradient"]);
        let slope: f64 = gradient.iter().zip(direction).map(|(a, b)| a * b).sum();
        assert!((slope / difference(&sandbox, direction, condition) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn the_surface_sensitivity_of_a_symmetric_flow_is_symmetric_and_sums_to_the_gradient() {
    let sandbox = Sandbox::new();
    let answer = sandbox.converged("gradient small.toml", &["flow.alpha=0", "design.count=2", "mesh.cells=[48, 6]"]);
    let [x, value] = ["x", "sensitivity"].map(|head| sandbox.column("results/small/sensitivity.csv", head));
    assert!(value.iter().zip(value.iter().rev()).all(|(a, b)| (a - b).abs() < 1e-6));
    // The first variable raises the upper surface by sqrt(x) (1 - x).
    let term = |k: usize| value[k] * x[k].max(0.0).sqrt() * (1.0 - x[k]);
    let integral: f64 = (1..=x.len() / 2).map(|k| 0.5 * (term(k) + term(k - 1)) * (x[k - 1] - x[k])).sum();
    assert!((integral / number(&answer["gradient"][0]) - 1.0).abs() < 0.05, "{integral} {answer}");
}

#[test]
fn a_given_lift_finds_its_angle() {
    let sandbox = Sandbox::new();
    let plain = sandbox.converged("solve small.toml", &[]);
    let trimmed = sandbox.converged("solve small.toml", &[&format!("flow.cl={}", plain["cl"])]);
    assert_near(&trimmed["alpha"], &json!(2.0), 1e-6);
    let unreachable = sandbox.expect("not-converged", "solve small.toml", &["flow.cl=3", "design.alpha_range=[-5, 5]"]);
    assert!(unreachable["message"].as_str().unwrap().contains("no angle of attack gives cl = 3"));
}

#[test]
fn the_optimum_meets_its_constraints_and_is_what_solve_finds_there() {
    let sandbox = Sandbox::new();
    let best = sandbox.converged("optimize small.toml --out best", &["optimize.verify=true"]);
    let (initial, last) = (&best["initial"], &best["final"]);
    assert!(number(&last["cd"]) < 0.995 * number(&initial["cd"]) && number(&best["optimality"]) <= 1e-4);
    assert!(["cl", "area"].iter().all(|name| number(&last[name]) >= number(&initial[name]) - 1e-5));
    for name in ["result.json", "history.csv", "surface.csv", "sensitivity.csv", "flow.vtu"] {
        assert!(!sandbox.read(&format!("best/{name}")).contains("NaN,"), "{name}");
    }
    assert!(sandbox.path("best/checkpoint").exists());
    let report = sandbox.read("best/report.html");
    assert!(report.contains("area &#62;= initial.area") && !report.contains("src=\"http") && !report.contains("href="));

    let angle = format!("flow.alpha={}", last["alpha"]);
    let again = sandbox.converged("solve small.toml", &[&angle, &format!("design.values={}", best["design"])]);
    assert_near(&again["cd"], &last["cd"], 1e-9);
    let finer = ["geometry.airfoil=best/airfoil.dat", "mesh.cells=[22, 7]", "mesh.degree=2", &angle];
    assert_near(&sandbox.converged("solve small.toml", &finer)["cd"], &best["verified"]["cd"], 2e-4);

    let nested = sandbox.converged("optimize small.toml", &["optimize.method=nested"]);
    assert_near(&nested["final"]["cd"], &last["cd"], 1e-5);
}

/// The limits are about a third above today's counts, so that a slower method fails without any timing.
#[test]
fn one_shot_keeps_to_a_budget_of_steps_and_sweeps() {
    let sets = ["mesh.degree=2", "design.count=10", "optimize.subject_to=['cl >= 0.2', 'area >= initial.area']"];
    let best = Sandbox::new().converged("optimize small.toml", &sets);
    assert!(number(&best["steps"]) <= 16.0 && number(&best["sweeps"]) <= 25.0, "{best}");
}

#[test]
fn one_shot_takes_away_a_shock_with_the_default_tolerance() {
    let sandbox = Sandbox::new();
    sandbox.write("fast.toml", include_str!("../../problems/naca0012-transonic.toml"));
    let sets = ["mesh.cells=[40, 8]", "mesh.degree=1", "design.count=6", "optimize.verify=false"];
    let best = sandbox.converged("optimize fast.toml", &sets);
    assert!(number(&best["final"]["cd"]) < 0.25 * number(&best["initial"]["cd"]), "{best}");
    assert!(best["message"].to_string().contains("tolerance of 3.0e-2") && number(&best["steps"]) <= 30.0, "{best}");
}

#[test]
fn maximising_reports_the_objective_as_written_and_keeps_to_bounds() {
    let sets = ["optimize.maximize=cl / cd", "design.lower=-0.02", "design.upper=0.02", "design.alpha_range=[0, 3]"];
    let best = Sandbox::new().converged("optimize small.toml", &sets);
    assert_near(&best["objective"], &json!(number(&best["final"]["cl"]) / number(&best["final"]["cd"])), 1e-8);
    assert_near(&best["final"]["alpha"], &json!(3.0), 1e-9);
    assert!(numbers(&best["design"]).iter().all(|value| value.abs() <= 0.02 + 1e-12));
}

#[test]
fn guards_keep_an_airfoil_and_are_reported() {
    let sandbox = Sandbox::new();
    let best = sandbox.converged("optimize small.toml", &["optimize.minimize=area + 0.01 * cd"]);
    assert!(best["warnings"].to_string().contains("guards") && number(&best["final"]["max_thickness"]) > 0.02);
    assert!(sandbox.read("results/small/report.html").contains("guard: "));
}

#[test]
fn what_falls_short_ends_with_its_cause_and_the_best_design() {
    let sandbox = Sandbox::new();
    // With a quantity of the flow in it, the contradiction shows only on the way.
    let impossible = r#"optimize.subject_to=["area >= 0.2", "max_thickness <= 0.1 + 0 * cd"]"#;
    for (status, set, cause) in [
        ("infeasible", impossible, "`area >= 0.2` is missed"),
        ("not-converged", "optimize.max_steps=2", "steps allowed are used up"),
    ] {
        let answer = sandbox.expect(status, "optimize small.toml", &[set]);
        assert!(answer["message"].as_str().unwrap().contains(cause) && answer["final"]["cd"].is_number(), "{answer}");
        assert!(sandbox.path("results/small/airfoil.dat").exists());
    }
    for (line, set, cause) in [
        ("solve small.toml", "solver.max_iterations=1", "did not converge"),
        ("gradient small.toml", "optimize.minimize=ln(-cd)", "`ln(-cd)` is not a finite number"),
    ] {
        let answer = sandbox.expect("not-converged", line, &[set]);
        assert!(answer["message"].as_str().unwrap().contains(cause) && answer.get("cd").is_none(), "{answer}");
    }
}

const TWO_POINTS: &str = "[[point]]\nname = 'cruise'\n[[point]]\nname = 'climb'\nmach = 0.2\ncl = 0.2\n";

#[test]
fn several_points_each_keep_their_own_conditions() {
    let sandbox = Sandbox::new();
    sandbox.write("two.toml", format!("{SMALL}{TWO_POINTS}"));
    let best = sandbox.converged("optimize two.toml", &["design.vary_alpha=false"]);
    assert_near(&best["final"]["climb.cl"], &json!(0.2), 1e-5);
    assert_eq!(best["final"]["cruise.alpha"], 2.0);
    assert!(number(&best["objective"]) < number(&best["initial_objective"]));
    let alone = sandbox.converged("solve small.toml", &[&format!("design.values={}", best["design"])]);
    assert_near(&alone["cd"], &best["final"]["cruise.cd"], 1e-9);
    assert!(sandbox.path("results/two/surface.climb.csv").exists());
}

#[test]
fn inverse_design_recovers_the_shape_behind_its_target() {
    let sandbox = Sandbox::new();
    let (wanted, finer) = ([0.03, 0.01, 0.02, 0.005], ["mesh.degree=2", "design.vary_alpha=false"]);
    sandbox.converged(
        "solve small.toml --out target",
        &[finer[0], "design.free_nose=true", &format!("design.values={wanted:?}")],
    );
    let best = sandbox.converged("optimize small.toml", &[finer[0], finer[1], "optimize.target_cp=target/surface.csv"]);
    assert!(numbers(&best["design"]).iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 2e-3), "{best}");
}

#[test]
fn cp_min_is_near_the_least_cp_and_can_be_limited() {
    let sandbox = Sandbox::new();
    let solved = sandbox.converged("solve small.toml", &["mesh.degree=2"]);
    let least = sandbox.column("results/small/surface.csv", "cp").into_iter().fold(0.0, f64::min);
    assert_near(&solved["cp_min"], &json!(least), 0.03);
    let sets =
        ["optimize.maximize=cl", "optimize.subject_to=cp_min >= -0.6", "design.lower=-0.02", "design.upper=0.02"];
    assert_near(&sandbox.converged("optimize small.toml", &sets)["final"]["cp_min"], &json!(-0.6), 1e-4);
}

#[test]
fn checks_pass_on_smooth_functions_and_fail_at_a_kink() {
    let sandbox = Sandbox::new();
    sandbox.write("two.toml", format!("{SMALL}{TWO_POINTS}"));
    let objective = "optimize.minimize=cruise.cd * climb.cp_min^2 / max_thickness";
    let answer = sandbox.expect("ok", "check two.toml", &[objective]);
    let sound = |check: &Value| number(&check["best_error"]) < 1e-6 && number(&check["tangent_vs_adjoint"]) < 1e-10;
    assert!(answer["checks"].as_array().unwrap().iter().all(sound), "{answer}");
    assert!(sandbox.read("results/two/check.svg").contains("second derivative"));
    sandbox.expect("check-failed", "check small.toml", &["optimize.minimize=cd + sqrt((alpha - 2 - 1e-13)^2)"]);
}

#[test]
fn checks_pass_with_the_wall_distance_and_shock_capturing() {
    let sets = ["flow.model=rans", "flow.reynolds=2000", "flow.shock_capturing=true", "optimize.subject_to=[]"];
    Sandbox::new().expect("ok", "check small.toml", &sets);
}

#[test]
fn a_polar_equals_single_solves_and_goes_on_past_a_failure() {
    let (sandbox, fixed) = (Sandbox::new(), "design.vary_alpha=false");
    let polar = sandbox.converged("polar small.toml --alpha -2:6:2", &[fixed]);
    assert_eq!(sandbox.column("results/small/polar.csv", "alpha"), [-2.0, 0.0, 2.0, 4.0, 6.0]);
    let single = sandbox.converged("solve small.toml", &["flow.alpha=6", fixed]);
    ["cd", "cl", "cm"].iter().for_each(|name| assert_near(&polar["points"][4][name], &single[name], 1e-6));

    let by_mach = sandbox.converged("polar small.toml --mach 0.3:0.4:0.1", &[fixed]);
    assert_near(&by_mach["points"][1]["cd"], &polar["points"][2]["cd"], 1e-6);

    let by_lift = sandbox.expect("not-converged", "polar small.toml --cl -0.1:0.1:0.2", &["design.alpha_range=[0, 5]"]);
    assert_eq!([0, 1].map(|k| by_lift["points"][k]["status"].clone()), ["not-converged", "converged"]);
    assert_near(&by_lift["points"][1]["cl"], &json!(0.1), 1e-6);
}

#[test]
fn the_number_of_threads_does_not_change_the_gradient() {
    let sandbox = Sandbox::new();
    let [one, three] = [1, 3].map(|n| sandbox.converged(&format!("gradient small.toml --threads {n}"), &[]));
    (0..4).for_each(|k| assert_near(&one["gradient"][k], &three["gradient"][k], 1e-10));
}

#[test]
fn init_prints_a_problem_that_runs_however_it_is_saved() {
    let sandbox = Sandbox::new();
    let text =
        String::from_utf8(sandbox.command("init naca2412 --template laminar", &[]).output().unwrap().stdout).unwrap();
    sandbox.write("plain.toml", &text);
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    sandbox.write("windows.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let solve = |name| sandbox.converged(&format!("solve {name}.toml"), &["mesh.cells=[20, 6]", "mesh.degree=1"]);
    assert_eq!(solve("plain")["cd"], solve("windows")["cd"]);
}

#[test]
fn every_shipped_problem_is_read() {
    let files: Vec<_> = std::fs::read_dir("problems").unwrap().map(|entry| entry.unwrap().path()).collect();
    let sandbox = Sandbox::new();
    sandbox.write("taken", "");
    for path in files.iter().filter(|path| path.extension().is_some_and(|extension| extension == "toml")) {
        // The output folder is the last thing to be checked before a solve.
        let output =
            sandbox.command("solve --json --out taken", &[]).arg(path.canonicalize().unwrap()).output().unwrap();
        assert!(
            crate::sandbox::answer("bad-input", output)["message"].to_string().contains("output folder"),
            "{path:?}"
        );
    }
}

#[test]
fn inspect_measures_a_section_by_its_formula() {
    let answer = Sandbox::new().expect("ok", "inspect naca0012", &[]);
    assert_near(&answer["max_thickness"], &json!(0.12), 1e-4);
    assert_near(
        &answer["area"],
        &json!(1.2 * (0.2969 / 1.5 - 0.126 / 2.0 - 0.3516 / 3.0 + 0.2843 / 4.0 - 0.1036 / 5.0)),
        1e-5,
    );
    assert_near(&answer["te_gap"], &json!(0.0), 1e-12);
}

#[test]
fn free_nodes_are_optimised_with_a_free_nose() {
    let sets = ["design.shape=free-node", "design.count=7", "design.free_nose=true", "optimize.max_steps=2"];
    let ended = Sandbox::new().expect("not-converged", "optimize small.toml", &sets);
    assert_eq!(ended["steps"], 2);
}
