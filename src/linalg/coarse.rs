//! The exact solve on the leading unknowns of each block.
//!
//! Its fronts are those of the whole mesh, dealt to the ranks by subtrees. That suits them far better than the partition of
//! the cells would, so the entries and the vectors travel to the ranks that eliminate them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::block::{Columns, STRIP};
use super::dense::Dense;
use super::direct::Front;
use super::dissection::Dissection;
use super::{LinkedMatrix, Pattern, Transpose};
use crate::ranks::{self, Reach, Route};

/// The blocks of the whole mesh, in groups that share so many coarse unknowns. Mostly each is a group by itself.
pub(super) struct Groups {
    pub of_block: Vec<usize>,
    pub sizes: Vec<usize>,
}

/// Where a block of the coarse matrix gets a term from.
#[derive(Clone)]
enum Source {
    /// This row and column of the own matrix.
    Own([usize; 2]),
    /// The message of a rank, from a place on.
    Received(usize, usize),
}

/// A row and a column of the own matrix, and how many of the leading entries count.
type Block = [[usize; 2]; 2];

pub(super) struct Level {
    /// The top of this rank's fronts, if it has any.
    root: Option<Front>,
    /// For each group that it eliminates, the terms between that and itself or later ones, each after its two groups.
    terms: Vec<Vec<([usize; 2], Source)>>,
    /// The blocks that each other rank needs, and how many values come from each.
    sent: BTreeMap<usize, Vec<Block>>,
    expected: BTreeMap<usize, usize>,
    /// From the leading unknowns of a vector to the root's in their order.
    route: Route,
    /// The modes that they make up in each row.
    modes: Vec<usize>,
    /// Whether it is the whole system.
    pub is_whole: bool,
}

impl Level {
    /// `tree` dissects the `groups`.
    pub fn new(
        pattern: &Pattern,
        neighbours: &[Vec<usize>],
        components: usize,
        Groups { of_block, sizes }: &Groups,
        mut tree: Dissection,
    ) -> Self {
        let (partition, own) = (&pattern.partition, ranks::own());
        tree.deal(0..ranks::count(), sizes);
        let mut root = (own == 0).then(|| Front::new(&tree, sizes, None));
        let (mut hosts, mut turns, mut turn) = (vec![0; sizes.len()], vec![0; sizes.len()], 0);
        tree.for_each(&mut |tree| {
            for &group in &tree.own {
                (hosts[group], turns[group], turn) = (tree.host, turn, turn + 1);
            }
            if let Some(child) = tree.children.iter().find(|child| child.host == own && tree.host != own) {
                root = Some(Front::new(child, sizes, Some(tree.host)));
            }
        });
        let (mut starts, mut end) = (vec![0; sizes.len()], 0);
        root.iter().flat_map(Front::order).for_each(|group| (starts[group], end) = (end, end + sizes[group]));
        let leading = Vec::from_iter(partition.cells(Reach::Neighbours).iter().map(|&cell| sizes[of_block[cell]]));
        let is_own_whole = (0..pattern.own_blocks()).all(|i| leading[i] == pattern.size(i));
        let mut level = Self {
            root,
            terms: vec![Vec::new(); sizes.len()],
            sent: BTreeMap::new(),
            expected: BTreeMap::new(),
            route: Route::default(),
            modes: leading.iter().map(|size| size / components).collect(),
            is_whole: ranks::all(is_own_whole && sizes.len() == of_block.len()),
        };
        let place = |cell: usize| partition.place(cell, Reach::Neighbours).expect("an own cell's row has it");
        for (cell, &group) in of_block.iter().enumerate() {
            let from = partition.owner(cell);
            let start = if from == own { pattern.range(place(cell)).start } else { 0 };
            level.route.push([from, hosts[group]], [start, starts[group]], sizes[group]);
            for &column in [cell].iter().chain(&neighbours[cell]) {
                let groups = [group, of_block[column]];
                let (first, size) = (groups[usize::from(turns[groups[1]] < turns[group])], groups.map(|k| sizes[k]));
                match [from, hosts[first]].map(|rank| rank == own) {
                    [true, true] => level.terms[first].push((groups, Source::Own([cell, column].map(place)))),
                    [true, false] => {
                        level.sent.entry(hosts[first]).or_default().push([[cell, column].map(place), size])
                    }
                    [false, true] => {
                        let length = level.expected.entry(from).or_default();
                        level.terms[first].push((groups, Source::Received(from, *length)));
                        *length += size[0] * size[1];
                    }
                    [false, false] => {}
                }
            }
        }
        level
    }

    /// The entries that other ranks have for this one, by rank.
    fn trade_entries(&self, matrix: &LinkedMatrix) -> BTreeMap<usize, Vec<f32>> {
        let message = |(&rank, blocks): (&usize, &Vec<Block>)| {
            let mut values =
                Vec::with_capacity(blocks.iter().map(|[_, size]| size[0] * size[1]).sum::<usize>() + STRIP);
            for &[at, size] in blocks {
                let mut block = Dense::zeros(size[0], size[1]);
                matrix.add_block(at, size, &mut block, [0; 2]);
                values.extend_from_slice(block.entries());
            }
            values.extend([0.0; STRIP]);
            (rank, values)
        };
        let expected = Vec::from_iter(self.expected.iter().map(|(&rank, length)| (rank, length + STRIP)));
        let received = ranks::trade(&Vec::from_iter(self.sent.iter().map(message)), &expected, &mut || ());
        self.expected.keys().copied().zip(received).collect()
    }

    /// `None` if a pivot is singular on this rank or below it.
    fn factorize(&self, matrix: &LinkedMatrix, factors: &mut [Vec<f32>; 2]) -> Option<()> {
        let received = self.trade_entries(matrix);
        let assemble = |blocks: &[(usize, Range<usize>)], own: usize| {
            let size = blocks.last().map_or(0, |(_, rows)| rows.end);
            let mut front = Dense::zeros(size, size);
            for (k, (group, _)) in blocks.iter().enumerate().take_while(|(_, (_, rows))| rows.start < own) {
                for (groups, source) in &self.terms[*group] {
                    let rows =
                        groups.map(|group| &blocks[k..].iter().find(|block| block.0 == group).expect("it has both").1);
                    let (at, size) = (rows.map(|rows| rows.start), rows.map(Range::len));
                    match *source {
                        Source::Own(block) => matrix.add_block(block, size, &mut front, at),
                        Source::Received(rank, start) => {
                            front.add(at, Columns { values: &received[&rank][start..], stride: size[0] }, size);
                        }
                    }
                }
            }
            front
        };
        self.root.as_ref().map_or(Some(()), |root| root.factorize(&assemble, factors.each_mut().map(Vec::as_mut_slice)))
    }
}

/// A level with its factors.
pub(super) struct Exact {
    level: Arc<Level>,
    factors: [Vec<f32>; 2],
}

impl Exact {
    /// `None` if a pivot is singular on any rank. The `spent` factors are kept, or lend their memory.
    pub fn new(level: Arc<Level>, matrix: &LinkedMatrix, spent: Option<Self>, keeps: bool) -> Option<Self> {
        let mut factors = match spent.filter(|spent| Arc::ptr_eq(&spent.level, &level)) {
            Some(spent) if keeps => return Some(spent),
            Some(spent) => spent.factors,
            None => [0, 1].map(|array| vec![0.0; level.root.iter().map(|root| root.stored[array]).sum()]),
        };
        ranks::all(level.factorize(matrix, &mut factors).is_some()).then_some(Self { level, factors })
    }

    pub fn modes(&self) -> &[usize] {
        &self.level.modes
    }

    /// For the leading unknowns of a right-hand side. The others of the result are zero.
    pub fn solve(&self, transpose: Transpose, right: &[f32]) -> Vec<f32> {
        let Level { root, route, .. } = &*self.level;
        let (mut x, mut solution) = (vec![0.0; root.as_ref().map_or(0, |root| root.unknowns)], vec![0.0; right.len()]);
        route.carry(right, &mut x, |sums, terms| sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term));
        root.iter().for_each(|root| root.solve(self.factors.each_ref().map(Vec::as_slice), transpose, &mut x));
        route.carry_back(&x, &mut solution, <[f32]>::copy_from_slice);
        solution
    }
}
