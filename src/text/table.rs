//! Finds the title, the head and the rows of numbers in a text.

use super::fields::{fields, is_word, number};
use super::head::{Column, Head, Side};
use super::words::{excerpt, quoted};

/// The most rows of numbers, and the most characters in a line.
const MOST_ROWS: usize = 20_000;
const LONGEST_LINE: usize = 10_000;
/// Fewer rows than this, cut off by text, belong to the header or the notes.
const SHORTEST_BLOCK: usize = 4;
/// The head stands within so many lines above the rows.
const FARTHEST_HEAD: usize = 20;

/// Why a text is refused.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub line: Option<usize>,
    pub cause: String,
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.line.iter().try_for_each(|line| write!(out, "line {line}: "))?;
        out.write_str(&self.cause)
    }
}

pub(crate) fn refuse<T>(line: usize, cause: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal { line: Some(line), cause: cause.into() })
}

/// A line of two or more numbers.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub line: usize,
    /// NaN where a column of the head is empty or holds a word.
    pub numbers: Vec<f64>,
    /// By a word in the row, or else by the last caption above it.
    pub side: Option<Side>,
}

pub(crate) struct Table {
    pub title: Option<String>,
    /// As many as the usual row has numbers.
    pub columns: Vec<Column>,
    /// Whether the head names every column.
    pub is_fully_named: bool,
    /// Those between the header and the notes.
    pub rows: Vec<Row>,
}

/// A line that is not blank. A comment has no fields.
struct Line<'a> {
    number: usize,
    content: &'a str,
    fields: Vec<String>,
}

impl Table {
    /// `wanted` says what a row should hold, as in "x and y".
    pub fn read(text: &str, wanted: &str, warnings: &mut Vec<String>) -> Result<Self, Refusal> {
        let lines = split_lines(text)?;
        let head = find_head(&lines);
        let (mut rows, texts) = sort_lines(&lines, head.as_ref());
        if let Some(row) = rows.get(MOST_ROWS) {
            return refuse(row.line, format!("there are more than {MOST_ROWS} points"));
        }
        let Some([start, end]) = extent(&rows, &texts) else {
            return refuse(1, format!("no list of points was found; each line of it holds {wanted}"));
        };
        if let Some(Line { number, content, .. }) = damaged_row(&rows, &texts, [start, end]) {
            return refuse(
                *number,
                format!("{} is not a point: finite numbers for {wanted} are needed", quoted(content)),
            );
        }
        warn_of_skipped(&texts, [start, end], warnings);
        rows.retain(|row| (start..=end).contains(&row.line));
        let is_header = |line: &&Line| line.number < start && head.as_ref().is_none_or(|head| head.0 != line.number);
        let title = lines.iter().filter(is_header).find_map(|line| title(line.content));
        let (width, mut columns) = (rows[rows.len() / 2].numbers.len(), head.map_or(Vec::new(), |head| head.1.columns));
        let mut table = Self { title, columns: Vec::new(), is_fully_named: false, rows };
        // R and pandas give no name to the column that counts the rows.
        if columns.len() + 1 == width && table.steps_by(0, 1.0) {
            columns.insert(0, Column::default());
        }
        table.is_fully_named = columns.len() == width;
        table.columns = if columns.len() > width { Vec::new() } else { columns };
        table.columns.resize(width, Column::default());
        Ok(table)
    }

    /// Whether a column rises by this much from each row to the next, where it has numbers.
    pub fn steps_by(&self, column: usize, step: f64) -> bool {
        let values: Vec<_> =
            self.rows.iter().filter_map(|row| row.numbers.get(column)).filter(|x| !x.is_nan()).collect();
        values.windows(2).all(|pair| pair[1] - pair[0] == step)
    }
}

fn split_lines(text: &str) -> Result<Vec<Line<'_>>, Refusal> {
    let mut lines = Vec::new();
    for (number, content) in (1..).zip(text.lines()).filter(|(_, content)| !content.trim().is_empty()) {
        if lines.len() == 2 * MOST_ROWS {
            return refuse(number, format!("there are more than {MOST_ROWS} points or lines of text"));
        }
        if content.len() > LONGEST_LINE {
            return refuse(number, format!("the line is longer than the limit of {LONGEST_LINE} characters"));
        }
        lines.push(Line { number, content, fields: fields(content) });
    }
    Ok(lines)
}

/// The last line that names columns, above the first run of lines with numbers.
fn find_head(lines: &[Line]) -> Option<(usize, Head)> {
    let has_numbers = |line: &&Line| line.fields.iter().filter_map(|field| number(field)).nth(1).is_some();
    let filled: Vec<_> = lines.iter().filter(|line| !line.fields.is_empty()).collect();
    let start = filled.windows(SHORTEST_BLOCK).find(|run| run.iter().all(has_numbers))?[0].number;
    let above = lines.iter().rev().skip_while(|line| line.number >= start);
    above.take(FARTHEST_HEAD).find_map(|line| Some((line.number, Head::parse(line.content)?)))
}

/// The rows, and the lines that are neither rows nor comments.
fn sort_lines<'a>(lines: &'a [Line], head: Option<&(usize, Head)>) -> (Vec<Row>, Vec<&'a Line<'a>>) {
    let (mut rows, mut texts, mut caption) = (vec![], vec![], None);
    for line in lines {
        let mut numbers: Vec<f64> = line.fields.iter().map_while(|field| number(field)).collect();
        let mut is_row = numbers.len() >= 2 && line.fields[numbers.len()..].iter().all(|field| is_word(field));
        if let Some((_, head)) = head.filter(|(at, head)| *at < line.number && head.columns.len() != numbers.len())
            && let Some(cells) = head.fit(line.content)
        {
            (numbers, is_row) = (cells.iter().map(|cell| number(cell).unwrap_or(f64::NAN)).collect(), true);
        }
        if is_row {
            let side = line.fields.iter().find_map(|field| Side::of_word(field)).or(caption);
            rows.push(Row { line: line.number, numbers, side });
        } else {
            caption = Side::in_caption(line.content).or(caption);
            texts.extend(Some(line).filter(|line| !line.fields.is_empty()));
        }
    }
    (rows, texts)
}

/// The first and the last line of the blocks of rows that are long enough.
fn extent(rows: &[Row], texts: &[&Line]) -> Option<[usize; 2]> {
    let texts_before = |row: &Row| texts.partition_point(|text| text.number < row.line);
    let blocks = rows.chunk_by(|a, b| texts_before(a) == texts_before(b));
    let mut long = blocks.filter(|block| block.len() >= SHORTEST_BLOCK);
    let first = long.next()?;
    Some([first[0].line, long.next_back().unwrap_or(first).last()?.line])
}

/// Damaged rows next to the list, or next to short runs of rows beside it, are part of it.
fn damaged_row<'a>(rows: &[Row], texts: &[&'a Line], [start, end]: [usize; 2]) -> Option<&'a Line<'a>> {
    let damaged: Vec<&Line> = texts.iter().copied().filter(|text| is_damaged(&text.fields)).collect();
    let listed = |line: &usize| {
        rows.binary_search_by_key(line, |row| row.line).is_ok()
            || damaged.binary_search_by_key(line, |text| text.number).is_ok()
    };
    let top = (1..start).rev().take_while(listed).last().unwrap_or(start);
    let bottom = (end + 1..).take_while(listed).last().unwrap_or(end);
    damaged.into_iter().find(|text| (top..=bottom).contains(&text.number))
}

/// Whether a line that is not a row was meant as one: it is short, and holds a number with a fraction or
/// one that is not finite, and no word.
fn is_damaged(fields: &[String]) -> bool {
    let wordy = |field: &String| is_word(field) && !field.contains(|c: char| c.is_ascii_digit());
    let telling = |field: &String| field.parse::<f64>().is_ok_and(|value| value.fract() != 0.0 || field.contains(".0"));
    fields.len() <= 3 && fields.iter().any(telling) && !fields.iter().any(wordy)
}

/// Warns of the text that is more than a plain header, given the first and last line of the rows.
fn warn_of_skipped(texts: &[&Line], [start, end]: [usize; 2], warnings: &mut Vec<String>) {
    // A spoilt first point looks like the last line of a header.
    let has_ordinate = |text: &Line| {
        !text.content.contains('=')
            && text.fields.last().is_some_and(|last| last.contains('.') && number(last).is_some())
    };
    if let Some(Line { number, content, .. }) =
        texts.iter().skip(1).find(|text| text.number + 1 == start && has_ordinate(text))
    {
        warnings.push(format!("{} on line {number} was taken as part of the header, not as a point", quoted(content)));
    }
    if let Some(Line { number, content, .. }) = texts.iter().find(|text| (start..end).contains(&text.number)) {
        warnings.push(format!("text among the points was skipped, first {} on line {number}", quoted(content)));
    }
    if let Some(Line { number, .. }) = texts.iter().find(|text| text.number > end) {
        warnings.push(format!("the text from line {number} on was taken as notes and skipped"));
    }
}

/// A header line as a title, unless it is empty, a row or a spreadsheet's note of its separator.
fn title(line: &str) -> Option<String> {
    let line = line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '#' | '!' | '"' | ',' | ';'));
    let fields = fields(line);
    let is_row = fields.len() >= 2 && fields.iter().all(|field| number(field).is_some());
    (!is_row && !fields.is_empty() && !line.starts_with("sep=")).then(|| excerpt(line))
}
