//! Every key that a problem file may hold.

use crate::text::suggestion;

const FLOW: &[&str] = &[
    "model",
    "mach",
    "reynolds",
    "reynolds_sqrt_cl",
    "alpha",
    "cl",
    "viscosity",
    "shock_capturing",
    "ncrit",
    "xtr_upper",
    "xtr_lower",
    "flap",
];

/// Each table with its keys. The nameless one is the top of the file.
pub(super) const SECTIONS: [(&str, &[&str]); 8] = [
    ("", &["version", "equation", "geometry", "flow", "point", "mesh", "boundaries", "solver", "design", "optimize"]),
    ("equation", &["model", "velocity", "source", "boundary", "slope", "exact"]),
    ("geometry", &["airfoil", "section", "trailing_edge", "flap_hinge", "floor", "extent", "ceiling"]),
    ("flow", FLOW),
    (
        "mesh",
        &[
            "size",
            "cells",
            "degree",
            "farfield",
            "file",
            "reference_length",
            "reference_area",
            "lift_axis",
            "moment_center",
            "forces",
            "triangles",
            "distortion",
            "cd_tolerance",
            "max_unknowns",
        ],
    ),
    ("solver", &["tolerance", "max_iterations", "estimate"]),
    (
        "design",
        &[
            "shape",
            "count",
            "values",
            "free_nose",
            "vary_alpha",
            "lower",
            "upper",
            "alpha_range",
            "guards",
            "buildable",
            "max_movement",
            "vary_flap",
            "flap_range",
        ],
    ),
    (
        "optimize",
        &[
            "minimize",
            "maximize",
            "subject_to",
            "target_cp",
            "method",
            "hessian",
            "tolerance",
            "constraint_tolerance",
            "gain_tolerance",
            "max_steps",
            "verify",
        ],
    ),
];

/// The keys of a table, or `None` where the user chooses them.
pub(super) fn keys_of(table: &str) -> Option<Vec<&'static str>> {
    if table == "geometry.section" {
        return Some(vec!["airfoil", "y", "chord", "x", "z", "twist"]);
    }
    if table == "point" {
        return Some([&["name"], FLOW].concat());
    }
    SECTIONS.iter().find(|(name, _)| *name == table).map(|(_, keys)| keys.to_vec())
}

/// The table that a key without one means. `[equation]` has only what no other table has.
pub(super) fn home(key: &str) -> Result<&'static str, String> {
    let homes: Vec<_> = SECTIONS[1..].iter().filter(|(_, keys)| keys.contains(&key)).map(|(name, _)| *name).collect();
    match homes[..] {
        [only] | ["equation", only] => Ok(only),
        [first, second, ..] => {
            Err(format!("both `{first}` and `{second}` have this key; give it in one of those tables"))
        }
        [] => {
            Err(format!("unknown key; {}", suggestion(key, SECTIONS.iter().flat_map(|(_, keys)| keys.iter().copied()))))
        }
    }
}
