//! Keeps built programs, each under a digest of all that went into it.
//!
//! ```text
//! CACHE/DIGEST/          one for each version of the runtime
//!     lock               held while anything in project/ changes
//!     project/           the cargo project and its target folder
//!     programs/DIGEST    appears by a rename and never changes, so it is run with no lock
//! ```

use std::env::{self, consts::EXE_SUFFIX};
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::cargo;
use crate::error::{Result, context};
use crate::project::{self, Binary};
use crate::status::Status;

/// The built program. `source` is its name in messages.
pub fn executable(program: &Binary<'_>, source: &Path) -> Result<PathBuf> {
    let shared = project::shared_files().flat_map(|(path, text)| [path, text.to_owned()]);
    let folder = root()?.join(digest(shared.chain([project::manifest("")])));
    let name = format!(
        "p{}",
        digest(program.identity().into_iter().chain(build_settings()))
    );
    let programs = folder.join("programs");
    let executable = programs.join(format!("{name}{EXE_SUFFIX}"));
    if executable.is_file() {
        return Ok(executable);
    }

    context(fs::create_dir_all(&programs), "create the cache", &programs)?;
    let lock_path = folder.join("lock");
    let mut lock = fd_lock::RwLock::new(context(File::create(&lock_path), "create", &lock_path)?);
    let waiting = Status::show("waiting for another build")?;
    let _guard = context(lock.write(), "lock", &lock_path)?;
    drop(waiting);
    if !executable.is_file() {
        let project = folder.join("project");
        write_project(&project, &name, program)?;
        let built = cargo::build(&project, program.features(), source)?;
        install(&built, &executable)?;
        remove_leftovers(&project, &built, &name);
    }
    Ok(executable)
}

fn root() -> Result<PathBuf> {
    let folder = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let user_cache = || {
        (folder("XDG_CACHE_HOME").or_else(|| folder("LOCALAPPDATA")))
            .or_else(|| Some(env::home_dir()?.join(".cache")))
    };
    let root = folder("TERRINE_CACHE_DIR").or_else(|| Some(user_cache()?.join("terrine")));
    let root = root.ok_or("there is no home folder for the cache; set TERRINE_CACHE_DIR")?;
    context(std::path::absolute(&root), "find", &root)
}

/// The environment variables that change what cargo makes.
fn build_settings() -> Vec<String> {
    let matters =
        |name: &str| name.ends_with("RUSTFLAGS") || name.starts_with("CARGO_PROFILE_RELEASE_");
    let mut settings: Vec<_> = env::vars_os()
        .filter(|(name, _)| name.to_str().is_some_and(matters))
        .map(|setting| format!("{setting:?}"))
        .collect();
    settings.sort();
    settings.push(format!("{}-{}", env::consts::ARCH, env::consts::OS));
    settings
}

fn digest(parts: impl Iterator<Item = String>) -> String {
    let mut hasher = Sha256::new();
    for part in parts {
        hasher.update(part.len().to_le_bytes());
        hasher.update(part);
    }
    hasher.finalize()[..12]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

/// Each program has a folder and a name of its own, so that a cargo that outlives a killed run
/// cannot build one program under another's name.
fn write_project(project: &Path, name: &str, program: &Binary<'_>) -> Result<()> {
    for (path, text) in project::shared_files() {
        write_if_changed(&project.join(path), text)?;
    }
    for (file, text) in program.files() {
        write_if_changed(&project.join(name).join(file), &text)?;
    }
    write_if_changed(&project.join("Cargo.toml"), &project::manifest(name))
}

/// Leaves an equal file alone, since cargo goes by the time of the last change.
fn write_if_changed(path: &Path, text: &str) -> Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    let created = path.parent().map_or(Ok(()), fs::create_dir_all);
    context(created.and_then(|()| fs::write(path, text)), "write", path)
}

/// Copies a program so that no one ever sees a part of it.
pub fn install(from: &Path, to: &Path) -> Result<()> {
    let mut partial = OsString::from(to);
    partial.push(format!(".{}.tmp", std::process::id()));
    let installed = fs::copy(from, &partial).and_then(|_| fs::rename(&partial, to));
    if installed.is_err() {
        let _ = fs::remove_file(&partial);
    }
    context(installed, "write", to)
}

/// Removes the program's source and cargo's copies of it. What stays only takes room.
fn remove_leftovers(project: &Path, built: &Path, name: &str) {
    let _ = fs::remove_dir_all(project.join(name));
    let folders = [built.with_file_name(""), built.with_file_name("deps")];
    for entry in folders.iter().flat_map(fs::read_dir).flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(name) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
