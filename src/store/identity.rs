//! What a checkpoint must agree in with the problem that resumes from it.
//!
//! This is part of the checkpoint's formats, so each value is spelt out here. A new setting adds an entry of its own, and
//! only where it is not at its default. Limits on steps and the optimiser's tolerances are left out, so they may change.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::aero::{Case, Formulation, Sweep};
use crate::mesh::{AnyMesh, MeshSize};
use crate::optimize::{FirstHessian, Method};
use crate::physics::flow::{Condition, Reference, Viscosity};
use crate::problem::{Angle, Domain, FlowModel, OperatingPoint, Problem, Resolution};
use crate::shape::{Airfoil, Hinge, ShapeKind, WingKind};

/// What a run depends on, by name.
pub(crate) type Identity = BTreeMap<String, String>;

pub(super) const COMMAND: &str = "command";
pub(super) const GEOMETRY: &str = "geometry or mesh";
pub(super) const TOLERANCE: &str = "drag tolerance";
const ESTIMATE: &str = "error estimate";

pub(super) const METHODS: [(&str, Method); 3] =
    [("one-shot", Method::OneShot), ("nested", Method::Nested), ("one-shot-classic", Method::OneShotClassic)];

/// Coordinates count to this accuracy, so that another processor's round-off does not make another mesh.
const NODE_ACCURACY: f64 = 1e-6;

fn digest(value: Value) -> String {
    format!("{:08x}", crc32fast::hash(value.to_string().as_bytes()))
}

/// A command on a problem.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub command: &'a str,
    pub sweep: Option<&'a Sweep>,
    pub problem: &'a Problem,
    pub formulation: &'a Formulation,
}

fn conditions(point: &OperatingPoint) -> Value {
    let angle = match point.angle {
        Angle::Degrees(alpha) => json!({ "alpha": alpha }),
        Angle::Lift(cl) => json!({ "cl": cl }),
    };
    let model = match point.model {
        FlowModel::Euler => "Euler",
        FlowModel::Laminar => "Laminar",
        FlowModel::Rans => "Rans",
    };
    let viscosity = match point.viscosity {
        Viscosity::Constant => "Constant",
        Viscosity::Sutherland => "Sutherland",
    };
    json!([point.name, format!("{model} {viscosity}"), point.mach, point.reynolds, angle, point.shocks])
}

fn rounded_sum(coordinates: &[f64]) -> u32 {
    let rounded = coordinates.iter().map(|x| (x.asinh() / NODE_ACCURACY).round() as i32);
    crc32fast::hash(&rounded.flat_map(i32::to_le_bytes).collect::<Vec<_>>())
}

fn cells<const D: usize>(resolution: &Resolution<D>) -> Value {
    match resolution {
        Resolution::Preset(MeshSize::Coarse) => json!("coarse"),
        Resolution::Preset(MeshSize::Medium) => json!("medium"),
        Resolution::Preset(MeshSize::Fine) => json!("fine"),
        Resolution::Cells(cells) => json!(cells[..]),
    }
}

fn mesh_digest(mesh: &AnyMesh, conditions: &[Condition], reference: Reference, degree: usize) -> String {
    let nodes = rounded_sum(mesh.coordinates());
    let name = |condition: &Condition| match condition {
        Condition::Wall => "Wall",
        Condition::Slip => "Slip",
        Condition::Symmetry => "Symmetry",
        Condition::Farfield => "Farfield",
        Condition::Inlet => "Inlet",
        Condition::Outlet => "Outlet",
    };
    let boundaries = format!("[{}]", conditions.iter().map(name).collect::<Vec<_>>().join(", "));
    digest(json!([nodes, boundaries, reference.length, reference.moment_center, degree]))
}

/// What was asked of the mesher, and not what it made. An airfoil is held against the stored wall instead.
fn asked_mesh(Problem { domain, degree, .. }: &Problem) -> String {
    match domain {
        Domain::Airfoil { resolution, farfield, .. } => digest(json!([cells(resolution), farfield, degree])),
        Domain::Wing { wing, resolution, farfield } => {
            let ribs: Vec<_> = wing.ribs.iter().map(|rib| json!([rib.y, rib.chord, rib.nose, rib.twist])).collect();
            let outlines: Vec<_> = wing.airfoils.iter().flat_map(Airfoil::outline).collect();
            digest(json!([ribs, rounded_sum(outlines.as_flattened()), cells(resolution), farfield, degree]))
        }
        Domain::Channel(c) => digest(json!([c.floor.text, c.extent, c.ceiling, c.shape.sides(), c.cells, degree])),
        Domain::File { mesh, conditions, reference, .. } => mesh_digest(mesh, conditions, *reference, *degree),
    }
}

impl Run<'_> {
    pub fn identity(&self) -> Identity {
        let Self { command, problem, formulation, .. } = *self;
        let (design, settings) = (&problem.design, &problem.goals.settings);
        let shape = design.shape.map(|kind| match kind {
            ShapeKind::Cst => "Cst",
            ShapeKind::HicksHenne => "HicksHenne",
            ShapeKind::Ffd => "Ffd",
            ShapeKind::FreeNode => "FreeNode",
        });
        let switches = [design.free_nose, design.vary_alpha, design.guards];
        let variables = json!([shape, design.values, design.lower, design.upper, design.alpha_range, switches]);
        // The other commands store flows from before any adaptation.
        let adaptation = problem.adaptation.filter(|_| matches!(command, "optimize" | "polar"));
        let target = problem.target.as_ref().map(|target| &target.rows);
        let method = METHODS.iter().find(|(_, method)| *method == settings.method).map(|(name, _)| name);
        let hessian = if settings.first_hessian == FirstHessian::Exact { "exact" } else { "identity" };
        let parts = [
            (COMMAND, command.to_owned()),
            ("flow", digest(problem.points.iter().map(conditions).collect())),
            (GEOMETRY, asked_mesh(problem)),
            (TOLERANCE, digest(json!(adaptation.map(|limits| (limits.tolerance, limits.max_unknowns))))),
            ("design variables", digest(variables)),
            ("objective", digest(json!([formulation.objective_name, formulation.sign, target]))),
            ("constraints", digest(formulation.requirements.iter().map(|requirement| &*requirement.name).collect())),
            ("method", digest(json!([method, hessian]))),
            ("solver tolerance", problem.solver.settings().tolerance.to_string()),
        ];
        let sweep = self.sweep.map(|sweep| ("sweep", json!([sweep.swept.name(), sweep.values]).to_string()));
        let estimate =
            (self.sweep.is_some() && problem.estimate && adaptation.is_none()).then(|| (ESTIMATE, "true".to_owned()));
        let onsets = problem.points.iter().map(|point| json!(point.onset.map(|onset| (onset.ncrit, onset.trips))));
        let transition = problem.has_transition().then(|| ("transition", digest(onsets.collect())));
        let forces = match &problem.domain {
            Domain::File { conditions, counted, .. }
                if !conditions.iter().map(|c| c.is_solid()).eq(counted.iter().copied()) =>
            {
                Some(("walls whose forces count", digest(json!(counted))))
            }
            _ => None,
        };
        let hinge = problem.hinge.map(|hinge| match hinge {
            Hinge::OnCamber(x) => json!(x),
            Hinge::Fixed(point) => json!(point),
        });
        let of_points = |value: fn(&OperatingPoint) -> Value| problem.points.iter().map(value).collect::<Value>();
        let more = [
            hinge.map(|hinge| {
                (
                    "flap",
                    digest(json!([hinge, of_points(|point| json!(point.flap)), design.vary_flap, design.flap_range])),
                )
            }),
            problem
                .points
                .iter()
                .any(|point| point.loading.is_some())
                .then(|| ("loading", digest(of_points(|point| json!(point.loading))))),
            design
                .wing
                .map(|kind| ("shape of the wing", if kind == WingKind::Twist { "twist" } else { "ffd" }.to_owned())),
            match &problem.domain {
                Domain::File { mesh: AnyMesh::Space(_), reference, .. } => {
                    Some(("reference area", format!("{:.6e}", reference.area)))
                }
                _ => None,
            },
            design.buildable.then(|| ("buildable", "true".to_owned())),
            design.max_movement.map(|most| ("limit on the movement", most.to_string())),
            self.sweep
                .filter(|sweep| !sweep.reynolds.is_empty())
                .map(|sweep| ("Reynolds numbers", json!(sweep.reynolds).to_string())),
        ];
        parts
            .into_iter()
            .chain(sweep)
            .chain(estimate)
            .chain(transition)
            .chain(forces)
            .chain(more.into_iter().flatten())
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }

    /// As format 1 has it: by the mesh that was made, and with nothing on the accuracy of a polar.
    pub(super) fn first_identity(&self, Case { body, .. }: &Case) -> Identity {
        let mut identity = self.identity();
        identity.insert(
            GEOMETRY.to_owned(),
            mesh_digest(&body.meshed.mesh, &body.conditions, body.reference, self.problem.degree),
        );
        if self.sweep.is_some() {
            identity.insert(TOLERANCE.to_owned(), digest(Value::Null));
            identity.remove(ESTIMATE);
        }
        identity
    }
}
