//! Where a rule puts its results: into its thread's pending rows for the rule's head.
//!
//! The output also counts the rule's *steps*. They decide when limits are checked, which join order
//! wins, and whether threads share the work. For example:
//!
//! ```text
//! step()                  an iteration of a loop: one step
//! add([3], 1)             derives 3 -> {1}, and costs STEPS_PER_KEY as the key has changed
//! add([3], 2)             derives 3 -> {2} for the same key, at no further cost
//! add_set([4], members)   costs STEPS_PER_KEY, and a step for every CHUNKS_PER_STEP chunks
//! ```

use terrine_common::Error;
use terrine_plan::{Kind, Relation, RelationId, Role};

use super::allowance::Allowance;
use super::memos::Memos;
use super::merge::{MergeValues, merger};
use super::records::{ConvertRecords, RecordWords};
use super::witness::WitnessSearch;
use crate::engine::cells::Cells;
use crate::engine::database::Database;
use crate::engine::limits::{Limits, RunPosition};
use crate::engine::metering::Gauge;
use crate::storage::{
    CancelCheck, Insertion, Intersection, Pending, Set, Table, ThreadBuffers, Word,
};
use crate::tuning::Tuning;

/// The relation that a firing derives rows for. All threads of the firing share this.
pub(super) struct Head<'a> {
    pub relation: RelationId,
    pub merged: bool,
    /// True in a retraction, which also wants the derived rows that the relation already has.
    pub is_retracting: bool,
    pub database: &'a Database,
    /// The version's gauge, if the run has a profile.
    pub gauge: Option<&'a Gauge>,
    pub limits: &'a Limits<'a>,
    pub position: &'a RunPosition,
    pub memos: &'a Memos,
    pub allowance: &'a Allowance,
}

impl Head<'_> {
    /// The rows that need not be derived again.
    #[inline]
    pub fn known(&self) -> &Table {
        if self.is_retracting {
            Table::NONE
        } else {
            self.database.primary(self.relation)
        }
    }

    /// True if the head's pending rows count towards the row limit. Only those of plain and merged
    /// relations do, because a relation of another kind may yet refuse its rows.
    fn is_counted(&self) -> bool {
        let Relation { role, kind, .. } = &self.database.plan[self.relation];
        !self.is_retracting
            && *role != Role::Auxiliary
            && (*kind == Kind::Plain || kind.is_merged())
    }
}

/// What a `RuleOutput` needs from generated code.
pub trait HeadRules: MergeValues + ConvertRecords {}

/// Receives the rows of a rule's head, and meters the rule's work.
pub struct RuleOutput<'a> {
    head: &'a Head<'a>,
    merged: bool,
    /// True if the head is merged, or a profile samples its rows. The two cases share a flag so
    /// that `add` makes only one test for an ordinary row.
    is_special: bool,
    rules: &'a dyn HeadRules,
    pending: &'a mut Pending,
    buffers: &'a mut ThreadBuffers,
    /// The steps left until the next check of the limits. Each check resets this to `granted`.
    budget: i64,
    granted: i64,
    spent: u64,
    derivations: u64,
    /// The number of times that a derived row had another key than the row before.
    groups: u64,
    /// Present while a witness rule runs.
    search: Option<&'a mut WitnessSearch<'a>>,
}

impl<'a> RuleOutput<'a> {
    #[inline]
    pub(super) fn new(
        head: &'a Head<'a>,
        rules: &'a dyn HeadRules,
        pending: &'a mut Pending,
        buffers: &'a mut ThreadBuffers,
    ) -> Self {
        let granted = head.limits.interval;
        buffers.shared_part.forget();
        Self {
            head,
            merged: head.merged,
            is_special: head.merged || head.gauge.is_some_and(Gauge::is_sampled),
            rules,
            pending,
            buffers,
            budget: granted,
            granted,
            spent: 0,
            derivations: 0,
            groups: 0,
            search: None,
        }
    }

    /// The output for a witness rule, which derives nothing and reports to `search`.
    pub(super) fn searching(mut self, search: &'a mut WitnessSearch<'a>) -> Self {
        self.search = Some(search);
        self
    }

    /// The search that a witness rule reports to. Only a witness rule or a check may call this.
    pub fn witness(&mut self) -> &mut WitnessSearch<'a> {
        (self.search.as_deref_mut()).expect("witness rules run only in a search")
    }

    /// How large a dictionary may grow.
    #[inline]
    #[must_use]
    pub fn most_values(&self) -> usize {
        self.buffers.tuning.most_values
    }

    #[inline]
    pub(super) fn records(&self, ty: usize) -> RecordWords<'a> {
        RecordWords {
            ty,
            known: &self.head.database.records[ty],
            rules: self.rules,
        }
    }

    /// A number that changes whenever aggregates must forget the results that they remember.
    #[must_use]
    pub fn epoch(&self) -> usize {
        self.head.memos.epoch()
    }

    pub(super) fn memos(&self) -> &'a Memos {
        self.head.memos
    }

    /// True if enough work was done, since the count of steps was `steps`, that an aggregate's
    /// result is worth remembering.
    pub(super) fn has_taken_long(&self, steps: u64) -> bool {
        self.steps() - steps > self.buffers.tuning.steps_worth_remembering
    }

    /// Counts one step of a loop, and fails if the run must stop.
    #[inline]
    pub fn step(&mut self) -> Result<(), Error> {
        self.budget -= 1;
        if self.budget < 0 {
            self.check()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn check(&mut self) -> Result<(), Error> {
        self.spent = self.steps();
        self.budget = self.granted;
        if let Err(spent) = self.head.allowance.check(self.spent) {
            self.pending.close(&mut self.buffers.union);
            return Err(spent);
        }
        self.check_limits().inspect_err(|_| self.note_unfinished())
    }

    /// Reports the work so far to the profile. A firing that a limit stops returns no `Work`, yet
    /// is often the very firing that the user wants to see.
    #[cold]
    fn note_unfinished(&self) {
        if let Some(gauge) = self.head.gauge {
            gauge.note_unfinished(self.steps(), self.derivations);
        }
    }

    fn check_limits(&mut self) -> Result<(), Error> {
        self.pending.check_capacity()?;
        let head = self.head;
        let room = head
            .limits
            .rows_left(head.position)
            .filter(|_| head.is_counted());
        let must_count =
            room.is_some_and(|rows| self.pending.might_exceed(rows, &self.buffers.union));
        if must_count || self.pending.is_overfull(|| head.known()) {
            return self.consolidate();
        }
        head.limits.check(head.position)
    }

    /// Consolidates the pending rows, and then checks the limits with the remaining rows counted
    /// in.
    #[cold]
    fn consolidate(&mut self) -> Result<(), Error> {
        let (head, mut position) = (self.head, *self.head.position);
        head.limits.note_activity(&position);
        let merge = merger(self.rules, head.relation, head.limits);
        let check = || head.limits.check(head.position);
        let insertion = Insertion {
            merge: self.merged.then_some(&merge),
            cancel: &CancelCheck::new(head.limits.tuning, &check),
        };
        self.pending.close(&mut self.buffers.union);
        let rows = self
            .pending
            .consolidate(head.known(), &insertion, self.buffers)?;
        // In a merged relation, a value for a known key adds no row. Assume that every known key
        // has such a value, so that the count is never too high.
        let replaced = usize::from(self.merged) * head.known().rows();
        let new = usize::from(head.is_counted()) * rows.saturating_sub(replaced);
        // In a cluster, other processes may already have the pending rows. So their number is only
        // a lower bound on the total, and is not added to it.
        position.rows = match head.database.plan.partitioning {
            Some(_) => position.rows.max(new),
            None => position.rows + new,
        };
        head.limits.check(&position)
    }

    /// Shortens the interval between checks, so that a trial stops soon after its allowance is
    /// spent.
    pub(super) fn check_often(&mut self) {
        self.granted = self.granted.min(self.buffers.tuning.steps_per_trial_check);
        self.budget = self.granted;
    }

    #[inline]
    pub(crate) fn steps(&self) -> u64 {
        self.spent + (self.granted - self.budget) as u64
    }

    /// The steps so far that sharing the firing among threads would save.
    #[inline]
    pub(crate) fn shareable_steps(&self) -> u64 {
        self.work()
            .shareable(self.head.known(), self.buffers.tuning)
    }

    #[inline]
    fn work(&self) -> Work {
        Work {
            steps: self.steps(),
            groups: self.groups,
            derivations: self.derivations,
        }
    }

    #[inline]
    fn charge_key(&mut self, has_changed: bool) {
        self.groups += u64::from(has_changed);
        self.budget -= i64::from(has_changed) * Tuning::STEPS_PER_KEY;
    }

    /// The words in all of `required` and none of `excluded`.
    #[inline]
    pub fn intersect<'m, 's: 'm>(
        &mut self,
        required: &'m mut [Set<'s>],
        excluded: &'m [Set<'m>],
    ) -> Intersection<'m> {
        let (intersect, cost) = Intersection::new(required, excluded);
        self.budget -= cost as i64;
        intersect
    }

    /// Derives one row.
    #[inline(never)]
    pub fn add(&mut self, key: &[Word], member: Word) {
        self.derivations += 1;
        if self.is_special {
            return match self.head.gauge {
                None => self.add_value(key, member),
                Some(gauge) => self.add_sampled(key, member, gauge),
            };
        }
        let turned = self.pending.add(key, member, &mut self.buffers.union);
        self.charge_key(turned);
    }

    #[inline(never)]
    fn add_sampled(&mut self, key: &[Word], member: Word, gauge: &Gauge) {
        gauge.note_row(key, member);
        if self.merged {
            return self.add_value(key, member);
        }
        let turned = self.pending.add(key, member, &mut self.buffers.union);
        self.charge_key(turned);
    }

    #[inline(never)]
    fn add_value(&mut self, key: &[Word], value: Word) {
        match self
            .rules
            .cells(self.head.relation)
            .filter(|_| self.has_cells())
        {
            Some(cells) => self.join_into(key, cells, &|cell| cells.join(cell, value)),
            None => self.add_word(key, value),
        }
    }

    /// Whether the head's values grow in place.
    #[inline]
    pub(crate) fn has_cells(&self) -> bool {
        self.head.database.relations[self.head.relation]
            .cells
            .is_some()
    }

    /// Calls `join` to add to the key's cell. If `join` returns true, the cell has changed, and a
    /// row is derived for the key so that the key appears in the next delta.
    pub(crate) fn join_into(
        &mut self,
        key: &[Word],
        cells: &dyn Cells,
        join: &dyn Fn(Word) -> bool,
    ) {
        let Some(open) = &self.head.database.relations[self.head.relation].cells else {
            return;
        };
        let known = self.head.known().get_or_empty(key).first();
        self.budget -= Tuning::STEPS_PER_KEY;
        match open.cell((key, known), cells, self.buffers.tuning) {
            Ok(cell) if join(cell) => self.add_word(key, cell),
            Ok(_) => {}
            Err(error) => self.head.limits.fail(&error),
        }
    }

    /// Counts a derivation that does not pass through `add`.
    #[inline]
    pub(crate) fn count_derivation(&mut self) {
        self.derivations += 1;
    }

    fn add_word(&mut self, key: &[Word], value: Word) {
        let merge = merger(self.rules, self.head.relation, self.head.limits);
        let turned = self.pending.add_value(key, value, merge);
        self.charge_key(turned);
        self.budget -= 1;
    }

    /// Derives a row for each member of a set.
    #[inline(never)]
    pub fn add_set(&mut self, key: &[Word], members: Set<'_>) {
        if self.merged {
            return members.members().for_each(|member| self.add(key, member));
        }
        if let Some(gauge) = self.head.gauge {
            self.derivations += gauge.note_set(key, members, (self.derivations, self.steps()));
        }
        let turned = self.pending.add_set(key, members, &mut self.buffers.union);
        self.charge_key(turned);
        self.budget -= members.weight() as i64 / Tuning::CHUNKS_PER_STEP;
    }

    /// Derives a row for each word of an intersection, other than those of `except`.
    #[inline(never)]
    pub fn add_intersection(
        &mut self,
        key: &[Word],
        required: &mut [Set<'_>],
        excluded: &[Set<'_>],
        except: &[Word],
    ) {
        if self.merged {
            let members = self
                .intersect(required, excluded)
                .filter(|member| !except.contains(member));
            return members.for_each(|member| self.add(key, member));
        }
        let searches = required.len() + excluded.len() > 1;
        let ThreadBuffers {
            intersector,
            shared_part,
            union,
            ..
        } = &mut *self.buffers;
        let is_three = required.len() == 3 && required[0].weight().min(required[1].weight()) > 1;
        let (members, lightest) = match is_three
            .then(|| shared_part.of(required, intersector))
            .flatten()
        {
            Some((part, cost)) => {
                let sets = &mut [part, required[2]];
                (
                    intersector.intersect(sets, excluded, except),
                    (cost + sets[0].weight()) as i64,
                )
            }
            None => (
                intersector.intersect(required, excluded, except),
                required[0].weight() as i64,
            ),
        };
        self.budget -= if searches {
            lightest
        } else {
            lightest / Tuning::CHUNKS_PER_STEP
        };
        if !members.is_empty() {
            if let Some(gauge) = self.head.gauge {
                let steps = self.spent + (self.granted - self.budget) as u64;
                self.derivations += gauge.note_set(key, members, (self.derivations, steps));
            }
            let turned = self.pending.add_set(key, members, union);
            self.charge_key(turned);
        }
    }

    /// Moves the last results into the pending rows, and returns the work that the rule has done.
    #[inline(always)]
    pub(crate) fn finish(&mut self) -> Result<Work, Error> {
        self.pending.close(&mut self.buffers.union);
        if self.pending.is_overfull(|| self.head.known()) {
            self.consolidate().inspect_err(|_| self.note_unfinished())?;
        }
        Ok(self.work())
    }
}

/// The work of a firing. `derivations` counts the rows derived, but includes the members of whole
/// sets only when profiling.
#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    pub steps: u64,
    /// The number of times that a derived row had another key than the row before.
    pub groups: u64,
    pub derivations: u64,
}

impl Work {
    /// The steps that sharing this work among threads would save. Unless the `head` table is split
    /// into shards, one thread must read the groups that the others derive, and that is deducted.
    #[inline]
    pub fn shareable(self, head: &Table, tuning: &Tuning) -> u64 {
        let foreign = self.groups * u64::from(!head.is_split());
        self.steps
            .saturating_sub(tuning.steps_per_foreign_group * foreign)
    }
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.steps += other.steps;
        self.groups += other.groups;
        self.derivations += other.derivations;
    }
}

impl std::iter::Sum for Work {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut total = Self::default();
        parts.for_each(|part| total += part);
        total
    }
}
