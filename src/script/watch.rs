//! Runs work on threads of its own, while the calling thread hears of it and may stop it.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::cli::Console;
use crate::problem::Problem;
use crate::study::{InputError, Observer, Progress};

/// How often the caller is asked whether to go on, when there is no news.
const TICK: Duration = Duration::from_millis(20);
/// That of a program's main thread.
const STACK_BYTES: usize = 8 << 20;
const MOST_THREADS: usize = 1024;

pub enum News {
    /// Of progress, as the command line words it.
    Line(String),
    Warning(String),
    Nothing,
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// All cores by default.
    pub threads: Option<usize>,
    pub shows_progress: bool,
    /// Whether standard error may get a bar in place of lines.
    pub is_terminal: bool,
}

/// Where the news of the work in progress goes. `None` is its end.
#[derive(Clone)]
struct Line {
    news: Sender<Option<News>>,
    console: Arc<Console>,
    options: Options,
}

/// Observes one piece of work after another.
#[derive(Default)]
pub struct Watch {
    line: Mutex<Option<Line>>,
    is_stopped: AtomicBool,
}

/// Tells of the end of the work, also of one by a panic.
struct Farewell(Sender<Option<News>>);

impl Drop for Farewell {
    fn drop(&mut self) {
        _ = self.0.send(None);
    }
}

impl Watch {
    fn line(&self) -> Option<Line> {
        self.line.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(super) fn begin(&self, problem: &Problem) {
        if let Some(line) = self.line().filter(|line| line.options.shows_progress && line.options.is_terminal) {
            line.console.show_bar(problem);
        }
    }

    /// `listen` runs on this thread, and asks the work to stop by breaking. The threads end with the work, so a process
    /// may fork between two pieces.
    pub fn run<T: Send>(
        &self,
        options: Options,
        listen: &mut dyn FnMut(News) -> ControlFlow<()>,
        work: impl FnOnce() -> T + Send,
    ) -> Result<T, InputError> {
        if options.threads.is_some_and(|count| !(1..=MOST_THREADS).contains(&count)) {
            return Err(InputError::new(format!("threads: expected a whole number from 1 to {MOST_THREADS}")));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.unwrap_or(0)).stack_size(STACK_BYTES);
        let pool = pool.build().map_err(|error| InputError::new(format!("the threads cannot be started: {error}")))?;
        let (news, heard) = channel();
        let (lines, farewell) = (news.clone(), Farewell(news.clone()));
        let console = Arc::new(Console::new(move |line| _ = lines.send(Some(News::Line(line.to_owned())))));
        *self.line.lock().unwrap_or_else(PoisonError::into_inner) =
            Some(Line { news, console: console.clone(), options });
        self.is_stopped.store(false, Ordering::Relaxed);
        let mut result = None;
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let _farewell = farewell;
                result = Some(work());
            });
            while let Some(news) = heard.recv_timeout(TICK).unwrap_or(Some(News::Nothing)) {
                let answer =
                    if matches!(news, News::Nothing) { listen(news) } else { console.without_bar(|| listen(news)) };
                self.is_stopped.fetch_or(answer.is_break(), Ordering::Relaxed);
            }
            console.finish();
        });
        Ok(result.expect("the scope waits for the work"))
    }
}

impl Observer for Watch {
    fn progress(&self, progress: &Progress) {
        self.line().filter(|line| line.options.shows_progress).inspect(|line| line.console.progress(progress));
    }

    fn warning(&self, warning: &str) {
        _ = self.line().map(|line| line.news.send(Some(News::Warning(warning.to_owned()))));
    }

    fn interrupted(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}
