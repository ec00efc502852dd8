//! All connections of one process.

use std::sync::{Arc, OnceLock};

use super::link::{Alarm, Link};
use crate::error::Error;

/// A process among the others. After a failure it stays failed.
pub struct Mesh {
    pub(crate) process: usize,
    pub(super) name: String,
    /// None for this process.
    pub(super) links: Vec<Option<Arc<Link>>>,
    pub(super) alarm: Arc<Alarm>,
}

impl Mesh {
    /// A cluster of one.
    pub(crate) fn alone() -> Self {
        Self {
            process: 0,
            name: String::new(),
            links: vec![None],
            alarm: Arc::default(),
        }
    }

    pub(crate) fn processes(&self) -> usize {
        self.links.len()
    }

    /// As messages name a process.
    pub(crate) fn name_of(&self, process: usize) -> &str {
        self.links[process]
            .as_ref()
            .map_or(&self.name, |link| &link.name)
    }

    pub(crate) fn failure(&self) -> &OnceLock<Error> {
        &self.alarm.failure
    }

    /// Stops all processes for an error of this one. A process that is alone can try again.
    pub fn fail(&self, error: &Error) {
        if self.processes() > 1 {
            self.alarm.raise(error, &format!("{}: {error}", self.name));
        }
    }

    /// The same for Ctrl-C, or for some other error that is not the runtime's.
    pub fn stop(&self, kind: crate::ErrorKind, cause: &str) {
        self.fail(&Error::new(kind, cause));
    }

    /// Tells the others that this process is done.
    pub fn leave(&self) {
        self.alarm.leave();
    }
}

impl Drop for Mesh {
    fn drop(&mut self) {
        self.leave();
    }
}
