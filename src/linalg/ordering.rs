//! The order of elimination in an incomplete factorisation.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::dense::Dense;
use super::{LinkedMatrix, Pattern};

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

/// The minimum-discarded-fill order of Persson and Peraire for ILU(0): always eliminate the block
/// whose dropped fill is least. It follows the flow where convection rules, and thin cells where
/// diffusion does.
pub(super) fn minimum_discarded_fill(pattern: &Pattern, couplings: &[Vec<(usize, f32)>]) -> Vec<usize> {
    let coupling = |i: usize, k: usize| couplings[i].iter().find(|(j, _)| *j == k).map_or(0.0, |(_, c)| *c);
    // The bits of a float that is not negative sort as the float does.
    let fill = |k: usize, done: &[bool]| -> u32 {
        let left = || couplings[k].iter().filter(|(j, _)| !done[*j]);
        let from = |i: usize| coupling(i, k) * left().filter(|(j, _)| *j != i).map(|(_, c)| c).sum::<f32>();
        left().map(|&(i, _)| from(i)).sum::<f32>().abs().to_bits()
    };
    let mut done = vec![false; pattern.blocks()];
    let mut current: Vec<_> = (0..done.len()).map(|k| fill(k, &done)).collect();
    let mut queue: BinaryHeap<_> = current.iter().enumerate().map(|(k, &f)| Reverse((f, k))).collect();
    let mut order = Vec::with_capacity(done.len());
    while let Some(Reverse((queued, k))) = queue.pop() {
        if done[k] || queued != current[k] {
            continue;
        }
        done[k] = true;
        order.push(k);
        for j in pattern.neighbours(k).filter(|&j| !done[j]) {
            current[j] = fill(j, &done);
            queue.push(Reverse((current[j], j)));
        }
    }
    order
}
