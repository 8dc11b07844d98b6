//! A problem file with `[equation]`: advection or Poisson's equation in place of a flow.

use std::f64::consts::TAU;
use std::path::PathBuf;

use super::InputError;
use super::common::{SolverKeys, cell_shape, degree, read_solver, spatial};
use super::document::Document;
use super::formula::Formula;
use super::table::{Entry, Table};
use crate::memory;
use crate::mesh::{CellShape, MeshFile};
use crate::pde::{Domain, PdeError};
use crate::physics::poisson::Prescribed;

const DEFAULT_CELLS: [usize; 2] = [8, 8];
/// Of the mesh alone.
const BYTES_PER_CELL: f64 = 1000.0;
const CONDITIONS: [(&str, Prescribed); 2] = [("dirichlet", Prescribed::Value), ("neumann", Prescribed::Slope)];

pub(crate) enum ScalarModel {
    Advection { velocity: [Formula; 2] },
    Poisson { slope: Option<Formula>, neumann: Vec<String> },
}

/// A single unknown u(x, y), with its data as formulas.
pub(crate) struct ScalarProblem {
    /// The file's name without its extension.
    pub name: String,
    pub model: ScalarModel,
    /// `None` if it follows from the exact solution.
    pub source: Option<Formula>,
    pub boundary: Formula,
    pub exact: Option<Formula>,
    pub degree: usize,
    pub solver: SolverKeys,
    pub domain: Domain,
    /// Unless the mesh is from a file.
    square: Option<Square>,
    /// Every file that was read for it.
    pub inputs: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

/// The unit square, with its inner grid lines bent.
struct Square {
    shape: CellShape,
    cells: [usize; 2],
    distortion: f64,
}

impl Square {
    fn mesh(&self, factor: usize) -> Result<Domain, PdeError> {
        let map = |[x, y]: [f64; 2]| {
            let bend = self.distortion / TAU * (TAU * x).sin() * (TAU * y).sin();
            [x + bend, y + 0.5 * bend]
        };
        Domain::mapped(self.shape, self.cells.map(|count| count * factor), &map)
    }
}

impl ScalarProblem {
    pub(super) fn read(document: &Document) -> Result<Self, InputError> {
        let root = Table::root(document)?;
        let (equation, mesh) = (root.table("equation")?, root.table("mesh")?);
        let cause = "applies only to flows, not to a problem with `[equation]`";
        root.only(&["version", "equation", "mesh", "boundaries", "solver"], cause)?;
        mesh.only(&["cells", "degree", "triangles", "distortion", "file"], cause)?;
        root.table("solver")?.only(&["tolerance", "max_iterations"], cause)?;
        let (mut inputs, mut warnings) = (vec![document.path.clone()], document.warnings.clone());
        let (domain, square, file) = if let Some(path) = mesh.read("file", Entry::file)? {
            ["cells", "triangles", "distortion"].into_iter().try_for_each(|key| mesh.at_most_one("file", key))?;
            let file = MeshFile::read_plane(&path).map_err(|error| InputError::in_file(&path, error))?;
            warnings.extend(file.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
            inputs.push(path);
            (Domain { mesh: file.mesh.plane().clone() }, None, Some(file))
        } else {
            let cells = mesh.read("cells", |entry| entry.pair(|n| n.whole(1..=100_000)))?.unwrap_or(DEFAULT_CELLS);
            let distortion = mesh.read("distortion", |entry| entry.number(0.0..=0.8))?.unwrap_or(0.0);
            let count = 2.0 * cells[0] as f64 * cells[1] as f64;
            memory::check(count * BYTES_PER_CELL).map_err(|cause| mesh.error("cells", format!("the mesh {cause}")))?;
            let square = Square { shape: cell_shape(&mesh)?, cells, distortion };
            (square.mesh(1).map_err(|error| mesh.error("cells", error))?, Some(square), None)
        };
        let exact = equation.read("exact", spatial)?;
        ["source", "boundary", "slope"].into_iter().try_for_each(|key| equation.at_most_one("exact", key))?;
        let zero = || Formula::of_position("0").expect("zero is a formula");
        Ok(Self {
            name: document.name(),
            model: read_model(&root, &domain, file.as_ref())?,
            source: equation.read("source", spatial)?.or_else(|| exact.is_none().then(zero)),
            boundary: equation.read("boundary", spatial)?.or_else(|| exact.clone()).unwrap_or_else(zero),
            exact,
            degree: degree(&mesh)?,
            solver: read_solver(&root.table("solver")?)?,
            domain,
            square,
            inputs,
            warnings,
        })
    }

    /// The mesh after `coarser` in a refinement study, whose cells are 2^`level` times smaller than the file's.
    pub fn finer(&self, coarser: &Domain, level: usize) -> Result<Domain, PdeError> {
        self.square.as_ref().map_or_else(|| Ok(coarser.refined()), |square| square.mesh(1 << level))
    }
}

fn read_model(root: &Table, domain: &Domain, file: Option<&MeshFile>) -> Result<ScalarModel, InputError> {
    let (equation, boundaries) = (root.table("equation")?, root.table("boundaries")?);
    let is_advection = equation.read("model", |entry| entry.choice(&[("advection", true), ("poisson", false)]))?;
    if is_advection.ok_or_else(|| equation.error("model", "missing; choose advection or poisson"))? {
        boundaries.only(&[], "advection needs no conditions: `equation.boundary` holds where the velocity enters")?;
        equation.only(&["model", "velocity", "source", "boundary", "exact"], "applies only to poisson")?;
        let missing = || equation.error("velocity", "missing; give two formulas, such as [\"-y\", \"x\"]");
        return Ok(ScalarModel::Advection {
            velocity: equation.read("velocity", |entry| entry.pair(spatial))?.ok_or_else(missing)?,
        });
    }
    equation.only(&["model", "source", "boundary", "slope", "exact"], "applies only to advection")?;
    let names: Vec<_> = domain.boundaries().collect();
    let given = boundaries.entries().map(|entry| Ok((entry.key(), entry.choice(&CONDITIONS)?)));
    let given = given.collect::<Result<Vec<_>, InputError>>()?;
    let conditions = match file {
        Some(file) => file.conditions(given).map_err(|error| root.error("boundaries", error))?,
        None => {
            if let Some((key, _)) =
                given.iter().find(|(key, _)| !names.iter().any(|name| name.eq_ignore_ascii_case(key)))
            {
                return Err(
                    boundaries.error(key, format!("there is no such boundary; the mesh has `{}`", names.join("`, `")))
                );
            }
            names.iter().map(|name| Some(given.iter().find(|(key, _)| name.eq_ignore_ascii_case(key))?.1)).collect()
        }
    };
    let is_neumann = |(_, condition): &(_, Option<Prescribed>)| *condition == Some(Prescribed::Slope);
    let neumann: Vec<_> = names.iter().zip(conditions).filter(is_neumann).map(|(name, _)| name.to_string()).collect();
    if names.iter().all(|name| neumann.iter().any(|other| other == name)) {
        return Err(
            root.error("boundaries", "with `neumann` everywhere the solution is not unique; make one `dirichlet`")
        );
    }
    Ok(ScalarModel::Poisson { slope: equation.read("slope", spatial)?, neumann })
}
