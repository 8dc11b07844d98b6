//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::problem::Template;
use crate::report::export::Export;
use crate::study::Job;

const EXIT_CODES: &str = "Exit codes: 0 the tolerance was met, 1 it ran but fell short, 2 the input was refused.";

/// Airfoil and wing design by discontinuous Galerkin flow, exact adjoints and one-shot optimisation.
#[derive(Debug, Parser)]
#[command(name = "aerograd", version, after_help = EXIT_CODES, args_override_self = true)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object and nothing else on standard output, on failure too
    #[arg(long, global = true)]
    pub json: bool,
    /// The number of threads (all cores by default)
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Find the best design
    Optimize(Run),
    /// Solve the flow once
    Solve(Run),
    /// The objective and its gradient by the design variables
    Gradient(Run),
    /// Prove the derivatives against finite differences, by V-curves
    Check(Run),
    /// Sweep the angle of attack, the Mach number, the lift or the Reynolds number
    Polar {
        #[command(flatten)]
        sweep: SweepFlags,
        #[command(flatten)]
        run: Run,
    },
    /// Solve on ever finer meshes, and give the observed orders
    Converge {
        /// The number of meshes (3 for a flow and 4 for other equations by default)
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(i64::from(Job::LEVELS[0])..=i64::from(Job::LEVELS[1])))]
        levels: Option<u8>,
        #[command(flatten)]
        run: Run,
    },
    /// Say what was understood of an airfoil or mesh file
    Inspect {
        /// An airfoil file, a NACA name, or a Gmsh or SU2 mesh
        file: PathBuf,
    },
    /// Print a commented problem file to start from
    Init {
        /// A NACA name or a coordinate file
        #[arg(default_value = "naca0012")]
        airfoil: String,
        /// The kind of problem
        #[arg(long, value_name = "NAME", default_value = "subsonic")]
        template: Template,
    },
}

/// What every command that solves takes.
#[derive(Debug, Args)]
pub(super) struct Run {
    /// The problem file; `aerograd init` prints one
    #[arg(value_name = "PROBLEM.toml")]
    pub problem: PathBuf,
    /// Where results go (results/PROBLEM/ by default)
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Override a key of the problem file, as in flow.mach=0.6; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Estimate the errors of drag and lift, as cd_error and cl_error
    #[arg(long)]
    pub estimate: bool,
    /// Continue from the checkpoint in the output folder
    #[arg(long)]
    pub resume: bool,
    /// Delete earlier results in the output folder, instead of moving them to earlier/
    #[arg(long, conflicts_with = "resume")]
    pub overwrite: bool,
    /// Also write these files; repeatable
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    pub export: Vec<Export>,
}

#[derive(Debug, Args)]
#[group(required = true)]
pub(super) struct SweepFlags {
    /// Angles of attack in degrees, both ends included, as in -2:8:1, or downward as in 8:-2:-1
    #[arg(long, value_name = "FROM:TO:STEP", allow_hyphen_values = true, conflicts_with_all = ["mach", "cl"])]
    pub alpha: Option<String>,
    /// Mach numbers
    #[arg(long, value_name = "FROM:TO:STEP", allow_hyphen_values = true, conflicts_with = "cl")]
    pub mach: Option<String>,
    /// Lift coefficients, for each of which the angle is found
    #[arg(long, value_name = "FROM:TO:STEP", allow_hyphen_values = true)]
    pub cl: Option<String>,
    /// Reynolds numbers, also as a list such as 1e5,2e5,5e5; another sweep is run at each of them
    #[arg(long, value_name = "FROM:TO:STEP", allow_hyphen_values = true)]
    pub reynolds: Option<String>,
}
