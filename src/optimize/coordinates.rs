//! The coordinates in which the methods see the design: zero at the start, and orthonormal in the problem's metric.
//!
//! The *scaled variables* are `(u - start) / scale`, and the metric is `L Lᵀ` in them. The coordinates are `Lᵀ` times
//! the scaled variables.

use faer::{ColRef, Mat, Side};

use super::bfgs::{backward, forward};
use super::{Specification, Variable};

/// The BFGS matrix and the quadratic programs are dense, so their cost grows with the cube of this.
const MAX_VARIABLES: usize = 2000;
/// A scaled variable this near to a bound is on it.
const ON_BOUND: f64 = 1e-8;

pub(super) struct Coordinates {
    variables: Vec<Variable>,
    factor: Mat<f64>,
}

impl Coordinates {
    /// The error says what is wrong with the variables.
    pub fn new(Specification { variables, metric, .. }: &Specification) -> Result<Self, String> {
        let count = variables.len();
        if !(1..=MAX_VARIABLES).contains(&count) {
            return Err(format!("there are {count} design variables, but 1 to {MAX_VARIABLES} are possible"));
        }
        for (i, &Variable { start, lower, upper, scale }) in variables.iter().enumerate() {
            if !(start.is_finite() && (lower..=upper).contains(&start)) {
                return Err(format!("design variable {i} starts at {start}, not within its bounds {lower} to {upper}"));
            }
            if !(scale.is_finite() && scale > 0.0) {
                return Err(format!("design variable {i} has the scale {scale}, which is not a positive number"));
            }
        }
        let factor = match metric {
            None => Mat::identity(count, count),
            Some(rows) => {
                let cholesky = Mat::from_fn(count, count, |i, j| rows[i][j]).llt(Side::Lower);
                let factor = cholesky.ok().map(|cholesky| cholesky.L().to_owned()).filter(Mat::is_all_finite);
                factor.ok_or("the metric of the design variables is not positive definite")?
            }
        };
        Ok(Self { variables: variables.clone(), factor })
    }

    /// The scaled variables of a design or a step.
    pub fn scaled(&self, design: &[f64]) -> Vec<f64> {
        backward(&self.factor, design)
    }

    /// The inverse of [`scaled`](Self::scaled).
    pub fn of_scaled(&self, scaled: &[f64]) -> Vec<f64> {
        (self.factor.transpose() * ColRef::from_slice(scaled)).iter().copied().collect()
    }

    /// A gradient by the scaled variables, from one by the coordinates.
    pub fn scaled_gradient(&self, gradient: &[f64]) -> Vec<f64> {
        (&self.factor * ColRef::from_slice(gradient)).iter().copied().collect()
    }

    /// The inverse of [`scaled_gradient`](Self::scaled_gradient).
    pub fn of_scaled_gradient(&self, gradient: &[f64]) -> Vec<f64> {
        forward(&self.factor, gradient)
    }

    /// The bounds of each scaled variable.
    pub fn bounds(&self) -> impl Iterator<Item = [f64; 2]> {
        self.variables.iter().map(|v| [v.lower, v.upper].map(|bound| (bound - v.start) / v.scale))
    }

    /// Brings a design within the bounds.
    pub fn clamp(&self, design: &mut Vec<f64>) {
        let scaled = self.scaled(design);
        let within: Vec<f64> =
            scaled.iter().zip(self.bounds()).map(|(x, [lower, upper])| x.clamp(lower, upper)).collect();
        if within != scaled {
            *design = self.of_scaled(&within);
        }
    }

    /// The part of `gradient` that belongs to the variables that are not on a bound in `design`.
    pub fn free_part(&self, design: &[f64], gradient: &[f64]) -> Vec<f64> {
        let mut gradient = self.scaled_gradient(gradient);
        for ((slope, x), [lower, upper]) in gradient.iter_mut().zip(self.scaled(design)).zip(self.bounds()) {
            *slope *= f64::from((x - lower).min(upper - x) > ON_BOUND);
        }
        self.of_scaled_gradient(&gradient)
    }

    /// A design in the problem's own units. Round-off does not carry it over a bound.
    pub fn design(&self, design: &[f64]) -> Vec<f64> {
        let own_units = |(change, v): (f64, &Variable)| {
            let (value, within) = (v.start + change, (v.start + change).clamp(v.lower, v.upper));
            if (value - within).abs() <= ON_BOUND * v.scale { within } else { value }
        };
        self.direction(design).into_iter().zip(&self.variables).map(own_units).collect()
    }

    /// A direction in the problem's own units.
    pub fn direction(&self, direction: &[f64]) -> Vec<f64> {
        self.scaled(direction).iter().zip(&self.variables).map(|(x, variable)| x * variable.scale).collect()
    }

    /// A gradient by the coordinates, from one in the problem's own units.
    pub fn gradient(&self, own: &[f64]) -> Vec<f64> {
        self.of_scaled_gradient(
            &own.iter().zip(&self.variables).map(|(x, variable)| x * variable.scale).collect::<Vec<_>>(),
        )
    }

    /// The inverse of [`gradient`](Self::gradient).
    pub fn own_gradient(&self, gradient: &[f64]) -> Vec<f64> {
        self.scaled_gradient(gradient).iter().zip(&self.variables).map(|(x, variable)| x / variable.scale).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_metric_that_is_not_positive_definite_is_refused() {
        let variables = vec![Variable { start: 0.0, lower: -1.0, upper: 1.0, scale: 1.0 }; 2];
        for (beside, is_refused) in [(0.5, false), (2.0, true), (f64::NAN, true)] {
            let metric = Some(vec![vec![1.0, beside], vec![beside, 1.0]]);
            let made = Coordinates::new(&Specification { variables: variables.clone(), metric, ..Default::default() });
            assert_eq!(made.is_err_and(|cause| cause.contains("positive definite")), is_refused);
        }
    }
}
