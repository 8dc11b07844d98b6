//! The bytes of the few instructions that programs need, as in volume 2 of Intel's Software Developer's Manual.

/// The kind of vector that the code works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Vector {
    Avx2,
    Avx512,
}

impl Vector {
    /// Those that this processor has, the widest last.
    pub fn available() -> impl Iterator<Item = Self> {
        let narrow = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
        let wide = narrow && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq");
        [narrow.then_some(Self::Avx2), wide.then_some(Self::Avx512)].into_iter().flatten()
    }

    pub fn bytes(self) -> usize {
        if self == Self::Avx2 { 32 } else { 64 }
    }

    pub fn registers(self) -> usize {
        if self == Self::Avx2 { 16 } else { 32 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    And,
    /// The bits of the second that the first lacks.
    AndNot,
    Or,
    Xor,
    /// False for NaN.
    Less,
    /// True for NaN.
    NotEqual,
}

impl Binary {
    pub fn commutes(self) -> bool {
        !matches!(self, Self::Sub | Self::Div | Self::AndNot | Self::Less)
    }
}

/// The values are the low halves of the opcodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Fused {
    MulAdd = 0x8,
    MulSub = 0xA,
    SubMul = 0xC,
}

/// Which of a fused instruction's three operands is the addend. The values are the high halves of the opcodes.
#[derive(Clone, Copy)]
pub(super) enum Addend {
    First = 0xB0,
    Second = 0x90,
    Third = 0xA0,
}

/// The arrays of a routine. The values are the registers in which the System V convention passes them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Base {
    Inputs = 7,
    Outputs = 6,
    Spills = 2,
    Constants = 1,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operand {
    Register(u8),
    /// So many bytes into an array.
    Memory(Base, i32),
}

/// The prefixes 66 and F3, and the opcode maps 0F and 0F38.
const DOUBLE: u8 = 1;
const REPEAT: u8 = 2;
const PLAIN_MAP: u8 = 1;
const EXTENDED_MAP: u8 = 2;
const ZERO_UPPER: [u8; 3] = [0xC5, 0xF8, 0x77];

pub(super) struct Encoder {
    vector: Vector,
    bytes: Vec<u8>,
}

impl Encoder {
    pub fn new(vector: Vector) -> Self {
        Self { vector, bytes: Vec::new() }
    }

    fn instruction(&mut self, [prefix, map, opcode]: [u8; 3], first: u8, second: u8, third: Operand) {
        let (rm, high) = match third {
            Operand::Register(register) => (register & 7, register >> 3),
            Operand::Memory(base, _) => (base as u8, 0),
        };
        // The high bits of the registers' numbers are stored inverted.
        let (extension, middle) = (!((first & 8) << 4 | high << 5) & 0xE0, (!second & 15) << 3 | 4 | prefix);
        match self.vector {
            Vector::Avx2 if map == PLAIN_MAP && high == 0 => self.bytes.extend([0xC5, extension & 0x80 | middle]),
            Vector::Avx2 => self.bytes.extend([0xC4, extension | map, u8::from(map == EXTENDED_MAP) << 7 | middle]),
            Vector::Avx512 => {
                self.bytes.extend([0x62, extension | !first & 16 | map, 0x80 | middle, 0x40 | (!second & 16) >> 1]);
            }
        }
        let (operands, unit) = ((first & 7) << 3 | rm, if self.vector == Vector::Avx2 { 1 } else { 64 });
        match third {
            Operand::Register(_) => self.bytes.extend([opcode, 0xC0 | operands]),
            Operand::Memory(_, offset) if offset % unit == 0 && offset / unit < 128 => {
                self.bytes.extend([opcode, 0x40 | operands, (offset / unit) as u8]);
            }
            Operand::Memory(_, offset) => {
                self.bytes.extend([opcode, 0x80 | operands].into_iter().chain(offset.to_le_bytes()))
            }
        }
    }

    pub fn load(&mut self, to: u8, from: Operand) {
        self.instruction([DOUBLE, PLAIN_MAP, 0x10], to, 0, from);
    }

    pub fn store(&mut self, to: Operand, from: u8) {
        self.instruction([DOUBLE, PLAIN_MAP, 0x11], from, 0, to);
    }

    pub fn sqrt(&mut self, to: u8, of: Operand) {
        self.instruction([DOUBLE, PLAIN_MAP, 0x51], to, 0, of);
    }

    pub fn binary(&mut self, operation: Binary, to: u8, a: u8, b: Operand) {
        let opcode = match operation {
            Binary::And => 0x54,
            Binary::AndNot => 0x55,
            Binary::Or => 0x56,
            Binary::Xor => 0x57,
            Binary::Add => 0x58,
            Binary::Mul => 0x59,
            Binary::Sub => 0x5C,
            Binary::Div => 0x5E,
            Binary::Less => return self.compare(0x11, to, a, b),
            Binary::NotEqual => return self.compare(0x04, to, a, b),
        };
        self.instruction([DOUBLE, PLAIN_MAP, opcode], to, a, b);
    }

    /// AVX-512 compares into a mask register, which is then spread over the lanes.
    fn compare(&mut self, predicate: u8, to: u8, a: u8, b: Operand) {
        let mask = (self.vector == Vector::Avx512).then_some(1);
        self.instruction([DOUBLE, PLAIN_MAP, 0xC2], mask.unwrap_or(to), a, b);
        self.bytes.push(predicate);
        if let Some(mask) = mask {
            self.instruction([REPEAT, EXTENDED_MAP, 0x38], to, 0, Operand::Register(mask));
        }
    }

    /// The result replaces the first operand.
    pub fn fused(&mut self, operation: Fused, addend: Addend, first: u8, second: u8, third: Operand) {
        self.instruction([DOUBLE, EXTENDED_MAP, addend as u8 | operation as u8], first, second, third);
    }

    /// Calls the function at an address with a number and a pointer into the spills. No vector register outlives that.
    pub fn call(&mut self, address: usize, number: usize, offset: i32) {
        self.bytes.extend(ZERO_UPPER);
        // push rdi, rsi, rdx, rcx and r8, which also aligns the stack
        self.bytes.extend([0x57, 0x56, 0x52, 0x51, 0x41, 0x50]);
        // lea rsi, [rdx + offset]; mov rdi, number; mov rax, address
        self.bytes.extend([0x48, 0x8D, 0xB2].into_iter().chain(offset.to_le_bytes()));
        self.bytes.extend([0x48, 0xBF].into_iter().chain(number.to_le_bytes()));
        self.bytes.extend([0x48, 0xB8].into_iter().chain(address.to_le_bytes()));
        // call rax; pop r8, rcx, rdx, rsi and rdi
        self.bytes.extend([0xFF, 0xD0, 0x41, 0x58, 0x59, 0x5A, 0x5E, 0x5F]);
    }

    /// Closes a loop round all that went before, which moves on by a vector in the inputs and the outputs, as often as
    /// the routine's fifth argument says.
    pub fn finish(mut self) -> Option<Vec<u8>> {
        let step = self.vector.bytes() as u8;
        // add rdi, step; add rsi, step; dec r8; jnz to the start; ret
        self.bytes.extend([0x48, 0x83, 0xC7, step, 0x48, 0x83, 0xC6, step, 0x49, 0xFF, 0xC8, 0x0F, 0x85]);
        self.bytes.extend((-i32::try_from(self.bytes.len() + 4).ok()?).to_le_bytes());
        self.bytes.extend(ZERO_UPPER.into_iter().chain([0xC3]));
        Some(self.bytes)
    }
}
