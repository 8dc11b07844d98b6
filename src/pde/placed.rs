//! From a design to what the discretisation needs of it, with the derivatives of that map.

use std::sync::Arc;

use super::functions::{forward, values};
use super::nodes::Nodes;
use super::warp::Bend;
use super::{Discrete, Part};
use crate::ad::{Tangent, TapeValue, slopes, tangents};
use crate::dg::Inputs;
use crate::linalg::{add_scaled, in_parallel, unit};
use crate::mesh::{Feet, MeshError};
use crate::physics::NodeField;

/// A design with what the discretisation needs of it, or the derivative of all that along a direction.
#[derive(Clone)]
pub(crate) struct Placed {
    pub design: Vec<f64>,
    /// One that all parts share, or one for each if they have warps.
    frames: Vec<Arc<Frame>>,
    /// For each part, the coordinates with the fields that its equation needs, if it needs any.
    carried: Vec<Vec<f64>>,
    /// For each part.
    parameters: Vec<Vec<f64>>,
}

/// Where the nodes stand. A derivative has the coordinates alone.
#[derive(Default)]
struct Frame {
    nodes: Vec<f64>,
    feet: Option<Arc<Feet>>,
    bend: Option<Bend>,
}

/// A derivative by the nodes of the root before any warp, and by the design through all that moves them.
pub(super) struct ByNodes {
    pub root: Vec<f64>,
    pub design: Vec<f64>,
}

impl Placed {
    pub fn inputs<'a>(&'a self, part: usize, state: &'a [f64]) -> Inputs<'a> {
        let nodes = if self.carried[part].is_empty() { self.nodes(part) } else { &self.carried[part] };
        Inputs { state, nodes, parameters: &self.parameters[part] }
    }

    /// The coordinates.
    pub fn nodes(&self, part: usize) -> &[f64] {
        &self.frames[part % self.frames.len()].nodes
    }
}

impl Discrete {
    /// The parts of each frame.
    fn groups(&self) -> Vec<&[Part]> {
        let parts = &self.statement.parts;
        parts.chunks(if parts[0].warp.is_some() { 1 } else { parts.len() }).collect()
    }

    fn nodes<'a>(&'a self, parts: &'a [Part], frame: &'a Frame) -> Nodes<'a> {
        Nodes { geometry: &self.geometry, parts, feet: frame.feet.as_deref() }
    }

    pub fn place(&self, design: &[f64]) -> Result<Placed, MeshError> {
        let (geometry, groups) = (&self.geometry, self.groups());
        let straight = geometry.nodes(geometry.shape(design))?;
        let root = groups[0][0].warp.as_ref().map(|_| geometry.root_nodes(design));
        let frame = |parts: &[Part]| {
            let bend = parts[0].warp.as_ref().zip(root.as_ref()).map(|(warp, root)| warp.bend(design, root, &[], &[]));
            let mut nodes = straight.clone();
            if let Some(bend) = &bend {
                add_scaled(&mut nodes, 1.0, &geometry.refined(bend.shifts()));
                geometry.mesh.check(&nodes)?;
            }
            let has_distance = parts.iter().any(|part| part.fields.contains(&NodeField::WallDistance));
            let feet = has_distance.then(|| geometry.feet(&nodes));
            Ok(Arc::new(Frame { nodes, feet, bend }))
        };
        let frames =
            in_parallel(groups.len(), &|k| frame(groups[k])).into_iter().collect::<Result<Vec<_>, MeshError>>()?;
        let carried =
            groups.iter().zip(&frames).flat_map(|(parts, frame)| self.nodes(parts, frame).carried(&frame.nodes));
        let parameters = self.statement.parts.iter().map(|part| values(&forward(&part.parameters, design, &[])));
        Ok(Placed { design: design.to_vec(), carried: carried.collect(), frames, parameters: parameters.collect() })
    }

    /// Changes a variable that only one part's parameters depend on.
    pub fn set(&self, placed: &mut Placed, part: usize, variable: usize, value: f64) {
        placed.design[variable] = value;
        placed.parameters[part] = values(&forward(&self.statement.parts[part].parameters, &placed.design, &[]));
    }

    /// How nodes and parameters change along a direction of the design. Nodes that stand still are left empty.
    pub(super) fn motion(&self, placed: &Placed, direction: &[f64]) -> Placed {
        let of_root = self.geometry.root_motion(&placed.design, direction);
        let (mut frames, mut carried) = (Vec::new(), Vec::new());
        for (parts, frame) in self.groups().into_iter().zip(&placed.frames) {
            let bent = parts[0].warp.iter().zip(&frame.bend);
            let mut motion: Vec<_> =
                bent.flat_map(|(warp, bend)| warp.tangent(bend, &placed.design, direction, &of_root)).collect();
            motion.resize(motion.len().max(of_root.len()), 0.0);
            motion.iter_mut().zip(&of_root).for_each(|(sum, term)| *sum += term);
            let nodes = self.geometry.refined(motion);
            carried.extend(self.nodes(parts, frame).tangent(&frame.nodes, &nodes));
            frames.push(Arc::new(Frame { nodes, ..Frame::default() }));
        }
        let parameters =
            self.statement.parts.iter().map(|part| slopes(&forward(&part.parameters, &placed.design, direction)));
        Placed { design: direction.to_vec(), frames, carried, parameters: parameters.collect() }
    }

    /// The [`motion`](Self::motion) with one variable.
    pub(super) fn motion_with(&self, placed: &Placed, variable: usize) -> Placed {
        self.motion(placed, &unit(placed.design.len(), variable))
    }

    /// For each frame, the gradient by the nodes of the root as they stand in it.
    fn by_frame<T: TapeValue + PartialEq + Send + Sync>(
        &self,
        placed: &Placed,
        nodes: &(dyn Fn(usize) -> Vec<T> + Sync),
        by_carried: &[&[T]],
    ) -> Vec<Vec<T>> {
        let groups = self.groups();
        in_parallel(groups.len(), &|k| {
            let by_node =
                self.nodes(groups[k], &placed.frames[k]).adjoint(&nodes(k), &by_carried[k..][..groups[k].len()]);
            self.geometry.root_gradient(&by_node)
        })
    }

    /// From a gradient by what the nodes carry for each part.
    pub(super) fn pull_back(&self, placed: &Placed, by_carried: &[&[f64]]) -> ByNodes {
        let by_frame = self.by_frame(placed, &|k| placed.nodes(k).to_vec(), by_carried);
        self.unbend(placed, &[], by_frame.iter().map(|by_node| tangents(by_node, &[])).collect())
    }

    /// The derivative of [`pull_back`](Self::pull_back) along a `motion`.
    pub(super) fn pull_back_along(&self, placed: &Placed, motion: &Placed, by_carried: &[&[Tangent]]) -> ByNodes {
        let by_frame = self.by_frame(placed, &|k| tangents(placed.nodes(k), motion.nodes(k)), by_carried);
        self.unbend(placed, &motion.design, by_frame)
    }

    /// Takes the gradient of each frame back through its warp, and their sum on to the design. Given a `direction`, it
    /// is their slopes that count.
    fn unbend(&self, placed: &Placed, direction: &[f64], by_frame: Vec<Vec<Tangent>>) -> ByNodes {
        let (design, geometry) = (&placed.design, &self.geometry);
        let (pick, mut by_root) = (if direction.is_empty() { values } else { slopes }, vec![0.0; by_frame[0].len()]);
        let mut sum = ByNodes { root: vec![0.0; by_frame[0].len()], design: vec![0.0; design.len()] };
        for ((mut by_node, part), frame) in by_frame.into_iter().zip(&self.statement.parts).zip(&placed.frames) {
            if let Some((warp, still)) = part.warp.as_ref().zip(frame.bend.as_ref()) {
                let moving = (!direction.is_empty()).then(|| {
                    warp.bend(design, &geometry.root_nodes(design), direction, &geometry.root_motion(design, direction))
                });
                let by_design = warp.pull_back(moving.as_ref().unwrap_or(still), design, direction, &mut by_node);
                add_scaled(&mut sum.design, 1.0, &pick(&by_design));
            }
            add_scaled(&mut sum.root, 1.0, &pick(&by_node));
            add_scaled(&mut by_root, 1.0, &values(&by_node));
        }
        let along = (!direction.is_empty()).then_some([direction, &sum.root]);
        add_scaled(&mut sum.design, 1.0, &geometry.shape_gradient(design, &by_root, along));
        sum
    }
}
