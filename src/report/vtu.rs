//! High-order fields as a VTK unstructured grid of Lagrange cells.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::mesh::{AnyMesh, Cell, CellShape};

/// VTK's Lagrange cell for each shape. It has no working pyramid, so that is a hexahedron whose top is a point.
const TYPES: [u8; 6] = [69, 70, 71, 72, 73, 72];
/// So many bytes are encoded at a time. A multiple of three needs no padding.
const CHUNK: usize = 3 << 12;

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

/// The reference points at which a file of this order has the fields of a cell.
pub(crate) fn sample_points(shape: CellShape, order: usize) -> Vec<[f64; 3]> {
    if shape != CellShape::Pyramid {
        return shape.points(order);
    }
    CellShape::Hexahedron.points(order).into_iter().map(|[u, v, w]| [u * (1.0 - w), v * (1.0 - w), w]).collect()
}

/// Writes a `.vtu` file of the mesh with its nodes at these coordinates.
///
/// Every cell has its own points, so jumps between cells stay visible. Nothing is lost if `order`
/// is at least the order of the mesh and the degree of the fields.
pub(crate) fn vtu(
    out: &mut dyn Write,
    mesh: &AnyMesh,
    coordinates: &[f64],
    order: usize,
    at_points: &[Field],
    at_cells: &[Field],
) -> io::Result<()> {
    let tables = CellShape::ALL.map(|shape| {
        let points = if mesh.count(shape) > 0 { sample_points(shape, order) } else { Vec::new() };
        (points.into_iter().map(|at| shape.lagrange(mesh.order, at)).collect::<Vec<_>>(), vtk_order(shape, order))
    });
    let (table, cells, dimension) = (|cell: &Cell| &tables[cell.shape as usize], mesh.cells.len(), mesh.dimension());
    let mut offsets = vec![0];
    mesh.cells.iter().for_each(|cell| offsets.push(offsets[offsets.len() - 1] + table(cell).1.len()));
    let count = offsets[cells];
    write!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
         <UnstructuredGrid>\n<Piece NumberOfPoints=\"{count}\" NumberOfCells=\"{cells}\">\n"
    )?;
    for (section, fields, length) in [("PointData", at_points, count), ("CellData", at_cells, cells)] {
        writeln!(out, "<{section}>")?;
        fields.iter().try_for_each(|field| write_field(out, field, length))?;
        writeln!(out, "</{section}>")?;
    }
    let position = |cell: &Cell, basis: &[f64]| {
        let sum =
            |d: usize| basis.iter().zip(&cell.nodes).map(|(b, &node)| b * coordinates[node * dimension + d]).sum();
        [0, 1, 2].map(|d| if d < dimension { sum(d) } else { 0.0 }).map(f64::to_le_bytes)
    };
    let points = mesh.cells.iter().flat_map(|cell| table(cell).0.iter().flat_map(move |basis| position(cell, basis)));
    writeln!(out, "<Points>")?;
    write_array(out, ("Float64", "Points", 3), 3 * count, &mut { points })?;
    writeln!(out, "</Points>\n<Cells>")?;
    let whole = |number: usize| (number as i64).to_le_bytes();
    let numbers =
        mesh.cells.iter().zip(&offsets).flat_map(|(cell, first)| table(cell).1.iter().map(move |k| first + k));
    write_array(out, ("Int64", "connectivity", 1), count, &mut numbers.map(whole))?;
    write_array(out, ("Int64", "offsets", 1), cells, &mut offsets[1..].iter().copied().map(whole))?;
    write_array(out, ("UInt8", "types", 1), cells, &mut mesh.cells.iter().map(|cell| [TYPES[cell.shape as usize]]))?;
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

fn write_field(out: &mut dyn Write, field: &Field, length: usize) -> io::Result<()> {
    assert_eq!(field.values.len(), length * field.components, "the length of the field {}", field.name);
    let padding = (field.components == 2).then_some(&0.0);
    let padded = field.values.chunks(field.components).flat_map(|tuple| tuple.iter().chain(padding));
    let components = field.components + usize::from(padding.is_some());
    write_array(out, ("Float64", &field.name, components), length * components, &mut padded.map(|x| x.to_le_bytes()))
}

/// Of so many numbers of `N` bytes.
fn write_array<const N: usize>(
    out: &mut dyn Write,
    (kind, name, components): (&str, &str, usize),
    count: usize,
    numbers: &mut dyn Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    write!(out, r#"<DataArray type="{kind}" Name=""#)?;
    for letter in name.chars().filter(|letter| !letter.is_control()) {
        if "<>&\"".contains(letter) { write!(out, "&#{};", letter as u32) } else { write!(out, "{letter}") }?;
    }
    write!(out, r#"" NumberOfComponents="{components}" format="binary">"#)?;
    let mut bytes = ((count * N) as u64).to_le_bytes().to_vec();
    for number in numbers {
        bytes.extend(number);
        if bytes.len() == CHUNK {
            out.write_all(STANDARD.encode(&bytes).as_bytes())?;
            bytes.clear();
        }
    }
    writeln!(out, "{}</DataArray>", STANDARD.encode(bytes))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::mesh::{block, rectangle};

    fn text(mesh: &AnyMesh, order: usize, at_cells: &[Field]) -> String {
        let mut bytes = Vec::new();
        vtu(&mut bytes, mesh, mesh.coordinates(), order, &[], at_cells).unwrap();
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
