use std::sync::Arc;

use approx::{assert_abs_diff_eq, assert_relative_eq};

use super::MeshFile;
use crate::mesh::{AnyMesh, Cell, CellShape, Mesh, block};

fn bent(shape: CellShape, cubes: [usize; 3], order: usize) -> AnyMesh {
    Arc::new(block(shape, cubes, order, |[x, y, z]| [x + 0.1 * y * y, y + 0.2 * z * x, 2.0 * z + 0.1 * x * x])).into()
}

fn read(text: &str) -> (Arc<Mesh<3>>, Vec<String>) {
    match MeshFile::parse(text.as_bytes()).unwrap() {
        MeshFile { mesh: AnyMesh::Space(mesh), warnings, .. } => (mesh, warnings),
        _ => panic!("the mesh is flat"),
    }
}

fn refusal(text: &str) -> String {
    MeshFile::parse(text.as_bytes()).unwrap_err().to_string()
}

fn points(mesh: &AnyMesh) -> Vec<f64> {
    mesh.cells.iter().flat_map(|cell| &cell.nodes).flat_map(|&node| mesh.node(node)).collect()
}

/// The unit cube as a hexahedron, in a file that also has a point, a line, and a group of each dimension with tag 1.
const CUBE: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n3\n1 1 \"edge\"\n2 1 \"floor\"\n3 1 \"air\"\n\
    $EndPhysicalNames\n$Entities\n0 1 1 1\n5 0 0 0 1 0 0 1 1 0\n5 0 0 0 1 1 0 1 1 0\n5 0 0 0 1 1 1 1 1 0\n$EndEntities\n\
    $Nodes\n1 8 1 8\n3 5 0 8\n1 2 3 4 5 6 7 8\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n$EndNodes\n\
    $Elements\n4 4 1 4\n0 1 15 1\n1 1\n1 5 1 1\n2 1 2\n2 5 3 1\n3 1 2 3 4\n3 5 5 1\n4 1 2 3 4 5 6 7 8\n$EndElements\n";

pub(super) fn solid_samples() -> [String; 4] {
    let [prisms, pyramids] =
        [(CellShape::Prism, 2), (CellShape::Pyramid, 1)].map(|(shape, order)| bent(shape, [1; 3], order));
    let marked = curved_su2(CellShape::Tetrahedron, "24 0 2 5 9 1 4 3 6 7 8");
    [CUBE.to_owned(), prisms.to_gmsh(prisms.coordinates()), pyramids.to_su2(pyramids.coordinates()), marked]
}

#[test]
fn exported_solids_read_back_with_either_hand() {
    for (&shape, order) in CellShape::ALL[2..].iter().flat_map(|shape| [1, 2, 3].map(|order| (shape, order))) {
        let mesh = bent(shape, [2, 1, 1], order);
        let mirrored: Vec<_> = mesh.coordinates().chunks(3).flat_map(|at| [-at[0], at[1], at[2]]).collect();
        let [gmsh, su2, left_handed] =
            [mesh.to_gmsh(mesh.coordinates()), mesh.to_su2(mesh.coordinates()), mesh.to_gmsh(&mirrored)]
                .map(|text| read(&text));
        assert_eq!((points(&gmsh.0.clone().into()), su2.0.order), (points(&mesh), 1));
        for (read, warnings) in [gmsh, su2, left_handed] {
            assert_eq!(
                (&read.boundaries, read.face_counts(), warnings),
                (&mesh.boundaries, mesh.face_counts(), vec![])
            );
            assert_relative_eq!(read.corner_volume(), 2.0, epsilon = 0.04);
        }
    }
}

#[test]
fn surfaces_are_the_boundaries_and_lines_are_ignored() {
    let (mesh, warnings) = read(CUBE);
    assert_eq!((mesh.boundaries.join(" "), mesh.face_counts()), ("floor unmarked".into(), vec![1, 5]));
    assert!(warnings.len() == 1 && warnings[0].starts_with("5 faces of the mesh are in no boundary"));
    // A corner that is raised by one adds the mean of a bilinear function.
    assert_relative_eq!(read(&CUBE.replace("\n1 1 1\n", "\n1 1 2\n")).0.corner_volume(), 1.25, epsilon = 1e-15);
}

/// One reference cell of order two, whose points are numbered row by row.
fn curved_su2(shape: CellShape, cell: &str) -> String {
    let points: String = shape.points(2).iter().map(|[x, y, z]| format!("{x} {y} {}\n", z + 0.1 * x * x)).collect();
    let corners = shape.corner_places(2);
    let face = |side: &&[usize]| {
        side.iter().fold(format!("\n{}", 4 * side.len() - 7), |line, &corner| format!("{line} {}", corners[corner]))
    };
    let (faces, count) = (shape.side_corners().iter().map(face).collect::<String>(), shape.node_count(2));
    format!(
        "NDIME= 3\nNELEM= 1\n{cell} 0\nNPOIN= {count}\n{points}NMARK= 1\nMARKER_TAG= all\nMARKER_ELEMS= {}{faces}\n",
        shape.sides()
    )
}

#[test]
fn curved_solids_of_su2_are_read_in_every_numbering() {
    let hexahedron = "0 2 8 6 18 20 26 24 1 5 7 3 19 23 25 21 9 11 17 15";
    let prism = "0 2 5 12 14 17 1 4 3 13 16 15 6 8 11";
    for (shape, cell) in [
        (CellShape::Tetrahedron, "110 0 1 2 3 4 5 6 7 8 9".to_owned()),
        (CellShape::Tetrahedron, "24 0 2 5 9 1 4 3 6 7 8".to_owned()),
        (CellShape::Hexahedron, format!("25 {hexahedron}")),
        (CellShape::Hexahedron, format!("29 {hexahedron} 12 14 10 16 4 22 13")),
        (CellShape::Prism, format!("26 {prism}")),
        (CellShape::Prism, format!("32 {prism} 7 10 9")),
        (CellShape::Pyramid, "27 0 2 8 6 13 1 5 7 3 9 10 12 11".to_owned()),
        (CellShape::Pyramid, "14 0 2 8 6 13 1 3 9 5 10 7 12 11".to_owned()),
        (CellShape::Pyramid, "14 0 2 8 6 13 1 3 9 5 10 7 12 11 4".to_owned()),
    ] {
        let expected: Vec<_> = shape.points(2).into_iter().flat_map(|[x, y, z]| [x, y, z + 0.1 * x * x]).collect();
        assert_abs_diff_eq!(points(&read(&curved_su2(shape, &cell)).0.into())[..], expected[..], epsilon = 1e-15);
    }
}

#[test]
fn straight_hexahedra_with_repeated_corners_are_the_cells_that_they_look_like() {
    for (corners, shape, volume) in [
        ("1 2 3 3 5 6 7 7", CellShape::Prism, 0.5),
        ("1 2 3 4 5 6 6 5", CellShape::Prism, 0.5),
        ("1 2 3 4 5 5 5 5", CellShape::Pyramid, 1.0 / 3.0),
        ("1 3 3 2 5 5 5 5", CellShape::Tetrahedron, 1.0 / 6.0),
        ("1 2 3 4 5 6 7 4", CellShape::Hexahedron, 0.75),
    ] {
        let mesh = read(&CUBE.replace("4 1 2 3 4 5 6 7 8", &format!("4 {corners}"))).0;
        assert_eq!(mesh.cells[0].shape, shape);
        assert_relative_eq!(mesh.corner_volume(), volume, epsilon = 1e-15);
    }
}

/// Hexahedra of which the nodes that `map` takes to one place are one.
fn welded(order: usize, map: fn([f64; 3]) -> [f64; 3]) -> AnyMesh {
    let mesh = block(CellShape::Hexahedron, [2, 2, 1], order, map);
    let first = |&node: &usize| mesh.nodes.iter().position(|&at| at == mesh.nodes[node]).unwrap();
    let cells = mesh.cells.iter().map(|cell| Cell { nodes: cell.nodes.iter().map(first).collect(), ..*cell }).collect();
    Arc::new(Mesh::connect(order, mesh.nodes.clone(), cells, vec!["all".into()], |_| Some(0)).unwrap()).into()
}

#[test]
fn collapsed_hexahedra_are_kept_when_curved_and_are_prisms_to_su2() {
    let mesh = welded(2, |[x, y, z]| [x, y, z * x * (2.0 - x)]);
    let [gmsh, su2] = [mesh.to_gmsh(mesh.coordinates()), mesh.to_su2(mesh.coordinates())];
    assert_eq!(points(&read(&gmsh).0.into()), points(&mesh));
    assert_eq!((su2.matches("\n13 ").count(), read(&su2).0.count(CellShape::Prism)), (2, 2));
    assert_eq!(read(&su2).0.face_counts(), mesh.face_counts());
}

#[test]
fn a_hexahedron_with_one_collapsed_edge_is_cut_up_to_fit_a_prism() {
    let mesh = welded(1, |[x, y, z]| [x, y, z * (x + (y - 0.5).max(0.0))]);
    let [(kept, _), (cut, warnings)] =
        [mesh.to_gmsh(mesh.coordinates()), mesh.to_su2(mesh.coordinates())].map(|text| read(&text));
    assert_eq!((kept.count(CellShape::Hexahedron), cut.count(CellShape::Prism)), (4, 1));
    assert_eq!((cut.face_counts(), warnings.len()), (mesh.face_counts(), 1));
    assert_relative_eq!(cut.corner_volume(), 0.625, epsilon = 1e-15);
}

#[test]
fn folded_cells_are_straightened_as_far_as_they_need() {
    // The floor bulges through several thin cells at one end.
    let mesh =
        AnyMesh::from(Arc::new(block(CellShape::Hexahedron, [3, 1, 3], 2, |[x, y, z]| [x, y, 0.1 * z + 0.1 * x * x])));
    let (mut moved, node) = (mesh.coordinates().to_vec(), mesh.cells[0].nodes[4]);
    moved[3 * node + 2] += 0.08;
    let (read, warnings) = read(&mesh.to_gmsh(&moved));
    read.check(&read.nodes).unwrap();
    assert!(warnings[0].starts_with("1 curved cells were folded") && warnings[0].contains("at (0.166667, 0.5"));
    assert_eq!(points(&read.into())[2 * 81..3 * 81], points(&mesh)[2 * 81..3 * 81]);
    moved[3 * mesh.cells[0].nodes[0] + 2] += 0.05;
    let error = refusal(&mesh.to_gmsh(&moved));
    assert!(error.starts_with("line ") && error.ends_with("is folded, even with straight edges"), "{error}");
}

#[test]
fn refusals_of_solids_name_the_line_and_the_cause() {
    let su2 = curved_su2(CellShape::Tetrahedron, "10 0 2 5 9");
    for (text, from, to, message) in [
        (
            CUBE,
            "4 1 2 3 4 5 6 7 8",
            "4 1 2 4 3 5 6 7 8",
            "line 38: the cell at (0.500000, 0.500000, 0.500000) is folded",
        ),
        (
            CUBE,
            "4 1 2 3 4 5 6 7 8",
            "4 1 1 1 1 1 1 1 1",
            "line 38: the cell at (0.000000, 0.000000, 0.000000) is folded",
        ),
        (CUBE, "3 5 5 1\n", "3 5 5 2\n5 2 3 4 1 6 7 8 5\n", "overlaps another"),
        (CUBE, "3 5 5 1", "3 5 99 1", "line 37: element type 99 lacks its inner nodes"),
        (CUBE, "5 0 0 0 1 1 0 1 1 0", "5 0 0 0 1 1 0 x", "line 13: expected a count of tags"),
        (&su2, "\n5 0 2 5", "\n3 0 2", "line 3: the cell at (0.000000, 0.000000, 0.000000) has a side that meets no"),
        (&su2, "\n5 0 2 5", "\n10 0 2 5 9", "element type 10 in a marker is not a triangle"),
        (&su2, "\n10 0 2 5 9", "\n5 0 2 5", "no tetrahedra, hexahedra, prisms or pyramids"),
        (&su2, "\n10 0 2 5 9", "\n11 0 2 5 9", "line 3: element type 11 is not a tetrahedron"),
    ] {
        let error = refusal(&text.replace(from, to));
        assert!(error.contains(message), "{error}, not {message}");
    }
}
