//! Evaluation: drives the compiled rules to a fixpoint, stratum by stratum, as the plan says.

mod admission;
mod backlog;
mod chase;
mod evaluation;
mod firing;
mod fixpoint;
mod guard;
mod heights;
mod intake;
mod kernel;
mod levels;
mod model;
pub mod plan;
mod prover;
mod race;
mod search;
mod sink;
mod snapshot;
mod store;
mod tally;
mod workers;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use kernel::{Feed, Kernel, Rules, Stamp, Views};
pub use sink::Sink;
pub(crate) use snapshot::{Cursor, Snapshot};
pub(crate) use tally::Tally;

use self::evaluation::Setting;
use self::guard::Guard;
use self::model::Model;
use self::plan::{Goal, Plan};
use self::prover::Describe;
use self::workers::{Workers, on_pool_thread};
use crate::storage::Word;
use crate::{Error, Options, Proof};

/// What an instance of a program keeps between runs.
pub struct Engine {
    plan: &'static Plan,
    kept: Mutex<Kept>,
}

#[derive(Default)]
struct Kept {
    /// Taken out while it is worked on, so that an error or a panic leaves none.
    model: Option<Model>,
    /// Whether the dictionaries may hold values.
    used: bool,
    last_run: Option<Tally>,
}

/// The parts of a program that are made for each call, as they borrow from the instance.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    /// The compiled rules.
    pub kernel: Kernel<'a>,
    /// The inputs, and then the arguments of a query.
    pub feeds: &'a [&'a dyn Feed],
}

/// Appends a row's words, unless it has a value that no relation has.
pub type Encode<'a> = &'a dyn Fn(&mut Vec<Word>) -> Option<()>;

/// The outputs of a run, by relation.
pub struct Results(Vec<Snapshot>);

impl Results {
    pub(crate) fn take(&mut self, relation: usize) -> Snapshot {
        std::mem::take(&mut self.0[relation])
    }
}

impl Engine {
    /// An engine that knows nothing yet.
    #[must_use]
    pub fn new(plan: &'static Plan) -> Self {
        Self {
            plan,
            kept: Mutex::default(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets a model of which nothing can be kept. Returns whether no word is in use any
    /// longer, so that the caller should start with empty dictionaries.
    pub fn restart(&mut self, inputs: &[Stamp]) -> bool {
        let kept = self.kept.get_mut().unwrap_or_else(PoisonError::into_inner);
        kept.last_run = None;
        kept.model.take_if(|model| model.is_obsolete(inputs));
        kept.model.is_none() && std::mem::take(&mut kept.used)
    }

    /// Lends the model to `work`, and keeps it only if that succeeds.
    fn with_model<T>(
        &self,
        kernel: Kernel<'_>,
        (options, threads): (&Options, Option<usize>),
        work: impl FnOnce(&mut Model, Setting<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let guard = Guard::new(options);
        let threads = if let Kernel::Local(_) = kernel {
            Some(1)
        } else {
            threads
        };
        let setting = Setting {
            plan: self.plan,
            kernel,
            guard: &guard,
            workers: &Workers::new(threads),
        };
        let mut kept = self.lock();
        kept.used = true;
        let mut model = kept.model.take().unwrap_or_else(|| Model::new(self.plan));
        let result = work(&mut model, setting)?;
        kept.model = Some(model).filter(|_| !options.one_shot);
        Ok(result)
    }

    /// Brings the outputs up to date with the inputs.
    pub fn run(&self, call: Call<'_>, options: &Options) -> Result<Results, Error> {
        let relations = self.plan.relations.iter().enumerate();
        let (tally, results) =
            self.with_model(call.kernel, (options, options.threads), |model, setting| {
                let tally = model.update(call.feeds, setting, options.one_shot)?;
                let outputs = relations.map(|(relation, described)| {
                    if described.output {
                        model.snapshot(relation)
                    } else {
                        Snapshot::Empty
                    }
                });
                Ok((tally, Results(outputs.collect())))
            })?;
        self.lock().last_run = Some(tally);
        Ok(results)
    }

    /// Solves a query's goal and gives the rows of its answers.
    pub(crate) fn answer(
        &self,
        call: Call<'_>,
        query: (&Goal, usize),
        options: &Options,
    ) -> Result<Snapshot, Error> {
        self.with_model(
            call.kernel,
            (options, shared_call_threads(options)),
            |model, setting| model.answer(query, call.feeds, setting),
        )
    }

    /// A proof of a row from the current inputs. A program that fails has none.
    pub fn prove(
        &self,
        call: Call<'_>,
        relation: usize,
        row: Encode<'_>,
        describe: Describe<'_>,
    ) -> Option<Proof> {
        let options = Options::new();
        let proof = self.with_model(
            call.kernel,
            (&options, shared_call_threads(&options)),
            |model, setting| {
                if !model.is_current(call.feeds) {
                    model.update(call.feeds, setting, false)?;
                }
                let mut words = Vec::new();
                row(&mut words).map_or(Ok(None), |()| {
                    model.prove(&(relation, words), setting, describe)
                })
            },
        );
        proof.ok().flatten()
    }

    pub(crate) fn plan(&self) -> &'static Plan {
        self.plan
    }

    /// All zero if there was none, or if it failed.
    pub(crate) fn last_run(&self) -> Tally {
        self.lock()
            .last_run
            .clone()
            .unwrap_or_else(|| Tally::new(self.plan))
    }
}

/// The threads for a call through `&self`, which other jobs of a pool may be making too.
fn shared_call_threads(options: &Options) -> Option<usize> {
    if on_pool_thread() {
        Some(1)
    } else {
        options.threads
    }
}
