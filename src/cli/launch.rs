//! Starting the threads, and seeing to it that all ranks were given the same work.

use std::path::PathBuf;

use super::arguments::Arguments;
use crate::study::InputError;
use crate::{memory, ranks};

pub(super) fn start(arguments: &Arguments) -> Result<(), InputError> {
    // Working inside the pool spares every parallel loop a hand-over from this thread.
    let (share, given) = (share_of_cores(), arguments.threads.map(usize::from));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(given.unwrap_or(share)).use_current_thread().build_global();
    pool.map_err(|error| InputError::new(format!("--threads: the threads cannot be started: {error}")))?;
    memory::agree_among_ranks();
    if !ranks::alike(format!("{} {:?}", env!("CARGO_PKG_VERSION"), arguments.command).as_bytes()) {
        return Err(InputError::new("the ranks were given different commands, or run different versions"));
    }
    // Each works out the design for itself, so a last digit that differs would set them apart.
    if !ranks::alike(format!("{:?}", pulp::Arch::new()).as_bytes()) {
        return Err(InputError::new(
            "the ranks run on processors with different vector instructions; choose machines of one kind",
        ));
    }
    Ok(())
}

/// The threads of a rank that shares its cores with others. Zero leaves the choice to rayon.
fn share_of_cores() -> usize {
    if ranks::count() == 1 {
        return 0;
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let sharing = ranks::neighbours(status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap_or_default());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    if std::env::var_os("RAYON_NUM_THREADS").is_some() { 0 } else { (cores / sharing).max(1) }
}

/// Each rank reads the files for itself.
pub(super) fn same_inputs(files: &[PathBuf]) -> Result<(), InputError> {
    if ranks::count() == 1 {
        return Ok(());
    }
    let checksum = |path: &PathBuf| {
        path.is_file().then(|| std::fs::read(path).ok()).flatten().map(|bytes| crc32fast::hash(&bytes))
    };
    // The problem file comes first, and names the others.
    let differs = files.iter().find(|path| !ranks::alike(&[checksum(path).unwrap_or(0)]));
    differs.map_or(Ok(()), |path| Err(InputError::in_file(path, "the ranks see different files under this name")))
}
