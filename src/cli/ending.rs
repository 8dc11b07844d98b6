//! The end of a run: one message, one answer and one exit code, however many ranks there are and whichever of them failed.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook};
use std::sync::OnceLock;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::console::{Console, printable, tell};
use crate::ranks::{self, Meeting};
use crate::report::{Answer, Status};
use crate::study::{InputError, StudyError};

/// That of any Rust program.
const PANIC_CODE: u8 = 101;

pub(super) enum Ending {
    Answered(Answer),
    Failed(StudyError),
    /// A fault in the arguments, or a request for help.
    Usage(clap::Error),
    /// A refusal that another process gives the reason for.
    Silent,
    Panicked(String),
}

impl Ending {
    /// On several ranks it catches a panic, which would leave the others waiting.
    pub fn of(work: impl FnOnce() -> Self) -> Self {
        static FIRST_PANIC: OnceLock<String> = OnceLock::new();
        if ranks::count() == 1 {
            return work();
        }
        set_hook(Box::new(|panic| _ = FIRST_PANIC.set(panic.to_string())));
        catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|_| Self::Panicked(FIRST_PANIC.get().cloned().unwrap_or_default()))
    }

    fn code(&self) -> u8 {
        let of = |status: Status| if status == Status::BadInput { 2 } else { u8::from(!status.succeeded()) };
        match self {
            Self::Answered(answer) => of(answer.status),
            Self::Failed(error) => of(Answer::from(error).status),
            Self::Usage(error) => 2 * u8::from(error.use_stderr()),
            Self::Silent => 2,
            Self::Panicked(_) => PANIC_CODE,
        }
    }

    /// The lowest rank that has failed speaks for all, or else the first. Returns the exit code.
    pub fn conclude(self, console: &Console, json: bool) -> u8 {
        let (world, has_failed) = (ranks::world(), !matches!(self, Self::Answered(_)));
        let (meeting, mut speaker, mut code) = (world.meet(has_failed), ranks::own(), self.code());
        if meeting == Meeting::All {
            let all = ranks::share(&[[has_failed.into(), code]]).concat();
            speaker = all.iter().position(|&[has_failed, _]| has_failed > 0).unwrap_or(0);
            code = all[speaker][1];
        }
        if speaker == ranks::own()
            && let Some(answer) = self.tell()
        {
            let output =
                if json { answer.json(&console.warnings(), console.seconds()) } else { printable(&answer.summary) };
            let printed = std::io::stdout().write_all(output.as_bytes()).and_then(|()| std::io::stdout().flush());
            if let Some(error) =
                printed.err().filter(|error| code != 2 && error.kind() != std::io::ErrorKind::BrokenPipe)
            {
                tell(&format!("error: cannot write to standard output: {error}"));
                code = 1;
            }
        }
        world.part(meeting, code);
        code
    }

    /// Says on standard error how it ended, and returns what is due on standard output.
    fn tell(self) -> Option<Answer> {
        let whose = if ranks::own() > 0 { format!("on rank {}: ", ranks::own()) } else { String::new() };
        match self {
            Self::Answered(answer) => {
                match answer.status.succeeded() {
                    false => tell(&format!("error: {}", answer.message)),
                    true if answer.message.is_empty() => {}
                    true => tell(&answer.message),
                }
                Some(answer)
            }
            Self::Failed(error) => {
                let excerpt = if let StudyError::Input(error) = &error { annotated(error) } else { None };
                tell(&excerpt.unwrap_or_else(|| format!("error: {whose}{error}")));
                Some(Answer::from(&error))
            }
            Self::Usage(error) => {
                _ = error.print();
                let text = error.to_string();
                let cause = text.trim_start_matches("error: ").split("\n\nUsage:").next().unwrap_or_default();
                let message = cause.split_whitespace().collect::<Vec<_>>().join(" ");
                error.use_stderr().then(|| Answer::new(Status::BadInput, message))
            }
            Self::Silent => None,
            Self::Panicked(message) => {
                tell(&format!("error: rank {} {message}", ranks::own()));
                None
            }
        }
    }
}

/// The error, over the line of the file that it is about, if it has one.
fn annotated(error: &InputError) -> Option<String> {
    let excerpt = error.excerpt.as_ref()?;
    let line = Snippet::source(&excerpt.text).line_start(excerpt.number);
    let group = Level::ERROR
        .primary_title(&error.message)
        .element(line.annotation(AnnotationKind::Primary.span(excerpt.span.clone())));
    Some(Renderer::plain().render(&[group]))
}
