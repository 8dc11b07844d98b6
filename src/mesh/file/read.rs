//! Telling the format of a mesh file, and reading it.

use std::path::Path;

use super::cursor::Cursor;
use super::{MeshFile, gmsh, su2};
use crate::mesh::MeshError;
use crate::{memory, text};

/// The largest mesh file: some millions of cells, far more than can be solved in memory.
const LARGEST_FILE: u64 = 512 << 20;
/// The memory that it takes to read a file and to curve its walls, over the size of the file.
const EXPANSION: f64 = 25.0;

impl MeshFile {
    /// Reads a file; its content decides the format.
    pub fn read(path: &Path) -> Result<Self, MeshError> {
        let refuse = |cause: String| MeshError::File { line: None, cause };
        memory::check_reading(path, LARGEST_FILE, EXPANSION).map_err(refuse)?;
        Self::parse(&text::read_bytes(path, LARGEST_FILE).map_err(|error| refuse(error.to_string()))?)
    }

    /// The same for work that is done only in the plane.
    pub fn read_plane(path: &Path) -> Result<Self, MeshError> {
        let cause = "the mesh is 3D; this problem takes a 2D mesh".to_owned();
        Some(Self::read(path)?).filter(|file| file.mesh.dimension() == 2).ok_or(MeshError::File { line: None, cause })
    }

    /// Whether the bytes are meant as a mesh, sound or not.
    pub fn recognises(bytes: &[u8]) -> bool {
        let text = text::decode(bytes);
        gmsh::recognises(text.as_bytes()) || su2::recognises(&text)
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, MeshError> {
        let text = (!gmsh::is_binary(bytes)).then(|| with_spaces(&text::decode(bytes)));
        let body = text.as_ref().map_or(bytes, String::as_bytes);
        let mut input = Cursor::new(body);
        let listing = match &text {
            _ if gmsh::recognises(body) => gmsh::read(&mut input)?,
            Some(text) if su2::recognises(text) => su2::read(&mut input)?,
            _ => {
                let cause = match bytes {
                    _ if body.trim_ascii().is_empty() => "the file is empty",
                    [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => "the file is compressed; unpack it first",
                    _ => "the file is neither a Gmsh mesh (`$MeshFormat`) nor an SU2 mesh (`NDIME=`)",
                };
                return Err(MeshError::File { line: None, cause: cause.into() });
            }
        };
        listing.into_mesh(&input)
    }
}

/// With spaces for the separators of a word processor or a spreadsheet. Lines that hold a name stay as they are, and so
/// do decimal commas.
fn with_spaces(text: &str) -> String {
    let text = text.replace('\u{a0}', " ").replace('\u{2212}', "-");
    if !text.contains([',', ';']) {
        return text;
    }
    let line = |line: &str| match line.trim_end_matches([',', ';']) {
        line if line.contains(['"', '=']) => line.replace("=,", "= ").replace("=;", "= "),
        line if line.contains(';') => line.replace(';', " "),
        line if line.contains(' ') && !line.contains(", ") || line.contains('\t') => line.to_owned(),
        line => line.replace(',', " "),
    };
    text.lines().map(|text| line(text) + "\n").collect()
}
