//! The memory of the process, and the relation to name if that runs out.

use std::cell::Cell;
use std::fmt;
use std::sync::Mutex;

use terrine_common::{Error, ErrorKind};

/// Fails if the process has more than `most` bytes in physical memory.
///
/// The system is asked, and not Terrine's own tables, because values, allocators and the user's
/// code take memory too, and because the system's figure is what a container is killed for.
pub fn check_memory(most: usize) -> Result<(), Error> {
    let message = match memory_stats::memory_stats() {
        Some(used) if used.physical_mem <= most => return Ok(()),
        Some(_) => format!("the process took more than {} of memory", Bytes(most)),
        None => "this system does not tell how much memory the process has".into(),
    };
    Err(Error::new(ErrorKind::MemoryLimit, message))
}

thread_local! {
    static IS_OPTIONAL: Cell<bool> = const { Cell::new(false) };
}

/// Asks for memory that the caller can do without. The command's allocator, which ends the process
/// at any other failure, lets this request fail.
#[cold]
pub(crate) fn reserve_if_possible<T>(list: &mut Vec<T>, additional: usize) {
    IS_OPTIONAL.set(true);
    _ = list.try_reserve_exact(additional);
    IS_OPTIONAL.set(false);
}

/// Whether the allocation that this thread is making may fail.
pub fn is_allocation_optional() -> bool {
    IS_OPTIONAL.get()
}

struct Bytes(usize);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)];
        let is_whole = |&(_, size): &(&str, usize)| self.0.is_multiple_of(size);
        let (unit, size) = units.into_iter().find(is_whole).unwrap_or(("bytes", 1));
        write!(f, "{} {unit}", self.0 / size)
    }
}

/// What the process was last seen to do, and with which relation.
///
/// A failed allocation cannot be returned as an error to the code that knows the relation. So that
/// code leaves a note here now and then, and the command's allocator reads the note.
#[derive(Clone, Copy)]
pub enum Activity {
    /// Reading an input.
    Reading(&'static str),
    /// Deriving a relation's rows.
    Deriving(&'static str),
    /// Writing an output.
    Writing(&'static str),
}

static LATEST: Mutex<Option<Activity>> = Mutex::new(None);

impl Activity {
    /// Never waits. If another thread is leaving a note just now, that note will do.
    pub(crate) fn note(self) {
        if let Ok(mut latest) = LATEST.try_lock() {
            *latest = Some(self);
        }
    }

    /// None before the first note.
    pub fn latest() -> Option<Self> {
        *LATEST.lock().ok()?
    }
}

/// The end of an error's message.
impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reading(name) => write!(f, "while `{name}` was being read"),
            Self::Deriving(name) => write!(f, "while `{name}` was still growing"),
            Self::Writing(name) => write!(f, "while `{name}` was being written"),
        }
    }
}
