//! What a checkpoint must agree in with the problem that resumes from it.
//!
//! This is part of the checkpoint's format, so each value is listed by name. A new setting adds an entry of its own,
//! and only where it is not at its default.

use serde_json::{Value, json};

use super::case::Case;
use super::checkpoint::Identity;
use super::problem::{Angle, OperatingPoint};

/// Coordinates count to this accuracy, so that another processor's round-off does not make another mesh.
const NODE_ACCURACY: f64 = 1e-6;

fn digest(value: Value) -> String {
    format!("{:08x}", crc32fast::hash(value.to_string().as_bytes()))
}

fn conditions(point: &OperatingPoint) -> Value {
    let angle = match point.angle {
        Angle::Degrees(alpha) => json!({ "alpha": alpha }),
        Angle::Lift(cl) => json!({ "cl": cl }),
    };
    let kinds = format!("{:?} {:?}", point.model, point.viscosity);
    json!([point.name, kinds, point.mach, point.reynolds, angle, point.shocks])
}

impl Case {
    /// Limits on steps and the optimiser's tolerances are left out, so they may change.
    pub fn identity(&self, command: &str) -> Identity {
        let Self { problem, functions, body, .. } = self;
        let rounded = body.mesh.nodes.as_flattened().iter().map(|x| (x.asinh() / NODE_ACCURACY).round() as i32);
        let nodes = crc32fast::hash(&rounded.flat_map(i32::to_le_bytes).collect::<Vec<_>>());
        let boundaries = format!("{:?}", body.conditions);
        let mesh = json!([nodes, boundaries, body.reference_length, body.moment_center, problem.degree]);

        let (design, settings) = (&problem.design, &problem.goals.settings);
        let switches = [design.free_nose, design.vary_alpha, design.guards];
        let shape = design.shape.map(|kind| format!("{kind:?}"));
        let variables = json!([shape, design.values, design.lower, design.upper, design.alpha_range, switches]);
        let adaptation = problem.adaptation.filter(|_| command == "optimize");
        let target = problem.target.as_ref().map(|target| &target.rows);
        let parts = [
            ("command", command.to_owned()),
            ("flow", digest(problem.points.iter().map(conditions).collect())),
            ("geometry or mesh", digest(mesh)),
            ("drag tolerance", digest(json!(adaptation.map(|limits| (limits.tolerance, limits.max_unknowns))))),
            ("design variables", digest(variables)),
            ("objective", digest(json!([functions.objective_name, functions.sign, target]))),
            ("constraints", digest(functions.requirements.iter().map(|requirement| &*requirement.name).collect())),
            ("method", digest(json!([settings.method, settings.first_hessian]))),
            ("solver tolerance", problem.solver.tolerance.to_string()),
        ];
        parts.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }
}
