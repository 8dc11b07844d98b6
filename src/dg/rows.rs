//! A few rows of the solver's Jacobian at a time, for a preconditioner that has no room for all of them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::batch::{Stage, Touch};
use super::sweep::{Parts, Scratch};
use super::{Discretization, Inputs};
use crate::ad::{Lanes, WIDTH};

/// The buffers of one thread.
#[derive(Default)]
pub(crate) struct RowWork {
    scratch: Scratch<Lanes>,
    block: Vec<[f32; WIDTH]>,
}

impl Discretization {
    fn touches(&self) -> &[Vec<Touch>] {
        self.touches.get_or_init(|| {
            let (mut touches, mut numbers) =
                (self.starts.iter().map(|_| Vec::new()).collect::<Vec<_>>(), HashMap::new());
            for batch in self.rounds.of(&Stage::ALL).flatten() {
                let next = numbers.len();
                let number = *numbers.entry(Arc::as_ptr(&batch.group)).or_insert(next);
                for (&cells, side) in
                    batch.cells.iter().flat_map(|cells| (0..batch.group.sides.len()).map(move |side| (cells, side)))
                {
                    touches[cells[side]].push(Touch { kind: [number, side], group: batch.group.clone(), cells });
                }
            }
            touches
        })
    }

    /// Overwrites the `rows` of some `cells`, as [`assemble`](Self::assemble) would, on the calling thread. A row does not
    /// depend on which others are asked for.
    pub fn assemble_rows(
        &self,
        inputs: &Inputs,
        floor: f64,
        cells: &[usize],
        rows: Vec<&mut [f32]>,
        work: &mut RowWork,
    ) {
        let mut kinds = BTreeMap::<_, (_, Vec<_>)>::new();
        for touch in cells.iter().flat_map(|&cell| &self.touches()[cell]) {
            kinds.entry(touch.kind).or_insert((&touch.group, Vec::new())).1.push(touch.cells);
        }
        let (rows, numbers) = (Parts::new(rows), cells.iter().copied().zip(0..).collect::<HashMap<_, _>>());
        for ([_, side], (group, members)) in kinds {
            for cells in members.chunks(WIDTH) {
                let mut batch = self.work::<Lanes>(group, cells, &mut work.scratch);
                batch.add_to_rows(inputs, floor, Some(side), &mut work.block, &rows, &|cell| numbers[&cell]);
            }
        }
    }
}
