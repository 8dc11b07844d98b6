//! Communication by MPI.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::thread::{ThreadId, sleep};
use std::time::{Duration, Instant};

use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};
use mpi::{Count, Rank, Threading};

use super::communicator::{Communicator, Meeting, Receives, Sends};

/// MPI counts in 32 bits, so longer messages go in pieces of so many bytes.
const LONGEST: usize = 1 << 30;
/// How long a rank that has failed waits for the others, and then for word of a lower one that has failed too.
const PATIENCE: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(1)];
const POLL: Duration = Duration::from_millis(1);

thread_local! {
    /// With a channel for the end of the run, which nothing that is left unfinished on the usual one can block.
    static OPEN: RefCell<Option<(SimpleCommunicator, Universe)>> = const { RefCell::new(None) };
}

pub(super) struct Mpi {
    rank: usize,
    size: usize,
    thread: ThreadId,
}

impl Mpi {
    /// Only this thread may communicate from now on.
    pub fn start() -> Result<Self, String> {
        let (universe, threading) =
            mpi::initialize_with_threading(Threading::Funneled).ok_or("MPI has been started already")?;
        if threading < Threading::Funneled {
            return Err("this MPI library does not allow threads".to_owned());
        }
        let world = universe.world();
        OPEN.set(Some((world.duplicate(), universe)));
        Ok(Self { rank: world.rank() as usize, size: world.size() as usize, thread: std::thread::current().id() })
    }

    fn channel(&self) -> SimpleCommunicator {
        assert_eq!(std::thread::current().id(), self.thread, "only one thread communicates");
        SimpleCommunicator::world()
    }
}

impl Communicator for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn sum(&self, values: &mut [f64]) {
        for sums in values.chunks_mut(LONGEST / size_of::<f64>()) {
            let own = sums.to_vec();
            self.channel().all_reduce_into(&own[..], sums, SystemOperation::sum());
        }
    }

    fn share(&self, own: &[u8]) -> Vec<Vec<u8>> {
        let (channel, mut lengths) = (self.channel(), vec![0; self.size]);
        channel.all_gather_into(&own.len(), &mut lengths[..]);
        let (each, mut all) = (LONGEST / self.size, Vec::from_iter(lengths.iter().map(|&n| Vec::with_capacity(n))));
        for first in (0..lengths.iter().copied().max().unwrap_or(0)).step_by(each) {
            let counts: Vec<_> = lengths.iter().map(|length| length.saturating_sub(first).min(each) as Count).collect();
            let starts: Vec<_> =
                counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
            let mut piece = vec![0; counts.iter().sum::<Count>() as usize];
            channel.all_gather_varcount_into(
                &own[first.min(own.len())..][..counts[self.rank] as usize],
                &mut PartitionMut::new(&mut piece[..], &counts[..], &starts[..]),
            );
            for ((bytes, start), count) in all.iter_mut().zip(starts).zip(counts) {
                bytes.extend_from_slice(&piece[start as usize..][..count as usize]);
            }
        }
        all
    }

    fn exchange(&self, sends: Sends, receives: Receives, meanwhile: &mut dyn FnMut()) {
        let channel = self.channel();
        let worked = mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, bytes) in receives {
                let from = channel.process_at_rank(rank as Rank);
                requests.extend(bytes.chunks_mut(LONGEST).map(|piece| from.immediate_receive_into(scope, piece)));
            }
            for (rank, bytes) in sends {
                let to = channel.process_at_rank(rank as Rank);
                requests.extend(bytes.chunks(LONGEST).map(|piece| to.immediate_send(scope, piece)));
            }
            // A request that is dropped unfinished would abort the process without a word.
            let worked = catch_unwind(AssertUnwindSafe(meanwhile));
            requests.into_iter().for_each(|request| request.wait_without_status());
            worked
        });
        worked.unwrap_or_else(|panic| resume_unwind(panic));
    }

    fn meet(&self, has_failed: bool) -> Meeting {
        OPEN.with_borrow(|open| {
            let (channel, _) = open.as_ref().expect("MPI is open on this thread");
            let (started, mut barrier, mut has_told) = (Instant::now(), channel.immediate_barrier(), false);
            loop {
                let Err(waiting) = barrier.test() else { return Meeting::All };
                barrier = waiting;
                if has_failed && started.elapsed() > PATIENCE[0] && !std::mem::replace(&mut has_told, true) {
                    for rank in self.rank + 1..self.size {
                        let (to, scope) = (channel.process_at_rank(rank as Rank), mpi::request::StaticScope);
                        std::mem::forget(to.immediate_send(scope, &0u8));
                    }
                }
                let is_overdue = has_failed && started.elapsed() > PATIENCE[0] + PATIENCE[1];
                if is_overdue && channel.any_process().immediate_probe().is_none() {
                    std::mem::forget(barrier);
                    return Meeting::Few;
                }
                sleep(POLL);
            }
        })
    }

    fn part(&self, meeting: Meeting, code: u8) {
        match meeting {
            Meeting::All => OPEN.set(None),
            Meeting::Few => self.channel().abort(code.into()),
        }
    }
}
