//! The rows about single flows and polars.

use crate::process::{Job, number, race};
use crate::{LAMINAR, TURBULENT, row, xfoil};

pub fn cold() {
    let flows = [
        ("turbulent", TURBULENT),
        ("turbulent transonic", "benches/targets/transonic"),
        ("inviscid transonic", "problems/naca0012-transonic"),
    ];
    for (name, problem) in flows {
        let job = Job::new("solve", problem, &[]);
        let [(today, _), (release, _)] = race(5, [job, Job { is_release: true, ..job }]);
        let (speed, memory) = (release.seconds / today.seconds, today.megabytes / release.megabytes);
        let measured = format!("{speed:.2} ({:.2} s) and {memory:.2}", today.seconds);
        row(&format!("Cold solve, {name}"), "3 times as fast as the release, in its memory", measured);
    }
}

pub fn lift() {
    let [(angle, _), (lift, _)] =
        race(5, [TURBULENT, "benches/targets/given-lift"].map(|file| Job::new("solve", file, &[])));
    row("A given lift", "1.4 solves", format!("{:.2}", lift.seconds / angle.seconds));
}

pub fn transition() {
    let (free, angles) = (["flow.ncrit=9"], 0..=7);
    let sweep = format!("polar --alpha {}:{}:1", angles.start(), angles.end());
    let first = [free[0], &format!("flow.alpha={}", angles.start())];
    let [(turbulent, _), (cold, _), (start, _), (polar, _)] = race(
        2,
        [
            Job::new("solve", TURBULENT, &[]),
            Job::new("solve", TURBULENT, &free),
            Job::new("solve", TURBULENT, &first),
            Job::new(&sweep, TURBULENT, &free),
        ],
    );
    row("Free transition", "3 turbulent solves", format!("{:.2}", cold.seconds / turbulent.seconds));
    let point = (polar.seconds - start.seconds) / f64::from(angles.end() - angles.start());
    row("A further point of its polar", "0.3 cold solves", format!("{:.2}", point / cold.seconds));
    let theirs = xfoil::polar(angles)
        .map_or("not installed".into(), |(cost, failed)| format!("{:.2} s, with {failed} not converged", cost.seconds));
    row("That polar, beside XFOIL's", "", format!("{:.1} s; XFOIL {theirs}", polar.seconds));
}

pub fn gradient() {
    for (name, problem, count) in [("laminar", LAMINAR, 12), ("laminar", LAMINAR, 200), ("turbulent", TURBULENT, 12)] {
        let settings = [&format!("design.count={count}")[..]];
        let [(solve, _), (gradient, _)] =
            race(5, ["solve", "gradient"].map(|command| Job::new(command, problem, &settings)));
        row(
            &format!("`gradient`, {name}, {count} variables"),
            "1.5 solves, in 1.3 times the memory",
            gradient.over(solve),
        );
    }
}

pub fn threads() {
    let job = Job::new("solve", LAMINAR, &["mesh.cells=[48,20]", "mesh.degree=3"]);
    let [(one, first), (two, second)] = race(5, [job, Job { threads: 2, ..job }]);
    let gap = (number(&first, "/cd") / number(&second, "/cd") - 1.0).abs();
    let measured = format!("{:.2}; drag differs by {gap:.0e}", one.seconds / two.seconds);
    row("Two threads, whole solve at degree 3", "1.4 times as fast, equal to 1e-10", measured);
}

pub fn scaling() {
    let meshes = [["mesh.cells=[48,20]"], ["mesh.cells=[152,63]"]];
    let [(small, _), (large, _)] = race(3, meshes.each_ref().map(|cells| Job::new("solve", LAMINAR, cells)));
    row("152 x 63 cells against 48 x 20", "13 times the time, 11 the memory", large.over(small));
}

pub fn million() {
    let (cost, json) =
        Job { threads: 2, ..Job::new("solve", LAMINAR, &["mesh.cells=[200,79]", "mesh.degree=3"]) }.run();
    let what = format!("{} unknowns at degree 3, two threads", json["unknowns"]);
    row(&what, "solves", format!("{:.0} s, {:.0} MB, cd {:.6}", cost.seconds, cost.megabytes, number(&json, "/cd")));
}
