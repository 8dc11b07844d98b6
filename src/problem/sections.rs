//! An airfoil by its name, file or points, and a wing by `[[geometry.section]]`.

use std::path::PathBuf;

use super::InputError;
use super::table::{Entry, Table};
use crate::shape::{Airfoil, Rib, Section, TrailingEdge, Wing};

const MOST_SECTIONS: usize = 200;
/// Of a length, in any unit.
const LARGEST: f64 = 1e6;
/// The least chord, and the least gap between two sections, as shares of the longest chord.
const SHORTEST_CHORD: f64 = 1e-3;
const NARROWEST_GAP: f64 = 1e-6;
/// The half span lies within this many of those chords, and so does the shortest within the half span.
const SLENDEREST: f64 = 1e3;
/// In degrees. Two sections whose twist differs by a right angle cross.
const MOST_TWIST: f64 = 45.0;

pub(super) fn section(
    entry: &Entry,
    edge: TrailingEdge,
    inputs: &mut Vec<PathBuf>,
    warnings: &mut Vec<String>,
) -> Result<Airfoil, InputError> {
    if entry.is_list() {
        let section =
            Section::parse(&entry.rows(2..=2, "x and y")?, "airfoil", edge).map_err(|refusal| entry.error(refusal))?;
        warnings.extend(section.warnings.iter().map(|warning| entry.error(warning).to_string()));
        return Ok(section.airfoil);
    }
    match (Airfoil::naca(entry.text()?), entry.file()) {
        (Some(Ok(airfoil)), _) => Ok(airfoil),
        (Some(Err(error)), Err(_)) => Err(entry.error(error)),
        (_, path) => {
            let path = path?;
            let section = Section::read(&path, edge).map_err(InputError::new)?;
            inputs.push(path);
            warnings.extend(section.warnings);
            Ok(section.airfoil)
        }
    }
}

pub(super) fn wing(
    list: &Entry,
    edge: TrailingEdge,
    inputs: &mut Vec<PathBuf>,
    warnings: &mut Vec<String>,
) -> Result<Wing, InputError> {
    let tables = list.items(MOST_SECTIONS)?.iter().map(Entry::table).collect::<Result<Vec<_>, _>>()?;
    if tables.len() < 2 {
        return Err(list.error("a wing needs at least two sections, one at the root and one at the tip"));
    }
    let ribs = tables.iter().enumerate().map(|(k, table)| rib(table, k)).collect::<Result<Vec<_>, _>>()?;
    if let Some((k, key, cause)) = fault(&ribs) {
        return Err(tables[k].error(key, format!("section {} {cause}", k + 1)));
    }
    let mut read = |edge, warnings: &mut Vec<String>| {
        let airfoil = |(k, table): (usize, &Table)| section(&needed(table, k, "airfoil")?, edge, inputs, warnings);
        tables.iter().enumerate().map(airfoil).collect::<Result<Vec<_>, _>>()
    };
    let mut remarks = Vec::new();
    let mut airfoils = read(edge, &mut remarks)?;
    if airfoils.iter().any(|airfoil| airfoil.has_base() != airfoils[0].has_base()) {
        remarks = vec!["only some sections have a blunt trailing edge, so all are closed".to_owned()];
        airfoils = read(TrailingEdge::Closed, &mut remarks)?;
    }
    warnings.extend(remarks);
    Ok(Wing { ribs, airfoils })
}

fn needed<'a>(table: &Table<'a>, k: usize, key: &str) -> Result<Entry<'a>, InputError> {
    table
        .get(key)
        .ok_or_else(|| table.error(key, format!("missing in section {}; each needs `airfoil`, `y` and `chord`", k + 1)))
}

fn rib(table: &Table, k: usize) -> Result<Rib, InputError> {
    let number = |entry: &Entry| entry.number(-LARGEST..=LARGEST);
    let optional = |key| table.read(key, number).map(Option::unwrap_or_default);
    let (y, chord) = (number(&needed(table, k, "y")?)?, number(&needed(table, k, "chord")?)?);
    Ok(Rib { y, chord, nose: [optional("x")?, optional("z")?], twist: optional("twist")? })
}

/// The first section that makes no wing, with its key and the cause.
fn fault(ribs: &[Rib]) -> Option<(usize, &'static str, String)> {
    let longest = ribs.iter().map(|rib| rib.chord).fold(0.0, f64::max);
    let of_pair = |k: usize| {
        let (before, Rib { y, twist, .. }) = (ribs[k - 1], ribs[k]);
        Some(if y < before.y {
            (
                k,
                "y",
                format!(
                    "is out of order: it stands at y = {y}, and section {k} at {}; list them from root to tip",
                    before.y
                ),
            )
        } else if y - before.y <= NARROWEST_GAP * longest {
            (k, "y", format!("crosses section {k}, as both stand at y = {y}; each needs a y of its own"))
        } else if (twist - before.twist).abs() >= 2.0 * MOST_TWIST {
            (
                k,
                "twist",
                format!("crosses section {k}: their twists differ by {} degrees", (twist - before.twist).abs()),
            )
        } else {
            return None;
        })
    };
    let of_one = |(k, &Rib { y, chord, twist, .. }): (usize, &Rib)| {
        Some(if chord <= SHORTEST_CHORD * longest {
            (
                k,
                "chord",
                format!("has no chord to speak of: it is {chord}, and must be above {SHORTEST_CHORD} of the longest"),
            )
        } else if twist.abs() > MOST_TWIST {
            (k, "twist", format!("has a twist of {twist} degrees, and the limit is {MOST_TWIST}"))
        } else if k == 0 && y != 0.0 {
            (k, "y", format!("is the root, which stands in the plane of symmetry at y = 0, not at {y}"))
        } else if k + 1 == ribs.len() && (y / longest).log10().abs() > SLENDEREST.log10() {
            (
                k,
                "y",
                format!(
                    "makes the half span {y} and the longest chord {longest}; they may differ {SLENDEREST} times at most"
                ),
            )
        } else {
            return None;
        })
    };
    (1..ribs.len()).find_map(of_pair).or_else(|| ribs.iter().enumerate().find_map(of_one))
}
