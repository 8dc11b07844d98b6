//! Whatever befalls one rank, the job ends with one message.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStderr, Command, Output, Stdio};
use std::time::Instant;

use crate::PROGRAM;
use crate::launcher::{children, isolated, mpirun};
use crate::sandbox::{SMALL, Sandbox, answer};

/// An optimisation that is under way for some seconds.
const LONG: (&str, [&str; 2]) = ("optimize small.toml --out run", ["mesh.degree=2", "optimize.tolerance=1e-6"]);

pub struct Running {
    launcher: Child,
    log: BufReader<ChildStderr>,
}

impl Running {
    /// Starts a job, and waits for a line with these words.
    pub fn until(mut command: Command, words: &str) -> Self {
        let mut launcher = command.spawn().unwrap();
        let mut log = BufReader::new(launcher.stderr.take().unwrap());
        assert!(log.by_ref().lines().any(|line| line.unwrap().contains(words)), "it ended before {words:?}");
        Self { launcher, log }
    }

    pub fn signal(&self, ranks: &[usize], name: &str) {
        let all = children(self.launcher.id());
        let ids = ranks.iter().map(|&rank| format!(" {}", all[rank])).collect::<String>();
        assert!(Command::new("sh").args(["-c", &format!("kill -{name}{ids}")]).status().unwrap().success());
    }

    /// With the rest of the log.
    pub fn end(mut self) -> Output {
        let (mut stderr, started) = (Vec::new(), Instant::now());
        self.log.read_to_end(&mut stderr).unwrap();
        println!("the job ended after {:.1} s", started.elapsed().as_secs_f64());
        Output { stderr, ..self.launcher.wait_with_output().unwrap() }
    }
}

/// The one line of the log that tells of an error.
#[track_caller]
fn only_error(output: &Output) -> String {
    let log = String::from_utf8_lossy(&output.stderr);
    let [error] = log.lines().filter(|line| line.starts_with("error")).collect::<Vec<_>>()[..] else { panic!("{log}") };
    error.to_owned()
}

/// A solve of `small.toml` on two ranks in the sandbox, and on two more in another. A job that hangs ends with code 110.
fn split_job(sandboxes: [&Sandbox; 2]) -> Output {
    let (mut command, solve) = (mpirun(2), [PROGRAM, "solve", "small.toml", "--json"]);
    command.args(["--timeout", "60", "--wdir"]).arg(sandboxes[0].path("")).args(solve);
    command
        .args([":", "-n", "2", "--wdir"])
        .arg(sandboxes[1].path(""))
        .args(solve)
        .stdin(Stdio::null())
        .output()
        .unwrap()
}

#[test]
fn a_signal_to_one_rank_stops_all_cleanly() {
    let sandbox = Sandbox::new();
    let running = Running::until(sandbox.launched(3, LONG.0, &LONG.1), "step   2,");
    running.signal(&[2], "TERM");
    let output = running.end();
    assert!(only_error(&output).contains("Interrupted"));
    answer("interrupted", output);
    assert!(sandbox.read("run/result.json").contains("interrupted"));
}

#[test]
fn a_killed_rank_ends_the_job_and_the_checkpoint_stands() {
    let sandbox = Sandbox::new();
    let running = Running::until(sandbox.launched(3, LONG.0, &LONG.1), "step   2,");
    running.signal(&[1], "KILL");
    assert_eq!(running.end().status.code(), Some(128 + 9));
    sandbox.on(2, "converged", &format!("{} --resume", LONG.0), &LONG.1);
}

#[test]
fn an_error_on_some_ranks_ends_all_with_one_message() {
    let [here, there] = [Sandbox::new(), Sandbox::new()];
    there.write("small.toml", SMALL.replace("alpha = 2", "alpha = 3"));
    let output = split_job([&here, &there]);
    assert!(only_error(&output).contains("small.toml: the ranks see different files"));
    answer("bad-input", output);

    std::fs::remove_file(there.path("small.toml")).unwrap();
    let output = split_job([&here, &there]);
    assert!(only_error(&output).starts_with("error: on rank 2: small.toml"));
    answer("bad-input", output);
}

#[test]
fn an_error_of_all_ranks_or_of_the_first_is_told_once() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("blocked/flow.vtu/inside")).unwrap();
    std::fs::create_dir(sandbox.path("sound")).unwrap();
    sandbox.on(1, "converged", "solve small.toml --out sound", &[]);
    sandbox.write("blocked/checkpoint", sandbox.bytes("sound/checkpoint"));
    for (status, line, words) in [
        ("bad-input", "solve small.toml --set flow.mach=-1", "flow.mach"),
        ("bad-input", "solve small.toml --no-such-flag", "--no-such-flag"),
        ("bad-input", "solve small.toml --out small.toml/below", "output folder"),
        ("not-converged", "solve small.toml --set solver.max_iterations=1", "did not converge"),
        ("write-failed", "solve small.toml --resume --out blocked", "flow.vtu"),
    ] {
        let output = sandbox.launched(3, line, &[]).output().unwrap();
        assert!(only_error(&output).contains(words), "{line}");
        answer(status, output);
    }
}

/// An argument that cannot be looked at on the second rank.
struct Trap(&'static str);

impl AsRef<OsStr> for Trap {
    fn as_ref(&self) -> &OsStr {
        assert!(!std::env::var("OMPI_COMM_WORLD_RANK").is_ok_and(|rank| rank == "1"), "the trap has sprung");
        self.0.as_ref()
    }
}

/// It runs itself under the launcher.
#[test]
fn a_panic_on_one_rank_ends_all_with_one_message() {
    if std::env::var_os("OMPI_COMM_WORLD_RANK").is_some() {
        std::process::exit(aerograd::cli::run(&["aerograd", "solve", "small.toml"].map(Trap)).into());
    }
    let (sandbox, mut command) = (Sandbox::new(), mpirun(3));
    command.args(["--timeout", "60"]).arg(std::env::current_exe().unwrap()).arg("a_panic_on_one_rank");
    let output = command.current_dir(sandbox.path("")).stdin(Stdio::null()).output().unwrap();
    assert!(only_error(&output).starts_with("error: rank 1 panicked"));
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("the trap has sprung").count(), 1);
    assert_eq!(output.status.code(), Some(101));
}

#[test]
fn the_launcher_of_another_library_is_noticed() {
    let (sandbox, mut command) = (Sandbox::new(), isolated(PROGRAM));
    command.args(["solve", "small.toml", "--json"]).envs([("PMI_SIZE", "4"), ("PMI_RANK", "0")]);
    let output = command.current_dir(sandbox.path("")).output().unwrap();
    assert!(only_error(&output).contains("its MPI library is not the launcher's"));
    answer("bad-input", output);
}
