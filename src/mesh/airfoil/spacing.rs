//! Where the grid lines stand. All lengths are in the unwrapped plane, where the wall is about two long and
//! a length at the trailing edge is half the true one.

use std::f64::consts::PI;

use super::MeshSettings;
use super::edition::ORDER;
use super::recipe::Recipe;
use super::unwrapped::{Unwrapped, interpolate};

/// The feet of the outward grid lines, [`ORDER`] to a cell.
pub(super) struct Columns {
    /// Parameters of the unwrapped line, from the outflow below the wake to the outflow above it.
    pub feet: Vec<f64>,
    /// How many of them lie on each side of the wake, the trailing edge not counted.
    pub wake: usize,
    /// The rows of cells behind a base.
    pub base_rows: usize,
}

impl Columns {
    /// Shares the cells around among the two surfaces and the wake. Given a `model`, wake and base have as many as there, and
    /// both surfaces the same.
    pub fn new(line: &Unwrapped, settings: &MeshSettings, bend_window: f64, model: Option<&Self>) -> Self {
        let recipe = Recipe::new(settings);
        let [lower, upper] = [-1.0, 1.0].map(|side| Surface::new(line, &recipe, side, bend_window));
        let tail = line.arc(1.0);
        let base = line.has_base().then(|| line.width(1.0));
        let wake = Grading {
            scale: base
                .map_or(f64::INFINITY, |height| height * settings.edition.base_scale)
                .min(recipe.weights.tail_scale),
            length: line.arc(1.0 + settings.farfield) - tail,
            slack: 0.0,
            near: 1.0,
        };
        let (wall_demand, wake_demand) =
            (lower.total() + upper.total(), recipe.weights.wake * wake.demand(wake.length));
        let share = |cells: usize, part: f64| (cells as f64 * part).round() as usize;
        let around = settings.cells[0];
        let wake_cells = share(around, wake_demand / (wall_demand + 2.0 * wake_demand)).clamp(1, around / 4);
        let wake_cells = model.map_or(wake_cells, |model| model.wake / ORDER);
        let wall_cells = around - 2 * wake_cells;
        let lower_cells =
            share(wall_cells, model.map_or(lower.total() / wall_demand, |_| 0.5)).clamp(2, wall_cells - 2);

        // Each list leaves out its start.
        let feet = |corners: Vec<f64>| -> Vec<f64> {
            let cell = |(cell, fractions): (usize, [f64; ORDER + 1])| {
                let (from, width) = (corners[cell], corners[cell + 1] - corners[cell]);
                fractions.into_iter().skip(1).map(move |fraction| line.parameter(from + width * fraction))
            };
            node_fractions(&corners, settings.edition.stretch[0]).into_iter().enumerate().flat_map(cell).collect()
        };
        let surface = |surface: &Surface, cells: usize, end: f64| {
            let mut feet = feet(surface.divide(cells));
            feet[ORDER * cells - 1] = end;
            feet
        };
        let wake = feet(wake.divide(wake_cells).into_iter().map(|distance| tail + distance).collect());
        let below = wake.iter().rev().map(|t| -t).chain(surface(&lower, lower_cells, -1.0).into_iter().rev());
        let above = surface(&upper, wall_cells - lower_cells, 1.0).into_iter().chain(wake.iter().copied());
        let base_rows = model.map_or_else(|| base.map_or(0, |_| base_rows(line, settings)), |model| model.base_rows);
        Self { feet: below.chain([0.0]).chain(above).collect(), wake: wake.len(), base_rows }
    }

    pub fn wall(&self) -> &[f64] {
        &self.feet[self.wake..self.feet.len() - self.wake]
    }
}

/// The heights of the cells' corners above the point at a parameter.
pub(super) fn rows(line: &Unwrapped, settings: &MeshSettings, t: f64) -> Vec<f64> {
    let (recipe, count) = (Recipe::new(settings), settings.cells[1]);
    let scale = recipe.wall_scale(line.point(t.clamp(-1.0, 1.0)).norm());
    let grading =
        Grading { scale, length: settings.farfield.sqrt(), slack: recipe.slack, near: recipe.weights.near_field };
    let opening = recipe.weights.wake_opening * (line.arc(t.abs()) - line.arc(1.0)).max(0.0) / count as f64;
    grading.divide(count).into_iter().enumerate().map(|(row, height)| height + opening * row as f64).collect()
}

/// Where the nodes stand within each row, as fractions of its height.
pub(super) fn row_fractions(line: &Unwrapped, settings: &MeshSettings) -> Vec<[f64; ORDER + 1]> {
    node_fractions(&rows(line, settings, 1.0), settings.edition.stretch[1])
}

/// The rows between the two sides of the wake behind a base.
fn base_rows(line: &Unwrapped, settings: &MeshSettings) -> usize {
    let heights = rows(line, settings, 1.0);
    let growth = ((heights[2] - heights[1]) / heights[1]).ln() * settings.edition.base_growth;
    let grading = base_grading(line, settings, 1.0);
    2 * ((grading.demand(grading.length) / growth).ceil() as usize).clamp(1, settings.cells[1])
}

/// From one side of the wake to its middle, in the true plane, with a first cell about as high as that outside.
fn base_grading(line: &Unwrapped, settings: &MeshSettings, t: f64) -> Grading {
    let (length, first) = (0.5 * line.width(t), rows(line, settings, t)[1]);
    Grading { scale: 2.0 * line.point(t).norm() * first, length, slack: 0.0, near: 1.0 }
}

/// Where the corners of `count` such rows stand at a parameter, as fractions of the way from the lower side to the upper.
pub(super) fn base_fractions(line: &Unwrapped, settings: &MeshSettings, t: f64, count: usize) -> Vec<f64> {
    let grading = base_grading(line, settings, t);
    let half: Vec<_> = grading.divide(count / 2).into_iter().map(|distance| 0.5 * distance / grading.length).collect();
    half.iter().copied().chain(half.iter().rev().skip(1).map(|fraction| 1.0 - fraction)).collect()
}

fn node_fractions(corners: &[f64], stretch: f64) -> Vec<[f64; ORDER + 1]> {
    let (last, width) = (corners.len() - 2, |cell: usize| corners[cell + 1] - corners[cell]);
    let fractions = |cell: usize| {
        let (before, after) = (cell.saturating_sub(1), last.min(cell + 1));
        let growth = (width(after) / width(before)).ln() / (after - before).max(1) as f64;
        // At a bow of one the determinant would vanish at an end of the cell.
        let bow = (0.5 * stretch * growth).clamp(-0.5, 0.5);
        std::array::from_fn(|k| k as f64 / ORDER as f64).map(|t| t + bow * t * (t - 1.0))
    };
    (0..=last).map(fractions).collect()
}

/// Geometric growth away from zero, where cells are in proportion to `scale`. Beyond `near`, the share
/// `slack` of the cells is spared.
#[derive(Clone, Copy)]
struct Grading {
    scale: f64,
    length: f64,
    slack: f64,
    near: f64,
}

impl Grading {
    /// A measure of the cells needed up to a distance.
    fn demand(self, distance: f64) -> f64 {
        (distance / self.scale).ln_1p() - self.slack * (distance / (self.scale + self.near)).ln_1p()
    }

    /// The `cells + 1` distances that share the demand evenly.
    fn divide(self, cells: usize) -> Vec<f64> {
        let total = self.demand(self.length);
        let distance = |k: usize| {
            // Newton's method in ln(distance + scale). The demand is concave in it, so no step overshoots.
            let step = |distance: f64, _| {
                let reach = distance + self.scale;
                let slope = 1.0 - self.slack * reach / (reach + self.near);
                reach * ((total * k as f64 / cells as f64 - self.demand(distance)) / slope).exp() - self.scale
            };
            (0..6).fold(0.0, step)
        };
        (0..cells).map(distance).chain([self.length]).collect()
    }
}

/// The running demand for cells along one surface, from the nose.
struct Surface {
    arcs: Vec<f64>,
    demand: Vec<f64>,
}

impl Surface {
    /// `side` is 1 for the upper surface and -1 for the lower.
    fn new(line: &Unwrapped, recipe: &Recipe, side: f64, bend_window: f64) -> Self {
        const STEPS: i32 = 400;
        let (length, nose) = (line.arc(side).abs(), line.point(0.0).norm());
        let density = |arc: f64| {
            let [behind, here, ahead] = [arc - bend_window, arc, (arc + bend_window).min(length)].map(|a| side * a);
            let turn = (line.direction(here, ahead) / line.direction(behind, here)).arg().abs();
            let shock = recipe.shock[usize::from(side > 0.0)]
                / (1.0 + ((arc / length - recipe.edition.shock_place) / recipe.edition.shock_range).powi(4));
            let graded = recipe.weights.nose / arc.hypot(nose)
                + recipe.weights.tail / (length - arc + recipe.weights.tail_scale);
            recipe.weights.even + graded + recipe.edition.bend * turn / bend_window + shock
        };
        let arcs: Vec<f64> =
            (0..=STEPS).map(|k| 0.5 * length * (1.0 - (PI * f64::from(k) / f64::from(STEPS)).cos())).collect();
        let mut demand = vec![0.0];
        for (k, pair) in arcs.windows(2).enumerate() {
            demand.push(demand[k] + (pair[1] - pair[0]) * density(0.5 * (pair[0] + pair[1])));
        }
        Self { arcs: arcs.into_iter().map(|arc| side * arc).collect(), demand }
    }

    fn total(&self) -> f64 {
        self.demand[self.demand.len() - 1]
    }

    fn divide(&self, cells: usize) -> Vec<f64> {
        (0..=cells).map(|k| interpolate(&self.demand, &self.arcs, self.total() * k as f64 / cells as f64)).collect()
    }
}
