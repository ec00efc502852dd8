//! Runs cargo on the project in the cache. Its output is shown only if it fails.
//!
//! It runs in the user's folder, so that their toolchain file and cargo configuration apply.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::error::{Result, context};
use crate::status::Status;

/// The name of the project's one program.
pub const BINARY: &str = "program";

pub struct Request<'a> {
    pub project: &'a Path,
    pub features: &'a str,
    /// Where rustc keeps its work for the next build of this source.
    pub incremental: &'a Path,
    /// The program reads it as a variable. So cargo cannot take for fresh what a cargo that
    /// outlived a killed run has built.
    pub digest: &'a str,
    /// The program's name in messages.
    pub source: &'a Path,
}

/// Gives the built program's path.
pub fn build(request: &Request<'_>) -> Result<PathBuf> {
    let &Request {
        project,
        features,
        source,
        ..
    } = request;
    let title = format!("compiling {}", source.display());
    let status = Status::show(&title)?;
    let log = project.join("cargo.log");
    let mut command = cargo(project, "rustc", features);
    command.args([
        "--release",
        "--message-format=json-render-diagnostics",
        "--target-dir",
    ]);
    command
        .arg(project.join("target"))
        .env("TERRINE_PROGRAM", request.digest);
    if has_all_crates(project, features) {
        command.arg("--offline");
    }
    let incremental =
        OsString::from_iter(["-Cincremental=".as_ref(), request.incremental.as_os_str()]);
    // Inlining between the parts would take a third more time, and gains little.
    command.arg("--").arg(incremental).arg("-Clto=off");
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
    command.args([
        subcommand,
        "--quiet",
        "--features",
        features,
        "--manifest-path",
    ]);
    command.arg(project.join("Cargo.toml")).stdin(Stdio::null());
    command
}
