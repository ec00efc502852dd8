//! What every mode does: choose engines, build their workers, run them and check the results.

use std::collections::BTreeSet;
use std::process::Command;
use std::{mem, thread};

use anyhow::Result;

use crate::cargo;
use crate::check::{self, Expected};
use crate::engine::{Engine, Kind};
use crate::options::{Mode, Options};
use crate::table::number;
use crate::worker::{self, Ending, Run};
use crate::workload::Workload;

/// How many differences are shown for one run.
const SHOWN: usize = 10;

pub struct Session<'a> {
    pub options: &'a Options,
    /// Wrong answers and failed workers. They do not stop the other runs.
    pub faults: Vec<String>,
    expected: Expected,
}

pub struct Measurement {
    pub engine: Engine,
    pub run: Run,
    /// What the result was checked against, or why it was not.
    pub verdict: &'static str,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options) -> Result<Self> {
        let expected = options
            .expected
            .as_deref()
            .map(Expected::read)
            .transpose()?;
        Ok(Self {
            options,
            faults: Vec::new(),
            expected: expected.unwrap_or_default(),
        })
    }

    /// The engines of --engines, or else `usual`.
    pub fn engines(&self, usual: &[Kind]) -> Vec<Engine> {
        let chosen = &self.options.engines;
        self.on_threads(if chosen.is_empty() { usual } else { chosen })
    }

    pub fn thread_counts(&self) -> Vec<u16> {
        let cores = thread::available_parallelism().map_or(1, |cores| cores.get() as u16);
        match &self.options.threads[..] {
            [] if matches!(self.options.mode, Mode::Compare | Mode::Process) && cores > 1 => {
                vec![1, cores]
            }
            [] => vec![1],
            given => given.to_vec(),
        }
    }

    pub fn on_threads(&self, kinds: &[Kind]) -> Vec<Engine> {
        let counts = &self.thread_counts();
        kinds
            .iter()
            .flat_map(|kind| kind.on_threads(counts))
            .collect()
    }

    /// Builds the workers that these runs need.
    pub fn build(&self, engines: &[Engine], workloads: &[Workload]) -> Result<()> {
        if self.options.no_build {
            return Ok(());
        }
        let programs = || workloads.iter().map(|workload| &workload.program);
        let kinds = engines.iter().map(|engine| engine.kind);
        let kinds = kinds.filter(|kind| programs().any(|program| kind.supports(program)));
        let variants = kinds.clone().filter_map(Kind::feature);
        let features = programs()
            .map(|program| program.name)
            .chain(variants)
            .collect();
        let workers: BTreeSet<_> = kinds.map(Kind::worker).collect();
        workers
            .into_iter()
            .try_for_each(|worker| cargo::build(worker, &features))
    }

    /// Runs the workload on each engine that supports it, and checks the results.
    pub fn measure(&mut self, engines: &[Engine], workload: &Workload) -> Result<Vec<Measurement>> {
        let supports = |engine: &&Engine| engine.kind.supports(&workload.program);
        let (engines, options) = (
            Vec::from_iter(engines.iter().filter(supports).copied()),
            self.options,
        );
        self.compare(&workload.name, &engines, |engine, digest| {
            worker::run(options, engine, workload, digest)
        })
    }

    /// The same, where `start` makes one run, with digests if it is told to.
    pub fn compare(
        &mut self,
        name: &str,
        engines: &[Engine],
        start: impl Fn(Engine, bool) -> Result<Run>,
    ) -> Result<Vec<Measurement>> {
        let mut runs: Vec<(Engine, Run)> = Vec::new();
        for &engine in engines {
            // Checksums tie the other runs to the first, so one slow digest is enough.
            let first = runs.iter().all(|(_, run)| run.ending != Ending::Finished);
            let mut digest = first && self.expected.has_digest(name);
            let run = self.best(|| start(engine, mem::take(&mut digest)))?;
            announce(name, engine, &run);
            runs.push((engine, run));
        }
        let verdicts: Vec<_> = (0..runs.len())
            .map(|at| self.judge(name, &runs, at))
            .collect();
        let measurement = |((engine, run), verdict)| Measurement {
            engine,
            run,
            verdict,
        };
        Ok(runs.into_iter().zip(verdicts).map(measurement).collect())
    }

    /// Runs a worker that checks its own answer, and fails if that is wrong.
    pub fn measure_checked(
        &mut self,
        name: &str,
        engine: Engine,
        command: &mut Command,
    ) -> Result<Measurement> {
        let run = self.best(|| worker::follow(self.options, command))?;
        announce(name, engine, &run);
        let verdict = self.unfinished(name, engine, &run).unwrap_or("as expected");
        Ok(Measurement {
            engine,
            run,
            verdict,
        })
    }

    fn best(&self, mut once: impl FnMut() -> Result<Run>) -> Result<Run> {
        let mut best = once()?;
        let mut spent = best.seconds();
        for _ in 1..self.options.runs {
            if best.ending != Ending::Finished || spent * 5.0 > self.options.limit.as_secs_f64() {
                break;
            }
            let run = once()?;
            spent += run.seconds();
            if run.ending != Ending::Finished {
                return Ok(run);
            }
            if let Some(difference) = check::differences(&run, &best).pop() {
                let ending = Ending::Failed(format!("two of its runs differ: {difference}"));
                return Ok(Run { ending, ..run });
            }
            if run.seconds() < best.seconds() {
                best = Run {
                    outputs: best.outputs,
                    ..run
                };
            }
        }
        Ok(best)
    }

    /// The verdict on a run that gave no answer.
    fn unfinished(&mut self, workload: &str, engine: Engine, run: &Run) -> Option<&'static str> {
        match &run.ending {
            Ending::Finished => None,
            Ending::TimeLimit => Some("time limit"),
            Ending::MemoryLimit => Some("memory limit"),
            Ending::Failed(status) => {
                self.faults.push(format!(
                    "{workload} on {engine}: the worker failed ({status})"
                ));
                Some("FAILED")
            }
        }
    }

    fn judge(&mut self, workload: &str, runs: &[(Engine, Run)], at: usize) -> &'static str {
        let (engine, run) = &runs[at];
        if let Some(verdict) = self.unfinished(workload, *engine, run) {
            return verdict;
        }
        let mut finished = runs
            .iter()
            .filter(|(_, run)| run.ending == Ending::Finished);
        let has_company = finished.clone().count() > 1;
        let mut differences = self.expected.differences(workload, run);
        // The first finished run with the most outputs stands for all: polonius-engine has fewer.
        let most = finished.clone().map(|(_, run)| run.outputs.len()).max();
        if let Some((other, reference)) = finished.find(|(_, run)| Some(run.outputs.len()) == most)
        {
            let found = check::differences(run, reference);
            differences.extend(
                found
                    .iter()
                    .map(|difference| format!("{difference} on {other}")),
            );
        }
        for difference in differences.iter().take(SHOWN) {
            self.faults
                .push(format!("{workload} on {engine}: {difference}"));
        }
        match (
            differences.is_empty(),
            self.expected.covers(workload),
            has_company,
        ) {
            (false, ..) => "WRONG",
            (true, true, _) => "as expected",
            (true, false, true) => "compared",
            (true, false, false) => "alone",
        }
    }
}

fn announce(workload: &str, engine: Engine, run: &Run) {
    let stopped = if run.ending == Ending::Finished {
        ""
    } else {
        ", unfinished"
    };
    let (seconds, megabytes) = (number(run.seconds()), number(run.megabytes()));
    eprintln!("{workload} on {engine}: {seconds} s, {megabytes} MB{stopped}");
}
