//! The line that names the columns of a table, and what those names mean.

use super::fields::{cells, fields, is_word, number, number_cells, plain};

/// What a column holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    X,
    Y,
    Z,
    Cp,
    /// Of XFLR5, which gives both.
    InviscidCp,
    ViscousCp,
    /// Something that is known to be none of these.
    Other,
    #[default]
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Upper,
    Lower,
}

/// The spellings of each side: two that tell it anywhere, and then those that tell it only beside a name or a number.
const SIDES: [(Side, [&str; 7]); 2] = [
    (Side::Upper, ["upper", "top", "suction", "upr", "up", "ss", "u"]),
    (Side::Lower, ["lower", "bottom", "low", "lwr", "lo", "ps", "l"]),
];

/// The spellings of a coordinate, with `@` for its letter and `#` for its index.
const COORDINATES: &str = "@ @/c @c @/l @oc @overc @% @/c% @%c 100@/c @coord @coordinate coordinate@ @position points#";
const NAMES: [(Role, &str); 5] = [
    (Role::X, "position station"),
    (Role::Cp, "cp cpmean pressurecoefficient pressurecoeff coefpressure coefficientofpressure"),
    (Role::InviscidCp, "cpi cpinviscid"),
    (Role::ViscousCp, "cpv cpviscous"),
    (
        Role::Other,
        "cf p pressure staticpressure s ue ue/vinf q qi qv velocity mach density temperature alpha cl cd cm \
         pointid globalindex id index",
    ),
];

const SEPARATORS: [char; 4] = [';', '\t', ',', '|'];

#[derive(Clone, Debug, Default)]
pub(crate) struct Column {
    /// As written; empty if it has none.
    pub name: String,
    pub role: Role,
    pub side: Option<Side>,
    pub is_negated: bool,
}

impl Side {
    /// The one side that a caption speaks of.
    pub(super) fn in_caption(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let words = || text.split(|c: char| !c.is_alphabetic());
        let mut named = SIDES.iter().filter(|(_, names)| words().any(|word| names[..2].contains(&word)));
        named.next().filter(|_| named.next().is_none()).map(|(side, _)| *side)
    }

    pub(super) fn of_word(word: &str) -> Option<Self> {
        SIDES.iter().find(|(_, names)| names.iter().any(|name| name.eq_ignore_ascii_case(word))).map(|(side, _)| *side)
    }
}

fn role(key: &str) -> Option<Role> {
    let is_coordinate = |letter: &str, index: &str| {
        COORDINATES.split(' ').any(|form| form.replace('@', letter).replace('#', index) == key)
    };
    let coordinates = [(Role::X, "x", "0"), (Role::Y, "y", "1"), (Role::Z, "z", "2")].into_iter();
    let mut coordinates = coordinates.filter(|(_, letter, index)| is_coordinate(letter, index)).map(|found| found.0);
    coordinates.next().or_else(|| Some(NAMES.iter().find(|(_, names)| names.split(' ').any(|name| name == key))?.0))
}

impl Column {
    fn new(name: &str) -> Self {
        let lower = name.to_lowercase();
        let (stem, remark) = lower.split_once(['(', '[']).unwrap_or((&lower, ""));
        let key: String = stem.chars().filter(|c| !c.is_whitespace() && !"_:.${}\\".contains(*c)).collect();
        let before = ["-1*", "-", "minus", "neg"].into_iter().find_map(|sign| key.strip_prefix(sign));
        let unsigned = before.or(key.strip_suffix("*-1"));
        let key = unsigned.unwrap_or(&key).replace('-', "");
        let key = key.trim_end_matches("surface").trim_end_matches("side");
        let sided = SIDES.iter().flat_map(|(side, names)| names.map(|name| (*side, name))).find_map(|(side, name)| {
            let rest = key.strip_suffix(name).or(key.strip_prefix(name)).map(str::to_owned);
            let rest = rest.or_else(|| Some(key.strip_suffix("/c")?.strip_suffix(name)?.to_owned()));
            Some((role(&rest?).filter(|role| *role != Role::Other)?, Some(side)))
        });
        let (role, side) = role(key).map(|role| (role, Side::in_caption(remark))).or(sided).unwrap_or_default();
        Self { name: name.to_owned(), role, side, is_negated: unsigned.is_some() }
    }
}

pub(super) struct Head {
    pub columns: Vec<Column>,
    /// If it is not spaces, the separator and the place of each column among the cells.
    layout: Option<(char, Vec<usize>)>,
}

/// Splits at quotes or else at spaces, but for those within a name such as `x / c [%]` or `Cp upper`.
fn spaced_names(line: &str) -> Vec<String> {
    if line.contains('"') {
        return line.split('"').skip(1).step_by(2).map(str::to_owned).collect();
    }
    let mut names: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        let continues = word.starts_with(['(', '[', '%', '/']) || word.to_lowercase().starts_with("coeff");
        match names.last_mut() {
            Some(last) if continues || last.ends_with('/') || Side::in_caption(word).is_some() && word.len() <= 6 => {
                *last += &format!(" {word}");
            }
            _ => names.push(word.to_owned()),
        }
    }
    names
}

impl Head {
    /// `None` unless the line surely names columns. A title such as `Clark Y` does not.
    pub fn parse(line: &str) -> Option<Self> {
        let line = plain(line);
        let line = line.trim_start_matches(['#', '%', '!', ' ']);
        let tecplot = line.split_once('=').filter(|(key, _)| key.trim().eq_ignore_ascii_case("variables"));
        let line = tecplot.map_or(line, |(_, names)| names);
        let separator = SEPARATORS.into_iter().find(|&separator| line.trim().contains(separator));
        let names = separator.map_or_else(|| spaced_names(line), |separator| cells(line, separator));
        let places: Vec<_> = (0..names.len()).filter(|&k| !names[k].is_empty()).collect();
        let columns: Vec<_> = places.iter().map(|&k| Column::new(&names[k])).collect();
        let known = || columns.iter().filter(|column| column.role != Role::Unknown);
        let is_sure = known().count() >= 2 || known().any(|column| separator.is_some() || column.is_negated);
        let is_head = is_sure && columns.len() >= 2 && names.iter().all(|name| number(name).is_none());
        is_head.then(|| Self { columns, layout: separator.map(|separator| (separator, places)) })
    }

    /// The cell of each column, if the line is a row of this table in which some cells are empty or words.
    pub fn fit(&self, line: &str) -> Option<Vec<String>> {
        let by_place = self.layout.as_ref().and_then(|(separator, places)| {
            let cells = number_cells(line, *separator);
            let is_whole =
                cells.iter().enumerate().all(|(k, cell)| cell.is_empty() || places.binary_search(&k).is_ok());
            places.iter().map(|&k| cells.get(k).cloned()).collect::<Option<Vec<_>>>().filter(|_| is_whole)
        });
        let cells = by_place.or_else(|| Some(fields(line)).filter(|fields| fields.len() == self.columns.len()))?;
        let is_label = |(column, cell): (&Column, &String)| column.role == Role::X && is_word(cell);
        let count = cells.iter().filter(|cell| number(cell).is_some()).count();
        (count >= 2 && !self.columns.iter().zip(&cells).any(is_label)).then_some(cells)
    }
}

#[cfg(test)]
mod tests {
    use super::Role::*;
    use super::*;

    #[test]
    fn names_are_known_in_the_spellings_of_programs_and_typists() {
        for (line, expected) in [
            ("#    x     y    Cp", &[X, Y, Cp][..]),
            ("  x  Cpi  Cpv  Qi  Qv", &[X, InviscidCp, ViscousCp, Other, Other]),
            ("\"PointID\",\"x\",\"Pressure\",\"Pressure_Coefficient\",\"Nu\"", &[Other, X, Other, Cp, Unknown]),
            ("X / C [%]  Pressure Coefficient (-)", &[X, Cp]),
            ("VARIABLES = \"z/c\" \"C_p\"", &[Z, Cp]),
            ("Points:0;;Points:1;Cp, mean", &[X, Y, Unknown]),
            ("xu/c\tyu\tx_lower\tCp (lower)", &[X, Y, X, Cp]),
        ] {
            let roles: Vec<_> = Head::parse(line).unwrap().columns.iter().map(|column| column.role).collect();
            assert_eq!(roles, expected, "{line}");
        }
        assert!(["Clark Y", "Cp distribution", "x 0.5 y"].iter().all(|title| Head::parse(title).is_none()));
    }

    #[test]
    fn a_name_tells_its_sign_and_its_side() {
        let columns = Head::parse("x/c  \u{2212}Cp upper  cpl  minus_cp").unwrap().columns;
        let found: Vec<_> = columns.iter().map(|column| (column.is_negated, column.side)).collect();
        assert_eq!(found, [(false, None), (true, Some(Side::Upper)), (false, Some(Side::Lower)), (true, None)]);
    }
}
