//! Splits a line of a table, and reads its numbers.

/// The largest number; its square must not overflow.
const LARGEST_NUMBER: f64 = 1e100;

/// What spreadsheets write for a value that they lack. These must not pass for comments or words.
const MISSING_VALUES: [&str; 8] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "N/A", "n/a"];

/// With the dashes of a word processor and the wide forms of an Asian keyboard as ASCII.
pub(super) fn plain(line: &str) -> String {
    let narrow = |c: char| match c {
        '\u{2212}' | '\u{2013}' => '-',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ => c,
    };
    line.chars().map(narrow).collect()
}

fn without_comment(line: &str) -> String {
    let line = MISSING_VALUES.iter().fold(plain(line), |line, mark| line.replace(mark, "NaN"));
    line.split(['#', '!']).next().unwrap_or_default().to_owned()
}

/// Splits a line at spaces, semicolons, and commas that are not decimal commas. Drops a comment.
pub(crate) fn fields(line: &str) -> Vec<String> {
    let line = without_comment(line).replace("\",", "\";").replace(",\"", ";\"");
    let blank = |c: char| c.is_whitespace() || matches!(c, ';' | '|' | '"' | '\'' | '\u{feff}' | '\u{200b}');
    let parts: Vec<&str> = line.split(blank).filter(|part| !part.is_empty()).collect();
    let comma_number = |part: &&str| !part.contains('.') && !part.ends_with(',') && part.matches(',').count() <= 1;
    if (parts.len() >= 2 || line.contains(';')) && parts.iter().all(comma_number) {
        return parts.iter().map(|part| part.replace(',', ".")).collect();
    }
    parts.iter().flat_map(|part| part.split(',')).filter(|part| !part.is_empty()).flat_map(unglue).collect()
}

/// Splits a line at a separator outside quotes, and keeps empty cells.
pub(super) fn cells(line: &str, separator: char) -> Vec<String> {
    let mut is_quoted = false;
    let parts = line.split(|c| {
        is_quoted ^= c == '"';
        c == separator && !is_quoted
    });
    parts.map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'')).to_owned()).collect()
}

/// The same for a line of numbers, in which any other comma is a decimal one.
pub(super) fn number_cells(line: &str, separator: char) -> Vec<String> {
    cells(&without_comment(line), separator).iter().map(|cell| cell.replace(',', ".")).collect()
}

/// Parts the two numbers of a fixed-width line such as `0.9500000-0.0024600`.
fn unglue(field: &str) -> Vec<String> {
    let glued = field.match_indices('-').take(4).map(|(at, _)| field.split_at(at));
    let mut halves = glued.filter(|(x, y)| [x, y].iter().all(|half| half.contains('.') && number(half).is_some()));
    halves.next().map_or_else(|| vec![field.to_owned()], |(x, y)| vec![x.to_owned(), y.to_owned()])
}

/// A finite number, perhaps with a Fortran `D` exponent, or with a minus or a percent sign behind it.
pub(super) fn number(field: &str) -> Option<f64> {
    let (digits, divisor) = match (field.strip_suffix('%'), field.strip_suffix('-')) {
        (Some(digits), _) => (digits, 100.0),
        (_, Some(digits)) if !digits.starts_with('-') => (digits, -1.0),
        _ => (field, 1.0),
    };
    let value = digits.replace(['d', 'D'], "e").parse().ok().filter(|value: &f64| value.abs() < LARGEST_NUMBER);
    value.map(|value| value / divisor)
}

pub(super) fn is_word(field: &str) -> bool {
    field.starts_with(char::is_alphabetic) && field.parse::<f64>().is_err()
}
