//! Answers a query: from the relations that a run has finished, or else on demand, which derives
//! only the rows that the query's arguments ask for.
//!
//! Demand can cost many times as much as a whole run, and a run can be endless where demand is not.
//! So if demand takes long, the two *race*: the run pauses whenever its steps have doubled, and
//! demand then starts afresh, with a fixed share of the run's steps as its allowance. If the run
//! wins, its rows are kept for later calls.
//!
//! With the released tuning and 1,000 input rows:
//!
//! ```text
//! demand   gives up after  18,384 steps
//! run      pauses at      294,144 steps
//! demand   gives up after  36,768 steps, an eighth of the run's
//! run      pauses at      588,288 steps
//! demand   finishes within 73,536 steps, so the run is abandoned
//! ```

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use terrine_common::{Error, ErrorKind};
use terrine_plan::{Answer, Query};

use super::input::Feed;
use super::join::{Pause, RunContext};
use super::model::Model;
use super::snapshot::Snapshot;
use crate::trace::CodePath;

type Call<'a, 'c> = (&'a [&'a dyn Feed], &'a RunContext<'c>);

pub(super) fn answer(
    model: &mut Model,
    query: &Query,
    call: Call<'_, '_>,
) -> Result<Snapshot, Error> {
    let (feeds, tuning) = (call.0, call.1.tuning);
    if query.after_run.is_some() && !model.is_current(feeds) {
        let steps = tuning.least_demand_steps
            + tuning.demand_steps_per_row * model.input_rows(feeds) as u64;
        let steps = steps.max(model.abandoned_run / tuning.run_steps_per_demand_step);
        if let Some(rows) = model.answer(&query.on_demand, call, Some(steps))? {
            return Ok(rows);
        }
        if let Some(rows) = race(model, &query.on_demand, call, steps)? {
            return Ok(rows);
        }
    }
    let after_run = query.after_run.as_ref().filter(|_| model.is_current(feeds));
    let way = after_run.inspect(|_| tuning.note(CodePath::AnsweredAfterRun));
    let rows = model.answer(way.unwrap_or(&query.on_demand), call, None)?;
    Ok(rows.unwrap_or_default())
}

/// Races a run against demand, which is known to need more than `steps` steps.
///
/// Returns the answers if demand wins. After `None` the model is up to date, unless the run failed.
/// The run's failure is not returned, because demand may never meet the same failure.
fn race(
    model: &mut Model,
    demand: &Answer,
    call: Call<'_, '_>,
    steps: u64,
) -> Result<Option<Snapshot>, Error> {
    let (feeds, context) = call;
    context.tuning.note(CodePath::RacedQuery);
    let share = context.tuning.run_steps_per_demand_step;
    let (rival, outcome) = (RefCell::new(Model::new(context.plan)), RefCell::new(None));
    let is_rivals_turn = Cell::new(false);
    let try_demand = |spent: u64| {
        let rival = &mut *rival.borrow_mut();
        rival.abandoned_run = spent;
        is_rivals_turn.set(true);
        let ended = rival.answer(demand, call, Some(spent / share)).transpose();
        is_rivals_turn.set(false);
        match ended {
            None => Ok(()),
            ended => {
                outcome.replace(ended);
                Err(Error::new(ErrorKind::Cancelled, "demand has won"))
            }
        }
    };
    let pause = Pause {
        at: steps.saturating_mul(2 * share),
        work: &try_demand,
    };
    let (limits, threads) = (&context.limits.fork(), &context.threads.fork());
    let own = RunContext {
        limits,
        threads,
        ..*context
    };
    let run = catch_unwind(AssertUnwindSafe(|| {
        model.update((feeds, &own), &[], false, Some(pause))
    }));
    match run {
        Ok(Ok(_)) => {}
        Err(panic) if is_rivals_turn.get() => resume_unwind(panic),
        _ => *model = rival.into_inner(),
    }
    if outcome.borrow().is_none() && !model.is_current(feeds) {
        // The run failed. Later queries would meet the same failure, so they do not race.
        model.abandoned_run = u64::MAX;
    }
    outcome.into_inner().transpose()
}
