//! The conditions that a polar runs through.

use std::ops::RangeInclusive;

use crate::problem::{ALPHAS, Angle, InputError, LIFTS, MACHS, OperatingPoint, Problem, REYNOLDS_NUMBERS};
use crate::text::quoted;

const MOST_POINTS: usize = 1000;

/// What a sweep varies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Swept {
    Alpha,
    Mach,
    Lift,
    Reynolds,
}

impl Swept {
    /// Of two that are swept together, the later is the Reynolds number.
    pub const ALL: [Self; 4] = [Self::Alpha, Self::Mach, Self::Lift, Self::Reynolds];

    fn range(self) -> RangeInclusive<f64> {
        match self {
            Self::Alpha => ALPHAS,
            Self::Mach => MACHS,
            Self::Lift => LIFTS,
            Self::Reynolds => REYNOLDS_NUMBERS,
        }
    }

    fn out_of_range(self) -> String {
        format!("the values must be from {} to {}", self.range().start(), self.range().end())
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Alpha => "alpha",
            Self::Mach => "mach",
            Self::Lift => "cl",
            Self::Reynolds => "reynolds",
        }
    }

    pub(super) fn set(self, point: &mut OperatingPoint, value: f64) {
        match self {
            Self::Alpha => point.aim(Angle::Degrees(value)),
            Self::Lift => point.aim(Angle::Lift(value)),
            Self::Mach => point.mach = value,
            Self::Reynolds => (point.reynolds, point.loading) = (Some(value), None),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sweep {
    pub swept: Swept,
    pub values: Vec<f64>,
    /// The Reynolds numbers at each of which it is run; empty for that of the problem.
    pub reynolds: Vec<f64>,
}

impl Sweep {
    /// Through any values, in their order.
    pub fn through(swept: Swept, values: Vec<f64>) -> Result<Self, InputError> {
        let cause = match values.len() {
            1..=MOST_POINTS if values.iter().all(|value| swept.range().contains(value)) => {
                return Ok(Self { swept, values, reynolds: Vec::new() });
            }
            1..=MOST_POINTS => swept.out_of_range(),
            _ => format!("a sweep has from 1 to {MOST_POINTS} points"),
        };
        Err(InputError::new(format!("{}: {cause}", swept.name())))
    }

    /// The same at each Reynolds number of another.
    pub fn at_each(self, reynolds: Self) -> Result<Self, InputError> {
        let whole = Self { reynolds: reynolds.values, ..self };
        let refusal =
            || InputError::new(format!("--reynolds: the sweeps have more points than the limit of {MOST_POINTS}"));
        (whole.count() <= MOST_POINTS).then_some(whole).ok_or_else(refusal)
    }

    pub fn count(&self) -> usize {
        self.values.len() * self.reynolds.len().max(1)
    }

    /// For each point in turn, its Reynolds number if the sweep is run at several, and its value.
    pub fn conditions(&self) -> impl Iterator<Item = (Option<f64>, f64)> {
        (0..self.count())
            .map(|k| (self.reynolds.get(k / self.values.len()).copied(), self.values[k % self.values.len()]))
    }

    pub fn sets_reynolds(&self) -> bool {
        self.swept == Swept::Reynolds || !self.reynolds.is_empty()
    }

    /// Refuses what the problem's points cannot be swept through.
    pub fn check(&self, problem: &Problem) -> Result<(), InputError> {
        let fault = |point: &OperatingPoint| match point {
            OperatingPoint { reynolds: None, .. } if self.sets_reynolds() => {
                Some("--reynolds: an inviscid flow has none; set `flow.reynolds`".to_owned())
            }
            OperatingPoint { loading: Some(_), .. } if self.sets_reynolds() => {
                Some("--reynolds: with `flow.reynolds_sqrt_cl` the Reynolds number follows the lift".to_owned())
            }
            _ => self.values.iter().find_map(|&value| {
                let mut point = point.clone();
                self.swept.set(&mut point, value);
                point.lacks_lift().map(|cause| format!("--{}: {cause}", self.swept.name()))
            }),
        };
        problem.points.iter().find_map(fault).map_or(Ok(()), |fault| Err(InputError::new(fault)))
    }

    /// Reads `FROM:TO:STEP`, upward or downward with both ends included, or a single value. Reynolds numbers may also be a
    /// rising list with commas.
    pub fn parse(swept: Swept, text: &str) -> Result<Self, InputError> {
        let refuse = |cause: &str| Err(InputError::new(format!("--{} {}: {cause}", swept.name(), quoted(text))));
        if swept == Swept::Reynolds && text.contains(',') {
            let parts =
                text.split(',').take(MOST_POINTS + 1).map(|part| Self::parse(swept, part).map(|part| part.values));
            let values = parts.collect::<Result<Vec<_>, _>>()?.concat();
            if values.len() > MOST_POINTS || !values.is_sorted_by(|a, b| a < b) {
                return refuse(&format!("a list must rise, and have at most {MOST_POINTS} numbers"));
            }
            return Ok(Self { swept, values, reynolds: Vec::new() });
        }
        let numbers: Option<Vec<f64>> =
            text.split(':').map(|x| x.trim().parse().ok().filter(|x: &f64| x.is_finite())).collect();
        let [from, to, step] = match numbers.as_deref() {
            Some(&[only]) => [only, only, 1.0],
            Some(&[from, to, step]) => [from, to, step],
            _ => return refuse("expected three numbers FROM:TO:STEP, such as -2:8:1"),
        };
        let range = swept.range();
        // The allowance keeps the end of 0:0.3:0.1, which round-off would drop.
        let steps = ((to - from) / step + 1e-9).floor();
        match () {
            () if step == 0.0 => refuse("the step is zero"),
            () if (to - from) * step < 0.0 => {
                refuse("the step is backward; it is negative if and only if TO is below FROM")
            }
            () if steps >= MOST_POINTS as f64 => {
                refuse(&format!("the sweep has more points than the limit of {MOST_POINTS}"))
            }
            () if !range.contains(&from) || !range.contains(&to) => refuse(&swept.out_of_range()),
            () => {
                let values = (0..=steps as usize).map(|k| ((from + k as f64 * step) * 1e12).round() / 1e12 + 0.0);
                Ok(Self { swept, values: values.collect(), reynolds: Vec::new() })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_includes_its_end() {
        let values = |text| Sweep::parse(Swept::Alpha, text).unwrap().values;
        assert_eq!(values("0:0.3:0.1"), [0.0, 0.1, 0.2, 0.3]);
        assert_eq!(values("-2:3:2"), [-2.0, 0.0, 2.0]);
        assert_eq!(values("0:-0.3:-0.1"), [0.0, -0.1, -0.2, -0.3]);
        assert_eq!(values("4"), [4.0]);
    }

    #[test]
    fn bad_sweeps_are_refused_by_name() {
        let cases =
            [("0:1:0", "zero"), ("1:0:0.1", "backward"), ("0:1:-1", "backward"), ("0:1:1e-300", "limit of 1000")];
        for (text, cause) in cases.into_iter().chain([("0:nan:1", "three numbers"), ("0:1:0.5", "from 0.001")]) {
            let message = Sweep::parse(Swept::Mach, text).unwrap_err().to_string();
            assert!(message.starts_with("--mach") && message.contains(cause), "{message}");
        }
    }
}
