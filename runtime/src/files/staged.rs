//! Replaces files atomically: the new contents go to a hidden file beside the target, which is
//! then renamed over it, or removed if anything fails.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::io_error;
use crate::Error;

/// The hidden files of this process. It is held while one is made or renamed.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes all half-written files and ends the process. For a handler of Ctrl-C.
pub fn exit_without_writing(status: i32) -> ! {
    let unfinished = unfinished();
    for path in unfinished.iter() {
        let _ = fs::remove_file(path);
    }
    std::process::exit(status)
}

/// New contents that wait to replace a file.
pub(super) struct Staged {
    target: PathBuf,
    /// None for a device or a pipe, which is written directly.
    hidden: Option<PathBuf>,
}

impl Staged {
    pub fn create(path: &Path) -> io::Result<(Self, File)> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|old| !old.is_file()) {
            let (target, hidden) = (path.to_owned(), None);
            return Ok((Self { target, hidden }, File::create(path)?));
        }
        // A symbolic link stays, and what it points to is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let (hidden, file) = create_beside(&target)?;
        let hidden = Some(hidden);
        let staged = Self { target, hidden };
        if let Some(old) = existing {
            file.set_permissions(old.permissions())?;
        }
        Ok((staged, file))
    }

    /// Where the new contents are.
    #[cfg(feature = "sqlite")]
    pub fn path(&self) -> &Path {
        self.hidden.as_ref().unwrap_or(&self.target)
    }

    /// Puts each file in its place, with no chance for [`exit_without_writing`] in between.
    pub fn commit(files: &mut [Self]) -> Result<(), Error> {
        let mut unfinished = unfinished();
        for file in files {
            if let Some(hidden) = &file.hidden {
                let renamed = fs::rename(hidden, &file.target);
                renamed.map_err(|cause| io_error("write", file.target.display(), &cause))?;
                unfinished.retain(|path| path != hidden);
                file.hidden = None;
            }
        }
        Ok(())
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Some(hidden) = &self.hidden {
            let _ = fs::remove_file(hidden);
            unfinished().retain(|path| path != hidden);
        }
    }
}

fn create_beside(target: &Path) -> io::Result<(PathBuf, File)> {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let mut unfinished = unfinished();
    loop {
        let count = COUNT.fetch_add(1, Ordering::Relaxed);
        let path = target.with_file_name(format!(".terrine-{}-{count}.tmp", process_id()));
        match File::create_new(&path) {
            Ok(file) => {
                unfinished.push(path.clone());
                return Ok((path, file));
            }
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            Err(error) => return Err(error),
        }
    }
}

/// Asking for it panics on WebAssembly.
fn process_id() -> u32 {
    if cfg!(target_family = "wasm") {
        0
    } else {
        std::process::id()
    }
}
