//! A program that uses every public item of release 0.1.0. The compiler is the judge: each line states a signature,
//! a field's type or a trait that users may rely on.

#![allow(dead_code, clippy::type_complexity)]

use std::error::Error;
use std::fmt::Debug;
use std::ops::{ControlFlow, RangeInclusive};
use std::path::PathBuf;
use std::sync::Arc;

use aerograd::ad::{self, AdError, Scalar};

macro_rules! signatures {
    ($($item:expr => $signature:ty;)*) => { $(let _: $signature = $item;)* };
}

macro_rules! fields {
    ($owner:ty { $($name:ident: $kind:ty),* }) => { let _ = |owner: $owner| { $(let _: $kind = owner.$name;)* }; };
}

macro_rules! implement {
    ($($kind:ty),* => $($bounds:tt)*) => {{
        fn implements<T: $($bounds)*>() {}
        $(implements::<$kind>();)*
    }};
}

fn scalar<S: Scalar>(mut a: S, b: S) -> (S, f64) {
    a += S::constant(1.0) + S::zero() - S::one() * b / b + 1.0 - 1.0;
    a -= -b * 2.0 / 2.0;
    a *= [S::sqrt, S::exp, S::ln, S::sin, S::cos, S::tanh, S::atan, S::recip, S::abs].map(|f| f(b)).into_iter().sum();
    a /= S::select(a, b.powf(0.5), b.powi(2)).max(a).min(b);
    (a, b.value())
}

/// A number type of a user's own needs these methods and no others.
#[derive(Clone, Copy, Debug)]
struct Own(f64);

macro_rules! own_operators {
    ($($operator:ident $method:ident $assigning:ident $assign:ident),*) => {$(
        impl std::ops::$operator for Own {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(std::ops::$operator::$method(self.0, other.0))
            }
        }
        impl std::ops::$operator<f64> for Own {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                Self(std::ops::$operator::$method(self.0, other))
            }
        }
        impl std::ops::$assigning for Own {
            fn $assign(&mut self, other: Self) {
                self.0.$assign(other.0);
            }
        }
    )*};
}
own_operators!(Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign);
own_operators!(Div div DivAssign div_assign);

impl std::ops::Neg for Own {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl std::iter::Sum for Own {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        Self(terms.map(|term| term.0).sum())
    }
}

macro_rules! own_functions {
    ($($name:ident)*) => { $(fn $name(self) -> Self { Self(self.0.$name()) })* };
}

impl Scalar for Own {
    fn constant(value: f64) -> Self {
        Self(value)
    }
    fn value(self) -> f64 {
        self.0
    }
    fn select(test: Self, positive: Self, otherwise: Self) -> Self {
        if test.0 > 0.0 { positive } else { otherwise }
    }
    fn powf(self, exponent: f64) -> Self {
        Self(self.0.powf(exponent))
    }
    own_functions!(sqrt exp ln sin cos tanh atan);
}

#[test]
fn a_number_type_of_ones_own_runs_under_tangents() {
    let root = ad::Tangent::new(Own(4.0), [Own(1.0)]).sqrt();
    assert_eq!([root.value.0, root.slope[0].0], [2.0, 0.25]);
}

/// Implements every method of every trait that users may implement.
struct Everything;

impl ad::External for Everything {
    fn value(&self, x: &[f64]) -> Result<Vec<f64>, AdError> {
        Ok(x.to_vec())
    }
    fn tangent(&self, _: &[f64], direction: &[f64]) -> Result<Vec<f64>, AdError> {
        Ok(direction.to_vec())
    }
    fn adjoint(&self, _: &[f64], weights: &[f64]) -> Result<Vec<f64>, AdError> {
        Ok(weights.to_vec())
    }
    fn tangent_over_adjoint(&self, x: &[f64], _: &[f64], _: &[f64]) -> Result<Vec<f64>, AdError> {
        Ok(vec![0.0; x.len()])
    }
}

impl ad::Function for Everything {
    fn value<S: Scalar>(&self, x: &[S]) -> Result<S, AdError> {
        Ok(x[0])
    }
}

fn differentiation() {
    use ad::*;
    use num_dual::{Dual2_64, Dual3_64, Dual64, HyperDual64, HyperHyperDual64};
    type Found<T> = Result<T, AdError>;
    implement!(f64, Tangent, Tangent<Tangent, 3>, Var, Var<Tangent>, Var<Dual64>, Tangent<Var> => Scalar);
    implement!(Dual64, Dual2_64, Dual3_64, HyperDual64, HyperHyperDual64 => Scalar);
    implement!(f64, Dual64, Tangent => TapeValue);
    implement!(f64, Found<f64> => Fallible<f64>);
    implement!(Tangent, Verdict, VCurve, Check, AdError => Clone + Debug + PartialEq + Send + Sync);
    implement!(Verdict => Copy + Eq);
    implement!(Factorization<f64> => Clone + Send + Sync);
    implement!(Tape => Default);
    implement!(AdError => Error);
    signatures! {
        <f64 as Fallible<f64>>::into_result => fn(f64) -> Found<f64>;
        gradient => fn(fn(&[Var]) -> Var, &[f64]) -> Found<(f64, Vec<f64>)>;
        hessian => fn(fn(&[Var<Tangent>]) -> Found<Var<Tangent>>, &[f64]) -> Found<Vec<Vec<f64>>>;
        hessian_vector => fn(fn(&[Var<Tangent>]) -> Var<Tangent>, &[f64], &[f64]) -> Found<Vec<f64>>;
        jacobian => fn(fn(&[Tangent<f64, 8>]) -> Vec<Tangent<f64, 8>>, &[f64]) -> Found<Vec<Vec<f64>>>;
        external => fn(Arc<dyn External>, &[Var]) -> Found<Vec<Var>>;
        newton_step => fn(fn(&[Tangent], &[Tangent]) -> Vec<Tangent>, &[f64], &[f64]) -> Found<Vec<f64>>;
        Factorization::new => fn(&[Vec<Var>]) -> Found<Factorization<Var>>;
        Factorization::solve => fn(&Factorization<f64>, &[f64]) -> Found<Vec<f64>>;
        Tangent::new => fn(f64, [f64; 2]) -> Tangent<f64, 2>;
        Tangent { value: 0.0, slope: [1.0] } => Tangent;
        Var::passive => fn(f64) -> Var;
        Var::inner => fn(Var) -> f64;
        Tape::new => fn() -> Tape;
        Tape::variable => fn(&Tape, f64) -> Var;
        Tape::variables => fn(&Tape, &[f64]) -> Vec<Var>;
        Tape::reverse => fn(&Tape, Vec<(Var, f64)>, &[Var]) -> Found<Vec<f64>>;
        check_gradient => fn(&Everything, &[f64], &[f64]) -> Found<Check>;
        check_hessian => fn(&Everything, &[f64], &[f64], &[f64]) -> Found<Check>;
        Check::passed => fn(&Check) -> bool;
        VCurve::measure => fn(f64, fn(f64) -> Option<f64>) -> VCurve;
        VCurve::passed => fn(&VCurve) -> bool;
        VCurve::plot => fn(Vec<(&'static str, &'static VCurve)>) -> String;
        [AdError::MixedTapes, AdError::BranchOnValue, AdError::Singular, AdError::NotFinite("")] => [AdError; 4];
        [AdError::NoRule(""), AdError::External(String::new())] => [AdError; 2];
        AdError::WrongLength { what: "", expected: 1usize, found: 0usize } => AdError;
        [Verdict::Proven, Verdict::Exact, Verdict::Wrong, Verdict::Inconclusive] => [Verdict; 4];
    }
    fields!(Check { curve: VCurve, tangent_vs_adjoint: f64 });
    fields!(VCurve { derivative: f64, points: Vec<(f64, f64)>, best_error: f64, slope: f64, scale: f64 });
    fields!(VCurve { verdict: Verdict });
}

fn low_rank() {
    use aerograd::lowrank::*;
    type Found<T> = Result<T, LowRankError>;
    type Dense<'a> = MatRef<'a, f64>;
    type Train = TensorTrain;
    type Profile<'a> = &'a dyn Fn(f64) -> f64;
    type Source<'a> = &'a dyn Fn(f64, f64) -> f64;
    type Forcing<'a> = &'a dyn Fn(f64, &[f64]) -> Vec<f64>;
    implement!(Accuracy, ClusterTree, BlockTree, WaveState, LowRankError => Clone + Debug + PartialEq + Send + Sync);
    implement!(FastDiagonalization, Hosvd, KroneckerInverse, StateSpace, TruncatedSvd => Clone + Debug + Send + Sync);
    implement!(HCholesky, HLdlt, HMatrix, HQr, Laplacian, Modes, Rod => Clone + Debug + Send + Sync);
    implement!(PoissonSolution, QttPoisson, SourceResponse, Train => Clone + Debug + Send + Sync);
    implement!(Accuracy, Rod => Copy);
    implement!(SourceResponse => ad::External);
    implement!(LowRankError => Error + Into<AdError>);
    signatures! {
        Accuracy::new => fn(f64) -> Found<Accuracy>;
        Accuracy::with_max_rank => fn(Accuracy, usize) -> Accuracy;
        KroneckerInverse::new => fn(&[Dense]) -> Found<KroneckerInverse>;
        KroneckerInverse::apply => fn(&KroneckerInverse, &[f64]) -> Found<Vec<f64>>;
        FastDiagonalization::new => fn(&[(Dense, Dense)]) -> Found<FastDiagonalization>;
        FastDiagonalization::apply => fn(&FastDiagonalization, &[f64]) -> Found<Vec<f64>>;
        Hosvd::new => fn(&[f64], &[usize], Accuracy) -> Found<Hosvd>;
        Hosvd::ranks => fn(&Hosvd) -> Vec<usize>;
        Hosvd::to_dense => fn(&Hosvd) -> Vec<f64>;
        Hosvd::pseudo_inverse => fn(&Hosvd) -> Found<Hosvd>;
        Hosvd::apply => fn(&Hosvd, &[f64]) -> Found<Vec<f64>>;
        TruncatedSvd::new => fn(Dense, Accuracy) -> Found<TruncatedSvd>;
        TruncatedSvd::to_dense => fn(&TruncatedSvd) -> Mat<f64>;
        pod => fn(Dense, Accuracy) -> Found<Mat<f64>>;
        Rod::new => fn(f64, f64, usize) -> Found<Rod>;
        Rod::points => fn(&Rod) -> Vec<f64>;
        Rod::finite_elements => fn(&Rod, Profile, Source, f64, usize) -> Found<Mat<f64>>;
        Rod::fourier => fn(&Rod, Profile, Source, f64, usize) -> Found<Mat<f64>>;
        Rod::state_space => fn(&Rod, &[Profile]) -> Found<StateSpace>;
        StateSpace::order => fn(&StateSpace) -> usize;
        StateSpace::reduce => fn(&StateSpace, Dense) -> Found<StateSpace>;
        StateSpace::simulate => fn(&StateSpace, &[ad::Var], &[ad::Var], f64) -> Found<Vec<Vec<ad::Var>>>;
        StateSpace::temperatures => fn(&StateSpace, &[f64]) -> Found<Vec<f64>>;
        StateSpace::nearest_state => fn(&StateSpace, &StateSpace, &[f64]) -> Found<(Vec<f64>, f64)>;
        StateSpace::squared_distance => fn(&StateSpace, &[ad::Var], &[f64]) -> Found<ad::Var>;
        ClusterTree::new => fn(&[[f64; 2]], usize) -> Found<ClusterTree>;
        BlockTree::new => fn(ClusterTree, ClusterTree) -> BlockTree;
        BlockTree::square => fn(ClusterTree) -> BlockTree;
        HMatrix::from_triplets => fn(&BlockTree, &[(usize, usize, f64)]) -> Found<HMatrix>;
        HMatrix::from_entries => fn(&BlockTree, &dyn Fn(usize, usize) -> f64, Accuracy) -> Found<HMatrix>;
        HMatrix::shape => fn(&HMatrix) -> (usize, usize);
        HMatrix::storage => fn(&HMatrix) -> usize;
        HMatrix::apply => fn(&HMatrix, Dense) -> Found<Mat<f64>>;
        HMatrix::apply_transposed => fn(&HMatrix, Dense) -> Found<Mat<f64>>;
        HMatrix::transposed => fn(&HMatrix) -> HMatrix;
        HMatrix::to_dense => fn(&HMatrix) -> Mat<f64>;
        HMatrix::plus => fn(&HMatrix, f64, &HMatrix, Accuracy) -> Found<HMatrix>;
        HMatrix::times => fn(&HMatrix, &HMatrix, Accuracy) -> Found<HMatrix>;
        HMatrix::inverse => fn(&HMatrix, Accuracy) -> Found<HMatrix>;
        HMatrix::exp => fn(&HMatrix, f64, Accuracy) -> Found<HMatrix>;
        HMatrix::cholesky => fn(&HMatrix, Accuracy) -> Found<HCholesky>;
        HMatrix::ldlt => fn(&HMatrix, Accuracy) -> Found<HLdlt>;
        HMatrix::qr => fn(&HMatrix, Accuracy) -> Found<HQr>;
        HCholesky::lower => fn(&HCholesky) -> &HMatrix;
        HCholesky::solve => fn(&HCholesky, Dense) -> Found<Mat<f64>>;
        HLdlt::lower => fn(&HLdlt) -> &HMatrix;
        HLdlt::diagonal => fn(&HLdlt) -> Vec<f64>;
        HLdlt::solve => fn(&HLdlt, Dense) -> Found<Mat<f64>>;
        Laplacian::new => fn(&[[f64; 2]], &[[usize; 3]]) -> Found<Laplacian>;
        Modes::lowest => fn(&HMatrix, &HMatrix, usize, Accuracy) -> Found<Modes>;
        Modes::values => fn(&Modes) -> &[f64];
        Modes::vectors => fn(&Modes) -> Dense;
        Modes::amplitudes => fn(&Modes, &[f64], Accuracy) -> Found<Vec<f64>>;
        Modes::nodal => fn(&Modes, &[f64]) -> Found<Vec<f64>>;
        Modes::apply_function => fn(&Modes, Profile, &[f64], Accuracy) -> Found<Vec<f64>>;
        Modes::wave => fn(&Modes, WaveState, Forcing, f64, usize) -> Found<Vec<WaveState>>;
        Modes::heat => fn(&Modes, Vec<f64>, Forcing, f64, usize) -> Found<Vec<Vec<f64>>>;
        Modes::schroedinger => fn(&Modes, &[c64], f64) -> Found<Vec<c64>>;
        WaveState { displacement: vec![0.0], velocity: vec![0.0] } => WaveState;
        Train::vector => fn(&[f64], &[usize], Accuracy) -> Found<Train>;
        Train::matrix => fn(Dense, &[usize], Accuracy) -> Found<Train>;
        Train::ranks => fn(&Train) -> Vec<usize>;
        Train::storage => fn(&Train) -> usize;
        Train::entry => fn(&Train, usize, usize) -> Found<f64>;
        Train::to_dense => fn(&Train) -> Found<Mat<f64>>;
        Train::norm => fn(&Train) -> f64;
        Train::dot => fn(&Train, &Train) -> Found<f64>;
        Train::rounded => fn(&Train, Accuracy) -> Found<Train>;
        Train::scaled => fn(&Train, f64) -> Train;
        Train::plus => fn(&Train, f64, &Train) -> Found<Train>;
        [Train::times, Train::hadamard, Train::z_kron] => [fn(&Train, &Train) -> Found<Train>; 3];
        Train::diagonal => fn(&Train) -> Found<Train>;
        Train::transposed => fn(&Train) -> Train;
        [Train::solve_amen, Train::solve_gmres] => [fn(&Train, &Train, Accuracy) -> Found<Train>; 2];
        z_index => fn(u32, u32) -> u64;
        QttPoisson::new => fn(&[[f64; 2]], &[[usize; 4]], usize, Accuracy) -> Found<QttPoisson>;
        QttPoisson::sample => fn(&QttPoisson, &dyn Fn([f64; 2]) -> f64) -> Found<Vec<Train>>;
        QttPoisson::inner_product => fn(&QttPoisson, &[Train], &[Train]) -> Found<f64>;
        QttPoisson::solve => fn(&QttPoisson, &[Train]) -> Found<PoissonSolution>;
        SourceResponse::new => fn(QttPoisson, Vec<Vec<Train>>, Vec<Vec<Train>>) -> Found<SourceResponse>;
    }
    fields!(TruncatedSvd { left: Mat<f64>, values: Vec<f64>, right: Mat<f64> });
    fields!(HQr { orthogonal: HMatrix, upper: HMatrix });
    fields!(Laplacian { stiffness: HMatrix, mass: HMatrix, interior: Vec<usize> });
    fields!(PoissonSolution { field: Vec<Train>, iterations: usize });
    use LowRankError::*;
    let _ = [NotFinite, NotSymmetric, NotPositiveDefinite, Singular, Invalid(""), Breakdown("")];
    let _ = [Shape { what: "", expected: 1usize, found: 0usize }, RankLimit { needed: 1usize, limit: 0usize }];
    let _ = Inaccurate { what: "", reached: 1f64, tolerance: 0f64 };
}

mod optimisation {
    use aerograd::optimize::*;

    use super::*;

    impl FixedPoint for Everything {
        fn initial_state(&self) -> Vec<f64> {
            Vec::new()
        }
        fn step<S: Scalar>(&self, state: &[S], _: &[S]) -> Result<Vec<S>, Failure> {
            Ok(state.to_vec())
        }
        fn objective<S: Scalar>(&self, _: &[S], design: &[S]) -> S {
            design[0]
        }
        fn equalities<S: Scalar>(&self, _: &[S], _: &[S]) -> Vec<S> {
            Vec::new()
        }
        fn inequalities<S: Scalar>(&self, _: &[S], _: &[S]) -> Vec<S> {
            Vec::new()
        }
        fn design_len(&self) -> Option<usize> {
            None
        }
    }

    fn items() {
        type Own = Optimizer<'static, Everything>;
        type Found<T> = Result<T, OptimizeError>;
        implement!(Failure, OptimizeError, Reduced, Record, Settings => Clone + Debug + PartialEq + Send + Sync);
        implement!(Method, FirstHessian, Status, Weights, Record => serde::Serialize + serde::de::DeserializeOwned);
        implement!(Method, FirstHessian, Status => Copy + Debug + Eq);
        implement!(Weights => Copy + Debug + PartialEq);
        implement!(Method, FirstHessian, Settings => Default);
        implement!(Outcome => Clone + Debug + Send + Sync);
        implement!(Failure => Error + From<AdError>);
        implement!(OptimizeError => Error + From<Failure>);
        signatures! {
            Optimizer::new => fn(&'static Everything, &[f64]) -> Own;
            Own::bounds => fn(Own, Vec<RangeInclusive<f64>>) -> Own;
            Own::scales => fn(Own, &[f64]) -> Own;
            Own::settings => fn(Own, Settings) -> Own;
            Own::run => fn(&Own) -> Found<Outcome>;
            Own::run_observed => fn(&Own, fn(&Record) -> ControlFlow<()>) -> Found<Outcome>;
            [Own::gradient, Own::hessian] => [fn(&Own) -> Found<Reduced>; 2];
            Settings::new => fn(Method) -> Settings;
            [Method::OneShot, Method::Nested, Method::OneShotClassic] => [Method; 3];
            [FirstHessian::Identity, FirstHessian::Exact] => [FirstHessian; 2];
            [Status::Converged, Status::NotConverged, Status::Stalled] => [Status; 3];
            [Status::Infeasible, Status::Diverged, Status::Interrupted] => [Status; 3];
            [Failure::Invalid, Failure::NotFinite, Failure::NotContracting] => [fn(String) -> Failure; 3];
            Failure::Derivative => fn(AdError) -> Failure;
            [OptimizeError::BadInput, OptimizeError::Checkpoint] => [fn(String) -> OptimizeError; 2];
            OptimizeError::Start => fn(Failure) -> OptimizeError;
        }
        fields!(Settings { method: Method, tolerance: f64, constraint_tolerance: f64, max_steps: usize });
        fields!(Settings { first_hessian: FirstHessian });
        fields!(Reduced { value: f64, gradient: Vec<f64>, hessian: Vec<Vec<f64>> });
        fields!(Weights { rho: f64, theta: f64, mu: f64, nu: f64, alpha: f64, beta: f64, sigma: f64 });
        fields!(Record { step: usize, level: usize, sweeps: usize, objective: f64, constraints: Vec<f64> });
        fields!(Record { violation: f64, optimality: f64, design: Vec<f64>, merit: Option<[f64; 2]> });
        fields!(Record { weights: Option<Weights> });
        fields!(Outcome { status: Status, message: String, design: Vec<f64>, state: Option<Vec<f64>> });
        fields!(Outcome { objective: f64, constraints: Vec<f64>, multipliers: Vec<f64>, optimality: f64 });
        fields!(Outcome { steps: usize, sweeps: usize, history: Vec<Record> });
    }
}

mod equations {
    use aerograd::optimize::{OptimizeError, Outcome, Reduced, Settings};
    use aerograd::pde::*;
    use aerograd::physics::{Equation, Point};

    use super::*;

    impl<const D: usize> Equation<1, D> for Everything {
        type Boundary = u8;
        fn parameter_count(&self) -> Option<usize> {
            None
        }
        fn flux<S: Scalar>(&self, at: &Point<S, D>, _: [S; 1]) -> [[S; D]; 1] {
            [at.position]
        }
        fn wave_speed<S: Scalar>(&self, at: &Point<S, D>, _: [S; 1], _: [S; D]) -> S {
            at.parameters[0]
        }
        fn numerical_flux<S: Scalar>(&self, _: &Point<S, D>, inner: [S; 1], _: [S; 1], _: [S; D]) -> [S; 1] {
            inner
        }
        fn diffusive_flux<S: Scalar>(&self, _: &Point<S, D>, _: [S; 1], gradient: [[S; D]; 1]) -> [[S; D]; 1] {
            gradient
        }
        fn source<S: Scalar>(&self, _: &Point<S, D>, u: [S; 1], _: [[S; D]; 1]) -> [S; 1] {
            u
        }
        fn boundary_state<S: Scalar>(&self, _: &Point<S, D>, _: &u8, u: [S; 1], _: [S; D]) -> [S; 1] {
            u
        }
        fn boundary_flux<S: Scalar>(&self, _: &Point<S, D>, _: &u8, u: [S; 1], _: [S; D]) -> [S; 1] {
            u
        }
        fn boundary_diffusive_flux<S: Scalar>(&self, _: &Point<S, D>, _: &u8, flux: [S; 1], _: [S; D]) -> [S; 1] {
            flux
        }
        fn positive<S: Scalar>(&self, _: &Point<S, D>, u: [S; 1]) -> Vec<S> {
            u.to_vec()
        }
    }

    impl Integral<1> for Everything {
        fn volume<S: Scalar>(&self, _: &Point<S>, u: [S; 1], _: [[S; 2]; 1]) -> S {
            u[0]
        }
        fn boundary<S: Scalar>(&self, _: &str, point: &BoundaryPoint<S, 1>) -> S {
            point.u[0]
        }
    }

    /// Neither equations nor integrals need be `Send` or `'static`.
    fn borrowing<'a, E: Equation<2>>(problem: Problem<'a, E, 2>, integral: impl Integral<2> + 'a) -> bool {
        problem.minimize(integral).run().is_ok()
    }

    fn items(domain: Domain, solution: Solution) {
        type Own = Problem<'static, Everything, 1>;
        type Found<T> = Result<T, PdeError>;
        type Map = fn([f64; 2]) -> [f64; 2];
        implement!(PdeError, MeshError, SolveError => Error + Clone + PartialEq + Send + Sync);
        implement!(MeshError, AdError, SolveError, OptimizeError => Into<PdeError>);
        implement!(Domain, Point<f64>, Point<f64, 3>, BoundaryPoint<f64, 1> => Clone + Debug + Send + Sync);
        implement!(Solution => Debug + Send + Sync);
        signatures! {
            [Domain::quadrilaterals, Domain::triangles] => [fn([usize; 2], Map) -> Found<Domain>; 2];
            Domain::read => fn(PathBuf) -> Found<Domain>;
            Domain::refined => fn(&Domain) -> Domain;
            domain.boundaries().next() => Option<&str>;
            solution.samples().next() => Option<([f64; 2], Vec<f64>)>;
            Problem::new => fn(Everything, &Domain, fn(&str) -> u8) -> Own;
            Own::degree => fn(Own, usize) -> Own;
            Own::initial_state => fn(Own, [f64; 1]) -> Own;
            [Own::parameters, Own::scales] => [fn(Own, &[f64]) -> Own; 2];
            Own::bounds => fn(Own, Vec<RangeInclusive<f64>>) -> Own;
            Own::settings => fn(Own, Settings) -> Own;
            Own::minimize => fn(Own, Everything) -> Own;
            [Own::at_least, Own::at_most, Own::equal_to] => [fn(Own, Everything, f64) -> Own; 3];
            Own::solve => fn(&Own) -> Found<Solution>;
            [Own::gradient, Own::hessian] => [fn(&Own) -> Found<Reduced>; 2];
            Own::check => fn(&Own) -> Found<Vec<(String, ad::Check)>>;
            Own::run => fn(&Own) -> Found<Outcome>;
        }
        fields!(Solution { objective: f64, constraints: Vec<f64>, residual: f64 });
        fields!(Point<f64> { position: [f64; 2], parameters: Vec<f64> });
        fields!(BoundaryPoint<f64, 3> { at: Point<f64>, u: [f64; 3], normal: [f64; 2], flux: [f64; 3] });
        let (text, at, residual) = (String::new, [0f64; 2], 0f64);
        let _ = [PdeError::BadInput(text()), PdeError::Mesh(MeshError::Empty), PdeError::Solve(SolveError::Singular)];
        let _ = [PdeError::Derivative(AdError::Singular), PdeError::Optimize(OptimizeError::BadInput(text()))];
        let _ = [SolveError::NotFinite, SolveError::Interrupted, SolveError::LinearStall { residual }];
        let _ =
            [SolveError::Diverged { degree: 1, residual }, SolveError::NotConverged { degree: 1, steps: 1, residual }];
        let _ = [MeshError::Setting { key: "", need: text() }, MeshError::Overlap { at }, MeshError::OpenEdge { at }];
        let _ = [MeshError::Folded { cell: 0, at }, MeshError::NotFinite { cell: 0 }, MeshError::Walls(text())];
        let _ = MeshError::File { line: Some(1), cause: text() };
        let _ = MeshError::Boundaries { key: Some(text()), cause: text(), found: text() };
    }
}

mod studies {
    use aerograd::optimize::{Record, Status};
    use aerograd::study::*;

    use super::*;

    impl Objective for Everything {
        fn value<S: Scalar>(&self, flow: &Flow<S>) -> S {
            let other: Flow<S> = flow.at("cruise").unwrap_or(*flow);
            let forces = [Flow::drag, Flow::lift, Flow::moment, Flow::pressure_drag, Flow::friction_drag, Flow::cp_min];
            let others = [Flow::alpha, Flow::area, Flow::max_thickness, Flow::nose_radius];
            forces.into_iter().chain(others).map(|quantity| quantity(&other)).sum::<S>()
                + flow.thickness(0.3) * flow.design()[0]
                + flow.wall_integral(|point: &WallPoint<S>| point.cp)
                + flow.volume_integral(|point: &FieldPoint<S>| point.density)
        }
    }

    impl Observer for Everything {
        fn progress(&self, progress: &Progress) {
            match *progress {
                Progress::Stage(stage) => _ = stage as &str,
                Progress::Flow { point, degree, step, residual, .. } => {
                    let _: (&str, usize, usize, f64) = (point, degree, step, residual);
                }
                Progress::Design(record) => _ = record as &Record,
                _ => {}
            }
        }
        fn warning(&self, _: &str) {}
        fn interrupted(&self) -> bool {
            false
        }
    }

    fn items() {
        type Found<T> = Result<T, StudyError>;
        implement!(Study => Clone + Send + Sync);
        implement!(Solution, Gradient, Optimum, Check, InputError => Clone + Debug + Send + Sync);
        implement!(WallPoint<f64>, FieldPoint<f64>, Progress<'static> => Copy + Debug + Send + Sync);
        implement!(StudyError, InputError => Error + Send + Sync + Into<StudyError>);
        implement!(() => Observer);
        signatures! {
            Study::from_file => fn(PathBuf) -> Found<Study>;
            Study::from_file_with => fn(PathBuf, &[&str]) -> Found<Study>;
            Study::from_toml => fn(&str) -> Found<Study>;
            [Study::minimize, Study::maximize] => [fn(Study, Everything) -> Study; 2];
            [Study::at_least, Study::at_most, Study::equal_to] => [fn(Study, Everything, f64) -> Study; 3];
            Study::observe => fn(Study, Arc<dyn Observer>) -> Study;
            Study::solve => fn(&Study) -> Found<Solution>;
            Study::gradient => fn(&Study) -> Found<Gradient>;
            Study::hessian => fn(&Study) -> Found<Vec<Vec<f64>>>;
            [Study::check, Study::check_kernels] => [fn(&Study) -> Found<Vec<Check>>; 2];
            Study::run => fn(&Study) -> Found<Optimum>;
            Check::passed => fn(&Check) -> bool;
            Optimum::save => fn(&Optimum, PathBuf) -> Found<()>;
            Solution::quantities => fn(&Solution) -> Vec<(String, f64)>;
            Solution::quantity => fn(&Solution, &str) -> Option<f64>;
            Solution::shortfall => fn(&Solution) -> Option<&str>;
            Solution::residual => fn(&Solution) -> f64;
            StudyError::Interrupted => StudyError;
            StudyError::Input => fn(InputError) -> StudyError;
            StudyError::NotConverged => fn(String) -> StudyError;
            StudyError::Write { path: PathBuf::new(), source: std::io::Error::other("") } => StudyError;
            aerograd::cli::main => fn() -> std::process::ExitCode;
        }
        fields!(Check { name: String, curve: ad::VCurve, tangent_vs_adjoint: f64 });
        fields!(Gradient { value: f64, by_shape: Vec<f64>, by_alpha: Vec<f64>, solution: Solution });
        fields!(Optimum { status: Status, message: String, design: Vec<f64>, objective: f64, initial_objective: f64 });
        fields!(Optimum { initial: Solution, solution: Option<Solution>, verified: Option<Solution> });
        fields!(WallPoint<f64> { position: [f64; 2], normal: [f64; 2], cp: f64, cf: f64 });
        fields!(FieldPoint<f64> { position: [f64; 2], density: f64, velocity: [f64; 2], pressure: f64 });
        fields!(FieldPoint<f64> { velocity_gradient: [[f64; 2]; 2] });
    }
}
