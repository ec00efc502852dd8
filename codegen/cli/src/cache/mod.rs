//! Keeps built programs, each under a digest of all that went into it.
//!
//! ```text
//! CACHE/DIGEST/              one for each version of the runtime, and each user
//!     lock                   held while anything else here changes
//!     compiler               the version of rustc at the last build
//!     project/               the cargo project and its target folder
//!     incremental/DIGEST     what rustc keeps of one source file's last build
//!     programs/DIGEST        appears by a rename and never changes, so it is run with no lock
//! ```

mod eviction;
mod key;
mod private;

use std::env::consts::EXE_SUFFIX;
use std::env::{self};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use terrine_host::flags;
use terrine_host::status::Status;
use terrine_staging::Staging;

use self::key::digest;
use crate::cargo;
use crate::error::{Result, context};
use crate::project::{self, Binary};

/// The built program. `source` is its main file.
pub fn executable(program: &Binary, source: &Path) -> Result<PathBuf> {
    let (root, limit) = (root()?, eviction::limit()?);
    let shared = project::shared_files().flat_map(|(path, text)| [path, text.to_owned()]);
    let folder = root.join(digest(shared.chain([private::user()])));
    private::prepare(&root, &folder)?;
    let compiler = key::compiler(&folder.join("compiler"))?;
    let own = program.files.iter().map(|(_, text)| text.clone());
    let name = digest(
        own.chain([program.features.clone(), compiler.clone()])
            .chain([format!("{:?}", program.functors)])
            .chain(key::settings()),
    );
    let programs = folder.join("programs");
    let executable = programs.join(format!("{name}{EXE_SUFFIX}"));
    if executable.is_file() {
        eviction::note_use(&executable);
        return Ok(executable);
    }

    let lock_path = folder.join("lock");
    // The lock lasts until the file is closed, at the end of this function.
    let lock = context(File::create(&lock_path), "create", &lock_path)?;
    let waiting = Status::show("waiting for another build")?;
    if lock.try_lock().is_err() {
        if waiting.setter().is_none() {
            let lock = lock_path.display();
            flags::say(&format!(
                "waiting for another build to release the lock {lock}"
            ));
        }
        context(lock.lock(), "lock", &lock_path)?;
    }
    drop(waiting);
    if !executable.is_file() {
        let project = folder.join("project");
        let whole = fs::canonicalize(source).unwrap_or_else(|_| source.to_owned());
        let incremental =
            (folder.join("incremental")).join(digest([format!("{whole:?}")].into_iter()));
        write_project(&project, program)?;
        let built = cargo::build(&cargo::Request {
            project: &project,
            features: &program.features,
            incremental: &incremental,
            digest: &name,
            source,
            functors: program.functors.as_deref(),
        })?;
        context(fs::create_dir_all(&programs), "create", &programs)?;
        install(&built, &executable)?;
        write_if_changed(&folder.join("compiler"), &compiler)?;
        remove_leftovers(&built);
        eviction::evict(&root, &folder, &executable, limit);
    }
    Ok(executable)
}

/// The file in which shells keep their lines.
pub fn history() -> Result<PathBuf> {
    Ok(root()?.join("history"))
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

fn write_project(project: &Path, program: &Binary) -> Result<()> {
    for (path, text) in project::shared_files() {
        write_if_changed(&project.join(path), text)?;
    }
    (program.files.iter()).try_for_each(|(path, text)| write_if_changed(&project.join(path), text))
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
    let (mut staging, mut program) = (Staging::default(), context(File::open(from), "read", from)?);
    let mut copy = || {
        let (mut file, permissions) = (staging.create(to)?.file, program.metadata()?.permissions());
        io::copy(&mut program, &mut file)?;
        file.set_permissions(permissions.clone())
            .map(|()| permissions)
    };
    let permissions = context(copy(), "write", to)?;
    staging.commit(|warning| flags::say(&format!("warning: {warning}")))?;
    // A file with hard links is written in place, and so has kept its own permissions.
    let _ = fs::set_permissions(to, permissions);
    Ok(())
}

/// Removes cargo's copies of the program, which would only take room. Cargo makes a new folder
/// under `build/PACKAGE` for each program, as their arguments to rustc differ.
fn remove_leftovers(built: &Path) {
    let _ = fs::remove_file(built);
    let _ = fs::remove_dir_all(built.with_file_name("build").join(cargo::PACKAGE));
}
