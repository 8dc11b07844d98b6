//! Forces, derivatives and optima do not depend on the number of ranks.

use crate::assert_agree;
use crate::sandbox::{Sandbox, answer, number};

/// The flows must be solved more closely than they are to agree.
const TIGHT: &str = "solver.tolerance=1e-12";
const SMALL_AIRFOIL: [&str; 2] = ["mesh.cells=[32,12]", TIGHT];
const SMALL_WING: [&str; 3] = ["mesh.cells=[16,5,3]", "mesh.degree=1", TIGHT];

fn sandbox() -> Sandbox {
    Sandbox::new().with("benches/targets/turbulent.toml").with("problems/wing-twist.toml")
}

fn assert_same_derivatives(problem: &str, sets: &[&str]) {
    let sandbox = sandbox();
    let run = |ranks| sandbox.on(ranks, "converged", &format!("gradient {problem} --overwrite"), sets);
    let single = run(1);
    for ranks in [2, 3, 8] {
        let many = run(ranks);
        let forces = assert_agree([&many, &single], &["/cd", "/cl", "/cm"], 1e-9);
        let gradient = assert_agree([&many, &single], &["/gradient"], 1e-7);
        println!("{problem} on {ranks} ranks: forces {forces:.1e}, gradient {gradient:.1e}");
    }
}

fn assert_same_optimum(problem: &str, sets: &[&str], [objective, design]: [f64; 2]) {
    let sandbox = sandbox().with("tests/stored/two-points.toml");
    let [many, single] =
        [3, 1].map(|ranks| sandbox.on(ranks, "converged", &format!("optimize {problem} --overwrite"), sets));
    let found =
        [("/objective", objective), ("/design", design)].map(|(at, most)| assert_agree([&many, &single], &[at], most));
    assert!(number(&many["steps"]) > 2.0);
    println!(
        "{problem}: objective {:.1e}, design {:.1e}, steps {} and {}",
        found[0], found[1], many["steps"], single["steps"]
    );
}

#[test]
fn a_turbulent_airfoil_has_the_same_forces_and_gradient() {
    assert_same_derivatives("turbulent.toml", &SMALL_AIRFOIL);
}

#[test]
fn a_wing_at_a_given_lift_has_the_same_forces_and_gradient() {
    assert_same_derivatives("wing-twist.toml", &SMALL_WING);
}

#[test]
fn the_check_passes_on_three_ranks() {
    sandbox().on(3, "ok", "check turbulent.toml", &["mesh.cells=[20,8]", "mesh.degree=1", "flow.reynolds=2e4"]);
    sandbox().on(3, "ok", "check wing-twist.toml", &["mesh.cells=[12,4,2]", "mesh.degree=1"]);
}

#[test]
fn two_points_with_a_given_lift_have_the_same_optimum() {
    assert_same_optimum(
        "two-points.toml",
        &["mesh.degree=2", "optimize.verify=true", "optimize.tolerance=1e-6"],
        [1e-7, 1e-4],
    );
}

#[test]
fn transition_polars_and_scalar_equations_agree() {
    let sandbox = sandbox().with("tests/stored/transition.toml").with("problems/poisson.toml");
    for (line, set, pointers) in [
        ("solve transition.toml", TIGHT, &["/cd", "/xtr_upper", "/y_plus"][..]),
        ("polar turbulent.toml --mach 0.2:0.4:0.1 --set mesh.cells=[32,12]", TIGHT, &["/points/2/cd"]),
        ("converge small.toml --levels 2", TIGHT, &["/levels/1/cd", "/levels/1/unknowns"]),
        ("converge poisson.toml --levels 2", TIGHT, &["/levels/1/l2_norm"]),
    ] {
        let [many, single] = [3, 1].map(|ranks| sandbox.on(ranks, "converged", &format!("{line} --overwrite"), &[set]));
        assert_agree([&many, &single], pointers, 1e-7);
    }
}

/// An estimate is solved only to its first digits, so cells that err alike may change places in the order of refinement.
#[test]
fn adaptation_gives_the_same_drag_within_its_tolerance() {
    let sets = ["mesh.cd_tolerance=1e-3"];
    let [many, single] = [3, 1].map(|ranks| sandbox().on(ranks, "converged", "solve small.toml", &sets));
    assert!(number(&many["unknowns"]) > 3e3 && (number(&many["cd"]) - number(&single["cd"])).abs() < 1e-3, "{many}");
    assert_agree([&many, &single], &["/unknowns"], 0.1);
}

#[test]
fn threads_within_a_rank_change_no_digit() {
    let sandbox = sandbox();
    for (line, sets) in [("gradient turbulent.toml", &SMALL_AIRFOIL[..]), ("gradient wing-twist.toml", &SMALL_WING)] {
        let [one, two] = ["1", "2"].map(|threads| {
            answer("converged", sandbox.launched(2, line, sets).args(["--threads", threads]).output().unwrap())
        });
        assert_agree([&two, &one], &["/cd", "/gradient"], 0.0);
    }
}

#[test]
fn each_rank_may_have_a_single_cell_but_not_none() {
    let (sandbox, sets) = (sandbox().with("problems/poisson.toml"), ["mesh.cells=[2,1]"]);
    let [many, single] = [4, 1].map(|ranks| sandbox.on(ranks, "converged", "solve poisson.toml --overwrite", &sets));
    assert_agree([&many, &single], &["/l2_norm"], 1e-9);
    let refusal = sandbox.on(5, "bad-input", "solve poisson.toml", &sets);
    assert!(refusal["message"].as_str().unwrap().contains("4 cells, too few for 5 ranks"), "{refusal}");
}

#[test]
#[ignore = "takes many minutes"]
fn full_meshes_have_the_same_derivatives() {
    assert_same_derivatives("turbulent.toml", &[TIGHT]);
    assert_same_derivatives("wing-twist.toml", &["mesh.size='coarse'", TIGHT]);
    let turbulent = ["flow.model='rans'", "flow.reynolds=1e6", "mesh.cells=[20,12,2]", "mesh.degree=1", TIGHT];
    assert_same_derivatives("wing-twist.toml", &turbulent);
}

#[test]
#[ignore = "takes many minutes"]
fn full_meshes_pass_the_check_and_have_the_same_optimum() {
    sandbox().on(3, "ok", "check turbulent.toml", &[]);
    assert_same_optimum("turbulent.toml", &["optimize.verify=false"], [1e-3, 3e-2]);
    assert_same_optimum("wing-twist.toml", &["mesh.size='coarse'", "optimize.verify=false"], [1e-4, 3e-2]);
}
