//! Which rank owns each cell, and the cells of others that this one sees.

use std::ops::Range;

use bytemuck::Pod;

use super::collective::share;
use super::layout::starts;
use super::routes::{Halo, Route, Stretches};
use super::world::own;

/// How far a rank looks beyond its own cells.
#[derive(Clone, Copy)]
pub(crate) enum Reach {
    Own,
    /// All that a residual needs. A preconditioner overlaps with these.
    Neighbours,
    /// And theirs, whose states are fetched only to make that preconditioner.
    Beyond,
}

/// Cells have their numbers in the whole mesh, and on each rank a *place*: its own come first, and then each further
/// [`Reach`], all by rising number.
#[derive(Debug)]
pub(crate) struct Partition {
    owners: Vec<u32>,
    /// The cell at each place, and where each reach ends.
    cells: Vec<usize>,
    ends: [usize; 3],
    /// For the two wider reaches, the places of the own cells that it adds to each other rank's.
    lent: [Vec<(usize, usize)>; 2],
}

/// The blocks of some cells, wherever they came from.
pub(crate) struct Delivery<T> {
    /// Rising.
    cells: Vec<usize>,
    starts: Vec<usize>,
    values: Vec<T>,
}

impl<T> Delivery<T> {
    pub fn of(&self, cell: usize) -> &[T] {
        let k = self.cells.binary_search(&cell).expect("the cell was asked for");
        &self.values[self.starts[k]..self.starts[k + 1]]
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut list: Vec<_> = items.collect();
    list.sort_unstable();
    list.dedup();
    list
}

impl Partition {
    /// Of so many cells, for a single rank.
    pub fn undivided(count: usize) -> Self {
        Self { owners: vec![0; count], cells: (0..count).collect(), ends: [count; 3], lent: Default::default() }
    }

    /// Given the owner and the neighbours of each cell.
    pub fn new(owners: Vec<u32>, neighbours: &[Vec<usize>]) -> Self {
        let is_foreign = |cell: &usize| owners[*cell] as usize != own();
        let round =
            |cells: &[usize]| sorted(cells.iter().flat_map(|&cell| &neighbours[cell]).copied().filter(is_foreign));
        let mine: Vec<_> = (0..owners.len()).filter(|cell| !is_foreign(cell)).collect();
        let near = round(&mine);
        let far: Vec<_> = round(&near).into_iter().filter(|cell| near.binary_search(cell).is_err()).collect();
        let mut lent = [Vec::new(), Vec::new()];
        for (place, &cell) in mine.iter().enumerate() {
            let ranks = |cells: &mut dyn Iterator<Item = &usize>| {
                sorted(cells.copied().filter(is_foreign).map(|cell| owners[cell] as usize))
            };
            let first = ranks(&mut neighbours[cell].iter());
            let second = ranks(&mut neighbours[cell].iter().flat_map(|&next| &neighbours[next]));
            lent[1].extend(second.into_iter().filter(|rank| !first.contains(rank)).map(|rank| (rank, place)));
            lent[0].extend(first.into_iter().map(|rank| (rank, place)));
        }
        let ends = [mine.len(), mine.len() + near.len(), mine.len() + near.len() + far.len()];
        Self { owners, cells: [mine, near, far].concat(), ends, lent }
    }

    /// The cells of the whole mesh.
    pub fn count(&self) -> usize {
        self.owners.len()
    }

    pub fn owner(&self, cell: usize) -> usize {
        self.owners[cell] as usize
    }

    /// By their places.
    pub fn cells(&self, reach: Reach) -> &[usize] {
        &self.cells[..self.ends[reach as usize]]
    }

    /// `None` if the cell is out of reach.
    pub fn place(&self, cell: usize, reach: Reach) -> Option<usize> {
        if self.ends[0] == self.owners.len() {
            return Some(cell);
        }
        let layers = [0..self.ends[0], self.ends[0]..self.ends[1], self.ends[1]..self.ends[2]];
        let find = |layer: &Range<usize>| Some(layer.start + self.cells[layer.clone()].binary_search(&cell).ok()?);
        layers[..=reach as usize].iter().find_map(find)
    }

    /// For vectors with a block of some `size` at each place.
    pub fn halo(&self, reach: Reach, size: impl Fn(usize) -> usize) -> Halo {
        let (end, mut lent, mut borrowed) = (self.ends[reach as usize], Stretches::default(), Stretches::default());
        let starts = starts((0..end).map(size));
        let block = |place: usize| starts[place]..starts[place + 1];
        self.lent[..reach as usize].iter().flatten().for_each(|&(rank, place)| lent.push(rank, block(place)));
        (self.ends[0]..end).for_each(|place| borrowed.push(self.owner(self.cells[place]), block(place)));
        Halo { own: starts[self.ends[0]], extended: starts[end], lent, borrowed }
    }

    /// A value for each cell of the whole mesh, from those by place.
    pub fn whole<T: Pod>(&self, values: &[T]) -> Vec<T> {
        let mut shared: Vec<_> = share(&values[..self.ends[0]]).into_iter().map(Vec::into_iter).collect();
        self.owners.iter().map(|&owner| shared[owner as usize].next().expect("each cell has a value")).collect()
    }

    /// Brings blocks of the own `values` to the ranks that want them. All ranks give the same `wishes`, each a cell and a rank.
    /// `size` takes a cell.
    pub fn deliver<T: Pod>(
        &self,
        values: &[T],
        size: &dyn Fn(usize) -> usize,
        wishes: &mut dyn Iterator<Item = (usize, usize)>,
    ) -> Delivery<T> {
        let me = own();
        let wishes = sorted(wishes.filter(|&(cell, rank)| rank == me || self.owner(cell) == me));
        let cells: Vec<_> = wishes.iter().filter(|wish| wish.1 == me).map(|wish| wish.0).collect();
        let [from, to] = [self.cells(Reach::Own), &cells].map(|cells| starts(cells.iter().map(|&cell| size(cell))));
        let (mut route, mut delivered, mut next) = (Route::default(), vec![T::zeroed(); to[cells.len()]], 0);
        for (cell, rank) in wishes {
            let source = self.place(cell, Reach::Own).map_or(0, |place| from[place]);
            route.push([self.owner(cell), rank], [source, to[next]], size(cell));
            next += usize::from(rank == me);
        }
        route.carry(values, &mut delivered, <[T]>::copy_from_slice);
        Delivery { cells, starts: to, values: delivered }
    }
}
