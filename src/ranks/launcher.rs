//! Joining the other processes that a launcher such as `mpirun` or `srun` has started.

use std::time::Duration;

use super::collective::share;
use super::communicator::Communicator;
use super::world::JOINED;

/// The variables in which launchers give the number of processes, and the number of this one: those of Open MPI, of MPICH and
/// its kin, of MVAPICH, and of Slurm.
const LAUNCHERS: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"],
    ["PMI_SIZE", "PMI_RANK"],
    ["MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"],
    ["SLURM_STEP_NUM_TASKS", "SLURM_PROCID"],
];

/// A launcher ends all copies once one has failed, so the others give the first this long to say why.
const TIME_TO_SPEAK: Duration = Duration::from_secs(2);

fn number(variable: &str) -> Option<usize> {
    std::env::var(variable).ok()?.parse().ok()
}

/// Joins the others, if there are any. Where that cannot be done, the first gets the reason and the others get `None`.
pub(crate) fn join() -> Result<(), Option<String>> {
    let launch = LAUNCHERS.into_iter().find_map(|[size, rank]| Some((size, number(size)?, number(rank)?)));
    // Some launchers tell the size to the MPI library alone.
    let is_unknown = cfg!(feature = "mpi") && launch.is_none() && number("PMIX_RANK").is_some();
    let (variable, size, rank) = launch.unwrap_or(("", 1, 0));
    if size == 1 && !is_unknown {
        return Ok(());
    }
    let cause = match start() {
        Ok(joined) if joined.size() >= size => {
            JOINED.get_or_init(|| joined);
            return Ok(());
        }
        Ok(joined) => {
            joined.part(joined.meet(true), 2);
            "its MPI library is not the launcher's; use the `mpirun` of the library that it was built with".to_owned()
        }
        Err(cause) => cause,
    };
    if rank > 0 {
        std::thread::sleep(TIME_TO_SPEAK);
    }
    Err((rank == 0).then(|| {
        format!(
            "aerograd was started as {size} processes, but {cause}. If each is meant to run a job of its own, unset {variable}"
        )
    }))
}

#[cfg(feature = "mpi")]
fn start() -> Result<&'static dyn Communicator, String> {
    Ok(Box::leak(Box::new(super::mpi::Mpi::start()?)))
}

#[cfg(not(feature = "mpi"))]
fn start() -> Result<&'static dyn Communicator, String> {
    Err("this build has no MPI; build it with `--features mpi`, or start it once and let it use threads".to_owned())
}

/// How many ranks, this one included, run on this machine and have this `mark` too.
pub(crate) fn neighbours(mark: &str) -> usize {
    // Unlike the host's name, this is the same in all containers of a machine.
    let machine = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let own = machine + mark;
    share(own.as_bytes()).iter().filter(|other| *other == own.as_bytes()).count()
}
