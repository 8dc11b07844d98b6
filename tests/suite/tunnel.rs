//! Long runs with transition, against wind tunnels and XFOIL. `docs/validation.md` has the command and the results.
//!
//! The measurements belong to their owners, so they are read from the folder that `AEROGRAD_TUNNEL` names.

use std::path::{Path, PathBuf};

use plotters::prelude::*;
use serde_json::Value;

use crate::sandbox::{Sandbox, assert_no_doubt, number};
use crate::validation::usual_sections;
use crate::xfoil::{self, rows};

/// The lifts at which drag and transition are compared.
const LIFTS: std::ops::RangeInclusive<f64> = 0.2..=1.15;
const NEAR: f64 = 0.05;

pub fn measured(name: &str) -> PathBuf {
    let folder = std::env::var_os("AEROGRAD_TUNNEL").expect("AEROGRAD_TUNNEL names the folder of the measurements");
    std::path::absolute(folder).unwrap().join(name)
}

/// Lift, drag, and the place of transition on the upper and the lower side, by rising angle.
struct Polar(Vec<[f64; 4]>);

impl Polar {
    fn at_lift(&self, lift: f64, column: usize) -> f64 {
        let pair = self.0.windows(2).find(|pair| (pair[0][0]..=pair[1][0]).contains(&lift));
        let [from, to] = pair.map_or([[f64::NAN; 4]; 2], |pair| [pair[0], pair[1]]);
        from[column] + (to[column] - from[column]) * (lift - from[0]) / (to[0] - from[0])
    }

    /// The relative errors of the drag against measured lifts and drags.
    fn errors(&self, tunnel: &[[f64; 2]]) -> Vec<f64> {
        tunnel.iter().map(|&[lift, drag]| self.at_lift(lift, 1) / drag - 1.0).collect()
    }
}

fn mean_size(errors: &[f64]) -> f64 {
    errors.iter().map(|error| error.abs()).sum::<f64>() / errors.len() as f64
}

struct Case {
    /// A NACA name, or a file among the measurements.
    airfoil: &'static str,
    reynolds: f64,
    mach: f64,
    ncrit: f64,
    trip: f64,
    /// The first and the last, and the step.
    angles: [i32; 3],
}

const NLF: Case = Case { airfoil: "nlf0416.dat", reynolds: 4e6, mach: 0.1, ncrit: 7.2, trip: 1.0, angles: [-3, 7, 1] };
const E387: Case = Case { airfoil: "e387.dat", reynolds: 2e5, mach: 0.06, ncrit: 9.0, trip: 1.0, angles: [-2, 9, 1] };

impl Case {
    fn run(&self, command: &str) -> Value {
        let (sandbox, Self { reynolds, mach, ncrit, trip, .. }) = (Sandbox::new(), self);
        let airfoil = if self.airfoil.starts_with("naca") { self.airfoil.into() } else { measured(self.airfoil) };
        let flow =
            format!("reynolds = {reynolds}\nmach = {mach}\nncrit = {ncrit}\nxtr_upper = {trip}\nxtr_lower = {trip}");
        sandbox.write("wing.toml", format!("[geometry]\nairfoil = '{}'\n[flow]\n{flow}\n", airfoil.display()));
        let answer = sandbox.converged(&format!("{command} wing.toml"), &[]);
        assert_no_doubt(&answer);
        answer
    }

    fn polar(&self) -> Polar {
        let [first, last, step] = self.angles;
        let answer = self.run(&format!("polar --alpha {first}:{last}:{step}"));
        let row = |point: &Value| ["cl", "cd", "xtr_upper", "xtr_lower"].map(|name| number(&point[name]));
        let polar = Polar(answer["points"].as_array().unwrap().iter().map(row).collect());
        println!("{} at Re {:e}, in {:.0} s: {:.5?}", self.airfoil, self.reynolds, number(&answer["seconds"]), polar.0);
        polar
    }

    /// Empty unless `xfoil` and `xvfb-run` are installed. XFOIL takes fewer points than some files have.
    fn xfoil(&self) -> Polar {
        let points = rows(&measured(self.airfoil));
        let (last, stride) = (points.len() - 1, points.len().div_ceil(300));
        let kept = (0..last).step_by(stride).chain([last]).map(|k| format!("{} {}\n", points[k][0], points[k][1]));
        let (Self { reynolds, mach, ncrit, .. }, [first, last, step]) = (self, self.angles);
        let conditions = format!("visc {reynolds}\nmach {mach}\nvpar\nn {ncrit}\n");
        Polar(xfoil::polar(
            &format!("wing\n{}", kept.collect::<String>()),
            "",
            &conditions,
            &format!("aseq {first} {last} {step}"),
        ))
    }
}

/// Draws the drag polars side by side into `target/tmp/tunnel.svg`.
fn draw(polars: &[(&str, Vec<[f64; 2]>, Polar, Polar)]) {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("tunnel.svg");
    let sheet = SVGBackend::new(&path, (960, 340)).into_drawing_area();
    sheet.fill(&WHITE).unwrap();
    for (panel, (name, tunnel, own, xfoil)) in sheet.split_evenly((1, polars.len())).iter().zip(polars) {
        let most = 1.3e4 * tunnel.iter().map(|point| point[1]).fold(0.0, f64::max);
        let mut chart = ChartBuilder::on(panel);
        chart.caption(name, ("sans-serif", 18)).margin(8).x_label_area_size(38).y_label_area_size(44);
        let mut chart = chart.build_cartesian_2d(0.0..most, 0.1..1.25).unwrap();
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).x_labels(5).x_desc("cd, counts").y_desc("cl").label_style(("sans-serif", 14));
        mesh.draw().unwrap();
        for (polar, colour) in [(xfoil, RGBColor(213, 94, 0)), (own, RGBColor(0, 114, 178))] {
            let curve = polar.0.iter().map(|row| (1e4 * row[1], row[0])).filter(|&(drag, _)| drag < most);
            chart.draw_series(LineSeries::new(curve, colour.stroke_width(2))).unwrap();
        }
        chart
            .draw_series(tunnel.iter().map(|&[lift, drag]| Circle::new((1e4 * drag, lift), 3, BLACK.filled())))
            .unwrap();
    }
    sheet.present().unwrap();
}

/// The distances of transition from the middle of each measured bracket on the NLF(1)-0416.
fn transition_misses(polar: &Polar) -> Vec<f64> {
    let text = std::fs::read_to_string(measured("nlf0416_transition.csv")).unwrap();
    let miss = |line: &str| {
        let words: Vec<_> = line.strip_prefix("4e6,")?.split(',').collect();
        let [lift, from, to] = [1, 2, 3].map(|k| words[k].parse::<f64>().unwrap());
        LIFTS.contains(&lift).then(|| polar.at_lift(lift, if words[0] == "upper" { 2 } else { 3 }) - 0.5 * (from + to))
    };
    text.lines().filter_map(miss).collect()
}

fn share_near(what: &str, misses: &[f64]) -> f64 {
    let near = misses.iter().filter(|miss| miss.abs() <= NEAR).count();
    println!("{what}: {near} of {} within {NEAR}; {misses:.3?}", misses.len());
    near as f64 / misses.len() as f64
}

#[test]
#[ignore = "validation"]
fn drag_at_equal_lift_and_transition() {
    let eppler = |reynolds: f64| {
        let polar = rows(&measured("e387_polars.csv")).into_iter().filter(|row| row[0] == reynolds && row[2] < 9.0);
        polar.map(|row| [row[3], row[4]]).collect::<Vec<_>>()
    };
    let natural = rows(&measured("nlf0416_polar.csv")).into_iter().filter_map(|row| Some([row[1], *row.get(2)?]));
    let faster = Case { reynolds: 4.6e5, mach: 0.13, angles: [-2, 7, 1], ..E387 };
    let cases = [
        ("NLF(1)-0416, Re 4e6", NLF, natural.collect()),
        ("E387, Re 2e5", E387, eppler(2e5)),
        ("E387, Re 4.6e5", faster, eppler(4.6e5)),
    ];
    let polars = cases.map(|(name, case, mut tunnel): (_, _, Vec<[f64; 2]>)| {
        tunnel.retain(|point| LIFTS.contains(&point[0]));
        (name, tunnel, case.polar(), case.xfoil())
    });
    draw(&polars);
    let errors = polars.each_ref().map(|(name, tunnel, own, xfoil)| {
        let (errors, theirs) = (own.errors(tunnel), mean_size(&xfoil.errors(tunnel)));
        println!("{name}: {:.1}% off, and XFOIL {:.1}%; {errors:.3?}", 100.0 * mean_size(&errors), 100.0 * theirs);
        mean_size(&errors)
    });
    share_near("XFOIL's transition", &transition_misses(&polars[0].3));
    assert!(share_near("transition", &transition_misses(&polars[0].2)) >= 0.8);
    assert!(mean_size(&errors) <= 0.08 && errors.iter().all(|&error| error <= 0.12), "{errors:?}");
}

#[test]
#[ignore = "validation"]
fn each_point_converges_from_cold_with_the_measured_bubble() {
    let (oil, mut misses) = (rows(&measured("e387_bubble.csv")), Vec::new());
    for alpha in E387.angles[0]..=E387.angles[1] {
        let answer = E387.run(&format!("solve --set flow.alpha={alpha}"));
        println!("{alpha} degrees: cd {:.5} in {:.0} s", number(&answer["cd"]), number(&answer["seconds"]));
        if let Some(row) = oil.iter().find(|row| row[..2] == [E387.reynolds, f64::from(alpha)]) {
            let upper = answer["bubbles"].as_array().unwrap().iter().rfind(|bubble| bubble["side"] == "upper");
            let end = |name: &str| upper.and_then(|bubble| bubble[name].as_f64()).unwrap_or(f64::NAN);
            misses.extend([end("separation") - row[2], end("reattachment") - row[3]]);
        }
    }
    assert!(share_near("separation and reattachment", &misses) >= 0.8);
}

#[test]
#[ignore = "validation"]
fn tripped_drag() {
    let polar = Case { airfoil: "naca0012", reynolds: 6e6, mach: 0.15, trip: 0.05, angles: [0, 12, 2], ..E387 }.polar();
    let runs = rows(&measured("naca0012_tripped.dat"));
    // The three sizes of grit were measured at angles a little apart, which their lifts allow for.
    let error = |alpha: i32| {
        let near = runs.iter().filter(|row| (row[0] - f64::from(alpha)).abs() < 0.5);
        let errors = polar.errors(&near.map(|row| [row[1].abs(), row[2]]).collect::<Vec<_>>());
        errors.iter().sum::<f64>() / errors.len() as f64
    };
    let errors: Vec<_> = (0..=12).step_by(2).map(error).collect();
    println!("against the mean of Ladson's runs: {errors:.3?}");
    assert!(errors.iter().all(|error| error.abs() <= 0.05));
}

#[test]
#[ignore = "validation"]
fn transitional_envelope_converges() {
    let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(20));
    let sections = usual_sections(&sandbox);
    sandbox.write("bare.toml", "[geometry]\n[flow]\nncrit = 9\n");
    let fails = |_: &usize| {
        let sets = [
            format!("geometry.airfoil='{}'", rng.choice(&sections).unwrap()),
            format!("flow.reynolds={:.0}", 2e5 * 50f64.powf(rng.f64())),
            format!("flow.mach={:.3}", 0.03 + 0.27 * rng.f64()),
            format!("flow.alpha={:.2}", -1.0 + 9.0 * rng.f64()),
        ];
        let mut command =
            sandbox.command("solve bare.toml --out out --overwrite --json", &sets.each_ref().map(String::as_str));
        let answer: Value = serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
        println!("{}: {} in {:.0} s", sets.join(" "), answer["status"], number(&answer["seconds"]));
        answer["warnings"].as_array().unwrap().iter().for_each(|warning| println!("    {warning}"));
        answer["status"] != "converged"
    };
    let failed = (0..40).filter(fails).count();
    println!("{} of 40 converged", 40 - failed);
    assert!(failed <= 2);
}
