//! Puts a file's points in order round the airfoil, and refuses those that go round no single airfoil.

use super::listed::{Listed, points};
use crate::shape::fit::FEWEST_POINTS;
use crate::shape::plane::distance;
use crate::shape::{Point, polygon};
use crate::text::{Refusal, refuse};

/// Points closer than this share of the chord are one point.
const SAME_POINT: f64 = 1e-8;
/// A place within this share of the chord from an edge is at that edge.
const NEAR_EDGE: f64 = 0.1;
/// Going back by more than this share of the chord starts a new surface; less is a cove or noise.
const TURNING_BACK: f64 = 0.04;
/// The widest trailing edge, in chords. Flat-backed wind turbine sections reach a quarter.
const WIDEST_GAP: f64 = 0.3;
/// How much farther one surface may reach than the other, in chords, before the file counts as cut short.
const LARGEST_STAGGER: f64 = 0.03;

/// The points from the trailing edge round to the trailing edge, either way, with no point twice in a row.
pub(super) fn contour(mut listed: Vec<Listed>, warnings: &mut Vec<String>) -> Result<Vec<Listed>, Refusal> {
    let size = polygon::extent(&points(&listed), 0).max(polygon::extent(&points(&listed), 1));
    let same = |a: &mut Listed, b: &mut Listed| distance(a.point, b.point) <= SAME_POINT * size;
    let mut repeats = Vec::new();
    for mut entry in std::mem::take(&mut listed) {
        // A step straight back to the point before last is a slip of the pen too.
        if listed.iter_mut().rev().take(2).any(|earlier| same(earlier, &mut entry)) {
            repeats.push(entry.line);
        } else {
            listed.push(entry);
        }
    }
    if let Some(line) = repeats.first() {
        warnings.push(format!("repeated points were dropped: {} in all, the first on line {line}", repeats.len()));
    }
    if let Some(start) = second_surface(&points(&listed)) {
        listed[..start].reverse();
        listed.dedup_by(same);
    }
    if listed.len() < FEWEST_POINTS {
        let cause =
            format!("an airfoil needs at least {FEWEST_POINTS} different points, but there are {}", listed.len());
        return refuse(listed[0].line, cause);
    }
    if let Some(tail) = misplaced_tail(&points(&listed)) {
        listed.rotate_left(tail);
        listed.push(listed[0]);
        listed.dedup_by(same);
        warnings.push(format!(
            "the points do not start at the trailing edge, which was taken to be line {}",
            listed[0].line
        ));
    }
    check_one_loop(&listed)?;
    Ok(listed)
}

/// Where the list jumps back to its start, if it gives each surface in the same direction (Lednicer order).
fn second_surface(points: &[Point]) -> Option<usize> {
    let size = polygon::extent(points, 0);
    let level = |a: usize, b: usize| (points[a][0] - points[b][0]).abs() < NEAR_EDGE * size;
    (2..points.len().saturating_sub(1))
        .find(|&k| level(k, 0) && (points[k - 1][0] - points[k][0]).abs() > (1.0 - 2.0 * NEAR_EDGE) * size)
}

/// The trailing edge of a closed loop that starts somewhere else. The flow comes from the left unless the
/// left end is much the thinner.
fn misplaced_tail(points: &[Point]) -> Option<usize> {
    let ([left, right], last) = (polygon::range(points, 0), points.len() - 1);
    let (size, closed) = (right - left, [points, &points[..1]].concat());
    let [front, back] = [left + NEAR_EDGE * size, right - NEAR_EDGE * size].map(|x| polygon::thickness(&closed, x));
    let edge = if front < 0.6 * back { left } else { right };
    let at_an_edge = |x: f64| [0, last].iter().any(|&end| (points[end][0] - x).abs() < LARGEST_STAGGER * size);
    let longest_step = points.windows(2).map(|pair| distance(pair[0], pair[1])).fold(0.0, f64::max);
    let is_loop = distance(points[0], points[last]) <= 1.5 * longest_step.min(NEAR_EDGE * size);
    let misplaced = is_loop && size > polygon::extent(points, 1) && !at_an_edge(edge) && !at_an_edge(right);
    points.iter().position(|point| misplaced && point[0] == edge)
}

fn check_one_loop(listed: &[Listed]) -> Result<(), Refusal> {
    let points = points(listed);
    let (first, last) = (listed[0].line, listed[listed.len() - 1].line);
    let d = usize::from(polygon::extent(&points, 1) > 2.0 * polygon::extent(&points, 0));
    match turns(&points, d)[..] {
        [] => {
            return refuse(
                last,
                "the points end here without coming back: they are one surface only, or a table, not a closed contour",
            );
        }
        [_] => {}
        [_, again, ..] => {
            let cause = "the points turn back a second time here: the file holds several elements, or its points are \
                         out of order; only single-element airfoils can be meshed";
            return refuse(listed[again].line, cause);
        }
    }
    let local = polygon::local(&points);
    let (start, end) = (local[0], local[local.len() - 1]);
    let gap = distance(start, end);
    // The square base of a cambered section leans against the chord.
    if gap > WIDEST_GAP || (start[0] - end[0]).abs() > LARGEST_STAGGER.max(0.5 * gap) {
        let cause = format!(
            "the contour is not closed: it ends {gap:.3} chords from its start on line {first}; the file may be cut \
             short, or be a table and not an airfoil"
        );
        return refuse(last, cause);
    }
    Ok(())
}

/// The points at which one coordinate turns back.
fn turns(points: &[Point], d: usize) -> Vec<usize> {
    let slack = TURNING_BACK * polygon::extent(points, d);
    let away = points.iter().map(|point| point[d] - points[0][d]).find(|run| run.abs() > slack);
    let (mut direction, mut farthest, mut turns) = (away.unwrap_or(1.0).signum(), 0, vec![]);
    for k in 1..points.len() {
        let gain = direction * (points[k][d] - points[farthest][d]);
        if gain < -slack {
            turns.push(farthest);
            direction = -direction;
        }
        if gain > 0.0 || gain < -slack {
            farthest = k;
        }
    }
    turns
}
