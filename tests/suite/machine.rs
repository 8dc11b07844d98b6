//! Limits on memory, and the signals of batch systems.
#![cfg(target_os = "linux")]

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::sandbox::{Sandbox, answer};

/// The program, started by a shell after a command of its own.
fn after(sandbox: &Sandbox, preamble: &str, line: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{preamble}; exec \"$0\" {line} --json \"$@\""), env!("CARGO_BIN_EXE_aerograd")]);
    command.current_dir(sandbox.path("")).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

#[test]
fn a_run_fits_in_its_memory_or_is_refused_at_once_with_the_figures() {
    let sandbox = Sandbox::new();
    for (cap, words) in
        [("ulimit -v 200000", "`ulimit -v` allows 195 MiB"), ("ulimit -d 100000", "`ulimit -d` allows 97 MiB")]
    {
        let run = |status, sets| {
            answer(status, after(&sandbox, cap, &format!("optimize small.toml --threads 2 {sets}")).output().unwrap())
        };
        let refusal =
            run("bad-input", "--set mesh.size=fine --set mesh.degree=2 --set optimize.verify=true --out none");
        assert!(refusal["message"].as_str().unwrap().contains(words) && !sandbox.path("none").exists(), "{refusal}");
        run("converged", "--set optimize.verify=true");
    }
}

#[test]
fn termination_and_hangup_stop_a_run_cleanly_unless_nohup_is_used() {
    let sandbox = Sandbox::new();
    for (preamble, signal, status) in
        [("true", "TERM", "interrupted"), ("true", "HUP", "interrupted"), ("trap '' HUP", "HUP", "converged")]
    {
        let mut command = after(&sandbox, preamble, "optimize small.toml --set mesh.degree=2");
        let mut child = command.spawn().unwrap();
        assert!(
            BufReader::new(child.stderr.as_mut().unwrap())
                .lines()
                .any(|line| line.unwrap().contains("solving the flow"))
        );
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
        // Tests that themselves run under `nohup` hand that on.
        let inherits = signal == "HUP" && Command::new("sh").args(["-c", "kill -HUP $$"]).status().unwrap().success();
        answer(if inherits { "converged" } else { status }, child.wait_with_output().unwrap());
    }
}

#[test]
#[ignore = "validation"]
fn under_caps_every_command_on_every_shipped_problem_ends_with_its_json() {
    let (sandbox, mut statuses) = (Sandbox::new(), std::collections::BTreeMap::<_, usize>::new());
    let problems =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/problems")).unwrap().map(|file| file.unwrap().path());
    for problem in problems.filter(|path| path.extension().is_some_and(|end| end == "toml")) {
        for line in ["solve", "solve --estimate", "gradient", "check", "polar --alpha 1:2:1", "converge", "optimize"] {
            for megabytes in [100, 200, 400] {
                let mut command = after(&sandbox, &format!("ulimit -v {megabytes}000"), &format!("{line} --overwrite"));
                let output = command.arg(&problem).output().unwrap();
                let found = serde_json::from_slice::<Value>(&output.stdout);
                let found = found.unwrap_or_else(|_| panic!("{line} {} died under {megabytes} MB", problem.display()));
                *statuses.entry((megabytes, found["status"].to_string())).or_default() += 1;
                // It would only repeat itself with more room.
                if output.status.success() {
                    break;
                }
            }
        }
    }
    println!("{statuses:?}");
}

#[cfg(not(feature = "mpi"))]
#[test]
fn under_a_launcher_the_first_copy_says_that_this_build_has_no_mpi() {
    let sandbox = Sandbox::new();
    let copy = |size: &str, rank: &str| {
        let mut command = sandbox.command("solve small.toml --json", &[]);
        command.envs([("OMPI_COMM_WORLD_SIZE", size), ("OMPI_COMM_WORLD_RANK", rank)]).output().unwrap()
    };
    let refusal = crate::sandbox::answer("bad-input", copy("4", "0"));
    assert!(refusal["message"].as_str().unwrap().contains("4 processes, but this build has no MPI"), "{refusal}");
    let other = copy("4", "3");
    assert!(other.status.code() == Some(2) && other.stdout.is_empty() && other.stderr.is_empty());
    assert!(!sandbox.path("results").exists());
    assert_eq!(crate::sandbox::answer("converged", copy("1", "0"))["ranks"], 1);
}
