//! A pressure distribution to design for, read from a CSV file.

use std::path::Path;

use super::error::{InputError, quoted};
use crate::ad::Scalar;

const LARGEST_FILE: u64 = 1 << 20;
const MOST_POINTS: usize = 5000;
const FEWEST_ON_A_SURFACE: usize = 4;

/// The share of the chord that each surface must cover.
const COVERAGE: f64 = 0.8;

/// Rounds off the square root at the nose over this share of the chord, so that its slope stays finite.
const NOSE_BLUR: f64 = 1e-6;

/// cp as a smooth function of s = ±sqrt(x - nose), which is positive on the upper surface and runs evenly
/// round the nose.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    /// The rows of the file as [x, cp], from the trailing edge along the upper surface.
    pub rows: Vec<[f64; 2]>,
    nose: f64,
    chord: f64,
    /// [s, cp, slope], by rising s.
    knots: Vec<[f64; 3]>,
}

impl Target {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let text = crate::text::read(path, LARGEST_FILE).map_err(|error| InputError::in_file(path, error))?;
        rows(&text).and_then(|rows| Self::new(&rows)).map_err(|cause| InputError::in_file(path, cause))
    }

    /// From rows of x, y and cp, where y is NaN if the file has none.
    fn new(rows: &[[f64; 3]]) -> Result<Self, String> {
        let [upper, lower] = surfaces(rows).ok_or(
            "the target needs both surfaces: list x and cp from the trailing edge along the upper surface to the nose \
             and back along the lower one, or each surface in turn from the nose",
        )?;
        let nose = vertex(upper[0], upper[1], lower[0], lower[1]);
        let mut target = Self { rows: Vec::new(), nose, chord: upper[upper.len() - 1][0] - nose, knots: Vec::new() };
        target.rows = upper.iter().rev().chain(&lower).map(|row| [row[0], row[2]]).collect();
        let signed = lower.iter().rev().map(|row| (row, -1.0)).chain(upper.iter().map(|row| (row, 1.0)));
        let mut points: Vec<_> = signed.map(|(row, side)| [side * target.reach(row[0]), row[2]]).collect();
        points.dedup_by(|next, last| next[0] - last[0] < 1e-9);
        let secant = |a: [f64; 2], b: [f64; 2]| (b[1] - a[1]) / (b[0] - a[0]);
        let knot = |k: usize| {
            let slope = match (k.checked_sub(1).map(|k| points[k]), points[k], points.get(k + 1)) {
                (Some(a), b, Some(&c)) => secant(a, b) + secant(b, c) - secant(a, c),
                _ => 0.0,
            };
            [points[k][0], points[k][1], slope]
        };
        target.knots = (0..points.len()).map(knot).collect();
        Ok(target)
    }

    fn reach<S: Scalar>(&self, x: S) -> S {
        let behind = ((x - self.nose) / self.chord).max(S::zero());
        (behind + NOSE_BLUR).sqrt() - NOSE_BLUR.sqrt()
    }

    /// The target at a point of the wall, which is on the upper surface where `up` is positive. Past the ends of the
    /// data it is constant.
    pub fn at<S: Scalar>(&self, x: S, up: S) -> S {
        let reach = self.reach(x);
        let [first, last] = [0, self.knots.len() - 1].map(|k| S::constant(self.knots[k][0]));
        let s = S::select(up, reach, -reach).max(first).min(last);
        let piece = |ends: &[[f64; 3]]| {
            let ([from, value, slope], [to, next_value, next_slope]) = (ends[0], ends[1]);
            let (width, t) = (to - from, s - from);
            let mean = (next_value - value) / width;
            let (square, cube) = (3.0 * mean - 2.0 * slope - next_slope, slope + next_slope - 2.0 * mean);
            (t, ((t * (cube / (width * width)) + square / width) * t + slope) * t + value)
        };
        self.knots.windows(2).map(piece).fold(S::constant(self.knots[0][1]), |cp, (t, next)| S::select(t, next, cp))
    }
}

/// The x of the nose: the tip of the parabola x(y) through the foremost points, if they have a y.
fn vertex(upper: [f64; 3], upper_next: [f64; 3], lower: [f64; 3], lower_next: [f64; 3]) -> f64 {
    let [a, b, c] = if upper[0] <= lower[0] { [upper_next, upper, lower] } else { [upper, lower, lower_next] };
    let slope = |p: [f64; 3], q: [f64; 3]| (q[0] - p[0]) / (q[1] - p[1]);
    let (bend, lean) = ((slope(b, c) - slope(a, b)) / (c[1] - a[1]), slope(a, b) + slope(b, c) - slope(a, c));
    let tip = b[0] - lean * lean / (4.0 * bend);
    if bend > 0.0 && tip.is_finite() { tip } else { b[0] }
}

/// The upper and the lower surface, each by rising x.
fn surfaces(rows: &[[f64; 3]]) -> Option<[Vec<[f64; 3]>; 2]> {
    let nose = (0..rows.len()).min_by(|&a, &b| rows[a][0].total_cmp(&rows[b][0]))?;
    let chord = rows.iter().map(|row| row[0] - rows[nose][0]).fold(0.0, f64::max);
    let jump = rows.windows(2).position(|pair| (pair[0][0] - pair[1][0]).abs() > COVERAGE * chord);
    // The foremost row belongs to the surface whose next row is nearer to it.
    let next_is_nearer = nose > 0 && rows.get(nose + 1).is_some_and(|next| next[0] < rows[nose - 1][0]);
    let (first, second) = rows.split_at(jump.map_or(nose + usize::from(next_is_nearer), |place| place + 1));
    let mut sides = [first.to_vec(), second.to_vec()];
    for side in &mut sides {
        side.sort_by(|a, b| a[0].total_cmp(&b[0]));
        if side.len() < FEWEST_ON_A_SURFACE || side[side.len() - 1][0] - side[0][0] <= COVERAGE * chord {
            return None;
        }
    }
    let height = |side: &[[f64; 3]]| side.windows(2).map(|p| (p[1][0] - p[0][0]) * (p[0][1] + p[1][1])).sum::<f64>();
    if height(&sides[0]) < height(&sides[1]) {
        sides.swap(0, 1);
    }
    Some(sides)
}

/// The rows of a table as x, y and cp. Without a head, the columns are `x cp` or `x y cp ...`.
fn rows(text: &str) -> Result<Vec<[f64; 3]>, String> {
    let (mut rows, mut columns) = (Vec::new(), None);
    for (number, line) in text.lines().enumerate() {
        let fields = fields(line);
        let numbers: Vec<_> = fields.iter().map(|f| f.parse().ok().filter(|x: &f64| x.abs() < 1e12)).collect();
        if numbers.iter().all(Option::is_none) || line.trim_start().starts_with('#') {
            let find = |names: &[&str]| fields.iter().position(|field| names.contains(&field.to_lowercase().as_str()));
            if let (Some(x), Some(cp)) = (find(&["x", "x/c"]), find(&["cp", "c_p"])) {
                columns = Some([x, find(&["y", "y/c"]).unwrap_or(usize::MAX), cp]);
            }
            continue;
        }
        if columns.is_none() && (numbers.len() < 2 || numbers.contains(&None)) {
            continue;
        }
        let [x, y, cp] = *columns.get_or_insert(if fields.len() == 2 { [0, usize::MAX, 1] } else { [0, 1, 2] });
        let get = |column: usize| numbers.get(column).copied().flatten();
        let (Some(x), Some(cp)) = (get(x), get(cp)) else {
            return Err(format!("line {}: expected numbers for x and cp, found {}", number + 1, quoted(line)));
        };
        rows.push([x, get(y).unwrap_or(f64::NAN), cp]);
    }
    if rows.len() > MOST_POINTS { Err(format!("the target has more than {MOST_POINTS} rows")) } else { Ok(rows) }
}

/// Splits at semicolons, tabs, commas or spaces, whichever comes first in that order. Other commas are decimal.
fn fields(line: &str) -> Vec<String> {
    let line = line.trim_start().trim_start_matches('#');
    let parts: Vec<_> = match [';', '\t', ',', '|'].into_iter().find(|&separator| line.contains(separator)) {
        Some(separator) => line.split(separator).collect(),
        None => line.split_whitespace().collect(),
    };
    parts.iter().map(|part| part.trim().trim_matches('"').trim().replace(',', ".").replace('−', "-")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An ellipse, from the trailing edge over the top, with cp = sin(angle) + x.
    fn ellipse(angle: f64) -> [f64; 3] {
        let x = (1.0 + angle.cos()) / 2.0;
        [x, 0.1 * angle.sin(), angle.sin() + x]
    }

    fn parse(text: &str) -> Result<Target, String> {
        Target::new(&rows(text)?)
    }

    #[test]
    fn any_layout_gives_the_distribution_that_was_sampled() {
        let all: Vec<_> = (0..80).map(|k| ellipse((f64::from(k) + 0.3) * std::f64::consts::TAU / 80.0)).collect();
        let table = |head: &str, rows: &[[f64; 3]], row: fn(&[f64; 3]) -> String| {
            rows.iter().map(row).fold(head.to_owned(), |text, line| text + "\n" + &line)
        };
        let backwards: Vec<_> = all.iter().rev().copied().collect();
        let from_the_nose = [&backwards[40..], &all[40..]].concat();
        for text in [
            table("x,y,cp,cf", &all, |[x, y, cp]| format!("{x},{y},{cp},0")),
            table("Run 7\n\"Cp\";\"x\";\"y\"", &backwards, |[x, y, cp]| format!("{cp};{x};{y}").replace('.', ",")),
            table("#  x  Cp", &from_the_nose, |[x, _, cp]| format!(" {x} {cp}")),
        ] {
            let target = parse(&text).unwrap();
            for angle in [1.0, 2.0, 2.9, 3.4, 4.0, 5.5] {
                let [x, y, cp] = ellipse(angle);
                let found = target.at(x, y);
                assert!((found - cp).abs() < 2e-4, "{found} for {cp} at {angle}");
            }
        }
    }

    #[test]
    fn one_surface_or_a_broken_row_is_refused() {
        let upper: String = (0..20).map(|k| format!("{},-1\n", f64::from(k) / 19.0)).collect();
        assert!(parse(&upper).unwrap_err().contains("both surfaces"));
        assert!(parse("").unwrap_err().contains("both surfaces"));
        assert!(parse("x,cp\n0,1\n0.5,nan\n").unwrap_err().contains("line 3"));
    }
}
