//! The state that firings read and write, and the building of indexes before each firing.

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
    /// The database that negations and aggregates read, if that is not `database`. Proofs put the
    /// finished relations of the run here.
    pub settled: Option<&'a mut Database>,
    pub position: RunPosition,
    pub pending: IdVec<RelationId, PendingByThread>,
    /// True during a retraction, which needs rules to report even rows that are visible already.
    pub is_retracting: bool,
    /// In a cluster, true for each rule that must not fire. Outside a cluster the list is empty.
    pub dormant: Vec<bool>,
    /// In a cluster, the driver's relation while the driver's rows come from another process. A
    /// rule may then fire although that relation has no row in this process.
    pub visitor: Option<RelationId>,
    /// The allowance of the next firing.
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

    /// The number of visible rows of a relation.
    #[inline]
    pub fn rows(&self, relation: RelationId) -> usize {
        self.database.relations[relation].rows
    }

    /// The total number of visible rows in the relations that the rule requires.
    pub(super) fn rows_required(&self, rule: RuleId) -> usize {
        let required = self.context.plan[rule].required.iter();
        required.map(|&relation| self.rows(relation)).sum()
    }

    /// Records a relation's new number of rows, and updates the total that the row limit applies
    /// to.
    #[inline]
    pub fn set_rows(&mut self, relation: RelationId, rows: usize) {
        let before = std::mem::replace(&mut self.database.relations[relation].rows, rows);
        if self.context.plan[relation].role != Role::Auxiliary {
            self.position.rows = (self.position.rows + rows).saturating_sub(before);
        }
    }

    /// False if the rule is dormant, or a relation that it requires is empty. The rule then derives
    /// nothing, and its code must not run.
    #[inline]
    fn can_fire(&self, rule: RuleId) -> bool {
        let mut required = self.context.plan[rule].required.iter();
        required.all(|&relation| self.rows(relation) > 0 || self.visitor == Some(relation))
            && self.dormant.get(rule.0) != Some(&true)
    }

    /// True if firing the rule could add a row. A relation with no columns can have only one row,
    /// so its rules are skipped once that row is derived, except in a retraction.
    pub fn is_worth_firing(&self, rule: RuleId) -> bool {
        let head = self.context.plan[rule].head;
        let has_row = || self.rows(head) > 0 || !self.pending[head].is_empty();
        self.can_fire(rule)
            && !(self.context.plan[head].nullary && !self.is_retracting && has_row())
    }

    /// Builds each of `indexes` that is not built yet. A profile charges the work to `reader`.
    pub fn build(&mut self, indexes: &[IndexId], reader: Option<VersionId>) -> Result<(), Error> {
        let inserter = self.context.inserter(&self.position);
        match &mut self.meter {
            None => self.database.build(indexes, inserter),
            Some(meter) => meter.build((self.database, inserter), indexes, reader),
        }
    }

    /// Arranges `rows` in the index's layout, or all rows of the index's relation if `rows` is
    /// `None`. The database does not keep the returned table.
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

    /// Builds the indexes that the version reads, and sorts any new rows of its ordered indexes.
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

    /// Estimates the steps of building the missing indexes that a version's positive atoms read.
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

    /// Sets up a firing of a version, and returns it with the pending rows of the version's head.
    /// The version must be prepared.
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
        // The search is rebuilt field by field, so that its lifetime can shrink to the output's.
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
