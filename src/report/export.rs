//! The mesh, the Jacobian and the polar, for other programs.

use std::io::{self, Write};
use std::sync::Arc;

use super::field::{sampled_flow, swapped};
use super::{Findings, Folder, file_name, polar_files};
use crate::aero::{Case, Sweep, Swept};
use crate::mesh::AnyMesh;
use crate::problem::Problem;
use crate::ranks;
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
    /// A polar in XFOIL's layout, as polar.pol
    Xfoil,
    /// A polar as an AeroDyn airfoil table, as polar.dat
    Aerodyn,
    /// The flow as flow.pvtu, with a piece from each rank
    Pvtu,
}

impl Export {
    pub fn file_name(self) -> &'static str {
        match self {
            Self::Gmsh => "mesh.msh",
            Self::Su2 => "mesh.su2",
            Self::Jacobian => "jacobian.mtx",
            Self::Xfoil => "polar.pol",
            Self::Aerodyn => "polar.dat",
            Self::Pvtu => "flow.pvtu",
        }
    }

    /// Refuses a file that a run with this sweep, or with none, cannot give.
    pub fn check(self, problem: &Problem, sweep: Option<&Sweep>) -> Result<(), InputError> {
        let cause = match (self, sweep.map(|sweep| sweep.swept)) {
            (Self::Jacobian, _) if problem.domain.dimension() == 3 => "the jacobian is stored only in two dimensions",
            (Self::Xfoil | Self::Aerodyn, None) => "xfoil and aerodyn are layouts of a polar; use `aerograd polar`",
            (Self::Aerodyn, Some(Swept::Mach | Swept::Reynolds)) => "an aerodyn table is by angle; add --alpha or --cl",
            (Self::Aerodyn, _) if problem.points.iter().any(|point| point.reynolds.is_none()) => {
                "an aerodyn table needs a viscous flow; set `flow.reynolds`"
            }
            _ => return Ok(()),
        };
        Err(InputError::new(format!("--export: {cause}")))
    }

    /// Without a solution there is no Jacobian, and the mesh is that of the starting design.
    pub fn write(self, case: &Case, findings: &dyn Findings, folder: &Folder) -> Result<(), StudyError> {
        // Neither format has hanging nodes, so it is the mesh before any adaptation.
        let write_mesh = |layout: fn(&AnyMesh, &[f64]) -> String| {
            let placed = match findings.solution() {
                Some(solution) => case.discrete.place(&solution.solved.placed.design).map_err(InputError::new)?,
                None => case.start()?,
            };
            folder.write_text(self.file_name(), &in_own_axes(case, placed.nodes(0), layout))
        };
        match (self, findings.solution()) {
            (Self::Gmsh, _) => write_mesh(AnyMesh::to_gmsh),
            (Self::Su2, _) => write_mesh(AnyMesh::to_su2),
            (Self::Jacobian, Some(solution)) => folder.write(self.file_name(), |out| matrix_market(out, solution)),
            (Self::Pvtu, Some(solution)) => (0..case.flows.len())
                .try_for_each(|k| sampled_flow(solution, k).write_pieces(folder, &|name| file_name(case, k, name))),
            (Self::Jacobian | Self::Pvtu, None) => {
                let what = if self == Self::Pvtu { self.file_name() } else { "Jacobian" };
                case.log.warn(format!("no {what} is written, because the run has no single converged flow"));
                Ok(())
            }
            (Self::Xfoil | Self::Aerodyn, _) => {
                let layout = if self == Self::Xfoil { polar_files::xfoil } else { polar_files::aerodyn };
                let Some(polar) = findings.polar() else { return Ok(()) };
                (0..case.flows.len())
                    .try_for_each(|k| folder.write_text(&file_name(case, k, self.file_name()), &layout(polar, k)))
            }
        }
    }
}

/// The Jacobian at the first operating point, with the rows of one rank after another.
fn matrix_market(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    let (entries, size) = (solution.solved.jacobian(0), solution.solved.field(0).unknowns());
    writeln!(out, "%%MatrixMarket matrix coordinate real general\n{size} {size} {}", ranks::sum(entries.len() as f64))?;
    ranks::in_turn(&entries, |entries| {
        entries.iter().try_for_each(|[row, column, value]| writeln!(out, "{} {} {value}", row + 1.0, column + 1.0))
    })
}

/// The file of the mesh with its nodes at these coordinates, in the axes that the user gave it in.
pub(super) fn in_own_axes(case: &Case, coordinates: &[f64], layout: fn(&AnyMesh, &[f64]) -> String) -> String {
    match &case.body.meshed.mesh {
        AnyMesh::Space(mesh) if case.problem.domain.is_swapped() => {
            layout(&Arc::new(mesh.mirrored()).into(), &swapped(coordinates))
        }
        mesh => layout(mesh, coordinates),
    }
}

/// The files of a run that could also be among its inputs.
pub(crate) fn may_replace(problem: &Problem, optimizing: bool, exports: &[Export]) -> Vec<&'static str> {
    let designed = ["airfoil.dat", "mesh.msh", "sections.toml"].into_iter().filter(|_| optimizing);
    let flapped = problem.hinge.map(|_| "flapped.dat");
    exports.iter().map(|export| export.file_name()).chain(["surface.csv"]).chain(designed).chain(flapped).collect()
}
