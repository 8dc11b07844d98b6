//! Points and faults, each with its line of the file.

use crate::shape::Point;

/// A point and the line that it stands on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Listed {
    pub line: usize,
    pub point: Point,
}

pub(super) fn points(listed: &[Listed]) -> Vec<Point> {
    listed.iter().map(|entry| entry.point).collect()
}

/// Why a text is refused.
#[derive(Debug)]
pub(super) struct Refusal {
    pub line: Option<usize>,
    pub cause: String,
}

pub(super) fn refuse<T>(line: usize, cause: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal { line: Some(line), cause: cause.into() })
}
