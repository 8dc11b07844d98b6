//! The sections of version 4 that say which physical groups each curve and each surface is in.

use crate::mesh::MeshError;
use crate::mesh::file::cursor::Cursor;

/// The tag of each entity, with its physical tags.
pub(super) type Entities = Vec<(i64, Vec<i64>)>;

/// A count, and as many tags.
fn tags(input: &mut Cursor) -> Result<Vec<i64>, MeshError> {
    (0..input.size("a count of tags")?).map(|_| input.integer("a tag")).collect()
}

/// The curves and the surfaces of `$Entities` or `$PartitionedEntities`. A fault among the surfaces matters only to a mesh in
/// space. Volumes say nothing about boundaries, and are left unread. A point has so many coordinates.
pub(super) fn read(
    input: &mut Cursor,
    is_partitioned: bool,
    of_point: usize,
) -> Result<(Entities, Result<Entities, MeshError>), MeshError> {
    if is_partitioned {
        input.size("a count of partitions")?;
        for _ in 0..input.size("a count of ghosts")? {
            input.integer("a tag").and_then(|_| input.integer("a partition"))?;
        }
    }
    let what = "a count of entities";
    let counts = [input.size(what)?, input.size(what)?, input.size(what)?, input.size(what)?];
    let list = |input: &mut Cursor, dimension: i64| -> Result<Entities, MeshError> {
        let entity = |_| {
            let (tag, mut parent) = (input.integer("an entity tag")?, dimension);
            if is_partitioned {
                parent = input.integer("the dimension of a parent")?;
                input.integer("the tag of a parent").and_then(|_| tags(input))?;
            }
            (0..if dimension > 0 { 6 } else { of_point }).try_for_each(|_| input.real("a coordinate").map(drop))?;
            let physical = tags(input)?;
            if dimension > 0 {
                tags(input)?;
            }
            // A cut between partitions lies within its parent, and may bear that parent's tags.
            Ok((tag, physical.iter().map(|tag| tag.abs()).filter(|_| parent == dimension).collect()))
        };
        (0..counts[dimension as usize]).map(entity).collect()
    };
    list(input, 0)?;
    Ok((list(input, 1)?, list(&mut input.clone(), 2)))
}
