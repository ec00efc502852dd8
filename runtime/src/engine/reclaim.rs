//! Frees memory between the strata of a run that will not be continued.
//!
//! A relation is freed after the last stratum that reads it. Secondary indexes may be *evicted*
//! sooner, because they can be built again. That pays because a large program reads each wide
//! relation through many indexes, and reads most of those indexes in only one stratum.
//!
//! With `c` as the only output:
//!
//! ```text
//! stratum                         freed afterwards
//! a(x, y) :- edge(x, y), x < y;   edge
//! b(x) :- a(x, y), a(y, x);       nothing, as the next stratum reads a and b
//! c(y) :- b(x), a(x, y);          a, b, and any secondary indexes of c
//! ```

use terrine_common::sorted::Sort;
use terrine_plan::{IdVec, IndexId, Kind, Plan, PlanId, RelationId, StratumId};

use super::database::Database;
use crate::trace::CodePath;
use crate::tuning::Tuning;

pub(super) struct Reclaimer {
    /// An index is evicted at most once, so that no index is built more than twice.
    was_evicted: IdVec<IndexId, bool>,
    /// For each relation, the number of strata that have yet to solve it or to read it.
    users: IdVec<RelationId, usize>,
}

impl Reclaimer {
    pub fn new(plan: &Plan) -> Self {
        let mut users = IdVec::beside(&plan.relations, |_| 0);
        (plan
            .outputs
            .strata
            .iter()
            .flat_map(|&stratum| plan[stratum].uses()))
        .for_each(|relation| users[relation] += 1);
        Self {
            was_evicted: IdVec::beside(&plan.indexes, |_| false),
            users,
        }
    }

    /// Evicts idle indexes before a stratum starts, sparing those that the stratum is likely to
    /// read.
    pub fn before(&mut self, stratum: StratumId, database: &mut Database, tuning: &Tuning) {
        let plan = database.plan;
        database.epoch += 1;
        let seeds = plan[stratum]
            .rules
            .iter()
            .flat_map(|&rule| &plan[rule].seeds);
        let recursive = (plan[stratum].relations.iter()).flat_map(|&relation| &plan[relation].late);
        for &version in seeds.chain(recursive) {
            let version = &plan[version];
            for &index in version
                .live
                .iter()
                .chain(&version.settled)
                .chain(&version.driver)
            {
                database.last_read[index] = database.epoch;
            }
        }
        self.evict(database, tuning);
    }

    /// Frees the relations that this stratum was the last to use. An output keeps its rows, and
    /// loses only its secondary indexes.
    pub fn after(&mut self, stratum: StratumId, database: &mut Database) {
        for relation in database.plan[stratum].uses() {
            self.users[relation] -= 1;
            match (self.users[relation], database.plan[relation].output) {
                (0, false) => database.clear(relation),
                (0, true) => database.drop_secondary_indexes(relation),
                _ => {}
            }
        }
    }

    /// Drops idle indexes, which the next stratum is not expected to read, until their total size
    /// is a small share of the relations' size. The indexes that have gone unread the longest go
    /// first.
    fn evict(&mut self, database: &mut Database, tuning: &Tuning) {
        let plan = database.plan;
        let mut held: usize = database
            .relations
            .iter()
            .map(|state| state.words().len())
            .sum();
        let mut idle = Vec::new();
        for index in (0..plan.indexes.len()).map(IndexId::at) {
            let Some(table) = database.built(index) else {
                continue;
            };
            let relation = plan[index].relation;
            if index == relation.primary()
                && database.relations[relation].twin.is_none()
                && !matches!(plan[relation].kind, Kind::Given(_))
            {
                held += table.size();
            } else if !self.was_evicted[index] && database.last_read[index] < database.epoch {
                idle.push((database.last_read[index], table.size(), index));
            }
        }
        idle.order();
        let mut total: usize = idle.iter().map(|(_, size, _)| size).sum();
        let room = (held / tuning.rows_per_idle_row).max(tuning.least_idle_words);
        for (_, size, index) in idle {
            if total > room {
                tuning.note(CodePath::EvictedIndex);
                (total, self.was_evicted[index]) = (total - size, true);
                database.drop_index(index);
            }
        }
    }
}
