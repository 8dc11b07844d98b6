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

/// The names of the limits that a design breaks.
fn broken<'a>(limits: &'a [Limit], design: &[f64]) -> Vec<&'a str> {
    limits.iter().filter(|limit| limit.margins(design).any(|margin| margin < 0.0)).map(|limit| &*limit.name).collect()
}

#[test]
fn naca_0012_has_its_textbook_measures() {
    let shape = Parametrisation::new(&naca("0012"), ShapeKind::Cst, 2).unwrap();
    let thickness =
        |x: f64| 1.2 * (0.2969 * x.sqrt() - 0.126 * x - 0.3516 * x * x + 0.2843 * x.powi(3) - 0.1036 * x.powi(4));
    let area = 1.2 * (0.2969 / 1.5 - 0.126 / 2.0 - 0.3516 / 3.0 + 0.2843 / 4.0 - 0.1036 / 5.0);
    let largest = (2900..3100).map(|k| thickness(1e-4 * f64::from(k))).fold(0.0, f64::max);
    assert_abs_diff_eq!(shape.measures.area(&[0.0; 2]), area, epsilon = 1e-9);
    assert_abs_diff_eq!(shape.measures.profile(&[0.0; 2], Profile::Thickness, 0.77), thickness(0.77), epsilon = 1e-9);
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
        assert_abs_diff_eq!(
            shape.measures.profile(&design, Profile::Thickness, 0.4),
            polygon::thickness(&local, 0.4),
            epsilon = 2e-4
        );
        assert!(shape.guards(None).iter().all(|guard| guard.margins(&vec![0.0; count]).all(|margin| margin > 0.0)));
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
    let guards = shape.guards(None);
    let broken = |design: [f64; 6]| broken(&guards, &design);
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

#[test]
fn a_cambered_section_has_the_measures_of_its_name() {
    let (shape, none) = (Parametrisation::new(&naca("2412"), ShapeKind::Cst, 2).unwrap(), [0.0; 2]);
    assert_abs_diff_eq!(shape.measures.max_camber(&none), 0.02, epsilon = 1e-4);
    assert_abs_diff_eq!(shape.measures.profile(&none, Profile::Camber, 0.7), 0.015, epsilon = 2e-4);
    assert_abs_diff_eq!(shape.measures.max_thickness_x(&none), 0.3, epsilon = 5e-3);
    let closing = 0.6 * (0.2969 / 2.0 - 0.126 - 2.0 * 0.3516 + 3.0 * 0.2843 - 4.0 * 0.1036f64);
    let along_camber = closing / (0.04f64 / 0.6).hypot(1.0);
    assert_abs_diff_eq!(shape.measures.tail_angle(&none), -2.0 * along_camber.atan().to_degrees(), epsilon = 0.01);
    let inverted = Parametrisation::new(&shape.airfoil(&[-0.2; 2]), ShapeKind::Cst, 2).unwrap();
    assert!(inverted.measures.max_camber(&none) < -0.05);
}

#[test]
fn the_limit_on_movement_holds_between_its_stations() {
    for (kind, count) in KINDS.into_iter().flat_map(|kind| [(kind, 7), (kind, 60)]) {
        let (shape, design) = (Parametrisation::new(&naca("2412"), kind, count).unwrap(), random_design(count, 0.01));
        let wall: Vec<_> = (-5000..=5000).map(|k| f64::from(k) / 5000.0).collect();
        let moved =
            shape.modes(&wall).apply(&design).into_iter().map(|shift| distance(shift, [0.0; 2])).fold(0.0, f64::max);
        let bound = -shape.movement(0.0).margins(&design).fold(0.0, f64::min);
        assert!(bound > 0.997 * moved && bound < 1.1 * moved, "{kind:?} {count}: {bound} for {moved}");
    }
}

#[test]
fn each_rule_of_buildable_catches_its_fault() {
    let rules = Parametrisation::new(&naca("0012"), ShapeKind::Cst, 12).unwrap().buildable();
    let breaks = |upper: [f64; 6], lower: [f64; 6], words: &str| {
        broken(&rules, &[upper, lower].concat()).iter().any(|name| name.contains(words))
    };
    let (none, rear_loaded) = ([0.0; 6], [0.0, 0.0, 0.0, 0.02, 0.08, 0.15]);
    assert!(!breaks(none, none, "") && !breaks([0.0, 0.0, 0.0, 0.02, 0.04, 0.05], rear_loaded, ""));
    let dent = [0.0, 0.1, -0.3, 0.1, 0.1, 0.0];
    assert!(breaks(dent, none, "upper surface") && !breaks(dent, none, "lower surface"));
    assert!(breaks(none, dent.map(|x| -x), "lower surface") && breaks(dent, dent.map(|x| -x), "one thickest"));
    assert!(breaks([-0.08, 0.0, 0.0, 0.0, 0.0, 0.0], none, "round nose"));
    assert!(breaks([0.0, 1.0, 0.0, 0.0, 0.0, 0.0], none, "round nose") && !breaks(dent, none, "round nose"));
    assert!(breaks(none, [0.0, 0.0, 0.0, 0.0, 0.1, 0.22], "wedge"));
    assert!(breaks([0.0, 0.0, 0.0, 0.0, 0.0, 0.5], [0.0, 0.0, 0.0, 0.0, 0.0, 0.5], "hook"));
}

#[test]
fn a_start_may_keep_the_waves_that_it_has() {
    let reflexed =
        Parametrisation::new(&naca("0012"), ShapeKind::Cst, 6).unwrap().airfoil(&[0.0, 0.15, -0.2, 0.0, 0.3, -0.2]);
    let rules = Parametrisation::new(&reflexed, ShapeKind::Cst, 12).unwrap().buildable();
    let names: Vec<_> = rules.iter().map(|rule| &*rule.name).collect();
    assert!(names[1].ends_with("2 times") && names[2].ends_with("once"), "{names:?}");
    assert_eq!(broken(&rules, &[0.0; 12]), [""; 0]);
}

#[test]
fn fairing_takes_out_the_ripples_of_rounded_ordinates() {
    let rounded: Vec<Point> =
        naca("2412").outline().iter().step_by(3).rev().map(|at| at.map(|x| (1e4 * x).round() / 1e4)).collect();
    let (rough, _) = Airfoil::fit(String::new(), &rounded, TrailingEdge::Closed);
    let is_convex = |airfoil: &Airfoil| airfoil.curvatures()[1].iter().all(|[_, bend]| *bend > 0.0);
    let (fair, moved) = rough.faired();
    assert!(!is_convex(&rough) && is_convex(&fair) && moved < 3e-4, "{moved}");
    assert_abs_diff_eq!(polygon::area(&fair.outline()), polygon::area(&naca("2412").outline()), epsilon = 3e-5);
    assert!(naca("0012").faired().1 < 1e-5 && fair.faired().1 == 0.0);
}

#[test]
fn a_flap_turns_as_a_whole_and_leaves_the_rest() {
    let airfoil = naca("2412");
    let flap = Parametrisation::new(&airfoil, ShapeKind::Cst, 2).unwrap().flap(Hinge::OnCamber(0.7));
    let (hinge, (sin, cos)) = ([flap.x, flap.height(&[0.0; 2])], 20f64.to_radians().sin_cos());
    assert!(distance(hinge, [0.7, 0.015]) < 3e-4 && flap.height(&[0.1; 2]) > hinge[1] + 0.02);
    for point in airfoil.outline() {
        let (shift, [x, y]) = (flap.shift(point, hinge[1], 20.0), difference(point, hinge));
        let turned = [x * cos + y * sin, y * cos - x * sin];
        assert!(x > -0.06 || shift == [0.0; 2]);
        assert!(x < 0.05 || distance(shift, difference(turned, [x, y])) < 1e-15, "{point:?}");
    }
}
