//! The three methods on small problems with known answers.

use std::ops::ControlFlow;

use approx::{assert_abs_diff_eq, assert_relative_eq};

use super::*;
use crate::ad::{AdError, Scalar};

const METHODS: [Method; 3] = [Method::OneShot, Method::Nested, Method::OneShotClassic];

#[derive(Clone, Copy, PartialEq)]
enum Task {
    /// The nearest point to (1, 2).
    Free,
    /// The same on the unit circle.
    Circle,
    /// The same with `y0 + y1 <= 1`, and a second inequality that is not active.
    HalfPlane,
    /// `y0 >= 1` and `y0 <= 0`.
    Contradiction,
    /// `y0² + 1 <= 0`.
    Impossible,
    Rosenbrock,
    /// `|y0 - 1| + |y1 - 2|`.
    Kink,
    /// Like `Free`, but NaN beyond `y0 = 0.5`.
    Cliff,
}

/// A map with the given rate of contraction whose fixed point is `y = (u0, u1 + u0² / 4)`.
struct Toy {
    task: Task,
    rate: f64,
    /// The unit of objective and constraints.
    unit: f64,
}

fn toy(task: Task) -> Toy {
    Toy { task, rate: 0.3, unit: 1.0 }
}

impl FixedPoint for Toy {
    fn initial_state(&self) -> Vec<f64> {
        vec![0.3, 0.1]
    }

    fn step<S: Scalar>(&self, y: &[S], u: &[S]) -> Result<Vec<S>, Failure> {
        let errors = [y[0] - u[0], y[1] - u[1] - u[0] * u[0] / 4.0];
        Ok(vec![y[0] - errors[0] * (1.0 - self.rate), y[1] - (errors[1] + errors[0].sin() * 0.5) * (1.0 - self.rate)])
    }

    fn objective<S: Scalar>(&self, y: &[S], u: &[S]) -> S {
        let distance = (y[0] - 1.0).powi(2) + (y[1] - 2.0).powi(2);
        let value = match self.task {
            Task::Rosenbrock => (y[0] - 1.0).powi(2) + (y[1] - y[0] * y[0]).powi(2) * 100.0,
            Task::Kink => (y[0] - 1.0).abs() + (y[1] - 2.0).abs(),
            Task::Cliff => distance + (-u[0] + 0.5).sqrt() * 0.0,
            _ => distance,
        };
        value * self.unit
    }

    fn equalities<S: Scalar>(&self, y: &[S], _: &[S]) -> Vec<S> {
        if self.task == Task::Circle { vec![(y[0] * y[0] + y[1] * y[1] - 1.0) * self.unit] } else { vec![] }
    }

    fn inequalities<S: Scalar>(&self, y: &[S], u: &[S]) -> Vec<S> {
        match self.task {
            Task::HalfPlane => vec![-y[0] - y[1] + 1.0, u[0] + 5.0],
            Task::Contradiction => vec![y[0] - 1.0, -y[0]],
            Task::Impossible => vec![-y[0] * y[0] - 1.0],
            _ => vec![],
        }
    }
}

const START: [f64; 2] = [-0.4, 0.2];

fn optimizer(toy: &Toy, method: Method) -> Optimizer<'_, Toy> {
    Optimizer::new(toy, &START).settings(Settings { max_steps: 5000, ..Settings::new(method) })
}

#[track_caller]
fn assert_finds(outcome: &Outcome, expected: [f64; 2]) {
    assert_eq!(outcome.status, Status::Converged, "{}", outcome.message);
    assert_abs_diff_eq!(outcome.state.as_ref().unwrap()[..], expected[..], epsilon = 2e-3);
}

#[test]
fn all_methods_find_the_known_optima() {
    let root = 5f64.sqrt();
    let known = [
        (Task::Free, [1.0, 2.0], vec![]),
        (Task::Circle, [1.0 / root, 2.0 / root], vec![1.0 - root]),
        (Task::HalfPlane, [0.0, 1.0], vec![2.0, 0.0]),
    ];
    for (task, state, multipliers) in known {
        for method in METHODS {
            let outcome = optimizer(&toy(task), method).run().unwrap();
            assert_finds(&outcome, state);
            assert_abs_diff_eq!(outcome.multipliers[..], multipliers[..], epsilon = 1e-2);
        }
    }
}

#[test]
fn all_methods_respect_bounds() {
    for method in METHODS {
        let outcome = optimizer(&toy(Task::Free), method).bounds([-1.0..=0.5, -9.0..=9.0]).run().unwrap();
        assert_finds(&outcome, [0.5, 2.0]);
        assert!(outcome.design[0] <= 0.5);
    }
}

#[test]
fn each_one_shot_step_lowers_the_augmented_lagrangian() {
    for task in [Task::Free, Task::Circle, Task::Rosenbrock] {
        let outcome = optimizer(&toy(task), Method::OneShot).run().unwrap();
        assert!(outcome.steps > 2);
        for record in &outcome.history[1..] {
            let ([before, after], weights) = (record.merit.unwrap(), record.weights.unwrap());
            assert!(after < before && weights.alpha > 0.0 && weights.beta > 0.0 && weights.sigma > 0.0);
        }
    }
}

#[test]
fn one_shot_needs_few_steps_whatever_the_units_and_the_contraction() {
    for (rate, unit) in [(0.0, 1.0), (0.3, 1e-8), (0.3, 1e5), (-0.8, 1.0), (0.98, 1.0)] {
        let toy = Toy { task: Task::Circle, rate, unit };
        assert_finds(&optimizer(&toy, Method::OneShot).run().unwrap(), [0.2f64.sqrt(), 0.8f64.sqrt()]);
        // The same demand in each unit.
        let settings = Settings { constraint_tolerance: 1e-5 * unit, ..Settings::default() };
        let outcome = optimizer(&toy, Method::OneShot).settings(settings).run().unwrap();
        assert_finds(&outcome, [0.2f64.sqrt(), 0.8f64.sqrt()]);
        assert!(outcome.steps <= 20, "{} steps at the rate {rate}", outcome.steps);
    }
}

#[test]
fn a_curved_valley_is_followed_to_a_tight_tolerance() {
    let exact = Settings { first_hessian: FirstHessian::Exact, ..Settings::default() };
    for settings in [Settings::default(), exact, Settings::new(Method::Nested)] {
        let settings = Settings { tolerance: 1e-9, ..settings };
        let outcome = Optimizer::new(&toy(Task::Rosenbrock), &[-1.2, 1.0]).settings(settings).run().unwrap();
        assert_finds(&outcome, [1.0, 1.0]);
        assert!(outcome.steps < 100);
    }
}

#[test]
fn a_start_at_the_optimum_converges() {
    for method in METHODS {
        let toy = toy(Task::HalfPlane);
        assert_finds(&Optimizer::new(&toy, &[0.0, 1.0]).settings(Settings::new(method)).run().unwrap(), [0.0, 1.0]);
    }
}

#[test]
fn constraints_that_cannot_be_met_are_named() {
    for task in [Task::Contradiction, Task::Impossible] {
        for method in METHODS {
            let outcome = optimizer(&toy(task), method).run().unwrap();
            assert_eq!(outcome.status, Status::Infeasible, "{method:?}: {}", outcome.message);
            assert!(outcome.message.contains("`inequality 0` is missed"), "{}", outcome.message);
        }
    }
}

#[test]
fn poor_scales_do_not_make_constraints_look_impossible() {
    for scale in [1e2, 1e-2, 1e-4, 1e-6] {
        let outcome = optimizer(&toy(Task::Circle), Method::OneShot).scales(&[scale; 2]).run().unwrap();
        assert_finds(&outcome, [0.2f64.sqrt(), 0.8f64.sqrt()]);
    }
}

#[test]
fn a_stall_is_reported_with_its_cause_and_the_best_design() {
    for method in [Method::OneShot, Method::Nested] {
        let outcome = optimizer(&toy(Task::Cliff), method).run().unwrap();
        assert_eq!(outcome.status, Status::Stalled, "{}", outcome.message);
        assert!(outcome.message.contains("not a finite number"), "{}", outcome.message);
        assert!(outcome.history.iter().all(|record| outcome.objective <= record.objective + 1e-3));
        assert_eq!(optimizer(&toy(Task::Kink), method).run().unwrap().status, Status::Stalled);
    }
}

#[test]
fn running_out_of_steps_or_breaking_off_is_no_success() {
    let toy = toy(Task::Rosenbrock);
    let outcome = optimizer(&toy, Method::OneShot).settings(Settings { max_steps: 3, ..Settings::default() }).run();
    assert_eq!(outcome.map(|outcome| (outcome.status, outcome.steps)), Ok((Status::NotConverged, 3)));
    let stop = |record: &Record| if record.step == 2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let outcome = optimizer(&toy, Method::OneShot).run_observed(stop);
    assert_eq!(outcome.map(|outcome| (outcome.status, outcome.steps)), Ok((Status::Interrupted, 2)));
}

impl Observer for Vec<Snapshot> {
    fn step(&mut self, _: &Record, snapshot: &dyn Fn() -> Snapshot) {
        self.push(snapshot());
    }
}

#[test]
fn a_resumed_run_equals_the_unbroken_one() {
    let toy = toy(Task::Circle);
    for method in METHODS {
        let (settings, mut saved) = (Settings { max_steps: 30, ..Settings::new(method) }, Vec::new());
        let equation = || optimizer(&toy, method).equation().unwrap();
        let unbroken = run(&mut equation(), &settings, None, &mut saved).unwrap();
        for snapshot in &saved {
            let resumed = run(&mut equation(), &settings, Some(snapshot.clone()), &mut Vec::new()).unwrap();
            assert_eq!((&resumed.design, &resumed.history), (&unbroken.design, &unbroken.history));
        }
        let other = Settings::new(if method == Method::Nested { Method::OneShot } else { Method::Nested });
        let refused = run(&mut equation(), &other, Some(saved[1].clone()), &mut Vec::new());
        assert!(matches!(refused, Err(OptimizeError::Checkpoint(_))));
    }
}

#[test]
fn reduced_derivatives_match_the_closed_form() {
    let [a, b] = START;
    let miss = b + a * a / 4.0 - 2.0;
    let found = optimizer(&toy(Task::Free), Method::OneShot).scales(&[0.1, 7.0]).hessian().unwrap();
    assert_relative_eq!(found.value, (a - 1.0).powi(2) + miss * miss, max_relative = 1e-12);
    assert_relative_eq!(found.gradient[..], [2.0 * (a - 1.0) + miss * a, 2.0 * miss][..], max_relative = 1e-10);
    assert_relative_eq!(found.hessian.concat()[..], [2.0 + miss + a * a / 2.0, a, a, 2.0][..], max_relative = 1e-8);
}

#[test]
fn bad_input_is_a_typed_error() {
    let free = toy(Task::Free);
    let error = |optimizer: Optimizer<Toy>| optimizer.run().unwrap_err();
    let start = |optimizer| if let OptimizeError::Start(failure) = error(optimizer) { Some(failure) } else { None };
    let (growing, constant) = (Toy { rate: 1.5, ..toy(Task::Free) }, Toy { rate: -1.0, ..toy(Task::Free) });
    let cliff = toy(Task::Cliff);
    assert!(matches!(start(Optimizer::new(&growing, &START)), Some(Failure::NotContracting(_))));
    assert!(matches!(start(Optimizer::new(&constant, &START)), Some(Failure::NotContracting(_))));
    assert_eq!(start(Optimizer::new(&cliff, &[1.0, 0.0])), Some(Failure::NotFinite("the objective".into())));
    assert!(matches!(
        start(Optimizer::new(&free, &START).scales(&[1.0])),
        Some(Failure::Derivative(AdError::WrongLength { .. }))
    ));
    for refused in [
        Optimizer::new(&free, &[]),
        Optimizer::new(&free, &[f64::NAN, 0.0]),
        Optimizer::new(&free, &START).bounds([0.0..=1.0, 0.0..=1.0]),
        Optimizer::new(&free, &START).scales(&[0.0, 1.0]),
        Optimizer::new(&free, &START).settings(Settings { tolerance: -1.0, ..Settings::default() }),
    ] {
        assert!(matches!(error(refused), OptimizeError::BadInput(_)));
    }
}
