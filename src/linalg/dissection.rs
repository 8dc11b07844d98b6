//! Nested dissection of a graph, with separators from breadth-first searches (George and Liu, SIAM Journal on Numerical
//! Analysis 15, 1978). On the meshes of airfoils it needs a quarter fewer flops than minimum degree.

use super::Pattern;

/// How many searches compete for each separator. Each starts as far as it can from those before.
const SEARCHES: usize = 4;

/// Blocks that are eliminated together, after those of the children, which do not touch each other.
pub(super) struct Dissection {
    pub own: Vec<usize>,
    /// The later blocks that it touches, fill included, in the order of their elimination.
    pub border: Vec<usize>,
    pub children: Vec<Dissection>,
}

struct Cutter<'a> {
    pattern: &'a Pattern,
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
            for j in self.pattern.neighbours(i) {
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
            |&i: &usize| self.pattern.neighbours(i).any(|j| self.reached[j] == (self.searches, self.reached[i].1 + 1));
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
        Dissection { own: best.1, border: Vec::new(), children: self.cut_each(&found) }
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

/// See [`Dissection::cost`]. It is that of eliminating blocks of these sizes from so many more rows.
pub(super) fn front_cost(sizes: impl DoubleEndedIterator<Item = usize>, border: usize) -> [f64; 2] {
    let (mut front, mut cost) = (border as f64, [0.0; 2]);
    for size in sizes.rev().map(|size| size as f64) {
        cost = [cost[0] + size * front * front, cost[1] + size * (2.0 * front + size)];
        front += size;
    }
    cost
}

impl Dissection {
    /// Of a rank's own blocks, but for those on the `border` that it shares with others. Its root has no blocks of its own.
    pub fn new(pattern: &Pattern, border: Vec<usize>) -> Self {
        let (count, own) = (pattern.blocks(), pattern.own_blocks());
        let mut taken: Vec<_> = (0..count).map(|i| i >= own).collect();
        border.iter().for_each(|&i| taken[i] = true);
        let children =
            Cutter { pattern, taken, reached: vec![(0, 0); count], searches: 0 }.cut_each(&Vec::from_iter(0..own));
        let (mut root, mut rank) = (Self { own: Vec::new(), border, children }, vec![0; count]);
        root.order().iter().chain(&root.border).enumerate().for_each(|(k, &i)| rank[i] = k);
        root.find_borders(pattern, &rank);
        root
    }

    /// All its blocks, in the order of their elimination.
    pub fn order(&self) -> Vec<usize> {
        self.children.iter().flat_map(Self::order).chain(self.own.iter().copied()).collect()
    }

    fn find_borders(&mut self, pattern: &Pattern, rank: &[usize]) {
        self.children.iter_mut().for_each(|child| child.find_borders(pattern, rank));
        let Some(&last) = self.own.last() else { return };
        let inherited = self.children.iter().flat_map(|child| child.border.iter().copied());
        let touched = self.own.iter().flat_map(|&i| pattern.neighbours(i)).chain(inherited);
        self.border = touched.filter(|&j| rank[j] > rank[last]).collect();
        self.border.sort_unstable_by_key(|&j| rank[j]);
        self.border.dedup();
    }

    /// The multiplications in a factorisation of blocks of these sizes, and the values that it gives.
    pub fn cost(&self, sizes: &[usize]) -> [f64; 2] {
        let [own, border] = [&self.own, &self.border].map(|blocks| blocks.iter().map(|&i| sizes[i]));
        let cost = front_cost(own, border.sum());
        self.children.iter().map(|child| child.cost(sizes)).fold(cost, |sum, cost| [sum[0] + cost[0], sum[1] + cost[1]])
    }
}
