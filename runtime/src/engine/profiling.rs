//! The calls by which a program with `#[profile]` times its files, and gets its last recording.

use terrine_profile::Recording;

use super::instance::Engine;
use crate::clock::Instant;

impl Engine {
    /// The present time. Generated code calls this method so that it need not name `std`.
    #[must_use]
    pub fn now(&self) -> Instant {
        Instant::now()
    }

    /// Notes the time spent reading the input `name` since `started`, for the next run's recording.
    pub fn note_read(&self, name: &'static str, started: Instant) {
        let reads = &mut self.lock().reads;
        match reads.iter_mut().find(|(other, _)| *other == name) {
            Some((_, time)) => *time += started.elapsed(),
            None => reads.push((name, started.elapsed())),
        }
    }

    /// Notes the time spent writing the output `name` since `started`, in the last run's recording.
    /// If the output was written before, the new time replaces the old.
    pub fn note_written(&self, name: &'static str, started: Instant) {
        if let Some(recording) = &mut self.lock().recording {
            recording.writes.retain(|(other, _)| *other != name);
            recording.writes.push((name, started.elapsed()));
        }
    }

    /// The recording of the last run, even if that run failed.
    pub(crate) fn recording(&self) -> Option<Recording> {
        self.lock().recording.clone()
    }
}
