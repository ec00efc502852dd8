//! The round in which each row first appeared, kept by blocks of 32 members so that it stays small
//! where sets are dense.

use terrine_common::Error;
use terrine_plan::{IdVec, Kind, Plan, RelationId, Role};

use crate::storage::{KeyInterner, MAX_COLUMNS, Table, Word, chunk_of};
use crate::tuning::Tuning;

pub(crate) struct HeightLog {
    plan: &'static Plan,
    relations: IdVec<RelationId, Arrivals>,
    /// For each round, its deltas. A small one has its rows, end to end in the relation's layout.
    rounds: Vec<Vec<(RelationId, Option<Vec<Word>>)>>,
}

struct Arrivals {
    /// A row's key followed by its member's block.
    blocks: KeyInterner,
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

impl HeightLog {
    pub fn new(plan: &'static Plan) -> Self {
        let arrivals = |relation| Arrivals {
            blocks: KeyInterner::new(plan.primary(relation).width()),
            latest: Vec::new(),
            entries: Vec::new(),
        };
        Self {
            plan,
            relations: IdVec::beside(&plan.relations, arrivals),
            rounds: Vec::new(),
        }
    }

    pub fn begin_round(&mut self) {
        self.rounds.push(Vec::new());
    }

    /// The row is in column order. Any row of a given relation has height 0.
    pub fn height(&self, relation: RelationId, row: &[Word]) -> Option<usize> {
        if let Kind::Given(_) = self.plan[relation].kind {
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
    pub fn small_round(&self, relation: RelationId, round: usize) -> Option<Vec<Word>> {
        let deltas = self
            .rounds
            .get(round)?
            .iter()
            .filter(|(other, _)| *other == relation);
        Some(
            deltas
                .map(|(_, rows)| rows.as_deref())
                .collect::<Option<Vec<_>>>()?
                .concat(),
        )
    }

    /// Notes rows of the present round.
    pub fn record(
        &mut self,
        relation: RelationId,
        delta: &Table,
        tuning: &Tuning,
    ) -> Result<(), Error> {
        let (round, described) = (self.rounds.len() - 1, &self.plan[relation]);
        let flat = || {
            delta.iter().flat_map(|(key, set)| {
                set.members()
                    .flat_map(|word| key.iter().copied().chain([word]))
            })
        };
        self.rounds[round].push((
            relation,
            (delta.rows() <= tuning.small_round).then(|| flat().collect()),
        ));
        if described.role == Role::Auxiliary {
            return Ok(());
        }
        let (arrivals, mut words) = (&mut self.relations[relation], [0; MAX_COLUMNS]);
        for (key, set) in delta.iter() {
            words[..key.len()].copy_from_slice(key);
            for [block, mask] in set.chunks() {
                words[key.len()] = block;
                let (number, at) = (
                    arrivals.blocks.intern(&words[..=key.len()], tuning)?,
                    arrivals.entries.len() as u32,
                );
                arrivals.latest.resize(arrivals.blocks.len(), at);
                let earlier = std::mem::replace(&mut arrivals.latest[number], at);
                arrivals.entries.push(Arrival {
                    mask,
                    round: round as u32,
                    earlier,
                });
                tuning.check_keys(arrivals.entries.len())?;
            }
        }
        Ok(())
    }
}
