//! A branch that is not taken leaves no trace in any derivative, on any number type.

use num_dual::{Dual2_64, Dual3_64, Dual64, HyperDual64, HyperHyperDual64};

use crate::ad::*;

/// At the point `X` each is `x0² x1` nearby, plus a term that is switched off and would be NaN or infinitely steep.
fn functions<S: Scalar>(x: &[S]) -> Vec<S> {
    let (u, k, zero) = (x[0], x[1], S::zero());
    let off = [
        S::select(u, u * u * u.sqrt(), zero),
        S::select(-u, zero, u.ln() * k),
        S::select(u, k / (u + 2.0), zero),
        S::select(u, S::select(k, u.powf(1.5), u.sqrt()) + u.sqrt() * k, zero),
        S::select(u, (k * 1e3).exp(), zero),
        S::select(u, u.max(k * u.sqrt()), zero) * k,
        u.max(zero).sqrt(),
        u.max(zero).powf(1.5) * k,
        (u.max(zero) * k).powf(0.3),
        (u.max(zero).sqrt() * k).sqrt(),
        (-(-u).min(zero) / k).sqrt().sin(),
    ];
    off.into_iter().map(|off| u * u * k + off).collect()
}

const X: [f64; 2] = [-2.0, 3.0];
const GRADIENT: [f64; 2] = [-12.0, 4.0];
/// The Hessian's first row.
const ROW: [f64; 2] = [6.0, -4.0];

fn seeded<S>(number: impl Fn(f64, f64, f64) -> S, second: usize) -> [S; 2] {
    [0, 1].map(|k| number(X[k], f64::from(k == 0), f64::from(k == second)))
}

#[test]
fn forward_types() {
    for j in 0..2 {
        let nested = seeded(|x, a, b| Tangent::new(Tangent::new(x, [a]), [Tangent::constant(b)]), j);
        let hyper = seeded(|x, a, b| HyperDual64::new(x, a, b, 0.0), j);
        let third = seeded(|x, a, b| HyperHyperDual64::new(x, a, b, 0.0, 0.0, 0.0, 0.0, 0.0), j);
        let expected = [GRADIENT[j], ROW[j]];
        functions(&nested).iter().for_each(|y| assert_eq!([y.slope[0].value, y.slope[0].slope[0]], expected));
        functions(&hyper).iter().for_each(|y| assert_eq!([y.eps2, y.eps1eps2], expected));
        functions(&third).iter().for_each(|y| assert_eq!([y.eps2, y.eps1eps2], expected));
        functions(&seeded(|x, _, b| Dual64::new(x, b), j)).iter().for_each(|y| assert_eq!(y.eps, GRADIENT[j]));
    }
    functions(&seeded(|x, a, _| Dual2_64::new(x, a, 0.0), 0)).iter().for_each(|y| assert_eq!(y.v2, ROW[0]));
    functions(&seeded(|x, a, _| Dual3_64::new(x, a, 0.0, 0.0), 0)).iter().for_each(|y| assert_eq!(y.v2, ROW[0]));
}

#[test]
fn tapes() {
    for k in 0..functions(&X).len() {
        assert_eq!(gradient(|x| functions(x)[k], &X), Ok((12.0, GRADIENT.to_vec())), "{k}");
        assert_eq!(hessian_vector(|x| functions(x)[k], &X, &[1.0, 0.0]), Ok(ROW.to_vec()), "{k}");
        let along_first =
            |x: &[Var]| functions(&[0, 1].map(|j| Tangent::new(x[j], [Var::constant(f64::from(j == 0))])))[k];
        assert_eq!(gradient(|x| along_first(x).slope[0], &X), Ok((GRADIENT[0], ROW.to_vec())), "{k}");
    }
}

#[test]
fn traced_programs_on_lanes() {
    let lanes = |x: f64, slope: f64| Tangent::new(Lanes::constant(x), [Lanes::constant(slope)]);
    let inputs = [lanes(X[0], 1.0), lanes(X[1], 0.0), lanes(1.0, 0.0)];
    for k in 0..functions(&X).len() {
        let program = Program::trace(2, |x| vec![functions(x)[k]]).unwrap();
        for slopes in [program.adjoint(|_| true).evaluate(&inputs), program.jacobian(1, &[0, 1]).evaluate(&inputs)] {
            let found = [0, 1].map(|j| [slopes[j].value(), slopes[j].slope[0].value()]);
            assert_eq!(found, [0, 1].map(|j| [GRADIENT[j], ROW[j]]), "{k}");
        }
    }
}

#[test]
fn machine_code() {
    for k in 0..functions(&X).len() {
        let gradient = Program::trace(2, |x| vec![functions(x)[k]]).unwrap().adjoint(|input| input < 2);
        let (inputs, mut outputs) = ([X[0], X[1], 1.0, 1.0, 0.0, 0.0].map(Lanes::constant), [Lanes::zero(); 4]);
        gradient.tangent(|_| true, true).run_lanes(1, &inputs, &mut outputs, &mut Vec::new());
        assert_eq!(outputs.map(Scalar::value), [GRADIENT[0], GRADIENT[1], ROW[0], ROW[1]], "{k}");
    }
}

#[test]
fn a_singularity_on_the_branch_that_is_taken_still_shows() {
    let program = Program::trace(1, |x| vec![Symbol::select(x[0] + 1.0, x[0].sqrt(), Symbol::zero())]).unwrap();
    assert_eq!(program.adjoint(|_| true).evaluate(&[0.0, 1.0]), [f64::INFINITY]);
    assert!(program.adjoint(|_| true).evaluate(&[-0.5, 1.0])[0].is_nan());
}
