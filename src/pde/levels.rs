//! The discretisations that an optimisation goes through: rising degrees, the first perhaps on a coarser mesh.

use super::Solved;
use super::system::System;

/// The degree of a level on a coarser mesh. A lower one loses more than the mesh does, and costs as much.
const COARSE_DEGREE: usize = 2;

/// From the cheapest up.
pub(super) fn levels(start: &Solved) -> Vec<System<'_>> {
    let top = || System::new(&start.discrete, start.algebra());
    let mut systems: Vec<_> = std::iter::successors(Some(top()), System::lower).collect();
    let characters = || start.discrete.statement.parts.iter().map(|part| part.character);
    let least = characters().map(|character| character.least_degree).max().unwrap_or(0);
    systems.truncate(systems.partition_point(|system| system.degree() >= least).max(1));
    if characters().any(|character| character.steers_on_coarse_mesh) {
        let quadratic = systems.iter().position(|system| system.degree() == COARSE_DEGREE);
        if let Some((above, coarse)) = quadratic.and_then(|k| Some((k + 1, systems[k].coarser()?))) {
            systems.splice(above.., [coarse]);
        }
    }
    systems.reverse();
    // On an adapted mesh the degrees in between cost nearly as much as the top.
    if start.discrete.statement.adaptation.is_some() {
        systems.truncate(1);
        systems.push(top());
    }
    systems
}

/// What a report says of a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rung {
    /// The highest.
    pub degree: usize,
    pub is_coarse: bool,
}

impl Solved {
    /// The levels of an optimisation that starts here.
    pub fn rungs(&self) -> Vec<Rung> {
        let is_coarse = |system: &System| system.solvers[0].discretization.degrees.len() < self.cells();
        levels(self).iter().map(|system| Rung { degree: system.degree(), is_coarse: is_coarse(system) }).collect()
    }
}
