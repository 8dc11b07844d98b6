//! The output of `check`.

use serde_json::json;

use super::markup::{Cell, Table};
use super::page::Page;
use super::plot::{Plot, Scale};
use super::{Answer, Findings, Folder, Object, Status};
use crate::ad::VCurve;
use crate::study::{Check, Solution, StudyError};

fn verdict(check: &Check) -> String {
    match (check.curve.passed(), check.passed()) {
        (true, false) if check.tangent_vs_adjoint >= check.num_dual_vs_adjoint => {
            "tangent and adjoint differ".to_owned()
        }
        (true, false) => "num-dual and adjoint differ".to_owned(),
        _ => format!("{:?}", check.curve.verdict).to_lowercase(),
    }
}

fn verdicts(checks: &[Check]) -> Table {
    let mut table = Table::new([
        "function",
        "derivative",
        "best error",
        "slope",
        "tangent vs adjoint",
        "num-dual vs adjoint",
        "verdict",
    ]);
    for check in checks {
        let numbers = [
            check.curve.derivative,
            check.curve.best_error,
            (check.curve.slope * 10.0).round() / 10.0,
            check.tangent_vs_adjoint,
            check.num_dual_vs_adjoint,
        ];
        table.push(
            [check.name.as_str().into()].into_iter().chain(numbers.map(Cell::from)).chain([Cell::Text(verdict(check))]),
        );
    }
    table
}

/// The relative error of each check at each step.
fn errors(checks: &[Check]) -> Table {
    let mut steps: Vec<_> = checks.iter().flat_map(|check| &check.curve.points).map(|point| point.0).collect();
    steps.sort_by(|a, b| b.total_cmp(a));
    steps.dedup();
    let mut table = Table::new(["step"].into_iter().chain(checks.iter().map(|check| check.name.as_str())));
    for step in steps {
        let error =
            |check: &Check| check.curve.points.iter().find(|point| point.0 == step).map_or(f64::NAN, |point| point.1);
        table.push([step].into_iter().chain(checks.iter().map(error)));
    }
    table
}

impl VCurve {
    /// Named curves in one chart, as the text of an SVG file.
    pub fn plot<'a>(curves: impl IntoIterator<Item = (&'a str, &'a Self)>) -> String {
        let line =
            |plot: Plot, (name, curve): (&str, &Self)| plot.line(name, curve.points.iter().map(|&point| point.into()));
        let plot = Plot::new("step", "relative error").scales(Scale::Logarithmic, Scale::Logarithmic);
        curves.into_iter().fold(plot, line).svg()
    }
}

pub(super) fn answer(checks: &[Check]) -> Answer {
    let failed: Vec<_> =
        checks.iter().filter(|c| !c.passed()).map(|c| format!("`{}` ({})", c.name, verdict(c))).collect();
    let answer = if failed.is_empty() {
        Answer::new(Status::Ok, format!("All {} checks pass.", checks.len()))
    } else {
        let advice =
            "A kink in a formula, or a flow close to unsteadiness, can cause this; see the V-curves in check.svg.";
        Answer::new(Status::CheckFailed, format!("The check fails for {}. {advice}", failed.join(", ")))
    };
    let entry = |check: &Check| {
        json!({
            "name": check.name,
            "best_error": check.curve.best_error,
            "tangent_vs_adjoint": check.tangent_vs_adjoint,
            "num_dual_vs_adjoint": check.num_dual_vs_adjoint,
            "passed": check.passed(),
            "verdict": verdict(check),
            "derivative": check.curve.derivative,
            "slope": check.curve.slope,
        })
    };
    let summary = format!("{}\n{}", errors(checks).plain(), verdicts(checks).plain());
    Answer { summary, ..answer }.with("checks", checks.iter().map(entry).collect::<Vec<_>>())
}

/// The steps and the errors of each check.
pub(super) fn curves(checks: &[Check]) -> Object {
    Answer::new(Status::Ok, "")
        .with("curves", checks.iter().map(|check| &check.curve.points).collect::<Vec<_>>())
        .fields
}

pub(super) fn publish(checks: &[Check], folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
    let svg = VCurve::plot(checks.iter().map(|check| (check.name.as_str(), &check.curve)));
    folder.write_text("check.svg", &svg)?;
    folder.write_text("check.csv", &errors(checks).csv())?;
    page.section("Derivatives against finite differences");
    page.card(
        "V-curves",
        &svg,
        "A right derivative's error falls with the square of the step until round-off takes over.",
    );
    page.card("Verdicts", &verdicts(checks).html(), "");
    Ok(())
}

impl Findings for (Solution, Vec<Check>) {
    fn answer(&self) -> Answer {
        answer(&self.1)
    }

    fn arrays(&self) -> Object {
        curves(&self.1)
    }

    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
        publish(&self.1, folder, page)?;
        self.0.publish(folder, page)
    }

    fn solution(&self) -> Option<&Solution> {
        Some(&self.0)
    }
}
