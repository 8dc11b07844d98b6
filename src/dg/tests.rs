use std::sync::Arc;

use num_dual::Dual64;

use super::adjoint::Gradient;
use super::basis::{cell, modes};
use super::quadrature::Rule;
use super::*;
use crate::ad::{AdError, Scalar, Tape, slopes, tangents};
use crate::linalg::{LinkedMatrix, Transpose, double, single};
use crate::mesh::{AnyMesh, CellShape, Mesh, block, rectangle};
use crate::physics::flow::{
    self, ArtificialViscosity, Condition, Flow, FreeStream, PARAMETERS, SpalartAllmaras, Viscosity,
};
use crate::physics::{Equation, Point};

pub(crate) fn wavy_square(shape: CellShape, cells: usize) -> Arc<Mesh> {
    let map = |[x, y]: [f64; 2]| [x + 0.06 * (5.0 * y + 1.0).sin(), y + 0.05 * (4.0 * x + y).sin()];
    Arc::new(rectangle(shape, [cells, cells], 3, map).unwrap())
}

/// A bent square or cube, with cells of any shape and of this order.
pub(crate) fn wavy(shape: CellShape, cells: usize, order: usize) -> AnyMesh {
    if shape.dimension() == 2 {
        return wavy_square(shape, cells).into();
    }
    let map = |[x, y, z]: [f64; 3]| {
        [
            x + 0.05 * (3.0 * y + z + 1.0).sin(),
            y + 0.04 * (3.0 * x + 2.0 * z).sin(),
            z + 0.04 * (2.0 * x - 3.0 * y).sin(),
        ]
    };
    Arc::new(block(shape, [cells; 3], order, map)).into()
}

fn in_dimensions_of(shape: CellShape, mut flow: Flow) -> Flow {
    flow.dimension = shape.dimension();
    flow
}

fn trace<const N: usize, const D: usize>(flow: &Flow, conditions: &[Condition]) -> Model {
    let boundary =
        |k: usize, wall: &_| if conditions[k].is_solid() { flow.reference.forces(wall).to_vec() } else { vec![] };
    let integrands = Integrands::<D> {
        count: 5,
        volume: &|sample| vec![sample.state[0] * sample.gradient[1][0]],
        boundary: &boundary,
    };
    Model::new::<_, N, D>(flow, conditions, PARAMETERS, flow.fields().len(), &integrands).unwrap()
}

/// The last two boundaries of a cube are far fields.
fn model(flow: &Flow, conditions: [Condition; 4]) -> Arc<Model> {
    let all = [&conditions[..], &[Condition::Farfield; 2]].concat();
    Arc::new(match flow.components() {
        4 => trace::<4, 2>(flow, &conditions),
        6 => trace::<6, 2>(flow, &conditions),
        5 => trace::<5, 3>(flow, &all),
        _ => trace::<7, 3>(flow, &all),
    })
}

fn random(seed: u64, length: usize, size: f64) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| (rng.f64() - 0.5) * size).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn relative_error(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let difference: Vec<_> = a.iter().zip(b).map(|(a, b)| a - b).collect();
    (dot(&difference, &difference) / dot(b, b)).sqrt()
}

#[track_caller]
fn assert_close(a: &[f64], b: &[f64], tolerance: f64) {
    assert!(relative_error(a, b) <= tolerance, "relative error {:e}", relative_error(a, b));
}

/// A viscous flow with mixed degrees, at some state that solves nothing.
struct Case {
    discretization: Discretization,
    /// State, nodes and parameters, and a direction for each.
    at: [Vec<f64>; 3],
    along: [Vec<f64>; 3],
    multipliers: Vec<f64>,
}

const WEIGHTS: [f64; 5] = [1.0, -0.4, 0.3, 0.2, 0.7];

fn inputs<S>([state, nodes, parameters]: &[Vec<S>; 3]) -> Inputs<'_, S> {
    Inputs { state, nodes, parameters }
}

impl Case {
    fn new(shape: CellShape, conditions: [Condition; 4]) -> Self {
        Self::of(Flow::new(Some(Viscosity::Sutherland)), 0.5, shape, conditions)
    }

    fn of(flow: Flow, mach: f64, shape: CellShape, conditions: [Condition; 4]) -> Self {
        let (mesh, flow) = (wavy(shape, if shape.dimension() == 2 { 5 } else { 2 }, 2), in_dimensions_of(shape, flow));
        let top = if shape.dimension() == 2 { [2, 2, 2, 2, 2, 0, 3] } else { [1, 1, 1, 1, 1, 0, 2] };
        let degrees = (0..mesh.cells.len()).map(|cell| top[cell % 7]).collect();
        let discretization = Discretization::new(mesh.clone(), model(&flow, conditions), degrees);
        let parameters = FreeStream { mach, alpha: 3.0, reynolds: if flow.is_turbulent() { 1e4 } else { 50.0 } }
            .parameters()
            .to_vec();
        let uniform = discretization.uniform_state(&flow.free_state(&parameters));
        let state = uniform.iter().zip(random(1, uniform.len(), 0.02)).map(|(u, noise)| u + noise).collect();
        let fields = |at: &[f64]| [0.1 + 0.1 * at[1], 0.2 + 0.1 * at[0]].into_iter().take(flow.fields().len());
        let nodes = mesh.coordinates().chunks(shape.dimension()).flat_map(|at| at.iter().copied().chain(fields(at)));
        let at = [state, nodes.collect(), parameters];
        let along = [(0, 1.0), (1, 0.02), (2, 1e-3)].map(|(k, size)| random(2 + k as u64, at[k].len(), size));
        Self { multipliers: random(5, uniform.len(), 1.0), discretization, at, along }
    }

    fn all() -> [Self; 5] {
        use Condition::*;
        let everything = Flow::new(Some(Viscosity::Sutherland))
            .with(flow::Model::Turbulence(SpalartAllmaras::FULLY_TURBULENT))
            .with(flow::Model::Shocks(ArtificialViscosity { spares_layers: false }));
        [
            Self::new(CellShape::Triangle, [Wall, Outlet, Symmetry, Inlet]),
            Self::new(CellShape::Quad, [Wall, Farfield, Slip, Inlet]),
            Self::of(everything.clone(), 0.85, CellShape::Quad, [Wall, Outlet, Farfield, Inlet]),
            Self::new(CellShape::Prism, [Inlet, Outlet, Wall, Symmetry]),
            Self::of(everything, 0.85, CellShape::Hexahedron, [Inlet, Outlet, Wall, Slip]),
        ]
    }

    /// Checks the derivative of a function of the inputs against central differences, at the best of a few steps.
    #[track_caller]
    fn assert_slope(&self, slope: &[f64], function: impl Fn(&Inputs) -> Vec<f64>, tolerance: f64) {
        let moved =
            |step: f64| [0, 1, 2].map(|k| self.at[k].iter().zip(&self.along[k]).map(|(x, dx)| x + step * dx).collect());
        let errors = [1e-6, 1e-7, 1e-8, 1e-9].map(|step| {
            let [ahead, behind] = [step, -step].map(|step| function(&inputs(&moved(step))));
            relative_error(slope, &ahead.iter().zip(behind).map(|(a, b)| (a - b) / (2.0 * step)).collect::<Vec<_>>())
        });
        assert!(errors.iter().any(|&error| error <= tolerance), "relative errors {errors:?}");
    }
}

fn flat(outputs: Outputs) -> Vec<f64> {
    [outputs.residual, outputs.integrals].concat()
}

fn flat_gradient<S: Clone>(gradient: Gradient<S>) -> Vec<S> {
    [gradient.state, gradient.nodes, gradient.parameters].concat()
}

#[test]
fn bases_are_orthonormal_and_nested() {
    for shape in CellShape::ALL {
        let (points, weights) = Rule::of_cell(shape, 7).points();
        assert!((weights.iter().sum::<f64>() - shape.measure()).abs() < 1e-14);
        let values: Vec<_> = points.iter().map(|&point| cell(shape, 5, point)).collect();
        for (i, j) in (0..modes(shape, 5)).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let mean =
                values.iter().zip(&weights).map(|(f, w)| f[i] * f[j] * w).sum::<f64>() / weights.iter().sum::<f64>();
            assert!((mean - f64::from(i == j)).abs() < 1e-13, "{shape:?} {i} {j}: {mean}");
        }
        assert_eq!(cell(shape, 3, points[9]), values[9][..modes(shape, 3)]);
    }
}

#[test]
fn free_stream_is_preserved_on_curved_cells() {
    let conditions = [Condition::Farfield, Condition::Outlet, Condition::Farfield, Condition::Inlet];
    let parameters = FreeStream { mach: 0.5, alpha: 7.0, reynolds: 1000.0 }.parameters();
    for shape in CellShape::ALL {
        let (flow, is_plane) = (in_dimensions_of(shape, Flow::new(Some(Viscosity::Constant))), shape.dimension() == 2);
        let model = model(&flow, if is_plane { conditions } else { [Condition::Farfield; 4] });
        for (degree, order) in (0..=if is_plane { 5 } else { 3 }).flat_map(|degree| [(degree, 2), (degree, 4)]) {
            let mesh = wavy(shape, 5 - shape.dimension(), order);
            let discretization = Discretization::uniform(mesh.clone(), model.clone(), degree);
            let state = discretization.uniform_state(&flow.free_state(&parameters));
            let outputs =
                discretization.evaluate(&Inputs { state: &state, nodes: mesh.coordinates(), parameters: &parameters });
            let tolerance = if is_plane { 1e-13 } else { 1e-11 };
            assert!(
                outputs.residual.iter().all(|r| r.abs() < tolerance),
                "{shape:?} of order {order} at degree {degree}"
            );
        }
    }
}

#[test]
fn lanes_equal_plain_numbers_on_any_number_of_threads() {
    for case in Case::all() {
        let plain = flat(case.discretization.evaluate_generic(&inputs(&case.at)));
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| flat(case.discretization.evaluate(&inputs(&case.at))))
        };
        assert_close(&on(1), &plain, 1e-14);
        assert_eq!(on(1), on(3));
        assert_close(&case.discretization.integrals(&inputs(&case.at)), &plain[plain.len() - 5..], 1e-14);
    }
}

#[test]
fn tangent_matches_differences() {
    for case in Case::all() {
        let tangent = flat(case.discretization.tangent(&inputs(&case.at), &inputs(&case.along)));
        case.assert_slope(&tangent, |at| flat(case.discretization.evaluate(at)), 1e-7);
    }
}

#[test]
fn adjoint_is_the_transpose_of_tangent_and_equals_a_tape_of_the_whole_residual() {
    for case in Case::all() {
        let (discretization, at) = (&case.discretization, inputs(&case.at));
        let seeds = [&case.multipliers[..], &WEIGHTS].concat();
        let adjoint = flat_gradient(discretization.adjoint(&at, &case.multipliers, &WEIGHTS, Wanted::All));
        let tangent = flat(discretization.tangent(&at, &inputs(&case.along)));
        assert_close(&[dot(&adjoint, &case.along.concat())], &[dot(&tangent, &seeds)], 1e-12);

        let tape = Tape::new();
        let variables = case.at.each_ref().map(|values| tape.variables(values));
        let outputs = discretization.evaluate_generic(&inputs(&variables));
        let outputs = outputs.residual.into_iter().chain(outputs.integrals).zip(seeds);
        assert_close(&adjoint, &tape.reverse(outputs, &variables.concat()).unwrap(), 1e-12);

        let by_state = discretization.adjoint(&at, &case.multipliers, &WEIGHTS, Wanted::State).state;
        assert_close(&by_state, &adjoint[..by_state.len()], 1e-14);
        let of_integrals = |multipliers| flat_gradient(discretization.adjoint(&at, multipliers, &WEIGHTS, Wanted::All));
        assert_close(&of_integrals(&[]), &of_integrals(&vec![0.0; by_state.len()]), 1e-14);
    }
}

#[test]
fn tangent_over_adjoint_matches_differences_of_the_adjoint() {
    for case in Case::all() {
        let discretization = &case.discretization;
        let second =
            discretization.second(&inputs(&case.at), &inputs(&case.along), &case.multipliers, &tangents(&WEIGHTS, &[]));
        let adjoint = |at: &Inputs| flat_gradient(discretization.adjoint(at, &case.multipliers, &WEIGHTS, Wanted::All));
        case.assert_slope(&slopes(&flat_gradient(second)), adjoint, 1e-6);
    }
}

#[test]
fn jacobian_times_a_vector_is_the_tangent() {
    let inviscid = Case::of(Flow::new(None), 0.5, CellShape::Quad, [Condition::Farfield; 4]);
    for case in Case::all().into_iter().chain([inviscid]) {
        let (discretization, at) = (&case.discretization, inputs(&case.at));
        let jacobian = discretization.jacobian(&at);
        let mut product = vec![0.0; discretization.unknowns()];
        jacobian.triplets().for_each(|(row, column, value)| product[row] += value * case.along[0][column]);
        let moving = [0, 1, 2].map(|k| tangents(&case.at[k], if k == 0 { &case.along[0] } else { &[] }));
        assert_close(&product, &slopes(&discretization.evaluate_generic(&inputs(&moving)).residual), 1e-13);
        assert_close(&product, &discretization.tangent(&at, &Inputs::state_direction(&case.along[0])).residual, 1e-12);

        let mut matrix = LinkedMatrix::zeros(discretization.links().clone());
        matrix.rows_mut().into_iter().for_each(|row| row.fill(7.0));
        discretization.assemble(&at, 0.0, &mut matrix);
        let mut alone = matrix.rows_mut()[3].to_vec();
        alone.fill(7.0);
        discretization.assemble_rows(&at, 0.0, &[3], vec![&mut alone], &mut RowWork::default());
        assert_close(&double(&alone), &double(matrix.rows_mut()[3]), 1e-6);
        let [plain, transposed] =
            [Transpose::No, Transpose::Yes].map(|side| double(&matrix.product(side, &single(&case.along[0]))));
        assert_close(&plain, &product, 1e-6);
        assert_close(&transposed, &discretization.adjoint(&at, &case.along[0], &[0.0; 5], Wanted::State).state, 1e-6);
    }
}

#[test]
fn residual_forces_and_jacobian_run_on_num_duals_numbers() {
    for case in Case::all() {
        let discretization = &case.discretization;
        let moving =
            [0, 1, 2].map(|k| case.at[k].iter().zip(&case.along[k]).map(|(&x, &dx)| Dual64::new(x, dx)).collect());
        let slopes = |duals: &[Dual64]| duals.iter().map(|dual| dual.eps).collect::<Vec<_>>();
        let Outputs { residual, integrals } = discretization.evaluate_generic(&inputs(&moving));
        let ours = discretization.tangent(&inputs(&case.at), &inputs(&case.along));
        assert_close(&slopes(&residual), &ours.residual, 1e-12);
        assert_close(&slopes(&integrals), &ours.integrals, 1e-12);
        let of_jacobian = slopes(&discretization.jacobian(&inputs(&moving)).values);
        case.assert_slope(&of_jacobian, |at| discretization.jacobian(at).values, 1e-6);
    }
}

#[test]
fn boundary_samples_integrate_to_the_forces() {
    let case =
        Case::new(CellShape::Quad, [Condition::Wall, Condition::Farfield, Condition::Farfield, Condition::Farfield]);
    let (discretization, at, flow) = (&case.discretization, inputs(&case.at), Flow::new(Some(Viscosity::Sutherland)));
    let t: Vec<_> = (0..=400).map(|k| f64::from(k) / 400.0).collect();
    let mut lift = 0.0;
    for face in discretization.mesh.boundary_faces.iter().filter(|face| face.boundary == 0) {
        for pair in discretization.boundary(&at, &[true; 4]).samples(face, &t).windows(2) {
            let [a, b]: [[f64; 2]; 2] = [0, 1].map(|k| pair[k].inner.at.position);
            lift += (flow.reference.forces(&pair[0])[1] + flow.reference.forces(&pair[1])[1]) / 2.0
                * (a[0] - b[0]).hypot(a[1] - b[1]);
        }
    }
    assert_close(&[lift], &[discretization.integrals(&at)[1]], 1e-3);
}

#[test]
fn physics_that_branches_on_a_value_is_refused() {
    struct Branching;
    impl Equation<1> for Branching {
        type Boundary = ();
        fn boundary_state<S: Scalar>(&self, _: &Point<S>, _: &(), u: [S; 1], _: [S; 2]) -> [S; 1] {
            if u[0].value() > 0.0 { u } else { [S::zero()] }
        }
    }
    assert_eq!(Model::new(&Branching, &[()], 0, 0, &Integrands::NONE).err(), Some(AdError::BranchOnValue));
}

#[test]
fn a_field_of_a_coarser_mesh_goes_up_unchanged_and_comes_back() {
    let flow = Flow::new(None);
    let model = Model::new::<_, 4, 2>(&flow, &[Condition::Farfield; 4], PARAMETERS, 0, &Integrands::NONE).unwrap();
    let quadratic = Discretization::uniform(wavy_square(CellShape::Quad, 5), Arc::new(model), 2);
    let (coarse, fine) = (quadratic.coarsened(&[0, 1]).unwrap(), quadratic.with_degrees(|_| 3));
    let field = random(1, coarse.unknowns(), 1.0);
    let lifted = fine.transfer(&coarse, &field);
    for (cell, share) in coarse.shares.as_deref().unwrap().iter().enumerate() {
        let there = share.spans.map(|[from, to]| from + 0.3 * (to - from));
        assert_close(&fine.value_at(&lifted, cell, [0.3; 2]), &coarse.value_at(&field, share.cell, there), 1e-12);
    }
    assert_close(&coarse.transfer(&fine, &lifted), &field, 1e-12);
}
