//! One line of progress on standard error, shown only on a terminal and only for slow work. The
//! command and the programs that it builds both compile this file.

use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const TICK: Duration = Duration::from_millis(200);

/// Erases its line when it is dropped.
pub struct Status {
    line: ProgressBar,
    /// Dropping the sender stops the thread.
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Status {
    /// Fails if the line's thread cannot start.
    pub fn show(text: &str) -> io::Result<Self> {
        let style = ProgressStyle::with_template("{elapsed:>5}  {wide_msg}");
        let line = ProgressBar::hidden()
            .with_style(style.expect("the template is well formed"))
            .with_message(text.to_owned());
        let (terminal, mut ticker) = (ProgressDrawTarget::stderr(), None);
        if !terminal.is_hidden() {
            let ((stop, stopped), line) = (mpsc::channel(), line.clone());
            let tick = move || tick(&line, terminal, &stopped);
            ticker = Some((stop, start_thread("show progress", tick)?));
        }
        Ok(Self { line, ticker })
    }

    /// A function that replaces the text, if anyone can see it.
    pub fn setter(&self) -> Option<impl Fn(String) + Send + Sync + use<>> {
        let line = self.ticker.as_ref().map(|_| self.line.clone())?;
        Some(move |text| line.set_message(text))
    }
}

/// indicatif's own ticker would draw at once, and panics if its thread cannot start.
fn tick(line: &ProgressBar, terminal: ProgressDrawTarget, stopped: &Receiver<()>) {
    let mut terminal = Some(terminal);
    while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        if let Some(terminal) = terminal.take() {
            line.set_draw_target(terminal);
        }
        line.tick();
    }
}

impl Drop for Status {
    fn drop(&mut self) {
        if let Some((stop, ticker)) = self.ticker.take() {
            drop(stop);
            let _ = ticker.join();
        }
        self.line.finish_and_clear();
    }
}

/// Like `thread::spawn`, but with an error in place of its panic. `purpose` follows "to".
pub fn start_thread(
    purpose: &str,
    work: impl FnOnce() + Send + 'static,
) -> io::Result<JoinHandle<()>> {
    thread::Builder::new().spawn(work).map_err(|cause| {
        let message = format!("cannot start a thread to {purpose}: {cause}");
        io::Error::new(cause.kind(), message)
    })
}
