//! The calls of a program that is one process of a cluster.

use std::sync::Arc;

use terrine_common::{Error, Mesh};

use super::cluster::{self, Domains, Gathering};
use super::instance::{Call, Engine, Results};
use crate::options::Options;
use crate::values::fingerprint;

impl Engine {
    /// Connects this process to the cluster. `program` is the compiler's hash of the program.
    ///
    /// `meet` opens the connections. Its argument identifies the runtime's version, the program and
    /// the platform, and `meet` must check that every other process has the same identity.
    pub fn connect(
        &mut self,
        program: u64,
        meet: impl FnOnce(&str) -> Result<Arc<dyn Mesh>, Error>,
    ) -> Result<(), Error> {
        self.lock().mesh = None;
        // Rows are placed by the hashes of their values, which differ between kinds of machine.
        let platform = fingerprint(&(1_usize, "text"));
        let mesh = meet(&format!(
            "{} {program} {platform}",
            env!("CARGO_PKG_VERSION")
        ))?;
        self.lock().mesh = Some(mesh);
        Ok(())
    }

    /// The connections to the other processes, or `None` if the engine is not connected.
    pub fn mesh(&self) -> Option<Arc<dyn Mesh>> {
        self.lock().mesh.clone()
    }

    /// Solves the outputs afresh, together with the other processes. An engine that is not
    /// connected uses the mesh that `alone` returns.
    pub fn run_in_cluster(
        &self,
        call: Call<'_>,
        domains: &Domains<'_>,
        alone: fn() -> Arc<dyn Mesh>,
        options: &Options,
    ) -> Result<Results, Error> {
        let mesh = self.mesh().unwrap_or_else(alone);
        let options = Options {
            one_shot: true,
            mesh: Some(Arc::clone(&mesh)),
            ..options.clone()
        };
        self.lock().outcome = None;
        let ran = self.with_recorded_model(call.rules, &options, |model, context| {
            let database = model.load_inputs(call.feeds, context)?;
            let (counters, outcome) = cluster::run((&*mesh, domains), context, database)?;
            Ok((counters, outcome, Results::of(model, self.plan(), None)))
        });
        let (counters, outcome, results) = ran.inspect_err(|error| mesh.fail(error))?;
        let mut kept = self.lock();
        (kept.last_run, kept.outcome) = (Some(counters), Some((mesh, outcome)));
        Ok(results)
    }

    /// The steps, rounds, bytes and waiting time of this process in the last run, as one line.
    pub fn traffic(&self) -> Option<String> {
        let (mesh, outcome) = self.lock().outcome.clone()?;
        let (process, steps, traffic) = (mesh.process(), outcome.steps, outcome.traffic);
        let (rounds, bytes, waited) = (
            traffic.rounds,
            traffic.sent_bytes,
            traffic.waited.as_secs_f64(),
        );
        Some(format!(
            "process {process}: {steps} steps, {rounds} rounds, {bytes} bytes sent, {waited:.3} s waiting"
        ))
    }

    /// Calls `work` with a `Gathering`, which reaches the other processes' shares of the outputs.
    /// `work` gets `None` if the last run left no shares in other processes.
    pub(crate) fn gather(
        &self,
        (call, domains): (Call<'_>, &Domains<'_>),
        work: impl FnOnce(Option<Gathering<'_>>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let last = self.lock().outcome.clone();
        match last.filter(|(mesh, _)| mesh.processes() > 1) {
            Some((mesh, outcome)) => Gathering::hold(
                (&*mesh, &outcome),
                (self.plan(), call.rules, domains),
                |gathering| work(Some(gathering)),
            ),
            None => match self
                .mesh()
                .and_then(|mesh| Some(mesh.failure()?.duplicate()))
            {
                Some(failure) => Err(failure),
                None => work(None),
            },
        }
    }
}
