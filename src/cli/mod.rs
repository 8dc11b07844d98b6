//! The command line: arguments, progress and exit codes. Nothing else in the crate prints or exits.

mod arguments;
mod console;
mod heap;
mod inspect;
mod job;
mod output;
mod scalar;
mod signals;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use clap::Parser;

use crate::report::{Answer, Status};
use crate::study::{InputError, Job, StudyError};
use arguments::{Arguments, Command};
pub(crate) use console::Console;
use console::{printable, tell};

/// Runs the program on the arguments of this process.
pub fn main() -> ExitCode {
    ExitCode::from(run(&std::env::args_os().collect::<Vec<_>>()))
}

/// Runs it on these arguments, of which the first is its name, and returns the exit code. A process can do so only once.
pub fn run(arguments: &[OsString]) -> u8 {
    heap::fit_address_space();
    let console = Arc::new(Console::new(tell));
    let (json, answer) = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => (arguments.json, answer(arguments, &console)),
        Err(error) => {
            _ = error.print();
            if !error.use_stderr() {
                return 0;
            }
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\nUsage:").next().unwrap_or_default();
            let message = cause.split_whitespace().collect::<Vec<_>>().join(" ");
            (arguments.iter().any(|argument| argument == "--json"), Answer::new(Status::BadInput, message))
        }
    };
    let output = if json { answer.json(&console.warnings(), console.seconds()) } else { printable(&answer.summary) };
    let printed = std::io::stdout().write_all(output.as_bytes()).and_then(|()| std::io::stdout().flush());
    match (answer.status, printed) {
        (Status::BadInput, _) => 2,
        (_, Err(error)) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            tell(&format!("error: cannot write to standard output: {error}"));
            1
        }
        (status, _) => u8::from(!status.succeeded()),
    }
}

/// Runs a command, and says on standard error how it ended.
fn answer(arguments: Arguments, console: &Arc<Console>) -> Answer {
    let result = dispatch(arguments, console);
    console.finish();
    match &result {
        Err(StudyError::Input(error)) => tell(&annotated(error)),
        Err(error) => tell(&format!("error: {error}")),
        Ok(answer) if !answer.status.succeeded() => tell(&format!("error: {}", answer.message)),
        Ok(answer) if !answer.message.is_empty() => tell(&answer.message),
        Ok(_) => {}
    }
    result.unwrap_or_else(|error| Answer::from(&error))
}

fn dispatch(arguments: Arguments, console: &Arc<Console>) -> Result<Answer, StudyError> {
    // Working inside the pool spares every parallel loop a hand-over from this thread.
    let threads = arguments.threads.map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    pool.map_err(|error| InputError::new(format!("--threads: the threads cannot be started: {error}")))?;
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

/// The error, over the line of the file that it is about.
fn annotated(error: &InputError) -> String {
    let Some(excerpt) = &error.excerpt else { return format!("error: {error}") };
    let line = Snippet::source(&excerpt.text).line_start(excerpt.number);
    let group = Level::ERROR
        .primary_title(&error.message)
        .element(line.annotation(AnnotationKind::Primary.span(excerpt.span.clone())));
    Renderer::plain().render(&[group])
}
