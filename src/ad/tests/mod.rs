//! Tests of the number types, and of what is built on them.

mod branches;
mod checks;
mod operations;
mod properties;
