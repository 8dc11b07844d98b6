//! The exact solve on the leading unknowns of each block: which level can be afforded, and its factors on all ranks.

use std::ops::Range;
use std::sync::Arc;

use super::direct::Front;
use super::dissection::Dissection;
use super::joints::{Border, Joints};
use super::{LinkedMatrix, Pattern, Transpose, add_scaled};
use crate::ranks;

/// The most values in an exact factorisation: half a gigabyte.
pub(crate) const MOST_FACTORS: usize = 1 << 28;

struct Level {
    /// Of the blocks that this rank eliminates by itself, and of those between the ranks.
    root: Front,
    joints: Joints,
    /// Each own block with its leading unknowns: the first kind in the order of elimination, the second among the root's rows.
    places: [Vec<(usize, Range<usize>)>; 2],
    /// The modes that they make up in each block.
    modes: Vec<usize>,
    is_whole: bool,
}

/// The part of a preconditioner that depends on the pattern alone. The default is ILU(1) alone.
#[derive(Default)]
pub(crate) struct Plan {
    coarse: Option<Arc<Level>>,
}

pub(super) struct Exact {
    level: Arc<Level>,
    /// Those of the root, and then those of the joints.
    factors: [Vec<f32>; 2],
}

impl Plan {
    /// `levels` lists choices for the number of coarse unknowns in each block, poorest first. The richest is
    /// taken whose exact factorisation fits [`MOST_FACTORS`], and needs at most its price times the flops of a dense ILU(0).
    /// The `prices` are for the poorest and for the others. Those after the second may hold no more than so many `spare`
    /// values on the average rank.
    pub fn new(pattern: &Pattern, components: usize, levels: &[Vec<usize>], prices: [f64; 2], spare: usize) -> Self {
        let (border, own) = (Border::new(pattern), 0..pattern.own_blocks());
        let tree = Dissection::new(pattern, border.blocks().collect());
        let incomplete = ranks::sum(own.clone().map(|i| 5.0 * (pattern.size(i) as f64).powi(3)).sum());
        let level = |(number, sizes): (usize, &Vec<usize>)| {
            let joints = Joints::new(&border, sizes);
            let mut cost = tree.cost(sizes);
            add_scaled(&mut cost, 1.0, &joints.cost);
            ranks::sum_each(&mut cost);
            let [flops, values] = cost;
            let room = if number < 2 { f64::INFINITY } else { spare as f64 * ranks::count() as f64 };
            if flops > prices[number.min(1)] * incomplete || values > room.min(MOST_FACTORS as f64) {
                return None;
            }
            let (root, mut end) = (Front::new(&tree, sizes), 0);
            let inner = tree.order().into_iter().map(|i| {
                end += sizes[i];
                (i, end - sizes[i]..end)
            });
            let places = [inner.collect(), root.blocks.iter().filter(|(i, _)| own.contains(i)).cloned().collect()];
            let is_whole = ranks::all(own.clone().all(|i| sizes[i] == pattern.size(i)));
            Some(Level { root, joints, places, modes: sizes.iter().map(|size| size / components).collect(), is_whole })
        };
        Self { coarse: levels.iter().enumerate().rev().find_map(level).map(Arc::new) }
    }

    /// Whether its level is the whole system.
    pub(super) fn is_whole(&self) -> bool {
        self.coarse.as_ref().is_some_and(|level| level.is_whole)
    }

    /// `None` without a level, or if a pivot is singular on any rank. The `spent` factors are kept, or lend their memory.
    pub(super) fn factorize(&self, matrix: &LinkedMatrix, spent: Option<Exact>, keeps: bool) -> Option<Exact> {
        let level = self.coarse.clone()?;
        let mut factors = match spent.filter(|spent| Arc::ptr_eq(&spent.level, &level)) {
            Some(spent) if keeps => return Some(spent),
            Some(spent) => spent.factors,
            None => [0, 1].map(|array| vec![0.0; level.root.stored[array] + level.joints.stored(array)]),
        };
        let [first, second] = &mut factors;
        let [first, second] = [first.split_at_mut(level.root.stored[0]), second.split_at_mut(level.root.stored[1])];
        let update = level.root.factorize(matrix, [first.0, second.0]);
        ranks::all(level.joints.factorize(update, [first.1, second.1]).is_some()).then_some(Exact { level, factors })
    }
}

impl Exact {
    pub fn modes(&self) -> &[usize] {
        &self.level.modes
    }

    /// For the leading unknowns of a right-hand side. The others of the result are zero.
    pub fn solve(&self, pattern: &Pattern, transpose: Transpose, right: &[f32]) -> Vec<f32> {
        let Level { root, joints, places: [inner, shared], .. } = &*self.level;
        let [first, second] = [0, 1].map(|array| self.factors[array].split_at(root.stored[array]));
        let leading = |i: usize, place: &Range<usize>| pattern.range(i).start..pattern.range(i).start + place.len();
        let (mut x, mut solution) = (vec![0.0; root.unknowns], vec![0.0; right.len()]);
        inner.iter().for_each(|(i, place)| x[place.clone()].copy_from_slice(&right[leading(*i, place)]));
        let mut rows = root.forward([first.0, second.0], transpose, &mut x);
        for (i, place) in shared {
            rows[place.clone()].iter_mut().zip(&right[leading(*i, place)]).for_each(|(sum, term)| *sum += term);
        }
        let rows = joints.solve([first.1, second.1], transpose, rows);
        root.backward([first.0, second.0], transpose, &mut x, &rows);
        for (places, values) in [(inner, &x), (shared, &rows)] {
            places.iter().for_each(|(i, place)| solution[leading(*i, place)].copy_from_slice(&values[place.clone()]));
        }
        solution
    }
}
