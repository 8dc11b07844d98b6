//! A TOML file as a tree that remembers where each value came from, and overrides of its keys.

use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::error::{Excerpt, InputError};
use super::typed;
use crate::text::quoted;

const LARGEST_FILE: u64 = 1 << 20;

/// Longer lines are not shown under an error.
const LONGEST_EXCERPT: usize = 200;

/// No key of a problem file lies deeper than `point.NAME.mach`.
pub(super) const DEEPEST_KEY: usize = 3;

/// Pairs of keys that say the same thing in two ways. Overriding one drops the other.
const ALTERNATIVES: [[&str; 2]; 10] = [
    ["section", "airfoil"],
    ["file", "section"],
    ["reynolds", "reynolds_sqrt_cl"],
    ["alpha", "cl"],
    ["minimize", "maximize"],
    ["size", "cells"],
    ["file", "size"],
    ["file", "cells"],
    ["file", "farfield"],
    ["file", "airfoil"],
];

/// Where a value was written.
#[derive(Clone, Debug)]
pub(super) enum Origin {
    /// Bytes of the file.
    File(Range<usize>),
    Override,
    /// By a program.
    Given,
    /// A table that is absent, or the file as a whole.
    Nowhere,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Text(String),
    Number(f64),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<Node>),
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    /// Empty in a list.
    pub key: String,
    pub value: Value,
    pub origin: Origin,
}

/// A problem file with its overrides applied.
#[derive(Clone, Debug)]
pub(super) struct Document {
    pub path: PathBuf,
    text: String,
    pub root: Vec<Node>,
    pub warnings: Vec<String>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let refuse = |error| InputError::in_file(path, format!("cannot read the problem file: {error}"));
        Self::parse(path, &crate::text::read(path, LARGEST_FILE).map_err(refuse)?)
    }

    pub fn parse(path: &Path, text: &str) -> Result<Self, InputError> {
        let mut document =
            Self { path: path.to_owned(), text: text.to_owned(), root: Vec::new(), warnings: Vec::new() };
        if DeTable::parse(text).is_err() {
            let warning;
            (document.text, warning) = typed::mend(text);
            document.warnings.extend(warning.map(|warning| format!("{}: {warning}", path.display())));
        }
        match DeTable::parse(&document.text) {
            Ok(table) => document.root = entries(table.get_ref(), &Origin::File),
            Err(error) => {
                let origin = error.span().map_or(Origin::Nowhere, Origin::File);
                let line = document.excerpt(&origin).map(|excerpt| excerpt.text).unwrap_or_default();
                let key = line.split_once('=').map_or("", |(key, _)| key.trim());
                let cause = format!("not valid TOML: {}{}", error.message(), syntax_hint(&line));
                return Err(document.error(&origin, key, cause));
            }
        }
        respell(&mut document.root);
        Ok(document)
    }

    /// The file's name without its extension.
    pub fn name(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Applies `key=value`, where the value is TOML or a bare word.
    pub fn set(&mut self, assignment: &str) -> Result<(), InputError> {
        let refuse = |cause: &str| InputError::new(format!("--set {}: {cause}", quoted(assignment)));
        let shape = || refuse("expected KEY=VALUE, such as flow.mach=0.6");
        let (key, text) = assignment.split_once('=').ok_or_else(shape)?;
        let mut path = split_key(key);
        Self::spell(&mut path);
        if path.iter().any(String::is_empty) {
            return Err(shape());
        }
        let value = override_value(text.trim()).map_err(|cause| refuse(&cause))?;
        let table = self.make_way(&path, true, &Origin::Override).map_err(|cause| refuse(&cause))?;
        table.push(Node { key: path[path.len() - 1].clone(), value, origin: Origin::Override });
        Ok(())
    }

    /// Gives the parts of a key their usual spelling, but for the name of a boundary or a point.
    pub fn spell(path: &mut [String]) {
        for k in 0..path.len() {
            if k != 1 || !["boundaries", "point"].contains(&&*path[0]) {
                path[k] = spelt(&path[k]);
            }
        }
    }

    /// The table that holds a key. Those that are absent are made, with this origin.
    pub fn table_of(&mut self, path: &[String], origin: &Origin) -> Result<&mut Vec<Node>, String> {
        path[..path.len() - 1].iter().try_fold(&mut self.root, |table, section| descend(table, section, origin))
    }

    /// The same without the key, and without its alternatives if it `is_replaced`.
    pub fn make_way(&mut self, path: &[String], is_replaced: bool, origin: &Origin) -> Result<&mut Vec<Node>, String> {
        let key = &path[path.len() - 1];
        let rival = match &path.join(".")[..] {
            "mesh.file" => Some("geometry"),
            "geometry.airfoil" => Some("mesh"),
            _ => None,
        };
        if let Some(rival) = rival.filter(|rival| is_replaced && self.root.iter().any(|node| node.key == *rival)) {
            drop_alternatives(descend(&mut self.root, rival, origin)?, key);
        }
        let table = self.table_of(path, origin)?;
        if is_replaced {
            drop_alternatives(table, key);
        }
        table.retain(|node| node.key != *key);
        Ok(table)
    }

    pub fn error(&self, origin: &Origin, key: &str, cause: impl Display) -> InputError {
        let excerpt = self.excerpt(origin);
        let place = match (&excerpt, origin) {
            (Some(excerpt), _) => format!(", line {}", excerpt.number),
            (_, Origin::Override) => ", as changed by --set".to_owned(),
            _ => String::new(),
        };
        let key = if key.is_empty() { String::new() } else { format!("{}: ", quoted(key).trim_matches('`')) };
        let message = format!("{}{place}: {key}{cause}", self.path.display());
        InputError { message, excerpt: excerpt.filter(|excerpt| excerpt.text.len() <= LONGEST_EXCERPT) }
    }

    fn excerpt(&self, origin: &Origin) -> Option<Excerpt> {
        let Origin::File(span) = origin else { return None };
        let before = self.text.get(..span.start)?;
        let start = before.rfind('\n').map_or(0, |end| end + 1);
        let text = self.text[start..].lines().next().unwrap_or_default().to_owned();
        let span = (span.start - start).min(text.len())..(span.end - start).min(text.len());
        let span = if text.get(span.clone()).is_some() { span } else { 0..text.len() };
        Some(Excerpt { number: before.matches('\n').count() + 1, text, span })
    }
}

/// For the faults that cannot be mended.
fn syntax_hint(line: &str) -> &'static str {
    let decimal_comma = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    if line.contains('\\') {
        "; put a path with backslashes in single quotes, or use forward slashes"
    } else if !line.contains('[') && line.as_bytes().windows(3).any(decimal_comma) {
        "; write numbers with a decimal point and no commas"
    } else {
        ""
    }
}

/// The parts of a key such as `flow.mach`.
pub(super) fn split_key(key: &str) -> Vec<String> {
    key.splitn(DEEPEST_KEY, '.').map(|part| part.trim().trim_matches('"').to_owned()).collect()
}

/// A key in any letter case, and with hyphens for underscores.
pub(super) fn spelt(key: &str) -> String {
    key.to_lowercase().replace('-', "_")
}

/// Gives all keys their usual spelling, but for the names of boundaries.
pub(super) fn respell(nodes: &mut [Node]) {
    for node in nodes {
        node.key = spelt(&node.key);
        if let (Value::Table(inner) | Value::List(inner), false) = (&mut node.value, node.key == "boundaries") {
            respell(inner);
        }
    }
}

fn entries(table: &DeTable, origin: &dyn Fn(Range<usize>) -> Origin) -> Vec<Node> {
    let mut pairs: Vec<_> = table.iter().collect();
    pairs.sort_by_key(|(key, _)| key.span().start);
    let entry = |(key, value): (&Spanned<std::borrow::Cow<str>>, &Spanned<DeValue>)| Node {
        key: key.get_ref().to_string(),
        value: convert(value.get_ref(), origin),
        origin: origin(key.span().start..key.span().end.max(value.span().end)),
    };
    pairs.into_iter().map(entry).collect()
}

/// The parser limits nesting, so this recursion is shallow.
fn convert(value: &DeValue, origin: &dyn Fn(Range<usize>) -> Origin) -> Value {
    let item = |item: &Spanned<DeValue>| Node {
        key: String::new(),
        value: convert(item.get_ref(), origin),
        origin: origin(item.span()),
    };
    match value {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(n) => {
            Value::Number(i128::from_str_radix(n.as_str(), n.radix()).map_or(f64::NAN, |n| n as f64))
        }
        DeValue::Float(x) => Value::Number(x.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(date) => Value::Text(date.to_string()),
        DeValue::Array(items) => Value::List(items.iter().map(item).collect()),
        DeValue::Table(table) => Value::Table(entries(table, origin)),
    }
}

fn override_value(text: &str) -> Result<Value, String> {
    match DeValue::parse(text) {
        Ok(value) => Ok(convert(value.get_ref(), &|_| Origin::Override)),
        Err(error) if text.starts_with(['[', '{', '"', '\'']) => Err(format!("not valid TOML: {}", error.message())),
        // A leading zero, as in 0012, marks a name rather than a number.
        Err(_) if text.starts_with('0') => Ok(Value::Text(text.to_owned())),
        Err(_) => Ok(text.parse().map_or_else(|_| Value::Text(text.to_owned()), Value::Number)),
    }
}

/// The table under `key`, made if absent. In a list of tables, `key` is the `name` of one.
fn descend<'a>(nodes: &'a mut Vec<Node>, key: &str, origin: &Origin) -> Result<&'a mut Vec<Node>, String> {
    let is_name = |node: &Node| node.key == "name" && matches!(&node.value, Value::Text(name) if name == key);
    let named = |node: &Node| node.key.is_empty() && matches!(&node.value, Value::Table(t) if t.iter().any(is_name));
    let place = match nodes.iter().position(|node| node.key == key || named(node)) {
        Some(place) => place,
        None if nodes.iter().any(|node| node.key.is_empty()) => {
            return Err(format!("no point is named {}", quoted(key)));
        }
        None => {
            nodes.push(Node { key: key.to_owned(), value: Value::Table(Vec::new()), origin: origin.clone() });
            nodes.len() - 1
        }
    };
    match &mut nodes[place].value {
        Value::Table(inner) | Value::List(inner) => Ok(inner),
        _ => Err(format!("{} is a value, not a table", quoted(key))),
    }
}

fn drop_alternatives(table: &mut Vec<Node>, key: &str) {
    let rivals = |other: &str| ALTERNATIVES.iter().any(|&pair| pair == [key, other] || pair == [other, key]);
    table.retain(|node| matches!(node.origin, Origin::Override) || !rivals(&node.key));
}
