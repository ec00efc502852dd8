//! All that is known about one instance's inputs, and how it follows their changes.
//!
//! Only net changes count, and only they pass from one stratum to the next.

use std::cell::Cell;

use terrine_common::{Error, ErrorKind};
use terrine_plan::{Answer, IdVec, Kind, Plan, RelationId, Role, StratumId};
use terrine_profile::Counters;

use super::database::{Change, Changes, Database};
use super::fixpoint::StratumSolver;
use super::input::{Edits, Feed, Stamp};
use super::join::{Executor, OrderChooser, Pause, RunContext};
use super::limits::RunPosition;
use super::proof::{Explainer, Heights, Printer};
use super::reclaim::Reclaimer;
use super::side_by_side::solve_side_by_side;
use super::snapshot::Snapshot;
use crate::clock::Instant;
use crate::storage::Word;
use crate::tuning::{Tuning, over_capacity};

pub(crate) struct Model {
    plan: &'static Plan,
    database: Database,
    /// For each given relation: what the database holds of it, and what the outputs have seen.
    stamps: IdVec<RelationId, (Stamp, Stamp)>,
    /// How the given relations differ from what the outputs have seen. Empty if none does.
    changes: Option<Changes>,
    /// The values that the dictionaries had beyond the words of the rows, after the first run.
    surplus: Option<usize>,
    /// Whether the outputs' fields show the last update.
    pub is_shown: bool,
    /// What the last run learnt of join orders. Present if the outputs' strata are at a fixpoint.
    solved: Option<OrderChooser>,
    /// Measured when the first proof of that fixpoint is asked for.
    heights: Option<Heights>,
    /// For each query, by its answers: the inputs for which its lasting strata are solved.
    prepared: IdVec<RelationId, Option<Vec<Stamp>>>,
    /// The steps after which a run for a query's sake was last given up.
    pub abandoned_run: u64,
}

impl Model {
    pub fn new(plan: &'static Plan) -> Self {
        Self {
            plan,
            database: Database::new(plan),
            stamps: IdVec::beside(&plan.relations, |_| Default::default()),
            changes: None,
            surplus: None,
            is_shown: false,
            solved: None,
            heights: None,
            prepared: IdVec::default(),
            abandoned_run: 0,
        }
    }

    fn feed<'f>(&self, feeds: &[&'f dyn Feed], relation: RelationId) -> &'f dyn Feed {
        match self.plan[relation].kind {
            Kind::Given(feed) => feeds[feed],
            _ => unreachable!("a goal lists only given relations as given"),
        }
    }

    /// Whether every input of which it holds rows was cleared, so that little is likely to stay.
    pub fn is_obsolete(&self, stamps: &[Stamp]) -> bool {
        let relations = self.plan.relations.iter().zip(self.stamps.iter());
        let held = relations.filter_map(|(relation, held)| match relation.kind {
            Kind::Given(feed) if held.0.rows > 0 => Some(stamps.get(feed)?.epoch == held.0.epoch),
            _ => None,
        });
        held.reduce(|one, other| one || other) == Some(false)
    }

    /// Whether dictionaries of so many values are mostly of ones that no row has any longer.
    pub fn is_cluttered(&mut self, values: usize, tuning: &Tuning) -> bool {
        let live = self.database.live_words();
        let surplus = *self.surplus.get_or_insert(values.saturating_sub(live));
        values.saturating_sub(tuning.least_stale_values) / 2 > live.saturating_add(surplus)
    }

    /// The rows of the inputs that a run reads.
    pub fn input_rows(&self, feeds: &[&dyn Feed]) -> usize {
        let given = self.plan.outputs.given.iter();
        given
            .map(|&relation| self.feed(feeds, relation).stamp().rows)
            .sum()
    }

    /// Whether the outputs' strata were solved for exactly these inputs.
    pub fn is_current(&self, feeds: &[&dyn Feed]) -> bool {
        let same = |&relation: &RelationId| {
            let (now, (held, seen)) = (self.feed(feeds, relation).stamp(), self.stamps[relation]);
            now == seen && now == held
        };
        self.solved.is_some() && self.plan.outputs.given.iter().all(same)
    }

    /// Brings the database's copy of each given relation up to date, and encodes the literals.
    fn load(
        &mut self,
        given: &[RelationId],
        feeds: &[&dyn Feed],
        context: &RunContext<'_>,
    ) -> Result<(), Error> {
        given.iter().try_for_each(|&relation| {
            let loaded = self.load_one(relation, self.feed(feeds, relation), context);
            loaded.map_err(|error| error.by_input(&self.plan[relation].name))
        })?;
        for literal in &self.plan.literals[self.database.literals.len()..] {
            let word = (context.rules.get()).literal(literal, context.tuning.most_values)?;
            self.database.literals.push(word);
        }
        Ok(())
    }

    /// For a run that solves the strata in its own way, and that keeps nothing.
    pub fn load_inputs(
        &mut self,
        feeds: &[&dyn Feed],
        context: &RunContext<'_>,
    ) -> Result<&mut Database, Error> {
        self.load(&self.plan.outputs.given, feeds, context)?;
        Ok(&mut self.database)
    }

    /// Takes the rows of a given relation of which it has none.
    pub fn adopt(&mut self, relation: RelationId, words: Vec<Word>, stamp: Stamp) {
        let state = &mut self.database.relations[relation];
        state.rows = stamp.rows;
        *state.words_mut() = words;
        self.stamps[relation].0 = stamp;
    }

    fn load_one(
        &mut self,
        relation: RelationId,
        feed: &dyn Feed,
        context: &RunContext<'_>,
    ) -> Result<(), Error> {
        let (now, held, tuning) = (feed.stamp(), self.stamps[relation].0, context.tuning);
        if now == held {
            return Ok(());
        }
        if now.rows > tuning.most_input_rows {
            return Err(over_capacity(tuning.most_input_rows as u64, "rows"));
        }
        let (position, database) = (RunPosition::default(), &mut self.database);
        let inserter = context.inserter(&position);
        let encode = |first: usize, words: &mut Vec<Word>| {
            words.reserve((now.rows - first) * context.plan.primary(relation).width());
            (first..now.rows)
                .step_by(tuning.rows_per_check)
                .try_for_each(|start| {
                    context.limits.check(&position)?;
                    feed.encode(
                        start..now.rows.min(start + tuning.rows_per_check),
                        tuning.most_values,
                        words,
                    )
                })
        };
        let is_followed =
            self.solved.is_some() && self.plan.outputs.given.binary_search(&relation).is_ok();
        if !is_followed && now.epoch != held.epoch {
            database.clear(relation);
            encode(0, database.relations[relation].words_mut())?;
            database.note_given(relation, inserter)?;
        } else if !is_followed && now.extends(held) && !database.is_edited(relation) {
            encode(held.rows, database.relations[relation].words_mut())?;
            database.note_given(relation, inserter)?;
        } else {
            let mut edits = Edits::default();
            encode(
                feed.edits(held, tuning.most_values, &mut edits)?,
                &mut edits.present,
            )?;
            let change = database.edit_given(relation, &edits, inserter)?;
            if is_followed {
                self.changes.get_or_insert_with(|| no_changes(context.plan))[relation]
                    .then(change, inserter)?;
            }
        }
        self.stamps[relation].0 = now;
        Ok(())
    }

    /// Solves what the outputs need, keeping all that the changes to the inputs cannot reach. If
    /// they were solved before, it also gives the changes, of which those of the `tracked`
    /// relations are complete.
    pub fn update(
        &mut self,
        (feeds, context): (&[&dyn Feed], &RunContext<'_>),
        tracked: &[RelationId],
        one_shot: bool,
        pause: Option<Pause<'_>>,
    ) -> Result<(Counters, Option<Changes>), Error> {
        let (plan, goal) = (self.plan, &self.plan.outputs);
        (self.heights, self.is_shown) = (None, false);
        let timed = context.recorder.map(|recorder| (recorder, Instant::now()));
        self.load(&goal.given, feeds, context)?;
        if let Some((recorder, started)) = timed {
            let mut recording = recorder.lock();
            recording.encoding = started.elapsed();
            recording.is_continued = self.solved.is_some();
        }
        goal.given
            .iter()
            .for_each(|&relation| self.stamps[relation].1 = self.stamps[relation].0);
        let mut reclaimer = one_shot.then(|| Reclaimer::new(plan));
        let mut solver = StratumSolver::new(Executor::new(context, &mut self.database));
        solver.runner().pause = pause;
        let mut changes = self.solved.take().map(|orders| {
            solver.runner().orders = orders;
            (
                self.changes.take().unwrap_or_else(|| no_changes(plan)),
                wanted_changes(plan, tracked),
            )
        });
        solver.executor().position.strata = goal.strata.len();
        let given: usize = (goal.given.iter())
            .map(|&relation| solver.executor().rows(relation))
            .sum();
        for (done, &stratum) in goal.strata.iter().enumerate() {
            let is_large =
                given + solver.executor().position.rows >= context.tuning.rows_worth_lanes;
            if changes.is_none()
                && is_large
                && solve_side_by_side(&goal.strata[done..], &mut solver, reclaimer.as_mut())?
            {
                break;
            }
            let (relations, executor) =
                (plan[stratum].relations.iter().copied(), solver.executor());
            if let Some(reclaimer) = &mut reclaimer {
                reclaimer.before(stratum, executor.database, context.tuning);
            }
            if let Some((changes, wanted)) = &mut changes {
                let counted = relations
                    .clone()
                    .filter(|&relation| plan[relation].role != Role::Auxiliary);
                executor.position.rows += counted
                    .map(|relation| executor.rows(relation))
                    .sum::<usize>();
                solver.update(stratum, changes, wanted)?;
            } else {
                solver.solve(stratum)?;
            }
            let runner = solver.runner();
            for relation in relations {
                runner.counters.rows[relation] = runner.executor.database.visible_rows(relation);
            }
            if let Some(reclaimer) = &mut reclaimer {
                reclaimer.after(stratum, runner.executor.database);
            }
        }
        let runner = solver.into_runner();
        if context.tuning.trace.is_some() {
            runner.executor.database.note_forms(context.tuning);
        }
        self.solved = Some(
            runner
                .orders
                .carried_over(changes.is_some(), context.tuning),
        );
        Ok((runner.counters, changes.map(|(changes, _)| changes)))
    }

    /// Solves a query's own strata, and leaves the others as they are. None if that would take more
    /// than about `most_steps`.
    pub fn answer(
        &mut self,
        &Answer {
            ref goal,
            rows: answers,
        }: &Answer,
        (feeds, context): (&[&dyn Feed], &RunContext<'_>),
        most_steps: Option<u64>,
    ) -> Result<Option<Snapshot>, Error> {
        self.load(&goal.given, feeds, context)?;
        let (lasting, varying) = goal.strata.split_at(goal.lasting);
        let is_input =
            |&&relation: &&RelationId| self.plan[relation].kind != Kind::Given(feeds.len() - 1);
        let inputs = goal.given.iter().filter(is_input);
        let inputs = Vec::from_iter(inputs.map(|&relation| self.stamps[relation].0));
        if self.prepared.is_empty() {
            self.prepared = IdVec::beside(&self.database.plan.relations, |_| None);
        }
        let is_prepared = self.prepared[answers].replace(inputs.clone()) == Some(inputs);
        if !is_prepared {
            self.clear(lasting);
        }
        let has_given_up = Cell::new(false);
        let give_up = |_| {
            has_given_up.set(true);
            Err(Error::new(
                ErrorKind::Cancelled,
                "the query's steps are spent",
            ))
        };
        let mut solver = StratumSolver::new(Executor::new(context, &mut self.database));
        solver.runner().pause = most_steps.map(|at| Pause { at, work: &give_up });
        let strata = if is_prepared { varying } else { &goal.strata };
        solver.executor().position.strata = strata.len();
        let mut count = 0;
        for &stratum in strata {
            match solver.solve(stratum) {
                Err(_) if has_given_up.get() => break,
                other => other?,
            }
            count += 1;
        }
        if count + varying.len() < strata.len() {
            self.prepared[answers] = None;
        }
        let rows = (!has_given_up.get()).then(|| self.snapshot(answers));
        self.clear(varying);
        Ok(rows)
    }

    fn clear(&mut self, strata: &[StratumId]) {
        let relations = strata
            .iter()
            .flat_map(|&stratum| &self.plan[stratum].relations);
        relations.for_each(|&relation| self.database.clear(relation));
    }

    /// The model is current.
    pub fn explainer<'a>(
        &'a mut self,
        context: &'a RunContext<'a>,
        printer: Printer<'a>,
    ) -> Explainer<'a> {
        Explainer {
            context,
            database: &mut self.database,
            heights: &mut self.heights,
            printer,
        }
    }

    pub fn snapshot(&mut self, relation: RelationId) -> Snapshot {
        self.database.snapshot(relation)
    }
}

fn no_changes(plan: &Plan) -> Changes {
    IdVec::beside(&plan.relations, |_| Change::default())
}

/// For each relation, whether the user or a later stratum needs its change.
fn wanted_changes(plan: &Plan, tracked: &[RelationId]) -> IdVec<RelationId, bool> {
    let mut wanted = IdVec::beside(&plan.relations, |_| false);
    let read = plan
        .outputs
        .strata
        .iter()
        .flat_map(|&stratum| &plan[stratum].reads);
    read.chain(tracked)
        .for_each(|&relation| wanted[relation] = true);
    wanted
}
