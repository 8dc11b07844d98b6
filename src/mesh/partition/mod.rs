//! Dealing the cells of a mesh out to the ranks.

#[cfg(feature = "mpi")]
mod graph;

#[cfg(feature = "mpi")]
use self::graph::owners;
use super::{AnyMesh, Topology};
use crate::ranks::{self, Partition};

impl Topology {
    /// Those of each cell, by rising number.
    pub fn neighbours(&self) -> Vec<Vec<usize>> {
        let mut all = vec![Vec::new(); self.cells.len()];
        for [a, b] in self.interior_faces.iter().map(|face| face.map(|trace| trace.cell)).filter(|[a, b]| a != b) {
            all[a].push(b);
            all[b].push(a);
        }
        for own in &mut all {
            own.sort_unstable();
            own.dedup();
        }
        all
    }
}

/// Says why a mesh of so many cells cannot be dealt out.
pub(crate) fn enough_for_ranks(cells: usize) -> Result<(), String> {
    let ranks = ranks::count();
    if cells >= ranks { Ok(()) } else { Err(format!("has {cells} cells, too few for {ranks} ranks; start fewer")) }
}

impl AnyMesh {
    /// Gives each rank about the same `work`, which is given for each cell. There must be [enough](enough_for_ranks) cells.
    pub fn partition(&self, work: &dyn Fn(usize) -> usize) -> Partition {
        match ranks::count() {
            1 => Partition::undivided(self.cells.len()),
            count => Partition::new(ranks::from_first(|| owners(self, work, count)), &self.neighbours()),
        }
    }
}

#[cfg(not(feature = "mpi"))]
fn owners(_: &AnyMesh, _: &dyn Fn(usize) -> usize, _: usize) -> Vec<u32> {
    unreachable!("without MPI there is one rank")
}
