use std::f64::consts::PI;

use super::*;
use crate::linalg::dot;
use crate::shape::{Airfoil, Profile};

/// A half span of 3, tapered to 0.4, swept, raised and twisted.
fn wing() -> Wing {
    let ribs = vec![
        Rib { y: 0.0, chord: 1.0, nose: [0.0; 2], twist: 0.0 },
        Rib { y: 3.0, chord: 0.4, nose: [1.0, 0.2], twist: -3.0 },
    ];
    Wing { ribs, airfoils: vec![Airfoil::naca("naca0012").unwrap().unwrap(); 2] }
}

fn facets(wing: &Wing) -> Vec<Facet> {
    let ring = |k: usize| {
        let Cut { y, outline, .. } = wing.cut(wing.span() * k as f64 / 12.0);
        outline.into_iter().map(|[x, z]| [x, y, z]).collect::<Vec<_>>()
    };
    let band = |k: usize| {
        let [inner, outer] = [k, k + 1].map(ring);
        (1..inner.len())
            .flat_map(move |i| [[inner[i - 1], outer[i - 1], outer[i]], [inner[i - 1], outer[i], inner[i]]].map(Facet))
    };
    (0..12).flat_map(band).collect()
}

fn shapes(kind: WingKind, count: usize) -> WingShapes {
    WingShapes::new(kind, count, Some(&wing()), &facets(&wing())).unwrap()
}

#[test]
fn a_trapezoid_has_the_textbook_area_and_mean_chord() {
    let (wing, taper) = (wing(), 0.4);
    assert!((wing.area() - 2.1).abs() < 1e-12);
    assert!((wing.mean_rib().chord - 2.0 / 3.0 * (1.0 + taper + taper * taper) / (1.0 + taper)).abs() < 1e-12);
    assert!((wing.mean_rib().y - (1.0 + 2.0 * taper) / (1.0 + taper)).abs() < 1e-12);
}

#[test]
fn the_volume_is_that_of_a_frustum() {
    let volume = shapes(WingKind::Twist, 3).volume(&[0.0; 3]);
    assert!((volume / (0.0817 * (1.0 + 0.4 + 0.16)) - 1.0).abs() < 5e-3, "{volume}");
}

#[test]
fn a_cut_through_facets_finds_the_rib() {
    let (cut, rib) = (Cut::through(&facets(&wing()), 1.6).unwrap(), wing().rib(1.6));
    assert!((cut.chord() - rib.chord).abs() < 1e-3 && (cut.twist() - rib.twist).abs() < 0.3, "{rib:?}");
}

#[test]
fn twist_turns_each_section_whole() {
    let shapes = shapes(WingKind::Twist, 2);
    for (before, after) in shapes.cuts.iter().zip(shapes.cuts_of(&[2.0, 8.0])) {
        assert!((after.twist() - before.twist() - (2.0 + 2.0 * before.y)).abs() < 1e-3);
        assert!((after.chord() / before.chord() - 1.0).abs() < 1e-4);
    }
}

#[test]
fn the_thickness_of_a_design_is_that_of_its_moved_outline() {
    let (shapes, design) = (shapes(WingKind::Ffd, 24), (0..24).map(|k| 0.02 * f64::sin(k.into())).collect::<Vec<_>>());
    let moved = shapes.cuts_of(&design);
    assert!((moved[0].tail[1] - shapes.cuts[0].tail[1]).abs() < 1e-9, "the root keeps its tail");
    for (k, cut) in moved.iter().enumerate() {
        let ([low, high], told) = (cut.across(0.4), shapes.profile(&design, k, Profile::Thickness, 0.4));
        assert!(((high[1] - low[1]) / shapes.cuts[k].chord() - told).abs() < 1e-4);
    }
    assert!((shapes.volume(&design) / shapes.volume(&[0.0; 24]) - 1.0).abs() > 1e-3);
}

#[test]
fn the_transpose_of_the_displacement_keeps_dot_products() {
    let nodes: Vec<_> = (0..200).map(f64::from).map(|k| [2.0 * k.sin(), k / 50.0, (PI * k / 7.0).cos()]).collect();
    let by_node: Vec<_> = (0..600).map(|k| f64::cos(k.into())).collect();
    for (kind, count) in [(WingKind::Twist, 1), (WingKind::Twist, 4), (WingKind::Ffd, 1), (WingKind::Ffd, 31)] {
        let shapes = shapes(kind, count);
        let amplitudes = shapes.amplitudes(&(0..count).map(|k| 1.0 + k as f64).collect::<Vec<_>>());
        let [forward, back] = [
            dot(&shapes.displacement(&nodes, &amplitudes), &by_node),
            dot(&amplitudes, &shapes.transpose(&nodes, &by_node)),
        ];
        assert!(forward != 0.0 && (forward / back - 1.0).abs() < 1e-10, "{kind:?} {count}");
    }
}
