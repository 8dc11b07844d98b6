//! High-order fields as a VTK unstructured grid of Lagrange cells.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;

use super::markup::escape;
use crate::mesh::{AnyMesh, Cell, CellShape};
use crate::ranks::{self, Layout};

/// VTK's Lagrange cell for each shape. It has no working pyramid, so that is a hexahedron whose top is a point.
const TYPES: [u8; 6] = [69, 70, 71, 72, 73, 72];
/// So many numbers are encoded at a time.
const CHUNK: usize = 3 << 10;

/// A named scalar or vector.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: String,
    /// The numbers at each point or cell. Two are written as a 3D vector, which is what viewers draw.
    pub components: usize,
    /// Cell by cell; for a point field, within a cell point by point in the order of
    /// [`sample_points`]. Components run fastest.
    pub values: Vec<f64>,
}

impl Field {
    fn written_components(&self) -> usize {
        if self.components == 2 { 3 } else { self.components }
    }
}

/// The reference points at which a file of this order has the fields of a cell.
pub(crate) fn sample_points(shape: CellShape, order: usize) -> Vec<[f64; 3]> {
    if shape != CellShape::Pyramid {
        return shape.points(order);
    }
    CellShape::Hexahedron.points(order).into_iter().map(|[u, v, w]| [u * (1.0 - w), v * (1.0 - w), w]).collect()
}

/// Some cells of a mesh with its nodes at these coordinates.
///
/// Every cell has its own points, so jumps between cells stay visible. Nothing is lost if `order`
/// is at least the order of the mesh and the degree of the fields.
#[derive(Clone, Copy)]
pub(crate) struct Grid<'a> {
    pub mesh: &'a AnyMesh,
    pub coordinates: &'a [f64],
    pub order: usize,
    /// Each with the rank that has its fields.
    pub cells: &'a [(usize, usize)],
}

fn head(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<{kind}>"
    )
}

/// A `.pvtu` file, which names the `.vtu` files of the `pieces` and the fields in them.
pub(crate) fn pvtu(pieces: &[String], [at_points, at_cells]: [&[Field]; 2]) -> String {
    let array = |name: &str, components| format!("<PDataArray {}/>\n", attributes(("Float64", name, components)));
    let mut text = head("PUnstructuredGrid") + "\n";
    for (section, fields) in [("PPointData", at_points), ("PCellData", at_cells)] {
        let arrays: String = fields.iter().map(|field| array(&field.name, field.written_components())).collect();
        text += &format!("<{section}>\n{arrays}</{section}>\n");
    }
    let pieces: String = pieces.iter().map(|name| format!("<Piece Source=\"{}\"/>\n", escape(name))).collect();
    text + &format!("<PPoints>\n{}</PPoints>\n{pieces}</PUnstructuredGrid>\n</VTKFile>\n", array("Points", 3))
}

/// Writes a `.vtu` file. Each rank gives the fields of its own cells, and the first has only a share of one at a time.
pub(crate) fn vtu(out: &mut dyn Write, grid: Grid, [at_points, at_cells]: [&[Field]; 2]) -> io::Result<()> {
    let Grid { mesh, coordinates, order, .. } = grid;
    let listed = || grid.cells.iter().map(|&(cell, _)| &mesh.cells[cell]);
    let tables = CellShape::ALL.map(|shape| {
        let points = if mesh.count(shape) > 0 { sample_points(shape, order) } else { Vec::new() };
        (points.into_iter().map(|at| shape.lagrange(mesh.order, at)).collect::<Vec<_>>(), vtk_order(shape, order))
    });
    let (table, cells, dimension) = (|cell: &Cell| &tables[cell.shape as usize], grid.cells.len(), mesh.dimension());
    let offsets = ranks::starts(listed().map(|cell| table(cell).1.len()));
    let count = offsets[cells];
    writeln!(out, "{}\n<Piece NumberOfPoints=\"{count}\" NumberOfCells=\"{cells}\">", head("UnstructuredGrid"))?;
    for (section, fields, is_of_points) in [("PointData", at_points, true), ("CellData", at_cells, false)] {
        writeln!(out, "<{section}>")?;
        for field in fields {
            let length =
                |k: usize| field.written_components() * if is_of_points { offsets[k + 1] - offsets[k] } else { 1 };
            write_field(out, field, &Layout((0..cells).map(|k| (grid.cells[k].1, length(k))).collect()))?;
        }
        writeln!(out, "</{section}>")?;
    }
    if ranks::own() > 0 {
        return Ok(());
    }
    let position = |cell: &Cell, basis: &[f64]| {
        let sum =
            |d: usize| basis.iter().zip(&cell.nodes).map(|(b, &node)| b * coordinates[node * dimension + d]).sum();
        [0, 1, 2].map(|d| if d < dimension { sum(d) } else { 0.0 }).map(f64::to_le_bytes)
    };
    let points = listed().flat_map(|cell| table(cell).0.iter().flat_map(move |basis| position(cell, basis)));
    writeln!(out, "<Points>")?;
    write_array(out, ("Float64", "Points", 3), 3 * count, &mut { points })?;
    writeln!(out, "</Points>\n<Cells>")?;
    let whole = |number: usize| (number as i64).to_le_bytes();
    let numbers = listed().zip(&offsets).flat_map(|(cell, first)| table(cell).1.iter().map(move |k| first + k));
    write_array(out, ("Int64", "connectivity", 1), count, &mut numbers.map(whole))?;
    write_array(out, ("Int64", "offsets", 1), cells, &mut offsets[1..].iter().copied().map(whole))?;
    write_array(out, ("UInt8", "types", 1), cells, &mut listed().map(|cell| [TYPES[cell.shape as usize]]))?;
    writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// The places among the [`sample_points`] in the order of VTK. In a quadrilateral it lists the sides and the interior
/// along the axes, not round the cell. Files of version 1.0 have the last two edges of a hexahedron in this order; from 2.1
/// on they are swapped.
fn vtk_order(shape: CellShape, order: usize) -> Vec<usize> {
    match shape {
        CellShape::Triangle => shape.inward(order),
        CellShape::Quad => shape.by_rows(order, "01 12 32 03"),
        CellShape::Tetrahedron => shape.shells(order, "01 12 20 03 13 23 013 231 032 021"),
        CellShape::Prism => shape.by_rows(order, "01 12 20 34 45 53 03 14 25 012 345 0143 1254 2035"),
        CellShape::Hexahedron | CellShape::Pyramid => {
            CellShape::Hexahedron.by_rows(order, "01 12 32 03 45 56 76 47 04 15 37 26 0374 1265 0154 3267 0123 4567")
        }
    }
}

fn write_field(out: &mut dyn Write, field: &Field, layout: &Layout) -> io::Result<()> {
    let padding = (field.components == 2).then_some(&0.0);
    let padded = field.values.chunks(field.components).flat_map(|tuple| tuple.iter().chain(padding));
    let share = layout.to_even(&Vec::from_iter(padded.map(|x| x.to_le_bytes())));
    let about = ("Float64", &field.name[..], field.written_components());
    write_bytes(out, about, 8 * layout.length(), &mut |out| {
        ranks::in_turn(share.as_flattened(), |bytes| out.write_all(bytes))
    })
}

/// The type of an array's numbers, its name, and its components.
type About<'a> = (&'a str, &'a str, usize);

fn attributes((kind, name, components): About) -> String {
    format!(r#"type="{kind}" Name="{}" NumberOfComponents="{components}""#, escape(name))
}

/// Of so many numbers of `N` bytes.
fn write_array<const N: usize>(
    out: &mut dyn Write,
    about: About,
    count: usize,
    numbers: &mut dyn Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    write_bytes(out, about, count * N, &mut |out| {
        (0..count.div_ceil(CHUNK)).try_for_each(|_| out.write_all(Vec::from_iter(numbers.take(CHUNK)).as_flattened()))
    })
}

/// An array of so many bytes, which `fill` gives.
fn write_bytes(
    out: &mut dyn Write,
    about: About,
    length: usize,
    fill: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    write!(out, r#"<DataArray {} format="binary">"#, attributes(about))?;
    let mut encoder = EncoderWriter::new(out, &STANDARD);
    encoder.write_all(&(length as u64).to_le_bytes())?;
    fill(&mut encoder)?;
    writeln!(encoder.finish()?, "</DataArray>")
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use base64::Engine;

    use super::*;
    use crate::mesh::{block, rectangle};

    fn text(mesh: &AnyMesh, order: usize, at_cells: &[Field]) -> String {
        let mut bytes = Vec::new();
        let cells = &Vec::from_iter((0..mesh.cells.len()).map(|cell| (cell, 0)));
        vtu(&mut bytes, Grid { mesh, coordinates: mesh.coordinates(), order, cells }, [&[], at_cells]).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    fn reals(text: &str, name: &str) -> Vec<f64> {
        let array = text.split_once(&format!("Name=\"{name}\"")).unwrap().1;
        let bytes = STANDARD.decode(array.split(['>', '<']).nth(1).unwrap()).unwrap();
        assert_eq!(bytes[..8], (bytes.len() as u64 - 8).to_le_bytes());
        bytes[8..].chunks(8).map(|chunk| f64::from_le_bytes(chunk.try_into().unwrap())).collect()
    }

    #[test]
    fn quadrilaterals_are_numbered_as_in_vtk() {
        assert_eq!(vtk_order(CellShape::Quad, 1), [0, 1, 3, 2]);
        assert_eq!(vtk_order(CellShape::Quad, 3), [0, 3, 15, 12, 1, 2, 7, 11, 13, 14, 4, 8, 5, 6, 9, 10]);
    }

    /// The words are the lattice coordinates that VTK 9.7 gives its nodes, but for the swap of two edges.
    #[test]
    fn solids_are_numbered_as_in_vtk() {
        for (shape, order, part) in [
            (
                CellShape::Tetrahedron,
                4,
                "003 301 202 103 031 022 013 101 201 102 121 112 211 011 012 021 110 120 210 111",
            ),
            (
                CellShape::Hexahedron,
                3,
                "023 001 002 301 302 031 032 331 332 011 021 012 022 311 321 312 322 101 201 102",
            ),
            (
                CellShape::Prism,
                4,
                "313 223 133 031 021 011 032 022 012 033 023 013 111 211 121 112 212 122 113 213 123",
            ),
        ] {
            let lattice = shape.lattice(order);
            let words = vtk_order(shape, order).into_iter().map(|k| lattice[k]).map(|[i, j, k]| format!("{i}{j}{k} "));
            assert!(words.collect::<String>().contains(part), "{shape:?}");
        }
    }

    #[test]
    fn a_pyramid_is_a_hexahedron_whose_top_is_its_apex() {
        let mesh = block(CellShape::Pyramid, [1; 3], 2, |[x, y, z]| [x, y, z + x * x]);
        let points = reals(&text(&Arc::new(mesh).into(), 4, &[]), "Points");
        assert_eq!(points.len(), 6 * 125 * 3);
        for cell in points.chunks(125 * 3) {
            approx::assert_abs_diff_eq!(cell[300..], [0.5, 0.5, 0.75].repeat(25)[..], epsilon = 1e-13);
        }
    }

    #[test]
    fn points_lie_on_the_curved_cell_and_names_stay_text() {
        let mesh = rectangle(CellShape::Quad, [1, 1], 2, |[u, v]| [u, v + u * u]).unwrap();
        let field = Field { name: "<a>".into(), components: 2, values: vec![3.0, 4.0] };
        let text = text(&Arc::new(mesh).into(), 4, &[field]);
        assert_eq!(reals(&text, "Points")[18..21], [0.25, 0.3125, 0.0]);
        assert_eq!(reals(&text, "&#60;a&#62;"), [3.0, 4.0, 0.0]);
    }
}
