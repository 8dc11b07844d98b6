//! An equation with its boundary conditions and integrals, traced into pointwise programs.

use std::sync::{Arc, OnceLock};

use super::Tally;
use super::weak_form::{self, Layout, Side};
use crate::ad::{AdError, Program, Scalar, Symbol};
use crate::physics::{BoundarySample, Equation, Point, Sample};

type BoundaryIntegrands<'a, const D: usize> = dyn Fn(usize, &BoundarySample<Symbol, D>) -> Vec<Symbol> + 'a;

/// What to integrate beside the residual. Each integral is the sum of a volume and a boundary part;
/// a list shorter than `count` continues with zeros.
pub(crate) struct Integrands<'a, const D: usize = 2> {
    pub count: usize,
    pub volume: &'a dyn Fn(&Sample<Symbol, D>) -> Vec<Symbol>,
    /// Given the number of the boundary.
    pub boundary: &'a BoundaryIntegrands<'a, D>,
}

impl<const D: usize> Integrands<'_, D> {
    /// No integrals.
    pub const NONE: Self = Self { count: 0, volume: &|_| Vec::new(), boundary: &|_, _| Vec::new() };
}

/// The programs for one kind of place: cells, interior faces, or one boundary. Derivatives are traced
/// when first needed.
pub(super) struct Kernel {
    pub layout: Layout,
    /// The test coefficients, then the integrands.
    pub program: Program,
    /// The quantities that must stay positive, on every side.
    pub positive: Program,
    integrals: OnceLock<Program>,
    state_adjoint: OnceLock<Program>,
    full_adjoint: OnceLock<Program>,
    /// Along the state alone, and along all inputs.
    tangents: [OnceLock<Program>; 2],
    second: OnceLock<Program>,
    jacobian: OnceLock<Program>,
    /// Its rows of either side.
    rows: [OnceLock<Program>; 2],
}

/// Picks one of a kernel's programs.
pub(super) type Choice<'a> = &'a (dyn Fn(&Kernel) -> &Program + Sync);

impl Kernel {
    fn new<E: Equation<N, D>, const N: usize, const D: usize>(
        equation: &E,
        layout: Layout,
        outputs: impl FnOnce(&[Side<Symbol, N, D>]) -> Vec<Symbol>,
    ) -> Result<Self, AdError> {
        let sides = |x: &[Symbol]| (0..layout.sides).map(|side| Side::new(&layout, x, side)).collect::<Vec<_>>();
        let positive = |x: &[Symbol]| sides(x).iter().flat_map(|side| equation.positive(&side.at, side.u)).collect();
        Ok(Self {
            layout,
            program: Program::trace(layout.inputs(), |x| outputs(&sides(x)))?,
            positive: Program::trace(layout.inputs(), positive)?,
            integrals: OnceLock::new(),
            state_adjoint: OnceLock::new(),
            full_adjoint: OnceLock::new(),
            tangents: Default::default(),
            second: OnceLock::new(),
            jacobian: OnceLock::new(),
            rows: Default::default(),
        })
    }

    pub fn integrals(&self) -> &Program {
        self.integrals.get_or_init(|| self.program.only(|output| output >= self.layout.first_integrand()))
    }

    fn state_inputs(&self) -> Vec<usize> {
        (0..self.layout.sides).flat_map(|side| self.layout.state(side)).collect()
    }

    pub fn state_adjoint(&self) -> &Program {
        self.state_adjoint.get_or_init(|| self.program.adjoint(|input| self.state_inputs().contains(&input)))
    }

    /// Whether an input is one that derivatives are taken by.
    fn is_variable(&self, input: usize) -> bool {
        input < self.layout.weight() || self.layout.parameters().contains(&input)
    }

    pub fn full_adjoint(&self) -> &Program {
        self.full_adjoint.get_or_init(|| self.program.adjoint(|input| self.is_variable(input)))
    }

    pub fn tangent(&self, moves_all: bool) -> &Program {
        let moves = |input| if moves_all { self.is_variable(input) } else { self.state_inputs().contains(&input) };
        self.tangents[usize::from(moves_all)].get_or_init(|| self.program.tangent(moves, false))
    }

    /// The [`full_adjoint`](Self::full_adjoint) with its tangent, in which the integrands' weights move too.
    pub fn second(&self) -> &Program {
        let weights = self.layout.inputs() + self.layout.first_integrand();
        self.second
            .get_or_init(|| self.full_adjoint().tangent(|input| self.is_variable(input) || input >= weights, true))
    }

    /// The test coefficients by each channel of the state in turn; both are numbered `[side][component][channel]`.
    pub fn jacobian(&self) -> &Program {
        self.jacobian.get_or_init(|| self.program.jacobian(self.layout.first_integrand(), &self.state_inputs()))
    }

    /// The same with only the test coefficients of one side.
    pub fn jacobian_of(&self, side: usize) -> &Program {
        let Layout { sides: 2, .. } = self.layout else { return self.jacobian() };
        let is_own = |entry: usize| self.layout.tests(side).contains(&(entry % self.layout.first_integrand()));
        self.rows[side].get_or_init(|| self.jacobian().only(is_own))
    }
}

/// Where a kernel applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    Cell,
    Interior,
    Boundary(usize),
}

/// Everything that the discretisation knows of the physics. It is independent of mesh and degree.
pub(crate) struct Model {
    pub integrals: usize,
    pub tally: Arc<Tally>,
    cell: Kernel,
    interior: Kernel,
    /// With each, the program behind [`Model::boundary_sample`].
    boundaries: Vec<(Kernel, Program)>,
}

impl Model {
    /// `boundaries` has a condition for each boundary of the mesh. Nodes carry `fields` numbers after
    /// their coordinates.
    pub fn new<E: Equation<N, D>, const N: usize, const D: usize>(
        equation: &E,
        boundaries: &[E::Boundary],
        parameters: usize,
        fields: usize,
        integrands: &Integrands<D>,
    ) -> Result<Self, AdError> {
        let layout = Layout { sides: 1, channels: D + 1, components: N, node_width: D + fields, parameters };
        let with_integrands = |mut terms: Vec<Symbol>, mut densities: Vec<Symbol>, measure: Symbol| {
            densities.resize(integrands.count, Symbol::zero());
            terms.extend(densities.into_iter().map(|density| density * measure));
            terms
        };
        let cell = Kernel::new(equation, layout, |cell| {
            with_integrands(
                weak_form::volume(equation, &cell[0]),
                (integrands.volume)(&cell[0].sample()),
                cell[0].cell_measure(),
            )
        })?;
        let interior = Kernel::new(equation, Layout { sides: 2, ..layout }, |sides| {
            with_integrands(weak_form::interior(equation, [&sides[0], &sides[1]]), Vec::new(), Symbol::zero())
        })?;
        let boundary = |(number, condition)| {
            let kernel = Kernel::new(equation, layout, |inner| {
                let (terms, sample) = weak_form::boundary(equation, condition, &inner[0]);
                with_integrands(terms, (integrands.boundary)(number, &sample), sample.measure)
            })?;
            let probe = Program::trace(layout.inputs(), |x| {
                let (_, BoundarySample { inner, normal, measure, convective, diffusive }) =
                    weak_form::boundary(equation, condition, &Side::<_, N, D>::new(&layout, x, 0));
                let Sample { at, state, gradient } = inner;
                let point = [&at.position, &at.fields[..], at.field_slopes.as_flattened(), &[at.size]].concat();
                [&point[..], &state, gradient.as_flattened(), &normal, &[measure], &convective, &diffusive].concat()
            })?;
            Ok((kernel, probe))
        };
        let boundaries = boundaries.iter().enumerate().map(boundary).collect::<Result<_, AdError>>()?;
        Ok(Self { integrals: integrands.count, tally: Arc::default(), cell, interior, boundaries })
    }

    /// The number of unknowns at a point.
    pub fn components(&self) -> usize {
        self.cell.layout.components
    }

    /// The numbers that a node carries: its coordinates, then the fields.
    pub fn node_width(&self) -> usize {
        self.cell.layout.node_width
    }

    pub(super) fn kernel(&self, place: Place) -> &Kernel {
        match place {
            Place::Cell => &self.cell,
            Place::Interior => &self.interior,
            Place::Boundary(boundary) => &self.boundaries[boundary].0,
        }
    }

    /// What the boundary's integrands see, given the inputs of its kernel at one point.
    pub(super) fn boundary_sample<S: Scalar, const D: usize>(
        &self,
        boundary: usize,
        inputs: &[S],
    ) -> BoundarySample<S, D> {
        let (Kernel { layout, .. }, probe) = &self.boundaries[boundary];
        let (mut outputs, n) = (probe.evaluate(inputs).into_iter(), layout.components);
        let mut next = |count: usize| outputs.by_ref().take(count).collect::<Vec<_>>();
        let vector = |numbers: Vec<S>| std::array::from_fn(|d| numbers[d]);
        assert_eq!(D + 1, layout.channels, "the mesh has this dimension");
        let (parameters, degree) = (inputs[layout.parameters()].to_vec(), inputs[layout.degree()]);
        let (position, fields) = (vector(next(D)), next(layout.node_width - D));
        let field_slopes = next(D * fields.len()).as_chunks().0.to_vec();
        let at = Point { position, fields, field_slopes, size: next(1)[0], parameters, degree };
        let inner = Sample { at, state: next(n), gradient: next(D * n).as_chunks().0.to_vec() };
        BoundarySample { inner, normal: vector(next(D)), measure: next(1)[0], convective: next(n), diffusive: next(n) }
    }
}
