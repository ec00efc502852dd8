//! Finds the workspace and its target folder, and builds workers there.

use std::collections::BTreeSet;
use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::engine::TERRINE_WORKER;

pub fn workspace() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The folder that this program was built into.
pub fn target() -> Result<PathBuf> {
    let executable = env::current_exe()?;
    Ok(executable
        .ancestors()
        .nth(2)
        .context("not run from a target folder")?
        .to_owned())
}

pub fn command(project: &Path) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(project);
    command
}

/// Builds one worker by itself, so that no other worker's dependencies change its features.
pub fn build(worker: &str, terrine_features: &BTreeSet<&str>) -> Result<()> {
    let mut command = command(&workspace());
    command
        .args(["build", "--release", "--package", worker, "--target-dir"])
        .arg(target()?);
    if worker == TERRINE_WORKER {
        command.arg("--no-default-features");
        command.args(
            terrine_features
                .iter()
                .map(|feature| format!("--features={feature}")),
        );
    }
    ensure!(
        command.status().context("running cargo")?.success(),
        "{worker} does not build"
    );
    Ok(())
}
