//! The two-level preconditioner: an exact solve on the leading unknowns of each block, then ILU(1).

use std::ops::Range;
use std::sync::Arc;

use super::direct::Front;
use super::dissection::Dissection;
use super::incomplete::Incomplete;
use super::ordering::{couplings, minimum_discarded_fill};
use super::{LinkedMatrix, Pattern, Transpose};

/// The most values in an exact factorisation: half a gigabyte.
pub(crate) const MOST_FACTORS: usize = 1 << 28;

struct Level {
    root: Front,
    /// The leading unknowns of each block, numbered in the order of elimination.
    places: Vec<Range<usize>>,
    /// The modes that they make up.
    modes: Vec<usize>,
}

/// The part of a preconditioner that depends on the pattern alone. The default is ILU(1) alone.
#[derive(Default)]
pub(crate) struct Plan {
    coarse: Option<Arc<Level>>,
}

impl Plan {
    /// `levels` lists choices for the number of coarse unknowns in each block, poorest first. The richest is
    /// taken whose exact factorisation fits [`MOST_FACTORS`], and needs at most its price times the flops of a dense ILU(0).
    /// The `prices` are for the poorest and for the others. Those after the second may hold no more than so many `spare`
    /// values.
    pub fn new(pattern: &Pattern, components: usize, levels: &[Vec<usize>], prices: [f64; 2], spare: usize) -> Self {
        let tree = Dissection::new(pattern);
        let incomplete = (0..pattern.blocks()).map(|i| 5.0 * (pattern.size(i) as f64).powi(3)).sum::<f64>();
        let affordable = |&(level, sizes): &(usize, &Vec<usize>)| {
            let [flops, values] = tree.cost(sizes);
            flops <= prices[level.min(1)] * incomplete
                && values <= MOST_FACTORS as f64
                && (level < 2 || values <= spare as f64)
        };
        let level = |(_, sizes): (usize, &Vec<usize>)| {
            let (mut places, mut end) = (vec![0..0; sizes.len()], 0);
            for i in tree.order() {
                (places[i], end) = (end..end + sizes[i], end + sizes[i]);
            }
            Arc::new(Level {
                root: Front::new(&tree, sizes),
                places,
                modes: sizes.iter().map(|size| size / components).collect(),
            })
        };
        Self { coarse: levels.iter().enumerate().rfind(affordable).map(level) }
    }
}

/// What is kept of the last linearisation. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kept {
    Nothing,
    /// The factors of the coarse level, where it is not the whole system.
    Coarse,
    Factors,
    Matrix,
}

/// An approximate inverse of a matrix, and of its transpose.
pub(crate) struct Preconditioner {
    /// Absent where the coarse level is the whole system.
    smoother: Option<Incomplete>,
    coarse: Option<(Arc<Level>, [Vec<f32>; 2])>,
}

impl Preconditioner {
    /// `None` if a pivot is singular. What is not `kept` of the `spent` one lends its memory.
    pub fn new(plan: &Plan, matrix: &LinkedMatrix, spent: Option<Self>, kept: Kept) -> Option<Self> {
        if kept >= Kept::Factors && spent.is_some() {
            return spent;
        }
        let keeps_coarse = kept == Kept::Coarse && spent.as_ref().is_some_and(|spent| spent.smoother.is_some());
        let (smoother, coarse) = spent.map_or((None, None), |spent| (spent.smoother, spent.coarse));
        let spare = smoother.map(|smoother| smoother.storage);
        let coarse = || {
            let level = plan.coarse.clone()?;
            let mut factors = match coarse.filter(|(known, _)| Arc::ptr_eq(known, &level)) {
                Some(known) if keeps_coarse => return Some(known),
                Some((_, factors)) => factors,
                None => level.root.stored.map(|length| vec![0.0; length]),
            };
            level.root.factorize(matrix, factors.each_mut().map(Vec::as_mut_slice))?;
            Some((level, factors))
        };
        if plan.coarse.as_ref().is_some_and(|level| level.root.unknowns == matrix.links.pattern.unknowns()) {
            drop(spare);
            return Some(Self { smoother: None, coarse: Some(coarse()?) });
        }
        let smoother = || {
            Incomplete::new(
                matrix,
                minimum_discarded_fill(&matrix.links.pattern, &couplings(matrix)),
                spare.unwrap_or_default(),
            )
        };
        let (coarse, smoother) = rayon::join(coarse, smoother);
        Some(Self { smoother: Some(smoother?), coarse })
    }

    #[cfg(feature = "bench")]
    pub fn smoother_bytes(&self) -> usize {
        self.smoother.iter().flat_map(|smoother| &smoother.storage).map(|array| size_of_val(&array[..])).sum()
    }

    /// Replaces `x` by the approximate solution for the right-hand side `x`. The matrix may be newer than the factors.
    pub fn apply(&self, matrix: &LinkedMatrix, transpose: Transpose, x: &mut [f32]) {
        let smooth = |x: &mut [f32]| self.smoother.iter().for_each(|factors| factors.solve(transpose, x));
        let Some((level, factors)) = &self.coarse else { return smooth(x) };
        let pattern = &matrix.links.pattern;
        let places = || level.places.iter().enumerate().map(|(i, place)| (pattern.range(i).start, place.clone()));
        let (mut coarse, mut correction) = (vec![0.0; level.root.unknowns], vec![0.0; x.len()]);
        places().for_each(|(start, place)| coarse[place.clone()].copy_from_slice(&x[start..][..place.len()]));
        level.root.solve(factors.each_ref().map(Vec::as_slice), transpose, &mut coarse);
        places().for_each(|(start, place)| correction[start..][..place.len()].copy_from_slice(&coarse[place]));
        if self.smoother.is_none() {
            return x.copy_from_slice(&correction);
        }
        matrix.add_product(transpose, x, -1.0, &correction, &level.modes);
        smooth(x);
        x.iter_mut().zip(correction).for_each(|(x, correction)| *x += correction);
    }
}
