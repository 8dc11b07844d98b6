//! The elements of one dimension that may be boundaries, and their groups.

use std::collections::{BTreeMap, HashMap};

use crate::mesh::file::groups::Group;
use crate::mesh::file::listing::{Listing, Side};

/// The curves of a file, or its surfaces.
#[derive(Default)]
pub(super) struct Rim {
    /// Of the physical groups.
    pub names: HashMap<i64, String>,
    /// The physical tags of each entity, in version 4.
    pub physical: HashMap<i64, Vec<i64>>,
    /// Each element with its entity and its own physical tag, zero if none.
    pub sides: Vec<(Side, i64, i64)>,
}

impl Rim {
    /// Groups the elements by physical tag or, in a file that has none, by entity.
    pub fn group(mut self, listing: &mut Listing) {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (side, entity, physical) in &self.sides {
            let tags = self.physical.get(entity).map_or(std::slice::from_ref(physical), Vec::as_slice);
            tags.iter().filter(|&&tag| tag != 0).for_each(|&tag| groups.entry(tag).or_default().push(side));
        }
        if groups.is_empty() {
            self.sides.iter().for_each(|(side, entity, _)| groups.entry(*entity).or_default().push(side));
            if !std::mem::take(&mut self.names).is_empty() {
                let entity = if listing.is_solid { "surface" } else { "curve" };
                listing.warnings.push(format!(
                    "the named boundaries were not saved, so each {entity} is a boundary called by its number; Gmsh \
                     drops them from version 2 with Mesh.SaveAll = 1, so save without it, or as version 4.1"
                ));
            }
        }
        for (group, (number, sides)) in groups.into_iter().enumerate() {
            listing.groups.push(Group { name: self.names.remove(&number), number });
            listing.sides.extend(sides.into_iter().map(|side| Side { group, ..side.clone() }));
        }
    }
}
