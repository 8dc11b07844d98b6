//! A whole problem file.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::common::read_solver;
use super::document::Document;
use super::goals::{self, Goals, Vocabulary};
use super::table::{Entry, Table};
use super::target::{Setting, Target};
use super::{
    Defaults, Design, Domain, InputError, OperatingPoint, ScalarProblem, SolverKeys, design, flow, geometry, plane_only,
};
use crate::pde::Adaptation;
use crate::shape::Hinge;

/// The newest layout of the file that this program reads.
const VERSION: usize = 1;

/// Fairing that moves the wall by more chords than this earns a warning.
const NOTABLE_FAIRING: f64 = 5e-4;

/// A problem file, read and checked as far as can be done without a mesh.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// The file's name without its extension.
    pub name: String,
    pub domain: Domain,
    pub hinge: Option<Hinge>,
    pub degree: usize,
    pub adaptation: Option<Adaptation>,
    /// Whether solves come with an estimate of their error.
    pub estimate: bool,
    pub points: Vec<OperatingPoint>,
    pub solver: SolverKeys,
    pub design: Design,
    pub goals: Goals,
    pub target: Option<Target>,
    /// Every file that was read for it.
    pub inputs: Vec<PathBuf>,
    pub warnings: Vec<String>,
    pub defaults: Defaults,
    document: Document,
}

/// What a problem file is about.
pub(crate) enum Subject {
    Flow(Box<Problem>),
    Scalar(Box<ScalarProblem>),
}

impl Subject {
    /// Reads a file and applies overrides such as `flow.mach=0.6`.
    pub fn read(path: &Path, overrides: &[&str]) -> Result<Self, InputError> {
        Self::of(overridden(Document::read(path)?, overrides)?)
    }

    pub(super) fn of(document: Document) -> Result<Self, InputError> {
        Ok(match root(&document)?.get("equation") {
            Some(_) => Self::Scalar(Box::new(ScalarProblem::read(&document)?)),
            None => Self::Flow(Box::new(Problem::of(document, Defaults::Latest)?)),
        })
    }
}

fn overridden(mut document: Document, overrides: &[&str]) -> Result<Document, InputError> {
    overrides.iter().try_for_each(|assignment| document.set(assignment)).map(|()| document)
}

impl Problem {
    /// As [`Subject::read`], for a flow.
    pub fn read(path: &Path, overrides: &[&str]) -> Result<Self, InputError> {
        Self::of(overridden(Document::read(path)?, overrides)?, Defaults::Latest)
    }

    pub fn parse(path: &Path, text: &str, overrides: &[&str]) -> Result<Self, InputError> {
        Self::of(overridden(Document::parse(path, text)?, overrides)?, Defaults::Latest)
    }

    /// What its formulas may speak of.
    pub fn vocabulary(&self) -> Vocabulary<'_> {
        Vocabulary {
            points: &self.points,
            has_target: self.target.is_some(),
            has_flap: self.hinge.is_some(),
            is_wing: self.domain.dimension() == 3,
        }
    }

    /// Whether any of its points has a model of transition.
    pub fn has_transition(&self) -> bool {
        self.points.iter().any(|point| point.onset.is_some())
    }

    /// What the same file means with other defaults.
    pub fn with_defaults(&self, defaults: Defaults) -> Result<Self, InputError> {
        if defaults == self.defaults { Ok(self.clone()) } else { Self::of(self.document.clone(), defaults) }
    }

    fn of(document: Document, defaults: Defaults) -> Result<Self, InputError> {
        let root = root(&document)?;
        if let Some(equation) = root.get("equation") {
            return Err(equation.error("a `Study` is of a flow; solve other equations with `aerograd::pde`"));
        }
        let (mut warnings, mut inputs) = (document.warnings.clone(), vec![document.path.clone()]);
        let points = flow::read(&root, defaults, &mut warnings)?;
        let (domain, degree) = geometry::read(&root, &points, defaults, &mut inputs, &mut warnings)?;
        let is_wing = domain.dimension() == 3;
        if is_wing {
            plane_only::refuse(&root, &points)?;
        }
        let solver = read_solver(&root.table("solver")?)?;
        let optimize = root.table("optimize")?;
        let estimate = root.table("solver")?.read("estimate", |entry| entry.flag())?.unwrap_or(false);
        let adaptation = geometry::adaptation(&root.table("mesh")?)?;
        let design = design::read(&root.table("design")?, optimize.get("target_cp").is_some(), is_wing)?;
        let hinge = geometry::hinge(&root.table("geometry")?, &domain)?;
        if hinge.is_none() && (design.vary_flap || points.iter().any(|point| point.flap != 0.0)) {
            let cause = "missing; `flap` and `vary_flap` need a hinge, such as 0.75";
            return Err(root.table("geometry")?.error("flap_hinge", cause));
        }
        let goals = goals::read(&optimize, &points, hinge.is_some(), design.wing)?;
        let read_target = |entry: &Entry| {
            let is_airfoil = matches!(domain, Domain::Airfoil { .. });
            let setting = Setting { points: &points, extent: domain.extent(), is_airfoil };
            Target::of(entry, &setting, &mut inputs, &mut warnings)
        };
        let target = optimize.read("target_cp", read_target)?;
        let name = document.name();
        let is_changed = design.values.iter().any(|&value| value != 0.0);
        let problem = Self {
            name,
            domain,
            hinge,
            degree,
            adaptation,
            estimate,
            points,
            solver,
            design,
            goals,
            target,
            inputs,
            warnings,
            defaults,
            document,
        };
        Ok(if is_changed { problem.for_design() } else { problem })
    }

    /// With the section that a design starts from. A buildable one is faired, which is left undone for as long as only the
    /// section as given is solved.
    pub fn for_design(mut self) -> Self {
        if let (Domain::Airfoil { airfoil, .. }, true) = (&mut self.domain, self.design.buildable) {
            let moved;
            (*airfoil, moved) = airfoil.faired();
            if moved > NOTABLE_FAIRING {
                self.warnings.push(format!(
                    "`design.buildable` starts from the section with its ripples taken out, which moves the wall by up to \
                     {moved:.4} chords"
                ));
            }
        }
        self
    }

    pub fn point_named(&self, name: &str) -> Option<usize> {
        self.points.iter().position(|point| point.name == name)
    }

    /// Loosens the solver's tolerance, unless the file gives one. It leaves the forces good to 1e-6, and saves a step.
    pub fn ask_for_forces_only(&mut self) {
        self.solver.tolerance.get_or_insert(5e-8);
    }

    /// Whether the file or an override gives a key.
    pub fn states(&self, section: &str, key: &str) -> bool {
        Table::unchecked(&self.document).table(section).is_ok_and(|table| table.get(key).is_some())
    }

    /// An error about a key, with its line if the file has it. The top of the file is the section without a name.
    pub fn error(&self, section: &str, key: &str, cause: impl Display) -> InputError {
        let root = Table::unchecked(&self.document);
        let table = if section.is_empty() { Ok(root) } else { root.table(section) };
        table.map_or_else(|error| error, |table| table.error(key, cause))
    }
}

/// The version comes before the check of the keys, since a newer file may have newer ones.
fn root(document: &Document) -> Result<Table<'_>, InputError> {
    let check = |entry: &Entry| match entry.whole(1..=u32::MAX as usize)? {
        ..=VERSION => Ok(()),
        newer => Err(entry.error(format!("the file has version {newer}, but this program reads up to {VERSION}"))),
    };
    Table::unchecked(document).read("version", check)?;
    Table::root(document)
}
