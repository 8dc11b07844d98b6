//! Code as a list of values, each made by one machine instruction or lying in memory.

use std::collections::HashMap;

use super::encode::{Binary, Fused};
use crate::ad::compile::{Code, Instruction, Step};
use crate::ad::symbol::{Function, Op};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Input(u32),
    /// The number with these bits.
    Constant(u64),
    /// Writes a value to this output.
    Store(u32, usize),
    Sqrt(usize),
    Call(Function, usize),
    Binary(Binary, [usize; 2]),
    Fused(Fused, [usize; 3]),
}

impl Node {
    /// The places of the values that it reads.
    pub fn arguments(&self) -> &[usize] {
        match self {
            Self::Input(_) | Self::Constant(_) => &[],
            Self::Store(_, value) | Self::Sqrt(value) | Self::Call(_, value) => std::slice::from_ref(value),
            Self::Binary(_, values) => values,
            Self::Fused(_, values) => values,
        }
    }
}

#[derive(Default)]
struct Nodes {
    list: Vec<Node>,
    known: HashMap<Node, usize>,
}

impl Nodes {
    fn push(&mut self, node: Node) -> usize {
        self.list.push(node);
        self.list.len() - 1
    }

    fn shared(&mut self, node: Node) -> usize {
        let place = self.known.get(&node).copied().unwrap_or_else(|| self.push(node));
        *self.known.entry(node).or_insert(place)
    }

    fn constant(&mut self, value: f64) -> usize {
        self.shared(Node::Constant(value.to_bits()))
    }

    fn binary(&mut self, operation: Binary, a: usize, b: usize) -> usize {
        self.push(Node::Binary(operation, [a, b]))
    }

    /// All bits set in the lanes where zero compares so with a value.
    fn mask(&mut self, comparison: Binary, value: usize) -> usize {
        let zero = self.constant(0.0);
        self.shared(Node::Binary(comparison, [zero, value]))
    }

    fn compute(&mut self, op: Op, [a, b, c]: [usize; 3]) -> usize {
        match op {
            Op::Add => self.binary(Binary::Add, a, b),
            Op::Sub => self.binary(Binary::Sub, a, b),
            Op::Mul => self.binary(Binary::Mul, a, b),
            Op::MulAdd => self.push(Node::Fused(Fused::MulAdd, [a, b, c])),
            Op::MulSub => self.push(Node::Fused(Fused::MulSub, [a, b, c])),
            Op::SubMul => self.push(Node::Fused(Fused::SubMul, [a, b, c])),
            Op::Sqrt => self.push(Node::Sqrt(a)),
            Op::Call(function) => self.push(Node::Call(function, a)),
            Op::Neg => {
                let sign = self.constant(-0.0);
                self.binary(Binary::Xor, a, sign)
            }
            Op::Recip => {
                let one = self.constant(1.0);
                self.binary(Binary::Div, one, a)
            }
            Op::AbsorbingMul => [a, b].into_iter().fold(self.binary(Binary::Mul, a, b), |product, factor| {
                let is_not_zero = self.mask(Binary::NotEqual, factor);
                self.binary(Binary::And, product, is_not_zero)
            }),
            Op::Select => {
                let (mask, zero) = (self.mask(Binary::Less, a), self.constant(0.0));
                let sides = [(Binary::And, b), (Binary::AndNot, c)].into_iter().filter(|side| side.1 != zero);
                let sides: Vec<_> = sides.map(|(operation, side)| self.binary(operation, mask, side)).collect();
                sides.into_iter().reduce(|one, other| self.binary(Binary::Or, one, other)).unwrap_or(zero)
            }
            Op::Input(_) | Op::Constant(_) => unreachable!("these are loaded, not computed"),
        }
    }
}

pub(super) fn lower(code: &Code) -> Vec<Node> {
    let (mut nodes, mut held) = (Nodes::default(), vec![0; code.registers as usize]);
    code.constants.iter().for_each(|&(register, value)| held[register as usize] = nodes.constant(value));
    let steps = code.runs.iter().flat_map(|&(step, count)| std::iter::repeat_n(step, count));
    for (step, &Instruction { to, arguments }) in steps.zip(&code.instructions) {
        match step {
            Step::Load => held[to as usize] = nodes.push(Node::Input(arguments[0])),
            Step::Store => _ = nodes.push(Node::Store(to, held[arguments[0] as usize])),
            Step::Compute(op) => held[to as usize] = nodes.compute(op, arguments.map(|a| held[a as usize])),
        }
    }
    nodes.list
}
