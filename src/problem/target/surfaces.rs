//! Sorts the taps of a pressure distribution into its two surfaces.

use std::collections::HashSet;

use crate::linalg::plane::distance;
use crate::text::Side;

const FEWEST_ON_A_SURFACE: usize = 4;
/// The share of the chord that each surface must cover.
const COVERAGE: f64 = 0.8;
/// Taps are in order if the way along them is no more than so many times their range of x.
const DETOUR: f64 = 1.25;

/// x, y and cp, where y is NaN if the file has none.
pub(super) type Tap = [f64; 3];

pub(super) struct Listed {
    pub tap: Tap,
    /// If the file names it.
    pub side: Option<Side>,
}

fn span(taps: &[Tap]) -> f64 {
    let xs = || taps.iter().map(|tap| tap[0]);
    xs().fold(f64::MIN, f64::max) - xs().fold(f64::MAX, f64::min)
}

/// The upper and the lower surface, each by rising x.
pub(super) fn split(listed: &[Listed]) -> Result<[Vec<Tap>; 2], &'static str> {
    let taps: Vec<_> = listed.iter().map(|entry| entry.tap).collect();
    let (chord, has_y) = (span(&taps), taps.iter().all(|tap| tap[1].is_finite()));
    let is_surface = |side: &Vec<Tap>| side.len() >= FEWEST_ON_A_SURFACE && span(side) > COVERAGE * chord;
    let is_in_order =
        |side: &Vec<Tap>| side.windows(2).map(|pair| (pair[1][0] - pair[0][0]).abs()).sum::<f64>() <= DETOUR * chord;
    let named = |side| listed.iter().filter(|entry| entry.side == Some(side)).map(|entry| entry.tap).collect();
    let mut sides: [Vec<Tap>; 2] = [Side::Upper, Side::Lower].map(named);
    if !sides.iter().all(is_surface) {
        sides = in_turn(&taps, chord);
        if !sides.iter().all(|side| is_surface(side) && is_in_order(side)) {
            sides = match has_y {
                true if has_repeats(&taps) => return Err(SEVERAL),
                true => by_outline(taps),
                false if sides.iter().all(is_surface) => return Err(SEVERAL),
                false => return Err(ONE_SURFACE),
            };
        }
    }
    if !sides.iter().all(is_surface) {
        return Err(ONE_SURFACE);
    }
    sides.iter_mut().for_each(|side| side.sort_by(|a, b| a[0].total_cmp(&b[0])));
    let height = |side: &[Tap]| side.windows(2).map(|p| (p[1][0] - p[0][0]) * (p[0][1] + p[1][1])).sum::<f64>();
    if height(&sides[0]) < height(&sides[1]) {
        sides.swap(0, 1);
    }
    Ok(sides)
}

const ONE_SURFACE: &str = "the target needs both surfaces, told apart: list x and cp from the trailing edge along the \
    upper surface to the nose and back along the lower one, or each surface in turn. Rows that are sorted by x need a \
    column of y, or one that says `upper` or `lower`";
const SEVERAL: &str = "the rows go along the chord more than twice: the file holds several distributions, or its rows \
    are out of order and need a column of y";

/// The two runs of a list that has one surface after the other, or that goes round the section from any start.
fn in_turn(taps: &[Tap], chord: f64) -> [Vec<Tap>; 2] {
    let by_x = |a: &usize, b: &usize| taps[*a][0].total_cmp(&taps[*b][0]);
    let (Some(nose), Some(tail)) = ((0..taps.len()).min_by(by_x), (0..taps.len()).max_by(by_x)) else {
        return Default::default();
    };
    if let Some(jump) = taps.windows(2).position(|pair| (pair[0][0] - pair[1][0]).abs() > COVERAGE * chord) {
        return [taps[..=jump].to_vec(), taps[jump + 1..].to_vec()];
    }
    let starts_at_tail = [0, taps.len() - 1].iter().all(|&end| taps[end][0] - taps[nose][0] > COVERAGE * chord);
    let start = if starts_at_tail { 0 } else { tail };
    let (mut round, nose) = ([&taps[start..], &taps[..start]].concat(), (nose + taps.len() - start) % taps.len());
    // The foremost row belongs to the surface whose next row is nearer to it.
    let next_is_nearer = nose > 0 && round.get(nose + 1).is_some_and(|next| next[0] < round[nose - 1][0]);
    let second = round.split_off(nose + usize::from(next_is_nearer));
    if starts_at_tail { [round, second] } else { [second, round] }
}

/// Whether more than a few places are listed twice.
fn has_repeats(taps: &[Tap]) -> bool {
    let places: HashSet<_> = taps.iter().map(|tap| [tap[0].to_bits(), tap[1].to_bits()]).collect();
    4 * places.len() < 3 * taps.len()
}

/// The two runs from nose to tail that together are shortest: a bitonic tour, by dynamic programming.
fn by_outline(mut taps: Vec<Tap>) -> [Vec<Tap>; 2] {
    taps.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let gap = |a: usize, b: usize| distance([taps[a][0], taps[a][1]], [taps[b][0], taps[b][1]]);
    // The least length of two runs that end at the latest tap and at each earlier one. A tap that is not on the run of
    // the one before it follows its entry of `joins`.
    let (mut lengths, mut joins) = (vec![0.0], vec![0; taps.len()]);
    let best = |lengths: &[f64], to: usize| {
        (0..lengths.len())
            .map(|end| (lengths[end] + gap(end, to), end))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default()
    };
    for next in 2..taps.len() {
        let switched;
        (switched, joins[next]) = best(&lengths, next);
        lengths.iter_mut().for_each(|length| *length += gap(next - 1, next));
        lengths.push(switched);
    }
    let (mut sides, mut side) = ([Vec::new(), Vec::new()], 0);
    let mut other_end = best(&lengths, taps.len() - 1).1;
    for k in (0..taps.len()).rev() {
        sides[side].push(taps[k]);
        if other_end + 1 == k {
            (side, other_end) = (1 - side, joins[k]);
        }
    }
    sides
}
