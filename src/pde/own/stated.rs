//! A user's equation as a discrete problem of one part, whose design is its parameters.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::integral::Function;
use super::{Domain, PdeError, Solution};
use crate::ad::{AdError, Check, expect_length};
use crate::dg::{Integrands, Model};
use crate::linalg::unit;
use crate::mesh::Mesh;
use crate::optimize::{Constraint, Outcome, Reduced, Settings, Variable};
use crate::pde::functions::Integrals;
use crate::pde::geometry::Displacements;
use crate::pde::kernels::pattern;
use crate::pde::{
    Adaptation, Character, Discrete, DiscreteError, Geometry, HIGHEST_DEGREE, Jacobians, Linearized, Names, Part,
    Search, Solved, Statement, Wording, optimize,
};
use crate::solve::{self, Footprint, Tactics, Tolerance};

/// Of the linear solves behind gradient and Hessian.
const LINEAR: Tolerance = Tolerance { aim: 1e-12, enough: 1e-7 };

/// How far nodes move at a step of one, relative to the distance to their nearest neighbours. No cell folds.
const NODE_MOTION: f64 = 0.5;
/// How far the whole domain is stretched and sheared at a step of one.
const STRAIN: f64 = 0.1;

/// All of a [`Problem`](super::Problem) that does not depend on the type of its equation.
pub(crate) struct Choices<'a> {
    pub domain: Domain,
    pub degree: usize,
    pub uniform: Vec<f64>,
    pub parameters: Vec<f64>,
    pub bounds: Option<Vec<RangeInclusive<f64>>>,
    pub scales: Option<Vec<f64>>,
    /// The objective, then each constraint.
    pub functions: Vec<Function<'a>>,
    pub estimate: bool,
    pub tolerance: Option<f64>,
    pub max_unknowns: usize,
    pub settings: Settings,
    pub solver: solve::Settings,
}

impl Choices<'_> {
    pub fn new(domain: &Domain, components: usize) -> Self {
        Self {
            domain: domain.clone(),
            degree: 2,
            uniform: vec![0.0; components],
            parameters: Vec::new(),
            bounds: None,
            scales: None,
            functions: vec![Function::zero()],
            estimate: false,
            tolerance: None,
            max_unknowns: Adaptation::DEFAULT_MAX_UNKNOWNS,
            settings: Settings::default(),
            solver: solve::Settings::default(),
        }
    }

    fn variables(&self) -> Result<Vec<Variable>, PdeError> {
        let count = self.parameters.len();
        let bounds = self.bounds.clone().unwrap_or(vec![f64::NEG_INFINITY..=f64::INFINITY; count]);
        let scales = self.scales.clone().unwrap_or(vec![1.0; count]);
        expect_length("the list of bounds", count, bounds.len())?;
        expect_length("the list of scales", count, scales.len())?;
        let variable = |k: usize| Variable {
            start: self.parameters[k],
            lower: *bounds[k].start(),
            upper: *bounds[k].end(),
            scale: scales[k],
        };
        Ok((0..count).map(variable).collect())
    }

    fn validate(&self) -> Result<(), String> {
        let (mesh, degree) = (&self.domain.mesh, self.degree);
        if degree > HIGHEST_DEGREE {
            return Err(format!("the degree is {degree}, but can be at most {HIGHEST_DEGREE}"));
        }
        if let Some(tolerance) = self.tolerance.filter(|tolerance| !(tolerance.is_finite() && *tolerance > 0.0)) {
            return Err(format!("the tolerance to adapt to is {tolerance}, but must be a positive number"));
        }
        let [own, higher] = [degree, degree + 1].map(|degree| Footprint::on(mesh, |_| degree, self.uniform.len()));
        let estimate = if self.estimate || self.tolerance.is_some() { higher.estimate(false) } else { 0.0 };
        crate::memory::check_dealt(own.solve() + estimate, mesh.cells.len(), 0.0)
            .map_err(|cause| format!("a solve on {} cells {cause}", mesh.cells.len()))
    }
}

struct MethodNames;

impl Wording for MethodNames {
    fn names(&self) -> Names {
        Names { goal: "objective", tolerance: "the tolerance", max_unknowns: "`max_unknowns`" }
    }
}

pub(super) struct Stated<'a> {
    choices: &'a Choices<'a>,
    variables: Vec<Variable>,
    model: Arc<Model>,
}

impl<'a> Stated<'a> {
    pub fn new(choices: &'a Choices, trace: &dyn Fn(&Integrands) -> Result<Model, AdError>) -> Result<Self, PdeError> {
        let (variables, functions, names) = (choices.variables()?, &choices.functions, &choices.domain.mesh.boundaries);
        choices.validate().map_err(PdeError::BadInput)?;
        let model = trace(&Integrands {
            count: functions.len(),
            volume: &|sample| functions.iter().map(|function| function.in_volume(sample)).collect(),
            boundary: &|k, sample| functions.iter().map(|function| function.on_boundary(&names[k], sample)).collect(),
        })?;
        Ok(Self { choices, variables, model: Arc::new(model) })
    }

    /// Solves at the given parameters, on the mesh as it is. Each of the `motions` of the nodes is a variable ahead of the
    /// parameters. Constraints are their plain integrals unless they are `compared` with their bounds.
    fn start(&self, motions: Vec<Vec<f64>>, compared: bool) -> Result<(Solved, Jacobians), DiscreteError> {
        let Choices { domain: Domain { mesh }, functions, .. } = self.choices;
        let (first, design) = (motions.len(), [vec![0.0; motions.len()], self.choices.parameters.clone()].concat());
        let constraint = |f: &Function| Constraint { name: f.name.clone(), relation: f.relation, uses_state: true };
        let part = Part {
            model: self.model.clone(),
            tactics: Arc::new(Tactics::plain(&self.choices.uniform)),
            fields: Vec::new(),
            parameters: Box::new(move |design| design[first..].to_vec()),
            warp: None,
            outside: None,
            character: Character { may_be_rough: true, ..Character::default() },
            hold: None,
            max_steps: None,
        };
        let statement = Statement {
            variables: design.len(),
            parts: vec![part],
            functions: Arc::new(Integrals {
                objective_name: functions[0].name.clone(),
                constraints: functions[1..].iter().map(constraint).collect(),
                first: design.len(),
                signs_and_bounds: functions
                    .iter()
                    .map(|f| if compared { [f.sign, f.bound] } else { [1.0, 0.0] })
                    .collect(),
            }),
            settings: self.choices.solver,
            estimate: self.choices.estimate,
            adaptation: self
                .choices
                .tolerance
                .map(|tolerance| Adaptation { tolerance, max_unknowns: self.choices.max_unknowns }),
            monitor: Arc::new(()),
            wording: Box::new(MethodNames),
        };
        let none = vec![false; mesh.boundaries.len()];
        let geometry = Geometry::new(mesh.clone().into(), Arc::new(Displacements(motions)), none.clone(), none);
        let discrete =
            Discrete::new(Arc::new(statement), Arc::new(geometry), &vec![self.choices.degree; mesh.cells.len()]);
        let placed = discrete.place(&design).map_err(|error| error.to_string())?;
        Solved::new(&Arc::new(discrete), placed, &[])
    }

    /// The same after any adaptation, and converged to round-off.
    fn finish(&self, motions: Vec<Vec<f64>>) -> Result<(Solved, Jacobians), DiscreteError> {
        let (solved, jacobians) = self.start(motions, false)?;
        let (mut solved, jacobians) = solved.refined(jacobians)?;
        let jacobians = solved.polish(jacobians, false)?;
        Ok((solved, jacobians))
    }

    pub fn solve(&self) -> Result<Solution, PdeError> {
        let (solved, _) = self.finish(Vec::new()).map_err(PdeError::of_solve)?;
        if solved.integrals(0).iter().any(|integral| !integral.is_finite()) {
            return Err(AdError::NotFinite("an integral").into());
        }
        Ok(Solution::new(solved))
    }

    pub fn derivatives(&self, with_hessian: bool) -> Result<Reduced, PdeError> {
        let reduce = |(solved, jacobians): (Solved, Jacobians)| {
            // A `Reduced` has no place to say that it is less accurate than was asked for.
            solved.shortfall.clone().map_or(Ok(()), Err)?;
            let count = if with_hessian { self.variables.len() } else { 0 };
            let (derivative, hessian) = Linearized::at_start(&solved, jacobians, LINEAR)?.hessian(1.0, count)?;
            Ok(Reduced { value: solved.integrals(0)[0], gradient: derivative.design, hessian })
        };
        self.finish(Vec::new()).and_then(reduce).map_err(PdeError::at_start)
    }

    pub fn check(&self) -> Result<Vec<(String, Check)>, PdeError> {
        let (mesh, functions, size) = (&self.choices.domain.mesh, &self.choices.functions, 2 + self.variables.len());
        let by_parameters = [vec![0.0; 2], pattern(0.7, self.variables.iter().map(|variable| variable.scale))].concat();
        let directions = [("parameters", by_parameters), ("mesh nodes", unit(size, 0))];
        let (names, directions): (Vec<_>, Vec<_>) =
            directions.into_iter().skip(usize::from(self.variables.is_empty())).unzip();
        let (first, second) = (self.finish(vec![node_motion(mesh, 0.7), node_motion(mesh, 2.1)]))
            .and_then(|(solved, jacobians)| solved.check(jacobians, functions.len(), &directions, &unit(size, 1)))
            .map_err(PdeError::of_solve)?;
        let mut checks = Vec::new();
        for (function, trials) in functions.iter().zip(first) {
            checks.extend(
                names.iter().zip(trials).map(|(by, trial)| (format!("{} by {by}", function.name), trial.into())),
            );
        }
        checks.insert(names.len(), ("second derivative".to_owned(), second.into()));
        Ok(checks)
    }

    pub fn optimize(&self) -> Result<Outcome, PdeError> {
        let search = |_: &Solved| Search {
            variables: self.variables.iter().copied().enumerate().collect(),
            metric: None,
            settings: self.choices.settings.clone(),
        };
        let optimized = self.start(Vec::new(), true).and_then(|(initial, _)| optimize(initial, &search, None, None));
        Ok(optimized.map_err(PdeError::at_start)?.outcome)
    }
}

/// A direction that moves each node in its own way. It also strains the whole domain, since a good solution hardly
/// depends on where the nodes inside lie, and a derivative near zero is lost in round-off.
fn node_motion(mesh: &Mesh, phase: f64) -> Vec<f64> {
    let mut room = vec![f64::INFINITY; mesh.nodes.len()];
    for cell in &mesh.cells {
        for (&a, &b) in cell.nodes.iter().flat_map(|a| cell.nodes.iter().filter(move |b| a != *b).map(move |b| (a, b)))
        {
            room[a] = room[a].min((mesh.nodes[a][0] - mesh.nodes[b][0]).hypot(mesh.nodes[a][1] - mesh.nodes[b][1]));
        }
    }
    let (own, strain) =
        (pattern(phase, room.into_iter().flat_map(|room| [NODE_MOTION * room; 2])), pattern(phase, [STRAIN; 4]));
    let strained = mesh.nodes.iter().flat_map(|node| {
        [0, 2].map(|row| strain[row] * (node[0] - mesh.nodes[0][0]) + strain[row + 1] * (node[1] - mesh.nodes[0][1]))
    });
    strained.zip(own).map(|(strained, own)| strained + own).collect()
}
