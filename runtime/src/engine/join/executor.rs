//! The state that firings read and write, and the preparation of each.

use terrine_common::Error;
use terrine_plan::{IdVec, IndexId, RelationId, Role, RuleId, VersionId};

use super::allowance::Allowance;
use super::compiled::Indexes;
use super::context::RunContext;
use super::driver::Driver;
use super::firing::{Firing, PendingByThread};
use super::ordering::with_order;
use super::output::{Head, RuleOutput};
use super::slots::Slots;
use super::witness::WitnessSearch;
use crate::engine::database::Database;
use crate::engine::limits::RunPosition;
use crate::engine::metering::Meter;
use crate::engine::parallel::Inserter;
use crate::storage::{RowSource, Table};

pub(crate) struct Executor<'a> {
    pub context: &'a RunContext<'a>,
    pub database: &'a mut Database,
    /// What negations and aggregates read, if not `database`.
    pub settled: Option<&'a mut Database>,
    pub position: RunPosition,
    pub pending: IdVec<RelationId, PendingByThread>,
    /// Whether rules are asked for rows that their heads have already.
    pub is_retracting: bool,
    /// In a cluster, for each rule, whether it does not apply. Otherwise empty.
    pub dormant: Vec<bool>,
    /// The relation of a driver that has come from another process, which may have no row here.
    pub visitor: Option<RelationId>,
    /// That of the next firing.
    pub(super) allowance: Allowance,
    pub meter: Option<Box<Meter>>,
}

impl AsMut<Allowance> for Executor<'_> {
    fn as_mut(&mut self) -> &mut Allowance {
        &mut self.allowance
    }
}

impl<'a> Executor<'a> {
    pub fn new(context: &'a RunContext<'a>, database: &'a mut Database) -> Self {
        Self {
            context,
            database,
            settled: None,
            is_retracting: false,
            dormant: Vec::new(),
            visitor: None,
            allowance: Allowance::unlimited(),
            meter: context.recorder.map(Meter::new),
            position: RunPosition::default(),
            pending: IdVec::beside(&context.plan.relations, |_| {
                PendingByThread::new(context.tuning)
            }),
        }
    }

    #[inline]
    pub fn inserter(&self) -> Inserter<'_> {
        self.context.inserter(&self.position)
    }

    /// The visible rows of a relation.
    #[inline]
    pub fn rows(&self, relation: RelationId) -> usize {
        self.database.relations[relation].rows
    }

    /// The visible rows of all of a rule's atoms.
    pub(super) fn rows_required(&self, rule: RuleId) -> usize {
        let required = self.context.plan[rule].required.iter();
        required.map(|&relation| self.rows(relation)).sum()
    }

    /// Notes how many rows a relation has come to have.
    #[inline]
    pub fn set_rows(&mut self, relation: RelationId, rows: usize) {
        let before = std::mem::replace(&mut self.database.relations[relation].rows, rows);
        if self.context.plan[relation].role != Role::Auxiliary {
            self.position.rows = (self.position.rows + rows).saturating_sub(before);
        }
    }

    /// A rule derives nothing, and its code must not run, while one of its atoms has no row.
    #[inline]
    fn can_fire(&self, rule: RuleId) -> bool {
        let mut required = self.context.plan[rule].required.iter();
        required.all(|&relation| self.rows(relation) > 0 || self.visitor == Some(relation))
            && self.dormant.get(rule.0) != Some(&true)
    }

    /// Whether firing the rule could add a row. A relation of no columns can have only one.
    pub fn is_worth_firing(&self, rule: RuleId) -> bool {
        let head = self.context.plan[rule].head;
        let has_row = || self.rows(head) > 0 || !self.pending[head].is_empty();
        self.can_fire(rule)
            && !(self.context.plan[head].nullary && !self.is_retracting && has_row())
    }

    /// Builds those of the indexes that it lacks. A profile charges that to the `reader`.
    pub fn build(&mut self, indexes: &[IndexId], reader: Option<VersionId>) -> Result<(), Error> {
        let inserter = self.context.inserter(&self.position);
        match &mut self.meter {
            None => self.database.build(indexes, inserter),
            Some(meter) => meter.build((self.database, inserter), indexes, reader),
        }
    }

    /// Rows of the index's relation, or else all of them, in its layout. The table is not kept.
    pub(super) fn project(
        &mut self,
        index: IndexId,
        rows: Option<&Table>,
        reader: VersionId,
    ) -> Result<Table, Error> {
        let lap = self.meter.as_mut().map(|meter| meter.start());
        let table = match rows {
            Some(rows) => (self.database).project(index, RowSource::Grouped(rows), self.inserter()),
            None => self.database.project_all(index, self.inserter()),
        };
        if let Some((meter, lap)) = self.meter.as_mut().zip(lap) {
            meter.end_build(lap, (index, table.as_ref().ok()), Some(reader));
        }
        table
    }

    /// Builds the indexes that the version lacks.
    pub(super) fn prepare(&mut self, version: VersionId) -> Result<(), Error> {
        self.position.rule = Some(self.context.plan[version].rule);
        let (described, inserter) = (
            &self.context.plan[version],
            self.context.inserter(&self.position),
        );
        let mut build = |database: &mut Database, indexes| match &mut self.meter {
            None => database.build(indexes, inserter),
            Some(meter) => meter.build((database, inserter), indexes, Some(version)),
        };
        build(self.database, &described.live)?;
        let settled = self.settled.as_deref_mut().unwrap_or(self.database);
        build(settled, &described.settled)?;
        for read in &described.ordered {
            let index = read.index;
            let settled = self.settled.as_deref_mut().filter(|_| read.settled);
            let table = settled.unwrap_or(self.database).ordered_mut(index);
            if !table.unsorted.is_empty() {
                let lap = self.meter.as_mut().map(|meter| meter.start());
                with_order(
                    &self.context.plan[index],
                    self.context.rules.get(),
                    |order| {
                        inserter.alone(None, |insertion, buffers| {
                            table.settle(order, insertion.cancel, buffers.tuning)
                        })
                    },
                )?;
                if let Some((meter, lap)) = self.meter.as_mut().zip(lap) {
                    meter.end_sort(lap, index, version);
                }
            }
        }
        Ok(())
    }

    /// About the work of building the indexes that a version's positive atoms lack.
    pub fn cost_to_prepare(&self, version: VersionId) -> usize {
        let (described, database) = (&self.context.plan[version], &self.database);
        let ordered = described.ordered.iter().filter(|read| !read.settled);
        let ordered = ordered.map(|read| database.cost_to_order(read.index));
        let live = described
            .live
            .iter()
            .map(|&index| database.cost_to_build(index));
        live.chain(ordered).sum()
    }

    /// A firing of a version that is prepared, and its head's pending rows.
    #[inline(always)]
    pub(super) fn firing(&mut self, version: VersionId) -> (Firing<'_>, &mut PendingByThread) {
        let described = &self.context.plan[version];
        self.position.rule = Some(described.rule);
        let firing = Firing {
            described,
            indexes: Indexes {
                live: self.database,
                settled: self.settled.as_deref().unwrap_or(self.database),
                slots: Slots(&[]),
            },
            head: Head {
                relation: described.head,
                merged: described.merges,
                is_retracting: self.is_retracting,
                database: self.database,
                gauge: self.meter.as_ref().map(|meter| &meter.gauges[version]),
                limits: self.context.limits,
                position: &self.position,
                memos: self.context.memos,
                allowance: &self.allowance,
            },
        };
        (firing, &mut self.pending[described.head])
    }

    /// Runs a version of a witness rule.
    pub fn search(
        &mut self,
        version: VersionId,
        driver: Driver<'_>,
        search: WitnessSearch<'_>,
    ) -> Result<(), Error> {
        let context = self.context;
        if !self.can_fire(context.plan[version].rule) {
            return Ok(());
        }
        self.prepare(version)?;
        let (firing, pending) = self.firing(version);
        let (rules, mut buffers) = (context.rules.get(), context.threads.buffers());
        // Written out, so that its lifetime can be as short as the output's.
        let mut search = WitnessSearch {
            found: search.found,
            trail: search.trail,
            ..search
        };
        let mut output = RuleOutput::new(&firing.head, rules, &mut pending.own, &mut buffers)
            .searching(&mut search);
        (driver.parts()).try_for_each(|groups| firing.run(groups, rules, &mut output))
    }
}
