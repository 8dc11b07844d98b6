//! Makes a contour ready to spline: its axes, its direction, and its faults.

use super::listed::{Listed, points};
use crate::shape::fit::{FEWEST_POINTS, TrailingEdge, closing_length, gap};
use crate::shape::plane::{difference, distance};
use crate::shape::{Point, polygon};
use crate::text::{Refusal, refuse};

/// A chord within this share of one, or of a power of ten, is that number by its author's intent; and a nose
/// this close to the origin is meant to be where it is.
const ABOUT: f64 = 0.05;
/// The largest angle in degrees at which a chord still lies along x.
const LARGEST_TILT: f64 = 20.0;
/// The angles to x, in degrees, below which the fixed part of a section with a flap lies, and above which the flap does.
const LEVEL_PART: f64 = 8.0;
const DEFLECTED_PART: f64 = 18.0;
/// Surfaces that cross only behind this share of the chord, and by less than [`LARGEST_OVERLAP`], are mended.
const MENDED_BEHIND: f64 = 0.9;
const LARGEST_OVERLAP: f64 = 0.005;
/// A gap below this many chords is the round-off of a computed file.
const ROUND_OFF: f64 = 1e-12;
/// The least area, in square chords.
const LEAST_AREA: f64 = 1e-5;
/// A step shorter than this share of both its neighbours has a direction made of rounding errors.
const SHORT_STEP: f64 = 0.02;

/// The contour's points, clockwise and at about unit chord along x.
pub(super) fn prepare(
    mut listed: Vec<Listed>,
    edge: TrailingEdge,
    warnings: &mut Vec<String>,
) -> Result<Vec<Point>, Refusal> {
    set_axes(&mut listed, warnings);
    if polygon::area(&points(&listed)) > 0.0 {
        listed.reverse();
    }
    drop_short_steps(&mut listed, warnings);
    check_crossings(&listed, warnings)?;
    let points = points(&listed);
    if polygon::area(&points).abs() < LEAST_AREA {
        return refuse(listed[0].line, "the contour has no thickness: its two surfaces are the same line");
    }
    let [run, rise] = gap(&points);
    let gap = run.hypot(rise);
    if gap > ROUND_OFF && !edge.keeps(&points) {
        let state = if rise < 0.0 { "crossed" } else { "open" };
        let (gap_text, percent) = (format!("{gap:.1e}"), 100.0 * closing_length(gap));
        warnings.push(format!(
            "the trailing edge is {state} by {gap_text} chords; it was closed at its middle, over the last {percent:.0}% of the chord"
        ));
    }
    Ok(points)
}

/// Changes no more than it must, so that alpha and the moment's centre mean what the author meant.
fn set_axes(listed: &mut [Listed], warnings: &mut Vec<String>) {
    let mut change = |listed: &mut [Listed], warning: String, map: &dyn Fn(Point) -> Point| {
        listed.iter_mut().for_each(|entry| entry.point = map(entry.point));
        warnings.push(warning);
    };
    let chord = |listed: &[Listed]| polygon::chord(&points(listed));
    let along = |listed: &[Listed]| difference(chord(listed).tail, chord(listed).nose);
    if -along(listed)[0] > along(listed)[1].abs() {
        change(listed, "the nose points to the right; the section was mirrored".into(), &|[x, y]| [-x, y]);
    }
    let (tilted, [run, rise]) = (chord(listed), along(listed));
    let tilt = rise.atan2(run).to_degrees();
    if tilt.abs() > LARGEST_TILT && unfolded(&points(listed)).is_none() {
        let warning = format!(
            "the chord lies at {tilt:.1} degrees to x; it was laid from (0, 0) to (1, 0), and alpha counts from it"
        );
        change(listed, warning, &|point| tilted.local(point));
    }
    let (length, unfolded) = (chord(listed).length(), unfolded(&points(listed)));
    let decade = 10_f64.powf(length.log10().round());
    let is_meant = unfolded.into_iter().chain([length]).any(|length| (length / decade - 1.0).abs() <= ABOUT);
    let scale = if is_meant { decade } else { unfolded.unwrap_or(along(listed)[0]) };
    if scale != 1.0 {
        change(listed, format!("the chord is not one; the coordinates were divided by {}", scale as f32), &|point| {
            point.map(|x| x / scale)
        });
    }
    let [x, y] = chord(listed).nose;
    let level = y.abs().min(chord(listed).tail[1].abs()) <= 2.0 * ABOUT;
    if x.abs() > ABOUT || !level {
        change(listed, format!("the nose was moved from ({x:.4}, {y:.4}) to the origin"), &|point| {
            difference(point, [x, y])
        });
    }
}

/// The chord before a flap at either edge was deflected: the way from nose to tail through the hinge, which is where the
/// camber line is farthest from the straight one. `None` unless one part lies along x and the other clearly does not.
fn unfolded(points: &[Point]) -> Option<f64> {
    let (chord, local) = (polygon::chord(points), polygon::local(points));
    let camber = |x: f64| {
        let passes: Vec<Point> = polygon::heights(&local, x).map(|y| [x, y]).collect();
        [x, 0.5 * polygon::range(&passes, 1).iter().sum::<f64>()]
    };
    let stations = (1..100).map(|k| camber(f64::from(k) / 100.0)).filter(|point| point[1].is_finite());
    let [x, y] = stations.max_by(|a, b| a[1].abs().total_cmp(&b[1].abs()))?;
    let (along, up) = (difference(chord.tail, chord.nose), chord.up());
    let hinge = [0, 1].map(|d| chord.nose[d] + x * along[d] + y * up[d]);
    let slant = |from: Point, to: Point| (to[1] - from[1]).atan2(to[0] - from[0]).to_degrees().abs();
    let (front, back) = (slant(chord.nose, hinge), slant(hinge, chord.tail));
    let is_flapped =
        front.min(back) < LEVEL_PART && front.max(back) > DEFLECTED_PART && slant(chord.nose, chord.tail) > 3.0;
    is_flapped.then(|| distance(chord.nose, hinge) + distance(hinge, chord.tail))
}

fn drop_short_steps(listed: &mut Vec<Listed>, warnings: &mut Vec<String>) {
    let last = listed.len() - 2;
    let step = |k: usize| distance(listed[k].point, listed[k + 1].point);
    let neighbours = |k: usize| step(if k == 0 { 1 } else { k - 1 }).min(step(if k == last { k - 1 } else { k + 1 }));
    // The two ends stay.
    let short = (0..=last).filter(|&k| step(k) < (SHORT_STEP * neighbours(k)).min(2e-4));
    let dropped: Vec<usize> = short.map(|k| (k + 1).min(last)).collect();
    if !dropped.is_empty() && listed.len() >= FEWEST_POINTS + dropped.len() {
        let (count, line) = (dropped.len(), listed[dropped[0]].line);
        warnings
            .push(format!("points that nearly repeat a neighbour were dropped: {count} in all, one on line {line}"));
        *listed = (0..listed.len()).filter(|k| dropped.binary_search(k).is_err()).map(|k| listed[k]).collect();
    }
}

fn check_crossings(listed: &[Listed], warnings: &mut Vec<String>) -> Result<(), Refusal> {
    let local = polygon::local(&points(listed));
    let Some([a, b]) = polygon::crossings(&local).next() else { return Ok(()) };
    let x = local[a][0].min(local[a + 1][0]).max(local[b][0].min(local[b + 1][0]));
    let overlap = |station: f64| {
        let heights: Vec<f64> = polygon::heights(&local, station).collect();
        if let [lower, .., upper] = heights[..] { lower - upper } else { 0.0 }
    };
    let stations = (0..100).map(|k| x + (1.0 - x) * f64::from(k) / 99.0);
    let overlap = stations.map(overlap).fold(0.0, f64::max);
    let [first, second] = [listed[a].line.min(listed[b].line), listed[a].line.max(listed[b].line)];
    if x < MENDED_BEHIND || overlap > LARGEST_OVERLAP {
        return refuse(first, format!("the contour crosses itself near x = {x:.3}, between here and line {second}"));
    }
    warnings.push(format!("the surfaces cross behind x = {x:.3} (lines {first} and {second}); they were moved apart"));
    Ok(())
}
