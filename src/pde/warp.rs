//! A bending of the mesh that one part has to itself, such as by a flap. It follows the shape, and need not be linear.

use super::functions::{Parameters, forward, reverse};
use crate::ad::{Scalar, Tangent, tangents};

/// A number with its slopes by a node's two coordinates and a warp's two settings, all as they change along a direction.
pub(crate) type Jet = Tangent<Tangent, 4>;

type Shift = dyn Fn([Jet; 2], [Jet; 2]) -> [Jet; 2] + Send + Sync;

pub(crate) struct Warp {
    /// Two numbers, from the design.
    pub settings: Box<Parameters>,
    /// The displacement of a node, from its place and the settings.
    pub shift: Box<Shift>,
}

/// The displacement of each node by a warp.
#[derive(Clone)]
pub(super) struct Bend(Vec<[Jet; 2]>);

impl Warp {
    /// At a design and its nodes, as both move along a direction. That and its `motion` may be empty.
    pub(super) fn bend(&self, design: &[f64], nodes: &[f64], direction: &[f64], motion: &[f64]) -> Bend {
        let seed =
            |value: Tangent, k: usize| Jet::new(value, std::array::from_fn(|j| Tangent::constant(f64::from(j == k))));
        let settings = forward(&self.settings, design, direction);
        let settings = [seed(settings[0], 2), seed(settings[1], 3)];
        Bend(
            tangents(nodes, motion)
                .chunks(2)
                .map(|at| (self.shift)([seed(at[0], 0), seed(at[1], 1)], settings))
                .collect(),
        )
    }

    /// How the displacements change along a direction of the design, in which the nodes have this `motion`, which may be
    /// empty. It is empty itself if neither they nor the settings move.
    pub(super) fn tangent(&self, bend: &Bend, design: &[f64], direction: &[f64], motion: &[f64]) -> Vec<f64> {
        let settings = forward(&self.settings, design, direction);
        let [first, second] = [0, 1].map(|k| settings[k].slope[0]);
        if motion.is_empty() && first == 0.0 && second == 0.0 {
            return Vec::new();
        }
        let of_node = |(node, shift): (usize, &[Jet; 2])| {
            let [x, y] = [0, 1].map(|d| motion.get(2 * node + d).copied().unwrap_or(0.0));
            shift.map(|jet| {
                jet.slope.iter().zip([x, y, first, second]).map(|(slope, change)| slope.value * change).sum::<f64>()
            })
        };
        bend.0.iter().enumerate().flat_map(of_node).collect()
    }

    /// Turns a gradient by the bent nodes into one by the nodes before, and returns that by the design. The slopes are
    /// those along the `direction` that `bend` was made with.
    pub(super) fn pull_back(
        &self,
        bend: &Bend,
        design: &[f64],
        direction: &[f64],
        by_node: &mut [Tangent],
    ) -> Vec<Tangent> {
        let mut by_setting = vec![Tangent::zero(); 2];
        for (by, [x, y]) in by_node.chunks_mut(2).zip(&bend.0) {
            let through: [Tangent; 4] = std::array::from_fn(|k| by[0] * x.slope[k] + by[1] * y.slope[k]);
            by.iter_mut().chain(&mut by_setting).zip(through).for_each(|(sum, term)| *sum += term);
        }
        reverse(&self.settings, design, direction, &[by_setting]).swap_remove(0)
    }
}

impl Bend {
    pub fn shifts(&self) -> Vec<f64> {
        self.0.as_flattened().iter().map(|jet| jet.value.value).collect()
    }
}
