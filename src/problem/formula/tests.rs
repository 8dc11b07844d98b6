use approx::assert_relative_eq;

use super::*;
use crate::ad::{Scalar, Tangent};

const CL: Quantity = Quantity::Flow(0, FlowQuantity::Cl);

/// Value and slope by `cl`, where `cl` is 3, other quantities are 2, and all started at 10.
fn slope(text: &str) -> (f64, f64) {
    let current = |quantity| if quantity == CL { Tangent::new(3.0, [1.0]) } else { Tangent::constant(2.0) };
    let result = Formula::parse(text, &[""]).unwrap().evaluate(&current, &|_| 10.0);
    (result.value, result.slope[0])
}

#[test]
fn formulas_follow_the_rules_of_arithmetic() {
    for (text, value, derivative) in [
        ("1 - 2 - cl", -4.0, -1.0),
        ("12 / cl / 2", 2.0, -2.0 / 3.0),
        ("-cl^2 + 2^3^2", 503.0, -6.0),
        ("(cl - 3)^2 + (1 - cl)^-1", -0.5, 0.25),
        ("cd^cl", 8.0, 8.0 * 2f64.ln()),
        ("cl^1.5/cd", 27f64.sqrt() / 2.0, 0.75 * 3f64.sqrt()),
        ("sqrt(exp(ln(cl + 1))) * 1e-1", 0.2, 0.025),
        ("cl / initial.cl + thickness(1/4) - initial.thickness(.3)", -7.7, 0.1),
        ("abs(1 - cl) + max(cl, 4, cd) + min(2 * cl, 7)", 12.0, 3.0),
    ] {
        assert_relative_eq!(slope(text).0, value, epsilon = 1e-13);
        assert_relative_eq!(slope(text).1, derivative, epsilon = 1e-13);
    }
}

#[test]
fn a_rounded_maximum_is_smooth_and_a_little_too_high_at_its_kink() {
    let at = |x: f64| slope(&format!("max(cl, {x})"));
    assert!((3.0001..3.01).contains(&at(3.0).0) && (at(3.0).1 - 0.5).abs() < 1e-3);
    let slopes: Vec<_> = (-50..=50).map(|k| at(3.0 + 1e-3 * f64::from(k)).1).collect();
    assert!(slopes[0] == 1.0 && slopes[100] == 0.0 && slopes.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.03));
}

#[test]
fn points_are_told_apart() {
    let formula = Formula::parse("climb.cl - initial.cruise.cd", &["cruise", "climb"]).unwrap();
    let expected = [Quantity::Flow(1, FlowQuantity::Cl), Quantity::Flow(0, FlowQuantity::Cd)];
    assert_eq!(formula.quantities().collect::<Vec<_>>(), expected);
    assert!(Formula::parse("cd", &["cruise", "climb"]).unwrap_err().contains("cruise.cd"));
    assert!(Formula::parse("cruse.cd", &["cruise", "climb"]).unwrap_err().contains("did you mean `cruise`"));
}

#[test]
fn faults_are_named() {
    let nested = format!("{}cd{} >= 0", "(".repeat(65), ")".repeat(65));
    for (text, cause) in [
        ("aera >= 1", "did you mean `area`"),
        ("log(cd) >= 1", "unknown function `log`"),
        ("cl > 1", ">=, <= or =="),
        ("cl", "needs >="),
        ("(cl >= 1", "expected )"),
        ("cl >= 1/0", "not a finite number"),
        ("cl >= 1e999", "not a number"),
        ("thickness(cl) >= 0", "from 0 to 1"),
        ("thickness(0.6..0.2) >= 0", "runs backward; write 0.2..0.6"),
        ("camber(0..1.5) >= 0", "from 0 to 1"),
        ("thickness(0..1) >= camber(0..0.5)", "must be the same"),
        ("thickness(0..1) >= cl", "measures of the shape"),
        ("max(cl) >= 1", "expected ,"),
        ("cl >= 2 cd", "at `cd`"),
        (&nested, "limit of 64"),
        (&"-".repeat(9000), "limit of 64"),
    ] {
        let message = Comparison::parse(text, &[""]).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn contradictory_bounds_are_seen() {
    let clash = |text| {
        let pair = Comparison::parse(text, &[""]).unwrap();
        pair[0].contradicts(&pair[1])
    };
    assert!(clash("0.5 <= cl <= 0.2") && clash("0.5 == cl >= 0.6"));
    assert!(!clash("0.2 <= cl <= 0.5") && !clash("0.5 >= cl >= 0.5") && !clash("initial.cl <= cl <= 0"));
}

#[test]
fn fuzzed_formulas_are_refused_or_can_be_evaluated() {
    let samples = [
        "0.2 <= climb.cl / initial.cruise.cd <= 1e3",
        "sqrt(exp(ln(area + 1))) * 1e-1 >= thickness(1/4) - initial.thickness(.3)",
        "-cruise.cm^2 + 2^3^2 == (1 - nose_radius)^-1.5",
        "max(camber(0.1 .. .5), -abs(te_angle), 0) <= min(initial.camber(.1..0.5), 1)",
        "sin(pi * x) * cos(2 * y) - 25 * x^2",
    ];
    let accepted = crate::fuzz::run(&samples.map(Vec::from), 20_000, |bytes| {
        let text = crate::text::decode(bytes);
        let spatial = Formula::of_position(&text).map(|formula| formula.at_position([0.3, 0.4]));
        let comparisons = Comparison::parse(&text, &["cruise", "climb"]).unwrap_or_default();
        for side in comparisons.iter().flat_map(|comparison| [&comparison.left, &comparison.right]) {
            side.evaluate(&|_| Tangent::new(3.0, [1.0]), &|_| 10.0);
        }
        spatial.is_ok() || !comparisons.is_empty()
    });
    assert!((0.02..0.9).contains(&accepted), "{accepted}");
}
