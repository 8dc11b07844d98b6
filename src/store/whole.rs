//! Writing a file whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::problem::StudyError;

/// How the name of a file begins while it is being written. Only a kill leaves one behind.
pub(crate) const PARTIAL: &str = ".aerograd-partial-";

/// Fills a temporary file beside `path`, flushes it to the disk, renames it and flushes the folder. On any failure the
/// file that was there before stays.
pub(crate) fn write_whole(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), StudyError> {
    let attempt = || {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Unlike the default of a temporary file, this gives the permissions of any new file.
        let mut file =
            tempfile::Builder::new().prefix(PARTIAL).make_in(folder, |name| std::fs::File::create_new(name))?;
        let mut buffer = BufWriter::new(file.as_file_mut());
        fill(&mut buffer)?;
        buffer.into_inner().map_err(io::IntoInnerError::into_error)?.sync_data()?;
        file.persist(path).map_err(|failure| failure.error)?;
        sync_folder(folder)
    };
    attempt().map_err(|source| StudyError::Write { path: path.to_owned(), source })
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
