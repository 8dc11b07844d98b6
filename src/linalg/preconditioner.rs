//! The two-level preconditioner: an exact solve on the leading unknowns of each block, then ILU(0).

use std::sync::Arc;

use super::direct::{Fronts, Panel};
use super::incomplete::Incomplete;
use super::ordering::{minimum_degree, minimum_discarded_fill};
use super::{BlockMatrix, Pattern, Transpose};

/// The most values in an exact factorisation: a gigabyte.
pub(crate) const MOST_FACTORS: usize = 1 << 28;

/// The part of a preconditioner that depends on the pattern alone.
pub(crate) struct Plan {
    coarse: Option<Arc<Fronts>>,
    /// The unknowns at a point.
    components: usize,
}

impl Plan {
    /// ILU(0) alone.
    pub fn one_level(components: usize) -> Self {
        Self { coarse: None, components }
    }

    /// `levels` lists choices for the number of coarse unknowns in each block, poorest first. The richest is
    /// taken whose exact factorisation needs at most `price` times the flops of ILU(0), and fits [`MOST_FACTORS`].
    /// The poorest is worth any price: without a coarse level, iterations grow with the mesh. Those after the second may
    /// hold no more than so many `spare` values.
    pub fn new(pattern: &Pattern, components: usize, levels: &[Vec<usize>], price: f64, spare: usize) -> Self {
        let elimination = minimum_degree(pattern);
        let budget = price * (0..pattern.blocks()).map(|i| 5.0 * (pattern.size(i) as f64).powi(3)).sum::<f64>();
        let affordable = |&(level, sizes): &(usize, &Vec<usize>)| {
            let (mut flops, mut values) = (0.0, 0);
            for (later, size) in elimination.later.iter().zip(sizes) {
                let front: usize = later.iter().map(|&j| sizes[j]).sum();
                (flops, values) = (flops + (size * front * front) as f64, values + 2 * size * front);
            }
            (level == 0 || flops <= budget) && values <= MOST_FACTORS && (level < 2 || values <= spare)
        };
        let coarse =
            levels.iter().enumerate().rfind(affordable).map(|(_, sizes)| Arc::new(Fronts::new(&elimination, sizes)));
        Self { coarse, ..Self::one_level(components) }
    }
}

/// An approximate inverse of a matrix, and of its transpose.
pub(crate) struct Preconditioner {
    /// Absent where the coarse level is the whole system.
    smoother: Option<Incomplete>,
    coarse: Option<(Arc<Fronts>, Vec<Panel>)>,
}

impl Preconditioner {
    /// `None` if a pivot is singular.
    pub fn new(plan: &Plan, matrix: &BlockMatrix) -> Option<Self> {
        let coarse = || plan.coarse.as_ref().and_then(|fronts| Some((fronts.clone(), fronts.factorize(matrix)?)));
        if plan.coarse.as_ref().is_some_and(|fronts| fronts.unknowns == matrix.pattern.unknowns()) {
            return Some(Self { smoother: None, coarse: Some(coarse()?) });
        }
        let (coarse, smoother) =
            rayon::join(coarse, || Incomplete::new(matrix, minimum_discarded_fill(matrix, plan.components)));
        Some(Self { smoother: Some(smoother?), coarse })
    }

    /// Replaces `x` by the approximate solution for the right-hand side `x`.
    pub fn apply(&self, matrix: &BlockMatrix, transpose: Transpose, x: &mut [f32]) {
        let smooth = |x: &mut [f32]| self.smoother.iter().for_each(|factors| factors.solve(matrix, transpose, x));
        let Some((fronts, panels)) = &self.coarse else { return smooth(x) };
        let places =
            || fronts.places.iter().enumerate().map(|(i, place)| (matrix.pattern.range(i).start, place.clone()));
        let mut correction = vec![0.0; fronts.unknowns];
        places().for_each(|(start, place)| correction[place.clone()].copy_from_slice(&x[start..][..place.len()]));
        fronts.solve(panels, transpose, &mut correction);
        if self.smoother.is_some() {
            matrix.add_leading_product(x, -1.0, transpose, |i| &correction[fronts.places[i].clone()]);
            smooth(x);
        } else {
            x.fill(0.0);
        }
        places().for_each(|(start, place)| x[start..].iter_mut().zip(&correction[place]).for_each(|(x, c)| *x += c));
    }
}
