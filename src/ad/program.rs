//! A traced pointwise function, which runs on any scalar, and the programs of its derivatives.

use super::compile::{Code, Instruction, Step, compile};
use super::symbol::{Op, Symbol, trace};
use super::{AdError, Lanes, Scalar, Tangent, Tape, vectorized};

/// Straight-line code from numbered inputs to numbered outputs.
#[derive(Clone)]
pub(crate) struct Program {
    code: Code,
    #[cfg(target_arch = "x86_64")]
    translations: super::native::Translations,
    /// Which inputs matter. The others need not be filled in.
    pub reads: Vec<bool>,
    /// Which outputs are written. The others are zero.
    pub writes: Vec<bool>,
}

impl Program {
    /// Records a function of `inputs` numbers.
    pub fn trace(inputs: usize, function: impl FnOnce(&[Symbol]) -> Vec<Symbol>) -> Result<Self, AdError> {
        let traced = trace(inputs, function)?;
        let writes = traced.outputs.iter().map(Option::is_some).collect();
        let (code, reads) = compile(inputs, traced);
        Ok(Self {
            code,
            #[cfg(target_arch = "x86_64")]
            translations: Default::default(),
            reads,
            writes,
        })
    }

    /// Records a function that only runs programs, which cannot branch on a value.
    fn derive(inputs: usize, function: impl FnOnce(&[Symbol]) -> Vec<Symbol>) -> Self {
        Self::trace(inputs, function).expect("programs never read a value")
    }

    /// The outputs at one point.
    pub fn evaluate<S: Scalar>(&self, inputs: &[S]) -> Vec<S> {
        let mut outputs = vec![S::zero(); self.writes.len()];
        self.run(1, inputs, &mut outputs, &mut Vec::new());
        outputs
    }

    /// Runs at each of `points` points. Inputs and outputs are laid out as `[number][point]`.
    pub fn run<S: Scalar>(&self, points: usize, inputs: &[S], outputs: &mut [S], registers: &mut Vec<S>) {
        if registers.len() < self.code.registers as usize {
            registers.resize(self.code.registers as usize, S::zero());
        }
        let registers = &mut registers[..];
        vectorized(
            #[inline(always)]
            || {
                for &(register, value) in &self.code.constants {
                    registers[register as usize] = S::constant(value);
                }
                for point in 0..points {
                    self.run_point(|number| number as usize * points + point, inputs, outputs, registers);
                }
            },
        );
    }

    /// As [`run`](Self::run), as machine code where the processor and the system allow that.
    pub fn run_lanes(&self, points: usize, inputs: &[Lanes], outputs: &mut [Lanes], registers: &mut Vec<Lanes>) {
        #[cfg(target_arch = "x86_64")]
        if let Some(native) = self.translations.get(&self.code, points) {
            return native.run(inputs, outputs, registers);
        }
        self.run(points, inputs, outputs, registers);
    }

    #[inline(always)]
    fn run_point<S: Scalar>(&self, place: impl Fn(u32) -> usize, inputs: &[S], outputs: &mut [S], r: &mut [S]) {
        let mut rest = &self.code.instructions[..];
        for &(step, count) in &self.code.runs {
            let run;
            (run, rest) = rest.split_at(count);
            macro_rules! each {
                (|$($name:ident),*| $result:expr) => {
                    for &Instruction { to, arguments: [$($name,)* ..] } in run {
                        $(let $name = r[$name as usize];)*
                        r[to as usize] = $result;
                    }
                };
            }
            match step {
                Step::Load => {
                    for Instruction { to, arguments } in run {
                        r[*to as usize] = inputs[place(arguments[0])];
                    }
                }
                Step::Store => {
                    for Instruction { to, arguments } in run {
                        outputs[place(*to)] = r[arguments[0] as usize];
                    }
                }
                Step::Compute(Op::Add) => each!(|a, b| a + b),
                Step::Compute(Op::Sub) => each!(|a, b| a - b),
                Step::Compute(Op::Mul) => each!(|a, b| a * b),
                Step::Compute(Op::AbsorbingMul) => each!(|a, b| a.absorbing_mul(b)),
                Step::Compute(Op::MulAdd) => each!(|a, b, c| a * b + c),
                Step::Compute(Op::MulSub) => each!(|a, b, c| a * b - c),
                Step::Compute(Op::SubMul) => each!(|a, b, c| c - a * b),
                Step::Compute(Op::Neg) => each!(|a| -a),
                Step::Compute(Op::Select) => each!(|a, b, c| S::select(a, b, c)),
                Step::Compute(Op::Recip) => each!(|a| a.recip()),
                Step::Compute(Op::Sqrt) => each!(|a| a.sqrt()),
                Step::Compute(Op::Call(function)) => each!(|a| function.apply(&a)),
                Step::Compute(Op::Input(_) | Op::Constant(_)) => unreachable!("these are loaded, not computed"),
            }
        }
    }

    /// The same function with only the chosen outputs; the rest become zero.
    pub fn only(&self, keep: impl Fn(usize) -> bool) -> Self {
        Self::derive(self.reads.len(), |x| {
            self.evaluate(x).into_iter().enumerate().map(|(k, y)| if keep(k) { y } else { Symbol::zero() }).collect()
        })
    }

    /// Reverse mode. The new program takes the inputs followed by a weight for each output, and gives
    /// the derivative of the weighted sum by each input that is `active`.
    pub fn adjoint(&self, active: impl Fn(usize) -> bool) -> Self {
        Self::derive(self.reads.len() + self.writes.len(), |all| {
            let (x, weights) = all.split_at(self.reads.len());
            let tape = Tape::new();
            let x = tape.variables(x);
            let outputs = self.evaluate(&x).into_iter().zip(weights.iter().copied());
            let slopes = tape.reverse(outputs, &x).expect("there is one tape");
            slopes.into_iter().enumerate().map(|(k, slope)| if active(k) { slope } else { Symbol::zero() }).collect()
        })
    }

    /// Forward mode. The new program takes the inputs followed by their slopes, of which only the `moving` ones count. It
    /// gives the outputs, if `with_values`, and then their slopes.
    pub fn tangent(&self, moving: impl Fn(usize) -> bool, with_values: bool) -> Self {
        Self::derive(2 * self.reads.len(), |all| {
            let (x, slopes) = all.split_at(self.reads.len());
            let y = self.along(x, |k| if moving(k) { slopes[k] } else { Symbol::zero() });
            y.iter().filter(|_| with_values).map(|y| y.value).chain(y.iter().map(|y| y.slope[0])).collect()
        })
    }

    /// The derivatives of the first `rows` outputs, by each input in `by` in turn.
    pub fn jacobian(&self, rows: usize, by: &[usize]) -> Self {
        Self::derive(self.reads.len(), |x| {
            let column = |&input: &usize| self.along(x, |k| Symbol::constant(f64::from(k == input)));
            by.iter().flat_map(|input| column(input).into_iter().take(rows)).map(|y| y.slope[0]).collect()
        })
    }

    fn along(&self, x: &[Symbol], slope: impl Fn(usize) -> Symbol) -> Vec<Tangent<Symbol>> {
        self.evaluate(&(0..x.len()).map(|k| Tangent::new(x[k], [slope(k)])).collect::<Vec<_>>())
    }
}
