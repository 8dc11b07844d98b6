//! A user's [`Objective`], with its integrands traced into programs.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::sync::Arc;

use super::objective::{FieldPoint, Flow, Integrand, Objective, Source, WallPoint};
use crate::ad::{Program, Scalar, Symbol};
use crate::pde::Number;
use crate::problem::{Problem, Quantity};

/// The inputs of the traced integrands: the numbers of a wall point, those of a field point, and one that stands for all
/// that an integrand must not use.
const WALL: usize = 6;
const OUTSIDE: usize = WALL + 10;

/// An [`Objective`] on the number types that it is needed for.
trait Erased: Send + Sync {
    fn number(&self, flow: &Flow<Number>) -> Number;
    fn symbol(&self, flow: &Flow<Symbol>) -> Symbol;
}

impl<T: Objective> Erased for T {
    fn number(&self, flow: &Flow<Number>) -> Number {
        self.value(flow)
    }
    fn symbol(&self, flow: &Flow<Symbol>) -> Symbol {
        self.value(flow)
    }
}

#[derive(Clone)]
pub(crate) struct Custom {
    objective: Arc<dyn Erased>,
    /// False only if it is known to be of the design alone.
    pub uses_flow: bool,
    /// Its own among the integrals of each flow.
    pub integrals: Range<usize>,
    /// Its integrands on walls and in the field, or why they cannot be integrated.
    integrands: Result<[Program; 2], String>,
}

impl Custom {
    /// With its integrals from number `first` on.
    pub fn new(objective: impl Objective, problem: &Problem, first: usize) -> Self {
        Self::trace(Arc::new(objective), problem, first)
    }

    fn trace(objective: Arc<dyn Erased>, problem: &Problem, first: usize) -> Self {
        // On constants an objective may branch as it likes, which one without integrals is free to do.
        let count = Recorder::run(&*objective, problem, None).found.take().len();
        let mut on_wall = Vec::new();
        let mut is_nested = false;
        let program = Program::trace(OUTSIDE + 1, |inputs| {
            let Some(recorder) = (count > 0).then(|| Recorder::run(&*objective, problem, Some(inputs))) else {
                return Vec::new();
            };
            let integrands;
            ((on_wall, integrands), is_nested) = (recorder.found.take().into_iter().unzip(), recorder.is_nested.get());
            integrands
        });
        let integrands = match program {
            Err(error) => Err(error.to_string()),
            Ok(program) if is_nested || program.reads[OUTSIDE] => Err(
                "an integrand may use only its own point and constants, and no other number of the flow or the shape; take \
                 the integral first, and multiply afterwards"
                    .to_owned(),
            ),
            Ok(_) if on_wall.len() != count => Err("it does not take the same integrals each time".to_owned()),
            Ok(program) => Ok([true, false].map(|wanted| program.only(|k| on_wall[k] == wanted))),
        };
        Self { objective, uses_flow: true, integrals: first..first + count, integrands }
    }

    pub fn fault(&self) -> Option<&str> {
        self.integrands.as_ref().err().map(String::as_str)
    }

    /// Its integrands at a point of a wall. Those of the field are zero there.
    pub fn on_wall(&self, point: &WallPoint<Symbol>) -> Vec<Symbol> {
        self.evaluate(0, &point.numbers(), 0)
    }

    pub fn in_field(&self, point: &FieldPoint<Symbol>) -> Vec<Symbol> {
        self.evaluate(1, &point.numbers(), WALL)
    }

    fn evaluate(&self, program: usize, numbers: &[Symbol], first: usize) -> Vec<Symbol> {
        let mut inputs = [Symbol::zero(); OUTSIDE + 1];
        inputs[first..][..numbers.len()].copy_from_slice(numbers);
        self.integrands.as_ref().map_or_else(|_| Vec::new(), |programs| programs[program].evaluate(&inputs))
    }

    pub(super) fn value(&self, source: &dyn Source<Number>) -> Number {
        self.objective.number(&Flow { source, point: 0 })
    }
}

/// Stands in for the flow while an objective is traced, and collects its integrands.
struct Recorder<'a> {
    problem: &'a Problem,
    /// Without them the integrals are only counted.
    inputs: Option<&'a [Symbol]>,
    design: Vec<Symbol>,
    answers: Cell<usize>,
    /// Each integrand, and whether it is of the walls.
    found: RefCell<Vec<(bool, Symbol)>>,
    is_inside: Cell<bool>,
    is_nested: Cell<bool>,
}

impl<'a> Recorder<'a> {
    fn run(objective: &dyn Erased, problem: &'a Problem, inputs: Option<&'a [Symbol]>) -> Self {
        let (answers, found, is_inside, is_nested) = Default::default();
        let mut recorder = Self { problem, inputs, design: Vec::new(), answers, found, is_inside, is_nested };
        recorder.design = (0..problem.design.count).map(|_| recorder.answer()).collect();
        objective.symbol(&Flow { source: &recorder, point: 0 });
        recorder
    }

    /// A number from outside. No two are the same term, so they never cancel, and any use of one shows in the trace.
    fn answer(&self) -> Symbol {
        self.answers.set(self.answers.get() + 1);
        self.inputs.map_or(Symbol::constant(f64::NAN), |inputs| inputs[OUTSIDE] + self.answers.get() as f64)
    }
}

impl Source<Symbol> for Recorder<'_> {
    fn quantity(&self, _: Quantity) -> Symbol {
        self.answer()
    }

    fn initial(&self, _: Quantity) -> f64 {
        f64::NAN
    }

    fn design(&self) -> &[Symbol] {
        &self.design
    }

    fn integral(&self, _: usize, integrand: Integrand<Symbol>) -> Symbol {
        self.is_nested.set(self.is_nested.get() | self.is_inside.replace(true));
        let found = match (integrand, self.inputs.map(|inputs| inputs.as_chunks().0)) {
            (Integrand::Wall(function), Some(&[position, normal, [cp, cf], ..])) => {
                (true, function(&WallPoint { position, normal, cp, cf }))
            }
            (Integrand::Volume(function), Some(&[.., position, velocity, [density, pressure], first, second])) => (
                false,
                function(&FieldPoint { position, density, velocity, pressure, velocity_gradient: [first, second] }),
            ),
            _ => (false, Symbol::zero()),
        };
        self.found.borrow_mut().push(found);
        self.is_inside.set(false);
        self.answer()
    }

    fn point(&self, name: &str) -> Option<usize> {
        self.problem.point_named(name)
    }
}
