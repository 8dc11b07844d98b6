//! The ordinary inputs in `tests/inputs`, each of a kind that is easily misread. The right pressures and the flap's
//! forces are from a panel code.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, assert_near, assert_no_doubt, number, warns};

fn input(name: &str) -> String {
    format!("{}/tests/inputs/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn run_in(sandbox: &Sandbox, status: &str, line: &str, file: &str, sets: &[&str]) -> Value {
    crate::sandbox::answer(status, sandbox.command(line, sets).args([&input(file), "--json"]).output().unwrap())
}

fn solve(folder: &str, sets: &[&str]) -> Value {
    run_in(&Sandbox::new(), "converged", "solve", &format!("{folder}/problem.toml"), sets)
}

#[test]
fn tables_of_pressure_are_read_by_their_heads() {
    for folder in ["xflr5-cp", "minus-cp", "su2-cp"] {
        let misfit = |airfoil| number(&solve(folder, &[airfoil])["cp_misfit"]);
        assert!(misfit("geometry.airfoil=naca2412") < 0.05 * misfit("geometry.airfoil=naca0012"), "{folder}");
    }
    let best = run_in(&Sandbox::new(), "converged", "optimize", "minus-cp/problem.toml", &["optimize.verify=false"]);
    assert_near(&best["final"]["cl"], &json!(0.5), 0.01);
    assert!(best["message"].as_str().unwrap().contains("cp from `-cp`"), "{best}");
}

#[test]
fn measures_agree_between_the_optimiser_its_check_and_the_written_file() {
    let sandbox = Sandbox::new();
    let best = run_in(&sandbox, "converged", "optimize --out out", "verified-nose/problem.toml", &[]);
    let written = sandbox.converged("solve small.toml", &["geometry.airfoil=out/airfoil.dat"]);
    assert_near(&best["final"]["nose_radius"], &json!(0.0159), 5e-4);
    for (name, share) in [("nose_radius", 0.02), ("max_thickness", 0.004), ("area", 2e-4)] {
        let expected = &best["final"][name];
        [&best["verified"], &written]
            .iter()
            .for_each(|found| assert_near(&found[name], expected, share * number(expected)));
    }
}

#[test]
fn a_section_with_a_flap_keeps_its_size_and_its_flow_stays_attached() {
    let answer = solve("flap-rescaled", &[]);
    assert_near(&answer["cl"], &json!(3.04), 0.04);
    assert_near(&answer["cm"], &json!(-0.444), 0.005);
    assert_eq!(answer["warnings"], json!([]));
}

#[test]
fn a_supersonic_inlet_lets_in_the_free_stream() {
    let answer = solve("supersonic-inlet", &[]);
    assert_near(&answer["cl"], &json!(-0.31), 0.01);
    assert_no_doubt(&answer);
}

#[test]
fn the_walls_of_a_tunnel_count_only_if_they_are_meant_to() {
    let (all, airfoil) = (solve("tunnel-walls", &[]), solve("tunnel-walls", &["mesh.forces=['AIRFOIL']"]));
    assert!(warns(&all, "`mesh.forces`"));
    assert_no_doubt(&airfoil);
    assert_near(&airfoil["cl"], &json!(0.64), 0.005);
    for name in ["cd", "cl", "cm"] {
        let [body, tunnel] = ["airfoil", "tunnel"].map(|wall| number(&all["boundary_forces"][wall][name]));
        assert_near(&airfoil[name], &json!(body), 1e-9);
        assert_near(&all[name], &json!(body + tunnel), 1e-12);
        assert_near(&airfoil["boundary_forces"]["tunnel"][name], &json!(tunnel), 1e-9);
    }
    assert!(warns(&solve("tunnel-walls", &["mesh.forces=airfoil", "flow.alpha=3"]), "turns it"));
    let run = |status, line, sets: &[&str]| run_in(&Sandbox::new(), status, line, "tunnel-walls/problem.toml", sets);
    run("ok", "check", &["mesh.forces=airfoil", "design.shape=cst", "design.count=2", "mesh.degree=1"]);
    for (set, cause) in
        [("mesh.forces=inlet", "bears no force"), ("mesh.forces=wing", "no boundary"), ("mesh.forces=[]", "empty")]
    {
        assert!(run("bad-input", "solve", &[set])["message"].as_str().unwrap().contains(cause));
    }
}

#[test]
fn a_wrong_scale_and_an_offset_of_the_angle_are_named() {
    let unscaled = solve("mesh-in-mm", &[]);
    assert!(warns(&unscaled, "set `mesh.reference_length`") && warns(&unscaled, "no airfoil has"), "{unscaled}");
    assert_no_doubt(&solve("mesh-in-mm", &["mesh.reference_length=200"]));
    assert!(warns(&solve("angle-offset", &[]), "AOA_OFFSET"));
}

#[test]
fn files_of_other_programs_are_understood() {
    let inspect = |status, file: &str| run_in(&Sandbox::new(), status, "inspect", file, &[]);
    let section = inspect("ok", "aerodyn-coords/section.txt");
    assert!(section["points"] == 41 && (number(&section["max_thickness"]) - 0.209).abs() < 1e-3, "{section}");
    for file in ["mesh-files/two_groups_22.msh", "mesh-files/two_groups_41.msh"] {
        assert_eq!(inspect("ok", file)["boundaries"], json!({"upper": 8, "wall": 8, "far": 16}));
    }
    assert_eq!(inspect("ok", "mesh-files/markertag.su2")["quads"], 280);
    assert_eq!(inspect("ok", "mesh-files/save_topology_22.msh")["triangles"], 228);
    assert!(warns(&inspect("ok", "mesh-files/save_all_22.msh"), "Mesh.SaveAll"));
    for (file, cause) in
        [("su2-periodic/square.su2", "periodic markers"), ("mesh-files/gmsh_no_groups.su2", "not saved")]
    {
        assert!(inspect("bad-input", file)["message"].as_str().unwrap().contains(cause));
    }
}
