//! Where the mesh of a problem comes from.

use std::path::PathBuf;

use super::Channel;
use crate::mesh::{AnyMesh, Edition, FlowHints, MeshSize};
use crate::physics::flow::{Condition, Reference};
use crate::shape::{Airfoil, Wing, range};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Resolution<const D: usize = 2> {
    Preset(MeshSize),
    /// Around, outward, and along the span of a wing.
    Cells([usize; D]),
}

impl Resolution {
    pub fn cells(self, flow: &FlowHints, farfield: f64, edition: &Edition) -> [usize; 2] {
        match self {
            Self::Preset(size) => size.cells(flow, farfield, edition),
            Self::Cells(cells) => cells,
        }
    }
}

/// Where the mesh comes from.
#[derive(Clone, Debug)]
pub(crate) enum Domain {
    Airfoil {
        airfoil: Airfoil,
        resolution: Resolution,
        farfield: f64,
    },
    Channel(Channel),
    Wing {
        wing: Wing,
        resolution: Resolution<3>,
        /// In mean chords.
        farfield: f64,
    },
    /// The mesh as the file has it, with a condition for each boundary.
    File {
        path: PathBuf,
        mesh: AnyMesh,
        /// Whether y and z were swapped, so that z is up.
        is_swapped: bool,
        conditions: Vec<Condition>,
        /// For each boundary, whether it is a wall whose forces count.
        counted: Vec<bool>,
        reference: Reference,
    },
}

impl Domain {
    pub fn dimension(&self) -> usize {
        match self {
            Self::Wing { .. } => 3,
            Self::File { mesh, .. } => mesh.dimension(),
            _ => 2,
        }
    }

    /// Whether results have to swap y and z, to be in the axes of the user's mesh.
    pub fn is_swapped(&self) -> bool {
        matches!(self, Self::File { is_swapped: true, .. })
    }

    /// The x of the nose and of the tail of the walls that count, in the plane.
    pub(super) fn extent(&self) -> [f64; 2] {
        match self {
            Self::Airfoil { airfoil, .. } => range(&airfoil.outline(), 0),
            Self::Channel(channel) => channel.extent,
            Self::Wing { wing, .. } => range(&wing.cut(0.0).outline, 0),
            Self::File { mesh, counted, .. } => {
                let mesh = mesh.plane();
                range(&mesh.contours(counted).iter().flat_map(|wall| mesh.points(wall)).collect::<Vec<_>>(), 0)
            }
        }
    }
}
