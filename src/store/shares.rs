//! The states in a checkpoint, of which each rank writes and reads only its even share.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use crc32fast::Hasher;

use super::packed::Bytes;
use super::schema::Progress;
use crate::ranks::{self, even_share};

/// The length and the checksum of some bytes.
type Digest = [u64; 2];

fn joined(digests: impl IntoIterator<Item = Digest>) -> u32 {
    let mut whole = Hasher::new();
    digests.into_iter().for_each(|[length, sum]| whole.combine(&Hasher::new_with_initial_len(sum as u32, length)));
    whole.finalize()
}

fn digest(bytes: &[u8]) -> Digest {
    [bytes.len() as u64, crc32fast::hash(bytes).into()]
}

/// The states on their way to the end of a file.
pub(super) struct Appendix {
    own: Vec<Bytes>,
    /// For each rank, of its share of each state.
    digests: Vec<Vec<Digest>>,
}

impl Appendix {
    /// It leaves them empty.
    pub fn take(progress: Option<&mut Progress>) -> Self {
        let own: Vec<_> =
            progress.into_iter().flat_map(Progress::states).map(|(bytes, _)| std::mem::take(bytes)).collect();
        Self { digests: ranks::share(&Vec::from_iter(own.iter().map(|bytes| digest(&bytes.0)))), own }
    }

    fn shares(&self, state: usize) -> impl Iterator<Item = Digest> {
        self.digests.iter().map(move |of_rank| of_rank[state])
    }

    pub fn lengths(&self) -> Vec<u64> {
        (0..self.own.len()).map(|state| self.shares(state).map(|[length, _]| length).sum()).collect()
    }

    /// Of a `head` with the states after it.
    pub fn checksum(&self, head: &[u8]) -> u32 {
        joined([digest(head)].into_iter().chain((0..self.own.len()).flat_map(|state| self.shares(state))))
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.own.iter().try_for_each(|bytes| ranks::in_turn(&bytes.0, |share| out.write_all(share)))
    }
}

/// This rank's share of so many bytes, in numbers of a `width`. `None` unless they are whole numbers.
fn own_bytes(length: u64, width: u64) -> Option<[u64; 2]> {
    let share = even_share((length / width) as usize, ranks::own());
    length.is_multiple_of(width).then(|| [share.start, share.len()].map(|numbers| numbers as u64 * width))
}

/// Of all from the file's position on, where it stays.
pub(super) fn checksum_of_rest(file: &mut (impl BufRead + Seek)) -> io::Result<u32> {
    let (first, mut sum) = (file.stream_position()?, Hasher::new());
    let [start, length] = own_bytes(file.seek(SeekFrom::End(0))? - first, 1).unwrap_or_default();
    file.seek(SeekFrom::Start(first + start))?;
    let mut share = file.take(length);
    while let bytes @ [_, ..] = share.fill_buf()? {
        let count = bytes.len();
        sum.update(bytes);
        share.consume(count);
    }
    file.seek(SeekFrom::Start(first))?;
    Ok(joined(ranks::share(&[[length, sum.finalize().into()]]).concat()))
}

/// Leaves this rank's share in each state: of those that follow in the file, if their `lengths` are given, and else of those
/// that it holds. `None` if they make no sense.
pub(super) fn read_shares(progress: &mut Progress, lengths: &[u64], file: &mut (impl Read + Seek)) -> Option<()> {
    let (states, mut place) = (progress.states(), file.stream_position().ok()?);
    (lengths.is_empty() || lengths.len() == states.len()).then_some(())?;
    for (k, (Bytes(bytes), width)) in states.into_iter().enumerate() {
        let [start, length] = own_bytes(lengths.get(k).copied().unwrap_or(bytes.len() as u64), width)?;
        let Some(whole) = lengths.get(k) else {
            *bytes = bytes[start as usize..][..length as usize].to_vec();
            continue;
        };
        file.seek(SeekFrom::Start(place.checked_add(start)?)).ok()?;
        bytes.clear();
        (file.take(length).read_to_end(bytes).ok()? as u64 == length).then_some(())?;
        place = place.checked_add(*whole)?;
    }
    Some(())
}
