//! The round in which each row first appeared. The log is kept by blocks of 32 members, so that it
//! stays small where sets are dense.
//!
//! Each block of each key has a chain of entries, one for each delta that added to the block. A
//! lookup follows the chain from the latest entry until a mask has the member. For `path`, stored
//! as `(to) -> {from}`, at key 4 and block 0:
//!
//! ```text
//! entry    members   round   earlier
//! 0        {3}       1       0          path(3, 4)
//! 1        {2}       2       0          path(2, 4)
//! 2        {1}       3       1          path(1, 4), the latest entry
//! ```

use terrine_common::Error;
use terrine_plan::{IdVec, Kind, Plan, RelationId, Role};

use crate::storage::{KeyInterner, MAX_COLUMNS, Table, Word, chunk_of};
use crate::tuning::Tuning;

pub(crate) struct HeightLog {
    plan: &'static Plan,
    relations: IdVec<RelationId, Arrivals>,
    /// For each round, the relation of each delta. A small delta also has its rows, end to end in
    /// the layout of the relation's primary index.
    rounds: Vec<Vec<(RelationId, Option<Vec<Word>>)>>,
}

struct Arrivals {
    /// Numbers the blocks. A block is identified by a row's key followed by the block of the
    /// member.
    blocks: KeyInterner,
    /// For each block, the position of its latest entry in `entries`.
    latest: Vec<u32>,
    entries: Vec<Arrival>,
}

#[derive(Clone, Copy)]
struct Arrival {
    mask: u32,
    round: u32,
    /// The position of the same block's previous entry. A block's first entry has its own position.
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

    /// Returns the height of a row in column order, or `None` if the log lacks the row. Any row of
    /// a given relation has height 0.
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

    /// Returns the rows that a relation gained in a round, or `None` if they were too many to keep.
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

    /// Records that the rows of `delta` appeared in the present round.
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
