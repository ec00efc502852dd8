//! Signals. Each that would end the process does so with no partial file, except that Ctrl-C only
//! cancels a run that a shell waits for.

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

/// SIGINT and SIGTERM are always watched. Any other signal that the process was started to ignore
/// stays ignored, so that `nohup` works.
#[cfg(unix)]
pub fn watch() -> Result<(), Box<dyn Error>> {
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;

    use libc::{SIGALRM, SIGHUP, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};

    let others = [SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU];
    let others = others.into_iter().filter(|&signal| !is_ignored(signal));
    let mut signals = signal_hook::iterator::Signals::new(others.chain([SIGINT, SIGTERM]))?;
    // With any handler, a write past `ulimit -f` fails with an error that names the file.
    signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)))?;
    crate::status::start_thread("watch for Ctrl-C", move || {
        signals.forever().for_each(on_signal)
    })?;
    Ok(())
}

#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: `sigaction` is a C struct for which zeros are valid. With no new action, the call
    // changes nothing, and only writes the present one there.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(windows)]
pub fn watch() -> Result<(), Box<dyn Error>> {
    Ok(ctrlc::set_handler(|| on_signal(SIGINT))?)
}
