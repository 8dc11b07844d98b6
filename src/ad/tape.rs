//! Reverse mode: a tape that records partial derivatives, and the variables that write to it.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use super::external::AdjointOf;
use super::rule::Rule;
use super::scalar::{Scalar, chain_rules, derived_operators, operator};
use super::{AdError, Tangent};

/// The tape number of a constant.
const PASSIVE: u32 = 0;
/// The tape number of anything computed from a variable whose tape was not recording.
const FOREIGN: u32 = u32::MAX;
/// The tape number of a thread that is not recording.
const NO_TAPE: u32 = 1;
/// The most operations whose memory a thread keeps for its next tape. Fresh pages cost more than recording does.
const SPARE_NODES: usize = 1 << 21;

/// A number for a new tape. Each has half of its bits set, so the `|` of two numbers equals a tape's only if both are
/// that tape's or passive, and one comparison tells whether an operation is to be recorded.
fn next_number() -> u32 {
    static LAST: AtomicU32 = AtomicU32::new(0xffff);
    let next = |last: u32| {
        let carried = last.checked_add(1 << last.trailing_zeros());
        Some(carried.map_or(0xffff, |carried| carried | (last ^ carried) >> (last.trailing_zeros() + 2)))
    };
    LAST.fetch_update(Ordering::Relaxed, Ordering::Relaxed, next).unwrap_or_else(|last| last)
}

/// The tape number of a result that is not recorded, from the `|` of its arguments' numbers.
#[cold]
#[inline]
fn unrecorded(arguments: u32) -> u32 {
    if arguments == PASSIVE { PASSIVE } else { FOREIGN }
}

/// One operation: where its two arguments stand on the tape, and its partial derivative by each.
/// Place 0 is a sink that stands in for a passive or absent argument.
#[derive(Clone, Copy)]
struct Node<T> {
    arguments: [u32; 2],
    partials: [T; 2],
}

impl<T: Scalar> Node<T> {
    #[cold]
    fn spread_with_care(&self, adjoint: T, adjoints: &mut [T]) {
        for (&argument, &partial) in self.arguments.iter().zip(&self.partials).filter(|(argument, _)| **argument != 0) {
            adjoints[argument as usize] += partial.absorbing_mul(adjoint);
        }
    }
}

/// One call of an external function.
struct Call<T> {
    adjoint: Rule,
    arguments: Vec<Var<T>>,
    results: Range<usize>,
}

/// What a thread is recording.
pub struct Recording<T> {
    tape: u32,
    nodes: Vec<Node<T>>,
    calls: Vec<Call<T>>,
    /// Room for the reverse sweep.
    adjoints: Vec<T>,
    /// The recording that this one has suspended.
    outer: Option<Box<Self>>,
}

impl<T> Recording<T> {
    pub(crate) const IDLE: Self =
        Self { tape: NO_TAPE, nodes: Vec::new(), calls: Vec::new(), adjoints: Vec::new(), outer: None };

    /// Takes the recording of a tape out of the chain, wherever it stands, and closes the gap.
    fn remove(&mut self, tape: u32) -> Option<Self> {
        if self.tape != tape {
            return self.outer.as_mut()?.remove(tape);
        }
        let outer = self.outer.take().map_or(Self::IDLE, |outer| *outer);
        Some(std::mem::replace(self, outer))
    }
}

impl<T: TapeValue> Recording<T> {
    #[cold]
    #[inline(never)]
    fn grow(&mut self, node: Node<T>) {
        assert!(self.nodes.len() < 1 << 31, "a tape holds at most 2^31 operations");
        self.nodes.push(node);
    }

    /// Carries `adjoints`, one for each place, from the last operation back to the first.
    fn sweep(&self, adjoints: &mut [T]) -> Result<(), AdError> {
        let mut end = self.nodes.len();
        for Call { adjoint, arguments, results } in self.calls.iter().rev() {
            self.sweep_nodes(results.end..end, adjoints);
            end = results.start;
            let weights = &adjoints[results.clone()];
            if !weights.iter().all(|weight| weight.vanishes()) {
                let both: Vec<T> =
                    arguments.iter().map(|argument| argument.value).chain(weights.iter().copied()).collect();
                for (argument, share) in arguments.iter().zip(T::external(adjoint, &both)?) {
                    adjoints[argument.place as usize] += share;
                }
            }
        }
        self.sweep_nodes(1..end, adjoints);
        Ok(())
    }

    fn sweep_nodes(&self, places: Range<usize>, adjoints: &mut [T]) {
        // The share that goes to the operation just before stays in a register: through memory it would hold up the sweep.
        let (mut carried, last) = (T::zero(), places.start - 1);
        let (nodes, adjoints) = (&self.nodes[..places.end], &mut adjoints[..places.end]);
        for place in places.rev() {
            let node = &nodes[place];
            let adjoint = adjoints[place] + std::mem::replace(&mut carried, T::zero());
            adjoints[place] = adjoint;
            // A branch that is not taken has an adjoint or a partial of zero, and the other may be infinite or NaN.
            if adjoint.vanishes() {
                continue;
            }
            if !adjoint.is_ordinary() {
                node.spread_with_care(adjoint, adjoints);
            } else {
                for k in 0..2 {
                    match node.arguments[k] as usize {
                        argument if argument + 1 == place => carried += node.partials[k] * adjoint,
                        0 => {}
                        argument => adjoints[argument] += node.partials[k] * adjoint,
                    }
                }
            }
        }
        adjoints[last] += carried;
    }
}

/// A scalar that a tape can record. A tape of dual numbers is tangent-over-adjoint.
pub trait TapeValue: Scalar {
    /// Lends the current thread's recording.
    #[doc(hidden)]
    fn recording<R>(action: impl FnOnce(&RefCell<Recording<Self>>) -> R) -> R;

    /// Exchanges `recording` with the one that the thread keeps for its memory.
    #[doc(hidden)]
    fn swap_spare(recording: &mut Recording<Self>);

    /// Whether the number and all its derivatives are zero.
    #[doc(hidden)]
    fn vanishes(self) -> bool;

    /// Whether the number and all its derivatives are known to be finite.
    #[doc(hidden)]
    fn is_ordinary(self) -> bool;
}

macro_rules! tape_value {
    ($number:ty, |$x:ident| $vanishes:expr, $is_ordinary:expr) => {
        impl $crate::ad::tape::TapeValue for $number {
            #[inline(always)]
            fn recording<R>(action: impl FnOnce(&RefCell<Recording<Self>>) -> R) -> R {
                thread_local! {
                    // With no destructor to register, access is a plain load. An idle recording owns no memory.
                    static RECORDING: std::mem::ManuallyDrop<RefCell<Recording<$number>>> =
                        const { std::mem::ManuallyDrop::new(RefCell::new(Recording::IDLE)) };
                }
                RECORDING
                    .try_with(
                        #[inline(always)]
                        |recording| action(recording),
                    )
                    .expect("it is never destroyed")
            }
            fn swap_spare(recording: &mut Recording<Self>) {
                thread_local! {
                    static SPARE: RefCell<Recording<$number>> = const { RefCell::new(Recording::IDLE) };
                }
                // A thread that is ending has no spare any more, and needs none.
                SPARE.try_with(|spare| std::mem::swap(recording, &mut spare.borrow_mut())).ok();
            }
            #[inline(always)]
            fn vanishes(self) -> bool {
                let $x = self;
                $vanishes
            }
            #[inline(always)]
            #[allow(unused_variables)]
            fn is_ordinary(self) -> bool {
                let $x = self;
                $is_ordinary
            }
        }
    };
}
pub(crate) use tape_value;

tape_value!(f64, |x| x == 0.0, x.is_finite());
tape_value!(num_dual::Dual64, |x| x.re == 0.0 && x.eps == 0.0, (x.re + x.eps).is_finite());
tape_value!(Tangent, |x| x.value == 0.0 && x.slope[0] == 0.0, (x.value + x.slope[0]).is_finite());

/// A number whose operations are recorded on a [`Tape`]. Constants stay off the tape.
#[derive(Clone, Copy, Debug)]
pub struct Var<T = f64> {
    value: T,
    place: u32,
    tape: u32,
}

impl<T: TapeValue> Var<T> {
    /// A number that the reverse sweep treats as constant. It keeps any derivatives that `T` carries.
    #[inline(always)]
    pub fn passive(value: T) -> Self {
        Self { value, place: 0, tape: PASSIVE }
    }

    /// The number underneath.
    #[inline(always)]
    pub fn inner(self) -> T {
        self.value
    }

    #[inline(always)]
    fn record(value: T, [a, b]: [Self; 2], partials: [T; 2]) -> Self {
        let (tape, node) = (a.tape | b.tape, Node { arguments: [a.place, b.place], partials });
        let (place, tape) = T::recording(
            #[inline(always)]
            |recording| {
                let recording = &mut *recording.borrow_mut();
                if recording.tape != tape {
                    return (0, unrecorded(tape));
                }
                let place = recording.nodes.len();
                if place < recording.nodes.capacity() {
                    recording.nodes.push(node)
                } else {
                    recording.grow(node)
                }
                (place as u32, tape)
            },
        );
        Self { value, place, tape }
    }

    /// A variable of `tape` that no recorded operation leads to.
    fn leaf(value: T, tape: u32) -> Self {
        Self { value, place: 0, tape }.chain(value, T::zero())
    }

    #[inline(always)]
    fn chain(self, value: T, slope: T) -> Self {
        Self::record(value, [self, Self::zero()], [slope, T::zero()])
    }

    /// The reverse sweep takes care of an infinite slope.
    #[inline(always)]
    fn steep_chain(self, value: T, slope: T) -> Self {
        self.chain(value, slope)
    }
}

operator!([T: TapeValue] Var<T>, Add<Self> add |a, b| Self::record(a.value + b.value, [a, b], [T::one(); 2]));
operator!([T: TapeValue] Var<T>, Sub<Self> sub |a, b| Self::record(a.value - b.value, [a, b], [T::one(), -T::one()]));
operator!([T: TapeValue] Var<T>, Mul<Self> mul |a, b| Self::record(a.value * b.value, [a, b], [b.value, a.value]));
operator!([T: TapeValue] Var<T>, Div<Self> div |a, b| {
    let (quotient, inverse) = (a.value / b.value, b.value.recip());
    Self::record(quotient, [a, b], [inverse, -(quotient * inverse)])
});
operator!([T: TapeValue] Var<T>, Add<f64> add |a, b| Self { value: a.value + b, ..a });
operator!([T: TapeValue] Var<T>, Sub<f64> sub |a, b| Self { value: a.value - b, ..a });
operator!([T: TapeValue] Var<T>, Mul<f64> mul |a, b| a.chain(a.value * b, T::constant(b)));
operator!([T: TapeValue] Var<T>, Div<f64> div |a, b| a.chain(a.value / b, T::constant(1.0 / b)));
derived_operators!([T: TapeValue] Var<T>);

impl<T: TapeValue> std::ops::Neg for Var<T> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.chain(-self.value, -T::one())
    }
}

impl<T: TapeValue> Scalar for Var<T> {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self::passive(T::constant(value))
    }
    #[inline(always)]
    fn value(self) -> f64 {
        self.value.value()
    }
    #[inline(always)]
    fn select(test: Self, positive: Self, otherwise: Self) -> Self {
        let pick = |a, b| T::select(test.value, a, b);
        let partials = [pick(T::one(), T::zero()), pick(T::zero(), T::one())];
        Self::record(pick(positive.value, otherwise.value), [positive, otherwise], partials)
    }
    #[inline(always)]
    fn absorbing_mul(self, other: Self) -> Self {
        Self::record(self.value.absorbing_mul(other.value), [self, other], [other.value, self.value])
    }
    fn external(rule: &Rule, x: &[Self]) -> Result<Vec<Self>, AdError> {
        let values = T::external(rule, &x.iter().map(|x| x.value).collect::<Vec<_>>())?;
        let tape = x.iter().fold(PASSIVE, |tape, x| tape | x.tape);

        let results: Vec<Self> = values.into_iter().map(|value| Self::leaf(value, tape)).collect();
        if results.first().is_some_and(|first| first.place != 0) {
            let (first, adjoint) =
                (results[0].place as usize, Arc::new(AdjointOf { rule: rule.clone(), inputs: x.len() }));
            let call = Call { adjoint, arguments: x.to_vec(), results: first..first + results.len() };
            T::recording(|recording| recording.borrow_mut().calls.push(call));
        }
        Ok(results)
    }
    chain_rules!();
}

/// A recording in progress on this thread, from [`Tape::new`] until it is dropped.
///
/// A newer tape suspends an older one, and they may be dropped in any order. A result that used a variable of a suspended, dropped or
/// other thread's tape has no derivative: the reverse sweep refuses it with [`AdError::MixedTapes`].
pub struct Tape<T: TapeValue = f64> {
    number: u32,
    this_thread_only: PhantomData<*const T>,
}

impl<T: TapeValue> Default for Tape<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: TapeValue> Tape<T> {
    /// Starts recording.
    pub fn new() -> Self {
        let (number, mut fresh) = (next_number(), Recording::IDLE);
        T::swap_spare(&mut fresh);
        fresh.tape = number;
        fresh.nodes.push(Node { arguments: [0; 2], partials: [T::zero(); 2] });
        T::recording(|recording| {
            let outer = recording.replace(fresh);
            recording.borrow_mut().outer = (outer.tape != NO_TAPE).then(|| Box::new(outer));
        });
        Self { number, this_thread_only: PhantomData }
    }

    /// A new independent variable.
    pub fn variable(&self, value: T) -> Var<T> {
        Var::leaf(value, self.number)
    }

    /// A new independent variable for each value.
    pub fn variables(&self, values: &[T]) -> Vec<Var<T>> {
        values.iter().map(|&value| self.variable(value)).collect()
    }

    /// The derivative of the sum of `weight * output` by each of `inputs`, in one reverse sweep.
    pub fn reverse(
        &self,
        outputs: impl IntoIterator<Item = (Var<T>, T)>,
        inputs: &[Var<T>],
    ) -> Result<Vec<T>, AdError> {
        let outputs: Vec<_> = outputs.into_iter().collect();
        let mut all = outputs.iter().map(|(output, _)| output).chain(inputs);
        let is_recording = T::recording(|recording| recording.borrow().tape == self.number);
        if !is_recording || all.any(|var| var.tape != self.number && var.tape != PASSIVE) {
            return Err(AdError::MixedTapes);
        }
        // The recording is taken out for the sweep, since an external function's rule may use a tape of its own.
        let mut taken = T::recording(|recording| recording.replace(Recording::IDLE));
        let mut adjoints = std::mem::take(&mut taken.adjoints);
        adjoints.clear();
        adjoints.resize(taken.nodes.len(), T::zero());
        for &(output, weight) in &outputs {
            adjoints[output.place as usize] += weight;
        }
        let swept = taken.sweep(&mut adjoints);
        adjoints[0] = T::zero();
        let slopes = inputs.iter().map(|input| adjoints[input.place as usize]).collect();
        T::recording(|recording| recording.replace(Recording { adjoints, ..taken }));
        swept.map(|()| slopes)
    }
}

impl<T: TapeValue> Drop for Tape<T> {
    fn drop(&mut self) {
        let spent = T::recording(|recording| recording.borrow_mut().remove(self.number));
        if let Some(mut spent) = spent.filter(|spent| spent.nodes.capacity() <= SPARE_NODES) {
            spent.nodes.clear();
            spent.calls.clear();
            T::swap_spare(&mut spent);
        }
    }
}
