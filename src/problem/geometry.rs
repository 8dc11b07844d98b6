//! `[geometry]` and `[mesh]`.

use std::path::PathBuf;

use super::common::degree;
use super::own_mesh::{self, from_file};
use super::sections::{self, section};
use super::table::{Entry, Table, between};
use super::{Channel, Defaults, Domain, FlowModel, InputError, OperatingPoint, Resolution};
use crate::mesh::MeshSize;
use crate::pde::Adaptation;
use crate::shape::{Airfoil, Hinge, TrailingEdge, Wing};

/// The far field, in chords, leaves out the vortex of the lift, which adds about 0.03 cl² / distance to the drag. The near
/// one serves where that is lost in other errors: in laminar flow, and on a mesh with no more than so many rows.
const NEAR_FARFIELD: f64 = 100.0;
const DISTANT_FARFIELD: f64 = 5000.0;
/// That of a wing, in mean chords, or in half spans if that is further.
const WING_FARFIELD: [f64; 2] = [40.0, 10.0];
const FEW_ROWS: usize = 12;

const TRAILING_EDGES: [(&str, TrailingEdge); 2] = [("closed", TrailingEdge::Closed), ("blunt", TrailingEdge::Blunt)];

const SIZES: [(&str, MeshSize); 3] =
    [("coarse", MeshSize::Coarse), ("medium", MeshSize::Medium), ("fine", MeshSize::Fine)];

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
    geometry.only(
        &["airfoil", "section", "trailing_edge", "flap_hinge"],
        "applies only to a channel, given by `geometry.floor`",
    )?;
    if let Some(stray) = mesh.get("triangles").or(mesh.get("distortion")) {
        return Err(stray.error("does not apply to an airfoil or to a mesh from a file"));
    }
    geometry.at_most_one("airfoil", "section")?;
    let domain = match (geometry.get("airfoil").or(geometry.get("section")), mesh.get("file")) {
        (Some(airfoil), None) => {
            let strays = own_mesh::KEYS.into_iter().filter_map(|key| mesh.get(key));
            if let Some(stray) = root.table("boundaries")?.entries().chain(strays).next() {
                return Err(stray.error("applies only to a mesh of your own, given by `mesh.file`"));
            }
            let edge = geometry.read("trailing_edge", |entry| entry.choice(&TRAILING_EDGES))?;
            if airfoil.key() == "section" {
                let wing = sections::wing(&airfoil, edge.unwrap_or(defaults.trailing_edge()), inputs, warnings)?;
                return Ok((lofted(wing, &mesh)?, degree));
            }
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
        (Some(body), Some(file)) => {
            return Err(file.error(format!("contradicts `geometry.{}`; give only one", body.key())));
        }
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

/// The mesher checks the ranges of its own settings.
fn generated(airfoil: Airfoil, mesh: &Table, needs_room: bool) -> Result<Domain, InputError> {
    let resolution = resolution(mesh, |entry| entry.pair(|n| n.whole(1..=1_000_000)))?;
    let is_small = matches!(resolution, Resolution::Cells([_, ..=FEW_ROWS]));
    let mut farfield = if needs_room && !is_small { DISTANT_FARFIELD } else { NEAR_FARFIELD };
    mesh.update("farfield", &mut farfield, |entry| entry.number(..))?;
    Ok(Domain::Airfoil { airfoil, resolution, farfield })
}

fn lofted(wing: Wing, mesh: &Table) -> Result<Domain, InputError> {
    let resolution = resolution(mesh, |entry| {
        let counts = entry.items(3)?.iter().map(|n| n.whole(1..=1_000_000)).collect::<Result<Vec<_>, _>>()?;
        counts.try_into().map_err(|_| entry.error("a wing takes three numbers: around, outward, and along the span"))
    })?;
    let mut farfield = WING_FARFIELD[0].max(WING_FARFIELD[1] * wing.span() / wing.mean_rib().chord);
    mesh.update("farfield", &mut farfield, |entry| entry.number(..))?;
    Ok(Domain::Wing { wing, resolution, farfield })
}

fn resolution<const D: usize>(
    mesh: &Table,
    cells: fn(&Entry) -> Result<[usize; D], InputError>,
) -> Result<Resolution<D>, InputError> {
    mesh.at_most_one("size", "cells")?;
    let size = mesh.read("size", |entry| entry.choice(&SIZES))?.unwrap_or(MeshSize::Medium);
    Ok(mesh.read("cells", cells)?.map_or(Resolution::Preset(size), Resolution::Cells))
}
