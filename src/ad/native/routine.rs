//! Machine code in executable memory.

use std::sync::{Arc, OnceLock};

use memmap2::{Mmap, MmapMut};

use super::allocate::{Assembly, assemble};
use super::encode::Vector;
use super::lower::lower;
use crate::ad::compile::Code;
use crate::ad::{Lanes, Scalar};

/// More points than a cell of the highest degree has.
const MOST_POINTS: usize = 128;

/// The routines of one program, each made when it is first needed.
#[derive(Clone)]
pub(in crate::ad) struct Translations(Arc<[OnceLock<Option<Box<Routine>>>]>);

impl Default for Translations {
    fn default() -> Self {
        Self((0..MOST_POINTS).map(|_| OnceLock::new()).collect())
    }
}

impl Translations {
    /// `None` if the processor has no fit instructions, or the system refuses executable memory.
    pub fn get(&self, code: &Code, points: usize) -> Option<&Routine> {
        let translate = || Routine::new(code, points, Vector::available().last()?).map(Box::new);
        self.0.get(points)?.get_or_init(translate).as_deref()
    }
}

/// A program for one number of points.
pub(in crate::ad) struct Routine {
    executable: Mmap,
    assembly: Assembly,
    /// The vectors in all points of one input or output.
    rounds: usize,
}

impl Routine {
    pub(super) fn new(code: &Code, points: usize, vector: Vector) -> Option<Self> {
        if points == 0 || Vector::available().all(|available| available != vector) {
            return None;
        }
        let mut assembly = assemble(&lower(code), points, vector)?;
        let mut memory = MmapMut::map_anon(assembly.bytes.len()).ok()?;
        memory.copy_from_slice(&std::mem::take(&mut assembly.bytes));
        Some(Self {
            executable: memory.make_exec().ok()?,
            assembly,
            rounds: points * size_of::<Lanes>() / vector.bytes(),
        })
    }

    /// `docs/performance.md` has what this gains over the interpreter.
    #[allow(unsafe_code)]
    pub fn run(&self, inputs: &[Lanes], outputs: &mut [Lanes], spills: &mut Vec<Lanes>) {
        type Entry = unsafe extern "sysv64" fn(*const Lanes, *mut Lanes, *mut Lanes, *const Lanes, usize);
        let Assembly { constants, reach: [read, written, spilled], .. } = &self.assembly;
        assert!(*read <= size_of_val(inputs) && *written <= size_of_val(outputs), "all numbers have their place");
        spills.resize(spills.len().max(spilled.div_ceil(size_of::<Lanes>())), Lanes::zero());
        // SAFETY: The memory holds a whole function of this signature, in instructions that the processor was found to
        // have, and changes no register that the convention preserves. It stays within `reach` of the three arrays, which
        // was just seen to, and within the constants. The functions that it points to live in `assembly`.
        unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.executable.as_ptr());
            entry(inputs.as_ptr(), outputs.as_mut_ptr(), spills.as_mut_ptr(), constants.as_ptr(), self.rounds);
        }
    }
}
