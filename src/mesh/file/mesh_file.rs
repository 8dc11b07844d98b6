//! A mesh as a file has it, and its boundaries by name or number.

use crate::mesh::{AnyMesh, MeshError};

/// How many boundaries an error lists.
const LISTED_BOUNDARIES: usize = 40;

/// A mesh as it was read: checked, right-handed, and without unused points.
#[derive(Clone, Debug)]
pub(crate) struct MeshFile {
    /// A boundary without a name is called by its number.
    pub mesh: AnyMesh,
    /// `su2`, `msh2.2-ascii`, `msh4.1-binary` and so on.
    pub format: String,
    pub warnings: Vec<String>,
    pub(super) parts: Vec<Part>,
}

/// What a name in the file stands for.
#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    pub name: String,
    /// Gmsh's tags, or SU2's markers counted from one.
    pub numbers: Vec<i64>,
    pub faces: usize,
    /// Those that lie wholly within it.
    pub boundaries: Vec<usize>,
}

impl MeshFile {
    /// The part with a name, in the exact letter case or else in any, or else with a number.
    fn part(&self, key: &str) -> Result<&Part, MeshError> {
        let (parts, lower) = (|| self.parts.iter(), key.to_lowercase());
        let by_number = || parts().find(|part| key.parse().is_ok_and(|number| part.numbers.contains(&number)));
        let exact = parts().find(|part| part.name == key);
        let found = exact.or_else(|| parts().find(|part| part.name.to_lowercase() == lower)).or_else(by_number);
        found.ok_or_else(|| self.refusal(Some(key), format!("there is no boundary `{key}`")))
    }

    /// The boundaries that a name or a number stands for.
    pub fn boundaries(&self, key: &str) -> Result<&[usize], MeshError> {
        self.part(key).map(|part| &part.boundaries[..])
    }

    /// The condition of each boundary that a table of names or numbers gives one. Where groups overlap, the smaller decides.
    pub fn conditions<'a, T: Clone + PartialEq>(
        &self,
        table: impl IntoIterator<Item = (&'a str, T)>,
    ) -> Result<Vec<Option<T>>, MeshError> {
        let mut given: Vec<(&Part, T)> = Vec::new();
        for (key, condition) in table {
            let part = self.part(key)?;
            let is_same = |other: &Part| other.faces == part.faces && other.boundaries == part.boundaries;
            if given.iter().any(|(other, earlier)| is_same(other) && *earlier != condition) {
                return Err(self.refusal(Some(key), format!("boundary `{}` is given two conditions", part.name)));
            }
            given.push((part, condition));
        }
        given.sort_by_key(|(part, _)| part.faces);
        let of_boundary = |boundary| given.iter().find(|(part, _)| part.boundaries.contains(&boundary));
        Ok((0..self.mesh.boundaries.len()).map(|boundary| of_boundary(boundary).map(|pair| pair.1.clone())).collect())
    }

    /// The same from a table that must give each boundary one.
    pub fn assign<'a, T: Clone + PartialEq>(
        &self,
        table: impl IntoIterator<Item = (&'a str, T)>,
    ) -> Result<Vec<T>, MeshError> {
        let conditions = self.conditions(table)?;
        let missing = self.list((0..conditions.len()).filter(|&boundary| conditions[boundary].is_none()));
        let conditions: Option<_> = conditions.into_iter().collect();
        conditions.ok_or_else(|| self.refusal(None, format!("no condition is given for {missing}")))
    }

    fn refusal(&self, key: Option<&str>, cause: String) -> MeshError {
        MeshError::Boundaries { key: key.map(String::from), cause, found: self.list(0..self.mesh.boundaries.len()) }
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
