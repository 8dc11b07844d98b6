//! AeroDyn's shape files: a count before the word `NumCoords`, the point that moments are about, and the outline.
//! Its airfoil files may hold the same among their other keys and tables.

use crate::text::{Refusal, fields, quoted, refuse};

const KEY: &str = "NumCoords";

/// The text with all lines blank but those of the outline. `None` if it is not of this kind.
pub(super) fn outline(text: &str, warnings: &mut Vec<String>) -> Result<Option<String>, Refusal> {
    let mut lines =
        (1..).zip(text.lines()).map(|(number, line)| (number, line, fields(line))).filter(|line| !line.2.is_empty());
    let Some((at, line, words)) = lines.find(|(.., words)| words.iter().any(|word| word.eq_ignore_ascii_case(KEY)))
    else {
        return Ok(None);
    };
    let Some(count) = words.iter().find_map(|word| word.parse::<usize>().ok()).filter(|&count| count > 0) else {
        let named = line.split('"').nth(1).map_or("its shape file".to_owned(), quoted);
        return refuse(at, format!("this file of AeroDyn holds no coordinates; give {named} in its place"));
    };
    let is_key =
        |words: &[String]| words.get(1).is_some_and(|key| key.len() > 3 && key.starts_with(char::is_alphabetic));
    let block: Vec<_> = lines.take_while(|(.., words)| !is_key(words)).collect();
    if block.len() != count {
        warnings.push(format!("`{KEY}` on line {at} is {count}, but {} lines follow; all were read", block.len()));
    }
    let Some(((_, reference, words), points)) = block.split_first() else { return Ok(Some(String::new())) };
    if !words.iter().map(|word| word.parse()).take(2).eq([Ok(0.25), Ok(0.0)]) {
        warnings.push(format!("the file's reference point is {}, but `cm` is about (0.25, 0)", quoted(reference)));
    }
    let (mut kept, mut written) = (String::new(), 1);
    for &(number, line, _) in points {
        kept += &"\n".repeat(number - std::mem::replace(&mut written, number));
        kept += line;
    }
    Ok(Some(kept))
}
