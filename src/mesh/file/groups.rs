//! Makes boundaries of the groups of lines or surfaces in a file, which may overlap.

use std::collections::{BTreeSet, HashMap};

use super::mesh_file::Part;
use crate::mesh::{SideKey, Topology, side_key};

/// The name of the boundary that takes the faces which the file gives to none.
const UNMARKED: &str = "unmarked";

pub(super) struct Group {
    pub name: Option<String>,
    pub number: i64,
}

/// The groups of each side.
pub(super) type Members = HashMap<SideKey, Vec<usize>>;

/// Groups of one name are one part. A face belongs to the smallest part that has it, and each part that gets a face
/// is a boundary.
pub(super) fn name_boundaries(
    mesh: &mut Topology,
    groups: &[Group],
    members: &Members,
    warnings: &mut Vec<String>,
) -> Vec<Part> {
    let (mut parts, mut places) = (Vec::<Part>::new(), HashMap::new());
    let mut place = |name: String, number: Option<i64>| {
        let place = *places.entry(name.clone()).or_insert(parts.len());
        parts.extend((place == parts.len()).then(|| Part { name, ..Part::default() }));
        parts[place].numbers.extend(number);
        place
    };
    let name = |group: &Group| match &group.name {
        Some(name) if !name.is_empty() => name.replace(char::is_control, " "),
        _ => group.number.to_string(),
    };
    let part_of: Vec<_> = groups.iter().map(|group| place(name(group), Some(group.number))).collect();
    let (unmarked, mut strays, mut holders) = (place(UNMARKED.to_owned(), None), 0, Vec::<BTreeSet<_>>::new());
    for face in &mesh.boundary_faces {
        let groups = members.get(&side_key(&mesh.cells[face.trace.cell].side_corners(mesh.order, face.trace.side)));
        strays += usize::from(groups.is_none());
        holders.push(groups.map_or([unmarked].into(), |groups| groups.iter().map(|&group| part_of[group]).collect()));
    }
    if strays > 0 {
        let [faces, entities, entity] = if mesh.cells[0].shape.dimension() == 2 {
            ["edges", "curves", "Curve"]
        } else {
            ["faces", "surfaces", "Surface"]
        };
        warnings.push(format!(
            "{strays} {faces} of the mesh are in no boundary; they are named `{UNMARKED}`. Gmsh saves only the {entities} \
             that are in a Physical {entity}"
        ));
    }
    holders.iter().flatten().for_each(|&part| parts[part].faces += 1);
    let owner =
        |holders: &BTreeSet<usize>| holders.iter().copied().min_by_key(|&part| parts[part].faces).unwrap_or(unmarked);
    let owners: Vec<_> = holders.iter().map(owner).collect();
    let used: Vec<_> = BTreeSet::from_iter(&owners).into_iter().copied().collect();
    // For each boundary, the parts that hold all of its faces.
    let mut covers = vec![None::<BTreeSet<_>>; used.len()];
    for ((face, owner), holders) in mesh.boundary_faces.iter_mut().zip(&owners).zip(holders) {
        face.boundary = used.partition_point(|part| part < owner);
        covers[face.boundary].get_or_insert_with(|| holders.clone()).retain(|part| holders.contains(part));
    }
    for (boundary, cover) in covers.into_iter().enumerate() {
        cover.into_iter().flatten().for_each(|part| parts[part].boundaries.push(boundary));
    }
    mesh.boundaries = used.iter().map(|&part| parts[part].name.clone()).collect();
    for Part { name, .. } in parts.iter().filter(|part| part.boundaries.is_empty() && !part.numbers.is_empty()) {
        warnings.push(format!("`{name}` has no face of its own on the edge of the mesh and is ignored"));
    }
    parts.retain(|part| !part.boundaries.is_empty());
    parts
}
