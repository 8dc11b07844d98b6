//! The rows about whole runs of the command line.

use serde_json::Value;

use crate::process::{Cost, aerograd, number};
use crate::row;

fn main_job(runs: usize, command: &str, settings: &[&str]) -> (Cost, Value) {
    aerograd(runs, 1, command, "naca0012-laminar", settings)
}

fn ratios(cost: Cost, base: Cost) -> String {
    format!("{:.2} and {:.2}", cost.seconds / base.seconds, cost.megabytes / base.megabytes)
}

pub fn gradient() {
    for count in [12, 200] {
        let settings = [&format!("design.count={count}")[..]];
        let [solve, gradient] = ["solve", "gradient"].map(|command| main_job(3, command, &settings).0);
        row(
            &format!("`gradient` against `solve`, {count} variables"),
            "1.5 times the time, 1.3 the memory",
            ratios(gradient, solve),
        );
    }
}

pub fn optimize() {
    let solve = main_job(3, "solve", &[]).0.seconds;
    let (whole, (one_shot, found)) =
        (main_job(3, "optimize", &[]).0, main_job(3, "optimize", &["optimize.verify=false"]));
    let measured = format!("{:.1} and {:.1} ({solve:.2} s each)", one_shot.seconds / solve, whole.seconds / solve);
    row("The main job, without and with its closing check", "4 and 8 cold solves", measured);
    let (nested, rival) = main_job(3, "optimize", &["optimize.verify=false", "optimize.method=nested"]);
    let gap = (number(&found, "/final/cd") / number(&rival, "/final/cd") - 1.0).abs();
    row(
        "One-shot against `nested`",
        "2 times as fast",
        format!("{:.1} times; drag equal to {gap:.0e}", nested.seconds / one_shot.seconds),
    );
}

pub fn threads() {
    let [(one, first), (two, second)] = [1, 2]
        .map(|threads| aerograd(3, threads, "solve", "naca0012-laminar", &["mesh.cells=[48,20]", "mesh.degree=3"]));
    let gap = (number(&first, "/cd") / number(&second, "/cd") - 1.0).abs();
    let measured = format!("{:.2}; drag differs by {gap:.0e}", one.seconds / two.seconds);
    row("Two threads, whole solve at degree 3", "1.4 times as fast, equal to 1e-10", measured);
}

pub fn scaling() {
    let (small, large) =
        (main_job(3, "solve", &["mesh.cells=[48,20]"]).0, main_job(1, "solve", &["mesh.cells=[152,63]"]).0);
    row("152 x 63 cells against 48 x 20", "20 times the time, 11 the memory", ratios(large, small));
}

pub fn million() {
    let (cost, json) = aerograd(1, 2, "solve", "naca0012-laminar", &["mesh.cells=[200,79]", "mesh.degree=3"]);
    let what = format!("{} unknowns at degree 3, two threads", json["unknowns"]);
    row(&what, "solves", format!("{:.0} s, {:.0} MB, cd {:.6}", cost.seconds, cost.megabytes, number(&json, "/cd")));
}
