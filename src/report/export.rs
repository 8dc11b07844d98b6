//! The mesh and the Jacobian, for other programs.

use super::Folder;
use crate::aero::Case;
use crate::study::{InputError, Solution, StudyError};

/// A file that a run writes only when asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Export {
    /// The curved mesh, as mesh.msh
    Gmsh,
    /// The mesh with straight sides, as mesh.su2
    Su2,
    /// The Jacobian of the converged flow in Matrix Market format, as jacobian.mtx
    Jacobian,
}

impl Export {
    pub fn file_name(self) -> &'static str {
        match self {
            Self::Gmsh => "mesh.msh",
            Self::Su2 => "mesh.su2",
            Self::Jacobian => "jacobian.mtx",
        }
    }

    /// Without a solution there is no Jacobian, and the mesh is that of the starting design.
    pub fn write(self, case: &Case, solution: Option<&Solution>, folder: &Folder) -> Result<(), StudyError> {
        // Neither format has hanging nodes, so it is the mesh before any adaptation.
        let start = case.start()?;
        let design = &solution.map_or(&start, |solution| &solution.solved.placed).design;
        let nodes = case.discrete.geometry.nodes(case.shape(design)).map_err(InputError::new)?;
        let (mesh, nodes) = (&case.body.meshed.mesh, nodes.as_chunks().0);
        match (self, solution) {
            (Self::Gmsh, _) => folder.write_text(self.file_name(), &mesh.to_gmsh(nodes)),
            (Self::Su2, _) => folder.write_text(self.file_name(), &mesh.to_su2(nodes)),
            (Self::Jacobian, Some(solution)) => folder.write(self.file_name(), |out| {
                sprs::io::write_matrix_market_to_bufwrite(out, &solution.solved.jacobian(0))
            }),
            (Self::Jacobian, None) => {
                case.log.warn("no Jacobian is written, because the run has no single converged flow");
                Ok(())
            }
        }
    }
}
