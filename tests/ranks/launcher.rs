//! Starts programs under Open MPI, in a network namespace that has nothing but loopback.

use std::ffi::OsStr;
use std::process::Command;

/// It becomes the `program`, so the process is that. The launcher would listen on every interface.
pub fn isolated(program: impl AsRef<OsStr>) -> Command {
    let is_root = std::fs::read_to_string("/proc/self/status").is_ok_and(|status| status.contains("\nUid:\t0\t"));
    let mut command = Command::new("unshare");
    command.arg(if is_root { "-n" } else { "-rn" });
    command.args(["sh", "-c", r#"PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@""#, "-"]).arg(program);
    let settings = [("pml", "ob1"), ("btl", "self,vader"), ("oob_tcp_if_include", "lo")];
    command.envs(settings.map(|(name, value)| (format!("OMPI_MCA_{name}"), value))).env("HWLOC_COMPONENTS", "-gl");
    command
}

/// It still lacks the program. In the namespace everyone is root.
pub fn mpirun(ranks: usize) -> Command {
    let mut command = isolated("mpirun");
    command.args(["--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", &ranks.to_string()]);
    command
}

/// The processes that one has started, oldest first. Those of a launcher are its ranks.
pub fn children(process: u32) -> Vec<u32> {
    let threads = std::fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
    let lists = threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok());
    let mut all: Vec<_> = lists.collect::<String>().split_whitespace().filter_map(|id| id.parse().ok()).collect();
    all.sort_unstable();
    all
}
