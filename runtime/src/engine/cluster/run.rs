//! One run of a cluster: checks with the other processes that all have the same inputs, and then
//! solves the strata in order.

use std::cell::RefCell;

use terrine_common::{Error, ErrorKind, Mesh, Session, Traffic};
use terrine_plan::{Condition, IdVec, RelationId};
use terrine_profile::Counters;

use super::applying::{Demand, is_helper, is_whole, last_uses, placed};
use super::post::Post;
use super::stratum::{Rounds, Tally, Total};
use super::values::{Domains, Values};
use crate::engine::database::Database;
use crate::engine::fixpoint::StratumSolver;
use crate::engine::join::{Executor, RunContext};
use crate::engine::limits::RunPosition;
use crate::engine::reclaim::Reclaimer;
use crate::trace::CodePath;
use crate::values::fingerprint;

const RUNNING: u64 = 0;

/// What a run leaves behind besides its rows, for gathering the outputs and for statistics.
#[derive(Clone)]
pub(crate) struct Outcome {
    /// For each domain, the first word that may mean different values in different processes.
    pub shared: Vec<u64>,
    pub traffic: Traffic,
    pub steps: u64,
}

/// Runs this process's part of the program. `database` must hold the inputs. Afterwards it holds
/// this process's share of the outputs.
pub(crate) fn run(
    (mesh, domains): (&dyn Mesh, &Domains<'_>),
    context: &RunContext<'_>,
    database: &mut Database,
) -> Result<(Counters, Outcome), Error> {
    let (plan, check) = (context.plan, || {
        context.limits.check(&RunPosition::default())
    });
    Session::hold(mesh, RUNNING, &check, |mut session| {
        let shared = agree_on_words(&mut session, domains)?;
        let sizes = (mesh.processes(), context.tuning.most_values);
        let mut values = Values::new(
            (domains, &shared),
            (context.rules.get(), plan.cluster()),
            sizes,
        );
        agree_on_inputs(&mut session, &mut values, database)?;
        let post = RefCell::new(Post::new(session, values, plan, context.tuning));
        let mut solver = StratumSolver::new(Executor::new(context, database));
        solver.runner().courier = Some(&post);
        solve_all(&mut solver, &post)?;
        let (runner, traffic) = (solver.into_runner(), post.borrow().session.traffic());
        Ok((
            runner.counters,
            Outcome {
                shared,
                traffic,
                steps: runner.steps,
            },
        ))
    })
}

fn agree_on_words(session: &mut Session<'_>, domains: &Domains<'_>) -> Result<Vec<u64>, Error> {
    let own = Vec::from_iter(domains.iter().map(|domain| domain.survey()));
    let votes = session.share(own.as_flattened())?;
    let is_agreed = |at: usize| votes.iter().all(|vote| vote.as_chunks().0[at] == own[at]);
    Ok((0..own.len())
        .map(|at| own[at][0] * u64::from(is_agreed(at)))
        .collect())
}

/// Fails unless all processes have the same rows in each input. The digest of an input is a sum
/// over its rows, so the processes may have the rows in different orders.
fn agree_on_inputs(
    session: &mut Session<'_>,
    values: &mut Values<'_>,
    database: &Database,
) -> Result<(), Error> {
    let plan = database.plan;
    let digest = |&relation: &RelationId| {
        let (words, domains) = (
            database.relations[relation].words(),
            &placed(plan, relation).domains,
        );
        let hash = |row: &[u32]| {
            (domains.iter().zip(row)).fold(1, |hash, (&domain, &word)| {
                fingerprint(&(hash, values.hash(domain, word)))
            })
        };
        words
            .chunks_exact(plan.primary(relation).width())
            .map(hash)
            .fold(0, u64::wrapping_add)
    };
    let votes = session.share(&Vec::from_iter(plan.outputs.given.iter().map(digest)))?;
    for (process, vote) in votes.iter().enumerate() {
        if let Some(at) = (0..vote.len()).find(|&at| vote[at] != votes[0][at]) {
            let (name, [first, other]) = (
                &plan[plan.outputs.given[at]].name,
                [0, process].map(|process| session.mesh.name_of(process)),
            );
            let message = format!(
                "{other} has other rows for the input `{name}` than {first}; every process needs all of the same inputs"
            );
            return Err(Error::new(ErrorKind::Io, message));
        }
    }
    Ok(())
}

fn solve_all(solver: &mut StratumSolver<'_>, post: &RefCell<Post<'_>>) -> Result<(), Error> {
    let executor = solver.executor();
    let (plan, tuning) = (executor.context.plan, executor.context.tuning);
    let (mut demand, mut reclaimer, last_uses) =
        (Demand::new(plan), Reclaimer::new(plan), last_uses(plan));
    let mut tally = Tally {
        totals: IdVec::beside(&plan.relations, |relation: RelationId| Total {
            rows: executor.rows(relation),
            words: executor.database.relations[relation].words().len(),
        }),
        others: 0,
        whole: 0,
    };
    let strata = Vec::from_iter(
        plan.outputs
            .strata
            .iter()
            .copied()
            .filter(|&stratum| !is_helper(plan, stratum)),
    );
    let is_alone = post.borrow().session.mesh.processes() == 1;
    (executor.dormant, executor.position.strata) = (vec![true; plan.rules.len()], strata.len());
    for (done, &stratum) in strata.iter().enumerate() {
        let is_small = |&relation: &RelationId| {
            is_alone || tally.totals[relation].words <= tuning.most_copied_words
        };
        for own in demand.start(stratum, is_small, &mut solver.executor().dormant) {
            reclaimer.before(own, solver.executor().database, tuning);
            solver.executor().position.stratum = done;
            solver.within_limits(own, |solver| {
                let rounds = Rounds::new(post, own, solver.executor()).solve(solver, &mut tally)?;
                solver.runner().counters.rounds[own] = rounds;
                solver.finish(own)
            })?;
        }
        let runner = solver.runner();
        for relation in plan
            .relation_ids()
            .filter(|&relation| last_uses[relation] == Some(stratum))
        {
            runner.counters.rows[relation] = tally.totals[relation].rows;
            // Each row of an output must be in exactly one share, so only process 0 keeps an output
            // that is whole in every process.
            match plan[relation].output
                && (post.borrow().session.mesh.process() == 0 || !is_whole(plan, relation))
            {
                true => runner.executor.database.drop_secondary_indexes(relation),
                false => runner.executor.database.clear(relation),
            }
        }
    }
    let mut rules = plan.cluster().rules.iter().zip(&solver.executor().dormant);
    if rules.any(|(rule, dormant)| !dormant && matches!(rule.condition, Condition::UnlessSmall(_)))
    {
        tuning.note(CodePath::Reserve);
    }
    Ok(())
}
