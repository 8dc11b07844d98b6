//! The rows about runs on several ranks, each with one thread.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::launcher::mpirun;
use crate::process::{Cost, measure, number};
use crate::row;

const PROGRAM: &str = env!("CARGO_BIN_EXE_aerograd");

struct Solve {
    cost: Cost,
    cells: f64,
    /// Newton's, and all those of GMRES.
    steps: usize,
    iterations: f64,
}

fn solve(mut launcher: Command, problem: &str, settings: &[&str]) -> Solve {
    let folder = tempfile::tempdir().expect("a scratch folder");
    launcher.args([PROGRAM, "solve", &format!("{}/benches/targets/{problem}.toml", env!("CARGO_MANIFEST_DIR"))]);
    launcher.args(["--json", "--threads", "1", "--out"]).arg(folder.path());
    let (cost, json) =
        measure(launcher.args(settings.iter().flat_map(|set| ["--set", set]))).expect("MPI is installed");
    let history = std::fs::read_to_string(folder.path().join("history.csv")).expect("a solve has a history");
    let counts = Vec::from_iter(history.lines().filter_map(|line| line.split(',').nth(5)?.parse::<f64>().ok()));
    let cells = number(&serde_json::from_str(&json).expect("the output is JSON"), "/cells");
    Solve { cost, cells, steps: counts.len(), iterations: counts.iter().sum() }
}

pub fn speed() {
    let rounds = [(); 2].map(|()| [1, 2].map(|ranks| solve(mpirun(ranks), "rectangle", &[]).cost.seconds));
    let [one, two] = [0, 1].map(|k| rounds[0][k].min(rounds[1][k]));
    row("Two ranks on a wing", "1.6 times as fast", format!("{:.2} ({one:.1} s and {two:.1} s)", one / two));
}

/// One of the ranks cannot find its problem file, while the others wait for it.
pub fn failure() {
    let (empty, mut launcher) = (tempfile::tempdir().expect("a scratch folder"), mpirun(3));
    let solve = [PROGRAM, "solve", "benches/targets/rectangle.toml"];
    launcher
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(solve)
        .args([":", "-n", "1", "--wdir"])
        .arg(empty.path())
        .args(solve);
    let started = Instant::now();
    assert_eq!(launcher.stderr(Stdio::null()).status().expect("MPI is installed").code(), Some(2));
    row("The end of a job whose rank fails", "10 s", format!("{:.1} s", started.elapsed().as_secs_f64()));
}

/// The bytes and the messages that a rank sent, by Open MPI's own count: to single ranks, and within sums and the like.
fn traffic(file: &Path) -> [[f64; 2]; 2] {
    let text = std::fs::read_to_string(file).expect("each rank leaves a profile");
    ["E\t", "I\t"].map(|kind| {
        let lines = || text.lines().filter(|line| line.starts_with(kind));
        [3, 4].map(|k| lines().filter_map(|line| line.split('\t').nth(k)?.split(' ').next()?.parse::<f64>().ok()).sum())
    })
}

pub fn parts() {
    for (problem, settings, counts) in
        [("turbulent", &[][..], &[8, 32][..]), ("rectangle", &[], &[8, 32]), ("rectangle", &["mesh.size='fine'"], &[8])]
    {
        let single = solve(mpirun(1), problem, settings);
        let name = format!("`{problem}`, {} cells", single.cells);
        row(
            &format!("{name}, one rank"),
            "",
            format!("{} iterations, {:.0} MB", single.iterations, single.cost.megabytes),
        );
        for &ranks in counts {
            let (folder, mut launcher) = (tempfile::tempdir().expect("a scratch folder"), mpirun(ranks));
            launcher.envs([("OMPI_MCA_pml", "ob1,monitoring"), ("OMPI_MCA_pml_monitoring_enable", "2")]);
            launcher.env("OMPI_MCA_pml_monitoring_enable_output", "3");
            launcher.env("OMPI_MCA_pml_monitoring_filename", folder.path().join("sent"));
            let Solve { cost, steps, iterations, .. } = solve(launcher, problem, settings);
            let sent = Vec::from_iter((0..ranks).map(|rank| traffic(&folder.path().join(format!("sent.{rank}.prof")))));
            let [direct, collective] = [0, 1].map(|kind| {
                let [bytes, messages] = [0, 1].map(|k| sent.iter().map(|sent| sent[kind][k]).fold(0.0, f64::max));
                format!("{:.2} MB in {:.0}", bytes / 1e6 / steps as f64, messages / steps as f64)
            });
            let measured = format!(
                "{iterations} iterations ({:.2}), {:.0} MB ({:.2}); each of {steps} steps sends {direct} messages, and {collective} for sums",
                iterations / single.iterations,
                cost.megabytes,
                cost.megabytes / single.cost.megabytes
            );
            row(&format!("{name}, {ranks} ranks"), if ranks == 8 { "1.5 and 0.25 times" } else { "" }, measured);
        }
    }
}
