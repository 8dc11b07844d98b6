//! Choosing and clearing the output folder.

use std::path::{Path, PathBuf};

use super::arguments::Run;
use super::console::Console;
use crate::ranks;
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

/// The folder that was asked for, which the first rank opens and `prepares`. If the default one is in use, a new run takes a
/// numbered one beside it.
pub(super) fn open(
    name: &str,
    run: &Run,
    prepare: impl FnOnce(&Folder) -> Result<(), StudyError>,
) -> Result<Folder, StudyError> {
    let path = |k: usize| if k == 1 { asked_for(name, run) } else { asked_for(&format!("{name}-{k}"), run) };
    let take = || {
        let most = if run.out.is_none() && !run.resume { MOST_SIDE_BY_SIDE } else { 1 };
        let found = (1..=most).find_map(|k| Folder::open(&path(k)).map(|folder| Some((k, folder?))).transpose());
        let in_use =
            || InputError::in_file(&path(1), "another run is writing there; wait for it, or choose another --out");
        let (k, folder) = found.ok_or_else(in_use)??;
        prepare(&folder).map(|()| (k, folder))
    };
    let taken = ranks::is_first().then(take).transpose();
    let number = ranks::from_first(|| taken.iter().flatten().map(|(k, _)| *k).collect());
    // The first rank has the reason for a failure, and it is the one that speaks.
    let beside = || number.first().map(|&k| Folder::of_first_rank(path(k))).ok_or(StudyError::Interrupted);
    taken?.map_or_else(beside, |(_, folder)| Ok(folder))
}
