//! Elementary functions by the names that NumPy gives them. A comparison is one where it holds, and else zero.

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10, PI};

use super::Scalar;

/// `None` unless there is a function of that name and so many arguments.
pub(crate) fn apply<S: Scalar>(name: &str, arguments: &[S]) -> Option<S> {
    match *arguments {
        [x] => unary(name, x),
        [a, b] => binary(name, a, b),
        [test, a, b] if name == "where" => Some(S::select(test.abs(), a, b)),
        [x, low, high] if name == "clip" => Some(x.max(low).min(high)),
        _ => None,
    }
}

/// A fixed power. A whole one takes negative numbers too.
pub(crate) fn raise<S: Scalar>(x: S, exponent: f64) -> S {
    if exponent == f64::from(exponent as i32) { x.powi(exponent as i32) } else { x.powf(exponent) }
}

fn is_positive<S: Scalar>(x: S) -> S {
    S::select(x, S::one(), S::zero())
}

/// The odd function that is `of_size` for positive numbers.
fn odd<S: Scalar>(x: S, of_size: S) -> S {
    S::select(-x, -of_size, of_size)
}

fn angle<S: Scalar>(y: S, x: S) -> S {
    let turn = S::select(-x, odd(y, S::constant(PI)), S::zero());
    S::select(y.abs() - x.abs(), odd(y, S::constant(FRAC_PI_2)) - (x / y).atan(), (y / x).atan() + turn)
}

fn unary<S: Scalar>(name: &str, x: S) -> Option<S> {
    Some(match name {
        "positive" | "conjugate" => x,
        "negative" => -x,
        "square" => x * x,
        "reciprocal" => x.recip(),
        "sqrt" => x.sqrt(),
        "cbrt" => odd(x, x.abs().powf(1.0 / 3.0)),
        "absolute" | "fabs" => x.abs(),
        "sign" => is_positive(x) - is_positive(-x),
        "exp" => x.exp(),
        "exp2" => (x * LN_2).exp(),
        "expm1" => (x * 0.5).tanh() * (x.exp() + 1.0),
        "log" => x.ln(),
        "log2" => x.ln() / LN_2,
        "log10" => x.ln() / LN_10,
        "log1p" => (x + 1.0).ln(),
        "sin" => x.sin(),
        "cos" => x.cos(),
        "tan" => x.sin() / x.cos(),
        "arcsin" => angle(x, (-x * x + 1.0).sqrt()),
        "arccos" => angle((-x * x + 1.0).sqrt(), x),
        "arctan" => x.atan(),
        "sinh" => x.tanh() * unary("cosh", x)?,
        "cosh" => (x.exp() + (-x).exp()) * 0.5,
        "tanh" => x.tanh(),
        "arcsinh" => odd(x, (x.abs() + (x * x + 1.0).sqrt()).ln()),
        "arccosh" => (x + (x * x - 1.0).sqrt()).ln(),
        "arctanh" => ((x + 1.0) / (-x + 1.0)).ln() * 0.5,
        "radians" | "deg2rad" => x * (PI / 180.0),
        "degrees" | "rad2deg" => x * (180.0 / PI),
        "logical_not" | "invert" => -is_positive(x.abs()) + 1.0,
        _ => return None,
    })
}

fn binary<S: Scalar>(name: &str, a: S, b: S) -> Option<S> {
    Some(match name {
        "add" => a + b,
        "subtract" => a - b,
        "multiply" => a * b,
        "divide" | "true_divide" => a / b,
        "power" | "float_power" => (a.ln() * b).exp(),
        "maximum" | "fmax" => a.max(b),
        "minimum" | "fmin" => a.min(b),
        "hypot" => (a * a + b * b).sqrt(),
        "arctan2" => angle(a, b),
        "logaddexp" => S::select(b - a, b + ((a - b).exp() + 1.0).ln(), a + ((b - a).exp() + 1.0).ln()),
        "greater" => is_positive(a - b),
        "less" => is_positive(b - a),
        "not_equal" => is_positive((a - b).abs()),
        "greater_equal" => -is_positive(b - a) + 1.0,
        "less_equal" => -is_positive(a - b) + 1.0,
        "equal" => -is_positive((a - b).abs()) + 1.0,
        "logical_and" | "bitwise_and" => is_positive(a.abs().min(b.abs())),
        "logical_or" | "bitwise_or" => is_positive(a.abs().max(b.abs())),
        _ => return None,
    })
}
