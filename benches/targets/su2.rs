//! Runs SU2. NACA 0012 is solved on a C-grid from a sheared parabolic map and with settings tuned for each case.

use std::fmt::Write;
use std::process::Command;

use faer::c64;

use crate::process::{Cost, measure};

pub struct Case {
    settings: &'static str,
    /// How the grid leaves the wall in the mapped plane: the slope there, and the rate of its growth.
    first: f64,
    growth: f64,
}

pub const LAMINAR: Case = Case { settings: include_str!("laminar.cfg"), first: 0.0768, growth: 7.5 };
pub const TURBULENT: Case = Case { settings: include_str!("turbulent.cfg"), first: 4e-4, growth: 11.0 };

impl Case {
    /// The cost and the drag on 512 x 256 cells; `None` where no `SU2_CFD` is installed.
    pub fn solve(&self) -> Option<(Cost, f64)> {
        run(&c_grid(self, 512), self.settings, 1).map(|(cost, [_, drag])| (cost, drag))
    }
}

/// The cost, the lift and the drag on so many ranks; `None` where it is not installed.
pub fn run(mesh: &str, settings: &str, ranks: usize) -> Option<(Cost, [f64; 2])> {
    let folder = tempfile::tempdir().expect("a scratch folder");
    for (name, text) in [("mesh.su2", mesh), ("case.cfg", settings)] {
        std::fs::write(folder.path().join(name), text).expect("the scratch folder takes files");
    }
    let words = ["mpirun", "-n", &ranks.to_string(), "SU2_CFD", "case.cfg"];
    let words = if ranks > 1 { &words[..] } else { &words[3..] };
    let (cost, _) = measure(Command::new(words[0]).args(&words[1..]).env("OMP_NUM_THREADS", "1").current_dir(&folder))?;
    let history = std::fs::read_to_string(folder.path().join("history.csv")).expect("SU2 leaves a history");
    let (names, last) = history.lines().next().zip(history.lines().last()).expect("the history has rows");
    let force = |wanted: &str| {
        let found = names.split(',').zip(last.split(',')).find(|(name, _)| name.trim() == wanted);
        found.and_then(|(_, value)| value.trim().parse().ok()).expect("the history has the forces")
    };
    Some((cost, ["\"CL\"", "\"CD\""].map(force)))
}

/// The upper half of the grid, as lines that run outward from the nose to the end of the wake.
fn upper_half(&Case { first, growth, .. }: &Case, around: usize, on_wall: usize) -> Vec<Vec<c64>> {
    let (outward, in_wake, focus) = (around / 2, around / 2 - on_wall, 0.5 * 1.1019 * 0.12 * 0.12);
    let wall = |k: usize| {
        let s = k as f64 / on_wall as f64;
        let x = (s * (0.5 + s * (1.8 - 1.3 * s))).powi(2);
        let y = 0.6 * (0.2969 * x.sqrt() + x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1036 * x))));
        c64::new(x - focus, if k == on_wall { 0.0 } else { y }).sqrt()
    };
    let (tail, slope) = (wall(on_wall).re, 0.2 * in_wake as f64 / on_wall as f64);
    // The wake's growth rate, at which its first cell continues the wall's last.
    let rate = (0..100).fold(5.0, |rate: f64, _| ((10.0 - tail) * rate / slope).ln_1p());
    let wake = |k: usize| c64::from(tail + (10.0 - tail) * (rate * k as f64 / in_wake as f64).exp_m1() / rate.exp_m1());
    let line = |foot: c64| {
        let past = (foot.re - 1.0).max(0.0);
        let first = first + 0.0384 * past * past / (0.5 + past);
        let node = |j: usize| {
            let u = j as f64 / outward as f64;
            let height = first * u + (10.0 - first) * ((growth * u).exp_m1() - growth * u) / (growth.exp_m1() - growth);
            c64::new(foot.re, foot.im * (1.0 - height / 10.0) + height).powi(2) + focus
        };
        (0..=outward).map(node).collect()
    };
    (0..=on_wall).map(wall).chain((1..=in_wake).map(wake)).map(line).collect()
}

fn c_grid(case: &Case, around: usize) -> String {
    let (outward, on_wall) = (around / 2, around * 11 / 32);
    let (half, in_wake) = (upper_half(case, around, on_wall), around / 2 - on_wall);
    // Nodes count row by row; the upper side of the wake shares the first row of the lower.
    let node = |i: usize, j: usize| match j {
        0 if i >= around - in_wake => around - i,
        0 => i,
        _ => j * (around + 1) + i - (in_wake + 1),
    };
    let mut points = vec![c64::from(0.0); node(around, outward) + 1];
    let mut text = format!("NDIME= 2\nNELEM= {}\n", around * outward);
    for (i, j) in (0..=around).flat_map(|i| (0..=outward).map(move |j| (i, j))) {
        points[node(i, j)] = if i < around / 2 { half[around / 2 - i][j].conj() } else { half[i - around / 2][j] };
        if i < around && j < outward {
            let _ = writeln!(text, "9 {} {} {} {}", node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1));
        }
    }
    text += &format!("NPOIN= {}\n", points.len());
    text.extend(points.iter().map(|point| format!("{:.16e} {:.16e}\n", point.re, point.im)));
    let along = |j: usize| move |i: usize| [node(i, j), node(i + 1, j)];
    let ends = (0..outward).flat_map(|j| [0, around].map(|i| [node(i, j), node(i, j + 1)]));
    let airfoil: Vec<_> = (in_wake..around - in_wake).map(along(0)).collect();
    text += "NMARK= 2\n";
    for (name, faces) in [("airfoil", airfoil), ("farfield", (0..around).map(along(outward)).chain(ends).collect())] {
        text += &format!("MARKER_TAG= {name}\nMARKER_ELEMS= {}\n", faces.len());
        text.extend(faces.iter().map(|[a, b]| format!("3 {a} {b}\n")));
    }
    text
}
