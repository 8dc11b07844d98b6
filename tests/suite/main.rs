//! Tests of the product from outside, in one binary so that the crate is linked once.

mod adaptation;
mod bad_input;
mod commands;
mod designs;
mod equations;
mod flaps;
mod inputs;
mod last_look;
mod layers;
mod library;
mod machine;
mod mesh_files;
mod ordinary_flows;
mod outline;
mod own_equation;
mod polars;
mod released;
mod sandbox;
mod saving;
mod shapes;
mod transition;
mod tunnel;
mod validation;
mod work;
mod xfoil;
