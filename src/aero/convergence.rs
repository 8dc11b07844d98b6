//! A case on ever finer meshes.

use std::sync::Arc;

use super::equations::flow_model;
use super::meshing::wing_settings;
use super::{Case, Keep, Saved, Solution};
use crate::ad::Scalar;
use crate::dg::{Discretization, Integrands};
use crate::mesh::AnyMesh;
use crate::pde::{Convergence, Level, Monitor};
use crate::physics::Sample;
use crate::physics::flow::{FORCES, FREE_PRESSURE, GAMMA, Gas};
use crate::problem::{Domain, InputError, Resolution, StudyError};

/// Each mesh round an airfoil has this many times the cells of the last in each direction. Doubling would give surer
/// orders, at several times the cost.
const GROWTH: f64 = 1.5;

impl Case {
    /// This case and finer ones, `levels` in all. Generated meshes are made anew, and a mesh from a file is split.
    pub fn refinements(self: &Arc<Self>, levels: usize) -> Result<Vec<Arc<Self>>, InputError> {
        if self.problem.estimate || self.problem.adaptation.is_some() {
            self.log.warn("`converge` refines evenly, and neither estimates errors nor follows `mesh.cd_tolerance`");
        }
        let mut cases = vec![self.clone()];
        for level in 1..levels {
            let (mut problem, last) = (self.problem.clone(), &cases[level - 1].discrete);
            let grown = |count: f64| (count * GROWTH.powi(level as i32)).round() as usize;
            let finer = match (&mut problem.domain, &self.body.meshed.grid) {
                (Domain::Airfoil { resolution, .. }, Some(grid)) => {
                    let [around, outward] = grid.cells.map(|count| count as f64);

                    *resolution = Resolution::Cells([2 * grown(around / 2.0), grown(outward)]);
                    self.remeshed(problem)
                }
                (Domain::Wing { resolution, .. }, _) => {
                    let settings = wing_settings(&self.problem).expect("a wing has settings for the mesher");
                    let [around, outward] = settings.section.cells.map(|count| count as f64);
                    *resolution =
                        Resolution::Cells([2 * grown(around / 2.0), grown(outward), grown(settings.span as f64)]);
                    self.remeshed(problem)
                }
                (Domain::File { mesh: AnyMesh::Space(_), .. }, _) => {
                    return Err(self.problem.error(
                        "mesh",
                        "file",
                        "`converge` splits the cells of a file only in two dimensions; raise `mesh.degree` instead",
                    ));
                }
                (Domain::Channel(channel), _) => {
                    channel.cells = channel.cells.map(|count| count << level);
                    self.remeshed(problem)
                }
                _ => {
                    let (geometry, parents) = last.geometry.split(&vec![true; last.degrees().len()]);
                    self.on(problem, Arc::new(geometry), &vec![self.problem.degree; parents.len()])
                }
            };
            let refuse =
                |error| InputError::new(format!("mesh {} of --levels {levels} cannot be had: {error}", level + 1));
            cases.push(Arc::new(finer.map_err(refuse)?));
        }
        Ok(cases)
    }

    /// Solves each of the [`refinements`](Self::refinements), but for those that are `done`.
    pub fn converge_on(&self, cases: &[Arc<Self>], done: Vec<Level>, keep: Keep) -> Convergence<StudyError> {
        Convergence::run(self.problem.degree, done, cases.len(), |done| {
            let case = &cases[done.len()];
            self.log.begin(&format!("solving on {} cells", case.discrete.degrees().len()))?;
            let solution = case.solve_at(case.start()?, &[])?;
            if done.len() + 1 == cases.len() {
                solution.review();
            }
            let level = solution.level()?;
            keep(Saved::Levels([done, std::slice::from_ref(&level)].concat()));
            Ok(level)
        })
    }
}

impl Solution {
    fn level(&self) -> Result<Level, StudyError> {
        let mut values = Vec::new();
        for (k, point) in self.case.problem.points.iter().enumerate() {
            let forces = FORCES[..3].iter().zip(self.solved.integrals(k));
            values.extend(forces.map(|(name, &value)| (point.label(name), value)));
            if point.reynolds.is_none() && !self.case.flows[k].captures_shocks() && self.case.body.dimension() == 2 {
                values.push((point.label("entropy_error"), self.entropy_error(k)?));
            }
        }
        Ok(Level { cells: self.solved.cells(), unknowns: self.solved.unknowns(), values })
    }

    /// The root mean square of the relative change of p / ρ^γ, which a smooth inviscid flow keeps.
    fn entropy_error(&self, point: usize) -> Result<f64, InputError> {
        let (flow, discrete) = (&self.case.flows[point], &self.solved.discrete);
        let volume = |sample: &Sample<_>| {
            let gas = Gas::<_, 2>::of(&sample.state);
            vec![Scalar::powi(gas.pressure / Scalar::powf(gas.density, GAMMA) / FREE_PRESSURE - 1.0, 2), Scalar::one()]
        };
        let integrands = Integrands { count: 2, volume: &volume, ..Integrands::NONE };
        let model = flow_model(flow, &self.case.body.conditions, &self.case.body.counted, &integrands)
            .map_err(InputError::new)?;
        let Discretization { partition, mesh, degrees, .. } = &*discrete.solvers[point].discretization;
        let discretization = Discretization::dealt(partition.clone(), mesh.clone(), Arc::new(model), degrees.clone());
        let integrals = discretization.integrals(&self.solved.inputs(point));
        Ok((integrals[FORCES.len()] / integrals[FORCES.len() + 1]).sqrt())
    }
}
