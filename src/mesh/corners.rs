//! What the corners alone say about sides and cells, some of whose edges may be collapsed.

use super::CellShape;

/// The same for all lists of the corners of one side.
pub(crate) type SideKey = [usize; 4];

pub(crate) fn side_key(corners: &[usize]) -> SideKey {
    let mut key = [usize::MAX; 4];
    key.iter_mut().zip(distinct(corners)).for_each(|(entry, corner)| *entry = corner);
    key.sort_unstable();
    key
}

/// Each corner at its first place in the list.
pub(super) fn distinct(corners: &[usize]) -> impl Iterator<Item = usize> {
    (0..corners.len()).filter(|&k| !corners[..k].contains(&corners[k])).map(|k| corners[k])
}

/// The distinct corners of each side of a solid that is more than an edge.
pub(super) fn open_sides(shape: CellShape, corners: &[usize]) -> Vec<Vec<usize>> {
    let of_side = |side: &&[usize]| distinct(&side.iter().map(|&k| corners[k]).collect::<Vec<_>>()).collect();
    shape.side_corners().iter().map(of_side).filter(|side: &Vec<_>| side.len() > 2).collect()
}

/// The shape and the corners of the plain cell that a straight one is, with the same hand. `None` if corners are repeated
/// in a way that leaves no such cell.
pub(super) fn uncollapsed(shape: CellShape, corners: &[usize]) -> Option<(CellShape, Vec<usize>)> {
    let count = distinct(corners).count();
    if count == corners.len() {
        return Some((shape, corners.to_vec()));
    }
    let sides = open_sides(shape, corners);
    let plain = [CellShape::Tetrahedron, CellShape::Pyramid, CellShape::Prism];
    let plain = plain.into_iter().find(|plain| (plain.vertices().len(), plain.sides()) == (count, sides.len()))?;
    let base = sides.iter().find(|side| side.len() == if plain == CellShape::Pyramid { 4 } else { 3 })?;
    let edges = || sides.iter().flat_map(|side| (0..side.len()).map(|k| [side[k], side[(k + 1) % side.len()]]));
    let above = |&corner: &usize| edges().find(|[from, to]| *from == corner && !base.contains(to)).map(|edge| edge[1]);
    let top = base[..count - base.len()].iter().map(above);
    let own: Vec<_> = base.iter().copied().map(Some).chain(top).collect::<Option<_>>()?;
    let is_kept = |side: &Vec<usize>| sides.iter().any(|given| side_key(given) == side_key(side));
    (distinct(&own).count() == count && open_sides(plain, &own).iter().all(is_kept)).then_some((plain, own))
}
