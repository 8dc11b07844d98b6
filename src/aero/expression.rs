//! An objective as data: the steps that a function in another language took.

use super::objective::{FieldPoint, Flow, Objective, WallPoint};
use crate::ad::{Scalar, named};
use crate::problem::Formula;

/// Where an integral is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Region {
    Walls,
    Field,
}

/// Its arguments are the places of earlier steps.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    Number(f64),
    Formula(Formula),
    /// A shape variable.
    Design(usize),
    /// One of the numbers of a point, in an integrand.
    Sample(usize),
    /// One of the [`named`] functions.
    Apply(String, Vec<usize>),
    Power(usize, f64),
    /// At an operating point.
    Integral(Region, usize, Expression),
}

impl Step {
    fn arguments(&mut self) -> &mut [usize] {
        match self {
            Self::Apply(_, arguments) => arguments,
            Self::Power(base, _) => std::slice::from_mut(base),
            _ => &mut [],
        }
    }
}

/// Its value is that of its last step.
#[derive(Clone, Debug)]
pub(crate) struct Expression(pub Vec<Step>);

impl Expression {
    /// Of those `steps` that the one at `last` needs.
    pub fn ending_at(steps: &[Step], last: usize) -> Self {
        let (mut waiting, mut needed) = (vec![last], std::collections::BTreeMap::new());
        while let Some(place) = waiting.pop() {
            needed.entry(place).or_insert_with(|| {
                let mut step = steps[place].clone();
                waiting.extend(&*step.arguments());
                step
            });
        }
        let (places, mut kept): (Vec<_>, Vec<_>) = needed.into_iter().unzip();
        for argument in kept.iter_mut().flat_map(Step::arguments) {
            *argument = places.partition_point(|place| place < argument);
        }
        Self(kept)
    }

    pub fn uses_flow(&self) -> bool {
        self.0.iter().any(|step| match step {
            Step::Formula(formula) => formula.uses_flow(),
            other => matches!(other, Step::Integral(..)),
        })
    }

    /// Whether it is no constant.
    pub fn can_change(&self) -> bool {
        self.0.iter().any(|step| match step {
            Step::Formula(formula) => formula.variables().next().is_some(),
            other => matches!(other, Step::Integral(..) | Step::Design(_)),
        })
    }

    /// Of a lone number or formula.
    pub fn text(&self) -> Option<String> {
        match &self.0[..] {
            [Step::Number(number)] => Some(number.to_string()),
            [Step::Formula(formula)] => Some(formula.text.clone()),
            _ => None,
        }
    }

    /// `outside` answers for all steps that are no arithmetic.
    fn evaluate<S: Scalar>(&self, outside: &dyn Fn(&Step) -> Option<S>) -> S {
        let mut values: Vec<S> = Vec::with_capacity(self.0.len());
        for step in &self.0 {
            let value = match step {
                Step::Number(number) => Some(S::constant(*number)),
                Step::Apply(name, places) => named::apply(name, &places.iter().map(|&k| values[k]).collect::<Vec<_>>()),
                Step::Power(base, exponent) => Some(named::raise(values[*base], *exponent)),
                other => outside(other),
            };
            values.push(value.unwrap_or(S::constant(f64::NAN)));
        }
        values[values.len() - 1]
    }

    fn at<S: Scalar>(&self, numbers: &[S]) -> S {
        self.evaluate(&|step| if let Step::Sample(k) = step { numbers.get(*k).copied() } else { None })
    }
}

impl Objective for Expression {
    fn value<S: Scalar>(&self, flow: &Flow<S>) -> S {
        let (source, at) = (flow.source, |&point: &usize| Flow { point, ..*flow });
        self.evaluate(&|step| match step {
            Step::Formula(formula) => Some(formula.evaluate(&|q| source.quantity(q), &|q| source.initial(q))),
            Step::Design(k) => source.design().get(*k).copied(),
            Step::Integral(Region::Walls, point, integrand) => {
                Some(at(point).wall_integral(|sample| integrand.at(&sample.numbers())))
            }
            Step::Integral(Region::Field, point, integrand) => {
                Some(at(point).volume_integral(|sample| integrand.at(&sample.numbers())))
            }
            _ => None,
        })
    }
}

impl Region {
    /// The name and the shape of each part of a point, in the order of [`Step::Sample`].
    pub fn parts(self) -> &'static [(&'static str, &'static [usize])] {
        match self {
            Self::Walls => &WallPoint::<f64>::PARTS,
            Self::Field => &FieldPoint::<f64>::PARTS,
        }
    }
}
