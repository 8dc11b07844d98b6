//! `[flow]` and `[[point]]`.

use std::ops::RangeInclusive;

use super::table::{Entry, Table};
use super::{Defaults, InputError};
use crate::ad::Scalar;
use crate::physics::flow::{GAMMA, Onset, Viscosity};

pub(crate) const MACHS: RangeInclusive<f64> = 1e-3..=5.0;
pub(crate) const ALPHAS: RangeInclusive<f64> = -180.0..=180.0;
pub(crate) const LIFTS: RangeInclusive<f64> = -10.0..=10.0;
pub(crate) const REYNOLDS_NUMBERS: RangeInclusive<f64> = 1e-2..=1e9;
pub(super) const FLAPS: RangeInclusive<f64> = -30.0..=30.0;
/// The lifts that a wing of fixed loading can fly at. The least gives ten times the Reynolds number of a lift of one.
pub(crate) const LOADED_LIFTS: [f64; 2] = [0.01, 10.0];
/// Until the lift at an angle is known, it is taken as that of a section with this lift at 0°, and as no less.
const USUAL_LIFT: f64 = 0.25;

/// Above this Reynolds number a laminar flow round an airfoil is rarely steady. From here on a flow whose model is not
/// named has free transition, and from the next on it is turbulent throughout.
const STEADY_LAMINAR: f64 = 1e4;
const TURBULENT_REYNOLDS: f64 = 1e5;

/// The keys that switch transition on, and the amplification of a quiet wind tunnel.
const ONSET_KEYS: [(&str, RangeInclusive<f64>); 3] =
    [("ncrit", 1.0..=20.0), ("xtr_upper", 0.0..=1.0), ("xtr_lower", 0.0..=1.0)];
const USUAL_NCRIT: f64 = 9.0;

/// A usual section carries a shock once Mach + `MACH_PER_DEGREE` |alpha| reaches `CRITICAL_MACH`, and none below
/// `SHOCK_FREE_MACH`. Capturing is kept off where it cannot act, since it costs one more unknown.
const CRITICAL_MACH: f64 = 0.62;
const MACH_PER_DEGREE: f64 = 0.03;
const SHOCK_FREE_MACH: f64 = 0.3;
/// Up to this Reynolds number the flow's own viscosity spreads a shock over a cell.
const THICK_SHOCK_REYNOLDS: f64 = 1e4;
/// The lift of a thin section per degree.
const LIFT_SLOPE: f64 = 0.11;

const MOST_POINTS: usize = 32;
const LONGEST_NAME: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FlowModel {
    Euler,
    Laminar,
    Rans,
}

const MODELS: [(&str, FlowModel); 3] =
    [("euler", FlowModel::Euler), ("laminar", FlowModel::Laminar), ("rans", FlowModel::Rans)];
const VISCOSITIES: [(&str, Viscosity); 2] = [("constant", Viscosity::Constant), ("sutherland", Viscosity::Sutherland)];

/// What fixes the angle of attack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Angle {
    Degrees(f64),
    /// The lift coefficient to find it for.
    Lift(f64),
}

impl Angle {
    /// The lift, or a guess of it for a wing of fixed loading.
    pub fn likely_lift(self) -> f64 {
        match self {
            Self::Degrees(alpha) => USUAL_LIFT + LIFT_SLOPE * alpha.clamp(0.0, 12.0),
            Self::Lift(cl) => cl.max(LOADED_LIFTS[0]),
        }
    }
}

/// One flight condition.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct OperatingPoint {
    /// Empty if the file has no `[[point]]`.
    pub name: String,
    pub model: FlowModel,
    pub mach: f64,
    /// `None` in inviscid flow. With a `loading`, that of the [likely lift](Angle::likely_lift).
    pub reynolds: Option<f64>,
    /// The Reynolds number times the root of the lift, where that is what is fixed.
    pub loading: Option<f64>,
    pub viscosity: Viscosity,
    pub angle: Angle,
    /// Whether to capture shocks; `None` decides by the conditions.
    pub shocks: Option<bool>,
    /// `None` if the boundary layers are all laminar or all turbulent.
    pub onset: Option<Onset>,
    /// In degrees, trailing edge down.
    pub flap: f64,
}

impl OperatingPoint {
    /// Sets another angle or lift, and the Reynolds number that goes with it.
    pub fn aim(&mut self, angle: Angle) {
        self.angle = angle;
        self.reynolds = self.reynolds_at(Some(angle.likely_lift()));
    }

    /// The change of the angle that changes a thin section's lift by so much.
    pub fn degrees_for(&self, lift: f64) -> f64 {
        lift / LIFT_SLOPE * (1.0 - self.mach * self.mach).max(0.0).sqrt()
    }

    /// With a fixed loading it follows the `lift`.
    pub fn reynolds_at<S: Scalar>(&self, lift: Option<S>) -> Option<S> {
        self.loading.zip(lift).map(|(loading, lift)| lift.sqrt().recip() * loading).or(self.reynolds.map(S::constant))
    }

    /// Why its lift cannot carry the wing, if it cannot.
    pub fn lacks_lift(&self) -> Option<String> {
        let is_short = self.loading.is_some() && matches!(self.angle, Angle::Lift(cl) if cl < LOADED_LIFTS[0]);
        is_short.then(|| format!("`reynolds_sqrt_cl` needs a lift of at least {}", LOADED_LIFTS[0]))
    }

    pub fn is_turbulent(&self) -> bool {
        self.model == FlowModel::Rans
    }

    /// Whether it is laminar where such a flow is rarely steady.
    pub fn is_laminar_in_vain(&self) -> bool {
        self.model == FlowModel::Laminar && self.reynolds.is_some_and(|reynolds| reynolds > STEADY_LAMINAR)
    }

    /// The warning that this earns.
    pub fn laminar_doubt(&self) -> Option<String> {
        self.is_laminar_in_vain().then(|| {
            format!(
                "above Re {STEADY_LAMINAR:e} a laminar flow round an airfoil is rarely steady, and its forces may be far from \
                 the real ones; `model = \"rans\"` with `ncrit = {USUAL_NCRIT}` gives free transition"
            )
        })
    }

    /// Whether shocks are captured, by choice or because one is likely.
    pub fn captures_shocks(&self) -> bool {
        let degrees = match self.angle {
            Angle::Degrees(alpha) => alpha,
            Angle::Lift(cl) => cl / LIFT_SLOPE,
        };
        let likely = self.mach > SHOCK_FREE_MACH
            && self.mach + MACH_PER_DEGREE * degrees.abs() >= CRITICAL_MACH
            && self.reynolds.is_none_or(|reynolds| reynolds > THICK_SHOCK_REYNOLDS);
        self.shocks.unwrap_or(likely)
    }

    /// From a vacuum to well above the pressure of gas that comes to rest without loss. Viscosity adds to that at a nose.
    pub fn cp_range(&self) -> [f64; 2] {
        let unit = 0.5 * GAMMA * self.mach * self.mach;
        let at_rest = ((1.0 + 0.5 * (GAMMA - 1.0) * self.mach * self.mach).powf(GAMMA / (GAMMA - 1.0)) - 1.0) / unit;
        let viscous = self.reynolds.map_or(0.0, |reynolds| 30.0 / reynolds.sqrt() + 100.0 / reynolds);
        [-1.0 / unit - viscous, 1.2 * at_rest + viscous]
    }

    /// How formulas and results call one of its quantities.
    pub fn label(&self, quantity: &str) -> String {
        if self.name.is_empty() { quantity.to_owned() } else { format!("{}.{quantity}", self.name) }
    }

    /// The conditions in words.
    pub fn description(&self) -> String {
        let model = MODELS.iter().find(|(_, model)| *model == self.model).map_or("", |(name, _)| name);
        let loading = self.loading.map(|number| format!(", Re sqrt(cl) {number}"));
        let reynolds = loading.or(self.reynolds.map(|number| format!(", Re {number}"))).unwrap_or_default();
        let flap = if self.flap == 0.0 { String::new() } else { format!(", flap {}", self.flap) };
        let angle = match self.angle {
            Angle::Degrees(alpha) => format!("alpha {alpha}"),
            Angle::Lift(cl) => format!("cl {cl}"),
        };
        let layers = match self.onset {
            Some(Onset { ncrit, trips: [1.0, 1.0] }) => format!(", ncrit {ncrit}"),
            Some(Onset { ncrit, trips: [upper, lower] }) => format!(", ncrit {ncrit}, trips at {upper} and {lower}"),
            None => if self.is_turbulent() { ", fully turbulent" } else { "" }.to_owned(),
        };
        format!("{model}{layers}, Mach {}{reynolds}, {angle}{flap}", self.mach)
    }
}

pub(super) fn read(
    root: &Table,
    defaults: Defaults,
    warnings: &mut Vec<String>,
) -> Result<Vec<OperatingPoint>, InputError> {
    let shared = root.table("flow")?;
    let tables = root.read("point", |entry| entry.items(MOST_POINTS))?.unwrap_or_default();
    if tables.is_empty() {
        return Ok(vec![point(String::new(), &shared, &shared, defaults, warnings)?]);
    }
    let mut points: Vec<OperatingPoint> = Vec::new();
    for table in &tables {
        let own = table.table()?;
        let name = own.read("name", name)?.ok_or_else(|| own.error("name", "missing; each point needs one"))?;
        if points.iter().any(|other| other.name.eq_ignore_ascii_case(&name)) {
            return Err(own.error("name", format!("two points are named `{name}`")));
        }
        points.push(point(name, &own, &shared, defaults, warnings)?);
    }
    Ok(points)
}

/// A name goes into formulas and file names, so it is kept plain.
fn name(entry: &Entry) -> Result<String, InputError> {
    let name = entry.text()?;
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') && name.len() <= LONGEST_NAME;
    if !plain || name.starts_with(|c: char| c.is_ascii_digit()) || name == "initial" {
        let rule = "letters, digits and underscores that starts with no digit, and is not `initial`";
        return Err(entry.error(format!("expected a name of up to {LONGEST_NAME} {rule}")));
    }
    Ok(name.to_owned())
}

fn point(
    name: String,
    own: &Table,
    shared: &Table,
    defaults: Defaults,
    warnings: &mut Vec<String>,
) -> Result<OperatingPoint, InputError> {
    let number = |key, range: RangeInclusive<f64>| inherit(own, shared, |t| t.read(key, |e| e.number(range.clone())));
    let mach = number("mach", MACHS)?.ok_or_else(|| own.error("mach", "missing; give the Mach number"))?;
    let angle = inherit(own, shared, angle)?.unwrap_or(Angle::Degrees(0.0));
    let stated = inherit(own, shared, reynolds)?;
    let mut reynolds =
        stated.map(|(number, is_loading)| if is_loading { number / angle.likely_lift().sqrt() } else { number });
    let model = inherit(own, shared, |table| table.read("model", |entry| entry.choice(&MODELS)))?;
    let is_transitional = |reynolds| (STEADY_LAMINAR..TURBULENT_REYNOLDS).contains(&reynolds);
    let needs_transition = model.is_none() && defaults == Defaults::Latest && reynolds.is_some_and(is_transitional);
    let onset = onset(own, shared, model, needs_transition)?;
    let model = model.unwrap_or(match reynolds {
        _ if onset.is_some() => FlowModel::Rans,
        None => FlowModel::Euler,
        Some(..TURBULENT_REYNOLDS) => FlowModel::Laminar,
        Some(_) => FlowModel::Rans,
    });
    if model != FlowModel::Euler && reynolds.is_none() {
        return Err(own.error("reynolds", "missing; a viscous flow needs a Reynolds number"));
    }
    if model == FlowModel::Euler && reynolds.take().is_some() {
        warnings.push("the Euler model has no viscosity, so `reynolds` is not used".to_owned());
    }
    let viscosity = inherit(own, shared, |table| table.read("viscosity", |entry| entry.choice(&VISCOSITIES)))?;
    let viscosity =
        viscosity.unwrap_or(if model == FlowModel::Rans { Viscosity::Sutherland } else { Viscosity::Constant });
    let shocks = inherit(own, shared, |table| table.read("shock_capturing", |entry| entry.flag()))?;
    let loading = stated.filter(|&(_, is_loading)| is_loading && reynolds.is_some()).map(|(number, _)| number);
    let flap = number("flap", FLAPS)?.unwrap_or(0.0);
    let point = OperatingPoint { name, model, mach, reynolds, loading, viscosity, angle, shocks, onset, flap };
    point.lacks_lift().map_or(Ok(()), |cause| Err(own.error("cl", cause)))?;
    warnings.extend(point.laminar_doubt());
    Ok(point)
}

/// Transition is modelled if one of its keys is given, or if it is `needed`.
fn onset(own: &Table, shared: &Table, model: Option<FlowModel>, needed: bool) -> Result<Option<Onset>, InputError> {
    let read = |(key, range): (&str, RangeInclusive<f64>)| {
        let number = |entry: &Entry| match model {
            None | Some(FlowModel::Rans) => entry.number(range.clone()),
            Some(_) => Err(entry.error("applies only with `model = \"rans\"`, since no other model has transition")),
        };
        inherit(own, shared, |table| table.read(key, number))
    };
    let [ncrit, upper, lower] = ONSET_KEYS.map(read);
    let (ncrit, trips) = (ncrit?, [upper?, lower?]);
    let onset = Onset { ncrit: ncrit.unwrap_or(USUAL_NCRIT), trips: trips.map(|trip| trip.unwrap_or(1.0)) };
    Ok((needed || ncrit.is_some() || trips != [None; 2]).then_some(onset))
}

/// A point's own value, or else that of `[flow]`. Both are checked.
fn inherit<T>(
    own: &Table,
    shared: &Table,
    read: impl Fn(&Table) -> Result<Option<T>, InputError>,
) -> Result<Option<T>, InputError> {
    Ok(read(own)?.or(read(shared)?))
}

/// The number, and whether it is that of a fixed loading.
fn reynolds(table: &Table) -> Result<Option<(f64, bool)>, InputError> {
    table.at_most_one("reynolds", "reynolds_sqrt_cl")?;
    let read = |key, is_loading| table.read(key, |entry| Ok((entry.number(REYNOLDS_NUMBERS)?, is_loading)));
    Ok(read("reynolds", false)?.or(read("reynolds_sqrt_cl", true)?))
}

fn angle(table: &Table) -> Result<Option<Angle>, InputError> {
    table.at_most_one("alpha", "cl")?;
    let alpha = table.read("alpha", |entry| entry.number(ALPHAS).map(Angle::Degrees))?;
    Ok(alpha.or(table.read("cl", |entry| entry.number(LIFTS).map(Angle::Lift))?))
}
