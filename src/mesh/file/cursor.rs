//! Reading numbers and lines from the text or binary body of a file.

use crate::mesh::MeshError;

/// Coordinates beyond this would overflow when areas are squared.
const LARGEST_COORDINATE: f64 = 1e30;

/// How much of an unexpected word an error shows.
const SHOWN_CHARACTERS: usize = 40;

/// How a binary file stores its numbers.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub big_endian: bool,
    /// The bytes of a count or a tag.
    pub size_bytes: usize,
}

/// A place in a file. Every read moves forward or fails, so no count in the file can make a loop
/// run for longer than the file lasts.
#[derive(Clone)]
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the thing last read begins.
    pub mark: usize,
    pub binary: Option<Layout>,
    /// What runs out, for errors.
    extent: &'static str,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, mark: 0, binary: None, extent: "the file is truncated: it ends" }
    }

    /// An error about the thing last read.
    pub fn error(&self, cause: impl Into<String>) -> MeshError {
        self.error_at(self.mark, cause)
    }

    pub fn error_at(&self, mark: usize, cause: impl Into<String>) -> MeshError {
        if self.binary.is_some() {
            return MeshError::File { line: None, cause: format!("byte {mark}: {}", cause.into()) };
        }
        let line = 1 + self.bytes[..mark].iter().filter(|&&byte| byte == b'\n').count();
        MeshError::File { line: Some(line), cause: cause.into() }
    }

    /// The error for input that ends before `what`.
    pub fn ended(&self, what: &str) -> MeshError {
        self.error(format!("{} before {what}", self.extent))
    }

    /// The error for finding `text` in place of `what`.
    pub fn unexpected(&self, text: &[u8], what: &str) -> MeshError {
        let shown: String = String::from_utf8_lossy(text).chars().take(SHOWN_CHARACTERS).collect();
        self.error(format!("expected {what}, found `{}`", shown.replace(char::is_control, " ")))
    }

    /// Skips white space, and takes the bytes up to the first for which `stop` holds.
    fn until(&mut self, stop: impl Fn(&u8) -> bool) -> Option<&'a [u8]> {
        let rest = self.bytes[self.position..].trim_ascii_start();
        if rest.is_empty() {
            return None;
        }
        let length = rest.iter().position(stop).unwrap_or(rest.len());
        self.mark = self.bytes.len() - rest.len();
        self.position = self.mark + length;
        Some(&rest[..length])
    }

    /// The next line that is not blank, trimmed. Binary data may follow it.
    pub fn line(&mut self) -> Option<&'a [u8]> {
        let line = self.until(|&byte| byte == b'\n')?;
        self.position = self.bytes.len().min(self.position + 1);
        Some(line.trim_ascii_end())
    }

    /// The next line that is not blank, as text to read numbers from.
    pub fn fields(&mut self, what: &str) -> Result<Self, MeshError> {
        let length = self.line().ok_or_else(|| self.ended(what))?.len();
        let last = self.bytes[self.position..].trim_ascii_start().is_empty();
        let extent = if last { self.extent } else { "the line ends" };
        let bytes = &self.bytes[..self.mark + length];
        Ok(Self { bytes, position: self.mark, mark: self.mark, binary: None, extent })
    }

    /// Reads one record: a line of a text file, or as much of a binary file as `read` takes.
    pub fn record<T>(
        &mut self,
        what: &str,
        read: impl FnOnce(&mut Self) -> Result<T, MeshError>,
    ) -> Result<T, MeshError> {
        if self.binary.is_some() { read(self) } else { read(&mut self.fields(what)?) }
    }

    /// Moves to the next occurrence of `text` in any letter case, if there is one.
    pub fn seek(&mut self, text: &[u8]) -> bool {
        let found =
            self.bytes[self.position..].windows(text.len()).position(|window| window.eq_ignore_ascii_case(text));
        self.position += found.unwrap_or(0);
        found.is_some()
    }

    fn parse<T>(&mut self, what: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T, MeshError> {
        let word = self.until(u8::is_ascii_whitespace).ok_or_else(|| self.ended(what))?;
        str::from_utf8(word).ok().and_then(parse).ok_or_else(|| self.unexpected(word, what))
    }

    fn bits(&mut self, layout: Layout, length: usize, what: &str) -> Result<u64, MeshError> {
        self.mark = self.position;
        let bytes = self.bytes[self.position..].get(..length).ok_or_else(|| self.ended(what))?;
        self.position += length;
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(if layout.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) })
    }

    /// A signed whole number; four bytes in a binary file.
    pub fn integer(&mut self, what: &str) -> Result<i64, MeshError> {
        match self.binary {
            Some(layout) => Ok(i64::from(self.bits(layout, 4, what)? as i32)),
            None => self.parse(what, |word| word.parse::<i32>().ok().map(i64::from)),
        }
    }

    /// A count or a tag.
    pub fn size(&mut self, what: &str) -> Result<u64, MeshError> {
        match self.binary {
            Some(layout) => self.bits(layout, layout.size_bytes, what),
            None => self.parse(what, |word| word.parse().ok()),
        }
    }

    /// Any real number; in text also with a Fortran exponent or a decimal comma.
    pub fn real(&mut self, what: &str) -> Result<f64, MeshError> {
        let foreign = |word: &str| word.replace(['D', 'd'], "e").replace(',', ".").parse().ok();
        match self.binary {
            Some(layout) => self.bits(layout, 8, what).map(f64::from_bits),
            None => self.parse(what, |word| word.parse().ok().or_else(|| foreign(word))),
        }
    }

    pub fn coordinate(&mut self) -> Result<f64, MeshError> {
        match self.real("a coordinate")? {
            x if x.abs() <= LARGEST_COORDINATE => Ok(x),
            x => Err(self.error(format!("the coordinate {x:e} is not a number within ±{LARGEST_COORDINATE:e}"))),
        }
    }
}
