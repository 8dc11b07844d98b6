//! A mesh as a file has it, and its boundaries by name or number.

use crate::mesh::{Mesh, MeshError};

/// How many boundaries an error lists.
const LISTED_BOUNDARIES: usize = 40;

/// A mesh as it was read: checked, right-handed, and without unused points.
#[derive(Clone, Debug)]
pub(crate) struct MeshFile {
    /// A boundary without a name is called by its number.
    pub mesh: Mesh,
    /// `su2`, `msh2.2-ascii`, `msh4.1-binary` and so on.
    pub format: String,
    pub warnings: Vec<String>,
    /// The boundary of each Gmsh tag, or of each SU2 marker counted from one.
    pub(super) numbers: Vec<(i64, usize)>,
}

impl MeshFile {
    /// The boundary with a name, in the exact letter case or else in any, or else with a number.
    pub fn boundary(&self, key: &str) -> Option<usize> {
        let (names, lower) = (&self.mesh.boundaries, key.to_lowercase());
        let by_number = || self.numbers.iter().find(|(number, _)| key.parse() == Ok(*number)).map(|pair| pair.1);
        let exact = names.iter().position(|name| name == key);
        exact.or_else(|| names.iter().position(|name| name.to_lowercase() == lower)).or_else(by_number)
    }

    /// The condition of each boundary, from a table of names or numbers that gives each exactly one.
    pub fn assign<'a, T: Clone + PartialEq>(
        &self,
        table: impl IntoIterator<Item = (&'a str, T)>,
    ) -> Result<Vec<T>, MeshError> {
        let names = &self.mesh.boundaries;
        let refusal = |key: Option<&str>, cause: String| MeshError::Boundaries {
            key: key.map(String::from),
            cause,
            found: self.list(0..names.len()),
        };
        let mut conditions = vec![None; names.len()];
        for (key, condition) in table {
            let unknown = || refusal(Some(key), format!("there is no boundary `{key}`"));
            let boundary = self.boundary(key).ok_or_else(unknown)?;
            if *conditions[boundary].get_or_insert_with(|| condition.clone()) != condition {
                return Err(refusal(Some(key), format!("boundary `{}` is given two conditions", names[boundary])));
            }
        }
        let missing = self.list((0..names.len()).filter(|&boundary| conditions[boundary].is_none()));
        let conditions: Option<_> = conditions.into_iter().collect();
        conditions.ok_or_else(|| refusal(None, format!("no condition is given for {missing}")))
    }

    fn list(&self, boundaries: impl Iterator<Item = usize>) -> String {
        let mut names: Vec<_> = boundaries.map(|boundary| format!("`{}`", self.mesh.boundaries[boundary])).collect();
        if names.len() > LISTED_BOUNDARIES {
            names[LISTED_BOUNDARIES] = format!("and {} more", names.len() - LISTED_BOUNDARIES);
            names.truncate(LISTED_BOUNDARIES + 1);
        }
        names.join(", ")
    }
}
