//! An airfoil by name or from a file.

use std::path::Path;

use super::listed::points;
use super::{aerodyn, columns, contour, order};
use crate::shape::plane::distance;
use crate::shape::{Airfoil, Point, ShapeError, TrailingEdge, polygon};
use crate::text::{Refusal, Table};

/// The largest file, in bytes.
const LARGEST_FILE: u64 = 8 << 20;

/// An airfoil as a user named it or wrote it down.
#[derive(Clone, Debug)]
pub(crate) struct Section {
    /// Of about unit chord along x.
    pub airfoil: Airfoil,
    pub given: Given,
    /// What was changed or left out, each with the file's name.
    pub warnings: Vec<String>,
}

/// Measures of the polygon through the points as given, at unit chord.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Given {
    pub points: usize,
    pub max_thickness: f64,
    pub area: f64,
    /// The distance between the two ends, crossed or not.
    pub te_gap: f64,
}

impl Given {
    fn measure(points: &[Point]) -> Self {
        let local = polygon::local(points);
        // The largest thickness is at one of the points; of very many, a thousand will do.
        let stations = local.iter().step_by(local.len().div_ceil(1000));
        Self {
            points: local.len(),
            max_thickness: stations.map(|point| polygon::thickness(&local, point[0])).fold(0.0, f64::max),
            area: polygon::area(&local).abs(),
            te_gap: distance(local[0], local[local.len() - 1]),
        }
    }
}

impl Section {
    /// A NACA name, or else a coordinate file relative to `folder`.
    pub fn load(name: &str, folder: &Path) -> Result<Self, ShapeError> {
        let path = folder.join(name);
        match Airfoil::naca(name) {
            Some(Ok(airfoil)) => Ok(Self { given: Given::measure(&airfoil.outline()), airfoil, warnings: vec![] }),
            Some(Err(error)) if !path.is_file() => Err(error),
            _ => Self::read(&path, TrailingEdge::BluntIfThick),
        }
    }

    /// Reads a coordinate file.
    pub fn read(path: &Path, edge: TrailingEdge) -> Result<Self, ShapeError> {
        let text =
            crate::text::read(path, LARGEST_FILE).map_err(|error| Refusal { line: None, cause: error.to_string() });
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let refused = |Refusal { line, cause }| ShapeError::File { path: path.to_owned(), line, cause };
        let mut section = text.and_then(|text| Self::parse(&text, &stem, edge)).map_err(refused)?;
        section.warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
        Ok(section)
    }

    /// Reads the text of one.
    pub fn parse(text: &str, untitled: &str, edge: TrailingEdge) -> Result<Self, Refusal> {
        let mut warnings = Vec::new();
        let outline = aerodyn::outline(text, &mut warnings)?;
        let table = Table::read(outline.as_deref().unwrap_or(text), "x and y", &mut warnings)?;
        let listed = order::contour(columns::points(&table, &mut warnings)?, &mut warnings)?;
        let given = Given::measure(&points(&listed));
        let points = contour::prepare(listed, edge, &mut warnings)?;
        let (airfoil, _) = Airfoil::fit(table.title.unwrap_or_else(|| untitled.to_owned()), &points, edge);
        Ok(Self { airfoil, given, warnings })
    }
}
