//! Reads a target, lays it on the walls, and refuses one that no flow can have.

use std::path::PathBuf;

use super::surfaces::Tap;
use super::{Target, columns, surfaces};
use crate::problem::error::InputError;
use crate::problem::flow::OperatingPoint;
use crate::problem::table::Entry;
use crate::text::{Refusal, Table};

const LARGEST_FILE: u64 = 8 << 20;
const MOST_POINTS: usize = 5000;
/// The backslashes of a path may have made up to so many lines of it.
const FEWEST_LINES: usize = 6;

/// The taps lie on the walls if they end within these shares of the chord beyond them, and short of them.
const OVERHANG: f64 = 0.05;
const SHORTFALL: f64 = 0.2;
/// Thickness speeds a subsonic flow up, so the mean of cp round an airfoil is negative. Above this it cannot be cp.
const HIGHEST_MEAN: f64 = 0.1;

/// What a target is for.
pub(in crate::problem) struct Setting<'a> {
    pub points: &'a [OperatingPoint],
    /// The x of the walls' nose and tail.
    pub extent: [f64; 2],
    /// Whether they are one airfoil in free air.
    pub is_airfoil: bool,
}

impl Target {
    /// From the file that an entry names, or from the entry itself if that has several rows or lines of numbers.
    pub(in crate::problem) fn of(
        entry: &Entry,
        setting: &Setting,
        inputs: &mut Vec<PathBuf>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        let is_table = entry.is_list() || entry.text()?.lines().count() > FEWEST_LINES;
        let path = if is_table { None } else { Some(entry.file()?) };
        let about =
            |cause: String| path.as_ref().map_or_else(|| entry.error(&cause), |path| InputError::in_file(path, &cause));
        let text = match &path {
            Some(path) => crate::text::read(path, LARGEST_FILE).map_err(|error| about(error.to_string()))?,
            None if entry.is_list() => entry.rows(2..=3, "x and cp, or of x, y and cp")?,
            None => entry.text()?.to_owned(),
        };
        let mut remarks = Vec::new();
        let target = Self::parse(&text, setting, &mut remarks).map_err(|refusal| about(refusal.to_string()))?;
        warnings.extend(remarks.into_iter().map(|remark| about(remark).to_string()));
        inputs.extend(path);
        Ok(target)
    }

    pub(super) fn parse(text: &str, setting: &Setting, warnings: &mut Vec<String>) -> Result<Self, Refusal> {
        let whole = |cause: String| Refusal { line: None, cause };
        let table = Table::read(text, "x and cp", warnings)?;
        let (taps, mut source) = columns::taps(&table, setting.points.iter().any(|point| point.reynolds.is_some()))?;
        if taps.len() > MOST_POINTS {
            return Err(whole(format!("the target has more than {MOST_POINTS} rows")));
        }
        let mut sides = surfaces::split(&taps).map_err(|cause| whole(cause.to_owned()))?;
        source += setting.lay_on_walls(&mut sides, warnings);
        setting.fault(&sides).map_or(Ok(()), |cause| Err(whole(format!("with {source}, {cause}"))))?;
        Ok(Self::new(sides, source))
    }
}

impl Setting<'_> {
    /// Brings x into the units of the walls, and says how.
    fn lay_on_walls(&self, sides: &mut [Vec<Tap>; 2], warnings: &mut Vec<String>) -> &'static str {
        let ([nose, tail], chord) = (self.extent, self.extent[1] - self.extent[0]);
        let [front, back] =
            [sides[0][0][0].min(sides[1][0][0]), sides.iter().flatten().fold(f64::MIN, |x, tap| x.max(tap[0]))];
        let fits = |[origin, unit]: [f64; 2]| {
            let lacks = [(origin + unit * front - nose) / chord, (tail - origin - unit * back) / chord];
            lacks.iter().all(|lack| (-OVERHANG..=SHORTFALL).contains(lack))
        };
        let readings = [
            ([0.0, 1.0], ""),
            ([nose, chord], ", x as a share of the chord"),
            ([nose, chord / 100.0], ", x in percent"),
        ];
        let ([origin, unit], words) = readings.into_iter().find(|reading| fits(reading.0)).unwrap_or_else(|| {
            warnings.push(format!("x runs from {front} to {back}, which were taken for the nose and the tail"));
            ([nose - front * chord / (back - front), chord / (back - front)], ", x scaled to the chord")
        });
        sides.iter_mut().flatten().for_each(|tap| tap[0] = origin + unit * tap[0]);
        words
    }

    fn fault(&self, sides: &[Vec<Tap>; 2]) -> Option<String> {
        let ranges = || self.points.iter().map(OperatingPoint::cp_range);
        let lowest = ranges().fold(f64::MAX, |lowest, range| lowest.min(range[0]));
        let highest = ranges().fold(f64::MIN, |highest, range| highest.max(range[1]));
        let pieces = sides.iter().flat_map(|side| side.windows(2)).map(|p| (p[1][0] - p[0][0]) * (p[0][2] + p[1][2]));
        let mean = pieces.sum::<f64>() / (4.0 * (self.extent[1] - self.extent[0]));
        let is_ordinary = |point: &OperatingPoint| point.mach < 0.9 && point.reynolds.is_none_or(|number| number > 1e3);
        let advice = "If the column holds minus cp, name it `-cp`";
        match sides.iter().flatten().find(|tap| !(lowest..=highest).contains(&tap[2])) {
            Some([x, _, cp]) if *cp < 0.0 => {
                Some(format!("cp is {cp} at x = {x:.4}, which is below a vacuum at this `flow.mach`"))
            }
            Some([x, _, cp]) => {
                Some(format!("cp is {cp} at x = {x:.4}, well above the pressure at a stagnation point. {advice}"))
            }
            None if mean > HIGHEST_MEAN && self.is_airfoil && self.points.iter().all(is_ordinary) => {
                Some(format!("the mean of cp is {mean:.2}, but round an airfoil it is negative. {advice}"))
            }
            None => None,
        }
    }
}
