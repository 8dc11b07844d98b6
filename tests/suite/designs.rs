//! Long designs with free transition, held against XFOIL and against the files that they write. `docs/validation.md` has
//! the command and the results.

use serde_json::Value;

use crate::outline::{Outline, along};
use crate::sandbox::{Sandbox, number};
use crate::validation::{run_in, usual_sections};
use crate::xfoil;

/// The section that a design starts from, which a run writes even if its first flow fails.
fn start(sandbox: &Sandbox, problem: &str, sets: &[&str]) -> String {
    let quick = ["mesh.cells=[20, 6]", "mesh.degree=0", "solver.max_iterations=1", "optimize.max_steps=0"];
    sandbox.command("optimize --overwrite --out start", &[sets, &quick].concat()).arg(problem).output().unwrap();
    sandbox.read("start/airfoil.dat")
}

/// How far below its lift XFOIL is run on the way to a point. The first way on which it converges counts.
const APPROACHES: [&[f64]; 4] =
    [&[0.3, 0.2, 0.1, 0.05, 0.0], &[0.1, 0.06, 0.03, 0.01, 0.0], &[0.0], &[-0.1, -0.05, 0.0]];

/// An operating point as XFOIL needs it.
struct Point {
    /// What its keys begin with in the JSON.
    prefix: &'static str,
    cl: f64,
    reynolds: f64,
    trips: [f64; 2],
}

impl Point {
    fn free(prefix: &'static str, cl: f64, reynolds: f64) -> Self {
        Self { prefix, cl, reynolds, trips: [1.0; 2] }
    }

    /// XFOIL's drag, with its own flap at the angle that the `flow` has.
    fn drag(&self, selig: &str, mach: f64, hinge: f64, flow: &Value) -> f64 {
        let Self { prefix, cl, reynolds, trips: [upper, lower] } = self;
        let flap = flow[format!("{prefix}flap")].as_f64().filter(|angle| angle.abs() > 1e-3);
        let shaping = flap.map(|angle| format!("flap\n{hinge}\n999\n0.5\n{angle}")).unwrap_or_default();
        let conditions = format!("visc {reynolds}\nmach {mach}\nvpar\nxtr {upper} {lower}\n");
        let approach = |below: &[f64]| {
            let lifts: Vec<_> = below.iter().map(|below| format!("cl {}", cl - below)).collect();
            xfoil::polar(selig, &shaping, &conditions, &lifts.join("\n"))
                .into_iter()
                .find(|row| (row[0] - cl).abs() < 1e-3)
        };
        APPROACHES.into_iter().find_map(approach).expect("XFOIL is installed, and converges")[1]
    }
}

/// Optimises the sum of the drags, and returns the section.
fn confirmed(problem: &str, mach: f64, hinge: f64, points: &[Point]) -> Outline {
    let sandbox = Sandbox::new();
    let best = run_in(&sandbox, "optimize", problem, &[]);
    assert_eq!(best["status"], "converged", "{best}");
    let path = format!("{}/problems/{problem}.toml", env!("CARGO_MANIFEST_DIR"));
    let files = [("initial", start(&sandbox, &path, &[])), ("final", sandbox.read("out/airfoil.dat"))];
    let drags = files.each_ref().map(|(stage, selig)| {
        let own: f64 = points.iter().map(|point| number(&best[stage][format!("{}cd", point.prefix)])).sum();
        [own, points.iter().map(|point| point.drag(selig, mach, hinge, &best[stage])).sum()].map(|cd| 1e4 * cd)
    });
    let share = (drags[0][1] - drags[1][1]) / (drags[0][0] - drags[1][0]);
    let (steps, seconds) = (&best["steps"], number(&best["seconds"]));
    println!(
        "{problem}: {drags:.1?} counts here and in XFOIL, which confirms {share:.2}; {steps} steps, {seconds:.0} s"
    );
    println!("    {}", best["warnings"]);
    let outline = Outline::read(&files[1].1);
    assert!(share >= 2.0 / 3.0 && outline.faults([0, 1]).is_empty(), "{:?}", outline.faults([0, 1]));
    outline
}

#[test]
#[ignore = "validation"]
fn sailplane() {
    let points =
        [("dash.", 0.3), ("glide.", 0.6), ("climb.", 1.0)].map(|(name, cl)| Point::free(name, cl, 1e6 / f64::sqrt(cl)));
    assert!(confirmed("sailplane", 0.1, 0.82, &points).max_thickness() > 0.13 - 2e-5);
}

#[test]
#[ignore = "validation"]
fn wind_turbine() {
    let points = [Point::free("clean.", 1.0, 3e6), Point { trips: [0.05, 0.1], ..Point::free("soiled.", 1.0, 3e6) }];
    let section = confirmed("wind-turbine", 0.15, 0.0, &points);
    assert!(section.max_thickness() > 0.24 - 2e-5 && along(0.2, 0.45).all(|x| section.thickness(x) > 0.2 - 2e-5));
}

#[test]
#[ignore = "validation"]
fn drone() {
    let section = confirmed("drone", 0.05, 0.0, &[Point::free("", 0.8, 2e5)]);
    assert!(along(0.2, 0.35).all(|x| section.thickness(x) > 0.09 - 2e-5));
}

/// What `aerograd init` writes, at lifts from 0.4 to 0.8.
#[test]
#[ignore = "validation"]
fn drawn_starts_converge_to_shapes_that_meet_their_constraints() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(16));
    let sections = usual_sections(&sandbox);
    sandbox.write("drawn.toml", sandbox.command("init", &[]).output().unwrap().stdout);
    let mut faults = Vec::new();
    let converges = |_: &usize| {
        let airfoil = format!("geometry.airfoil='{}'", rng.choice(&sections).unwrap());
        let lift = format!("flow.cl={:.2}", 0.4 + 0.4 * rng.f64());
        let mut command = sandbox
            .command("optimize drawn.toml --out out --overwrite --json", &[&airfoil, &lift, "optimize.verify=false"]);
        let best: Value = serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
        let [status, before, after, seconds] =
            ["status", "initial_objective", "objective", "seconds"].map(|key| &best[key]);
        println!("{airfoil} {lift}: {status}, {before} to {after} in {seconds} s");
        if best["objective"].is_number() {
            let [first, last] = [start(&sandbox, "drawn.toml", &[&airfoil]), sandbox.read("out/airfoil.dat")]
                .map(|text| Outline::read(&text));
            let is_thinner = last.max_thickness() < first.max_thickness() - 2e-5;
            let found = last.faults(first.waves()).into_iter().chain(is_thinner.then_some("too thin"));
            faults.extend(found.map(|fault| format!("{airfoil}: {fault}")).inspect(|fault| println!("    {fault}")));
        }
        status == "converged"
    };
    let converged = (0..10).filter(converges).count();
    assert!(converged >= 9 && faults.is_empty(), "{converged} converged; {faults:?}");
}
