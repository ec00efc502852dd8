//! Ctrl-C: it ends the process with no partial file, or only cancels the run that a shell waits
//! for.

use std::error::Error;
use std::sync::{Mutex, PoisonError};

use terrine::CancelToken;

use crate::cluster;

const SIGINT: i32 = 2;

/// The next Ctrl-C takes it, so a second one ends the process.
static CANCELLABLE: Mutex<Option<CancelToken>> = Mutex::new(None);

fn exchange(token: Option<CancelToken>) -> Option<CancelToken> {
    let mut held = CANCELLABLE.lock().unwrap_or_else(PoisonError::into_inner);
    std::mem::replace(&mut held, token)
}

/// That of the present [`cancelling`], until Ctrl-C has set it.
pub fn token() -> Option<CancelToken> {
    (CANCELLABLE.lock().unwrap_or_else(PoisonError::into_inner)).clone()
}

/// During `work`, the first Ctrl-C only sets the [`token`].
#[cfg(feature = "shell")]
pub fn cancelling<T>(work: impl FnOnce() -> T) -> T {
    exchange(Some(CancelToken::new()));
    let result = work();
    exchange(None);
    result
}

fn on_signal(signal: i32) {
    match exchange(None) {
        Some(token) if signal == SIGINT => token.cancel(),
        _ => cluster::abandon(128 + signal),
    }
}

/// A hang-up is left alone, so that `nohup` works.
#[cfg(unix)]
pub fn watch() -> Result<(), Box<dyn Error>> {
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, signal_hook::consts::SIGTERM])?;
    crate::status::start_thread("watch for Ctrl-C", move || {
        signals.forever().for_each(on_signal)
    })?;
    Ok(())
}

#[cfg(windows)]
pub fn watch() -> Result<(), Box<dyn Error>> {
    Ok(ctrlc::set_handler(|| on_signal(SIGINT))?)
}
