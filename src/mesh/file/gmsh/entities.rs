//! The sections of version 4 that say which physical groups each curve is in.

use crate::mesh::MeshError;
use crate::mesh::file::cursor::Cursor;

/// A count, and as many tags.
fn tags(input: &mut Cursor) -> Result<Vec<i64>, MeshError> {
    (0..input.size("a count of tags")?).map(|_| input.integer("a tag")).collect()
}

/// Each curve with its physical tags, from `$Entities` or `$PartitionedEntities`. Surfaces and volumes say nothing about
/// boundaries, and are left unread. A point has so many coordinates.
pub(super) fn curves(
    input: &mut Cursor,
    is_partitioned: bool,
    of_point: usize,
) -> Result<Vec<(i64, Vec<i64>)>, MeshError> {
    if is_partitioned {
        input.size("a count of partitions")?;
        for _ in 0..input.size("a count of ghosts")? {
            input.integer("a tag").and_then(|_| input.integer("a partition"))?;
        }
    }
    let what = "a count of entities";
    let ([points, curves, ..], mut found) =
        ([input.size(what)?, input.size(what)?, input.size(what)?, input.size(what)?], Vec::new());
    for (count, is_curve) in [(points, false), (curves, true)] {
        for _ in 0..count {
            let (tag, mut dimension) = (input.integer("an entity tag")?, 1);
            if is_partitioned {
                dimension = input.integer("the dimension of a parent")?;
                input.integer("the tag of a parent").and_then(|_| tags(input))?;
            }
            (0..if is_curve { 6 } else { of_point }).try_for_each(|_| input.real("a coordinate").map(drop))?;
            let physical = tags(input)?;
            if is_curve {
                tags(input)?;
                // A cut between partitions lies within a surface, and may bear that surface's tags.
                found.push((tag, physical.iter().map(|tag| tag.abs()).filter(|_| dimension == 1).collect()));
            }
        }
    }
    Ok(found)
}
