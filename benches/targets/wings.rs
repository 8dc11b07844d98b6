//! The rows about wings, all on two cores.

use std::path::Path;

use crate::process::{Job, number};
use crate::subdivide::subdivided;
use crate::{row, su2};

fn job<'a>(command: &'a str, problem: &'a str, settings: &'a [&'a str]) -> Job<'a> {
    Job { threads: 2, ..Job::new(command, problem, settings) }
}

pub fn rectangle() {
    let (cost, json) = job("solve", "benches/targets/rectangle", &[]).run();
    let each = cost.megabytes * 1024.0 * 1.024 / number(&json, "/unknowns");
    let measured = format!("{:.0} s, {each:.2} kB an unknown", cost.seconds);
    row("A rectangular wing", "3 minutes, 1.5 kB an unknown", measured);
}

pub fn twist() {
    let [solve, design] = ["solve", "optimize"].map(|command| job(command, "problems/wing-twist", &[]).run().0.seconds);
    row("The twist of a tapered wing", "12 cold solves", format!("{:.1} ({design:.0} s)", design / solve));
}

/// The mesh is read from the folder `AEROGRAD_MESHES`, and the row left out if that is not set. Both programs stop once the
/// forces have settled.
pub fn onera() {
    let Some(folder) = std::env::var_os("AEROGRAD_MESHES") else { return };
    let path = std::path::absolute(Path::new(&folder).join("onera_m6_tet_order2.msh")).expect("the folder has a path");
    let describe = |seconds: f64, [cl, cd]: [f64; 2]| format!("{seconds:.0} s, cl {cl:.4}, cd {cd:.5}");
    let file = format!("mesh.file='{}'", path.display());
    for degree in [1, 2] {
        let settings = [&file, "solver.tolerance=1e-3", &format!("mesh.degree={degree}")];
        let (cost, json) = job("solve", "benches/targets/onera", &settings).run();
        let forces = ["/cl", "/cd"].map(|name| number(&json, name));
        row(&format!("ONERA M6 at degree {degree}"), "", describe(cost.seconds, forces));
    }
    let mesh = std::fs::read_to_string(path).expect("the mesh is text");
    for parts in [2, 3, 4] {
        let theirs = su2::run(&subdivided(&mesh, parts), include_str!("onera.cfg"), 2);
        let measured = theirs.map_or("not installed".into(), |(cost, forces)| describe(cost.seconds, forces));
        row(&format!("The same in SU2, each edge cut in {parts}"), "", measured);
    }
}
