//! First and second derivatives of a function that is generic over [`Scalar`], each in one call.

use super::error::{expect_finite, expect_length};
use super::{AdError, Scalar, Tangent, Tape, TapeValue, Var, tangents};

/// What a differentiated function may return: a `T`, or a `Result` of one if it can fail.
pub trait Fallible<T> {
    /// The same as a `Result`.
    fn into_result(self) -> Result<T, AdError>;
}

impl<T> Fallible<T> for T {
    fn into_result(self) -> Result<T, AdError> {
        Ok(self)
    }
}

impl<T> Fallible<T> for Result<T, AdError> {
    fn into_result(self) -> Self {
        self
    }
}

const VALUE: &str = "the function's value";
const DERIVATIVE: &str = "the function's derivative";

fn reverse<T: TapeValue>(
    function: impl FnOnce(&[Var<T>]) -> Result<Var<T>, AdError>,
    x: &[T],
) -> Result<(f64, Vec<T>), AdError> {
    let tape = Tape::new();
    let inputs = tape.variables(x);
    let output = function(&inputs)?;
    expect_finite(VALUE, &[output.value()])?;
    Ok((output.value(), tape.reverse([(output, T::one())], &inputs)?))
}

/// The value and the gradient of `function` at `x`, by one reverse sweep.
///
/// ```
/// use aerograd::ad::{Scalar, gradient};
///
/// fn area<S: Scalar>(sides: &[S]) -> S {
///     sides[0] * sides[1]
/// }
///
/// assert_eq!(gradient(area, &[2.0, 3.0]), Ok((6.0, vec![3.0, 2.0])));
/// ```
pub fn gradient<R: Fallible<Var>>(function: impl FnOnce(&[Var]) -> R, x: &[f64]) -> Result<(f64, Vec<f64>), AdError> {
    let (value, gradient) = reverse(|x| function(x).into_result(), x)?;
    expect_finite(DERIVATIVE, &gradient).map(|()| (value, gradient))
}

pub(super) fn seeded(x: &[f64], direction: &[f64]) -> Result<Vec<Tangent>, AdError> {
    expect_length("the direction", x.len(), direction.len())?;
    Ok(tangents(x, direction))
}

/// The Hessian of `function` at `x` times `direction`, by one tangent-over-adjoint sweep.
pub fn hessian_vector<R: Fallible<Var<Tangent>>>(
    function: impl FnOnce(&[Var<Tangent>]) -> R,
    x: &[f64],
    direction: &[f64],
) -> Result<Vec<f64>, AdError> {
    let (_, gradient) = reverse(|x| function(x).into_result(), &seeded(x, direction)?)?;
    let product: Vec<f64> = gradient.iter().map(|entry| entry.slope[0]).collect();
    expect_finite(DERIVATIVE, &product).map(|()| product)
}

/// The rows of the Hessian of `function` at `x`, by one tangent-over-adjoint sweep each.
pub fn hessian<R: Fallible<Var<Tangent>>>(
    function: impl Fn(&[Var<Tangent>]) -> R,
    x: &[f64],
) -> Result<Vec<Vec<f64>>, AdError> {
    let row = |i| hessian_vector(&function, x, &(0..x.len()).map(|j| f64::from(i == j)).collect::<Vec<_>>());
    (0..x.len()).map(row).collect()
}

/// The values and the rows of the Jacobian, `N` columns in each call of `function`.
pub(super) fn value_and_jacobian<S: Scalar, const N: usize>(
    function: impl Fn(&[Tangent<S, N>]) -> Result<Vec<Tangent<S, N>>, AdError>,
    x: &[S],
) -> Result<(Vec<S>, Vec<Vec<S>>), AdError> {
    let (mut values, mut rows) = (Vec::new(), Vec::new());
    for first in (0..x.len().max(1)).step_by(N) {
        let seed = |(i, &value)| Tangent::new(value, std::array::from_fn(|k| S::constant(f64::from(first + k == i))));
        let outputs = function(&x.iter().enumerate().map(seed).collect::<Vec<_>>())?;
        if first == 0 {
            values = outputs.iter().map(|output| output.value).collect();
            rows = vec![Vec::with_capacity(x.len()); outputs.len()];
        }
        expect_length(VALUE, rows.len(), outputs.len())?;
        for (row, output) in rows.iter_mut().zip(outputs) {
            row.extend(output.slope.iter().take(x.len() - first));
        }
    }
    Ok((values, rows))
}

/// The rows of the Jacobian of `function` at `x`, in vector mode: eight columns in each call.
pub fn jacobian<R: Fallible<Vec<Tangent<f64, 8>>>>(
    function: impl Fn(&[Tangent<f64, 8>]) -> R,
    x: &[f64],
) -> Result<Vec<Vec<f64>>, AdError> {
    let (values, rows) = value_and_jacobian(|x| function(x).into_result(), x)?;
    expect_finite(VALUE, &values)?;
    rows.iter().try_for_each(|row| expect_finite(DERIVATIVE, row)).map(|()| rows)
}
