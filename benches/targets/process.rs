//! Runs a program and measures the whole process.

use std::io::{BufRead, BufReader, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::release;

/// What a process took.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// The peak resident memory; NaN on systems without `/proc`.
    pub megabytes: f64,
}

impl Cost {
    /// The time and the memory over those of another.
    pub fn over(self, base: Self) -> String {
        format!("{:.2} and {:.2}", self.seconds / base.seconds, self.megabytes / base.megabytes)
    }
}

/// Runs to the end, and gives the cost and the standard output. `None` if the program is not installed.
pub fn measure(command: &mut Command) -> Option<(Cost, String)> {
    let mut output = tempfile::tempfile().expect("a scratch file");
    let start = Instant::now();
    let mut child = command.stdout(output.try_clone().expect("a second handle")).stderr(Stdio::null()).spawn().ok()?;
    let mut megabytes = f64::NAN;
    let status = loop {
        megabytes = peak_megabytes(child.id()).map_or(megabytes, |peak| peak.max(megabytes));
        match child.try_wait().expect("the child is ours") {
            Some(status) => break status,
            None => std::thread::sleep(Duration::from_millis(4)),
        }
    };
    let cost = Cost { seconds: start.elapsed().as_secs_f64(), megabytes };
    output.rewind().expect("the file is seekable");
    let text = std::io::read_to_string(output).expect("the output is text");
    assert!(status.success(), "{command:?} failed:\n{text}");
    Some((cost, text))
}

/// For a launcher, that of its largest rank.
fn peak_megabytes(process: u32) -> Option<f64> {
    #[cfg(feature = "mpi")]
    if let largest @ Some(_) =
        crate::launcher::children(process).into_iter().filter_map(peak_megabytes).reduce(f64::max)
    {
        return largest;
    }
    let status = BufReader::new(std::fs::File::open(format!("/proc/{process}/status")).ok()?);
    let line = status.lines().map_while(Result::ok).find(|line| line.starts_with("VmHWM:"))?;
    Some(line.split_whitespace().nth(1)?.parse::<f64>().ok()? / 1024.0)
}

/// A run of aerograd.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// With its flags.
    pub command: &'a str,
    /// From the root of the package, without the extension.
    pub problem: &'a str,
    pub settings: &'a [&'a str],
    pub threads: usize,
    /// Whether the first release runs it.
    pub is_release: bool,
}

impl<'a> Job<'a> {
    /// Today's program on one thread.
    pub fn new(command: &'a str, problem: &'a str, settings: &'a [&'a str]) -> Self {
        Self { command, problem, settings, threads: 1, is_release: false }
    }

    /// Its cost and its JSON.
    pub fn run(&self) -> (Cost, Value) {
        let folder = tempfile::tempdir().expect("a scratch folder");
        let mut process =
            Command::new(if self.is_release { &release::PROGRAM } else { Path::new(env!("CARGO_BIN_EXE_aerograd")) });
        process.args(self.command.split(' ')).arg(format!("{}/{}.toml", env!("CARGO_MANIFEST_DIR"), self.problem));
        process.args(["--json", "--threads", &self.threads.to_string(), "--out"]).arg(folder.path());
        process.args(self.settings.iter().flat_map(|setting| ["--set", setting]));
        let (cost, text) = measure(&mut process).expect("the binary is built");
        (cost, serde_json::from_str(&text).expect("the output is JSON"))
    }
}

/// The fastest run of each job. They take turns, so that a slow spell of the machine falls on all alike.
pub fn race<const N: usize>(rounds: usize, jobs: [Job; N]) -> [(Cost, Value); N] {
    let mut best = jobs.each_ref().map(Job::run);
    for _ in 1..rounds {
        for (best, next) in best.iter_mut().zip(jobs.iter().map(Job::run)) {
            if next.0.seconds < best.0.seconds {
                *best = next;
            }
        }
    }
    best
}

/// A number in the JSON, by its pointer.
pub fn number(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no number at {pointer}"))
}
