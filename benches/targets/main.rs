//! Prints the table of speed targets. Every figure is a ratio of times taken in this one run.
//!
//! Words on the command line choose parts by name; `million` runs only when it is named.

mod accuracy;
mod counting;
mod designs;
mod flows;
mod kernels;
#[cfg(feature = "mpi")]
#[path = "../../tests/ranks/launcher.rs"]
mod launcher;
mod machine;
mod process;
#[cfg(feature = "mpi")]
mod ranks;
mod release;
mod su2;
mod subdivide;
mod wings;
mod xfoil;

const LAMINAR: &str = "problems/naca0012-laminar";
const TURBULENT: &str = "benches/targets/turbulent";

/// Prints one row of the table.
fn row(what: &str, target: &str, measured: String) {
    println!("| {what} | {target} | {measured} |");
}

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let parts: &[(&str, fn())] = &[
        ("cold", flows::cold),
        ("lift", flows::lift),
        ("transition", flows::transition),
        ("gradient", flows::gradient),
        ("optimize", designs::main_job),
        ("designs", designs::real),
        ("threads", designs::threads),
        ("threads", flows::threads),
        ("scaling", flows::scaling),
        ("kernels", kernels::measure),
        ("accuracy", accuracy::laminar),
        ("accuracy", accuracy::turbulent),
        ("rectangle", wings::rectangle),
        ("twist", wings::twist),
        ("onera", wings::onera),
        #[cfg(feature = "mpi")]
        ("ranks", ranks::speed),
        #[cfg(feature = "mpi")]
        ("ranks", ranks::failure),
        #[cfg(feature = "mpi")]
        ("parts", ranks::parts),
        ("million", flows::million),
    ];
    println!("| what | target | measured |\n| --- | --- | --- |");
    for &(name, part) in parts {
        if chosen.iter().any(|word| word == name) || (chosen.is_empty() && name != "million") {
            part();
        }
    }
}
