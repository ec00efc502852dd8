//! Remembers whether 32-bit arithmetic has wrapped, so that the command can warn of it.
//!
//! The command runs one instance, so the flag can be the process's.

use std::sync::atomic::{AtomicBool, Ordering};

static HAS_WRAPPED: AtomicBool = AtomicBool::new(false);

pub fn has_wrapped() -> bool {
    HAS_WRAPPED.load(Ordering::Relaxed)
}

/// Takes what an `overflowing_` method gives.
#[inline]
pub(super) fn noted<T>((value, wraps): (T, bool)) -> T {
    if wraps && size_of::<T>() == 4 {
        note();
    }
    value
}

#[cold]
fn note() {
    // Reading first keeps the threads of a hash function from fighting over the line.
    if !has_wrapped() {
        HAS_WRAPPED.store(true, Ordering::Relaxed);
    }
}
