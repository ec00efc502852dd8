//! The hidden files that hold new contents until they are put in place.
//!
//! A process that is killed cannot remove its hidden files, so the next writer in that folder
//! sweeps them. To tell them from those of a live process, the files that one staging has in one
//! folder form a *group*. The first, its *leader*, is locked for as long as the group is in use,
//! and the system drops that lock when the process dies. One lock for each group, and not for each
//! file, lets a program have more outputs than it may have open files.
//!
//! ```text
//! .terrine-4711-0.tmp      the leader: the id of the process, and a count
//! .terrine-4711-0-1.tmp    the second file of its group
//! ```

use std::cell::Cell;
use std::collections::{BTreeSet, VecDeque};
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::system::{self, Lock};

const PREFIX: &str = ".terrine-";
const SUFFIX: &str = ".tmp";

/// How many folders are remembered as swept. Sweeping lists a folder, which would take quadratic
/// time if a program that writes many files one by one did so for each.
const REMEMBERED_FOLDERS: usize = 64;

/// The hidden files of this process. The mutex is held while one is made or put in place.
static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

thread_local! {
    /// Whether this thread holds [`UNFINISHED`].
    static IS_HOLDING: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn with_unfinished<T>(work: impl FnOnce(&mut BTreeSet<PathBuf>) -> T) -> T {
    let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    IS_HOLDING.set(true);
    let result = work(&mut unfinished);
    IS_HOLDING.set(false);
    result
}

/// Removes all half-written files and ends the process, as a handler of signals must. If a commit
/// has begun, it waits until all of that commit's files are in place.
pub fn exit_without_writing(status: i32) -> ! {
    // Memory may run out while this very thread holds the lock. A later sweep then has the files.
    if !IS_HOLDING.get() {
        with_unfinished(|unfinished| {
            unfinished.iter().for_each(|path| _ = fs::remove_file(path));
            std::process::exit(status)
        })
    }
    std::process::exit(status)
}

/// Dropping a group removes those of its files that have not been put in place.
pub(crate) struct Group {
    pub folder: PathBuf,
    /// The part of the leader's name between the prefix and the suffix.
    name: String,
    /// The leader is first.
    files: Vec<PathBuf>,
    /// The leader, opened only to read: a program cannot be run while it is open for writing.
    lock: Option<File>,
}

impl Group {
    pub fn new(folder: &Path) -> Self {
        sweep_once(folder);
        Self {
            folder: folder.to_owned(),
            name: String::new(),
            files: Vec::new(),
            lock: None,
        }
    }

    /// Makes an empty file. Only this user can open one that `is_private`.
    pub fn add(&mut self, is_private: bool) -> io::Result<(PathBuf, File)> {
        with_unfinished(|unfinished| {
            let (path, file) = if self.files.is_empty() {
                self.create_leader(is_private)?
            } else {
                let path = path_of(&self.folder, &format!("{}-{}", self.name, self.files.len()));
                // Whatever is there belongs to a dead process that had the same id.
                let _ = fs::remove_file(&path);
                let file = system::create_new(&path, is_private)?;
                (path, file)
            };
            unfinished.insert(path.clone());
            self.files.push(path.clone());
            Ok((path, file))
        })
    }

    fn create_leader(&mut self, is_private: bool) -> io::Result<(PathBuf, File)> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        loop {
            self.name = format!("{}-{}", process_id(), COUNT.fetch_add(1, Ordering::Relaxed));
            let path = path_of(&self.folder, &self.name);
            let file = match system::create_new(&path, is_private) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                created => created?,
            };
            self.lock = File::open(&path).ok();
            // Another process may have begun to sweep the file before it was locked.
            let is_contested = self.lock.as_ref().map(system::lock_shared) == Some(Lock::Busy);
            if !is_contested && path.exists() {
                return Ok((path, file));
            }
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        with_unfinished(|unfinished| {
            for path in self
                .files
                .iter()
                .rev()
                .filter(|path| unfinished.remove(*path))
            {
                let _ = fs::remove_file(path);
            }
        });
    }
}

fn path_of(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{PREFIX}{name}{SUFFIX}"))
}

/// Asking for the id panics on WebAssembly.
fn process_id() -> u32 {
    if cfg!(target_family = "wasm") {
        0
    } else {
        std::process::id()
    }
}

fn sweep_once(folder: &Path) {
    static SWEPT: Mutex<VecDeque<PathBuf>> = Mutex::new(VecDeque::new());
    let mut swept = SWEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if !swept.iter().any(|known| known == folder) {
        swept.truncate(REMEMBERED_FOLDERS - 1);
        swept.push_front(folder.to_owned());
        drop(swept);
        sweep(folder);
    }
}

/// Removes the hidden files of dead processes. What cannot be removed stays, as it does no harm.
fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let Some(leader) = entry.file_name().to_str().and_then(leader_of) else {
            continue;
        };
        let leader = path_of(folder, &leader);
        match fs::symlink_metadata(&leader) {
            Ok(about) if about.is_file() => {
                // Over NFS, an exclusive lock needs a file that is open for writing.
                let opened = File::options().write(true).open(&leader);
                if let Ok(file) = opened.or_else(|_| File::open(&leader))
                    && system::lock_exclusive(&file) == Lock::Taken
                {
                    let _ = fs::remove_file(entry.path());
                }
            }
            // A live group's leader is the last of its files to go.
            Err(error) if error.kind() == ErrorKind::NotFound => _ = fs::remove_file(entry.path()),
            _ => {}
        }
    }
}

/// The name of the group that a file belongs to. None if the file is not one of ours.
fn leader_of(file: &str) -> Option<String> {
    let numbers = Vec::from_iter(file.strip_prefix(PREFIX)?.strip_suffix(SUFFIX)?.split('-'));
    let is_ours = matches!(numbers.len(), 2 | 3)
        && numbers.iter().all(|number| number.parse::<u64>().is_ok());
    is_ours.then(|| numbers[..2].join("-"))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn only_the_files_of_dead_processes_are_swept() {
        let folder = tempfile::tempdir().unwrap();
        let mut live = Group::new(folder.path());
        let kept = [live.add(false).unwrap().0, live.add(false).unwrap().0];
        let dead = ["0-0", "0-0-1", "0-1-1"].map(|name| path_of(folder.path(), name));
        let foreign = path_of(folder.path(), "my-notes");
        for path in dead.iter().chain([&foreign]) {
            fs::write(path, "").unwrap();
        }
        sweep(folder.path());
        assert!(kept.iter().all(|path| path.exists()) && foreign.exists());
        assert!(!dead.iter().any(|path| path.exists()));
    }
}
