//! Each quirk of real files, applied to one small airfoil.

use super::*;
use crate::shape::TrailingEdge;
use crate::shape::plane::{Point, distance};

/// A cambered section with a parabolic nose: thickness 0.3 sqrt(x) (1 - x) + `gap` x, in Selig order.
fn sample(steps: i32, gap: f64) -> Vec<Point> {
    let point = |k: i32| {
        let x = (std::f64::consts::FRAC_PI_2 * f64::from(k) / f64::from(steps)).sin().powi(2);
        let half = 0.15 * x.sqrt() * (1.0 - x) + 0.5 * gap * x;
        [x, 0.08 * x * (1.0 - x) - half * f64::from(k.signum())].map(|value| (1e6 * value).round() / 1e6)
    };
    (-steps..=steps).map(point).collect()
}

const AREA: f64 = 0.3 * 4.0 / 15.0;

fn lines(points: &[Point], line: impl Fn(f64, f64) -> String) -> String {
    points.iter().map(|&[x, y]| line(x, y) + "\n").collect()
}

fn plain(points: &[Point]) -> String {
    lines(points, |x, y| format!("{x:.6} {y:.6}"))
}

fn mapped(map: impl Fn(f64, f64) -> Point) -> String {
    lines(&sample(12, 0.0), |x, y| map(x, y).map(|value| value.to_string()).join(" "))
}

fn lednicer(counts: &str) -> String {
    let points = sample(12, 0.0);
    let upper: Vec<Point> = points[..=12].iter().rev().copied().collect();
    format!("Sample\n{counts}\n\n{}\n{}", plain(&upper), plain(&points[12..]))
}

fn parse(text: &str) -> Section {
    Section::parse(text, "untitled", TrailingEdge::Closed).unwrap_or_else(|refusal| panic!("{refusal:?}\n{text}"))
}

/// Texts of the same airfoil, each with words of the warning that it earns.
fn spellings() -> Vec<(String, &'static str)> {
    let points = sample(12, 0.0);
    let body = plain(&points);
    let each = |line: &dyn Fn(f64, f64) -> String| lines(&points, line);
    let reversed: Vec<Point> = points.iter().rev().copied().collect();
    let side_by_side = |k: usize| format!("{} {} {}\n", points[12 - k][0], points[12 - k][1], points[12 + k][1]);
    vec![
        (format!("Sample\n{body}"), ""),
        (format!("2412\nfrom table 3, 12.5 percent\n# x y\n\n{body}"), ""),
        (format!("Sample\n-2.0 3.0 -2.5 3.5\n{body}"), ""),
        (format!("Sample\nabout 1.0 0.0\n{body}"), "part of the header"),
        (plain(&reversed), ""),
        (lednicer("13. 13."), ""),
        (lednicer(""), ""),
        (lednicer("17 19"), "counts on line 2"),
        (format!("x/c,y/c\n{}", each(&|x, y| format!("{x},{y}"))), ""),
        (each(&|x, y| format!("{x}, {y},")), ""),
        (each(&|x, y| format!("{x}\t{y}\t0")), ""),
        (each(&|x, y| format!("{x};{y}").replace('.', ",")), ""),
        (each(&|x, y| format!("{x}\t{y}").replace('.', ",")), ""),
        (each(&|x, y| format!("\"{x}\",\"{y}\"").replace('.', ",")), ""),
        (each(&|x, y| format!("{x:E} {y:E}").replace('E', "D")), ""),
        (each(&|x, y| format!("{x:8.6}{y:9.6}").replace("0.", ".")), ""),
        (each(&|x, y| format!("{x}\u{a0}{y} ! note").replace('-', "\u{2212}")), ""),
        ((0..=12).map(side_by_side).collect(), ""),
        (format!("Y;X\n{}", each(&|x, y| format!("{y};{x}"))), ""),
        (format!("id,note,x,cp,y\n{}", each(&|x, y| format!("7,,{x},{},{y}", 1.0 - y))), ""),
        (format!("x y_upper y_lower\n{}", (0..=12).map(side_by_side).collect::<String>()), ""),
        (each(&|x, y| format!("{:.4}% {:.4}%", 100.0 * x, 100.0 * y)), ""),
        (format!("! shape\n26  NumCoords ! count\n! reference\n0.25 0\n! x/c y/c\n{body}"), ""),
        (
            format!("1 NonDimArea\n26 NUMCOORDS\n0.3 0.01\n{body}1 NumTabs\n{}", "1 0.1 0.01 0\n".repeat(9)),
            "`0.3 0.01`",
        ),
        (format!("{body}\nMeasured in 1931\n0.5 0.25\n"), "notes"),
        (format!("{}lower side\n{}", plain(&points[..12]), plain(&points[12..])), "text among the points"),
        (format!("{}{}", plain(&points[..5]), plain(&points[4..])), "repeated points"),
        (format!("{}{}", plain(&points[12..]), plain(&points[1..=12])), "do not start at the trailing edge"),
        (format!("{}{}", plain(&points[7..]), plain(&points[1..7])), "do not start at the trailing edge"),
        (mapped(|x, y| [100.0 * x, 100.0 * y]), "divided by 100"),
        (mapped(|x, y| [250.0 * x, 250.0 * y]), "divided by 250"),
        (mapped(|x, y| [x - 0.25, y]), "moved"),
        (mapped(|x, y| [-x, y]), "mirrored"),
        (mapped(|x, y| [0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x]), "degrees"),
    ]
}

#[test]
fn every_spelling_gives_the_same_airfoil_and_says_what_changed() {
    let expected = parse(&plain(&sample(12, 0.0)));
    for (text, warning) in spellings() {
        let section = parse(&text);
        for (a, b) in section.airfoil.outline().into_iter().zip(expected.airfoil.outline()) {
            assert!(distance(a, b) < 1e-9, "{a:?} {b:?}\n{text}");
        }
        assert!((section.given.area - expected.given.area).abs() < 1e-12, "{text}");
        let said = section.warnings.join("\n");
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}\n{text}");
    }
}

#[test]
fn a_file_from_windows_is_read_and_a_missing_one_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("\u{feff}Göttingen\n{}\u{1a}25 0.04", plain(&sample(12, 0.0))).replace('\n', "\r\n");
    std::fs::write(folder.path().join("a.dat"), text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>())
        .unwrap();
    assert_eq!(Section::load("a.dat", folder.path()).unwrap().airfoil.name, "Göttingen");
    assert!(Section::load("b.dat", folder.path()).unwrap_err().to_string().contains("b.dat"));
}

#[test]
fn few_points_give_the_true_shape() {
    let section = parse(&plain(&sample(8, 0.0)));
    for x in [0.002, 0.01, 0.1, 0.33, 0.7, 0.97] {
        let error = section.airfoil.thickness(x) - 0.3 * f64::sqrt(x) * (1.0 - x);
        assert!(error.abs() < 3e-4, "{error} at {x}");
    }
    assert!((section.given.area / AREA - 1.0).abs() < 0.03);
}

#[test]
fn a_file_at_a_small_angle_keeps_its_axes() {
    let section = parse(&mapped(|x, y| [0.99 * x + 0.05 * y, 0.99 * y - 0.05 * x]));
    assert!(distance(section.airfoil.point(1.0), [0.99, -0.05]) < 1e-12);
    assert_eq!(section.warnings, Vec::<String>::new());
}

#[test]
fn a_deflected_flap_changes_neither_the_scale_nor_the_axes() {
    for (hinge, degrees, chord) in [(0.7, 40.0, 1.0), (0.55, 55.0, 1.0), (0.7, -45.0, 100.0), (0.7, 50.0, 250.0)] {
        // The camber line turns at the hinge, and the thickness stays upright.
        let (sin, cos) = f64::to_radians(degrees).sin_cos();
        let deflect = |x: f64, y: f64| [x - (1.0 - cos) * (x - hinge).max(0.0), y - sin * (x - hinge).max(0.0)];
        let section = parse(&lines(&sample(30, 0.0), |x, y| deflect(x, y).map(|v| (v * chord).to_string()).join(" ")));
        let tolerance = if chord == 250.0 { 0.015 } else { 1e-9 };
        assert!(distance(section.airfoil.point(1.0), deflect(1.0, 0.0)) < tolerance, "{:?}", section.warnings);
        assert_eq!(section.warnings.len(), usize::from(chord != 1.0));
    }
}

#[test]
fn blunt_and_crossed_edges_are_closed_without_touching_the_front() {
    let with_base = |points: Vec<Point>| [&[[1.0, 0.0]], &points[..], &[[1.0, 0.0]]].concat();
    for (points, gap, state) in [
        (sample(30, 0.004), 0.004, "open"),
        (with_base(sample(30, 0.004)), 0.004, "open"),
        (sample(30, -0.001), -0.001, "crossed"),
    ] {
        let Section { airfoil, warnings, .. } = parse(&plain(&points));
        assert!(warnings.iter().any(|warning| warning.contains(state)), "{warnings:?}");
        assert!([-1.0, 1.0].iter().all(|&end| distance(airfoil.point(end), [1.0, 0.0]) < 1e-12));
        assert!((airfoil.thickness(0.25) - (0.1125 + 0.25 * gap)).abs() < 1e-5);
        assert!((1..100).all(|k| airfoil.thickness(1.0 - 1e-3 * f64::from(k)) > 0.0));
    }
    assert!((parse(&plain(&sample(30, -0.001))).given.te_gap - 0.001).abs() < 1e-12);
}

#[test]
fn what_is_not_one_airfoil_is_refused_by_line_and_cause() {
    let points = sample(12, 0.0);
    let body = plain(&points);
    let flap = mapped(|x, y| [1.0 + 0.3 * x, 0.3 * y - 0.05]);
    let polar = |width: usize| -> String {
        let row = |alpha: f64| {
            [alpha, 0.1 * alpha, 0.01 + 1e-4 * alpha * alpha].map(|value| value.to_string())[..width].join(" ")
        };
        (-4..12).map(|k| row(0.5 * f64::from(k)) + "\n").collect()
    };
    let spoilt = |line: &str| format!("{}{line}\n{}", plain(&points[..6]), plain(&points[7..]));
    for (text, line, cause) in [
        (String::new(), 1, "no list of points"),
        (format!("{body}# flap\n{flap}"), 27, "several elements"),
        (format!("{body}999.0 999.0\n{flap}"), 26, "second element"),
        (plain(&points[..=12]), 13, "one surface only"),
        (plain(&points[..20]), 20, "not closed"),
        (polar(2), 16, "a table"),
        (polar(3), 1, "lift and drag"),
        (format!("x,cp\n{body}"), 2, "`x`, `cp` are a table"),
        (format!("x,y,z\n{}0.5,,0.1\n", lines(&points, |x, y| format!("{x},{y},0.1"))), 27, "not a point"),
        ("@\"DU21_coords.txt\" NumCoords\n1 NumTabs\n".to_owned(), 1, "give `DU21_coords.txt`"),
        (spoilt("0.5 -0.2"), 8, "crosses itself"),
        (spoilt("0.5 NaN"), 7, "not a point"),
        (spoilt("0.5 ......"), 7, "not a point"),
        (spoilt("#DIV/0!,0.07"), 7, "not a point"),
        (format!("x,y\nn/a,0.0\n{body}"), 2, "not a point"),
        (spoilt("0.5"), 7, "not a point"),
        (spoilt("0.5 0.07 0.1"), 7, "3 numbers"),
        (mapped(|x, _| [x, 0.0]), 1, "no thickness"),
        ("0.5 0.5\n".repeat(20_001), 20_001, "more than 20000"),
    ] {
        let refusal = Section::parse(&text, "", TrailingEdge::Closed).map(|section| section.given).unwrap_err();
        assert!(refusal.cause.contains(cause) && refusal.line == Some(line), "{refusal:?} for {cause}");
    }
}

#[test]
fn fuzzed_files_are_refused_or_give_a_finite_curve() {
    let samples: Vec<_> = spellings().into_iter().map(|(text, _)| text.into_bytes()).collect();
    let read = crate::fuzz::run(&samples, 4000, |bytes| {
        let edge = if bytes.len() % 2 == 0 { TrailingEdge::Closed } else { TrailingEdge::Blunt };
        let Ok(Section { airfoil, given, .. }) = Section::parse(&crate::text::decode(bytes), "", edge) else {
            return false;
        };
        assert!(airfoil.outline().iter().flatten().all(|value| value.abs() < 10.0));
        let is_closed = distance(airfoil.point(-1.0), airfoil.point(1.0)) < 1e-12;
        assert!(is_closed || (edge == TrailingEdge::Blunt && airfoil.has_base()));
        assert!((given.area + given.max_thickness + given.te_gap).is_finite());
        true
    });
    assert!((0.1..0.9).contains(&read), "{read}");
}
