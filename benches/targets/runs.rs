//! The rows about whole runs of the command line.

use crate::process::{Cost, Job, number, race};
use crate::row;

fn main_job<'a>(command: &'a str, settings: &'a [&'a str]) -> Job<'a> {
    Job { command, problem: "naca0012-laminar", settings, threads: 1 }
}

fn ratios(cost: Cost, base: Cost) -> String {
    format!("{:.2} and {:.2}", cost.seconds / base.seconds, cost.megabytes / base.megabytes)
}

pub fn gradient() {
    for count in [12, 200] {
        let settings = [&format!("design.count={count}")[..]];
        let [(solve, _), (gradient, _)] = race(7, ["solve", "gradient"].map(|command| main_job(command, &settings)));
        row(
            &format!("`gradient` against `solve`, {count} variables"),
            "1.5 times the time, 1.3 the memory",
            ratios(gradient, solve),
        );
    }
}

pub fn optimize() {
    let jobs = [
        main_job("solve", &[]),
        main_job("optimize", &[]),
        main_job("optimize", &["optimize.verify=false"]),
        main_job("optimize", &["optimize.verify=false", "optimize.method=nested"]),
    ];
    let [(solve, _), (whole, _), (one_shot, found), (nested, rival)] = race(3, jobs);
    let solve = solve.seconds;
    let measured = format!("{:.1} and {:.1} ({solve:.2} s each)", one_shot.seconds / solve, whole.seconds / solve);
    row("The main job, without and with its closing check", "4 and 8 cold solves", measured);
    let gap = (number(&found, "/final/cd") / number(&rival, "/final/cd") - 1.0).abs();
    row(
        "One-shot against `nested`",
        "2 times as fast",
        format!("{:.1} times; drag equal to {gap:.0e}", nested.seconds / one_shot.seconds),
    );
}

pub fn threads() {
    let job = main_job("solve", &["mesh.cells=[48,20]", "mesh.degree=3"]);
    let [(one, first), (two, second)] = race(5, [job, Job { threads: 2, ..job }]);
    let gap = (number(&first, "/cd") / number(&second, "/cd") - 1.0).abs();
    let measured = format!("{:.2}; drag differs by {gap:.0e}", one.seconds / two.seconds);
    row("Two threads, whole solve at degree 3", "1.4 times as fast, equal to 1e-10", measured);
}

pub fn scaling() {
    let [(small, _), (large, _)] =
        race(2, [main_job("solve", &["mesh.cells=[48,20]"]), main_job("solve", &["mesh.cells=[152,63]"])]);
    row("152 x 63 cells against 48 x 20", "20 times the time, 11 the memory", ratios(large, small));
}

pub fn million() {
    let (cost, json) = Job { threads: 2, ..main_job("solve", &["mesh.cells=[200,79]", "mesh.degree=3"]) }.run();
    let what = format!("{} unknowns at degree 3, two threads", json["unknowns"]);
    row(&what, "solves", format!("{:.0} s, {:.0} MB, cd {:.6}", cost.seconds, cost.megabytes, number(&json, "/cd")));
}
