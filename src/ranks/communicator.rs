//! All that the crate asks of a means of communication, and the one for a single process.

/// Bytes, each with the rank that they go to or come from.
pub(super) type Sends<'a> = Vec<(usize, &'a [u8])>;
pub(super) type Receives<'a> = Vec<(usize, &'a mut [u8])>;

/// Who came to the end of a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meeting {
    All,
    /// Some are still at work. This is the lowest rank that has failed.
    #[cfg_attr(not(feature = "mpi"), expect(dead_code))]
    Few,
}

pub(crate) trait Communicator: Sync {
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    /// Replaces each value by its sum over all ranks. They all get the same bits.
    fn sum(&self, values: &mut [f64]);

    /// The bytes of each rank.
    fn share(&self, own: &[u8]) -> Vec<Vec<u8>>;

    /// Sends to other ranks and receives from them, and does some work `meanwhile`. Both sides know the lengths.
    fn exchange(&self, sends: Sends, receives: Receives, meanwhile: &mut dyn FnMut());

    /// Waits for the others at the end of a run. A rank that `has_failed` waits only for seconds, and then it returns on
    /// just one of those.
    fn meet(&self, has_failed: bool) -> Meeting;

    /// Ends all communication. If few have met, it also ends all processes, with this exit code.
    fn part(&self, meeting: Meeting, code: u8);
}

pub(super) struct Single;

impl Communicator for Single {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn sum(&self, _: &mut [f64]) {}

    fn share(&self, own: &[u8]) -> Vec<Vec<u8>> {
        vec![own.to_vec()]
    }

    fn exchange(&self, sends: Sends, receives: Receives, meanwhile: &mut dyn FnMut()) {
        assert!(sends.is_empty() && receives.is_empty(), "there is no other rank");
        meanwhile();
    }

    fn meet(&self, _: bool) -> Meeting {
        Meeting::All
    }

    fn part(&self, _: Meeting, _: u8) {}
}
