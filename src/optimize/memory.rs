//! What a method has learnt, as lists of numbers by name.
//!
//! Checkpoints store the names, so a name keeps its meaning for good, and a method that gains one needs a default for it.

use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Memory {
    pub doubles: BTreeMap<String, Vec<f64>>,
    /// Each is some vectors like the state, one after another, that need few digits.
    pub singles: BTreeMap<String, Vec<f32>>,
}

impl Memory {
    pub fn put(&mut self, name: &str, numbers: &[f64]) {
        self.doubles.insert(name.to_owned(), numbers.to_vec());
    }

    pub fn list(&self, name: &str) -> Option<Vec<f64>> {
        self.doubles.get(name).cloned()
    }

    pub fn array<const N: usize>(&self, name: &str) -> Option<[f64; N]> {
        self.list(name)?.try_into().ok()
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.array(name).map(|[number]| number)
    }

    /// A list that is cut into whole rows of this length.
    pub fn rows(&self, name: &str, length: usize) -> Option<Vec<Vec<f64>>> {
        let list = self.doubles.get(name).filter(|list| list.len() % length == 0)?;
        Some(list.chunks(length).map(<[f64]>::to_vec).collect())
    }
}
