//! A problem as a program states it: a file, an airfoil or tables, and keys that change them.

use std::path::Path;

use super::document::{DEEPEST_KEY, Document, Node, Origin, Value, respell, spelt, split_key};
use super::keys::{SECTIONS, home};
use super::{InputError, Subject};

/// What stands for the name of a problem that has no file.
const UNNAMED: &str = "problem";

/// A value that a program gives.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Given {
    /// It takes its key away.
    Nothing,
    Text(String),
    Number(f64),
    Flag(bool),
    List(Vec<Given>),
    Table(Vec<(String, Given)>),
}

impl Given {
    /// `None` unless it is a list of finite numbers.
    pub(crate) fn numbers(&self) -> Option<Vec<f64>> {
        let Self::List(items) = self else { return None };
        items
            .iter()
            .map(|item| if let Self::Number(x) = item { Some(*x).filter(|x| x.is_finite()) } else { None })
            .collect()
    }

    fn into_node(self, key: String) -> Option<Node> {
        let value = match self {
            Self::Nothing => return None,
            Self::Text(text) => Value::Text(text),
            Self::Number(number) => Value::Number(number),
            Self::Flag(flag) => Value::Flag(flag),
            Self::List(items) => {
                // A gap must be refused, or later items would move up.
                let filled =
                    items.into_iter().map(|item| if let Self::Nothing = item { Self::Number(f64::NAN) } else { item });
                Value::List(filled.filter_map(|item| item.into_node(String::new())).collect())
            }
            Self::Table(keys) => {
                Value::Table(keys.into_iter().filter_map(|(key, value)| value.into_node(key)).collect())
            }
        };
        Some(Node { key, value, origin: Origin::Given })
    }

    /// Each value with the path of its key. Tables are opened, so that they change a problem key by key.
    fn spread(self, path: Vec<String>, found: &mut Vec<(Vec<String>, Self)>) {
        match self {
            Self::Table(keys) if path.len() < DEEPEST_KEY => {
                keys.into_iter().for_each(|(key, value)| value.spread([&path[..], &[key]].concat(), found));
            }
            value => found.push((path, value)),
        }
    }
}

impl Document {
    /// Applies keys such as `flow.mach`, whole tables, and keys such as `mach` that only one table has.
    fn change(&mut self, keys: Vec<(String, Given)>) -> Result<(), InputError> {
        let mut changes = Vec::new();
        for (key, value) in keys {
            let mut path = split_key(&key);
            if path.len() == 1 && !SECTIONS[0].1.contains(&&*spelt(&path[0])) {
                path.insert(0, home(&spelt(&key)).map_err(|cause| self.error(&Origin::Given, &key, cause))?.to_owned());
            }
            value.spread(path, &mut changes);
        }
        // All make way before any is put, so that two which contradict each other are both seen.
        let mut nodes = Vec::new();
        for (mut path, value) in changes {
            Self::spell(&mut path);
            let node = value.into_node(path[path.len() - 1].clone());
            let cleared = self.make_way(&path, node.is_some(), &Origin::Given).map(drop);
            cleared.map_err(|cause| self.error(&Origin::Given, &path.join("."), cause))?;
            nodes.extend(node.map(|node| (path, node)));
        }
        for (path, mut node) in nodes {
            if let Value::Table(inner) | Value::List(inner) = &mut node.value {
                respell(inner);
            }
            let put = self.table_of(&path, &Origin::Given).map(|table| table.push(node));
            put.map_err(|cause| self.error(&Origin::Given, &path.join("."), cause))?;
        }
        Ok(())
    }
}

/// A problem that has yet to be checked.
#[derive(Clone)]
pub(crate) struct Draft(Document);

impl Draft {
    /// From tables, a file that ends in `.toml`, a mesh file, or else whatever `geometry.airfoil` takes.
    pub fn new(source: Given) -> Result<Self, InputError> {
        let ends_in =
            |path: &str, end: &str| Path::new(path).extension().is_some_and(|its| its.eq_ignore_ascii_case(end));
        let keys = match source {
            Given::Text(path) if ends_in(&path, "toml") => return Document::read(Path::new(&path)).map(Self),
            Given::Text(ref path) if ends_in(path, "msh") || ends_in(path, "su2") => vec![("file".to_owned(), source)],
            Given::Table(keys) => keys,
            airfoil => vec![("airfoil".to_owned(), airfoil)],
        };
        Self(Document::parse(Path::new(UNNAMED), "")?).changed(keys)
    }

    pub fn changed(mut self, keys: Vec<(String, Given)>) -> Result<Self, InputError> {
        self.0.change(keys).map(|()| self)
    }

    pub fn subject(&self) -> Result<Subject, InputError> {
        Subject::of(self.0.clone())
    }
}
