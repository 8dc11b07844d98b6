//! A polar in XFOIL.

use std::ops::RangeInclusive;
use std::process::Command;

use crate::process::{Cost, measure};

/// The cost of `turbulent.toml` with free transition at each whole angle, and how many of them fail. `None` without `xfoil`,
/// or without `xvfb-run` for its window, whose start is not counted.
pub fn polar(angles: RangeInclusive<i32>) -> Option<(Cost, usize)> {
    let folder = tempfile::tempdir().expect("a scratch folder");
    measure(Command::new("sh").args(["-c", "command -v xfoil || true"])).filter(|(_, path)| !path.is_empty())?;
    let best = |script: &str| {
        std::fs::write(folder.path().join("script"), script).expect("the scratch folder takes files");
        let mut command = Command::new("xvfb-run");
        command.args(["-a", "sh", "-c", "xfoil < script"]).current_dir(&folder);
        (0..3).filter_map(|_| measure(&mut command)).min_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds))
    };
    let (idle, _) = best("quit\n")?;
    let sweep = format!("aseq {} {} 1", angles.start(), angles.end());
    let (cost, log) = best(&format!("naca 2412\noper\nvisc 1e6\nmach 0.15\niter 30\n{sweep}\n\nquit\n"))?;
    assert!(log.contains("CD ="), "XFOIL solved nothing");
    Some((Cost { seconds: cost.seconds - idle.seconds, ..cost }, log.matches("Convergence failed").count()))
}
