//! Topology, curved cells, validity, meshers, file formats and deformation.

mod airfoil;
#[cfg(test)]
mod block;
mod coarsen;
mod contour;
mod corners;
mod curve;
mod deform;
mod distance;
mod error;
mod facets;
mod file;
mod lagrange;
mod measure;
mod mirror;
mod node_map;
mod numbering;
mod partition;
mod patch;
mod placed;
mod rectangle;
mod reference;
mod refine;
#[cfg(test)]
mod samples;
mod sizes;
mod soundness;
mod straighten;
mod topology;
mod validity;

pub(crate) use airfoil::{AirfoilMesh, Edition, FlowHints, MeshSettings, MeshSize, Regime, WingSettings};
#[cfg(test)]
pub(crate) use block::block;
pub(crate) use coarsen::{Coarsened, Share};
pub(crate) use contour::Contour;
pub(crate) use corners::{SideKey, side_key};
pub(crate) use deform::Deformation;
pub(crate) use distance::{Feet, wall_distance};
pub use error::MeshError;
pub(crate) use file::MeshFile;
pub(crate) use lagrange::{HIGHEST_ORDER, opened};
pub(crate) use node_map::NodeMap;
pub(crate) use partition::enough_for_ranks;
pub(crate) use patch::Patch;
pub(crate) use placed::{AnyMesh, Mesh};
pub(crate) use rectangle::rectangle;
pub(crate) use reference::{CellShape, resized};
pub(crate) use refine::Refinement;
pub(crate) use sizes::cell_sizes;
pub(crate) use topology::{BoundaryFace, Cell, Topology, Trace};
