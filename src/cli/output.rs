//! Choosing and clearing the output folder.

use std::path::{Path, PathBuf};

use super::arguments::Run;
use super::console::Console;
use crate::report::Folder;
use crate::study::{InputError, StudyError};

/// How many runs of one problem may go on at once without `--out`.
const MOST_SIDE_BY_SIDE: usize = 1000;

/// Moves the results of an earlier run out of the way, or deletes them if that was asked for.
pub(super) fn make_room(folder: &Folder, inputs: &[PathBuf], run: &Run, console: &Console) -> Result<(), StudyError> {
    if run.overwrite {
        folder.clear(inputs)?;
    } else if let Some(place) = folder.set_aside(inputs)? {
        console.say(&format!("the results of the earlier run are now in {}", place.display()));
    }
    Ok(())
}

/// The folder of `--out`, or else the default for a problem of this name.
pub(super) fn asked_for(name: &str, run: &Run) -> PathBuf {
    run.out.clone().unwrap_or_else(|| Path::new("results").join(name))
}

/// The folder that was asked for. If the default one is in use, a new run takes a numbered one beside it.
pub(super) fn open(name: &str, run: &Run) -> Result<Folder, InputError> {
    let first = asked_for(name, run);
    let others = (2..=MOST_SIDE_BY_SIDE)
        .filter(|_| run.out.is_none() && !run.resume)
        .map(|k| asked_for(&format!("{name}-{k}"), run));
    let found = [first.clone()].into_iter().chain(others).find_map(|path| Folder::open(&path).transpose());
    found.unwrap_or_else(|| {
        Err(InputError::in_file(&first, "another run is writing there; wait for it, or choose another --out"))
    })
}
