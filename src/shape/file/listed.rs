//! Points, each with its line of the file.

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
