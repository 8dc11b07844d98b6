//! Pieces of HTML and CSV in which users' text stays text.

use std::fmt::Write;

/// Text that is safe between tags and inside quoted attributes.
pub(crate) fn escape(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' => drop(write!(safe, "&#{};", u32::from(character))),
            control if control.is_control() => safe.push(' '),
            plain => safe.push(plain),
        }
    }
    safe
}

/// A number to six significant digits, for reading. What is not a number shows as a dash.
pub(crate) fn short(number: f64) -> String {
    match number.abs() {
        0.0 => "0".to_owned(),
        size if (1e-3..1e6).contains(&size) => {
            let text = format!("{number:.*}", (5.0 - size.log10().floor()) as usize);
            if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
        }
        size if size.is_finite() => format!("{number:.3e}"),
        _ => "-".to_owned(),
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Text(String),
    /// Left empty in CSV if it is not finite.
    Number(f64),
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl Cell {
    fn shown(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Number(number) => short(*number),
        }
    }

    fn csv(&self) -> String {
        match self {
            Self::Number(number) if !number.is_finite() => String::new(),
            Self::Number(number) if *number == 0.0 || (1e-4..1e15).contains(&number.abs()) => number.to_string(),
            Self::Number(number) => format!("{number:e}"),
            // A spreadsheet would run text that starts like a formula.
            Self::Text(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => format!("'{text}"),
            Self::Text(text) => text.clone(),
        }
    }
}

/// A table, for a CSV file, the report or the terminal. The first row is the head.
pub(crate) struct Table {
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new<'a>(head: impl IntoIterator<Item = &'a str>) -> Self {
        Self { rows: vec![head.into_iter().map(Cell::from).collect()] }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = impl Into<Cell>>) {
        self.rows.push(row.into_iter().map(Into::into).collect());
    }

    pub fn csv(&self) -> String {
        // Naming it the comment character gets a semicolon quoted, at which some spreadsheets would start a new cell.
        let mut writer = csv::WriterBuilder::new().comment(Some(b';')).from_writer(Vec::new());
        self.rows
            .iter()
            .try_for_each(|row| writer.write_record(row.iter().map(Cell::csv)))
            .expect("the rows are equally long");
        String::from_utf8(writer.into_inner().expect("memory takes any write")).expect("the cells are text")
    }

    /// The numbers under each head.
    pub fn columns(&self) -> serde_json::Value {
        let number = |cell: &Cell| if let Cell::Number(number) = cell { *number } else { f64::NAN };
        let column = |k: usize| self.rows[1..].iter().map(|row| number(&row[k])).collect::<Vec<_>>();
        self.rows[0].iter().enumerate().map(|(k, head)| (head.shown(), column(k))).collect()
    }

    pub fn html(&self) -> String {
        let row = |(k, row): (usize, &Vec<Cell>)| {
            let tag = if k == 0 { "th" } else { "td" };
            let cells: String = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(&cell.shown()))).collect();
            format!("<tr>{cells}</tr>\n")
        };
        format!(
            "<div class=\"scroll\"><table>\n{}</table></div>",
            self.rows.iter().enumerate().map(row).collect::<String>()
        )
    }

    /// Columns lined up with spaces.
    pub fn plain(&self) -> String {
        let rows: Vec<Vec<_>> = self.rows.iter().map(|row| row.iter().map(Cell::shown).collect()).collect();
        let width = |k: usize| rows.iter().filter_map(|row| Some(row.get(k)?.chars().count())).max().unwrap_or(0);
        let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let padded: String = row.iter().zip(&widths).map(|(text, width)| format!("{text:width$}  ")).collect();
            format!("{}\n", padded.trim_end())
        };
        rows.iter().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_numbers_keep_their_digits() {
        let mut table = Table::new(["=1+1", "</title><script>", "a,\"b\""]);
        table.push([-0.1 - 0.2, f64::NAN, 1.5e-20]);
        assert_eq!(table.csv(), "'=1+1,</title><script>,\"a,\"\"b\"\"\"\n-0.30000000000000004,,1.5e-20\n");
        assert_eq!(Table::new(["a;=1", "b"]).csv(), "\"a;=1\",b\n");
        assert!(!table.html().contains("<script"));
    }

    #[test]
    fn short_numbers_have_six_digits() {
        assert_eq!(
            [0.054991234, 5000.0, 120000.0, -2.5, 1.23456e-7].map(short),
            ["0.0549912", "5000", "120000", "-2.5", "1.235e-7"]
        );
    }
}
