//! Finds the title and the rows of numbers in a text.

use super::listed::{Refusal, refuse};

/// The most rows of numbers.
const MOST_ROWS: usize = 20_000;
/// Fewer rows than this, cut off by text, belong to the header or the notes.
const SHORTEST_BLOCK: usize = 4;
/// Characters kept of a title, and of a line quoted in a message.
const LONGEST_TEXT: usize = 80;
/// The largest number; its square must not overflow.
const LARGEST_NUMBER: f64 = 1e100;

/// What spreadsheets write for a value that they lack. These must not pass for comments or words.
const MISSING_VALUES: [&str; 8] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "N/A", "n/a"];

/// A line of two or more numbers.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub line: usize,
    pub numbers: Vec<f64>,
}

/// A line that is not a row, a comment or blank.
struct Text<'a> {
    line: usize,
    content: &'a str,
    fields: Vec<String>,
}

/// The title, if there is one, and the rows between the header and the notes.
pub(super) fn read(text: &str, warnings: &mut Vec<String>) -> Result<(Option<String>, Vec<Row>), Refusal> {
    let (rows, texts) = sort_lines(text)?;
    let texts_before = |row: &Row| texts.partition_point(|text| text.line < row.line);
    let blocks = rows.chunk_by(|a, b| texts_before(a) == texts_before(b));
    let mut long = blocks.filter(|block| block.len() >= SHORTEST_BLOCK);
    let Some(first) = long.next() else {
        return refuse(1, "no list of points was found; each line of it holds x and y");
    };
    let last = long.next_back().unwrap_or(first);
    let (start, end) = (first[0].line, last[last.len() - 1].line);

    // Damaged points next to the list, or next to short runs of points beside it, are part of it.
    let damaged: Vec<&Text> = texts.iter().filter(|text| is_damaged_point(&text.fields)).collect();
    let listed = |line: &usize| {
        rows.binary_search_by_key(line, |row| row.line).is_ok()
            || damaged.binary_search_by_key(line, |text| text.line).is_ok()
    };
    let top = (1..start).rev().take_while(listed).last().unwrap_or(start);
    let bottom = (end + 1..).take_while(listed).last().unwrap_or(end);
    if let Some(Text { line, content, .. }) = damaged.iter().find(|text| (top..=bottom).contains(&text.line)) {
        return refuse(
            *line,
            format!("`{}` is not a point: two finite numbers, x and y, are needed", excerpt(content)),
        );
    }
    warn_of_skipped(&texts, [start, end], warnings);
    let rows = rows.into_iter().filter(|row| (start..=end).contains(&row.line)).collect();
    Ok((text.lines().take(start - 1).find_map(title), rows))
}

fn sort_lines(text: &str) -> Result<(Vec<Row>, Vec<Text<'_>>), Refusal> {
    let (mut rows, mut texts) = (vec![], vec![]);
    for (line, content) in (1..).zip(text.lines()).filter(|(_, content)| !content.trim().is_empty()) {
        let fields = fields(content);
        let numbers: Vec<f64> = fields.iter().map_while(|field| number(field)).collect();
        if numbers.len() >= 2 && fields[numbers.len()..].iter().all(|field| is_word(field)) {
            rows.push(Row { line, numbers });
        } else if !fields.is_empty() {
            texts.push(Text { line, content, fields });
        }
        if rows.len().max(texts.len()) > MOST_ROWS {
            return refuse(line, format!("there are more than {MOST_ROWS} points or lines of text"));
        }
    }
    Ok((rows, texts))
}

/// Warns of the text that is more than a plain header, given the first and last line of the points.
fn warn_of_skipped(texts: &[Text], [start, end]: [usize; 2], warnings: &mut Vec<String>) {
    // A spoilt first point looks like the last line of a header.
    let has_ordinate =
        |text: &Text| text.fields.last().is_some_and(|last| last.contains('.') && number(last).is_some());
    if let Some(Text { line, content, .. }) =
        texts.iter().skip(1).find(|text| text.line + 1 == start && has_ordinate(text))
    {
        warnings.push(format!("`{}` on line {line} was taken as part of the header, not as a point", excerpt(content)));
    }
    if let Some(Text { line, content, .. }) = texts.iter().find(|text| (start..end).contains(&text.line)) {
        warnings.push(format!("text among the points was skipped, first `{}` on line {line}", excerpt(content)));
    }
    if let Some(Text { line, .. }) = texts.iter().find(|text| text.line > end) {
        warnings.push(format!("the text from line {line} on was taken as notes and skipped"));
    }
}

/// Splits a line at spaces, semicolons, and commas that are not decimal commas. Drops a comment.
fn fields(line: &str) -> Vec<String> {
    let line = MISSING_VALUES.iter().fold(line.to_owned(), |line, mark| line.replace(mark, "NaN"));
    let line = line.split(['#', '!']).next().unwrap_or_default();
    let line = line.replace("\",", "\";").replace(",\"", ";\"").replace(['\u{2212}', '\u{2013}'], "-");
    let blank = |c: char| c.is_whitespace() || matches!(c, ';' | '|' | '"' | '\'' | '\u{feff}' | '\u{200b}');
    let parts: Vec<&str> = line.split(blank).filter(|part| !part.is_empty()).collect();
    let comma_number = |part: &&str| !part.contains('.') && !part.ends_with(',') && part.matches(',').count() <= 1;
    if (parts.len() >= 2 || line.contains(';')) && parts.iter().all(comma_number) {
        return parts.iter().map(|part| part.replace(',', ".")).collect();
    }
    parts.iter().flat_map(|part| part.split(',')).filter(|part| !part.is_empty()).flat_map(unglue).collect()
}

/// Parts the two numbers of a fixed-width line such as `0.9500000-0.0024600`.
fn unglue(field: &str) -> Vec<String> {
    let glued = field.match_indices('-').take(4).map(|(at, _)| field.split_at(at));
    let mut halves = glued.filter(|(x, y)| [x, y].iter().all(|half| half.contains('.') && number(half).is_some()));
    halves.next().map_or_else(|| vec![field.to_owned()], |(x, y)| vec![x.to_owned(), y.to_owned()])
}

/// A finite number, perhaps with a Fortran `D` exponent.
fn number(field: &str) -> Option<f64> {
    field.replace(['d', 'D'], "e").parse().ok().filter(|value: &f64| value.abs() < LARGEST_NUMBER)
}

fn is_word(field: &str) -> bool {
    field.starts_with(char::is_alphabetic) && field.parse::<f64>().is_err()
}

/// Whether a line that is not a row was meant as one: it is short, and holds a number with a fraction or
/// one that is not finite, and no word.
fn is_damaged_point(fields: &[String]) -> bool {
    let wordy = |field: &String| is_word(field) && !field.contains(|c: char| c.is_ascii_digit());
    let telling = |field: &String| field.parse::<f64>().is_ok_and(|value| value.fract() != 0.0 || field.contains(".0"));
    fields.len() <= 3 && fields.iter().any(telling) && !fields.iter().any(wordy)
}

fn excerpt(line: &str) -> String {
    line.trim().chars().take(LONGEST_TEXT).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// A header line as a title, unless it is empty, a row or the names of the columns.
fn title(line: &str) -> Option<String> {
    let line = line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '#' | '!' | '"' | ',' | ';'));
    let fields = fields(line);
    let column = |field: &String| ["x", "y", "z", "x/c", "y/c", "z/c"].contains(&field.to_lowercase().as_str());
    let row = fields.len() >= 2 && fields.iter().all(|field| number(field).is_some());
    (!row && !fields.iter().all(column)).then(|| excerpt(line))
}
