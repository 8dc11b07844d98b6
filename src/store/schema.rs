//! Checkpoint format 2, which is stored as CBOR. No other type of the crate is part of it.
//!
//! A name keeps its meaning for good. A new field needs `#[serde(default)]`; any other change needs a new version.
//! `Bytes` hold doubles unless their field says otherwise.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::packed::Bytes;

#[derive(Serialize, Deserialize)]
pub(super) struct File {
    pub identity: BTreeMap<String, String>,
    /// That of the starting design, before any adaptation.
    pub mesh: Mesh,
    /// `None` until the first flow has converged.
    pub progress: Option<Progress>,
    /// Which defaults fill in the problem file: 0 for those of release 0.1.0, and one more for each change.
    #[serde(default)]
    pub defaults: usize,
    /// The warnings about the flows so far, each after its operating point and the name of its test.
    #[serde(default)]
    pub doubts: Vec<((usize, String), String)>,
    /// The lengths in bytes of the [states](Progress::states), if they are empty here and follow this item as bare bytes.
    #[serde(default)]
    pub appended: Vec<u64>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Mesh {
    /// The degree of the cells' mappings.
    pub order: usize,
    /// Whether it has three dimensions.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub solid: bool,
    /// x and y of each, and in space z.
    pub nodes: Bytes,
    /// 32-bit integers: for each cell its number of corners, then its nodes row by row, and layer by layer.
    pub cells: Bytes,
    pub boundaries: Vec<String>,
    /// 32-bit integers: for each face on a boundary, its first and last node, and that boundary. In space it has four
    /// corners, of which a triangle repeats its first.
    pub boundary_faces: Bytes,
    /// For a mesh that the airfoil mesher made.
    pub grid: Option<Grid>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Grid {
    /// Around and outward.
    pub cells: [usize; 2],
    /// The airfoil's parameter at each point of the wall.
    pub wall: Bytes,
    /// 32-bit integers: pairs of a node and a point of the wall that it follows, by rising node.
    pub links: Bytes,
    /// For each pair, the node's share of the point's displacement.
    pub shares: Bytes,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Progress {
    Flows(Flows),
    /// The points that are done, and the latest flows, each after its value of the sweep.
    Polar(Vec<PolarPoint>, Vec<(f64, Flows)>),
    Levels(Vec<Level>),
    Optimisation(Box<Optimisation>),
}

impl Progress {
    /// All that is laid out like a state, each with the bytes of a number. The order is part of the format.
    pub fn states(&mut self) -> Vec<(&mut Bytes, u64)> {
        let doubles = |bytes| (bytes, 8);
        match self {
            Self::Flows(flows) => flows.states.iter_mut().map(doubles).collect(),
            Self::Polar(_, all) => all.iter_mut().flat_map(|(_, flows)| &mut flows.states).map(doubles).collect(),
            Self::Levels(_) => Vec::new(),
            Self::Optimisation(run) => {
                let Optimisation { state, adjoint, scaling, factorised_state, constraints, rough_memory, .. } =
                    &mut **run;
                let of_constraints = constraints.iter_mut().map(|constraint| &mut constraint.adjoint);
                let all = [state, adjoint, scaling, factorised_state].into_iter().chain(of_constraints).map(doubles);
                all.chain(rough_memory.values_mut().map(|bytes| (bytes, 4))).collect()
            }
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Flows {
    /// The shape variables, then the angles.
    pub design: Bytes,
    /// For each operating point, by cell, then mode, then component.
    pub states: Vec<Bytes>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct PolarPoint {
    pub value: f64,
    pub figures: Vec<(String, f64)>,
    pub failure: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Level {
    pub cells: usize,
    pub unknowns: usize,
    pub figures: Vec<(String, f64)>,
}

/// Designs and gradients are in the optimiser's coordinates, but for those of the history. States and adjoints are those
/// of all operating points in turn.
#[derive(Serialize, Deserialize)]
pub(super) struct Optimisation {
    /// As in the problem file.
    pub method: String,
    pub history: Vec<Step>,
    pub level: usize,
    /// The length of the gradient that counts as optimality one.
    pub reference: f64,
    pub retried: bool,
    pub design: Bytes,
    pub state: Bytes,
    pub objective: f64,
    /// Of the Lagrangian.
    pub adjoint: Bytes,
    pub gradient: Bytes,
    pub constraints: Vec<Constraint>,
    /// The weights of the norms of updates.
    pub scaling: Bytes,
    /// Where the Jacobian was last factorised.
    pub factorised_design: Bytes,
    pub factorised_state: Bytes,
    /// What the method has learnt, in doubles and in singles.
    pub memory: BTreeMap<String, Bytes>,
    pub rough_memory: BTreeMap<String, Bytes>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Constraint {
    pub value: f64,
    pub multiplier: f64,
    pub steepness: f64,
    pub gradient: Bytes,
    pub adjoint: Bytes,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Step {
    pub level: usize,
    pub sweeps: usize,
    pub objective: f64,
    pub violation: f64,
    pub optimality: f64,
    pub constraints: Bytes,
    pub design: Bytes,
    /// Before and after, or nothing.
    pub merit: Bytes,
    /// ρ, θ, μ, ν, α, β and σ, or nothing.
    pub weights: Bytes,
}
