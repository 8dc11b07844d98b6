//! Telling the format of a mesh file, and reading it.

use std::path::Path;

use super::cursor::Cursor;
use super::{MeshFile, gmsh, su2};
use crate::mesh::MeshError;
use crate::text;

/// The largest mesh file: some millions of cells, far more than can be solved in memory.
const LARGEST_FILE: u64 = 512 << 20;

impl MeshFile {
    /// Reads a file; its content decides the format.
    pub fn read(path: &Path) -> Result<Self, MeshError> {
        let bytes = text::read_bytes(path, LARGEST_FILE);
        Self::parse(&bytes.map_err(|error| MeshError::File { line: None, cause: error.to_string() })?)
    }

    /// Whether the bytes are meant as a mesh, sound or not.
    pub fn recognises(bytes: &[u8]) -> bool {
        let text = text::decode(bytes);
        gmsh::recognises(text.as_bytes()) || su2::recognises(&text)
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, MeshError> {
        let text = (!gmsh::is_binary(bytes)).then(|| text::decode(bytes).replace('\u{a0}', " "));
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
