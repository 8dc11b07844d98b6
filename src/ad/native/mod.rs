//! Programs as x86-64 machine code, for AVX2 or AVX-512. Values stay in registers, and products fuse with sums.

mod allocate;
mod encode;
mod functions;
mod lower;
mod routine;
#[cfg(test)]
mod tests;

pub(super) use routine::Translations;
