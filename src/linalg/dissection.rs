//! Nested dissection of a graph, with separators from breadth-first searches (George and Liu, SIAM Journal on Numerical
//! Analysis 15, 1978). On the meshes of airfoils it needs a quarter fewer flops than minimum degree.

use std::ops::Range;

/// How many searches compete for each separator. Each starts as far as it can from those before.
const SEARCHES: usize = 4;

/// Blocks that are eliminated together, after those of the children, which do not touch each other.
pub(super) struct Dissection {
    pub own: Vec<usize>,
    /// The later blocks that it touches, fill included, in the order of their elimination.
    pub border: Vec<usize>,
    /// The rank that eliminates them.
    pub host: usize,
    pub children: Vec<Dissection>,
}

struct Cutter<'a> {
    neighbours: &'a [Vec<usize>],
    /// Whether each block is in a separator already.
    taken: Vec<bool>,
    /// The number of the last search that reached each block, and its distance from the start.
    reached: Vec<(usize, usize)>,
    searches: usize,
}

impl Cutter<'_> {
    /// The blocks that can be reached from `start`, the nearest first.
    fn search(&mut self, start: usize) -> Vec<usize> {
        self.searches += 1;
        self.reached[start] = (self.searches, 0);
        let (mut found, mut next) = (vec![start], 0);
        while let Some(&i) = found.get(next) {
            for &j in &self.neighbours[i] {
                if !self.taken[j] && self.reached[j].0 != self.searches {
                    self.reached[j] = (self.searches, self.reached[i].1 + 1);
                    found.push(j);
                }
            }
            next += 1;
        }
        found
    }

    /// Among the levels of the last search, the separator that is smallest for the parts that it leaves, with that ratio.
    fn best_level(&self, found: &[usize]) -> Option<(f64, Vec<usize>)> {
        let leads_on =
            |&i: &usize| self.neighbours[i].iter().any(|&j| self.reached[j] == (self.searches, self.reached[i].1 + 1));
        let (mut passed, mut best) = (0, None::<(f64, &[usize])>);
        for level in found.chunk_by(|&i, &j| self.reached[i] == self.reached[j]) {
            passed += level.len();
            let size = level.iter().copied().filter(leads_on).count();
            let cost = size as f64 / ((passed - size) * (found.len() - passed)) as f64;
            if cost < best.map_or(f64::INFINITY, |best| best.0) {
                best = Some((cost, level));
            }
        }
        best.map(|(cost, level)| (cost, level.iter().copied().filter(leads_on).collect()))
    }

    /// Dissects the connected part that the last search `found`.
    fn cut(&mut self, found: Vec<usize>) -> Dissection {
        let (mut remoteness, mut best) = (vec![usize::MAX; found.len()], (f64::INFINITY, found.clone()));
        let mut start = found[found.len() - 1];
        for _ in 0..SEARCHES {
            let again = self.search(start);
            best = self.best_level(&again).filter(|level| level.0 < best.0).unwrap_or(best);
            remoteness.iter_mut().zip(&found).for_each(|(least, &i)| *least = self.reached[i].1.min(*least));
            start = found.iter().zip(&remoteness).max_by_key(|pair| pair.1).map_or(start, |pair| *pair.0);
        }
        best.1.iter().for_each(|&i| self.taken[i] = true);
        Dissection { own: best.1, border: Vec::new(), host: 0, children: self.cut_each(&found) }
    }

    /// Dissects each connected part of what is left of these blocks.
    fn cut_each(&mut self, blocks: &[usize]) -> Vec<Dissection> {
        let mut parts = Vec::new();
        for &i in blocks {
            if !self.taken[i] {
                let found = self.search(i);
                parts.push(self.cut(found));
            }
        }
        parts
    }
}

impl Dissection {
    /// Its root has no blocks of its own.
    pub fn new(neighbours: &[Vec<usize>]) -> Self {
        let count = neighbours.len();
        let mut cutter = Cutter { neighbours, taken: vec![false; count], reached: vec![(0, 0); count], searches: 0 };
        let children = cutter.cut_each(&(0..count).collect::<Vec<_>>());
        let (mut root, mut rank) = (Self { own: Vec::new(), border: Vec::new(), host: 0, children }, vec![0; count]);
        root.order().into_iter().enumerate().for_each(|(k, i)| rank[i] = k);
        root.find_borders(neighbours, &rank);
        root
    }

    /// All its blocks, in the order of their elimination.
    pub fn order(&self) -> Vec<usize> {
        self.children.iter().flat_map(Self::order).chain(self.own.iter().copied()).collect()
    }

    fn find_borders(&mut self, neighbours: &[Vec<usize>], rank: &[usize]) {
        self.children.iter_mut().for_each(|child| child.find_borders(neighbours, rank));
        let Some(&last) = self.own.last() else { return };
        let inherited = self.children.iter().flat_map(|child| child.border.iter().copied());
        let touched = self.own.iter().flat_map(|&i| neighbours[i].iter().copied()).chain(inherited);
        self.border = touched.filter(|&j| rank[j] > rank[last]).collect();
        self.border.sort_unstable_by_key(|&j| rank[j]);
        self.border.dedup();
    }

    /// Gives its subtrees to some ranks, by the work of blocks of these sizes. The first rank hosts it, and each
    /// other rank the top of one subtree at most.
    pub fn deal(&mut self, ranks: Range<usize>, sizes: &[usize]) {
        self.host = ranks.start;
        let work = |child: &Self| if ranks.len() > 1 { child.cost(sizes)[0] + 1.0 } else { 1.0 };
        let mut children: Vec<_> = self.children.iter_mut().map(|child| (work(child), child)).collect();
        children.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut ranks = ranks;
        while let Some((work, heaviest)) = children.pop() {
            let others: f64 = children.iter().map(|(work, _)| work).sum();
            let count = (ranks.len() as f64 * work / (work + others)).round() as usize;
            let first = if others > 0.0 {
                (ranks.end - count.max(1)).max(ranks.start + 1).min(ranks.end - 1)
            } else {
                ranks.start
            };
            heaviest.deal(first..ranks.end, sizes);
            ranks.end = first.max(ranks.start + 1);
        }
    }

    /// Visits all of it, the children first.
    pub fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        self.children.iter().for_each(|child| child.for_each(visit));
        visit(self);
    }

    /// The multiplications in a factorisation of blocks of these sizes, and the values that it gives.
    pub fn cost(&self, sizes: &[usize]) -> [f64; 2] {
        let (mut front, mut cost) = (self.border.iter().map(|&j| sizes[j] as f64).sum::<f64>(), [0.0; 2]);
        for size in self.own.iter().rev().map(|&i| sizes[i] as f64) {
            cost = [cost[0] + size * front * front, cost[1] + size * (2.0 * front + size)];
            front += size;
        }
        self.children.iter().map(|child| child.cost(sizes)).fold(cost, |sum, cost| [sum[0] + cost[0], sum[1] + cost[1]])
    }
}
