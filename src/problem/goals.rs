//! `[optimize]`.

use super::InputError;
use super::formula::{Comparison, FlowQuantity, Formula, Quantity};
use super::table::{Entry, Table, between};
use super::{Angle, OperatingPoint};
use crate::optimize::{FirstHessian, Method, Settings};
use crate::shape::WingKind;
use crate::text::quoted;

pub(crate) const MOST_CONSTRAINTS: usize = 200;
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

/// What the formulas of a problem may speak of. Its errors are causes, in plain words.
#[derive(Clone, Copy)]
pub(crate) struct Vocabulary<'a> {
    pub(super) points: &'a [OperatingPoint],
    pub(super) has_target: bool,
    pub(super) has_flap: bool,
    pub(super) is_wing: bool,
}

impl Vocabulary<'_> {
    fn names(&self) -> Vec<&str> {
        self.points.iter().map(|point| point.name.as_str()).collect()
    }

    /// One that has a single value.
    pub fn formula(&self, text: &str) -> Result<Formula, String> {
        let formula = Formula::parse(text, &self.names())?;
        if formula.quantities().any(|quantity| quantity.range().is_some()) {
            return Err("a range of x has no single value, so it can stand only in a constraint".to_owned());
        }
        self.knows(formula.quantities()).map(|()| formula)
    }

    pub fn objective(&self, text: &str) -> Result<Formula, String> {
        let formula = self.formula(text)?;
        can_change(text, &[&formula]).map(|()| formula)
    }

    pub fn comparisons(&self, text: &str) -> Result<Vec<Comparison>, String> {
        let all = Comparison::parse(text, &self.names())?;
        for comparison in &all {
            can_change(text, &[&comparison.left, &comparison.right])?;
            self.knows(comparison.quantities())?;
        }
        Ok(all)
    }

    fn knows(&self, mut quantities: impl Iterator<Item = Quantity>) -> Result<(), String> {
        let lack = |quantity: Quantity| match quantity {
            _ if !quantity.exists_in(if self.is_wing { 3 } else { 2 }) => Some(if self.is_wing {
                "a wing has `volume`, `max_thickness`, `thickness(x)` and `camber(x)`; the other measures of a section, and the places of transition, exist only in two dimensions"
            } else {
                "`span_efficiency`, `root_bending` and `volume` exist only for a wing"
            }),
            Quantity::Flow(_, FlowQuantity::CpMisfit) if !self.has_target => {
                Some("`cp_misfit` needs a file of target pressures in `optimize.target_cp`")
            }
            Quantity::Flow(_, FlowQuantity::Flap | FlowQuantity::HingeMoment) if !self.has_flap => {
                Some("`flap` and `hinge_moment` need a hinge in `geometry.flap_hinge`")
            }
            Quantity::Flow(point, FlowQuantity::Reynolds) if self.points[point].reynolds.is_none() => {
                Some("an inviscid flow has no `reynolds`")
            }
            _ => None,
        };
        quantities.find_map(lack).map_or(Ok(()), |lack| Err(lack.to_owned()))
    }
}

fn can_change(text: &str, formulas: &[&Formula]) -> Result<(), String> {
    let can = formulas.iter().any(|formula| formula.variables().next().is_some());
    can.then_some(()).ok_or_else(|| format!("{} uses no quantity that a design can change", quoted(text)))
}

pub(super) fn read(
    table: &Table,
    points: &[OperatingPoint],
    has_flap: bool,
    wing: Option<WingKind>,
) -> Result<Goals, InputError> {
    table.at_most_one("minimize", "maximize")?;
    let has_target = table.get("target_cp").is_some();
    let vocabulary = Vocabulary { points, has_target, has_flap, is_wing: wing.is_some() };
    let names = vocabulary.names();
    let formula = |entry: &Entry| vocabulary.objective(entry.text()?).map_err(|cause| entry.error(cause));
    let (least, most) = (table.read("minimize", formula)?, table.read("maximize", formula)?);
    let (maximize, stated) = (most.is_some(), least.or(most));
    let listed = table.read("subject_to", |entry| constraints(entry, vocabulary))?;
    let implied = stated.is_none() && listed.is_none() && !has_target;
    let objective = stated.unwrap_or_else(|| {
        let terms: Vec<_> =
            points.iter().map(|point| point.label(if has_target { "cp_misfit" } else { "cd" })).collect();
        Formula::parse(&terms.join(" + "), &names).expect("a sum of known quantities")
    });
    let constraints = if implied { usual_constraints(points, &names, wing) } else { listed.unwrap_or_default() };
    let verify = table.read("verify", |entry| entry.flag())?.unwrap_or(true);
    Ok(Goals { objective, maximize, constraints, settings: settings(table)?, verify })
}

/// No loss of lift, nor of area or volume where a design can change that.
fn usual_constraints(points: &[OperatingPoint], names: &[&str], wing: Option<WingKind>) -> Vec<Comparison> {
    let lifts = points.iter().filter(|point| matches!(point.angle, Angle::Degrees(_))).map(|point| point.label("cl"));
    let keep = |name: String| Comparison::parse(&format!("{name} >= initial.{name}"), names).expect("known quantities");
    let room = wing.map_or(Some("area"), |kind| (kind == WingKind::Ffd).then_some("volume"));
    lifts.chain(room.map(str::to_owned)).flat_map(keep).collect()
}

fn constraints(list: &Entry, vocabulary: Vocabulary) -> Result<Vec<Comparison>, InputError> {
    let mut all: Vec<Comparison> = Vec::new();
    for entry in list.items(MOST_CONSTRAINTS)? {
        for comparison in vocabulary.comparisons(entry.text()?).map_err(|cause| entry.error(cause))? {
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
