//! Mesh files of Gmsh and SU2.

mod cursor;
mod export;
mod gmsh;
mod groups;
mod listing;
mod mesh_file;
mod read;
mod su2;
#[cfg(test)]
mod tests;

pub(crate) use mesh_file::MeshFile;
