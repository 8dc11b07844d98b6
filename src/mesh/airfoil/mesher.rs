//! From an airfoil to its mesh.

use super::MeshSettings;
use super::edition::Style;
use super::grid::Grid;
use super::spacing::Columns;
use super::unwrapped::Unwrapped;
use crate::mesh::{Mesh, MeshError, NodeMap};
use crate::shape::Airfoil;

/// A mesh round an airfoil, with the boundaries `airfoil` and `farfield`, and how it follows the wall.
#[derive(Clone, Debug)]
pub(crate) struct AirfoilMesh {
    pub mesh: Mesh,
    /// The [`Airfoil`] parameter of each wall point, from -1 to 1: the trailing edge is first and last.
    pub wall: Vec<f64>,
    /// From the displacements of those points to the displacements of the nodes.
    pub motion: NodeMap,
}

impl AirfoilMesh {
    /// Meshes an airfoil of about unit chord along x. No cell of the result is folded.
    pub fn new(airfoil: &Airfoil, settings: &MeshSettings) -> Result<Self, MeshError> {
        settings.check()?;
        let line = Unwrapped::new(airfoil, settings);
        let attempt = |style: Style| {
            let columns = Columns::new(&line, settings, style.bend_window, None);
            let grid = Grid::new(&line, &columns, settings, style.normal_width);
            let mesh = grid.connect()?;
            mesh.check(&mesh.nodes)?;
            Ok(Self { mesh, wall: columns.wall().to_vec(), motion: grid.motion(settings) })
        };
        let [first, others @ ..] = settings.edition.styles;
        others.into_iter().fold(attempt(first), |result, style| result.or_else(|_| attempt(style)))
    }
}
