//! What can be asked of a shape, held against the file that is written.

use crate::outline::{Outline, along};
use crate::sandbox::{Sandbox, number, warns};

const WRITTEN: &str = "results/small/airfoil.dat";

fn optimized(sandbox: &Sandbox, sets: &[&str]) -> Outline {
    sandbox.converged("optimize small.toml", &[&["flow.cl=0.1", "optimize.gain_tolerance=1e-4"], sets].concat());
    Outline::read(&sandbox.read(WRITTEN))
}

fn start(sandbox: &Sandbox, sets: &[&str]) -> Outline {
    sandbox.expect("not-converged", "optimize small.toml", &[&["optimize.max_steps=0"], sets].concat());
    Outline::read(&sandbox.read(WRITTEN))
}

#[test]
fn a_range_holds_between_its_stations() {
    let sandbox = Sandbox::new();
    let first = start(&sandbox, &[]);
    let asked = "optimize.subject_to=['thickness(0.15..0.6) >= 0.09', 'thickness(0..1) >= 0.7 * initial.thickness(0..1)', \
                 'abs(camber(0..1)) <= 0.0004']";
    let last = optimized(&sandbox, &[asked, "design.shape=hicks-henne", "design.count=16"]);
    let margins = [
        along(0.15, 0.6).map(|x| last.thickness(x) - 0.09).fold(1.0, f64::min),
        along(0.0, 1.0).map(|x| last.thickness(x) - 0.7 * first.thickness(x)).fold(1.0, f64::min),
        along(0.0, 1.0).map(|x| 0.0004 - 0.5 * last.heights(x).iter().sum::<f64>().abs()).fold(1.0, f64::min),
    ];
    assert!(margins.iter().all(|margin| (-1.5e-5..1e-4).contains(margin)), "{margins:?}");
    let history = sandbox.read("results/small/history.csv");
    assert!(
        history.contains("constraint_4,design_1,") && sandbox.read("results/small/report.html").contains("Curvature")
    );
}

#[test]
fn the_wall_moves_no_further_than_its_limit() {
    let sandbox = Sandbox::new();
    let first = start(&sandbox, &[]);
    let last = optimized(&sandbox, &["design.max_movement=0.002", "design.shape=hicks-henne", "design.count=12"]);
    let moved = |x: f64| [0, 1].map(|side| (last.heights(x)[side] - first.heights(x)[side]).abs());
    let most = along(0.0, 1.0).flat_map(moved).fold(0.0, f64::max);
    assert!((0.00195..0.002015).contains(&most), "{most}");
}

#[test]
fn buildable_keeps_a_sound_section_and_leads_a_waist_back() {
    let (sandbox, common) = (Sandbox::new(), ["design.count=12", "optimize.subject_to=['thickness(0.7) >= 0.1']"]);
    assert!(!optimized(&sandbox, &common).faults([0, 1]).is_empty());
    let waist = "design.values=[0, 0, -0.15, 0.1, 0.1, 0, 0, 0, 0.15, -0.1, -0.1, 0]";
    assert!(start(&sandbox, &[common[0], waist]).faults([0, 1]).contains(&"a waist"));
    for values in ["design.values=0", waist] {
        let last = optimized(&sandbox, &[common[0], common[1], values, "design.buildable=true"]);
        assert!(last.faults([0, 1]).is_empty() && last.thickness(0.7) > 0.09998, "{values}: {:?}", last.faults([0, 1]));
    }
}

#[test]
fn constraints_that_no_shape_meets_are_refused_by_name() {
    let sandbox = Sandbox::new();
    for (asked, cause) in [
        (
            "'thickness(0.2..0.5) >= 0.12', 'area >= 0.05', 'thickness(0.3) <= 0.1'",
            "`thickness(0.3) <= 0.1` contradicts `thickness(0.2..0.5) >= 0.12`;",
        ),
        ("'max_thickness <= 0.1', 'thickness(0.2..0.4) >= 0.11'", "contradicts `max_thickness <= 0.1`"),
        ("'area >= 0.1', 'max_thickness <= 0.09'", "contradicts `area >= 0.1`"),
        ("'thickness(0..1) >= 0.01'", "meets `thickness(0..1) >= 0.01`"),
        ("'te_thickness >= 0.002'", "meets `te_thickness >= 0.002`"),
        ("'te_angle <= 2'", "`buildable: a wedge at the tail` contradicts `te_angle <= 2`"),
        ("'thickness(0.5..0.2) >= 0.1'", "runs backward"),
    ] {
        let buildable = format!("design.buildable={}", cause.contains("buildable"));
        sandbox.refused(
            "optimize small.toml",
            &[&format!("optimize.subject_to=[{asked}]"), "design.count=12", &buildable],
            cause,
        );
    }
    assert!(!sandbox.path("results").exists());
}

#[test]
fn the_closing_check_tells_where_a_gain_is_gone() {
    let sandbox = Sandbox::new();
    let best = sandbox.converged("optimize small.toml", &["optimize.verify=true", "flow.cl=0.1"]);
    let beside = best["off_design"].as_array().unwrap();
    let lifts: Vec<_> = beside.iter().map(|entry| number(&entry["final"]["cl"])).collect();
    assert!(lifts.len() == 2 && lifts[0] < 0.09 && lifts[1] > 0.11 && !warns(&best, "is gone"), "{best}");
    assert!(beside.iter().all(|entry| (0.5..2.0).contains(&number(&entry["gain_kept"]))), "{best}");
    assert!(sandbox.read("results/small/report.html").contains("Beside the operating points"));
    // The start has a little too little lift, so with more it is as near as the optimum.
    let lift = number(&sandbox.converged("solve small.toml", &[])["cl"]) + 0.02;
    let narrow = format!("optimize.minimize=(cl - {lift})^2");
    let best = sandbox.converged("optimize small.toml", &["optimize.verify=true", &narrow]);
    assert!(warns(&best, "the gain is gone with more lift") && !warns(&best, "with less lift"), "{best}");
}
