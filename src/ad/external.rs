//! Calling a function that brings its own derivative rules, and those rules as functions to differentiate in turn.

use std::sync::Arc;

use super::error::{expect_finite, expect_length};
use super::rule::{External, Rule};
use super::{AdError, Scalar};

/// Applies `function` to `x`, and carries derivatives up to the second through it by the function's own rules.
pub fn external<S: Scalar>(function: Arc<dyn External>, x: &[S]) -> Result<Vec<S>, AdError> {
    S::external(&(Arc::new(Checked(function)) as Rule), x)
}

/// Refuses results that are not finite, or whose length cannot be right.
struct Checked(Rule);

fn checked(what: &'static str, result: Vec<f64>, length: Option<usize>) -> Result<Vec<f64>, AdError> {
    expect_length(what, length.unwrap_or(result.len()), result.len())?;
    expect_finite(what, &result).map(|()| result)
}

impl External for Checked {
    fn value(&self, x: &[f64]) -> Result<Vec<f64>, AdError> {
        checked("the value of an external function", self.0.value(x)?, None)
    }

    fn tangent(&self, x: &[f64], direction: &[f64]) -> Result<Vec<f64>, AdError> {
        checked(TANGENT, self.0.tangent(x, direction)?, None)
    }

    fn adjoint(&self, x: &[f64], weights: &[f64]) -> Result<Vec<f64>, AdError> {
        checked("the adjoint of an external function", self.0.adjoint(x, weights)?, Some(x.len()))
    }

    fn tangent_over_adjoint(&self, x: &[f64], weights: &[f64], direction: &[f64]) -> Result<Vec<f64>, AdError> {
        let product = self.0.tangent_over_adjoint(x, weights, direction)?;
        checked("the second derivative of an external function", product, Some(x.len()))
    }
}

pub(super) const TANGENT: &str = "the tangent of an external function";
pub(super) const THIRD_ORDER: AdError = AdError::NoRule("third derivatives");

fn sum(a: Vec<f64>, b: Vec<f64>) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// A function's tangent rule as a function of `x` and the direction together, so that it can be differentiated in turn.
pub(super) struct TangentOf(pub Rule);

impl External for TangentOf {
    fn value(&self, both: &[f64]) -> Result<Vec<f64>, AdError> {
        let (x, direction) = both.split_at(both.len() / 2);
        self.0.tangent(x, direction)
    }

    fn tangent(&self, both: &[f64], change: &[f64]) -> Result<Vec<f64>, AdError> {
        let ((x, direction), (x_change, direction_change)) =
            (both.split_at(both.len() / 2), change.split_at(both.len() / 2));
        let mut result = self.0.tangent(x, direction_change)?;
        for i in 0..result.len() {
            let weights: Vec<f64> = (0..result.len()).map(|k| f64::from(k == i)).collect();
            let row = self.0.tangent_over_adjoint(x, &weights, direction)?;
            result[i] += row.iter().zip(x_change).map(|(a, b)| a * b).sum::<f64>();
        }
        Ok(result)
    }

    fn adjoint(&self, both: &[f64], weights: &[f64]) -> Result<Vec<f64>, AdError> {
        let (x, direction) = both.split_at(both.len() / 2);
        Ok([self.0.tangent_over_adjoint(x, weights, direction)?, self.0.adjoint(x, weights)?].concat())
    }

    fn tangent_over_adjoint(&self, _: &[f64], _: &[f64], _: &[f64]) -> Result<Vec<f64>, AdError> {
        Err(THIRD_ORDER)
    }
}

/// Likewise the adjoint rule, as a function of the `inputs` entries of `x` and then the weights.
pub(super) struct AdjointOf {
    pub rule: Rule,
    pub inputs: usize,
}

impl External for AdjointOf {
    fn value(&self, both: &[f64]) -> Result<Vec<f64>, AdError> {
        let (x, weights) = both.split_at(self.inputs);
        self.rule.adjoint(x, weights)
    }

    fn tangent(&self, both: &[f64], change: &[f64]) -> Result<Vec<f64>, AdError> {
        let ((x, weights), (x_change, weights_change)) = (both.split_at(self.inputs), change.split_at(self.inputs));
        Ok(sum(self.rule.tangent_over_adjoint(x, weights, x_change)?, self.rule.adjoint(x, weights_change)?))
    }

    fn adjoint(&self, _: &[f64], _: &[f64]) -> Result<Vec<f64>, AdError> {
        Err(THIRD_ORDER)
    }
}
