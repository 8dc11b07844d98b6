//! Runs XFOIL, which needs `xvfb-run` for its window.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::sandbox::Sandbox;

/// The lines of a file that start with a number, with NaN for each word that is none.
pub fn rows(path: &Path) -> Vec<Vec<f64>> {
    let numbers = |line: &str| {
        let words = line.split([',', ' ']).filter(|word| !word.is_empty());
        words.map(|word| word.parse().unwrap_or(f64::NAN)).collect::<Vec<_>>()
    };
    let text = std::fs::read_to_string(path).unwrap();
    text.lines().map(numbers).filter(|row| row.first().is_some_and(|first| first.is_finite())).collect()
}

/// The converged points of a section, as `cl`, `cd` and the transition on each side. `shaping` and `solving` are commands
/// of its menus `GDES` and `OPER`. It is empty unless both programs are installed.
pub fn polar(selig: &str, shaping: &str, conditions: &str, solving: &str) -> Vec<[f64; 4]> {
    let sandbox = Sandbox::new();
    sandbox.write("wing.dat", selig);
    let shaping = if shaping.is_empty() { String::new() } else { format!("gdes\n{shaping}\nexec\n\n") };
    let script =
        format!("load wing.dat\n{shaping}pane\noper\n{conditions}\niter 200\npacc\nwing.pol\n\n{solving}\n\nquit\n");
    let mut command = Command::new("xvfb-run");
    command.args(["-a", "xfoil"]).current_dir(sandbox.path("")).stdin(Stdio::piped()).stdout(Stdio::null());
    if let Ok(mut xfoil) = command.spawn() {
        _ = xfoil.stdin.take().unwrap().write_all(script.as_bytes());
        xfoil.wait().unwrap();
    }
    let found = Some(sandbox.path("wing.pol")).filter(|path| path.exists()).map(|path| rows(&path));
    let complete = found.into_iter().flatten().filter(|row| row.len() >= 7 && row.iter().all(|x| x.is_finite()));
    complete.map(|row| [row[1], row[2], row[5], row[6]]).collect()
}
