//! The native text format of SU2.

use super::cursor::Cursor;
use super::groups::Group;
use super::listing::{Element, Listing, Side};
use crate::mesh::{CellShape, HIGHEST_ORDER, MeshError};

/// VTK's types. SU2 adds 100 for each order above the first, and may give a degree of the solution in the ten thousands.
pub(super) const LINE: i64 = 3;
/// By shape.
pub(super) const STRAIGHT: [i64; 6] = [5, 9, 10, 12, 13, 14];
const VERTEX: i64 = 1;
/// VTK's types of order two, which Gmsh writes to such a file, with their shapes and counts of nodes.
const CURVED_LINE: i64 = 21;
const CURVED_CELLS: [(i64, CellShape, usize); 9] = [
    (22, CellShape::Triangle, 6),
    (23, CellShape::Quad, 8),
    (28, CellShape::Quad, 9),
    (24, CellShape::Tetrahedron, 10),
    (25, CellShape::Hexahedron, 20),
    (29, CellShape::Hexahedron, 27),
    (26, CellShape::Prism, 15),
    (32, CellShape::Prism, 18),
    (27, CellShape::Pyramid, 13),
];

const PERIODIC: &str =
    "periodic markers are not supported; use the mesh from before SU2_MSH, with a condition for each side";

/// Whether some line of the text starts with a keyword that every SU2 mesh has.
pub(super) fn recognises(text: &str) -> bool {
    let mut keywords = text.lines().filter_map(|line| line.split_once('='));
    keywords.any(|(key, _)| ["NDIME", "NELEM", "NPOIN"].iter().any(|known| key.trim().eq_ignore_ascii_case(known)))
}

pub(super) fn read(input: &mut Cursor) -> Result<Listing, MeshError> {
    let mut ahead = input.clone();
    let stated = std::iter::from_fn(|| ahead.line()).filter_map(keyword).find(|(key, _)| key == "NDIME");
    let is_solid = stated.is_some_and(|(_, value)| count(input, &value) == Ok(3));
    let mut listing = Listing { format: "su2".into(), is_solid, closed: true, ..Listing::default() };
    let mut missing = vec!["NELEM", "NPOIN", "NMARK"];
    while let Some(line) = input.clone().line() {
        let Some((key, value)) = keyword(line) else {
            input.line();
            // SU2 passes over any text between sections, and FFD boxes have numbers of their own.
            let is_data = line.iter().all(|byte| !byte.is_ascii_alphabetic() || b"eE".contains(byte));
            match missing.first() {
                Some(next)
                    if missing.len() < 3 && is_data && line.iter().any(u8::is_ascii_digit) && !is_comment(line) =>
                {
                    return Err(input.unexpected(line, &format!("`{next}=` after as many lines as were announced")));
                }
                _ => continue,
            }
        };
        // A marker beyond the stated count would otherwise show only as a hole in the boundary.
        if key == "MARKERTAG" {
            read_marker(input, &mut listing)?;
            continue;
        }
        input.line();
        match key.as_str() {
            "NELEM" | "NPOIN" | "NMARK" if !missing.contains(&key.as_str()) => {
                return Err(input.error(format!("`{key}=` comes a second time; only a single zone can be used")));
            }
            "NELEM" => (0..count(input, &value)?).try_for_each(|_| read_cell(input, &mut listing))?,
            "NPOIN" => (0..count(input, &value)?).try_for_each(|tag| read_point(input, tag, &mut listing))?,
            "NMARK" => (0..count(input, &value)?).try_for_each(|_| read_marker(input, &mut listing))?,
            _ => listing.warnings.extend(remark(input, &key, &value, is_solid)?),
        }
        missing.retain(|name| *name != key);
    }
    match missing[..] {
        [] | ["NMARK"] if listing.groups.is_empty() => {
            let cause = format!(
                "the boundaries were not saved, or the file is cut short before `NMARK=`. Gmsh writes a marker for each \
                 Physical {}, so define one for each boundary and save again",
                if is_solid { "Surface" } else { "Curve" }
            );
            Err(MeshError::File { line: None, cause })
        }
        [] | ["NMARK"] => Ok(listing),
        [next, ..] => Err(input.ended(&format!("`{next}=`"))),
    }
}

/// Refuses a setting, or says that it is not followed.
fn remark(input: &Cursor, key: &str, value: &str, is_solid: bool) -> Result<Option<String>, MeshError> {
    let offset = Cursor::new(value.as_bytes()).real("").unwrap_or(0.0);
    Ok(match key {
        "NDIME" if count(input, value)? != 2 + u64::from(is_solid) => {
            return Err(input.error(format!("the mesh is {}D; it must be 2D or 3D throughout", count(input, value)?)));
        }
        "NZONE" if count(input, value)? > 1 => {
            return Err(input.error("the mesh has several zones; only a single zone can be used"));
        }
        // The first is the identity.
        "NPERIODIC" if count(input, value)? > 1 => Some(format!("`NPERIODIC` is ignored: {PERIODIC}")),
        "AOAOFFSET" if offset != 0.0 => Some(format!(
            "`AOA_OFFSET= {offset}` is ignored; SU2 adds it to the angle of attack, so add it to `flow.alpha`"
        )),
        "AOSOFFSET" if offset != 0.0 && is_solid => Some(format!("`AOS_OFFSET= {offset}` is ignored")),
        "AOSOFFSET" if offset != 0.0 => {
            Some(format!("`AOS_OFFSET= {offset}` is ignored, since a plane flow has no sideslip"))
        }
        "FFDNBOX" if count(input, value)? > 0 => Some(
            "the boxes of `FFD_NBOX` are ignored; `design.shape = \"ffd\"` lays its own round the walls".to_owned(),
        ),
        _ => None,
    })
}

fn is_comment(line: &[u8]) -> bool {
    [&b"%"[..], b"#", b"//"].iter().any(|mark| line.starts_with(mark))
}

/// The next line that is not a comment.
fn data<'a>(input: &mut Cursor<'a>, what: &str) -> Result<Cursor<'a>, MeshError> {
    loop {
        let fields = input.fields(what)?;
        if !fields.clone().line().is_some_and(is_comment) {
            return Ok(fields);
        }
    }
}

/// Of a line `KEY= value`, the key in capitals and letters only, and the value without a comment.
fn keyword(line: &[u8]) -> Option<(String, String)> {
    let (key, value) = str::from_utf8(line).ok().filter(|_| !is_comment(line))?.split_once('=')?;
    let key = key.chars().filter(char::is_ascii_alphabetic).map(|c| c.to_ascii_uppercase()).collect();
    Some((key, value.split('%').next()?.trim().trim_matches(['"', '\'']).to_owned()))
}

fn count(input: &Cursor, value: &str) -> Result<u64, MeshError> {
    let first = value.split([' ', '\t', ',', ';', '#']).next().unwrap_or_default();
    first.parse().map_err(|_| input.unexpected(value.as_bytes(), "a count"))
}

fn read_point(input: &mut Cursor, tag: u64, listing: &mut Listing) -> Result<(), MeshError> {
    let mut line = data(input, "the last point")?;
    let point = [line.coordinate()?, line.coordinate()?, if listing.is_solid { line.coordinate()? } else { 0.0 }];
    listing.points.insert(tag, point);
    Ok(())
}

/// VTK's type, and SU2's order.
fn element_type(line: &mut Cursor, is_solid: bool) -> Result<(i64, usize), MeshError> {
    let code = line.integer("an element type")?;
    match (code % 100, code % 10_000 / 100 + 1) {
        (10 | 12..=14 | 24..=27 | 29 | 32, _) if !is_solid => {
            Err(line.error("the element is 3D, but the file does not say `NDIME= 3`"))
        }
        (68..=74, _) => {
            Err(line.error(format!("element type {code} is VTK's and not SU2's; save the mesh from Gmsh as .msh")))
        }
        (kind, order) if (1..=HIGHEST_ORDER as i64).contains(&order) => Ok((kind, order as usize)),
        _ => Err(line.error(format!("element type {code} is not of order 1 to {HIGHEST_ORDER}"))),
    }
}

fn point_numbers(line: &mut Cursor, count: usize) -> Result<Vec<u64>, MeshError> {
    (0..count).map(|_| line.size("a point number")).collect()
}

/// The shape, the order and the points of an element of this type, if it is a surface or a solid.
fn read_element(line: &mut Cursor, kind: i64, order: usize) -> Result<Option<(CellShape, usize, Vec<u64>)>, MeshError> {
    if let Some(&(_, shape, count)) = CURVED_CELLS.iter().find(|curved| curved.0 == kind && order == 1) {
        let vtk = match shape {
            CellShape::Triangle | CellShape::Quad => shape.inward(2),
            CellShape::Tetrahedron => shape.shell(2, "01 12 20 03 13 23"),
            CellShape::Hexahedron => {
                shape.shells(2, "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567")
            }
            CellShape::Prism => shape.shell(2, "01 12 20 34 45 53 03 14 25 0143 1254 2035"),
            CellShape::Pyramid => shape.shell(2, "01 12 23 30 04 14 24 34 0123"),
        };
        let mut points = vec![0; vtk.len()];
        vtk.into_iter().zip(point_numbers(line, count)?).for_each(|(place, point)| points[place] = point);
        return Ok(Some((shape, 2, shape.gmsh_places(2)[..count].iter().map(|&place| points[place]).collect())));
    }
    let Some(shape) = CellShape::ALL.into_iter().find(|&shape| STRAIGHT[shape as usize] == kind) else {
        return Ok(None);
    };
    if (shape, order) == (CellShape::Pyramid, 1) {
        // Gmsh gives a pyramid of order two the type of a straight one, its own order of nodes, and then an index.
        let mut ahead = line.clone();
        if let numbers @ (14 | 15) = std::iter::from_fn(|| ahead.size("").ok()).count() {
            return Ok(Some((shape, 2, point_numbers(line, numbers - 1)?)));
        }
    }
    let places = shape.gmsh_places(order);
    let points = point_numbers(line, places.len())?;
    // A straight cell lists its corners in turn, and a curved one its nodes row by row.
    Ok(Some((shape, order, if order == 1 { points } else { places.iter().map(|&place| points[place]).collect() })))
}

fn read_cell(input: &mut Cursor, listing: &mut Listing) -> Result<(), MeshError> {
    let mut line = data(input, "the last element")?;
    let (kind, order) = element_type(&mut line, listing.is_solid)?;
    match read_element(&mut line, kind, order)? {
        Some((shape, ..)) if listing.is_solid && shape.dimension() == 2 => Ok(()),
        Some((shape, order, points)) => listing.add_cell(Element { shape, points, mark: input.mark }, order, input),
        None if !listing.is_solid => {
            Err(line.error(format!("element type {kind} is not a triangle (5) or a quadrilateral (9)")))
        }
        None if matches!(kind, VERTEX | LINE | CURVED_LINE) => Ok(()),
        None => Err(line.error(format!(
            "element type {kind} is not a tetrahedron (10), a hexahedron (12), a prism (13) or a pyramid (14)"
        ))),
    }
}

fn read_marker(input: &mut Cursor, listing: &mut Listing) -> Result<(), MeshError> {
    // SU2 does not look at how these two are spelt.
    let mut value = |what: &str| {
        let line = data(input, what)?.line().unwrap_or_default();
        let pair = keyword(line).filter(|(key, _)| key.starts_with("MARK"));
        pair.map(|(_, value)| value).ok_or_else(|| input.unexpected(line, what))
    };
    let (name, sides) = (value("`MARKER_TAG=`")?, value("`MARKER_ELEMS=`")?);
    if name == "SEND_RECEIVE" {
        return Err(input.error(format!("the marker `{name}` joins periodic sides or partitions, and {PERIODIC}")));
    }
    let group = listing.groups.len();
    listing.groups.push(Group { name: Some(name), number: group as i64 + 1 });
    for _ in 0..count(input, &sides)? {
        let mut line = data(input, "the last line of a marker")?;
        let corners = match element_type(&mut line, listing.is_solid)? {
            (VERTEX | LINE | CURVED_LINE, _) if listing.is_solid => continue,
            (kind, order) if listing.is_solid => match read_element(&mut line, kind, order)? {
                Some((shape, _, points)) if shape.dimension() == 2 => points[..shape.sides()].to_vec(),
                _ => {
                    let cause = format!("element type {kind} in a marker is not a triangle (5) or a quadrilateral (9)");
                    return Err(line.error(cause));
                }
            },
            (LINE, order) => point_numbers(&mut line, order + 1).map(|points| vec![points[0], points[order]])?,
            (CURVED_LINE, 1) => point_numbers(&mut line, 3).map(|points| points[..2].to_vec())?,
            (other, _) => return Err(line.error(format!("element type {other} in a marker is not a line (3)"))),
        };
        listing.sides.push(Side { corners, group, mark: input.mark });
    }
    Ok(())
}
