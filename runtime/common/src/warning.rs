//! Tells the user of something that is allowed, but is probably a mistake.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

static IS_SILENT: AtomicBool = AtomicBool::new(false);

/// Turns all warnings off for the rest of the process, as the command's `-w` does.
pub fn silence_warnings() {
    IS_SILENT.store(true, Ordering::Relaxed);
}

/// Prints a line on standard error, in one piece, as other processes may share that stream.
pub fn warn(message: &str) {
    if !IS_SILENT.load(Ordering::Relaxed) {
        let _ = io::stderr().write_all(format!("warning: {message}\n").as_bytes());
    }
}
