//! Orders of elimination.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::block::{invert, product};
use super::{BlockMatrix, Pattern};

/// The minimum-discarded-fill order of Persson and Peraire for ILU(0): always eliminate the block
/// whose dropped fill is least. It follows the flow where convection rules, and thin cells where
/// diffusion does. Couplings are judged by the leading `leading` unknowns of each block.
pub(super) fn minimum_discarded_fill(matrix: &BlockMatrix, leading: usize) -> Vec<usize> {
    let pattern = &matrix.pattern;
    let corner = |i: usize, j: usize| -> Vec<f32> {
        let columns = matrix.block(i, j).chunks(pattern.size(i)).take(leading);
        columns.flat_map(|column| column.iter().take(leading).copied()).collect()
    };
    let couplings = |i: usize| -> Vec<(usize, f32)> {
        let (mut inverse, rows) = (corner(i, i), pattern.size(i).min(leading));
        invert(&mut inverse, rows);
        let squared_norm = |j| (j, product(&inverse, &corner(i, j), rows).iter().map(|x| x * x).sum());
        pattern.neighbours(i).map(squared_norm).collect()
    };
    let couplings: Vec<_> = (0..pattern.blocks()).map(couplings).collect();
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

/// An order for the exact factorisation, and for each block its later neighbours, fill included.
pub(super) struct Elimination {
    pub order: Vec<usize>,
    pub later: Vec<Vec<usize>>,
}

/// Eliminates in faer's approximate minimum degree order.
pub(super) fn minimum_degree(pattern: &Pattern) -> Elimination {
    use faer::dyn_stack::{MemBuffer, MemStack};
    use faer::sparse::{SymbolicSparseColMatRef, linalg::amd};

    let n = pattern.blocks();
    let (starts, rows, _) = pattern.graph().into_raw_storage();
    let (mut order, mut rank) = (vec![0; n], vec![0; n]);
    let graph = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &rows);
    let mut memory = MemBuffer::new(amd::order_scratch::<usize>(n, rows.len()));
    amd::order(&mut order, &mut rank, graph, amd::Control::default(), MemStack::new(&mut memory))
        .expect("ordering needs no memory beyond its scratch");

    let mut later: Vec<Vec<usize>> =
        (0..n).map(|i| pattern.neighbours(i).filter(|&j| rank[j] > rank[i]).collect()).collect();
    for &i in &order {
        later[i].sort_unstable_by_key(|&j| rank[j]);
        later[i].dedup();
        // The first later neighbour inherits the rest.
        if let Some((&parent, rest)) = later[i].clone().split_first() {
            later[parent].extend(rest);
        }
    }
    Elimination { order, later }
}
