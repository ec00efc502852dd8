//! The height of each row's least proof.
//!
//! All rules run again as one recursion, in strict rounds, while negations and aggregates read the
//! finished relations. The round in which a row first appears is its height. The compiler's own
//! relations catch up within a round, and so add nothing to it.

use super::backlog::Backlog;
use super::evaluation::{Evaluation, Setting};
use super::firing::Driver;
use super::plan::{Kind, Plan, Role};
use super::store::Store;
use crate::Error;
use crate::storage::{Keys, MAX_COLUMNS, Table, Word, chunk_of};

/// A round's new rows are kept up to this many for a relation.
const SMALL_BATCH: usize = 64;

/// The rows as the strict rounds derived them, and when they did.
pub(crate) struct Heights {
    pub store: Store,
    pub log: Log,
}

pub(crate) struct Log {
    plan: &'static Plan,
    relations: Vec<Arrivals>,
    /// For each round, its batches. A small one has its rows, end to end in the relation's layout.
    rounds: Vec<Vec<(usize, Option<Vec<Word>>)>>,
}

struct Arrivals {
    /// A row's key followed by its member's block.
    blocks: Keys,
    /// For each block, its latest entry.
    latest: Vec<u32>,
    entries: Vec<Arrival>,
}

#[derive(Clone, Copy)]
struct Arrival {
    mask: u32,
    round: u32,
    /// The block's entry before this one, or this one itself.
    earlier: u32,
}

impl Log {
    /// The row is in column order. Any row of a given relation has height 0.
    pub fn height(&self, relation: usize, row: &[Word]) -> Option<usize> {
        if let Kind::Given(_) = self.plan.relations[relation].kind {
            return Some(0);
        }
        let arrivals = &self.relations[relation];
        self.plan.primary(relation).split(row, |key, member| {
            let [block, bit] = chunk_of(member);
            let mut at = arrivals.latest[arrivals.blocks.find(&[key, &[block]].concat())?];
            loop {
                match arrivals.entries[at as usize] {
                    Arrival { mask, round, .. } if mask & bit != 0 => return Some(round as usize),
                    Arrival { earlier, .. } if earlier == at => return None,
                    Arrival { earlier, .. } => at = earlier,
                }
            }
        })
    }

    /// The rows that a relation gained in a round, unless they were many.
    pub fn small_batch(&self, relation: usize, round: usize) -> Option<Vec<Word>> {
        let batches = self
            .rounds
            .get(round)?
            .iter()
            .filter(|(other, _)| *other == relation);
        Some(
            batches
                .map(|(_, rows)| rows.as_deref())
                .collect::<Option<Vec<_>>>()?
                .concat(),
        )
    }

    fn record(&mut self, relation: usize, batch: &Table) {
        let (round, described) = (self.rounds.len() - 1, &self.plan.relations[relation]);
        let flat = || {
            batch.iter().flat_map(|(key, set)| {
                set.members()
                    .flat_map(|word| key.iter().copied().chain([word]))
            })
        };
        self.rounds[round].push((
            relation,
            (batch.rows() <= SMALL_BATCH).then(|| flat().collect()),
        ));
        if described.role == Role::Auxiliary {
            return;
        }
        let (arrivals, mut words) = (&mut self.relations[relation], [0; MAX_COLUMNS]);
        for (key, set) in batch.iter() {
            words[..key.len()].copy_from_slice(key);
            for [block, mask] in set.chunks() {
                words[key.len()] = block;
                let (number, at) = (
                    arrivals.blocks.intern(&words[..=key.len()]),
                    arrivals.entries.len() as u32,
                );
                arrivals.latest.resize(arrivals.blocks.len(), at);
                let earlier = std::mem::replace(&mut arrivals.latest[number], at);
                arrivals.entries.push(Arrival {
                    mask,
                    round: round as u32,
                    earlier,
                });
            }
        }
    }
}

impl Heights {
    /// `finished` holds the outputs' strata, solved.
    pub fn measure(setting: Setting<'_>, finished: &mut Store) -> Result<Self, Error> {
        let plan = setting.plan;
        let mut store = finished.given_only();
        let arrivals = |relation| Arrivals {
            blocks: Keys::new(plan.primary(relation).width()),
            latest: Vec::new(),
            entries: Vec::new(),
        };
        let mut evaluation = Evaluation::new(setting, &mut store);
        evaluation.settled = Some(finished);
        let mut rounds = Rounds {
            evaluation,
            log: Log {
                plan,
                relations: (0..plan.relations.len()).map(arrivals).collect(),
                rounds: Vec::new(),
            },
            next_round: Vec::new(),
            this_round: Vec::new(),
        };
        rounds.run()?;
        let log = rounds.log;
        Ok(Self { store, log })
    }
}

struct Rounds<'a> {
    evaluation: Evaluation<'a>,
    log: Log,
    /// The user's relations that have mail, perhaps with repeats; and the compiler's.
    next_round: Vec<usize>,
    this_round: Vec<usize>,
}

impl Rounds<'_> {
    fn run(&mut self) -> Result<(), Error> {
        self.seed(true)?;
        loop {
            self.log.rounds.push(Vec::new());
            let relations = std::mem::take(&mut self.next_round);
            self.advance(&relations)?;
            if self.log.rounds.len() == 1 {
                self.seed(false)?;
            }
            while let Some(relation) = self.this_round.pop() {
                self.advance(&[relation])?;
            }
            if self.next_round.is_empty() {
                return Ok(());
            }
        }
    }

    /// Starts the rules whose rows are leaves, or the others.
    fn seed(&mut self, leaves: bool) -> Result<(), Error> {
        let plan = self.log.plan;
        let rules = plan
            .outputs
            .strata
            .iter()
            .flat_map(|&stratum| plan.strata[stratum].rules);
        for &rule in rules.filter(|&&rule| plan.rules[rule].leaf == leaves) {
            self.evaluation.seed(rule)?;
            self.notice(plan.rules[rule].head);
        }
        Ok(())
    }

    fn notice(&mut self, relation: usize) {
        if self.evaluation.has_mail(relation) {
            match self.log.plan.relations[relation].role {
                Role::Auxiliary => self.this_round.push(relation),
                _ => self.next_round.push(relation),
            }
        }
    }

    /// All of the relations' mail becomes visible before any rule sees some of it, so that none is
    /// derived again.
    fn advance(&mut self, relations: &[usize]) -> Result<(), Error> {
        let (plan, mut batches) = (self.log.plan, Vec::new());
        for &relation in relations {
            let mut batch = Table::EMPTY;
            let adopted = (self.evaluation).admit(relation, &mut Backlog::Rounds, &mut batch)?;
            if adopted.is_none() {
                self.evaluation.update_views(relation, &batch)?;
            }
            let rows = adopted.unwrap_or_else(|| batch.into());
            if !rows.is_empty() {
                self.log.record(relation, &rows);
                batches.push((relation, rows));
            }
        }
        for (relation, rows) in batches {
            for &version in plan.relations[relation].readers {
                self.evaluation.fire(version, Driver::Table(&rows))?;
                self.notice(plan.head(version));
            }
        }
        Ok(())
    }
}
