//! Typed access to the tables of a problem file, with errors that name the line and the key.

use std::fmt::Display;
use std::ops::{Bound, RangeBounds, RangeInclusive};
use std::path::{Path, PathBuf};

use super::document::{Document, Node, Origin, Value};
use super::error::InputError;
use super::keys::{SECTIONS, keys_of};
use crate::text::{quoted, suggestion};

type Read<T> = Result<T, InputError>;

/// A table of a document. An absent table reads as an empty one.
pub(super) struct Table<'a> {
    document: &'a Document,
    name: String,
    nodes: &'a [Node],
    origin: &'a Origin,
}

/// One value, with its full key.
pub(super) struct Entry<'a> {
    document: &'a Document,
    name: String,
    node: &'a Node,
}

impl<'a> Table<'a> {
    pub fn root(document: &'a Document) -> Read<Self> {
        Self::unchecked(document).checked()
    }

    /// The root, whatever keys it has.
    pub fn unchecked(document: &'a Document) -> Self {
        Self { document, name: String::new(), nodes: &document.root, origin: &Origin::Nowhere }
    }

    fn checked(self) -> Read<Self> {
        let Some(known) = keys_of(&self.name) else { return Ok(self) };
        if let Some(again) = known.iter().find_map(|key| self.entries().filter(|entry| entry.key() == *key).nth(1)) {
            return Err(again.error("is given twice, in two spellings"));
        }
        let Some(stray) = self.entries().find(|entry| !known.contains(&entry.key())) else { return Ok(self) };
        let home = SECTIONS.iter().rfind(|(name, keys)| !name.is_empty() && keys.contains(&stray.key()));
        Err(match home {
            Some((name, _)) => stray.error(format!("unknown key here; did you mean `{name}.{}`?", stray.key())),
            None => stray.error(format!("unknown key; {}", suggestion(stray.key(), known))),
        })
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry<'a>> {
        self.nodes.iter().map(|node| Entry { document: self.document, name: self.full_key(&node.key), node })
    }

    fn full_key(&self, key: &str) -> String {
        if self.name.is_empty() { key.to_owned() } else { format!("{}.{key}", self.name) }
    }

    pub fn get(&self, key: &str) -> Option<Entry<'a>> {
        assert!(keys_of(&self.name).is_some_and(|keys| keys.contains(&key)), "{key} is not listed");
        self.entries().find(|entry| entry.key() == key)
    }

    /// The value of `key`, if it is there.
    pub fn read<T>(&self, key: &str, read: impl FnOnce(&Entry<'a>) -> Read<T>) -> Read<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Replaces a default by the value of `key`, if it is there.
    pub fn update<T>(&self, key: &str, default: &mut T, read: impl FnOnce(&Entry<'a>) -> Read<T>) -> Read<()> {
        self.read(key, read).map(|found| found.into_iter().for_each(|value| *default = value))
    }

    pub fn table(&self, key: &str) -> Read<Self> {
        let empty = Self { document: self.document, name: key.to_owned(), nodes: &[], origin: &Origin::Nowhere };
        self.get(key).map_or(Ok(empty), |entry| entry.table())
    }

    /// An error about `key`, at its line or else at the head of the table.
    pub fn error(&self, key: &str, cause: impl Display) -> InputError {
        let origin = self.nodes.iter().find(|node| node.key == key).map_or(self.origin, |node| &node.origin);
        self.document.error(origin, &self.full_key(key), cause)
    }

    /// Refuses any key but these.
    pub fn only(&self, keys: &[&str], cause: &str) -> Read<()> {
        self.entries().find(|entry| !keys.contains(&entry.key())).map_or(Ok(()), |stray| Err(stray.error(cause)))
    }

    /// Refuses a table that has both keys.
    pub fn at_most_one(&self, first: &str, second: &str) -> Read<()> {
        match (self.get(first), self.get(second)) {
            (Some(first), Some(second)) => Err(second.error(format!("contradicts `{}`; give only one", first.name))),
            _ => Ok(()),
        }
    }
}

impl<'a> Entry<'a> {
    pub fn key(&self) -> &'a str {
        &self.node.key
    }

    pub fn error(&self, cause: impl Display) -> InputError {
        self.document.error(&self.node.origin, &self.name, cause)
    }

    fn expected(&self, wanted: impl Display) -> InputError {
        let found = match &self.node.value {
            Value::Text(text) => format!("the text {}", quoted(text)),
            Value::Number(number) => plain(*number),
            Value::Flag(flag) => flag.to_string(),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".to_owned(),
        };
        self.error(format!("expected {wanted}, found {found}"))
    }

    pub fn table(&self) -> Read<Table<'a>> {
        let Value::Table(nodes) = &self.node.value else { return Err(self.expected("a table")) };
        Table { document: self.document, name: self.name.clone(), nodes, origin: &self.node.origin }.checked()
    }

    pub fn is_list(&self) -> bool {
        matches!(self.node.value, Value::List(_))
    }

    /// The items of a list. A lone value counts as a list of one.
    pub fn items(&self, most: usize) -> Read<Vec<Self>> {
        let nodes =
            if let Value::List(nodes) = &self.node.value { &nodes[..] } else { std::slice::from_ref(self.node) };
        if nodes.len() > most {
            return Err(self.expected(format!("at most {most} items")));
        }
        Ok(nodes.iter().map(|node| Self { document: self.document, name: self.name.clone(), node }).collect())
    }

    pub fn pair<T>(&self, read: impl Fn(&Self) -> Read<T>) -> Read<[T; 2]> {
        match &self.items(usize::MAX)?[..] {
            [first, second] => Ok([read(first)?, read(second)?]),
            _ => Err(self.expected("a list of two numbers")),
        }
    }

    /// A list of lists of so many numbers, as the text of a table.
    pub fn rows(&self, width: RangeInclusive<usize>, wanted: &str) -> Read<String> {
        let row = |row: &Self| {
            let numbers = row.items(usize::MAX)?;
            if !width.contains(&numbers.len()) {
                return Err(row.expected(format!("rows of {wanted}")));
            }
            let words = numbers.iter().map(|number| Ok(format!("{:e}", number.number(..)?)));
            Ok(words.collect::<Read<Vec<_>>>()?.join(" ") + "\n")
        };
        self.items(usize::MAX)?.iter().map(row).collect()
    }

    /// NaN unless it is a number, in quotes or not.
    fn as_number(&self) -> f64 {
        match &self.node.value {
            Value::Number(number) => *number,
            Value::Text(text) => text.trim().parse().unwrap_or(f64::NAN),
            _ => f64::NAN,
        }
    }

    /// A finite number in a range.
    pub fn number(&self, range: impl RangeBounds<f64>) -> Read<f64> {
        match self.as_number() {
            number if number.is_finite() && range.contains(&number) => Ok(number),
            _ => Err(self.expected(describe(&range))),
        }
    }

    pub fn whole(&self, range: RangeInclusive<usize>) -> Read<usize> {
        match self.as_number() {
            n if n >= 0.0 && n.fract() == 0.0 && range.contains(&(n as usize)) => Ok(n as usize),
            _ => Err(self.expected(format!("a whole number from {} to {}", range.start(), range.end()))),
        }
    }

    pub fn flag(&self) -> Read<bool> {
        let Value::Flag(flag) = self.node.value else {
            return self.choice(&[("true", true), ("false", false)]).map_err(|_| self.expected("true or false"));
        };
        Ok(flag)
    }

    pub fn text(&self) -> Read<&'a str> {
        match &self.node.value {
            Value::Text(text) if !text.trim().is_empty() => Ok(text.trim()),
            _ => Err(self.expected("text in quotes")),
        }
    }

    /// Text, or a number as text.
    pub fn wording(&self) -> Read<String> {
        self.text().map(str::to_owned).or_else(|error| self.number(..).map(|number| number.to_string()).or(Err(error)))
    }

    /// One of a few words, in any letter case.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Read<T> {
        let names = || choices.iter().map(|(name, _)| *name);
        let list = names().collect::<Vec<_>>().join(" | ");
        let word = self.text().map_err(|_| self.expected(format!("one of {list}")))?;
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(&word.replace('_', "-")));
        let unknown = || self.error(format!("{} is unknown; {}", quoted(word), suggestion(word, names())));
        found.map(|(_, value)| *value).ok_or_else(unknown)
    }

    /// An existing file, named from the folder of the problem file. An override may also name one
    /// from the working folder, which is what a shell completes, and a program's name counts from there first.
    pub fn file(&self) -> Read<PathBuf> {
        let name = self.text()?;
        let folder = self.document.path.parent().unwrap_or(Path::new(""));
        // In double quotes, the backslashes of `data\new\tip.dat` have become control characters.
        let escapes =
            [('\\', "/"), ('\n', "/n"), ('\t', "/t"), ('\r', "/r"), ('\u{8}', "/b"), ('\u{c}', "/f"), ('\u{1b}', "/e")];
        let with_slashes = escapes.iter().fold(name.to_owned(), |name, (escape, meant)| name.replace(*escape, meant));
        let mut places = vec![folder.join(name), folder.join(with_slashes)];
        match self.node.origin {
            Origin::Override => places.push(name.into()),
            Origin::Given => places.insert(0, name.into()),
            _ => {}
        }
        let found = places.iter().find(|path| path.exists()).cloned();
        found.ok_or_else(|| self.error(format!("there is no file {}", places[0].display())))
    }
}

/// The range from `low` to `high` without its ends.
pub(super) fn between(low: f64, high: f64) -> impl RangeBounds<f64> {
    (Bound::Excluded(low), Bound::Excluded(high))
}

fn plain(number: f64) -> String {
    if number == 0.0 || (1e-3..1e6).contains(&number.abs()) { number.to_string() } else { format!("{number:e}") }
}

fn describe(range: &impl RangeBounds<f64>) -> String {
    match (range.start_bound(), range.end_bound()) {
        (Bound::Included(low), Bound::Included(high)) => format!("a number from {} to {}", plain(*low), plain(*high)),
        (Bound::Excluded(low), Bound::Excluded(high)) => {
            format!("a number above {} and below {}", plain(*low), plain(*high))
        }
        _ => "a finite number".to_owned(),
    }
}
