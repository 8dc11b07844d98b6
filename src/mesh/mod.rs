//! Topology, curved cells, validity, meshers, file formats and deformation.

mod airfoil;
mod coarsen;
mod contour;
mod curve;
mod deform;
mod distance;
mod error;
mod file;
mod measure;
mod node_map;
mod patch;
mod rectangle;
mod reference;
mod refine;
#[cfg(test)]
mod samples;
mod sizes;
mod topology;
mod validity;

pub(crate) use airfoil::{AirfoilMesh, Edition, FlowHints, MeshSettings, MeshSize, Regime};
pub(crate) use coarsen::{Coarsened, Share};
pub(crate) use contour::Contour;
pub(crate) use deform::Deformation;
pub(crate) use distance::{Feet, wall_distance};
pub use error::MeshError;
pub(crate) use file::MeshFile;
pub(crate) use node_map::NodeMap;
pub(crate) use patch::Patch;
pub(crate) use rectangle::rectangle;
pub(crate) use reference::CellShape;
pub(crate) use refine::Refinement;
pub(crate) use sizes::cell_sizes;
pub(crate) use topology::{BoundaryFace, Cell, Mesh, Trace};
