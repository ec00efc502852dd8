//! The *model* is all that is known about one instance: its encoded inputs and the rows derived
//! from them. This module brings the model up to date when the inputs change.
//!
//! Only net changes count, and only net changes pass from one stratum to the next:
//!
//! ```text
//! path(x, y) :- edge(x, y);
//! path(x, z) :- path(x, y), edge(y, z);
//! cyclic(x) :- path(x, x);
//!
//! After a run with edge(1, 2), the user inserts (2, 3) and (3, 1), and removes (3, 1).
//!
//! edge     gains (2, 3)
//! path     gains (2, 3) and (1, 3)
//! cyclic   does not change, and never sees the cycle
//! ```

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
    /// For each given relation, two stamps: that of the rows in the database, and that of the rows
    /// from which the outputs were derived. A query can load newer rows than the outputs have seen.
    stamps: IdVec<RelationId, (Stamp, Stamp)>,
    /// How the given relations differ from the rows that the outputs were derived from. `None` if
    /// no edit has been loaded since.
    changes: Option<Changes>,
    /// How many more values the dictionaries had than the rows had words, after the first run.
    /// `is_cluttered` does not count that many values as stale.
    surplus: Option<usize>,
    /// True if the outputs' fields show the result of the last update.
    pub is_shown: bool,
    /// What the last run learnt about join orders. `Some` only if the outputs' strata are at a
    /// fixpoint.
    solved: Option<OrderChooser>,
    /// The heights of the rows in the present fixpoint, measured when the first proof is asked for.
    heights: Option<Heights>,
    /// For each query, indexed by the relation of its answers: the stamps of the inputs for which
    /// the query's lasting strata are solved. Lasting strata do not depend on the arguments.
    prepared: IdVec<RelationId, Option<Vec<Stamp>>>,
    /// The steps that a run started for a query had taken when the run was last given up, or
    /// `u64::MAX` if such a run failed. Later queries give demand more steps in proportion.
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

    /// True if every input of which the model holds rows has been cleared or replaced since, so
    /// that few derived rows are likely to stay. False if the model holds no input rows.
    pub fn is_obsolete(&self, stamps: &[Stamp]) -> bool {
        let relations = self.plan.relations.iter().zip(self.stamps.iter());
        let held = relations.filter_map(|(relation, held)| match relation.kind {
            Kind::Given(feed) if held.0.rows > 0 => Some(stamps.get(feed)?.epoch == held.0.epoch),
            _ => None,
        });
        held.reduce(|one, other| one || other) == Some(false)
    }

    /// True if most values in the dictionaries are no longer in any row. `values` is the number of
    /// values in the dictionaries.
    pub fn is_cluttered(&mut self, values: usize, tuning: &Tuning) -> bool {
        let live = self.database.live_words();
        let surplus = *self.surplus.get_or_insert(values.saturating_sub(live));
        values.saturating_sub(tuning.least_stale_values) / 2 > live.saturating_add(surplus)
    }

    /// The total number of rows in the inputs that a run reads.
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

    /// Brings the database's copy of each relation in `given` up to date, and encodes the plan's
    /// literals.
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

    /// Loads the inputs and returns the database. This is for a cluster's run, which solves the
    /// strata in its own way and keeps no model.
    pub fn load_inputs(
        &mut self,
        feeds: &[&dyn Feed],
        context: &RunContext<'_>,
    ) -> Result<&mut Database, Error> {
        self.load(&self.plan.outputs.given, feeds, context)?;
        Ok(&mut self.database)
    }

    /// Takes `words` as the rows of a given relation. The model must have no rows of that relation.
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

    /// Solves the strata that the outputs need, and keeps all rows that the changes to the inputs
    /// cannot reach.
    ///
    /// If the strata were solved before, also returns the relations' changes. The changes of the
    /// `tracked` relations are complete, and those of other relations need not be.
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

    /// Solves a query's own strata and returns the answers. Other strata are left as they are.
    /// Returns `None` if solving would take more than about `most_steps` steps.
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

    /// Borrows the model for questions about its rows. The model must be up to date with the
    /// inputs.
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

/// For each relation, whether the user or a later stratum needs to know how the relation changed.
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
