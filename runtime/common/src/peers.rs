//! What the engine needs of the network in a cluster. `terrine-network` supplies it.
//!
//! Processes exchange *parcels* of words, in *rounds*. Each process ends its part of a round with a
//! *vote*, which is a few numbers that all the others receive. For example, to solve a stratum each
//! process sends the rows that it has derived to their owners, and votes with how many it has sent.
//! When every vote of a round is zero, all processes know that the stratum is solved.

use std::ops::{Deref, DerefMut};
use std::panic::RefUnwindSafe;
use std::time::Duration;

use crate::error::Error;

/// Fails if the run must stop. A process calls this while it waits for the others.
pub type Check<'a> = &'a dyn Fn() -> Result<(), Error>;

/// The connections of one process to all the others. After a failure they stay failed.
pub trait Mesh: Send + Sync + RefUnwindSafe {
    /// The position of this process, from zero.
    fn process(&self) -> usize;

    /// The number of processes, this one included.
    fn processes(&self) -> usize;

    /// A process as messages name it.
    fn name_of(&self, process: usize) -> &str;

    /// The first failure of any process.
    fn failure(&self) -> Option<&Error>;

    /// Stops all processes for an error of this one. A process that is alone can try again.
    fn fail(&self, error: &Error);

    /// Tells the other processes that this one is done.
    fn leave(&self);

    /// Calls `work` once, while the other processes do the same. All must give the same `purpose`.
    /// An error or a panic in `work` fails them all.
    fn hold(
        &self,
        purpose: u64,
        check: Check<'_>,
        work: &mut dyn FnMut(Session<'_>) -> Result<(), Error>,
    ) -> Result<(), Error>;
}

/// The rounds of one run, or of one writing of the outputs.
pub trait Exchange {
    /// Queues a parcel for another process.
    fn send(&mut self, to: usize, words: &[u32]);

    /// Lets the network send and receive, and does not wait.
    fn step(&mut self);

    /// The same as `step`, but waits a little for something to happen.
    fn wait(&mut self) -> Result<(), Error>;

    /// The sender and the words of a parcel that was sent before its sender saw the end of the
    /// present round.
    fn receive(&mut self) -> Option<(usize, Vec<u32>)>;

    /// Ends this process's part of the round. The parcels that it sends from now on belong to the
    /// next round.
    fn vote(&mut self, vote: &[u64]);

    /// Whether this process has voted in the present round.
    fn has_voted(&self) -> bool;

    /// Whether all processes have voted in the present round.
    fn is_round_over(&self) -> bool;

    /// Whether some other process has voted, and so may have nothing to do.
    fn is_awaited(&self) -> bool;

    /// Gives the votes of all processes if the round is over. Call this only when `receive` has
    /// just given nothing.
    fn next_round(&mut self) -> Option<Vec<Vec<u64>>>;

    /// What this process has spent so far.
    fn traffic(&self) -> Traffic;

    /// Ends a round with a vote, drops the parcels that are left of the round, and gives all votes.
    fn share(&mut self, vote: &[u64]) -> Result<Vec<Vec<u64>>, Error> {
        self.vote(vote);
        loop {
            while self.receive().is_some() {}
            match self.next_round() {
                Some(votes) => return Ok(votes),
                None => self.wait()?,
            }
        }
    }
}

/// What a process has spent on a session.
#[derive(Clone, Copy, Default)]
pub struct Traffic {
    /// The rounds that are over.
    pub rounds: u64,
    /// The bytes of all parcels and votes.
    pub sent_bytes: u64,
    /// The time in which the process had nothing to do.
    pub waited: Duration,
}

/// An [`Exchange`], with the processes that take part in it.
pub struct Session<'a> {
    /// All the processes.
    pub mesh: &'a dyn Mesh,
    /// The session derefs to this.
    pub exchange: Box<dyn Exchange + 'a>,
}

impl Session<'_> {
    /// [`Mesh::hold`], for work that has a result.
    pub fn hold<T>(
        mesh: &dyn Mesh,
        purpose: u64,
        check: Check<'_>,
        work: impl FnOnce(Session<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (mut work, mut result) = (Some(work), None);
        mesh.hold(purpose, check, &mut |session| {
            result = work.take().map(|work| work(session)).transpose()?;
            Ok(())
        })?;
        Ok(result.expect("a session that succeeds has done its work"))
    }

    /// The other processes.
    pub fn peers(&self) -> impl Iterator<Item = usize> + use<> {
        let own = self.mesh.process();
        (0..self.mesh.processes()).filter(move |&peer| peer != own)
    }
}

impl<'a> Deref for Session<'a> {
    type Target = dyn Exchange + 'a;

    fn deref(&self) -> &Self::Target {
        &*self.exchange
    }
}

impl DerefMut for Session<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut *self.exchange
    }
}
