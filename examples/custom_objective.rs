//! An objective of your own: write its value, and the derivatives, their proof and the optimiser follow.
//!
//! A problem file may be named as the argument.

use aerograd::ad::Scalar;
use aerograd::optimize::Status;
use aerograd::study::{Flow, Objective, Study};

/// Drag, plus a price on peaks of pressure and suction.
struct GentleDrag {
    price: f64,
}

impl Objective for GentleDrag {
    fn value<S: Scalar>(&self, flow: &Flow<S>) -> S {
        flow.drag() + flow.wall_integral(|point| point.cp.powi(4)) * self.price
    }
}

const PROBLEM: &str = r#"
geometry.airfoil = "naca0012"
flow = { mach = 0.3, reynolds = 1000, alpha = 2 }
mesh = { size = "coarse", degree = 1 }
design = { count = 8, vary_alpha = true }
optimize = { subject_to = ["cl >= initial.cl", "area >= initial.area"], verify = false }
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let study = std::env::args_os().nth(1).map_or_else(|| Study::from_toml(PROBLEM), Study::from_file)?;
    let study = study.minimize(GentleDrag { price: 0.1 });
    for check in study.check()? {
        println!("{}: off by {:.0e} from finite differences", check.name, check.curve.best_error);
        assert!(check.passed());
    }

    let started = std::time::Instant::now();
    let best = study.run()?;
    println!("{}\nseconds: {:.3}", best.message, started.elapsed().as_secs_f64());
    println!("objective: {} -> {}\ndesign: {:?}", best.initial_objective, best.objective, best.design);
    assert!(best.status == Status::Converged && best.objective < best.initial_objective);
    Ok(())
}
