//! The output folder of a run.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::store::{self, PARTIAL, sync_folder, write_whole};
use crate::study::{InputError, StudyError};

/// Where the results of earlier runs go, one numbered folder for each.
const EARLIER: &str = "earlier";

/// It stays when the run ends, since another run may be about to lock it.
const LOCK: &str = ".aerograd-lock";

/// The files that runs write. Nothing else in the folder is ever touched.
const RESULTS: [&str; 15] = [
    store::FILE_NAME,
    "result.json",
    "report.html",
    "history.csv",
    "airfoil.dat",
    "sections.toml",
    "wing.stl",
    "sensitivity.csv",
    "polar.csv",
    "convergence.csv",
    "check.csv",
    "check.svg",
    "mesh.msh",
    "mesh.su2",
    "jacobian.mtx",
];

/// The files written for each operating point or section, as `STEM.EXTENSION` or `STEM.POINT.EXTENSION`.
const POINT_RESULTS: [[&str; 2]; 8] = [
    ["loading", "csv"],
    ["section", "dat"],
    ["surface", "csv"],
    ["flow", "vtu"],
    ["flow", "pvtu"],
    ["flapped", "dat"],
    ["polar", "pol"],
    ["polar", "dat"],
];

/// A folder that this run alone writes to.
pub(crate) struct Folder {
    pub path: PathBuf,
    /// Holds the lock, where the system has locks.
    _lock: Option<File>,
}

impl Folder {
    /// Makes the folder if need be. `None` if another run is using it.
    pub fn open(path: &Path) -> Result<Option<Self>, InputError> {
        let refuse = |error| InputError::in_file(path, format!("cannot be used as the output folder (--out): {error}"));
        fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path)).map_err(refuse)?;
        Ok(Self::lock(path, File::open(path)))
    }

    /// One that the first rank has opened.
    pub fn of_first_rank(path: PathBuf) -> Self {
        Self { path, _lock: None }
    }

    /// Opens it with earlier results set aside. It refuses if one of the files that will be `written` is an input.
    pub fn emptied(path: &Path, written: &[&str], inputs: &[PathBuf]) -> Result<Self, StudyError> {
        let folder = Self::open(path)?.ok_or_else(|| InputError::in_file(path, "another run is writing there"))?;
        folder.spare(written, inputs)?;
        folder.set_aside(inputs).map(|_| folder)
    }

    /// Locks the `opened` folder, or else a file in it: Windows cannot open a folder, and NFS cannot lock one.
    fn lock(path: &Path, opened: io::Result<File>) -> Option<Self> {
        let lock =
            |file: io::Result<File>| file.map_err(TryLockError::Error).and_then(|file| file.try_lock().map(|()| file));
        let locked = match lock(opened) {
            Err(TryLockError::Error(_)) => {
                lock(File::options().create(true).write(true).truncate(false).open(path.join(LOCK)))
            }
            locked => locked,
        };
        (!matches!(locked, Err(TryLockError::WouldBlock))).then(|| Self { path: path.to_owned(), _lock: locked.ok() })
    }

    pub fn write(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), StudyError> {
        assert!(is_result(name), "{name} would not be kept from the next run");
        write_whole(&self.path.join(name), fill)
    }

    pub fn write_text(&self, name: &str, text: &str) -> Result<(), StudyError> {
        self.write(name, |out| out.write_all(text.as_bytes()))
    }

    /// Refuses to go on if one of the files that will be `written` is among the `inputs`.
    pub fn spare(&self, written: &[&str], inputs: &[PathBuf]) -> Result<(), InputError> {
        let Some(name) = written.iter().find(|name| self.holds(name, inputs)) else { return Ok(()) };
        Err(InputError::in_file(&self.path.join(name), "the results would replace this input; choose another --out"))
    }

    fn holds(&self, name: &str, inputs: &[PathBuf]) -> bool {
        let Ok(path) = self.path.join(name).canonicalize() else { return false };
        inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == path))
    }

    /// Moves the results of an earlier run to a new folder, which it returns. Those that are `inputs` are copied.
    pub fn set_aside(&self, inputs: &[PathBuf]) -> Result<Option<PathBuf>, StudyError> {
        self.try_set_aside(inputs).map_err(|source| StudyError::Write { path: self.path.join(EARLIER), source })
    }

    fn try_set_aside(&self, inputs: &[PathBuf]) -> io::Result<Option<PathBuf>> {
        let names = self.names(is_result)?;
        if names.is_empty() {
            return Ok(None);
        }
        let earlier = self.path.join(EARLIER);
        fs::create_dir_all(&earlier)?;
        let numbers = fs::read_dir(&earlier)?.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse::<u32>().ok());
        let target = earlier.join((u64::from(numbers.max().unwrap_or(0)) + 1).to_string());
        fs::create_dir(&target)?;
        for name in names {
            if self.holds(&name, inputs) {
                fs::copy(self.path.join(&name), target.join(&name))?;
            } else {
                fs::rename(self.path.join(&name), target.join(&name))?;
            }
        }
        [&target, &earlier, &self.path].into_iter().try_for_each(|folder| sync_folder(folder))?;
        Ok(Some(target))
    }

    /// Deletes the results of an earlier run, but for `inputs`.
    pub fn clear(&self, inputs: &[PathBuf]) -> Result<(), StudyError> {
        self.remove(|name| is_result(name) && !self.holds(name, inputs))
    }

    /// Deletes the temporary files of a run that was killed.
    pub fn tidy(&self) -> Result<(), StudyError> {
        self.remove(|name| name.starts_with(PARTIAL))
    }

    fn remove(&self, chosen: impl Fn(&str) -> bool) -> Result<(), StudyError> {
        let remove = |names: Vec<String>| names.iter().try_for_each(|name| fs::remove_file(self.path.join(name)));
        self.names(chosen).and_then(remove).map_err(|source| StudyError::Write { path: self.path.clone(), source })
    }

    fn names(&self, chosen: impl Fn(&str) -> bool) -> io::Result<Vec<String>> {
        let names = fs::read_dir(&self.path)?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        Ok(names.filter(|name| chosen(name)).collect())
    }
}

fn is_result(name: &str) -> bool {
    let mut parts: Vec<_> = name.split('.').collect();
    let is_piece =
        parts[0].strip_prefix("flow-").is_some_and(|rank| rank.parse::<u32>().is_ok()) && name.ends_with(".vtu");
    if is_piece {
        parts[0] = "flow";
    }
    RESULTS.contains(&name)
        || matches!(parts[..], [stem, extension] | [stem, _, extension] if POINT_RESULTS.contains(&[stem, extension]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lock_holds_where_a_folder_cannot_be_opened() {
        let folder = tempfile::tempdir().unwrap();
        let lock = || Folder::lock(folder.path(), Err(io::ErrorKind::PermissionDenied.into()));
        let first = lock();
        assert!(first.is_some() && lock().is_none());
        drop(first);
        assert!(lock().is_some());
    }
}
