//! Writing a file whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::problem::StudyError;
use crate::ranks;

/// How the name of a file begins while it is being written. Only a kill leaves one behind.
pub(crate) const PARTIAL: &str = ".aerograd-partial-";

/// Takes all that it is given, and keeps the first error. Writing may take messages from other ranks, which must all be read.
struct Patient<W>(W, io::Result<()>);

impl<W> Patient<W> {
    fn finish(self) -> io::Result<W> {
        self.1.map(|()| self.0)
    }
}

impl<W: Write> Write for Patient<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.1.is_ok() {
            self.1 = self.0.write_all(bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Fills a temporary file beside `path`, flushes it to the disk, renames it and flushes the folder. On any failure the
/// file that was there before stays. All ranks run `fill`, but only what the first writes is kept.
pub(crate) fn write_whole(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), StudyError> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Unlike the default of a temporary file, this gives the permissions of any new file.
    let create = || tempfile::Builder::new().prefix(PARTIAL).make_in(folder, |name| std::fs::File::create_new(name));
    let attempt = || {
        let Some(mut file) = ranks::agreed((ranks::own() == 0).then(create).transpose())? else {
            return fill(&mut io::sink());
        };
        let mut out = Patient(BufWriter::new(file.as_file_mut()), Ok(()));
        fill(&mut out)?;
        out.finish()?.into_inner().map_err(io::IntoInnerError::into_error)?.sync_data()?;
        file.persist(path).map_err(|failure| failure.error)?;
        sync_folder(folder)
    };
    ranks::agreed(attempt()).map_err(|source| StudyError::Write { path: path.to_owned(), source })
}

/// Flushes the names in a folder to the disk, without which a power cut may undo a renaming. It does nothing where the system
/// cannot open or flush a folder.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match std::fs::File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => Ok(()),
        result => result,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result.json");
        write_whole(&path, |out| out.write_all(b"good")).unwrap();
        let full_disk = |out: &mut dyn Write| out.write_all(&[0; 1 << 16]).and(Err(io::ErrorKind::StorageFull.into()));
        assert!(write_whole(&path, full_disk).unwrap_err().to_string().contains("result.json"));
        assert_eq!(std::fs::read(&path).unwrap(), b"good");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
