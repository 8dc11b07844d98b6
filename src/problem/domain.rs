//! `[geometry]`, `[mesh]` and `[boundaries]`.

use std::path::PathBuf;
use std::sync::Arc;

use super::common::degree;
use super::table::{Entry, Table, between};
use super::{Channel, Defaults, FlowModel, InputError, OperatingPoint};
use crate::mesh::{Edition, FlowHints, Mesh, MeshError, MeshFile, MeshSize};
use crate::pde::Adaptation;
use crate::physics::flow::{Condition, Reference};
use crate::shape::{Airfoil, Hinge, Section, TrailingEdge, range};

/// The far field, in chords, leaves out the vortex of the lift, which adds about 0.03 cl² / distance to the drag. The near
/// one serves where that is lost in other errors: in laminar flow, and on a mesh with no more than so many rows.
const NEAR_FARFIELD: f64 = 100.0;
const DISTANT_FARFIELD: f64 = 5000.0;
const FEW_ROWS: usize = 12;

const TRAILING_EDGES: [(&str, TrailingEdge); 2] = [("closed", TrailingEdge::Closed), ("blunt", TrailingEdge::Blunt)];

const SIZES: [(&str, MeshSize); 3] =
    [("coarse", MeshSize::Coarse), ("medium", MeshSize::Medium), ("fine", MeshSize::Fine)];

const CONDITIONS: [(&str, Condition); 6] = [
    ("wall", Condition::Wall),
    ("slip", Condition::Slip),
    ("farfield", Condition::Farfield),
    ("symmetry", Condition::Symmetry),
    ("inlet", Condition::Inlet),
    ("outlet", Condition::Outlet),
];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Resolution {
    Preset(MeshSize),
    /// Around and outward.
    Cells([usize; 2]),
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
    /// The mesh as the file has it, with a condition for each boundary.
    File {
        path: PathBuf,
        mesh: Arc<Mesh>,
        conditions: Vec<Condition>,
        /// For each boundary, whether it is a wall whose forces count.
        counted: Vec<bool>,
        reference: Reference,
    },
}

impl Domain {
    /// The x of the nose and of the tail of the walls that count.
    pub(super) fn extent(&self) -> [f64; 2] {
        match self {
            Self::Airfoil { airfoil, .. } => range(&airfoil.outline(), 0),
            Self::Channel(channel) => channel.extent,
            Self::File { mesh, counted, .. } => {
                range(&mesh.contours(counted).iter().flat_map(|wall| mesh.points(wall)).collect::<Vec<_>>(), 0)
            }
        }
    }
}

/// The domain and the polynomial degree.
pub(super) fn read(
    root: &Table,
    points: &[OperatingPoint],
    defaults: Defaults,
    inputs: &mut Vec<PathBuf>,
    warnings: &mut Vec<String>,
) -> Result<(Domain, usize), InputError> {
    let (geometry, mesh) = (root.table("geometry")?, root.table("mesh")?);
    let degree = degree(&mesh)?;
    if let Some(floor) = geometry.get("floor") {
        root.table("boundaries")?.only(&[], "does not apply to a channel")?;
        return Ok((Domain::Channel(Channel::read(&floor, &geometry, &mesh)?), degree));
    }
    geometry
        .only(&["airfoil", "trailing_edge", "flap_hinge"], "applies only to a channel, given by `geometry.floor`")?;
    if let Some(stray) = mesh.get("triangles").or(mesh.get("distortion")) {
        return Err(stray.error("does not apply to an airfoil or to a mesh from a file"));
    }
    let domain = match (geometry.get("airfoil"), mesh.get("file")) {
        (Some(airfoil), None) => {
            let strays = ["reference_length", "moment_center", "forces"].into_iter().filter_map(|key| mesh.get(key));
            if let Some(stray) = root.table("boundaries")?.entries().chain(strays).next() {
                return Err(stray.error("applies only to a mesh of your own, given by `mesh.file`"));
            }
            let edge = geometry.read("trailing_edge", |entry| entry.choice(&TRAILING_EDGES))?;
            let airfoil = section(&airfoil, edge.unwrap_or(defaults.trailing_edge()), inputs, warnings)?;
            if edge == Some(TrailingEdge::Blunt) && !airfoil.has_base() {
                warnings.push("`trailing_edge` is \"blunt\", but the section has no base to keep".to_owned());
            }
            let may_lift = points.iter().any(|point| point.model != FlowModel::Laminar);
            generated(airfoil, &mesh, may_lift && defaults == Defaults::Latest)?
        }
        (None, Some(file)) => {
            geometry.only(&[], "does not apply to a mesh from a file, whose walls are taken as they are")?;
            inputs.push(file.file()?);
            from_file(file.file()?, root, warnings)?
        }
        (Some(_), Some(file)) => return Err(file.error("contradicts `geometry.airfoil`; give only one")),
        (None, None) => {
            return Err(geometry.error("airfoil", "missing; name an airfoil here, or a mesh in `mesh.file`"));
        }
    };
    Ok((domain, degree))
}

pub(super) fn hinge(geometry: &Table, domain: &Domain) -> Result<Option<Hinge>, InputError> {
    geometry.read("flap_hinge", |entry| {
        let Domain::Airfoil { airfoil, .. } = domain else {
            return Err(entry.error("applies only to `geometry.airfoil`"));
        };
        let hinge = if entry.is_list() {
            Hinge::Fixed(entry.pair(|x| x.number(..))?)
        } else {
            Hinge::OnCamber(entry.number(..)?)
        };
        hinge.fault(airfoil).map_or(Ok(hinge), |fault| Err(entry.error(format!("lies outside the section: {fault}"))))
    })
}

pub(super) fn adaptation(mesh: &Table) -> Result<Option<Adaptation>, InputError> {
    let tolerance = mesh.read("cd_tolerance", |entry| entry.number(between(0.0, 1.0)))?;
    let max_unknowns = mesh.read("max_unknowns", |entry| entry.whole(1..=1_000_000_000))?;
    if tolerance.is_none() && max_unknowns.is_some() {
        return Err(mesh.error("max_unknowns", "applies only with `mesh.cd_tolerance`"));
    }
    Ok(tolerance.map(|tolerance| Adaptation {
        tolerance,
        max_unknowns: max_unknowns.unwrap_or(Adaptation::DEFAULT_MAX_UNKNOWNS),
    }))
}

fn section(
    entry: &Entry,
    edge: TrailingEdge,
    inputs: &mut Vec<PathBuf>,
    warnings: &mut Vec<String>,
) -> Result<Airfoil, InputError> {
    if entry.is_list() {
        let section =
            Section::parse(&entry.rows(2..=2, "x and y")?, "airfoil", edge).map_err(|refusal| entry.error(refusal))?;
        warnings.extend(section.warnings.iter().map(|warning| entry.error(warning).to_string()));
        return Ok(section.airfoil);
    }
    match (Airfoil::naca(entry.text()?), entry.file()) {
        (Some(Ok(airfoil)), _) => Ok(airfoil),
        (Some(Err(error)), Err(_)) => Err(entry.error(error)),
        (_, path) => {
            let path = path?;
            let section = Section::read(&path, edge).map_err(InputError::new)?;
            inputs.push(path);
            warnings.extend(section.warnings);
            Ok(section.airfoil)
        }
    }
}

/// The mesher checks the ranges of its own settings.
fn generated(airfoil: Airfoil, mesh: &Table, needs_room: bool) -> Result<Domain, InputError> {
    mesh.at_most_one("size", "cells")?;
    let mut resolution = Resolution::Preset(MeshSize::Medium);
    mesh.update("size", &mut resolution, |entry| entry.choice(&SIZES).map(Resolution::Preset))?;
    mesh.update("cells", &mut resolution, |entry| entry.pair(|n| n.whole(1..=1_000_000)).map(Resolution::Cells))?;
    let is_small = matches!(resolution, Resolution::Cells([_, ..=FEW_ROWS]));
    let mut farfield = if needs_room && !is_small { DISTANT_FARFIELD } else { NEAR_FARFIELD };
    mesh.update("farfield", &mut farfield, |entry| entry.number(..))?;
    Ok(Domain::Airfoil { airfoil, resolution, farfield })
}

fn from_file(path: PathBuf, root: &Table, warnings: &mut Vec<String>) -> Result<Domain, InputError> {
    let (mesh, boundaries) = (root.table("mesh")?, root.table("boundaries")?);
    ["size", "cells", "farfield"].into_iter().try_for_each(|key| mesh.at_most_one("file", key))?;
    let table = boundaries
        .entries()
        .map(|entry| Ok((entry.key(), entry.choice(&CONDITIONS)?)))
        .collect::<Result<Vec<_>, InputError>>()?;
    let length = mesh.read("reference_length", |entry| entry.number(between(1e-9, 1e9)))?.unwrap_or(1.0);
    let moment_center = mesh.read("moment_center", |entry| entry.pair(|x| x.number(-1e9..=1e9)))?;
    let moment_center = moment_center.unwrap_or([0.25 * length, 0.0]);
    let refuse = |error| match &error {
        MeshError::Boundaries { key: Some(key), .. } => boundaries.error(key, InputError::in_file(&path, &error)),
        MeshError::Boundaries { key: None, .. } => root.error("boundaries", InputError::in_file(&path, &error)),
        _ => InputError::in_file(&path, error),
    };
    let file = MeshFile::read_plane(&path).map_err(refuse)?;
    let conditions = file.assign(table).map_err(refuse)?;
    warnings.extend(file.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
    let counted = mesh.read("forces", |list| counted(list, &file, &conditions))?;
    let counted = counted.unwrap_or_else(|| conditions.iter().map(|condition| condition.is_solid()).collect());
    Ok(Domain::File {
        path,
        mesh: file.mesh.plane().clone(),
        conditions,
        counted,
        reference: Reference { length, moment_center },
    })
}

fn counted(list: &Entry, file: &MeshFile, conditions: &[Condition]) -> Result<Vec<bool>, InputError> {
    let mut counted = vec![false; conditions.len()];
    for entry in list.items(usize::MAX)? {
        for &boundary in file.boundaries(&entry.wording()?).map_err(|error| entry.error(error))? {
            if !conditions[boundary].is_solid() {
                let name = &file.mesh.boundaries[boundary];
                return Err(entry.error(format!("`{name}` is neither `wall` nor `slip`, so it bears no force")));
            }
            counted[boundary] = true;
        }
    }
    if counted.contains(&true) { Ok(counted) } else { Err(list.error("is empty; name at least one wall")) }
}
