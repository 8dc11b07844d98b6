//! Mesh files of Gmsh and SU2.

mod assemble;
mod cursor;
mod export;
mod gmsh;
mod groups;
mod listing;
mod mesh_file;
mod plane;
mod read;
mod solid;
#[cfg(test)]
mod solid_tests;
mod su2;
#[cfg(test)]
mod tests;

pub(crate) use mesh_file::MeshFile;
