//! Choosing the coarse level of a preconditioner.

use std::sync::Arc;

use super::Pattern;
use super::coarse::{Groups, Level};
use super::dissection::Dissection;
use crate::ranks;

/// The most values in an exact factorisation: half a gigabyte.
pub(crate) const MOST_FACTORS: usize = 1 << 28;
/// With more blocks than this, no level is affordable at any finite price, and dissecting them would be a waste.
const MOST_BLOCKS: usize = 50_000;
/// Where no level is affordable, blocks are joined into at most so many groups. The widest fronts are one rank's work.
const MOST_GROUPS: usize = 4000;

/// The part of a preconditioner that depends on the pattern alone. The default is ILU(1) alone.
#[derive(Default)]
pub(crate) struct Plan {
    pub(super) coarse: Option<Arc<Level>>,
}

impl Plan {
    /// `neighbours` and `levels` are of the whole mesh. `levels` lists choices for the number of coarse unknowns in each block,
    /// poorest first. The richest is taken whose exact factorisation fits [`MOST_FACTORS`], and needs at most its price times the
    /// flops of a dense ILU(0). The `prices` are for the poorest and for the others. Those after the second may hold no more than so
    /// many `spare` values on the average rank. Several ranks cannot do without one: if the poorest has a price that is too low,
    /// groups of blocks share its unknowns.
    pub fn new(
        pattern: &Pattern,
        neighbours: Vec<Vec<usize>>,
        components: usize,
        levels: &[Vec<usize>],
        prices: [f64; 2],
        spare: usize,
    ) -> Self {
        if prices == [0.0; 2] {
            return Self::default();
        }
        let incomplete = ranks::sum((0..pattern.own_blocks()).map(|i| 5.0 * (pattern.size(i) as f64).powi(3)).sum());
        let tree = (prices[0].is_infinite() || neighbours.len() <= MOST_BLOCKS).then(|| Dissection::new(&neighbours));
        let is_affordable = |&(level, sizes): &(usize, &Vec<usize>)| {
            let [flops, values] = tree.as_ref().map_or([f64::INFINITY; 2], |tree| tree.cost(sizes));
            flops <= prices[level.min(1)] * incomplete
                && values <= MOST_FACTORS as f64
                && (level < 2 || values <= spare as f64 * ranks::count() as f64)
        };
        let (groups, tree) = match levels.iter().enumerate().rfind(is_affordable).zip(tree) {
            Some(((_, sizes), tree)) => (Groups { of_block: (0..sizes.len()).collect(), sizes: sizes.clone() }, tree),
            None if prices[0] > 0.0 && ranks::count() > 1 => {
                let (of_block, joined) = grouped(&neighbours);
                (Groups { of_block, sizes: vec![components; joined.len()] }, Dissection::new(&joined))
            }
            None => return Self::default(),
        };
        Self { coarse: Some(Arc::new(Level::new(pattern, &neighbours, components, &groups, tree))) }
    }
}

/// The group of each block, and the neighbours of each group. Pairs are joined again and again.
fn grouped(neighbours: &[Vec<usize>]) -> (Vec<usize>, Vec<Vec<usize>>) {
    let mut of_block: Vec<_> = (0..neighbours.len()).collect();
    // For each group, the group across each face of its blocks.
    let mut faces = neighbours.to_vec();
    loop {
        let (mut pair_of, mut pairs) = (vec![usize::MAX; faces.len()], 0);
        for (group, across) in faces.iter().enumerate() {
            if pair_of[group] == usize::MAX {
                // The widest contact keeps groups compact.
                let free = across.chunk_by(|a, b| a == b).filter(|contact| pair_of[contact[0]] == usize::MAX);
                let partner = free.rev().max_by_key(|contact| contact.len()).map_or(group, |contact| contact[0]);
                (pair_of[group], pair_of[partner], pairs) = (pairs, pairs, pairs + 1);
            }
        }
        let mut joined = vec![Vec::new(); pairs];
        for (&pair, across) in pair_of.iter().zip(&faces) {
            joined[pair].extend(across.iter().map(|&other| pair_of[other]).filter(|&other| other != pair));
        }
        joined.iter_mut().for_each(|across| across.sort_unstable());
        of_block.iter_mut().for_each(|group| *group = pair_of[*group]);
        if pairs <= MOST_GROUPS || pairs == faces.len() {
            joined.iter_mut().for_each(Vec::dedup);
            return (of_block, joined);
        }
        faces = joined;
    }
}
