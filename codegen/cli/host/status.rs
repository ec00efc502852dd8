//! One line of progress on standard error, shown only on a terminal and only for slow work. The
//! command and the programs that it builds both compile this file.

use std::io::{IsTerminal, Write, stderr};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(200);
/// Back to the start of the line, and erase it.
const CLEAR: &str = "\r\x1b[K";

/// Erases its line when it is dropped.
pub struct Status {
    text: Arc<Mutex<String>>,
    painter: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Status {
    pub fn show(text: &str) -> Self {
        let text = Arc::new(Mutex::new(text.to_owned()));
        let is_capable =
            stderr().is_terminal() && !std::env::var("TERM").is_ok_and(|t| t == "dumb");
        let painter = is_capable.then(|| {
            let (stop, stopped) = mpsc::channel();
            let text = Arc::clone(&text);
            (stop, thread::spawn(move || paint(&text, &stopped)))
        });
        Self { text, painter }
    }

    /// A function that replaces the text, if anyone can see it.
    pub fn setter(&self) -> Option<impl Fn(String) + Send + Sync + use<>> {
        let text = self.painter.as_ref().map(|_| Arc::clone(&self.text))?;
        Some(move |new| {
            if let Ok(mut text) = text.lock() {
                *text = new;
            }
        })
    }
}

fn paint(text: &Mutex<String>, stopped: &mpsc::Receiver<()>) {
    let start = Instant::now();
    let mut painted = false;
    while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        let text = text.lock().map(|text| text.clone()).unwrap_or_default();
        // A line that wraps could not be erased, so wrapping is off while it is printed.
        let line = format!(
            "{CLEAR}\x1b[?7l{:>4}s  {text}\x1b[?7h",
            start.elapsed().as_secs()
        );
        painted |= stderr().write_all(line.as_bytes()).is_ok();
    }
    if painted {
        let _ = stderr().write_all(CLEAR.as_bytes());
    }
}

impl Drop for Status {
    fn drop(&mut self) {
        if let Some((stop, painter)) = self.painter.take() {
            drop(stop);
            let _ = painter.join();
        }
    }
}
