//! The command line: arguments, progress and exit codes. Nothing else in the crate prints or exits.

mod arguments;
mod console;
mod ending;
mod heap;
mod inspect;
mod job;
mod launch;
mod output;
mod scalar;
mod signals;

use std::ffi::OsStr;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;

use crate::ranks;
use crate::report::Answer;
use crate::study::{InputError, Job, StudyError};
use arguments::{Arguments, Command};
pub(crate) use console::Console;
use ending::Ending;

/// Runs the program on the arguments of this process.
pub fn main() -> ExitCode {
    ExitCode::from(run(&std::env::args_os().collect::<Vec<_>>()))
}

/// Runs it on these arguments, of which the first is its name, and returns the exit code. A process can do so only once.
pub fn run(arguments: &[impl AsRef<OsStr>]) -> u8 {
    heap::fit_address_space();
    let (console, mut json) = (Arc::new(Console::new(console::tell_once)), false);
    let joined = ranks::join();
    let ending = Ending::of(|| {
        let arguments: Vec<_> = arguments.iter().map(AsRef::as_ref).collect();
        let parsed = Arguments::try_parse_from(&arguments);
        json = parsed.as_ref().map_or_else(|_| arguments.contains(&OsStr::new("--json")), |parsed| parsed.json);
        match (joined, parsed) {
            (Err(cause), _) => cause.map_or(Ending::Silent, |cause| Ending::Failed(InputError::new(cause).into())),
            (_, Err(error)) => Ending::Usage(error),
            (_, Ok(parsed)) => dispatch(parsed, &console).map_or_else(Ending::Failed, Ending::Answered),
        }
    });
    console.finish();
    ending.conclude(&console, json)
}

fn dispatch(arguments: Arguments, console: &Arc<Console>) -> Result<Answer, StudyError> {
    launch::start(&arguments)?;
    match arguments.command {
        Command::Optimize(run) => job::run(Job::Optimize, &run, console),
        Command::Solve(run) => job::run(Job::Solve, &run, console),
        Command::Gradient(run) => job::run(Job::Gradient, &run, console),
        Command::Check(run) => job::run(Job::Check, &run, console),
        Command::Polar { sweep, run } => job::run(job::polar(sweep)?, &run, console),
        Command::Converge { levels, run } => job::run(Job::Converge(levels.map(usize::from)), &run, console),
        Command::Inspect { file } => Ok(inspect::inspect(&file, console)?),
        Command::Init { airfoil, template } => Ok(inspect::init(&airfoil, template)?),
    }
}
