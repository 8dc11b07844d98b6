//! Users' own objectives, through the public interface.

use aerograd::ad::Scalar;
use aerograd::optimize::Status;
use aerograd::study::{Flow, Objective, Study};
use approx::assert_relative_eq;

use crate::sandbox::{SMALL, Sandbox};

macro_rules! objective {
    ($name:ident, |$flow:ident| $value:expr) => {
        struct $name;
        impl Objective for $name {
            fn value<S: Scalar>(&self, $flow: &Flow<S>) -> S {
                $value
            }
        }
    };
}

objective!(WallDrag, |flow| {
    let angle = flow.alpha() * 1f64.to_radians();
    let force = |d: usize| flow.wall_integral(|point| -point.cp * point.normal[d]);
    force(0) * angle.cos() + force(1) * angle.sin()
});
objective!(Swirl, |flow| {
    let enstrophy = flow.volume_integral(|at| (at.velocity_gradient[1][0] - at.velocity_gradient[0][1]).powi(2));
    flow.drag() * flow.thickness(0.3) + enstrophy * 1e-3 + flow.wall_integral(|point| point.cp.powi(4))
});
objective!(Perimeter, |flow| flow.wall_integral(|_| S::one()));
objective!(Leaky, |flow| flow.wall_integral(|point| point.cp * flow.lift()));
objective!(Cancelling, |flow| flow.wall_integral(|point| point.cp * (flow.lift() - flow.drag())));
objective!(Choosing, |flow| flow.volume_integral(|at| S::select(flow.lift(), at.density, at.pressure)));
objective!(Nested, |flow| flow.wall_integral(|point| point.cp * flow.wall_integral(|other| other.cp)));
objective!(Shaped, |flow| flow.wall_integral(|point| point.cp * (flow.design()[0] - flow.design()[1])));
objective!(Suction, |flow| {
    flow.wall_integral(|point| S::select(-point.cp, point.cp * point.cp * (-point.cp).sqrt(), S::zero()))
});
objective!(Branching, |flow| flow.wall_integral(|point| if point.cp.value() > 0.0 { point.cp } else { S::zero() }));

fn small() -> Study {
    Study::from_toml(SMALL).unwrap()
}

#[test]
fn a_wall_integral_of_pressure_is_the_pressure_drag_with_its_gradient() {
    let own = small().minimize(WallDrag).gradient().unwrap();
    let named = Study::from_toml(&format!("{SMALL}minimize = 'cd_pressure'")).unwrap().gradient().unwrap();
    assert_relative_eq!(own.value, named.value, epsilon = 1e-12);
    assert_relative_eq!(own.by_shape[..], named.by_shape[..], epsilon = 1e-9);
}

#[test]
fn own_objectives_and_constraints_pass_their_checks() {
    let checks = small().at_most(Perimeter, 2.1).at_least(Suction, 0.0).maximize(Swirl).check().unwrap();
    assert_eq!(checks.iter().filter(|check| check.name == "Swirl" || check.name == "Perimeter <= 2.1").count(), 2);
    assert!(checks.iter().all(|check| check.passed()), "{checks:?}");
}

#[test]
fn the_hessian_is_the_derivative_of_the_gradient_at_a_fixed_angle_or_lift() {
    let sandbox = Sandbox::new();
    for condition in ["flow.alpha=2", "flow.cl=0.12"] {
        let study = |step: f64| {
            let values = format!("design.values=[0.0, {step:?}, 0.0, 0.0]");
            let sets = [condition, &values, "solver.tolerance=1e-11"];
            Study::from_file_with(sandbox.path("small.toml"), &sets).unwrap().minimize(Swirl)
        };
        let [above, below] = [1e-4, -1e-4].map(|step| study(step).gradient().unwrap().by_shape);
        let differences: Vec<_> = above.iter().zip(below).map(|(above, below)| (above - below) / 2e-4).collect();
        assert_relative_eq!(study(0.0).hessian().unwrap()[1][..], differences[..], max_relative = 1e-4);
    }
}

#[test]
fn an_own_constraint_binds_and_the_result_is_saved() {
    let start = small().minimize(Perimeter).gradient().unwrap().value;
    let best = small().equal_to(Perimeter, start + 1e-3).run().unwrap();
    assert_eq!(best.status, Status::Converged, "{}", best.message);
    let there = SMALL.replace("count = 4", &format!("values = {:?}", best.design));
    let end = Study::from_toml(&there).unwrap().minimize(Perimeter).gradient().unwrap().value;
    assert_relative_eq!(end, start + 1e-3, epsilon = 1e-5);
    let sandbox = Sandbox::new();
    best.save(sandbox.path("best")).unwrap();
    assert!(sandbox.read("best/report.html").contains("Perimeter =="));
}

#[test]
fn integrands_that_break_the_rules_are_errors_and_not_wrong_numbers() {
    for (name, study) in [
        ("Leaky", small().minimize(Leaky)),
        ("Cancelling", small().minimize(Cancelling)),
        ("Choosing", small().minimize(Choosing)),
        ("Nested", small().minimize(Nested)),
        ("Shaped", small().minimize(Shaped)),
    ] {
        let message = study.gradient().unwrap_err().to_string();
        assert!(message.contains(&format!("`{name}`: an integrand may use only its own point")), "{message}");
    }
    assert!(small().minimize(Branching).gradient().unwrap_err().to_string().contains("select"));
}
