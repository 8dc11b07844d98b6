//! Mends the lines that a word processor, a national keyboard or a typist has made invalid as TOML.

use toml::de::DeTable;

use crate::text::quoted;

fn is_valid(line: &str) -> bool {
    DeTable::parse(line).is_ok()
}

/// The text with each line mended that has only one meaning, and a warning if one was. Lines keep their numbers.
pub(super) fn mend(text: &str) -> (String, Option<String>) {
    let (mut mended, mut changes, mut has_begun) = (String::new(), Vec::new(), false);
    for (number, line) in (1..).zip(text.lines()) {
        has_begun |= !line.trim_start().starts_with('#') && line.contains(['=', '[']);
        let new = match line {
            _ if is_valid(line) => line.to_owned(),
            _ if !has_begun || line.starts_with("```") => String::new(),
            _ => with_value(line.chars().filter_map(as_meant).collect()),
        };
        changes.extend((new != line).then(|| (number, new.clone())));
        mended += &(new + "\n");
    }
    let warning = changes.first().map(|(number, new)| {
        let reading = if new.is_empty() { "skipped".to_owned() } else { format!("read as {}", quoted(new)) };
        let more =
            if changes.len() > 1 { format!(", and {} more were mended", changes.len() - 1) } else { String::new() };
        format!("line {number} is not valid TOML and was {reading}{more}")
    });
    (mended, warning)
}

fn as_meant(c: char) -> Option<char> {
    match c {
        '“' | '”' | '„' => Some('"'),
        '‘' | '’' => Some('\''),
        '−' | '–' => Some('-'),
        '\u{200b}' | '\u{feff}' => None,
        '\t' => Some(c),
        _ => Some(if c.is_whitespace() { ' ' } else { c }),
    }
}

/// Mends a decimal comma, a number such as `.5`, a path with backslashes, `True`, and a word without quotes.
fn with_value(line: String) -> String {
    let Some((key, value)) = line.split_once('=').filter(|_| !is_valid(&line)) else { return line };
    let value = value.split(" #").next().unwrap_or_default().trim().trim_end_matches(';');
    // The comma of 5,000 may part thousands.
    let may_be_thousands =
        value.split_once(',').is_some_and(|(whole, rest)| rest.len() == 3 && whole != "0" && !rest.contains('e'));
    let is_name = value.starts_with('0') && value.bytes().all(|byte| byte.is_ascii_digit());
    let value = match value.replace(',', ".").parse::<f64>() {
        Ok(_) if may_be_thousands => return line,
        Ok(number) if !is_name => format!("{number:?}"),
        _ if ["true", "false"].contains(&&*value.to_lowercase()) => value.to_lowercase(),
        _ if value.starts_with('"') && value.ends_with('"') => value.replace('\\', "\\\\"),
        _ if value.starts_with(char::is_alphanumeric) && !value.contains(['=', '"', '\'']) => format!("'{value}'"),
        _ => return line,
    };
    Some(format!("{key}= {value}")).filter(|new| is_valid(new)).unwrap_or(line)
}
