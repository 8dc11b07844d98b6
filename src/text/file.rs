//! Text files as editors and old programs save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::words::size;

/// The end-of-file mark of DOS; what follows it is padding.
const CONTROL_Z: char = '\u{1a}';

/// How much of a file is looked at to recognise UTF-16 that has no byte-order mark.
const SNIFFED_BYTES: usize = 4096;

fn too_large(limit: u64) -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, format!("the file is larger than the limit of {}", size(limit)))
}

/// A regular file or a pipe, refused if it is known to have more bytes than `limit`.
///
/// The error does not name the file; the caller does.
pub(crate) fn open(path: &Path, limit: u64) -> io::Result<File> {
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder, not a file"));
    }
    if metadata.len() > limit { Err(too_large(limit)) } else { File::open(path) }
}

/// All that [`open`] gives, if that is within the limit.
pub(crate) fn read_bytes(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let file = open(path, limit)?;
    let mut bytes = Vec::with_capacity(file.metadata()?.len() as usize);
    file.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(too_large(limit)) } else { Ok(bytes) }
}

/// [`read_bytes`], then [`decode`].
pub(crate) fn read(path: &Path, limit: u64) -> io::Result<String> {
    read_bytes(path, limit).map(|bytes| decode(&bytes))
}

/// The text in `bytes`, with every line ended by `\n` and no byte-order mark.
///
/// UTF-8 and UTF-16 are recognised with or without a mark; anything else is read as Windows-1252,
/// which keeps the numbers of a file in any legacy code page.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.split(CONTROL_Z).next().unwrap_or_default();
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\0');
    if text.contains('\r') {
        // "\r\r\n" is what a second conversion to Windows line ends leaves.
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(SNIFFED_BYTES)];
    let mostly_ascii = |low: usize| {
        let ascii = head.chunks_exact(2).filter(|unit| unit[low] != 0 && unit[1 - low] == 0);
        4 * ascii.count() > head.len()
    };
    if mostly_ascii(0) {
        UTF_16LE
    } else if mostly_ascii(1) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "Göttingen 187\n1.0 0.0\n";

    #[test]
    fn every_encoding_gives_the_same_text() {
        let little: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            TEXT.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", TEXT.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"G\xf6ttingen 187\r\n1.0 0.0\r\n\x1a\x1ajunk".to_vec(),
            b"G\xf6ttingen 187\r1.0 0.0\r\0\0".to_vec(),
        ] {
            assert_eq!(decode(&bytes), TEXT, "{bytes:?}");
        }
    }

    #[test]
    fn large_files_and_folders_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.dat");
        std::fs::write(&path, TEXT).unwrap();
        assert_eq!(read(&path, TEXT.len() as u64).unwrap(), TEXT);
        assert!(read(&path, 10).unwrap_err().to_string().contains("limit of 10 bytes"));
        assert!(read(folder.path(), 1 << 20).unwrap_err().to_string().contains("folder"));
    }
}
