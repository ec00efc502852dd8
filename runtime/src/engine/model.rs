//! All that is known about one instance's inputs, and how it follows their changes.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::evaluation::{Evaluation, Setting};
use super::fixpoint::Change;
use super::guard::Position;
use super::heights::Heights;
use super::kernel::{Feed, Stamp};
use super::plan::{Goal, Kind, Plan, Role, Stratum};
use super::prover::{Describe, Prover};
use super::race::Standing;
use super::search::Fact;
use super::snapshot::Snapshot;
use super::store::Store;
use super::tally::Tally;
use crate::{Error, Proof};

/// Rows encoded between two checks of the limits.
const ENCODING_STRIDE: usize = 1 << 15;

pub(crate) struct Model {
    plan: &'static Plan,
    pub store: Store,
    /// For each given relation: what the store holds of it, and what the outputs have seen.
    stamps: Vec<(Stamp, Stamp)>,
    /// Whether the outputs' strata are at a fixpoint.
    solved: bool,
    /// Measured when the first proof of that fixpoint is asked for.
    heights: Option<Heights>,
    /// What the last run learnt of each version's join orders.
    standings: Vec<Standing>,
    /// For each query, by its answers: the inputs for which its lasting strata are solved.
    prepared: BTreeMap<usize, Vec<Stamp>>,
}

impl Model {
    pub fn new(plan: &'static Plan) -> Self {
        Self {
            plan,
            store: Store::new(plan),
            stamps: vec![Default::default(); plan.relations.len()],
            solved: false,
            heights: None,
            standings: Vec::new(),
            prepared: BTreeMap::new(),
        }
    }

    fn feed<'f>(&self, feeds: &[&'f dyn Feed], relation: usize) -> &'f dyn Feed {
        match self.plan.relations[relation].kind {
            Kind::Given(feed) => feeds[feed],
            _ => unreachable!("a goal lists only given relations as given"),
        }
    }

    /// Whether every input of which it holds rows has lost some, so that nothing can be kept.
    pub fn is_obsolete(&self, stamps: &[Stamp]) -> bool {
        let held = (self.plan.relations.iter().zip(&self.stamps)).filter_map(|(relation, held)| {
            match relation.kind {
                Kind::Given(feed) if held.0.rows > 0 => Some(stamps.get(feed)?.extends(held.0)),
                _ => None,
            }
        });
        held.reduce(|one, other| one || other) == Some(false)
    }

    /// Whether the outputs' strata were solved for exactly these inputs.
    pub fn is_current(&self, feeds: &[&dyn Feed]) -> bool {
        let same = |&relation: &usize| {
            let (now, (held, seen)) = (self.feed(feeds, relation).stamp(), self.stamps[relation]);
            now == seen && now == held
        };
        self.solved && self.plan.outputs.given.iter().all(same)
    }

    /// Brings the store's copy of each given relation up to date.
    pub fn load(
        &mut self,
        given: &[usize],
        feeds: &[&dyn Feed],
        setting: Setting<'_>,
    ) -> Result<(), Error> {
        for &relation in given {
            let feed = self.feed(feeds, relation);
            let (now, mut held) = (feed.stamp(), self.stamps[relation].0);
            if !now.extends(held) {
                self.store.clear(relation);
                held = Stamp::default();
            }
            let words = &mut self.store.relations[relation].words;
            words.reserve((now.rows - held.rows) * self.plan.primary(relation).width());
            let position = Position::default();
            for start in (held.rows..now.rows).step_by(ENCODING_STRIDE) {
                setting.guard.check(&position)?;
                feed.encode(start..now.rows.min(start + ENCODING_STRIDE), words);
            }
            if now.rows > held.rows {
                self.store.note_given(relation, setting.crew(&position))?;
            }
            self.stamps[relation].0 = now;
        }
        Ok(())
    }

    /// Solves what the outputs need, keeping all that the changes to the inputs cannot reach.
    pub fn update(
        &mut self,
        feeds: &[&dyn Feed],
        setting: Setting<'_>,
        one_shot: bool,
    ) -> Result<Tally, Error> {
        let (plan, goal) = (self.plan, &self.plan.outputs);
        self.heights = None;
        self.load(goal.given, feeds, setting)?;
        let mut changes = self.take_changes();
        let resumable = std::mem::replace(&mut self.solved, true);
        let mut evaluation = Evaluation::new(setting, &mut self.store);
        if resumable {
            std::mem::swap(&mut evaluation.standings, &mut self.standings);
        }
        evaluation.position.strata = goal.strata.len();
        for &stratum in goal.strata {
            let described = &plan.strata[stratum];
            let relations = described.relations.iter().copied();
            evaluation.position.stratum += 1;
            if resumable && !is_invalid(plan, described, &changes) {
                let counted = relations
                    .clone()
                    .filter(|&r| plan.relations[r].role != Role::Auxiliary);
                evaluation.position.rows += counted
                    .map(|r| evaluation.store.relations[r].rows)
                    .sum::<usize>();
                evaluation.resume(stratum, &mut changes)?;
            } else {
                for relation in relations.clone().filter(|_| resumable) {
                    evaluation.store.clear(relation);
                    changes[relation] = Change::Replaced;
                }
                evaluation.solve(stratum)?;
            }
            for relation in relations {
                evaluation.tally.rows[relation] = snapshot(plan, evaluation.store, relation).len();
            }
            if one_shot {
                free_after(plan, stratum, evaluation.store);
            }
        }
        self.standings = evaluation.standings;
        for standing in &mut self.standings {
            *standing = standing.carried_over(resumable);
        }
        Ok(evaluation.tally)
    }

    fn take_changes(&mut self) -> Vec<Change> {
        let change = |(held, seen): &mut (Stamp, Stamp)| match std::mem::replace(seen, *held) {
            seen if !held.extends(seen) => Change::Replaced,
            seen if held.rows > seen.rows => Change::Appended(seen.rows),
            _ => Change::None,
        };
        self.stamps.iter_mut().map(change).collect()
    }

    /// Solves a query's own strata, which share only given relations with the rest.
    pub fn answer(
        &mut self,
        (goal, answers): (&Goal, usize),
        feeds: &[&dyn Feed],
        setting: Setting<'_>,
    ) -> Result<Snapshot, Error> {
        self.load(goal.given, feeds, setting)?;
        let (lasting, varying) = goal.strata.split_at(goal.lasting);
        let is_input = |&&relation: &&usize| {
            self.plan.relations[relation].kind != Kind::Given(feeds.len() - 1)
        };
        let inputs: Vec<_> = goal
            .given
            .iter()
            .filter(is_input)
            .map(|&relation| self.stamps[relation].0)
            .collect();
        let is_prepared = self.prepared.insert(answers, inputs.clone()) == Some(inputs);
        if !is_prepared {
            self.clear(lasting);
        }
        let mut evaluation = Evaluation::new(setting, &mut self.store);
        let strata = if is_prepared { varying } else { goal.strata };
        evaluation.position.strata = strata.len();
        for &stratum in strata {
            evaluation.position.stratum += 1;
            evaluation.solve(stratum)?;
        }
        let rows = self.snapshot(answers);
        self.clear(varying);
        Ok(rows)
    }

    fn clear(&mut self, strata: &[usize]) {
        let relations = strata
            .iter()
            .flat_map(|&stratum| self.plan.strata[stratum].relations);
        relations.for_each(|&relation| self.store.clear(relation));
    }

    /// A proof of the fact, if it holds. The model is current.
    pub fn prove(
        &mut self,
        fact: &Fact,
        setting: Setting<'_>,
        describe: Describe<'_>,
    ) -> Result<Option<Proof>, Error> {
        let primary = &self.plan.relations[fact.0].views[..1];
        self.store
            .build(primary, setting.crew(&Position::default()))?;
        if !self.store.contains(fact.0, &fact.1) {
            return Ok(None);
        }
        let heights = match &mut self.heights {
            Some(heights) => heights,
            none => none.insert(Heights::measure(setting, &mut self.store)?),
        };
        Prover::new(setting, heights, &mut self.store, describe).prove(fact)
    }

    pub fn snapshot(&self, relation: usize) -> Snapshot {
        snapshot(self.plan, &self.store, relation)
    }
}

fn snapshot(plan: &Plan, store: &Store, relation: usize) -> Snapshot {
    let primary = &store.tables[plan.relations[relation].views[0]];
    match (&store.relations[relation].classes, primary) {
        (Some(classes), _) => Snapshot::Classes(Arc::clone(classes)),
        (None, Some(table)) => Snapshot::Table(Arc::clone(table), plan.primary(relation)),
        (None, None) => Snapshot::Empty,
    }
}

/// Whether the changes below a stratum may have made some of its rows false.
fn is_invalid(plan: &Plan, stratum: &Stratum, changes: &[Change]) -> bool {
    let drivers = stratum
        .entries
        .iter()
        .filter_map(|&version| plan.versions[version].driver);
    let mut driven_by = drivers.map(|view| &changes[plan.views[view].relation]);
    driven_by.any(|change| matches!(change, Change::Replaced))
        || stratum
            .fragile
            .iter()
            .any(|&relation| !matches!(changes[relation], Change::None))
}

/// Frees each relation that no stratum after this one reads, but for the rows of an output.
fn free_after(plan: &Plan, stratum: usize, store: &mut Store) {
    for &relation in plan.strata[stratum].last_read {
        if plan.relations[relation].output {
            store.drop_views(relation, 1);
        } else {
            store.clear(relation);
        }
    }
}
