use super::encode::Vector;
use super::routine::Routine;
use crate::ad::compile::compile;
use crate::ad::symbol::trace;
use crate::ad::{Lanes, Program, Scalar, Symbol, WIDTH};

const POINTS: usize = 3;

/// Each output at each point and lane: as machine code on each kind of vector that there is, and interpreted.
fn compare(inputs: &[Lanes], function: impl Fn(&[Symbol]) -> Vec<Symbol>, mut check: impl FnMut(f64, f64)) {
    let count = inputs.len() / POINTS;
    let (program, (code, _)) =
        (Program::trace(count, &function).unwrap(), compile(count, trace(count, &function).unwrap()));
    let mut expected = vec![Lanes::zero(); program.writes.len() * POINTS];
    program.run(POINTS, inputs, &mut expected, &mut Vec::new());
    for vector in Vector::available() {
        let mut found = vec![Lanes::zero(); expected.len()];
        Routine::new(&code, POINTS, vector).unwrap().run(inputs, &mut found, &mut Vec::new());
        found
            .iter()
            .flat_map(|pack| pack.0)
            .zip(expected.iter().flat_map(|pack| pack.0))
            .for_each(|(a, b)| check(a, b));
    }
}

/// Values stay alive for long, so that registers spill, and stay below one, so that round-off does not grow.
#[test]
fn random_programs_equal_the_interpreter() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let inputs: Vec<_> = (0..9 * POINTS).map(|_| Lanes([(); WIDTH].map(|()| 2.0 * random.f64() - 1.0))).collect();
        let steps: Vec<_> = (9..300).map(|known| [12, known, known, known].map(|end| random.usize(..end))).collect();
        let function = |x: &[Symbol]| {
            let mut values = x.to_vec();
            for &[kind, a, b, c] in &steps {
                let (test, [a, b, c]) = (x[a % x.len()], [a, b, c].map(|k| values[k]));
                values.push(match kind {
                    0 => (a * b + c) * 0.5,
                    1 => (a * b - c) * 0.5,
                    2 => (c - a * b) * 0.5,
                    3 => (a * a + a) * 0.4,
                    4 => (a - b) / (c + 3.0),
                    5 => (a + 2.0).sqrt() - 1.0,
                    6 => Symbol::select(test, -b, c),
                    7 => Symbol::select(test, Symbol::zero(), b).absorbing_mul(c),
                    8 => Symbol::select(test, b, Symbol::zero()),
                    9 => (a - 1.0).exp() * (b + 2.0).ln() * 0.9,
                    10 => (a + 2.0).powf(-0.7),
                    _ => a.sin(),
                });
            }
            values.into_iter().step_by(3).collect()
        };
        compare(&inputs, function, |found, expected| {
            assert!((found - expected).abs() < 1e-14, "{seed}: {found} {expected}")
        });
    }
}

#[test]
fn series_are_right_to_round_off_and_leave_odd_numbers_to_the_library() {
    let odd =
        [0.0, 1.0, -1.0, 1e-310, 709.5, -709.0, -745.0, -800.0, 1e308, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..60 {
        let mut number =
            || if round == 0 { None } else { Some((random.f64() - 0.3) * 10f64.powf(6.0 * random.f64() - 3.0)) };
        let numbers: Vec<_> = (0..POINTS * WIDTH).map(|k| number().unwrap_or(odd[k % odd.len()])).collect();
        let inputs: Vec<_> = numbers.as_chunks().0.iter().map(|&lanes| Lanes(lanes)).collect();
        // A power has the round-off of its logarithm.
        for is_power in [false, true] {
            let function =
                |x: &[Symbol]| if is_power { vec![x[0].powf(-1.0 / 6.0)] } else { vec![x[0].exp(), x[0].ln()] };
            compare(&inputs, function, |found, expected| {
                let units = 3.0 + if is_power { 2.0 * expected.ln().abs() } else { 0.0 };
                let is_near = expected.is_normal() && (found - expected).abs() <= units * f64::EPSILON * expected.abs();
                assert!(
                    is_near || found == expected || found.is_nan() && expected.is_nan(),
                    "{found:e}, not {expected:e}"
                );
            });
        }
    }
}
