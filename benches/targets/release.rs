//! The program of the first release, built from git.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const COMMIT: &str = "1bfc63b";

/// It is built at the first use, and kept in cargo's folder.
pub static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(COMMIT);
    let run = |program: &str, arguments: &[&str], within: &Path| {
        let status = Command::new(program).args(arguments).current_dir(within).status();
        assert!(status.is_ok_and(|status| status.success()), "`{program} {}` failed", arguments.join(" "));
    };
    std::fs::create_dir_all(&folder).expect("cargo's folder takes files");
    let archive = folder.join("source.tar").display().to_string();
    run("git", &["archive", "--output", &archive, COMMIT], Path::new(env!("CARGO_MANIFEST_DIR")));
    run("tar", &["-xf", &archive], &folder);
    run(env!("CARGO"), &["build", "--release", "--locked", "--target-dir", "target"], &folder);
    folder.join("target/release/aerograd")
});
