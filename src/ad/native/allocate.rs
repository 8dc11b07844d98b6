//! Gives values their registers while it encodes them. The one that is next needed latest makes room (Belady, IBM Systems
//! Journal 5, 1966).

use super::encode::{Addend, Base, Encoder, Fused, Operand, Vector};
use super::functions;
use super::lower::Node;
use crate::ad::symbol::Function;
use crate::ad::{Lanes, Scalar};

/// Machine code, with what it points to.
pub(super) struct Assembly {
    pub bytes: Vec<u8>,
    pub constants: Vec<Lanes>,
    /// Only the code reads these.
    _functions: Vec<Function>,
    /// How many bytes it uses of the inputs, the outputs and the spills.
    pub reach: [usize; 3],
}

struct Allocator {
    encoder: Encoder,
    vector: Vector,
    /// For each value, the nodes that have yet to read it, the nearest last.
    readers: Vec<Vec<usize>>,
    register: Vec<Option<u8>>,
    memory: Vec<Option<Operand>>,
    /// The value in each register.
    held: Vec<Option<usize>>,
    free_spills: Vec<i32>,
    spilled_bytes: usize,
}

impl Allocator {
    fn operand(&self, value: usize) -> Operand {
        self.register[value].map(Operand::Register).or(self.memory[value]).expect("a value that is needed is kept")
    }

    fn new_spill(&mut self) -> i32 {
        self.free_spills.pop().unwrap_or_else(|| {
            self.spilled_bytes += self.vector.bytes();
            (self.spilled_bytes - self.vector.bytes()) as i32
        })
    }

    fn clear(&mut self, register: u8) {
        let Some(value) = self.held[register as usize].take() else { return };
        self.register[value] = None;
        if self.memory[value].is_none() {
            let spill = Operand::Memory(Base::Spills, self.new_spill());
            self.encoder.store(spill, register);
            self.memory[value] = Some(spill);
        }
    }

    fn free_register(&mut self) -> u8 {
        let next_use = |&register: &usize| self.held[register].and_then(|value| self.readers[value].last().copied());
        let register = (0..self.held.len()).max_by_key(|register| next_use(register).unwrap_or(usize::MAX));
        let register = register.expect("there are registers") as u8;
        self.clear(register);
        register
    }

    fn hold(&mut self, value: usize, register: u8) -> u8 {
        (self.register[value], self.held[register as usize]) = (Some(register), Some(value));
        register
    }

    fn loaded(&mut self, value: usize) -> u8 {
        self.register[value].unwrap_or_else(|| {
            let register = self.free_register();
            self.encoder.load(register, self.operand(value));
            self.hold(value, register)
        })
    }

    /// Frees what no node after this one reads.
    fn retire(&mut self, node: usize, arguments: &[usize]) {
        for &value in arguments {
            if self.readers[value].pop_if(|reader| *reader == node).is_some() && self.readers[value].is_empty() {
                self.register[value].take().into_iter().for_each(|register| self.held[register as usize] = None);
                if let Some(Operand::Memory(Base::Spills, offset)) = self.memory[value] {
                    self.free_spills.push(offset);
                }
            }
        }
    }

    /// The register for a node's result, which may be that of an argument. The arguments' memory stays as it is.
    fn result(&mut self, node: usize, arguments: &[usize]) -> u8 {
        let register = arguments.iter().find_map(|&value| self.spent_register(value));
        let register = register.unwrap_or_else(|| self.free_register());
        self.retire(node, arguments);
        self.hold(node, register)
    }

    /// The register of a value that is now read for the last time.
    fn spent_register(&self, value: usize) -> Option<u8> {
        self.register[value].filter(|_| self.readers[value].len() == 1)
    }

    fn fused(&mut self, node: usize, operation: Fused, values: [usize; 3]) {
        let places = || [2, 0, 1].into_iter();
        let spent = places().find(|&k| self.spent_register(values[k]).is_some());
        let first = spent.or_else(|| places().find(|&k| self.register[values[k]].is_none())).unwrap_or(2);
        let [one, other] = [(first + 1) % 3, (first + 2) % 3];
        let [second, third] = if self.register[values[one]].is_some() { [one, other] } else { [other, one] };
        let middle = self.loaded(values[second]);
        let [source, last] = [first, third].map(|k| self.operand(values[k]));
        let register = self.spent_register(values[first]).unwrap_or_else(|| {
            let register = self.free_register();
            self.encoder.load(register, source);
            register
        });
        let addend = [(first, Addend::First), (second, Addend::Second)].into_iter().find(|role| role.0 == 2);
        self.encoder.fused(operation, addend.map_or(Addend::Third, |role| role.1), register, middle, last);
        self.retire(node, &values);
        self.hold(node, register);
    }

    fn call(&mut self, node: usize, function: &Function, value: usize) {
        let (register, offset) = (self.loaded(value), self.new_spill());
        let spill = Operand::Memory(Base::Spills, offset);
        self.encoder.store(spill, register);
        self.retire(node, &[value]);
        (0..self.held.len() as u8).for_each(|register| self.clear(register));
        self.encoder.call(functions::address(self.vector), std::ptr::from_ref(function).expose_provenance(), offset);
        self.memory[node] = Some(spill);
    }
}

/// For inputs and outputs that are laid out as `[number][point]`. `None` if an offset would not fit an instruction.
pub(super) fn assemble(nodes: &[Node], points: usize, vector: Vector) -> Option<Assembly> {
    i32::try_from(nodes.len() * size_of::<Lanes>()).ok()?;
    let mut readers = vec![Vec::new(); nodes.len()];
    for (reader, node) in nodes.iter().enumerate().rev() {
        node.arguments().iter().for_each(|&value| readers[value].push(reader));
    }
    readers.iter_mut().for_each(Vec::dedup);
    let mut allocator = Allocator {
        encoder: Encoder::new(vector),
        vector,
        readers,
        register: vec![None; nodes.len()],
        memory: vec![None; nodes.len()],
        held: vec![None; vector.registers()],
        free_spills: Vec::new(),
        spilled_bytes: 0,
    };
    let called = |node: &Node| if let Node::Call(function, _) = *node { Some(function) } else { None };
    let functions: Vec<_> = nodes.iter().filter_map(called).collect();
    let (mut constants, mut calls, mut reach, stride) =
        (Vec::new(), functions.iter(), [0; 2], points * size_of::<Lanes>());
    let mut place = |base: Base, number: u32| {
        let reach = &mut reach[usize::from(base == Base::Outputs)];
        *reach = (*reach).max((number as usize + 1) * stride);
        i32::try_from(number as usize * stride).ok().map(|offset| Operand::Memory(base, offset))
    };
    for (node, &kind) in nodes.iter().enumerate() {
        match kind {
            Node::Input(number) => allocator.memory[node] = Some(place(Base::Inputs, number)?),
            Node::Constant(bits) => {
                allocator.memory[node] = Some(Operand::Memory(Base::Constants, size_of_val(&constants[..]) as i32));
                constants.push(Lanes::constant(f64::from_bits(bits)));
            }
            Node::Store(number, value) => {
                let (register, output) = (allocator.loaded(value), place(Base::Outputs, number)?);
                allocator.encoder.store(output, register);
                allocator.memory[value].get_or_insert(output);
                allocator.retire(node, &[value]);
            }
            Node::Sqrt(value) => {
                let (source, register) = (allocator.operand(value), allocator.result(node, &[value]));
                allocator.encoder.sqrt(register, source);
            }
            Node::Call(_, value) => allocator.call(node, calls.next()?, value),
            Node::Binary(operation, [a, b]) => {
                let [a, b] = if operation.commutes() && allocator.register[a].is_none() { [b, a] } else { [a, b] };
                let (left, right, register) =
                    (allocator.loaded(a), allocator.operand(b), allocator.result(node, &[a, b]));
                allocator.encoder.binary(operation, register, left, right);
            }
            Node::Fused(operation, values) => allocator.fused(node, operation, values),
        }
    }
    let reach = [reach[0], reach[1], allocator.spilled_bytes];
    Some(Assembly { bytes: allocator.encoder.finish()?, constants, _functions: functions, reach })
}
