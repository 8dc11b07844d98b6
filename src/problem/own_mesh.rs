//! `mesh.file`, with its keys and `[boundaries]`.

use std::path::PathBuf;
use std::sync::Arc;

use super::table::{Entry, Table, between};
use super::{Domain, InputError};
use crate::mesh::{AnyMesh, MeshError, MeshFile};
use crate::physics::flow::{Condition, Reference};

/// Those of `[mesh]` that apply to nothing else. The last two need three dimensions.
pub(super) const KEYS: [&str; 5] = ["reference_length", "moment_center", "forces", "reference_area", "lift_axis"];
const CONDITIONS: [(&str, Condition); 6] = [
    ("wall", Condition::Wall),
    ("slip", Condition::Slip),
    ("farfield", Condition::Farfield),
    ("symmetry", Condition::Symmetry),
    ("inlet", Condition::Inlet),
    ("outlet", Condition::Outlet),
];

pub(super) fn from_file(path: PathBuf, root: &Table, warnings: &mut Vec<String>) -> Result<Domain, InputError> {
    let (mesh, boundaries) = (root.table("mesh")?, root.table("boundaries")?);
    ["size", "cells", "farfield"].into_iter().try_for_each(|key| mesh.at_most_one("file", key))?;
    let table = boundaries
        .entries()
        .map(|entry| Ok((entry.key(), entry.choice(&CONDITIONS)?)))
        .collect::<Result<Vec<_>, InputError>>()?;
    let refuse = |error| match &error {
        MeshError::Boundaries { key: Some(key), .. } => boundaries.error(key, InputError::in_file(&path, &error)),
        MeshError::Boundaries { key: None, .. } => root.error("boundaries", InputError::in_file(&path, &error)),
        _ => InputError::in_file(&path, error),
    };
    let file = MeshFile::read(&path).map_err(refuse)?;
    let conditions = file.assign(table).map_err(refuse)?;
    warnings.extend(file.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
    let counted = mesh.read("forces", |list| counted(list, &file, &conditions))?;
    let counted = counted.unwrap_or_else(|| conditions.iter().map(|condition| condition.is_solid()).collect());
    if let Some(stray) = KEYS[3..].iter().find_map(|key| mesh.get(key)).filter(|_| file.mesh.dimension() == 2) {
        return Err(stray.error("applies only to a mesh in three dimensions"));
    }
    let is_swapped = mesh.read("lift_axis", |entry| entry.choice(&[("z", false), ("y", true)]))?.unwrap_or(false);
    let upright = match file.mesh {
        AnyMesh::Space(given) if is_swapped => Arc::new(given.mirrored()).into(),
        given => given,
    };
    let reference = reference(&mesh, &upright, &counted, is_swapped)?;
    Ok(Domain::File { path, mesh: upright, is_swapped, conditions, counted, reference })
}

fn reference(keys: &Table, mesh: &AnyMesh, counted: &[bool], is_swapped: bool) -> Result<Reference, InputError> {
    let length = keys.read("reference_length", |entry| entry.number(between(1e-9, 1e9)))?.unwrap_or(1.0);
    let coordinate = |x: &Entry| x.number(-1e9..=1e9);
    let center = |entry: &Entry| match &entry.items(usize::MAX)?[..] {
        [x, y, z] if mesh.dimension() == 3 => {
            Ok([coordinate(x)?, [coordinate(z)?, coordinate(y)?][usize::from(is_swapped)]])
        }
        _ => entry.pair(coordinate),
    };
    let moment_center = keys.read("moment_center", center)?.unwrap_or([0.25 * length, 0.0]);
    let planform = || {
        let AnyMesh::Space(mesh) = mesh else { return length };
        let shadows = mesh.facets(counted, &mesh.nodes).into_iter().map(|facet| facet.area()[2]);
        let [upper, lower] =
            shadows.fold([0.0; 2], |[upper, lower], area| [upper + area.max(0.0), lower - area.min(0.0)]);
        Some(upper.max(lower)).filter(|&area| area > 1e-9 * length * length).unwrap_or(length * length)
    };
    let area = keys.read("reference_area", |entry| entry.number(between(1e-18, 1e18)))?.unwrap_or_else(planform);
    Ok(Reference { length, area, moment_center })
}

fn counted(list: &Entry, file: &MeshFile, conditions: &[Condition]) -> Result<Vec<bool>, InputError> {
    let mut counted = vec![false; conditions.len()];
    for entry in list.items(usize::MAX)? {
        for &boundary in file.boundaries(&entry.wording()?).map_err(|error| entry.error(error))? {
            if !conditions[boundary].is_solid() {
                let name = &file.mesh.boundaries[boundary];
                return Err(entry.error(format!("`{name}` is neither `wall` nor `slip`, so it bears no force")));
            }
            counted[boundary] = true;
        }
    }
    if counted.contains(&true) { Ok(counted) } else { Err(list.error("is empty; name at least one wall")) }
}
