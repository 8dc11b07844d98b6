use approx::assert_abs_diff_eq;
use num_dual::Dual2_64;

use super::plane::{difference, distance, dot};
use super::*;

const KINDS: [ShapeKind; 4] = [ShapeKind::Cst, ShapeKind::HicksHenne, ShapeKind::Ffd, ShapeKind::FreeNode];

fn naca(digits: &str) -> Airfoil {
    Airfoil::naca(&format!("naca{digits}")).unwrap().unwrap()
}

fn random_design(count: usize, size: f64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(count as u64);
    (0..count).map(|_| size * (2.0 * random.f64() - 1.0)).collect()
}

#[test]
fn naca_0012_has_its_textbook_measures() {
    let shape = Parametrisation::new(&naca("0012"), ShapeKind::Cst, 2).unwrap();
    let thickness =
        |x: f64| 1.2 * (0.2969 * x.sqrt() - 0.126 * x - 0.3516 * x * x + 0.2843 * x.powi(3) - 0.1036 * x.powi(4));
    let area = 1.2 * (0.2969 / 1.5 - 0.126 / 2.0 - 0.3516 / 3.0 + 0.2843 / 4.0 - 0.1036 / 5.0);
    let largest = (2900..3100).map(|k| thickness(1e-4 * f64::from(k))).fold(0.0, f64::max);
    assert_abs_diff_eq!(shape.measures.area(&[0.0; 2]), area, epsilon = 1e-9);
    assert_abs_diff_eq!(shape.measures.thickness(&[0.0; 2], 0.77), thickness(0.77), epsilon = 1e-9);
    assert_abs_diff_eq!(shape.measures.max_thickness(&[0.0; 2]), largest, epsilon = 1e-7);
    assert_abs_diff_eq!(shape.measures.nose_radius(&[0.0; 2]), 1.1019 * 0.12 * 0.12, epsilon = 1e-6);
}

#[test]
fn cambered_sections_pass_through_their_published_ordinates() {
    // NACA Report 824, in percent of chord. Its open trailing edge hardly shows this far forward.
    for (digits, x, lower, upper) in
        [("4412", 10.0, -2.86, 6.59), ("4412", 30.0, -2.26, 9.76), ("23012", 15.0, -3.50, 7.19)]
    {
        let airfoil = naca(digits);
        let heights: Vec<f64> = polygon::heights(&airfoil.outline(), x / 100.0).collect();
        assert_abs_diff_eq!(100.0 * heights[0], upper, epsilon = 0.02);
        assert_abs_diff_eq!(100.0 * heights[1], lower, epsilon = 0.02);
    }
}

#[test]
fn names_are_told_from_files_and_bad_digits_are_refused() {
    assert_eq!(Airfoil::naca(" NACA 23112").unwrap().unwrap().name, "NACA 23112");
    assert!(Airfoil::naca("naca2412.dat").is_none());
    for name in ["naca", "naca12", "naca2400", "naca2012", "naca64212", "naca641212"] {
        assert!(Airfoil::naca(name).unwrap().is_err(), "{name}");
    }
}

#[test]
fn measures_and_modes_describe_the_deformed_airfoil() {
    let start = naca("2412");
    let wall = [-1.0, -0.7, -0.2, 0.0, 0.05, 0.6, 1.0];
    for (kind, count) in KINDS.into_iter().flat_map(|kind| [1, 7, 12, 200].map(|count| (kind, count))) {
        let shape = Parametrisation::new(&start, kind, count).unwrap();
        let design = random_design(count, 0.05 / count as f64);
        let deformed = shape.airfoil(&design);
        for (&t, shift) in wall.iter().zip(shape.modes(&wall).apply(&design)) {
            assert!(distance(difference(deformed.point(t), start.point(t)), shift) < 1e-5, "{kind:?} {count} {t}");
            assert!(t.fract() != 0.0 || shift == [0.0; 2]);
        }
        let outline = deformed.outline();
        assert_abs_diff_eq!(shape.measures.area(&design), polygon::area(&outline), epsilon = 3e-5);
        let local = polygon::local(&outline);
        assert_abs_diff_eq!(shape.measures.thickness(&design, 0.4), polygon::thickness(&local, 0.4), epsilon = 2e-4);
        assert!(shape.measures.guards(&vec![0.0; count]).iter().all(|&margin| margin > 0.0));
    }
}

#[test]
fn the_transpose_of_the_modes_keeps_dot_products() {
    let points = naca("4412").outline();
    let wall: Vec<f64> = random_design(points.len(), 1.0);
    let seeds: Vec<Point> = random_design(2 * points.len(), 1.0).chunks(2).map(|pair| [pair[0], pair[1]]).collect();
    let on_airfoil = KINDS.map(|kind| Parametrisation::new(&naca("4412"), kind, 9).unwrap().modes(&wall));
    for modes in on_airfoil.into_iter().chain([Modes::boxed(&points, 9).unwrap()]) {
        let design = random_design(9, 1.0);
        let forward: f64 = modes.apply(&design).into_iter().zip(&seeds).map(|(shift, &seed)| dot(shift, seed)).sum();
        let backward: f64 = modes.transpose(&seeds).iter().zip(&design).map(|(a, b)| a * b).sum();
        assert!(forward.abs() > 1e-3);
        assert_abs_diff_eq!(forward, backward, epsilon = 1e-12);
    }
}

#[test]
fn the_largest_thickness_has_two_derivatives() {
    let shape = Parametrisation::new(&naca("2412"), ShapeKind::Cst, 8).unwrap();
    let direction = random_design(8, 0.1);
    let at =
        |step: f64| shape.measures.max_thickness(&direction.iter().map(|slope| step * slope).collect::<Vec<f64>>());
    let exact = shape
        .measures
        .max_thickness(&direction.iter().map(|&slope| Dual2_64::new(0.0, slope, 0.0)).collect::<Vec<_>>());
    assert_abs_diff_eq!(exact.v1, (at(1e-3) - at(-1e-3)) / 2e-3, epsilon = 1e-8);
    assert_abs_diff_eq!(exact.v2, (at(1e-3) - 2.0 * at(0.0) + at(-1e-3)) / 1e-6, epsilon = 1e-7);
}

#[test]
fn guards_catch_a_sharp_nose_and_crossed_surfaces() {
    let shape = Parametrisation::new(&naca("0012"), ShapeKind::Cst, 6).unwrap();
    let broken = |design: [f64; 6]| -> Vec<&str> {
        shape
            .measures
            .guard_names()
            .zip(shape.measures.guards(&design))
            .filter(|(_, margin)| *margin < 0.0)
            .map(|(name, _)| name)
            .collect()
    };
    assert_eq!(broken([0.1, 0.0, 0.0, 0.1, 0.0, 0.0]), ["nose_radius >= 0.25 * initial.nose_radius (lower side)"]);
    assert!(broken([0.0, 0.0, -0.3, 0.0, 0.0, 0.0]).iter().any(|name| name.starts_with("thickness(0.98")));
    assert!(broken([0.05; 6]).is_empty());
}

#[test]
fn smoothing_charges_more_for_a_ripple_than_for_a_swell() {
    let matrix = Parametrisation::new(&naca("0012"), ShapeKind::FreeNode, 41).unwrap().smoothing().unwrap();
    let energy = |sign: f64| -> f64 {
        let pairs = (0..41).flat_map(|i| (0..41).map(move |j| (i, j)));
        pairs.map(|(i, j)| matrix[i][j] * sign.powi((i + j) as i32)).sum()
    };
    assert!(energy(1.0) >= 41.0 && energy(-1.0) > 10.0 * energy(1.0));
}

#[test]
fn a_written_airfoil_reads_back_as_the_same_curve() {
    let mut written =
        Parametrisation::new(&naca("4412"), ShapeKind::Cst, 12).unwrap().airfoil(&random_design(12, 0.03));
    written.name = "=1+1\n2 3".into();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, written.selig()).unwrap();
    let section = Section::read(file.path(), TrailingEdge::Closed).unwrap();
    assert_eq!((section.airfoil.name.as_str(), section.warnings.len()), ("Airfoil =1+1 2 3", 0));
    for t in [-0.995, -0.7, -0.3, -0.05, 0.05, 0.3, 0.7, 0.995] {
        let point = section.airfoil.point(t);
        let same_station = written.across(written.chord.local(point)[0])[usize::from(t > 0.0)];
        assert!(distance(point, written.point(same_station)) < 1e-6, "{t}");
    }
}

#[test]
fn the_wall_of_a_mesh_is_an_airfoil_from_any_start_and_either_way() {
    let mut points: Vec<Point> =
        naca("2412").outline().iter().skip(1).map(|point| point.map(|x| 3.0 * x - 1.0)).collect();
    points.rotate_left(50);
    for _ in 0..2 {
        let (airfoil, parameters) = Airfoil::from_wall("wall", &points, TrailingEdge::Closed).unwrap();
        assert!(points.iter().zip(parameters).all(|(&point, t)| distance(airfoil.point(t), point) < 1e-9));
        assert_abs_diff_eq!(airfoil.thickness(0.3), 0.12, epsilon = 2e-4);
        points.reverse();
    }
}

#[test]
fn the_angle_of_no_lift_is_that_of_thin_airfoil_theory() {
    let angle = |name| Airfoil::naca(name).unwrap().unwrap().zero_lift_angle();
    assert!(angle("naca0012").abs() < 1e-6 && (angle("naca2402") + 2.08).abs() < 0.03, "{}", angle("naca2402"));
}
