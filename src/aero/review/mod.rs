//! A last look at a case and its flows, which warns where they cannot be what was meant.

mod flow;
mod walls;
