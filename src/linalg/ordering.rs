//! The order of elimination in an incomplete factorisation.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::dense::Dense;
use super::{LinkedMatrix, Pattern};
use crate::ranks::{self, Reach};

/// For each link of each row, its column and how strongly the row depends on that, judged by the first mode of each block.
pub(super) fn couplings(matrix: &LinkedMatrix) -> Vec<Vec<(usize, f32)>> {
    let leading = matrix.links.components;
    let of_row = |i: usize| {
        let Some(inverse) = Dense::inverse(matrix.diagonal(i), leading) else { return Vec::new() };
        let strength = |link| inverse.times(&matrix.block(i, link, [leading; 2])).entries().iter().map(|x| x * x).sum();
        matrix.links.row(i).iter().map(|link| (link.column, strength(link))).collect()
    };
    (0..matrix.links.pattern.blocks()).map(of_row).collect()
}

/// The order in which to eliminate the rows of a pattern that have these couplings.
///
/// It is found for the whole mesh. One that began at a rank's cuts would run against the flow, and take several times the
/// iterations.
pub(super) fn elimination_order(pattern: &Pattern, couplings: &[Vec<(usize, f32)>]) -> Vec<usize> {
    let (partition, cells) = (&pattern.partition, pattern.partition.cells(Reach::Neighbours));
    let of_row = |i: usize| {
        couplings[i].iter().map(move |&(j, strength)| [cells[i] as u32, cells[j] as u32, strength.to_bits()])
    };
    let mut whole = vec![Vec::new(); partition.count()];
    for [i, j, strength] in
        ranks::share(&Vec::from_iter((0..pattern.own_blocks()).flat_map(of_row))).into_iter().flatten()
    {
        whole[i as usize].push((j as usize, f32::from_bits(strength)));
    }
    minimum_discarded_fill(&whole).into_iter().filter_map(|cell| partition.place(cell, Reach::Neighbours)).collect()
}

/// The order of Persson and Peraire for ILU(0): always eliminate the block whose dropped fill is least. It follows the flow
/// where convection rules, and thin cells where diffusion does.
fn minimum_discarded_fill(couplings: &[Vec<(usize, f32)>]) -> Vec<usize> {
    let coupling = |i: usize, k: usize| couplings[i].iter().find(|(j, _)| *j == k).map_or(0.0, |(_, c)| *c);
    // The bits of a float that is not negative sort as the float does.
    let fill = |k: usize, done: &[bool]| -> u32 {
        let left = || couplings[k].iter().filter(|(j, _)| !done[*j]);
        let from = |i: usize| coupling(i, k) * left().filter(|(j, _)| *j != i).map(|(_, c)| c).sum::<f32>();
        left().map(|&(i, _)| from(i)).sum::<f32>().abs().to_bits()
    };
    let mut done = vec![false; couplings.len()];
    let mut current: Vec<_> = (0..done.len()).map(|k| fill(k, &done)).collect();
    let mut queue: BinaryHeap<_> = current.iter().enumerate().map(|(k, &f)| Reverse((f, k))).collect();
    let mut order = Vec::with_capacity(done.len());
    while let Some(Reverse((queued, k))) = queue.pop() {
        if done[k] || queued != current[k] {
            continue;
        }
        done[k] = true;
        order.push(k);
        for &(j, _) in couplings[k].iter().filter(|(j, _)| !done[*j]) {
            current[j] = fill(j, &done);
            queue.push(Reverse((current[j], j)));
        }
    }
    order
}
