//! `[optimize]`.

use super::InputError;
use super::formula::{Comparison, FlowQuantity, Formula, Quantity};
use super::table::{Entry, Table, between};
use super::{Angle, OperatingPoint};
use crate::optimize::{FirstHessian, Method, Settings};
use crate::text::quoted;

const MOST_CONSTRAINTS: usize = 200;

const METHODS: [(&str, Method); 3] =
    [("one-shot", Method::OneShot), ("nested", Method::Nested), ("one-shot-classic", Method::OneShotClassic)];

const HESSIANS: [(&str, FirstHessian); 2] = [("identity", FirstHessian::Identity), ("exact", FirstHessian::Exact)];

/// What to optimise, and how.
#[derive(Clone, Debug)]
pub(crate) struct Goals {
    pub objective: Formula,
    pub maximize: bool,
    pub constraints: Vec<Comparison>,
    pub settings: Settings,
    /// Whether to solve the final shape again on a fresh, finer mesh.
    pub verify: bool,
}

pub(super) fn read(table: &Table, points: &[OperatingPoint]) -> Result<Goals, InputError> {
    table.at_most_one("minimize", "maximize")?;
    let names: Vec<_> = points.iter().map(|point| point.name.as_str()).collect();
    let has_target = table.get("target_cp").is_some();
    let formula = |entry: &Entry| {
        let formula = Formula::parse(entry.text()?, &names).map_err(|cause| entry.error(cause))?;
        check(entry, &[&formula], has_target).map(|()| formula)
    };
    let (least, most) = (table.read("minimize", formula)?, table.read("maximize", formula)?);
    let (maximize, stated) = (most.is_some(), least.or(most));
    let listed = table.read("subject_to", |entry| constraints(entry, &names, has_target))?;
    let implied = stated.is_none() && listed.is_none() && !has_target;
    let objective = stated.unwrap_or_else(|| {
        let terms: Vec<_> =
            points.iter().map(|point| point.label(if has_target { "cp_misfit" } else { "cd" })).collect();
        Formula::parse(&terms.join(" + "), &names).expect("a sum of known quantities")
    });
    let constraints = if implied { usual_constraints(points, &names) } else { listed.unwrap_or_default() };
    let verify = table.read("verify", |entry| entry.flag())?.unwrap_or(true);
    Ok(Goals { objective, maximize, constraints, settings: settings(table)?, verify })
}

/// No loss of lift or of area.
fn usual_constraints(points: &[OperatingPoint], names: &[&str]) -> Vec<Comparison> {
    let lifts = points.iter().filter(|point| matches!(point.angle, Angle::Degrees(_))).map(|point| point.label("cl"));
    let keep = |name: String| Comparison::parse(&format!("{name} >= initial.{name}"), names).expect("known quantities");
    lifts.chain(["area".to_owned()]).flat_map(keep).collect()
}

fn constraints(list: &Entry, names: &[&str], has_target: bool) -> Result<Vec<Comparison>, InputError> {
    let mut all: Vec<Comparison> = Vec::new();
    for entry in list.items(MOST_CONSTRAINTS)? {
        for comparison in Comparison::parse(entry.text()?, names).map_err(|cause| entry.error(cause))? {
            check(&entry, &[&comparison.left, &comparison.right], has_target)?;
            if let Some(other) = all.iter().find(|other| other.contradicts(&comparison)) {
                return Err(entry.error(format!(
                    "{} contradicts {}",
                    quoted(&comparison.text()),
                    quoted(&other.text())
                )));
            }
            all.push(comparison);
        }
    }
    Ok(all)
}

fn check(entry: &Entry, formulas: &[&Formula], has_target: bool) -> Result<(), InputError> {
    let misfit = |quantity| matches!(quantity, Quantity::Flow(_, FlowQuantity::CpMisfit));
    if formulas.iter().all(|formula| formula.variables().next().is_none()) {
        Err(entry.error(format!("{} uses no quantity that a design can change", quoted(entry.text()?))))
    } else if !has_target && formulas.iter().any(|formula| formula.quantities().any(misfit)) {
        Err(entry.error("`cp_misfit` needs a file of target pressures in `optimize.target_cp`"))
    } else {
        Ok(())
    }
}

fn settings(table: &Table) -> Result<Settings, InputError> {
    let mut settings = Settings::default();
    let fraction = |entry: &Entry| entry.number(between(0.0, 1.0));
    table.update("method", &mut settings.method, |entry| entry.choice(&METHODS))?;
    table.update("hessian", &mut settings.first_hessian, |entry| entry.choice(&HESSIANS))?;
    table.update("tolerance", &mut settings.tolerance, fraction)?;
    table.update("constraint_tolerance", &mut settings.constraint_tolerance, fraction)?;
    settings.gain_tolerance = table.read("gain_tolerance", fraction)?;
    table.update("max_steps", &mut settings.max_steps, |entry| entry.whole(0..=1_000_000))?;
    Ok(settings)
}
