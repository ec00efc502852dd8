//! Ends the process with an error, and not with an abort, when memory runs out. Also applies
//! `--max-memory` to the phases that take no options.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use terrine::__private::files::exit_without_writing;
use terrine::__private::{Activity, check_memory, is_allocation_optional};

use crate::cluster;
use crate::status::start_thread;

const MEASURE_EVERY: Duration = Duration::from_millis(2);

/// Is freed when memory runs out, so that there is some for the message and the clean-up.
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());
const RESERVE_BYTES: usize = 2 << 20;

/// The system's allocator. Stable Rust has no other way to hear of a failed allocation. The program
/// installs this one, and not this crate, which is compiled without optimisation.
pub struct Allocator;

// SAFETY: each call goes to `System` with the caller's own arguments, and returns what that gives.
// After a failure the process exits, so nothing unwinds out of the allocator.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(old, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        unsafe { System.dealloc(old, layout) }
    }
}

#[inline(always)]
fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() && !is_allocation_optional() {
        ran_out();
    }
    memory
}

/// Sets the reserve aside. Its pages are never touched, so it takes no physical memory.
pub fn reserve() {
    let reserve = Vec::with_capacity(RESERVE_BYTES);
    *RESERVE.lock().unwrap_or_else(PoisonError::into_inner) = reserve;
}

#[cold]
fn ran_out() -> ! {
    static HAS_RUN_OUT: AtomicBool = AtomicBool::new(false);
    thread_local! {
        static IS_REPORTING: Cell<bool> = const { Cell::new(false) };
    }
    if !HAS_RUN_OUT.swap(true, Ordering::Relaxed) {
        IS_REPORTING.set(true);
        *RESERVE.lock().unwrap_or_else(PoisonError::into_inner) = Vec::new();
        let advice = "; `--max-memory` or `--max-rows` stops a run before that";
        fail("the process ran out of memory", advice);
    }
    if IS_REPORTING.get() {
        // Other threads have taken the reserve.
        let _ = io::stderr().write_all(b"error: the process ran out of memory\n");
    } else {
        // The first thread should end the process, unless it waits for a lock that this one holds.
        thread::sleep(Duration::from_secs(5));
    }
    exit_without_writing(1)
}

fn fail(cause: &str, advice: &str) -> ! {
    let activity = Activity::latest().map(|activity| format!(" {activity}"));
    let activity = activity.unwrap_or_default();
    cluster::fail(&io::Error::other(format!("{cause}{activity}{advice}")))
}

/// Does `work`, but ends the process if that takes more than the `limit` in bytes.
pub fn within<T>(limit: Option<usize>, work: impl FnOnce() -> T) -> io::Result<T> {
    let Some(most) = limit else {
        return Ok(work());
    };
    let (stop, stopped) = mpsc::channel::<()>();
    let watcher = start_thread("watch the memory", move || {
        while stopped.recv_timeout(MEASURE_EVERY) == Err(RecvTimeoutError::Timeout) {
            if let Err(error) = check_memory(most) {
                fail(&error.to_string(), "");
            }
        }
    })?;
    let result = work();
    drop(stop);
    let _ = watcher.join();
    Ok(result)
}
