//! Runs cargo on the project in the cache. Its output is shown only if it fails.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::error::{Result, context};
use crate::status::Status;

/// Builds the project's one program, and gives its path. `source` is its name in messages.
pub fn build(project: &Path, features: &str, source: &Path) -> Result<PathBuf> {
    let title = format!("compiling {}", source.display());
    let status = Status::show(&title)?;
    let log = project.join("cargo.log");
    let mut command = cargo(project, "build", features);
    command.args([
        "--release",
        "--target-dir=target",
        "--message-format=json-render-diagnostics",
    ]);
    if has_all_crates(project, features) {
        command.arg("--offline");
    }
    command
        .stdout(Stdio::piped())
        .stderr(context(File::create(&log), "create", &log)?);
    let mut child = command.spawn().map_err(|cause| {
        format!("cannot start cargo: {cause}; `run` and `build` need a Rust toolchain on the PATH")
    })?;

    let (mut executable, set_status) = (None, status.setter());
    let lines = child
        .stdout
        .take()
        .into_iter()
        .flat_map(|out| BufReader::new(out).lines());
    for line in lines {
        let message: Value = serde_json::from_str(&line?).unwrap_or_default();
        if let Some(path) = message["executable"].as_str() {
            executable = Some(PathBuf::from(path));
        }
        if let (Some(set), Some(name)) = (&set_status, message["target"]["name"].as_str())
            && message["fresh"] == false
        {
            set(format!("{title}, after the libraries (once): {name}"));
        }
    }
    let ending = child.wait()?;
    executable.filter(|_| ending.success()).ok_or_else(|| {
        let log = fs::read_to_string(&log).unwrap_or_default();
        let (source, project) = (source.display(), project.display());
        format!(
            "cargo could not build {source} in {project} ({ending})\n{}",
            log.trim_end()
        )
        .into()
    })
}

/// Whether the build can do without the network, which spares it the wait and works when there
/// is none.
fn has_all_crates(project: &Path, features: &str) -> bool {
    let probe = cargo(project, "tree", features).arg("--offline").output();
    probe.is_ok_and(|output| output.status.success())
}

fn cargo(project: &Path, subcommand: &str, features: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(project).stdin(Stdio::null());
    command.args([subcommand, "--quiet", "--features", features]);
    command
}
