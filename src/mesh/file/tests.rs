use std::sync::Arc;

use super::solid_tests::solid_samples;
use super::*;
use crate::mesh::{AnyMesh, CellShape, Mesh, MeshError, rectangle};

/// A 2 x 1 strip: a left-handed square and two triangles, with one unused point.
const SU2: &str = "% strip\nNDIME= 2\nNPOIN= 7 7\n0 0 0\n1 0 1\n2.0D0 0 2\n9 9 3\n0 1 4\n1 1 5\n2 1 6\n\
    NELEM= 3\n9 0 4 5 1 0\n5 1 2 6 1\n5 1 6 5 2\nNMARK= 2\nMARKER_TAG= Floor\nMARKER_ELEMS= 2\n3 0 1\n3 2 1\n\
    MARKER_TAG= 7\nMARKER_ELEMS= 4\n3 2 6\n3 6 5\n3 5 4\n3 4 0\n";
const POINTS: [[f64; 2]; 7] = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [9.0, 9.0], [0.0, 1.0], [1.0, 1.0], [2.0, 1.0]];
/// The same strip as blocks of (dimension, entity, type, elements); curves 1 and 2 have physical tags 3 and 7.
const BLOCKS: [(i32, i32, i32, &[&[u64]]); 5] = [
    (0, 1, 15, &[&[3]]),
    (1, 1, 1, &[&[0, 1], &[2, 1]]),
    (1, 2, 1, &[&[2, 6], &[6, 5], &[5, 4], &[4, 0]]),
    (2, 1, 3, &[&[0, 4, 5, 1]]),
    (2, 1, 2, &[&[1, 2, 6], &[1, 6, 5]]),
];

/// Writes the numbers of a Gmsh file; `big_endian` is none for text.
struct Writer {
    bytes: Vec<u8>,
    big_endian: Option<bool>,
}

impl Writer {
    /// One record. Each letter of `kinds` is an integer, a size or a real; the last one repeats.
    fn put(&mut self, kinds: &str, values: &[f64]) {
        for (k, &value) in values.iter().enumerate() {
            let mut bytes = match kinds.as_bytes()[k.min(kinds.len() - 1)] {
                _ if self.big_endian.is_none() => format!("{value} ").into_bytes(),
                b'i' => (value as i32).to_le_bytes().to_vec(),
                b's' => (value as u64).to_le_bytes().to_vec(),
                _ => value.to_le_bytes().to_vec(),
            };
            if self.big_endian == Some(true) {
                bytes.reverse();
            }
            self.bytes.extend(bytes);
        }
        self.bytes.extend(self.big_endian.is_none().then_some(b'\n'));
    }

    fn text(&mut self, text: &str) {
        self.bytes.extend(self.bytes.last().is_some_and(|_| self.big_endian.is_some()).then_some(b'\n'));
        self.bytes.extend(text.bytes());
    }
}

fn gmsh_strip(version: f64, big_endian: Option<bool>) -> Vec<u8> {
    let mut out = Writer { bytes: vec![], big_endian };
    let tag = |point: u64| 10.0 * point as f64 + 5.0;
    out.text(&format!("$MeshFormat\n{version} {} 8\n", u8::from(big_endian.is_some())));
    big_endian.inspect(|_| out.put("i", &[1.0]));
    out.text("$EndMeshFormat\n$PhysicalNames\n2\n1 3 \"Floor\"\n2 7 \"fluid\"\n$EndPhysicalNames\n");
    if version == 4.1 {
        out.text("$Entities\n");
        out.put("s", &[1.0, 2.0, 0.0, 0.0]);
        out.put("irrrs", &[1.0, 9.0, 9.0, 0.0, 0.0]);
        for (curve, physical) in [(1.0, 3.0), (2.0, -7.0)] {
            out.put("irrrrrrsis", &[curve, 0.0, 0.0, 0.0, 2.0, 1.0, 0.0, 1.0, physical, 0.0]);
        }
        out.text("$EndEntities\n$Nodes\n");
        out.put("s", &[1.0, 7.0, 5.0, 65.0]);
        out.put("iiis", &[2.0, 1.0, 1.0, 7.0]);
        (0..7).for_each(|point| out.put("s", &[tag(point)]));
        POINTS.iter().for_each(|&[x, y]| out.put("r", &[x, y, 0.0, x, y]));
        out.text("$EndNodes\n$Elements\n");
        out.put("s", &[5.0, 10.0, 1.0, 10.0]);
    } else {
        out.text("$Nodes\n7\n");
        (0..).zip(POINTS).for_each(|(point, [x, y])| out.put("ir", &[tag(point), x, y, 0.0]));
        out.text("$EndNodes\n$Elements\n10\n");
    }
    for (dimension, entity, kind, elements) in BLOCKS {
        let [dimension, entity, kind, count] = [dimension, entity, kind, elements.len() as i32].map(f64::from);
        let (kinds, head) = if version == 4.1 {
            out.put("iiis", &[dimension, entity, kind, count]);
            ("s", vec![1.0])
        } else if big_endian.is_some() {
            out.put("i", &[kind, count, 2.0]);
            ("i", vec![1.0, 4.0 * entity - 1.0, entity])
        } else {
            ("i", vec![1.0, kind, 2.0, 4.0 * entity - 1.0, entity])
        };
        for points in elements {
            out.put(kinds, &head.iter().copied().chain(points.iter().map(|&point| tag(point))).collect::<Vec<_>>());
        }
    }
    out.text("$EndElements\n");
    out.bytes
}

fn strips() -> Vec<Vec<u8>> {
    let encodings = |version| [None, Some(false), Some(true)].map(|binary| gmsh_strip(version, binary));
    [2.2, 4.1].into_iter().flat_map(encodings).chain([SU2.into()]).collect()
}

fn gmsh_text() -> String {
    String::from_utf8(gmsh_strip(2.2, None)).unwrap()
}

fn parse(text: &str) -> Result<MeshFile, MeshError> {
    MeshFile::parse(text.as_bytes())
}

fn plane(text: &str) -> Arc<Mesh> {
    parse(text).unwrap().mesh.plane().clone()
}

fn to_gmsh(mesh: &Mesh, nodes: &[[f64; 2]]) -> String {
    AnyMesh::Plane(mesh.clone().into()).to_gmsh(nodes.as_flattened())
}

#[test]
fn every_format_and_encoding_gives_the_same_mesh() {
    let windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let wide = |text: &str| windows(text).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let expected = plane(SU2);
    assert_eq!((expected.count(CellShape::Triangle), expected.count(CellShape::Quad)), (2, 1));
    assert_eq!((expected.nodes.len(), expected.corner_area(), expected.face_counts()), (6, 2.0, vec![2, 4]));
    assert_eq!(expected.boundaries, ["Floor", "7"]);
    for bytes in strips().into_iter().chain([windows(SU2).into(), wide(SU2), wide(&gmsh_text())]) {
        assert!(MeshFile::recognises(&bytes));
        let file = MeshFile::parse(&bytes).unwrap();
        assert_eq!(format!("{:?}", file.mesh.plane()), format!("{expected:?}"), "{}", file.format);
        assert!(file.warnings.is_empty());
    }
    assert!(!MeshFile::recognises(b"NACA 0012, Re= 3e6\n1.0 0.0\n"));
}

#[test]
fn boundaries_are_found_by_any_case_or_by_number() {
    let file = parse(&gmsh_text()).unwrap();
    assert_eq!(file.assign([("7", 'b'), ("FLOOR", 'a')]).unwrap(), ['a', 'b']);
    assert_eq!(file.assign([("3", 'a'), ("7", 'b')]).unwrap(), ['a', 'b']);
    for (table, cause) in [
        (&[("floor", 'a')][..], "no condition is given for `7`"),
        (&[("wall", 'a')], "there is no boundary `wall`"),
        (&[("floor", 'a'), ("3", 'b')], "boundary `Floor` is given two conditions"),
    ] {
        let message = file.assign(table.iter().copied()).unwrap_err().to_string();
        assert_eq!(message, format!("{cause}; the boundaries of the mesh are `Floor`, `7`"));
    }
}

#[test]
fn quirks_are_read_with_a_warning() {
    for (from, to, warning) in [
        ("Names\n2\n", "Names\n3\n", "announces 3 physical names but lists 2"),
        ("Names\n2\n", "Names\n1\n", "announces 1 physical names but lists 2"),
        ("1 1 2 7 2 45 5", "1 1 2 0 2 45 5", "1 edges of the mesh are in no boundary"),
        ("1 15 2 3 1 35", "1 1 2 9 9 15 55", "`9` has no face of its own"),
    ] {
        let file = parse(&gmsh_text().replace(from, to)).unwrap();
        assert!(file.warnings[0].contains(warning), "{:?}", file.warnings);
        assert_eq!(file.mesh.plane().corner_area(), 2.0);
    }
}

#[test]
fn what_a_file_asks_for_in_vain_is_named() {
    let gmsh = gmsh_text();
    let saved_all = ["1 1 2 3 1", "1 1 2 7 2"]
        .iter()
        .fold(gmsh.clone(), |text, head| text.replace(head, &format!("1 1 2 0{}", &head[7..])));
    for (text, warning) in [
        (SU2.replace("% strip", "AOA_OFFSET= -1.5\nAOS_OFFSET= 0"), "`AOA_OFFSET= -1.5`"),
        (format!("{SU2}AOS_OFFSET= 2"), "`AOS_OFFSET= 2`"),
        (format!("{SU2}FFD_NBOX= 1\nFFD_CORNER_POINTS= 1\n0 0\n"), "`FFD_NBOX`"),
        (format!("{SU2}NPERIODIC= 3\nPERIODIC_INDEX= 0\n0 0 0\n"), "periodic"),
        (format!("{gmsh}$Periodic\n1\n1 1 2\n0\n$EndPeriodic\n"), "periodic"),
        (saved_all, "Mesh.SaveAll"),
    ] {
        let warnings = parse(&text).unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(warning), "{warnings:?} for {warning}");
    }
}

/// The strip in other dialects of the two programs, and as typists and spreadsheets save it.
fn dialects() -> Vec<String> {
    let (old, new) = (gmsh_text(), String::from_utf8(gmsh_strip(4.1, None)).unwrap());
    let cells = "2 2 1 4\n1 25 65\n1 65 55\n1 55 45\n1 45 5\n1 2 3 1\n1 5 45 55 15\n1 2 2 2\n1 15 25 65\n1 15 65 55\n";
    let nodes: String = (0..).zip(POINTS).map(|(k, [x, y])| format!("{} {x} {y} 0\n", 10 * k + 5)).collect();
    let curves = |between: &str| format!("1 {between}0 0 0 2 1 0 1 3 0\n2 {between}0 0 0 2 1 0 1 7 0\n");
    let partitioned =
        format!("$PartitionedEntities\n2\n1\n9 1\n0 2 0 0\n{}$EndPartitionedEntities\n", curves("1 8 1 2 "));
    vec![
        format!(
            "My mesh, 2024\n{}",
            SU2.replace("MARKER_TAG", "markertag").replace("NMARK", "# markers\nof walls\nNMARK")
        ),
        SU2.replace("= ", "=").replace(' ', ","),
        SU2.replace("2.0D0", "2,0").replace(' ', ";"),
        SU2.replace("\n5 1", "\n30005 1") + "NPERIODIC= 1\nAOA_OFFSET= 0.0\n",
        format!("A title\n{}", old.replace("$Nodes", "$NODES").replace("$EndElements", "$endelements")),
        old.replace("$Nodes", "$Entities\n1 0 0 0\n1 0\n$EndEntities\n$Comments\n1 2\n$EndComments\n$Nodes"),
        old.replace("2.2 0 8", "2 0 8").replace("1 3 \"Floor\"\n2 7 \"fluid\"", "3 \"Floor\"\n8 \"fluid\""),
        format!("{}{partitioned}{}", &new[..new.find("$Entities").unwrap()], &new[new.find("$Nodes").unwrap()..]),
        format!(
            "{}$Entities\n1 2 0 0\n1 9 9 0 9 9 0 0\n{}$EndEntities\n$Nodes\n1 7\n1 2 0 7\n{nodes}$EndNodes\n\
             $Elements\n4 9\n1 1 1 2\n1 5 15\n1 25 15\n{}$EndElements\n",
            new[..new.find("$Entities").unwrap()].replace("4.1", "4"),
            curves(""),
            cells.replacen("2 2", "2 1", 1),
        ),
    ]
}

#[test]
fn every_dialect_gives_the_same_mesh() {
    let expected = format!("{:?}", parse(SU2).unwrap().mesh);
    for text in dialects() {
        let file = parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!((format!("{:?}", file.mesh), file.warnings), (expected.clone(), vec![]), "{text}");
    }
}

/// One cell of order two with a bent floor, given its line and that of the floor's marker.
fn curved_su2(cell: &str, floor: &str, others: &[&str]) -> String {
    let points: String =
        (0..9).map(|k| format!("{} {}\n", k % 3, f64::from(k / 3) + if k == 1 { 0.2 } else { 0.0 })).collect();
    let edges = [&[floor], others].concat();
    format!(
        "NDIME= 2\nNELEM= 1\n{cell}\nNPOIN= 9\n{points}NMARK= 1\nMARKER_TAG= all\nMARKER_ELEMS= {}\n{}\n",
        edges.len(),
        edges.join("\n")
    )
}

#[test]
fn curved_cells_of_su2_are_read_in_both_numberings() {
    for (text, count) in [
        (curved_su2("109 0 1 2 3 4 5 6 7 8", "103 0 1 2", &["3 2 8", "3 8 6", "3 6 0"]), 9),
        (curved_su2("28 0 2 8 6 1 5 7 3 4", "21 0 2 1", &["3 2 8", "3 8 6", "3 6 0"]), 9),
        (curved_su2("105 0 1 2 3 4 6", "103 0 1 2", &["3 2 6", "3 6 0"]), 6),
        (curved_su2("22 0 2 6 1 4 3", "21 0 2 1", &["3 2 6", "3 6 0"]), 6),
    ] {
        let mesh = plane(&text);
        let found: Vec<_> = mesh.cells[0].nodes.iter().map(|&node| mesh.nodes[node]).collect();
        assert_eq!(
            (found.len(), &found[..5]),
            (count, &[[0.0, 0.0], [1.0, 0.2], [2.0, 0.0], [0.0, 1.0], [1.0, 1.0]][..])
        );
    }
}

#[test]
fn of_overlapping_groups_the_smaller_has_the_face_and_either_gives_a_condition() {
    let new = String::from_utf8(gmsh_strip(4.1, None)).unwrap();
    for text in [
        new.replace("0 1 3 0", "0 2 7 3 0"),
        SU2.replace("ELEMS= 4", "ELEMS= 6\n3 0 1\n3 2 1"),
        gmsh_text().replace("Elements\n10\n", "Elements\n12\n1 1 2 7 1 5 15\n1 1 2 7 1 25 15\n"),
    ] {
        let file = parse(&text).unwrap();
        assert_eq!((file.mesh.face_counts(), file.boundaries("7").unwrap()), (vec![2, 4], &[0, 1][..]), "{text}");
        assert_eq!(file.assign([("7", 'b')]).unwrap(), ['b', 'b']);
        assert_eq!(file.assign([("7", 'b'), ("floor", 'a')]).unwrap(), ['a', 'b']);
    }
}

#[test]
fn repeated_collapsed_and_hollow_cells_are_mended() {
    let repeated = gmsh_text().replace("1 15 2 3 1 35", "1 2 2 9 1 15 25 65");
    assert_eq!(parse(&repeated).unwrap().mesh.cells.len(), 3);
    assert_eq!(parse(&SU2.replace("5 1 2 6 1", "9 1 2 6 6 1")).unwrap().mesh.count(CellShape::Triangle), 2);
    let mesh = rectangle(CellShape::Quad, [1, 1], 2, |[u, v]| [u, v + 0.2 * u * u]).unwrap();
    let hollow = to_gmsh(&mesh, &mesh.nodes).replace("\n5 10 ", "\n5 16 ").replace(" 5\n$EndEl", "\n$EndEl");
    let read = plane(&hollow);
    approx::assert_abs_diff_eq!(read.nodes[read.cells[0].nodes[4]][1], 0.55, epsilon = 1e-15);
}

#[test]
fn a_dart_is_cut_in_two_but_a_bow_tie_is_refused() {
    let file = parse(&SU2.replace("0 1 4", "0.75 0.25 4")).unwrap();
    assert_eq!(
        (file.mesh.count(CellShape::Triangle), file.mesh.plane().corner_area(), file.warnings.len()),
        (4, 1.25, 1)
    );
    assert!(parse(&SU2.replace("9 0 4 5 1", "9 0 5 4 1")).unwrap_err().to_string().contains("line 12: the cell at"));
}

#[test]
fn refusals_name_the_line_and_the_cause() {
    let gmsh = gmsh_text();
    for (text, from, to, message) in [
        (SU2, "NDIME= 2", "NDIME= 4", "line 2: the mesh is 4D"),
        (SU2, "5 1 2 6 1", "10 1 2 6 1", "line 13: the element is 3D, but the file does not say `NDIME= 3`"),
        (SU2, "NELEM= 3", "NELEM= 2", "line 14: expected `NMARK=` after as many lines"),
        (SU2, "TAG= 7", "TAG= SEND_RECEIVE", "periodic markers are not supported"),
        (SU2, &SU2[SU2.find("NMARK").unwrap()..], "", "the boundaries were not saved"),
        (SU2, "5 1 2 6 1", "69 1 2 6 1", "save the mesh from Gmsh as .msh"),
        (SU2, "% strip", "NZONE= 2", "line 1: the mesh has several zones"),
        (SU2, "1 0 1", "1 nan 1", "line 5: the coordinate NaN"),
        (SU2, "5 1 2 6 1", "5 1 2 60 1", "line 13: the cell uses point 60"),
        (SU2, "5 1 2 6 1", "5 1 2", "line 13: the line ends before a point number"),
        (SU2, "5 1 2 6 1", "5 0 1 2 1", "line 13: the cell at (1.000000, 0.000000) is folded"),
        (SU2, "NELEM= 3", "NELEM= 999999999999", "line 15: expected an element type, found `NMARK=`"),
        (SU2, "3 4 0", "3 4 5", "line 12: the edge of the mesh at (0, 1) belongs to no boundary"),
        (SU2, "3 4 0\n", "", "line 24: the file is truncated"),
        (&gmsh, "2.2 0 8", "3 0 8", "line 2: MSH version 3.0 cannot be read"),
        (&gmsh, "1 3 2 3 1", "1 4 2 3 1", "line 28: the cell at (0.500000, 0.500000, 0.000000) is folded"),
        (&gmsh, "65 2 1 0", "65 2 1 0.5", "line 29: the cell leaves the x-y plane"),
        (&gmsh, "Nodes\n7", "Nodes\n6", "line 17: expected `$EndNodes`"),
        (&gmsh, "1 15 2 3 1 35", "1 2 2 9 1 25 65 15", "two cells overlap"),
        ("", "", "", "the file is empty"),
    ] {
        let error = parse(&text.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains(message), "{error}, not {message}");
    }
}

#[test]
fn every_truncation_is_refused() {
    for bytes in strips() {
        let whole = bytes.trim_ascii_end();
        assert!(MeshFile::parse(whole).is_ok());
        assert!((0..whole.len()).all(|length| MeshFile::parse(&whole[..length]).is_err()));
    }
}

#[test]
fn fuzzed_files_are_refused_or_give_a_sound_mesh() {
    let curved = rectangle(CellShape::Triangle, [1, 1], 3, |[u, v]| [u, v + 0.2 * u * u]).unwrap();
    let more = [to_gmsh(&curved, &curved.nodes), curved_su2("105 0 1 2 3 4 6", "103 0 1 2", &["3 2 6", "3 6 0"])];
    let samples: Vec<_> = strips()
        .into_iter()
        .chain(dialects().into_iter().chain(more).chain(solid_samples()).map(String::into_bytes))
        .collect();
    let accepted = crate::fuzz::run_each(&samples, 3000, |bytes| {
        let sound =
            |file: &MeshFile| file.mesh.check(file.mesh.coordinates()).is_ok() && !file.mesh.face_counts().contains(&0);
        MeshFile::parse(bytes).inspect(|file| assert!(sound(file))).is_ok()
    });
    assert!(accepted.iter().all(|&share| share > 0.0 && share <= 2.0 / 3.0), "{accepted:?}");
}

#[test]
fn exported_meshes_read_back() {
    let points =
        |mesh: &Mesh| mesh.cells.iter().flat_map(|cell| &cell.nodes).map(|&n| mesh.nodes[n]).collect::<Vec<_>>();
    for shape in [CellShape::Triangle, CellShape::Quad] {
        for order in 1..=6 {
            let mesh = rectangle(shape, [3, 2], order, |[u, v]| [u + 0.1 * v.sin(), v + 0.2 * u * u]).unwrap();
            let mirrored: Vec<_> = mesh.nodes.iter().map(|&[x, y]| [y, x]).collect();
            let [gmsh, su2, left_handed] = [
                to_gmsh(&mesh, &mesh.nodes),
                AnyMesh::Plane(mesh.clone().into()).to_su2(mesh.nodes.as_flattened()),
                to_gmsh(&mesh, &mirrored),
            ]
            .map(|text| plane(&text));
            assert_eq!((points(&gmsh), su2.order), (points(&mesh), 1));
            for read in [gmsh, su2, left_handed] {
                assert_eq!((&read.boundaries, read.face_counts()), (&mesh.boundaries, vec![3, 2, 3, 2]));
                approx::assert_relative_eq!(read.corner_area(), mesh.corner_area(), epsilon = 1e-14);
            }
        }
    }
}
