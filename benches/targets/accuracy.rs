//! Time to an accurate drag, against SU2, as a row of the table and as a plot.

use plotters::prelude::*;

use crate::process::{Cost, Job, number, race};
use crate::{TURBULENT, row, su2};

/// The converged drag of NACA 0012 at Mach 0.5, Re 5000 and no incidence, good to a tenth of a count.
const DRAG: f64 = 0.05499;
const PLOT: &str = "docs/figures/accuracy.svg";

fn counts(drag: f64) -> f64 {
    (drag - DRAG).abs() * 1e4
}

fn solve(runs: usize, settings: &[&str]) -> (Cost, f64) {
    let [(cost, json)] = race(runs, [Job::new("solve", "problems/naca0012-accuracy", settings)]);
    (cost, number(&json, "/cd"))
}

pub fn laminar() {
    let peer = su2::LAMINAR.solve();
    for (what, settings) in
        [("Laminar drag to half a count", &[][..]), ("The same on the next finer mesh", &["mesh.size=medium"])]
    {
        let (cost, drag) = solve(3, settings);
        let ours = format!("{:.2} s, {:.0} MB, {:.2} counts off", cost.seconds, cost.megabytes, counts(drag));
        let theirs = peer.map_or("no `SU2_CFD` is installed to compare with".into(), |(theirs, _)| {
            format!(
                "{:.0} times as fast as SU2, in {:.2} of its memory",
                theirs.seconds / cost.seconds,
                cost.megabytes / theirs.megabytes
            )
        });
        row(what, "20 times as fast as SU2, in a third of its memory", format!("{ours}; {theirs}"));
    }
    let curve = |degree: usize| {
        let point = |size| solve(1, &[&format!("mesh.degree={degree}"), &format!("mesh.size={size}")]);
        (format!("degree {degree}"), ["coarse", "medium", "fine"].map(point).to_vec())
    };
    let curves: Vec<_> = (1..=4).map(curve).chain(peer.map(|run| ("SU2".into(), vec![run]))).collect();
    plot(&curves).expect("the plot can be written");
}

/// NACA 0012 at Mach 0.15, Re 6e6 and no incidence. The error is counted from the drag at degree four.
pub fn turbulent() {
    let solve = |runs: usize, mesh: &str| {
        let settings = ["geometry.airfoil=naca0012", "flow.reynolds=6e6", "flow.alpha=0", mesh];
        let [(cost, json)] = race(runs, [Job::new("solve", TURBULENT, &settings)]);
        (cost, number(&json, "/cd"))
    };
    let (_, converged) = solve(1, "mesh.degree=4");
    let describe = |(cost, drag): (Cost, f64)| {
        format!("{:.1} s, {:.0} MB, {:.2} counts off", cost.seconds, cost.megabytes, (drag - converged).abs() * 1e4)
    };
    let theirs = su2::TURBULENT.solve().map_or("not installed".into(), describe);
    row("Turbulent drag, beside SU2's", "", format!("{}; SU2 {theirs}", describe(solve(3, "mesh.size=coarse"))));
}

fn plot(curves: &[(String, Vec<(Cost, f64)>)]) -> Result<(), Box<dyn std::error::Error>> {
    const FLOOR: f64 = 0.05;
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(PLOT);
    let page = SVGBackend::new(&path, (640, 420)).into_drawing_area();
    page.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&page);
    chart.margin(15).x_label_area_size(40).y_label_area_size(55);
    let mut chart = chart.build_cartesian_2d((0.03..50.0).log_scale(), (0.8 * FLOOR..100.0).log_scale())?;
    chart.configure_mesh().max_light_lines(0).x_desc("seconds on one core").y_desc("drag error in counts").draw()?;
    for (k, (name, runs)) in curves.iter().enumerate() {
        let colour = [BLUE, GREEN, RED, MAGENTA, BLACK][k].mix(0.8);
        let points = runs.iter().map(|(cost, drag)| (cost.seconds, counts(*drag).max(FLOOR)));
        let series = chart.draw_series(LineSeries::new(points, colour.filled().stroke_width(2)).point_size(3))?;
        series.label(name).legend(move |(x, y)| Circle::new((x + 10, y), 3, colour.filled()));
    }
    chart.configure_series_labels().position(SeriesLabelPosition::UpperRight).background_style(WHITE).draw()?;
    Ok(page.present()?)
}
