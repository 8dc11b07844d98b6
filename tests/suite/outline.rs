//! Measures of a written coordinate file, from its points alone. They share nothing with the program's.

/// The upper and the lower surface, each from the nose to the tail.
pub struct Outline([Vec<[f64; 2]>; 2]);

impl Outline {
    /// Of a file in Selig order, in the axes of the line from its middle point to the middle of its ends. x is a share
    /// of that line, and y stays in the units of the file.
    pub fn read(text: &str) -> Self {
        let point = |line: &str| {
            let mut numbers = line.split_whitespace().map(|word| word.parse::<f64>().unwrap());
            [numbers.next().unwrap(), numbers.next().unwrap()]
        };
        let points: Vec<_> = text.lines().skip(1).map(point).collect();
        let (middle, last) = (points.len() / 2, points.len() - 1);
        let nose = points[middle];
        let [run, rise] = [0, 1].map(|d| 0.5 * (points[0][d] + points[last][d]) - nose[d]);
        let local = |&[x, y]: &[f64; 2]| {
            let (x, y, square) = (x - nose[0], y - nose[1], run * run + rise * rise);
            [(x * run + y * rise) / square, (y * run - x * rise) / square.sqrt()]
        };
        Self([points[..=middle].iter().rev().map(local).collect(), points[middle..].iter().map(local).collect()])
    }

    /// Of the upper and the lower surface, by a parabola in sqrt(x) through the nearest three points.
    pub fn heights(&self, x: f64) -> [f64; 2] {
        self.0.each_ref().map(|side| {
            let near = &side[side.partition_point(|point| point[0] < x).clamp(1, side.len() - 2) - 1..][..3];
            let root = |k: usize| near[k % 3][0].max(0.0).sqrt();
            let share = |k: usize, other: usize| (x.sqrt() - root(other)) / (root(k) - root(other));
            (0..3).map(|k| near[k][1] * share(k, k + 1) * share(k, k + 2)).sum()
        })
    }

    pub fn thickness(&self, x: f64) -> f64 {
        let [upper, lower] = self.heights(x);
        upper - lower
    }

    pub fn max_thickness(&self) -> f64 {
        along(0.0, 1.0).map(|x| self.thickness(x)).fold(0.0, f64::max)
    }

    /// How often the curvature of the upper and of the lower surface changes its sign, by more than 0.02 per chord.
    pub fn waves(&self) -> [usize; 2] {
        self.0.each_ref().map(|side| {
            let slope = |a: [f64; 2], b: [f64; 2]| (b[1] - a[1]) / (b[0] - a[0]);
            let bend =
                |run: &[[f64; 2]]| 2.0 * (slope(run[1], run[2]) - slope(run[0], run[1])) / (run[2][0] - run[0][0]);
            sign_changes(side.windows(3).filter(|run| run[1][0] < 0.998).map(bend), 0.02)
        })
    }

    /// The rules of `design.buildable` that it breaks, if it may have so many `waves`.
    pub fn faults(&self, waves: [usize; 2]) -> Vec<&'static str> {
        let slopes = along(0.001, 0.999).map(|x| (self.thickness(x + 1e-3) - self.thickness(x - 1e-3)) / 2e-3);
        let (thickest, radius) = (self.max_thickness(), self.thickness(1e-3).powi(2) / 8e-3);
        let rules = [
            ("a waist", sign_changes(slopes, 1e-3) == 1),
            ("new waves", self.waves()[0] <= waves[0] && self.waves()[1] <= waves[1].max(1)),
            ("a sharp nose", radius > 0.15 * thickest * thickest),
            ("a knife edge", along(0.85, 0.995).all(|x| self.thickness(x) > thickest.min(0.1) * (1.0 - x))),
        ];
        rules.into_iter().filter(|(_, holds)| !holds).map(|(name, _)| name).collect()
    }
}

/// Far closer together than any stations of the program.
pub fn along(from: f64, to: f64) -> impl Iterator<Item = f64> {
    (0..=2000).map(move |k| from + (to - from) * f64::from(k) / 2000.0)
}

fn sign_changes(values: impl Iterator<Item = f64>, least: f64) -> usize {
    let signs: Vec<_> = values.filter(|value| value.abs() > least).map(f64::signum).collect();
    signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
}
