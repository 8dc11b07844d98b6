//! Linear solves, the Newton step, kinks and bad input.

use std::sync::Arc;

use approx::assert_relative_eq;

use crate::ad::*;

#[test]
fn a_wide_jacobian_takes_several_passes() {
    let x: Vec<f64> = (0..19).map(f64::from).collect();
    let rows = jacobian(|x| vec![x.iter().map(|&x| x * x).sum(), x[17] * x[2]], &x).unwrap();
    assert_eq!(rows[0], x.iter().map(|x| 2.0 * x).collect::<Vec<_>>());
    assert_eq!((rows[1][2], rows[1][17], rows[1].iter().sum::<f64>()), (17.0, 2.0, 19.0));
}

#[test]
fn the_newton_step_is_differentiated_through_its_jacobian() {
    // For y² = u the step is Heron's, (y + u / y) / 2.
    fn step<S: Scalar>(x: &[S]) -> Result<S, AdError> {
        Ok(newton_step(|y, u| vec![y[0] * y[0] - u[0]], &x[..1], &x[1..])?[0])
    }
    let (y, u) = (1.5, 7.0);
    assert_relative_eq!(
        gradient(step, &[y, u]).unwrap().1[..],
        [0.5 - u / (2.0 * y * y), 0.5 / y][..],
        epsilon = 1e-14
    );
    let expected = [u / (y * y * y), -0.5 / (y * y), -0.5 / (y * y), 0.0];
    assert_relative_eq!(hessian(step, &[y, u]).unwrap().concat()[..], expected[..], epsilon = 1e-14);
}

#[test]
fn badly_scaled_matrices_are_not_taken_for_singular() {
    let matrix = Factorization::new(&[[1e-200, 2e-170], [3e20, 4e50]]).unwrap();
    assert_relative_eq!(
        matrix.solve(&[3e-200, 7e20]).unwrap()[..],
        [1.0, 1e-30][..],
        epsilon = 0.0,
        max_relative = 1e-14
    );
}

#[test]
fn kinks_take_the_stated_side() {
    let slope = |function: fn(&[Var]) -> Var| gradient(function, &[0.0, 0.0]).map(|(_, gradient)| gradient);
    assert_eq!(slope(|x| x[0].abs()), Ok(vec![1.0, 0.0]));
    assert_eq!(slope(|x| x[0].max(x[1])), Ok(vec![1.0, 0.0]));
    assert_eq!(slope(|x| x[1].min(x[0])), Ok(vec![0.0, 1.0]));
    assert_eq!(slope(|x| x[0].powi(2) + x[1].powf(1.5)), Ok(vec![0.0, 0.0]));
    assert_eq!(slope(|x| Var::select(x[0], x[0].sqrt(), x[1])), Ok(vec![0.0, 1.0]));
    assert_eq!(slope(|x| x[0].sqrt()), Err(AdError::NotFinite("the function's derivative")));
    assert_eq!(slope(|x| x[0].ln()), Err(AdError::NotFinite("the function's value")));
}

struct Broken;

impl External for Broken {
    fn value(&self, x: &[f64]) -> Result<Vec<f64>, AdError> {
        Ok(vec![x[0].ln()])
    }

    fn tangent(&self, _: &[f64], _: &[f64]) -> Result<Vec<f64>, AdError> {
        Ok(vec![1.0; 2])
    }

    fn adjoint(&self, _: &[f64], _: &[f64]) -> Result<Vec<f64>, AdError> {
        Err(AdError::External("out of order".into()))
    }
}

#[test]
fn bad_input_is_a_typed_error() {
    let wrong_length = |error: Option<AdError>| matches!(error, Some(AdError::WrongLength { .. }));
    assert_eq!(Factorization::new(&[[1.0, 2.0], [0.1, 0.2]]).err(), Some(AdError::Singular));
    assert_eq!(Factorization::new(&[[1.0, 2.0], [0.0, 0.0]]).err(), Some(AdError::Singular));
    assert_eq!(Factorization::new(&[[f64::NAN]]).err(), Some(AdError::NotFinite("the matrix")));
    assert!(wrong_length(Factorization::new(&[[1.0, 2.0]]).err()));
    assert!(wrong_length(Factorization::new(&[[1.0]]).unwrap().solve(&[1.0, 2.0]).err()));
    assert!(wrong_length(hessian_vector(|x| x[0], &[1.0], &[]).err()));
    assert!(wrong_length(newton_step(|y, _| vec![y[0]; 2], &[1.0], &[]).err()));
    assert!(wrong_length(jacobian(|x| external(Arc::new(Broken), x), &[1.0]).err()));
    assert!(matches!(external(Arc::new(Broken), &[-1.0]), Err(AdError::NotFinite(_))));
    let failed = gradient(|x| Ok(external(Arc::new(Broken), x)?[0]), &[1.0]);
    assert_eq!(failed, Err(AdError::External("out of order".into())));
}

#[test]
fn variables_of_two_tapes_do_not_mix() {
    let outer = Tape::new();
    let stranger = outer.variable(2.0);
    assert_eq!(gradient(|x| x[0] * stranger, &[1.0]), Err(AdError::MixedTapes));
    assert_eq!(gradient(|_| stranger, &[1.0]), Err(AdError::MixedTapes));
    let solved = gradient(|x| Ok(Factorization::new(&[[x[0]]])?.solve(&[stranger])?[0]), &[1.0]);
    assert_eq!(solved, Err(AdError::MixedTapes));
    let elsewhere = std::thread::spawn(move || stranger.sin()).join().unwrap();
    assert_eq!(outer.reverse([(elsewhere, 1.0)], &[stranger]), Err(AdError::MixedTapes));
    assert_eq!(outer.reverse([(stranger * stranger, 1.0)], &[stranger]), Ok(vec![4.0]));
}

#[test]
fn tapes_may_be_dropped_in_any_order() {
    let (oldest, older, newest) = (Tape::new(), Tape::<f64>::new(), Tape::new());
    let x = newest.variable(3.0);
    drop(older);
    assert_eq!(newest.reverse([(x * x, 1.0)], &[x]), Ok(vec![6.0]));
    drop(newest);
    let x = oldest.variable(2.0);
    assert_eq!(oldest.reverse([(x * x, 1.0)], &[x]), Ok(vec![4.0]));
}

/// The identity on two numbers. The rule with this number leaves out the second.
struct Short(usize);

impl Short {
    fn give(&self, rule: usize, numbers: &[f64]) -> Result<Vec<f64>, AdError> {
        Ok(numbers[..2 - usize::from(rule == self.0)].to_vec())
    }
}

impl External for Short {
    fn value(&self, x: &[f64]) -> Result<Vec<f64>, AdError> {
        Ok(x.to_vec())
    }

    fn tangent(&self, _: &[f64], direction: &[f64]) -> Result<Vec<f64>, AdError> {
        self.give(0, direction)
    }

    fn adjoint(&self, _: &[f64], weights: &[f64]) -> Result<Vec<f64>, AdError> {
        self.give(1, weights)
    }

    fn tangent_over_adjoint(&self, _: &[f64], _: &[f64], _: &[f64]) -> Result<Vec<f64>, AdError> {
        self.give(2, &[0.0; 2])
    }
}

#[test]
fn a_rule_that_gives_too_few_numbers_is_an_error_in_every_mode_that_uses_it() {
    fn product<S: Scalar>(short: usize, x: &[S]) -> Result<S, AdError> {
        external(Arc::new(Short(short)), x).map(|y| y[0] * y[1])
    }
    let x = [2.0, 3.0];
    for short in 0..4 {
        let over_tangents = |x: &[Var]| Ok(product(short, &[0, 1].map(|k| Tangent::new(x[k], [x[k]])))?.slope[0]);
        let modes = [
            (product(short, &x.map(|x| Tangent::new(x, [1.0]))).err(), &[0][..]),
            (gradient(|x| product(short, x), &x).err(), &[1]),
            (hessian(|x| product(short, x), &x).err(), &[0, 1, 2]),
            (gradient(over_tangents, &x).err(), &[0, 1, 2]),
            (product(short, &x.map(|x| num_dual::HyperDual64::new(x, 1.0, 1.0, 0.0))).err(), &[0, 2]),
        ];
        for (error, rules) in modes {
            assert_eq!(matches!(error, Some(AdError::WrongLength { .. })), rules.contains(&short), "{short} {rules:?}");
        }
    }
}
