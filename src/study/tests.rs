//! Checkpoints outlive the mesher that they were written with.

use std::path::Path;
use std::sync::Arc;

use super::*;
use crate::mesh::Edition;
use crate::problem::Problem;

/// A mesher with other cells, other spacing and another motion.
const CHANGED: Edition =
    Edition { cells: [[[20.0, 4.0]; 2]; 3], laminar_scale: 0.8, fan: 0.3, bend: 2.5, reach: 1.0, ..Edition::LATEST };

fn stored(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(name)
}

/// The drag at the end of an optimisation, and its steps.
fn optimize(sets: &[&str], edition: &'static Edition, folder: &Path, resumes: bool) -> (f64, usize) {
    let problem = Problem::read(&stored("problem.toml"), sets).unwrap();
    let prepared = Prepared::new(
        Job::Optimize,
        &problem,
        &crate::aero::Formulation::new(&problem),
        Arc::new(()),
        edition,
        resumes.then_some(folder),
    )
    .unwrap();
    let Ok(Found::Optimum(optimum)) = prepared.run(Some(folder)) else { panic!("there is no optimum") };
    (optimum.objective, optimum.outcome.steps)
}

#[test]
fn format_two_resumes_on_its_own_mesh_under_another_mesher() {
    const SMALL: Edition = Edition { cells: [[[14.0, 3.0]; 2]; 3], ..Edition::LATEST };
    let (folder, preset) = (tempfile::tempdir().unwrap(), "mesh.size=medium");
    let unbroken = optimize(&[preset], &SMALL, folder.path(), false);
    assert!((optimize(&[preset], &CHANGED, folder.path(), false).0 - unbroken.0).abs() > 1e-4);
    optimize(&[preset, "optimize.max_steps=2"], &SMALL, folder.path(), false);
    assert_eq!(optimize(&[preset], &CHANGED, folder.path(), true), unbroken);
}

#[test]
fn format_one_resumes_on_the_first_mesh_under_another_mesher() {
    let folder = tempfile::tempdir().unwrap();
    let released = optimize(&[], &Edition::FIRST, folder.path(), false);
    assert!((optimize(&[], &CHANGED, folder.path(), false).0 - released.0).abs() > 1e-4);
    std::fs::copy(stored("1/one-shot"), folder.path().join("checkpoint")).unwrap();
    assert!((optimize(&[], &CHANGED, folder.path(), true).0 - released.0).abs() < 1e-8);
}
