//! What decides a built program besides its source: the compiler, and cargo's settings.

use std::env;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use sha2::{Digest, Sha256};

use crate::error::Result;

pub const DIGEST_LENGTH: usize = 24;

pub fn digest(parts: impl Iterator<Item = String>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update(part.len().to_le_bytes());
        hasher.update(part);
    }
    let bytes = &hasher.finalize()[..DIGEST_LENGTH / 2];
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The version and the host of the rustc that the current folder selects. Where there is none, it
/// is that of the last build, so that what was built still runs.
pub fn compiler(last: &Path) -> Result<String> {
    let rustc = env::var_os("RUSTC").or_else(|| env::var_os("CARGO_BUILD_RUSTC"));
    let mut command = Command::new(rustc.unwrap_or_else(|| "rustc".into()));
    // That is meant for the program's threads.
    command.env_remove("RUST_MIN_STACK");
    match command.arg("-vV").stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into()),
        Ok(output) => {
            let message = String::from_utf8_lossy(&output.stderr);
            Err(format!("rustc does not run in this folder\n{}", message.trim_end()).into())
        }
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            Ok(fs::read_to_string(last).unwrap_or_default())
        }
        Err(cause) => Err(format!("cannot start rustc: {cause}").into()),
    }
}

/// The variables and the configuration files that can change what cargo makes. Either may name the
/// target.
pub fn settings() -> Vec<String> {
    let matters = |name: &str| {
        name.ends_with("RUSTFLAGS")
            || name == "CARGO_BUILD_TARGET"
            || name.starts_with("CARGO_PROFILE_RELEASE_")
            || (name.starts_with("CARGO_TARGET_") && name.ends_with("_LINKER"))
    };
    let variables = env::vars_os().filter(|(name, _)| name.to_str().is_some_and(matters));
    let mut settings = Vec::from_iter(variables.map(|setting| format!("{setting:?}")));
    settings.sort();
    let here = env::current_dir().unwrap_or_default();
    let mut folders = Vec::from_iter(here.ancestors().map(|folder| folder.join(".cargo")));
    let home = (env::var_os("CARGO_HOME").map(PathBuf::from))
        .or_else(|| Some(env::home_dir()?.join(".cargo")));
    folders.extend(home.filter(|home| !folders.contains(home)));
    let files =
        (folders.iter()).flat_map(|folder| ["config", "config.toml"].map(|name| folder.join(name)));
    settings.extend(files.flat_map(fs::read_to_string));
    settings
}
