use std::f64::consts::TAU;
use std::path::Path;

use super::surfaces::Tap;
use super::{Setting, Target};
use crate::problem::Problem;
use crate::text::Refusal;

/// A cambered ellipse, from the trailing edge over the top.
fn ellipse(angle: f64) -> Tap {
    let x = (1.0 + angle.cos()) / 2.0;
    [x, 0.02 * angle.sin() + 0.3 * x * (1.0 - x), -0.5 * angle.sin() + x - 0.9]
}

fn round() -> Vec<Tap> {
    (0..80).map(|k| ellipse((f64::from(k) + 0.3) * TAU / 80.0)).collect()
}

fn table(head: &str, taps: &[Tap], row: impl Fn(Tap) -> String) -> String {
    taps.iter().fold(head.to_owned(), |text, &tap| text + "\n" + &row(tap))
}

fn reader(flow: &str) -> impl Fn(&str) -> Result<Target, Refusal> {
    let text = format!("[geometry]\nairfoil = 'naca0012'\n[flow]\nmach = 0.3\n{flow}");
    let points = Problem::parse(Path::new(""), &text, &[]).unwrap().points;
    move |text| Target::parse(text, &Setting { points: &points, extent: [0.0, 1.0], is_airfoil: true }, &mut Vec::new())
}

/// Texts of the same distribution, each with words of its source.
fn layouts() -> Vec<(String, &'static str)> {
    let all = round();
    let backwards: Vec<_> = all.iter().rev().copied().collect();
    let (upper, lower) = (&backwards[40..], &all[40..]);
    let (mut sorted, mut shuffled) = (all.clone(), all.clone());
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    fastrand::Rng::with_seed(1).shuffle(&mut shuffled);
    let (pair, triple) = (|[x, _, cp]: Tap| format!(" {x} {cp}"), |[x, y, cp]: Tap| format!("{x},{y},{cp}"));
    let side = |tap: Tap| if all[..40].contains(&tap) { "upper" } else { "LOWER" };
    let beside = |k: usize| format!("\n{};{};{};{}", lower[k][0], lower[k][2], upper[k][0], upper[k][2]);
    let mut count = 0;
    let counted = all.iter().fold(",x,cp".to_owned(), |text, [x, _, cp]| {
        count += 1;
        text + &format!("\n{count},{x},{cp}")
    });
    vec![
        (table("", &all, pair), "x from column 1 and cp from column 2"),
        (table("", &backwards, triple), "y from column 2"),
        (table("x,y,cp,cf", &all, |tap| triple(tap) + ",0"), "x from `x`, y from `y` and cp from `cp`"),
        (
            table("Run 7\n\"Cp\";\"x\";\"y\"", &backwards, |[x, y, cp]| format!("{cp};{x};{y}").replace('.', ",")),
            "`Cp`",
        ),
        (table("#  x  Cp", &[upper, lower].concat(), pair), "`Cp`"),
        (table("x cp", &[upper, &backwards[..40]].concat(), pair), "`cp`"),
        (table("x,-cp", &all, |[x, _, cp]| format!("{x},{}", -cp)), "`-cp` with its sign turned"),
        (table("x/c [%]\tC_p", &all, |[x, _, cp]| format!("{}\t{cp}", 100.0 * x)), "x in percent"),
        (table("XFLR5\nAlpha = 2.0,  Re = 100000\n x Cpi Cpv Qi", &all, |tap| pair(tap) + " 0.000 0.5"), "`Cpi`"),
        (
            table("\"x\",\"y\",\"Pressure\",\"Pressure_Coefficient\"", &shuffled, |[x, y, cp]| {
                format!("{x}, {y}, {}, {cp}", 1e5 + cp)
            }),
            "_Coe",
        ),
        (table("x,y,cp", &sorted, triple), "`y`"),
        (table("surface,x,note,cp", &sorted, |tap| format!("{},{},,{}", side(tap), tap[0], tap[2])), "`cp`"),
        (table("# lower side", lower, pair) + &table("\n# upper side", upper, pair), "column 2"),
        ("x_l;Cp lower;x_u;Cp upper".to_owned() + &(0..40).map(beside).collect::<String>(), "; x from `x_u`"),
        (counted, "x from `x`"),
    ]
}

#[test]
fn any_layout_gives_the_distribution_that_was_sampled() {
    for read in [reader(""), reader("reynolds = 1e6")] {
        for (text, source) in layouts() {
            let target = read(&text).unwrap_or_else(|refusal| panic!("{refusal:?}\n{text}"));
            assert!(target.source.contains(source), "{}\n{text}", target.source);
            for angle in [1.0, 2.0, 2.7, 3.6, 4.0, 5.5] {
                let ([x, _, cp], up) = (ellipse(angle), angle.sin());
                assert!((target.at(x, up) - cp).abs() < 2e-4, "{} for {cp} at {angle}\n{text}", target.at(x, up));
            }
        }
    }
}

#[test]
fn of_two_kinds_of_cp_that_of_the_model_is_taken() {
    let text = table("x Cpi Cpv", &round(), |[x, _, cp]| format!("{x} {cp} {}", 0.9 * cp));
    assert!(reader("")(&text).unwrap().source.ends_with("`Cpi`"));
    assert!(reader("reynolds = 1e6")(&text).unwrap().source.ends_with("`Cpv`"));
}

#[test]
fn what_is_ambiguous_or_no_flow_is_refused_with_the_cause() {
    let (all, mut sorted) = (round(), round());
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let scaled = |head: &str, taps: &[Tap], factor: f64| table(head, taps, |[x, _, cp]| format!("{x},{}", factor * cp));
    for (text, cause) in [
        (String::new(), "no list of points"),
        (scaled("x,cp", &all[..40], 1.0), "both surfaces"),
        (scaled("x,cp", &sorted, 1.0), "need a column of y"),
        (scaled("x,cp", &all.repeat(2), 1.0), "several distributions"),
        (table("x y cp", &all.repeat(2), |[x, y, cp]| format!("{x} {y} {cp}")), "several distributions"),
        (scaled("x,cp", &all, 1.0) + "\n0.5,nan", "not a point"),
        (scaled("x,cp", &all, 0.0), "the same in every row"),
        (scaled("x,cp", &all, -3.0), "well above"),
        (scaled("x,cp", &all, -0.5), "name it `-cp`"),
        (scaled("x,cp", &all, 50.0), "vacuum"),
        (scaled("x,y", &all, 1.0), "none of the columns `x`, `y` is cp"),
        (scaled("x,Pressure", &all, 1.0), "is cp"),
        (table("", &all, |[x, _, cp]| format!("{x} {cp} {cp}")), "too large for y"),
        (table("x cp cp", &all, |[x, _, cp]| format!("{x} {cp} {cp}")), "several of the columns"),
    ] {
        let refusal = reader("")(&text).unwrap_err();
        assert!(refusal.cause.contains(cause), "{refusal:?} for {cause}");
    }
}

#[test]
fn fuzzed_tables_are_refused_or_give_a_finite_target() {
    let (read, samples) = (reader(""), layouts().into_iter().map(|(text, _)| text.into_bytes()).collect::<Vec<_>>());
    let accepted = crate::fuzz::run(&samples, 2000, |bytes| {
        let target = read(&crate::text::decode(bytes));
        target.inspect(|target| assert!([0.0, 0.3, 1.0].iter().all(|&x| target.at(x, x - 0.2).is_finite()))).is_ok()
    });
    assert!((0.1..0.9).contains(&accepted), "{accepted}");
}
