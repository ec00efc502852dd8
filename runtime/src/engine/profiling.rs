//! The calls by which a program with `#[profile]` times its files, and gets its last recording.

use terrine_profile::Recording;

use super::instance::Engine;
use crate::clock::Instant;

impl Engine {
    /// Generated code names no item of `std`.
    #[must_use]
    pub fn now(&self) -> Instant {
        Instant::now()
    }

    /// An input has been read, for the next run.
    pub fn note_read(&self, name: &'static str, started: Instant) {
        let reads = &mut self.lock().reads;
        match reads.iter_mut().find(|(other, _)| *other == name) {
            Some((_, time)) => *time += started.elapsed(),
            None => reads.push((name, started.elapsed())),
        }
    }

    /// An output of the last run has been written, perhaps not for the first time.
    pub fn note_written(&self, name: &'static str, started: Instant) {
        if let Some(recording) = &mut self.lock().recording {
            recording.writes.retain(|(other, _)| *other != name);
            recording.writes.push((name, started.elapsed()));
        }
    }

    /// That of the last run, even if it failed.
    pub(crate) fn recording(&self) -> Option<Recording> {
        self.lock().recording.clone()
    }
}
