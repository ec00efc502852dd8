//! Runs cargo on the project in the cache. Its output is shown only if it fails.
//!
//! It runs in the user's folder, so that their toolchain file and cargo configuration apply.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use terrine_host::status::Status;

use crate::error::{Result, context};
use crate::project::FUNCTORS;
use crate::reaper::Reaper;

/// The name of the project's own package.
pub const PACKAGE: &str = "terrine-program";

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
    /// The user's file of functors, which errors and panics name in place of the project's copy.
    pub functors: Option<&'a Path>,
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
    fetch_crates(request)?;
    let mut command = cargo(project, "rustc", features);
    command.args([
        "--offline",
        "--release",
        "--message-format=json-render-diagnostics",
        "--target-dir",
    ]);
    command
        .arg(project.join("target"))
        .env("TERRINE_PROGRAM", request.digest);
    // A user's `build.build-dir` would put the intermediate files beyond the cache's limit. Cargo
    // reads this setting as a template, in which braces cannot be escaped.
    if !project.to_string_lossy().contains(['{', '}']) {
        command.env("CARGO_BUILD_BUILD_DIR", project.join("target"));
    }
    // Under a user's `lto = true`, the libraries would hold only bitcode, which the linker cannot
    // read once `-Clto=off` has kept rustc from compiling it.
    command.arg("--config=profile.release.lto=false");
    let incremental =
        OsString::from_iter(["-Cincremental=".as_ref(), request.incremental.as_os_str()]);
    // Inlining between the parts would take a third more time, and gains little.
    command.arg("--").arg(incremental).arg("-Clto=off");
    if let Some(file) = request.functors {
        command.arg(format!("--remap-path-prefix={FUNCTORS}={}", file.display()));
    }
    let reaper = Reaper::watch(&mut command);
    command
        .stdout(Stdio::piped())
        .stderr(context(File::create(&log), "create", &log)?);
    let mut child = command.spawn().map_err(no_cargo)?;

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
    reaper.release();
    executable.filter(|_| ending.success()).ok_or_else(|| {
        let log = fs::read_to_string(&log).unwrap_or_default();
        let functors =
            (request.functors).map(|file| format!(" with the functors of {}", file.display()));
        format!(
            "cargo could not build {}{} in {} ({ending})\n{}",
            source.display(),
            functors.unwrap_or_default(),
            project.display(),
            log.trim_end(),
        )
        .into()
    })
}

/// Downloads the crates that the build lacks, if it lacks any. Unlike the build, this runs in the
/// terminal's foreground, where cargo can ask for a passphrase.
fn fetch_crates(request: &Request<'_>) -> Result<()> {
    let list = || cargo(request.project, "tree", request.features);
    // Trying without the network first spares the wait, and works where there is none.
    if list()
        .arg("--offline")
        .output()
        .map_err(no_cargo)?
        .status
        .success()
    {
        return Ok(());
    }
    let online = list().output().map_err(no_cargo)?;
    if online.status.success() {
        return Ok(());
    }
    let manifest = request.project.join("Cargo.toml");
    Err(format!(
        "cargo could not get the crates that {} needs\n{}\n\n\
         help: cargo takes its configuration from the current folder.\n\
         If this folder's project vendors its crates, run terrine from outside the project, or add them:\n    \
         cargo vendor --sync {2}\n\
         If cargo is offline, fetch them once while it is online:\n    \
         cargo fetch --manifest-path {2}",
        request.source.display(),
        String::from_utf8_lossy(&online.stderr).trim_end(),
        manifest.display()
    )
    .into())
}

fn no_cargo(cause: io::Error) -> String {
    format!("cannot start cargo: {cause}; `run` and `build` need a Rust toolchain on the PATH")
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
