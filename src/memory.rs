//! How much memory this process may take, so that work which would not fit is refused before it starts.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, OnceLock};

use crate::ranks;
use crate::text::size;

/// Assumed where the system does not say.
const ASSUMED: u64 = 16 << 30;
/// What the program takes whatever it solves, and more for each thread.
const PROGRAM: f64 = 30e6;
const THREAD: f64 = 3e6;
/// The neighbours of a rank's n cells are about so many times n^(2/3), which allows for a share above the mean.
const SURFACE: f64 = 6.0;
/// What every rank holds for each cell of the whole mesh.
const MESH: f64 = 8000.0;

fn number_in(path: impl AsRef<Path>, label: &str) -> Option<u64> {
    read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The limit of `ulimit -v`, which counts address space whether it is used or not.
pub(crate) fn address_space() -> Option<u64> {
    number_in("/proc/self/limits", "Max address space")
}

/// The files that hold the limits of the process's control group and of all above it, in both versions, given its
/// `cgroup` and `mountinfo` files.
fn group_files(groups: &str, mounts: &str) -> Vec<PathBuf> {
    let of_mount = |line: &str| {
        let (mount, system) = line.split_once(" - ")?;
        let (mount, system): (Vec<_>, Vec<_>) = (mount.split(' ').collect(), system.split(' ').collect());
        let (controller, file) = match system[..] {
            ["cgroup2", ..] => ("", "memory.max"),
            ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let mut entries = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let (_, group) = entries.find(|(controllers, _)| controllers.split(',').any(|name| name == controller))?;
        // A container may have only its own part of the tree mounted.
        let (below, point) =
            (Path::new(group).strip_prefix(mount.get(3)?).unwrap_or(Path::new("")), Path::new(mount.get(4)?));
        Some(below.ancestors().map(|folder| point.join(folder).join(file)).collect::<Vec<_>>())
    };
    mounts.lines().filter_map(of_mount).flatten().collect()
}

/// What a process may take.
#[derive(Clone, Copy)]
struct Limit {
    bytes: u64,
    /// Its place among the [`SOURCES`].
    source: usize,
    threads: u64,
}

const SOURCES: [&str; 5] =
    ["the machine has", "the control group allows", "`ulimit -v` allows", "`ulimit -d` allows", "there is taken to be"];

/// That of the rank which has least.
static AGREED: OnceLock<Limit> = OnceLock::new();

/// The least of all limits. So many ranks share the machine, and the control group with the tightest limit.
fn own_limit(sharing: &dyn Fn(&str) -> usize) -> Limit {
    let [groups, mounts] =
        ["cgroup", "mountinfo"].map(|name| read_to_string(format!("/proc/self/{name}")).unwrap_or_default());
    let group = group_files(&groups, &mounts).into_iter().filter_map(|file| Some((number_in(&file, "")?, file))).min();
    let sharing =
        [PathBuf::new(), group.clone().unwrap_or_default().1].map(|mark| sharing(&mark.to_string_lossy()) as u64);
    let limits = [
        number_in("/proc/meminfo", "MemTotal:").map(|kibibytes| (kibibytes << 10) / sharing[0]),
        group.map(|(bytes, _)| bytes / sharing[1]),
        address_space(),
        number_in("/proc/self/limits", "Max data size"),
    ];
    let least = limits.into_iter().enumerate().filter_map(|(source, bytes)| Some((bytes?, source))).min();
    let (bytes, source) = least.unwrap_or((ASSUMED, limits.len()));
    Limit { bytes, source, threads: number_in("/proc/self/status", "Threads:").unwrap_or(1) }
}

fn limit() -> Limit {
    AGREED.get().copied().unwrap_or_else(|| own_limit(&|_| 1))
}

/// Fixes one limit for all ranks, so that they come to the same decisions. Their threads must have started.
pub(crate) fn agree_among_ranks() {
    if ranks::count() > 1 {
        let Limit { bytes, source, threads } = own_limit(&ranks::neighbours);
        let [bytes, source, threads] =
            ranks::share(&[[bytes, source as u64, threads]]).concat().into_iter().min().unwrap_or_default();
        AGREED.get_or_init(|| Limit { bytes, source: source as usize, threads });
    }
}

/// The most that one thing may take which only makes the work faster.
pub(crate) fn for_speed() -> f64 {
    static SHARE: LazyLock<f64> = LazyLock::new(|| limit().bytes as f64 / 8.0);
    *SHARE
}

/// Says why so many bytes cannot be had beside the program itself.
pub(crate) fn check(bytes: f64) -> Result<(), String> {
    let limit = limit();
    let bytes = bytes + PROGRAM + THREAD * limit.threads as f64;
    if bytes <= limit.bytes as f64 {
        return Ok(());
    }
    let (bytes, whose, most) = (size(bytes as u64), SOURCES[limit.source], size(limit.bytes));
    Err(match ranks::count() {
        1 => format!("needs about {bytes} of memory, and {whose} {most}"),
        ranks => format!("needs about {bytes} of memory on each of {ranks} ranks, and {whose} {most} for each"),
    })
}

/// The same for bytes that are dealt out with so many cells, beside some that each rank has `whole`.
pub(crate) fn check_dealt(bytes: f64, cells: usize, whole: f64) -> Result<(), String> {
    let ranks = ranks::count() as f64;
    let with_neighbours = 1.0 + SURFACE * (ranks / cells as f64).cbrt();
    check(whole + bytes.min(bytes * with_neighbours / ranks + MESH * cells as f64))
}

/// The same for reading a file into so many times its size. One that is missing or above the `largest` is the reader's to refuse.
pub(crate) fn check_reading(path: &Path, largest: u64, expansion: f64) -> Result<(), String> {
    let length = path.metadata().map(|file| file.len()).ok().filter(|&length| length <= largest).unwrap_or(0);
    check(expansion * length as f64).map_err(|cause| format!("reading it {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limits_of_all_enclosing_control_groups_are_looked_at() {
        let groups = "4:cpu,memory:/jobs/7\n3:pids:/other\n0::/machine/box/step\n";
        let mounts = "36 32 0:33 / /old rw - cgroup cgroup rw,cpu,memory\n37 32 0:34 / /pids rw - cgroup cgroup rw,pids\n\
                      42 32 0:39 /machine/box /new rw shared:4 - cgroup2 cgroup2 rw\n9 1 8:1 / / rw - ext4 /dev/sda rw\n";
        let old = ["/old/jobs/7", "/old/jobs", "/old"].map(|folder| Path::new(folder).join("memory.limit_in_bytes"));
        let new = ["/new/step", "/new"].map(|folder| Path::new(folder).join("memory.max"));
        assert_eq!(group_files(groups, mounts), [&old[..], &new].concat());
    }
}
