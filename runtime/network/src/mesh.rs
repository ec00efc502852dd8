//! All connections of one process.

use std::sync::Arc;

use terrine_common::{Check, Error, Mesh, Session};

use crate::link::{Alarm, Link};
use crate::session;
use crate::stream::LinkStream;

/// A process among the others.
pub(crate) struct Links {
    pub process: usize,
    pub name: String,
    /// None for this process.
    pub links: Vec<Option<Arc<Link>>>,
    pub alarm: Arc<Alarm>,
}

/// A cluster of one process.
#[must_use]
pub fn alone() -> Arc<dyn Mesh> {
    Arc::new(Links {
        process: 0,
        name: String::new(),
        links: vec![None],
        alarm: Arc::default(),
    })
}

impl Mesh for Links {
    fn process(&self) -> usize {
        self.process
    }

    fn processes(&self) -> usize {
        self.links.len()
    }

    fn name_of(&self, process: usize) -> &str {
        (self.links[process].as_ref()).map_or(&self.name, |link| &link.name)
    }

    fn failure(&self) -> Option<&Error> {
        self.alarm.failure.get()
    }

    fn fail(&self, error: &Error) {
        if self.processes() > 1 {
            self.alarm.raise(error, &format!("{}: {error}", self.name));
        }
    }

    fn leave(&self) {
        self.alarm.leave();
    }

    fn hold(
        &self,
        purpose: u64,
        check: Check<'_>,
        work: &mut dyn FnMut(Session<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let streams = self
            .links
            .iter()
            .map(|link| Some(LinkStream::new(link.as_ref()?, &self.alarm)));
        session::hold(self, || streams.collect(), purpose, check, work)
    }
}

impl Drop for Links {
    fn drop(&mut self) {
        self.leave();
    }
}
