//! A problem made ready to solve: meshed, traced, and stated as a discrete problem with a part for each operating point.

use std::sync::Arc;

use super::body::Body;
use super::demand::{self, Work};
use super::equations::{compose, max_steps, tactics};
use super::functions::Functions;
use super::meshing::mesh_settings;
use super::walls::solid;
use super::wording::Advice;
use super::{Formulation, Log, Meshed, Observer, integrals};
use crate::ad::Scalar;
use crate::mesh::{CellShape, Edition};
use crate::pde::{Character, Discrete, Geometry, Hold, Monitor, Motion, Number, Part, Placed, Statement};
use crate::physics::flow::{Condition, Flow, FreeStream, vortex_change};
use crate::problem::{
    Angle, Channel, Defaults, Domain, InputError, LIFT_SLOPE, Measure, OperatingPoint, Problem, Quantity,
};
use crate::solve::Front;

/// The largest change of the angle in one step towards a given lift, in degrees. Larger ones arrive sooner but may leap past the stall.
const LARGEST_TURN: f64 = 3.0;
/// The search for a lift starts no further from zero than this, in degrees, so that it starts short of the stall.
const SAFE_ANGLE: f64 = 5.0;

/// The edge of a turbulent layer answers so far from linearly that a single step overstates the error severalfold.
/// So many Newton steps go before an estimate.
const TURBULENT_STEPS: usize = 2;

pub(crate) struct Case {
    pub problem: Problem,
    pub functions: Arc<Functions>,
    pub body: Arc<Body>,
    /// One for each operating point.
    pub flows: Vec<Flow>,
    pub discrete: Arc<Discrete>,
    pub log: Arc<Log>,
    /// The mesher for all further meshes.
    pub edition: &'static Edition,
}

/// What a case hands on to those that are derived from it.
struct Heritage<'a> {
    formulation: &'a Formulation,
    log: &'a Arc<Log>,
    edition: &'static Edition,
    /// It lends its traced models where they fit.
    parent: Option<&'a Case>,
}

impl Case {
    /// Refuses all that can be refused without a solve. A `stored` mesh takes the place of the mesher's.
    pub fn new(
        problem: Problem,
        formulation: &Formulation,
        observer: Arc<dyn Observer>,
        edition: &'static Edition,
        stored: Option<Meshed>,
    ) -> Result<Self, InputError> {
        let log = Arc::new(Log::new(
            observer,
            problem.points.iter().map(|point| point.name.clone()).collect(),
            formulation.sign,
        ));
        problem.warnings.iter().for_each(|warning| log.warn(warning));
        problem.target.iter().for_each(|target| log.stage(&format!("the target has {}", target.source)));
        Heritage { formulation, log: &log, edition, parent: None }.mesh(problem, stored).inspect(Self::review_walls)
    }

    fn heritage(&self) -> Heritage<'_> {
        Heritage { formulation: self.formulation(), log: &self.log, edition: self.edition, parent: Some(self) }
    }

    /// A problem that differs in its shape, its mesh or its operating points, meshed afresh.
    pub(super) fn remeshed(&self, problem: Problem) -> Result<Self, InputError> {
        self.heritage().mesh(problem, None)
    }

    /// A problem that differs in its operating points. It keeps this mesh if the mesher would be asked for the same.
    pub(super) fn varied(&self, problem: Problem) -> Result<Self, InputError> {
        if mesh_settings(&problem, self.edition) != mesh_settings(&self.problem, self.edition) {
            return self.remeshed(problem);
        }
        self.on(problem, self.discrete.geometry.clone(), self.discrete.degrees())
    }

    /// A problem with the same body, on its mesh or one that was split from it.
    pub(super) fn on(&self, problem: Problem, geometry: Arc<Geometry>, degrees: &[usize]) -> Result<Self, InputError> {
        self.heritage().state(problem, self.body.clone(), geometry, degrees)
    }

    pub fn formulation(&self) -> &Formulation {
        &self.functions.formulation
    }

    pub fn shape<'a>(&self, design: &'a [f64]) -> &'a [f64] {
        self.discrete.geometry.shape(design)
    }

    /// The design of the problem file. An angle that is still to be found is that of a thin airfoil, or else zero.
    /// Without transition, whose front is slow to follow the angle, it stays well short of any stall.
    pub fn start(&self) -> Result<Placed, InputError> {
        let [lowest, highest] = self.problem.design.alpha_range;
        let angle = |point: &OperatingPoint| match point.angle {
            Angle::Degrees(alpha) => alpha,
            Angle::Lift(cl) => {
                let zero = self
                    .body
                    .shapes
                    .as_ref()
                    .map(|shapes| shapes.airfoil(&self.problem.design.values).zero_lift_angle());
                let most = if point.onset.is_some() { f64::INFINITY } else { SAFE_ANGLE };
                let turn = cl / LIFT_SLOPE * (1.0 - point.mach * point.mach).max(0.0).sqrt();
                zero.map_or(0.0, |zero| zero + turn).clamp(-most, most).clamp(lowest, highest)
            }
        };
        let design = self.problem.design.values.iter().copied().chain(self.problem.points.iter().map(angle));
        let refuse = |error| self.problem.error("design", "values", format!("the mesh cannot follow them: {error}"));
        self.discrete.place(&design.collect::<Vec<_>>()).map_err(refuse)
    }

    /// Makes ready for derivatives of the functions. Refuses formulas that have no meaning on this mesh, and work that does
    /// not fit in memory.
    pub fn prepare_for(&self, work: Work) -> Result<(), InputError> {
        self.formulation().fault().map_or(Ok(()), |fault| Err(InputError::new(fault)))?;
        let of_airfoil = |quantity| matches!(quantity, Quantity::Shape(measure) if measure != Measure::Area);
        if self.body.shapes.is_none() && self.formulation().quantities().any(of_airfoil) {
            let cause = "the thicknesses and `nose_radius` need walls that are the outline of one airfoil";
            return Err(self.problem.error("", "optimize", cause));
        }
        self.body.prepare().map_err(|error| self.problem.error("mesh", "file", error))?;
        demand::check(&self.problem, work, counts(&self.discrete.geometry), self.body.motion_bytes())
    }
}

impl Heritage<'_> {
    fn mesh(&self, problem: Problem, stored: Option<Meshed>) -> Result<Case, InputError> {
        if let (Some(settings), None) = (mesh_settings(&problem, self.edition), &stored) {
            demand::check(&problem, Work::Solve, [0, settings.cells[0] * settings.cells[1]], 0.0)?;
        }
        if let Domain::Channel(Channel { shape, cells: [along, across], .. }) = problem.domain {
            let counts = if shape == CellShape::Quad { [0, along * across] } else { [2 * along * across, 0] };
            demand::check(&problem, Work::Solve, counts, 0.0)?;
        }
        let meshed = stored.map_or_else(|| Meshed::new(&problem, self.edition, self.log), Ok)?;
        let (mesh, body) = (meshed.mesh.clone(), Arc::new(Body::new(&problem, meshed)?));
        let sticky = body.conditions.iter().map(|&condition| condition == Condition::Wall).collect();
        let degrees = vec![problem.degree; mesh.cells.len()];
        let geometry = Geometry::new(mesh, body.clone(), solid(&body.conditions), sticky);
        self.state(problem, body, Arc::new(geometry), &degrees)
    }

    fn state(
        &self,
        problem: Problem,
        body: Arc<Body>,
        geometry: Arc<Geometry>,
        degrees: &[usize],
    ) -> Result<Case, InputError> {
        demand::check(&problem, Work::Solve, counts(&geometry), 0.0)?;
        let functions = Arc::new(Functions::new(self.formulation.clone(), &problem, body.clone()));
        let flow = |point| {
            let mut flow = compose(point, problem.defaults, body.walls.extent());
            (flow.reference, flow.length) = (body.reference, body.length);
            flow
        };
        let flows: Vec<_> = problem.points.iter().map(flow).collect();
        let mut parts: Vec<Part> = Vec::new();
        for (point, flow) in flows.iter().enumerate() {
            let inherited =
                self.parent.iter().flat_map(|parent| parent.flows.iter().zip(&parent.discrete.statement.parts));
            let model = match flows.iter().zip(&parts).chain(inherited).find(|(other, _)| *other == flow) {
                Some((_, twin)) => twin.model.clone(),
                None => {
                    let mut model = integrals::model(&problem, flow, &body, &self.formulation.customs())
                        .map_err(InputError::new)?;
                    model.tally = self.log.tally.clone();
                    Arc::new(model)
                }
            };
            let (OperatingPoint { mach, reynolds, angle, .. }, variable) =
                (&problem.points[point], functions.angle_of(point));
            let [mach, reynolds] =
                [*mach, reynolds.unwrap_or(1.0) * (body.length / body.reference.length)].map(Number::constant);
            // The given lifts are the first requirements.
            let function = 1 + parts.iter().filter(|part| part.hold.is_some()).count();
            let (range, integral) = (problem.design.alpha_range, integrals::LIFT);
            let hold = |target| Hold { variable, range, largest_step: LARGEST_TURN, integral, target, function };
            parts.push(Part {
                model,
                tactics: Arc::new(tactics(flow, &body.conditions)),
                fields: flow.fields(),
                parameters: Box::new(move |design| {
                    FreeStream { mach, alpha: design[variable], reynolds }.parameters().to_vec()
                }),
                character: character(flow, problem.defaults),
                hold: if let Angle::Lift(cl) = *angle { Some(hold(cl)) } else { None },
                max_steps: max_steps(flow, problem.solver),
                outside: body.is_in_free_air().then(|| Box::new(vortex) as _),
            });
        }
        let statement = Statement {
            variables: functions.angle_of(parts.len()),
            parts,
            functions: functions.clone(),
            settings: problem.solver.settings(),
            estimate: problem.estimate,
            adaptation: problem.adaptation,
            monitor: self.log.clone(),
            wording: Box::new(Advice { points: problem.points.clone(), first_angle: functions.angle_of(0) }),
        };
        let discrete = Arc::new(Discrete::new(Arc::new(statement), geometry, degrees));
        let case = Case { problem, functions, body, flows, discrete, log: self.log.clone(), edition: self.edition };
        case.start().map(|_| case)
    }
}

fn counts(geometry: &Geometry) -> [usize; 2] {
    [CellShape::Triangle, CellShape::Quad].map(|shape| geometry.mesh.count(shape))
}

fn vortex(parameters: &[f64], integrals: &[f64]) -> Vec<f64> {
    vortex_change(parameters, integrals[integrals::LIFT])
}

fn character(flow: &Flow, defaults: Defaults) -> Character {
    Character {
        has_shocks: flow.captures_shocks(),
        may_be_rough: flow.captures_shocks(),
        // Viscosity smooths the flow round a corner.
        has_sharp_corners: !flow.is_viscous(),
        estimate_steps: if flow.is_turbulent() { TURBULENT_STEPS } else { 0 },
        least_degree: if flow.transition().is_some() { Front::DEGREE } else { 0 },
        // A checkpoint of the first release may stand at degree one.
        steers_on_coarse_mesh: flow.is_turbulent() && defaults != Defaults::First,
    }
}
