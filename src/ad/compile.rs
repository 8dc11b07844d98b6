//! Turns a trace into code: drops unused terms, fuses products into sums, groups like
//! operations, and assigns registers.

use std::collections::VecDeque;
use std::mem::discriminant;

use super::symbol::{Op, Term, Traced};

/// How far ahead to look for an operation of the current kind. Further gives longer runs, and so
/// fewer mispredicted jumps, but keeps more registers alive.
const LOOK_AHEAD: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Load,
    Store,
    Compute(Op),
}

/// Register numbers, except for the input of a load and the output of a store.
#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub to: u32,
    pub arguments: [u32; 3],
}

#[derive(Clone, Debug, Default)]
pub(super) struct Code {
    /// Each kind of step, with how many instructions in a row take it.
    pub runs: Vec<(Step, usize)>,
    pub instructions: Vec<Instruction>,
    pub constants: Vec<(u32, f64)>,
    pub registers: u32,
}

impl Code {
    fn new_register(&mut self) -> u32 {
        self.registers += 1;
        self.registers - 1
    }

    fn push(&mut self, step: Step, instruction: Instruction) {
        self.instructions.push(instruction);
        match self.runs.last_mut() {
            Some((last, count)) if *last == step => *count += 1,
            _ => self.runs.push((step, 1)),
        }
    }
}

/// The code, and which inputs it reads.
pub(super) fn compile(inputs: usize, Traced { mut terms, outputs }: Traced) -> (Code, Vec<bool>) {
    fuse(&mut terms, &outputs);
    let mut uses = count_uses(&terms, &outputs);
    let mut stores = vec![Vec::new(); terms.len()];
    for (output, term) in outputs.iter().enumerate() {
        if let Some(term) = term {
            stores[*term as usize].push(output as u32);
        }
    }
    let (mut code, mut reads) = (Code::default(), vec![false; inputs]);
    let (mut register_of, mut free, mut unstored) = (vec![0; terms.len()], Vec::new(), Vec::new());
    let runs = schedule(&terms, &uses);
    for run in runs {
        for &t in &run {
            let mut arguments = [0; 3];
            for (argument, a) in arguments.iter_mut().zip(terms[t].arguments()) {
                *argument = register_of[a];
            }
            for a in terms[t].arguments() {
                release(a, &terms, &mut uses, || free.push(register_of[a]));
            }
            // A constant is written once for all points, so its register is never shared.
            let reused = if is_constant(&terms[t]) { None } else { free.pop() };
            let to = reused.unwrap_or_else(|| code.new_register());
            register_of[t] = to;
            match terms[t].op {
                Op::Constant(bits) => code.constants.push((to, f64::from_bits(bits))),
                Op::Input(input) => {
                    reads[input as usize] = true;
                    code.push(Step::Load, Instruction { to, arguments: [input, 0, 0] });
                }
                op => code.push(Step::Compute(op), Instruction { to, arguments }),
            }
            unstored.extend(stores[t].iter().map(|&output| (t, output)));
        }
        for (t, output) in unstored.drain(..) {
            code.push(Step::Store, Instruction { to: output, arguments: [register_of[t], 0, 0] });
            release(t, &terms, &mut uses, || free.push(register_of[t]));
        }
    }
    (code, reads)
}

fn is_constant(term: &Term) -> bool {
    matches!(term.op, Op::Constant(_))
}

fn release(t: usize, terms: &[Term], uses: &mut [u32], on_last_use: impl FnOnce()) {
    uses[t] -= 1;
    if uses[t] == 0 && !is_constant(&terms[t]) {
        on_last_use();
    }
}

/// How often each term is read on the way to the outputs.
fn count_uses(terms: &[Term], outputs: &[Option<u32>]) -> Vec<u32> {
    let mut uses = vec![0; terms.len()];
    outputs.iter().flatten().for_each(|&t| uses[t as usize] += 1);
    for (t, term) in terms.iter().enumerate().rev() {
        if uses[t] > 0 {
            term.arguments().for_each(|a| uses[a] += 1);
        }
    }
    uses
}

/// Moves each product with a single reader into the sum or difference that reads it.
fn fuse(terms: &mut [Term], outputs: &[Option<u32>]) {
    let uses = count_uses(terms, outputs);
    for t in 0..terms.len() {
        let Term { op: op @ (Op::Add | Op::Sub), .. } = terms[t] else { continue };
        let sides: Vec<_> = terms[t].arguments().collect();
        let Some(side) = (0..2).rfind(|&s| terms[sides[s]].op == Op::Mul && uses[sides[s]] == 1) else { continue };
        let arguments: Vec<_> = terms[sides[side]].arguments().chain([sides[1 - side]]).map(|a| a as u32).collect();
        let fused = match (op, side) {
            (Op::Add, _) => Op::MulAdd,
            (_, 0) => Op::MulSub,
            _ => Op::SubMul,
        };
        terms[t] = Term::new(fused, &arguments);
    }
}

/// The used terms in an order fit to run, as runs of one kind of operation.
fn schedule(terms: &[Term], uses: &[u32]) -> Vec<Vec<usize>> {
    let mut waiting = (0..terms.len()).filter(|&t| uses[t] > 0);
    let (mut window, mut done, mut runs) = (VecDeque::new(), vec![false; terms.len()], Vec::new());
    loop {
        window.extend(waiting.by_ref().take(LOOK_AHEAD - window.len()));
        let Some(&first) = window.front() else { return runs };
        let mut run = Vec::new();
        window.retain(|&t| {
            let ready = terms[t].arguments().all(|a| done[a]);
            done[t] = ready && discriminant(&terms[t].op) == discriminant(&terms[first].op);
            run.extend(done[t].then_some(t));
            !done[t]
        });
        runs.push(run);
    }
}
