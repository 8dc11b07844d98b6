//! `[optimize]`.

use super::InputError;
use super::formula::{Comparison, FlowQuantity, Formula, Quantity};
use super::table::{Entry, Table, between};
use super::{Angle, OperatingPoint};
use crate::optimize::{FirstHessian, Method, Settings};
use crate::text::quoted;

const MOST_CONSTRAINTS: usize = 200;
/// Each is some dozens of constraints to the optimiser.
const MOST_RANGES: usize = 40;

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

pub(super) fn read(table: &Table, points: &[OperatingPoint], has_flap: bool) -> Result<Goals, InputError> {
    table.at_most_one("minimize", "maximize")?;
    let names: Vec<_> = points.iter().map(|point| point.name.as_str()).collect();
    let has_target = table.get("target_cp").is_some();
    let check = |entry: &Entry, formulas: &[&Formula]| check(entry, formulas, points, has_target, has_flap);
    let formula = |entry: &Entry| {
        let formula = Formula::parse(entry.text()?, &names).map_err(|cause| entry.error(cause))?;
        if formula.quantities().any(|quantity| quantity.range().is_some()) {
            return Err(entry.error("a range of x has no single value, so it can stand only in a constraint"));
        }
        check(entry, &[&formula]).map(|()| formula)
    };
    let (least, most) = (table.read("minimize", formula)?, table.read("maximize", formula)?);
    let (maximize, stated) = (most.is_some(), least.or(most));
    let listed = table.read("subject_to", |entry| constraints(entry, &names, check))?;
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

fn constraints(
    list: &Entry,
    names: &[&str],
    check: impl Fn(&Entry, &[&Formula]) -> Result<(), InputError>,
) -> Result<Vec<Comparison>, InputError> {
    let mut all: Vec<Comparison> = Vec::new();
    for entry in list.items(MOST_CONSTRAINTS)? {
        for comparison in Comparison::parse(entry.text()?, names).map_err(|cause| entry.error(cause))? {
            check(&entry, &[&comparison.left, &comparison.right])?;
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
    if all.iter().filter_map(Comparison::range).count() > MOST_RANGES {
        return Err(list.error(format!("has more constraints over a range than the limit of {MOST_RANGES}")));
    }
    Ok(all)
}

fn check(
    entry: &Entry,
    formulas: &[&Formula],
    points: &[OperatingPoint],
    has_target: bool,
    has_flap: bool,
) -> Result<(), InputError> {
    if formulas.iter().all(|formula| formula.variables().next().is_none()) {
        return Err(entry.error(format!("{} uses no quantity that a design can change", quoted(entry.text()?))));
    }
    let lack = |quantity| match quantity {
        Quantity::Flow(_, FlowQuantity::CpMisfit) if !has_target => {
            Some("`cp_misfit` needs a file of target pressures in `optimize.target_cp`")
        }
        Quantity::Flow(_, FlowQuantity::Flap | FlowQuantity::HingeMoment) if !has_flap => {
            Some("`flap` and `hinge_moment` need a hinge in `geometry.flap_hinge`")
        }
        Quantity::Flow(point, FlowQuantity::Reynolds) if points[point].reynolds.is_none() => {
            Some("an inviscid flow has no `reynolds`")
        }
        _ => None,
    };
    formulas
        .iter()
        .flat_map(|formula| formula.quantities())
        .find_map(lack)
        .map_or(Ok(()), |lack| Err(entry.error(lack)))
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
