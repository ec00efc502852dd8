//! Where a compiled rule puts its results: into the thread's inbox for the rule's head. Results for
//! one key are united until the key changes.

use super::guard::{Guard, Position};
use super::kernel::Rules;
use super::search::Search;
use crate::storage::{Desk, Inbox, Known, Meet, Pace, Set, Table, Word};
use crate::{Error, ErrorKind};

/// A step is about one turn of a loop. Handing over a key's results counts as several.
const STEPS_PER_KEY: i64 = 3;
/// What a group in another thread's inbox costs beyond one in our own, unless threads also merge
/// them. Debug builds ignore this, so that tests share more work.
const STEPS_PER_FOREIGN_GROUP: u64 = if cfg!(debug_assertions) { 0 } else { 8 };
/// A set's chunks are added this many to a step.
const CHUNKS_PER_STEP: i64 = 4;

/// What all threads share while one version runs.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub relation: usize,
    pub known: &'a Table,
    pub merged: bool,
    /// Whether the row limit applies to the relation.
    pub counted: bool,
    pub profile: bool,
    pub guard: &'a Guard<'a>,
    pub position: &'a Position,
}

/// Receives the rows of a rule's head, and meters the rule's work.
pub struct Sink<'a> {
    target: &'a Target<'a>,
    rules: &'a dyn Rules,
    inbox: &'a mut Inbox,
    desk: &'a mut Desk,
    /// Steps left until the next check, of the `granted`.
    budget: i64,
    granted: i64,
    spent: u64,
    /// The steps after which a trial gives up.
    allowance: u64,
    derivations: u64,
    /// How often the key has changed.
    groups: u64,
    pub(super) search: Option<Box<Search<'a>>>,
}

impl<'a> Sink<'a> {
    #[inline]
    pub(crate) fn new(
        target: &'a Target<'a>,
        rules: &'a dyn Rules,
        (inbox, desk): (&'a mut Inbox, &'a mut Desk),
    ) -> Self {
        let granted = target.guard.interval();
        Self {
            target,
            rules,
            inbox,
            desk,
            budget: granted,
            granted,
            spent: 0,
            allowance: u64::MAX,
            derivations: 0,
            groups: 0,
            search: None,
        }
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
        if self.is_exhausted() {
            return Err(Error::new(ErrorKind::Cancelled, "the allowance is spent"));
        }
        let target = self.target;
        let room = target
            .guard
            .rows_left(target.position)
            .filter(|_| target.counted);
        let must_count = room.is_some_and(|rows| self.inbox.might_exceed(rows, &self.desk.scratch));
        if must_count || self.inbox.is_overfull(target.known) {
            return self.tidy();
        }
        target.guard.check(target.position)
    }

    /// Also checks the limits, with the rows that are left.
    #[cold]
    fn tidy(&mut self) -> Result<(), Error> {
        let (target, rules, mut position) = (self.target, self.rules, *self.target.position);
        let merge = |left, right| rules.merge(target.relation, left, right);
        let check = || target.guard.check(target.position);
        let known = Known {
            table: target.known,
            merge: target.merged.then_some(&merge),
            pace: &Pace::new(&check),
        };
        self.inbox.close(&mut self.desk.scratch);
        let rows = self.inbox.tidy(known, self.desk)?;
        // Values for keys that are known add no row.
        let replaced = usize::from(target.merged) * target.known.rows();
        position.rows += usize::from(target.counted) * rows.saturating_sub(replaced);
        target.guard.check(&position)
    }

    /// Makes the rule fail soon after this many steps.
    pub(crate) fn allow(&mut self, steps: u64) {
        self.allowance = steps;
        self.granted = self.granted.min(256);
        self.budget = self.granted;
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.spent > self.allowance
    }

    #[inline]
    pub(crate) fn steps(&self) -> u64 {
        self.spent + (self.granted - self.budget) as u64
    }

    /// The steps that threads would save.
    #[inline]
    pub(crate) fn shareable_steps(&self) -> u64 {
        let foreign = self.groups * u64::from(!self.target.known.is_split());
        self.steps()
            .saturating_sub(STEPS_PER_FOREIGN_GROUP * foreign)
    }

    #[inline]
    fn charge_key(&mut self, has_changed: bool) {
        self.groups += u64::from(has_changed);
        self.budget -= i64::from(has_changed) * STEPS_PER_KEY;
    }

    /// The words in all of `required` and none of `excluded`.
    #[inline]
    pub fn meet<'m, 's: 'm>(
        &mut self,
        required: &'m mut [Set<'s>],
        excluded: &'m [Set<'m>],
    ) -> Meet<'m> {
        let (meet, cost) = Meet::new(required, excluded);
        self.budget -= cost as i64;
        meet
    }

    /// Derives one row.
    #[inline(never)]
    pub fn add(&mut self, key: &[Word], member: Word) {
        self.derivations += 1;
        if self.target.merged {
            return self.add_value(key, member);
        }
        let turned = self.inbox.add(key, member, &mut self.desk.scratch);
        self.charge_key(turned);
    }

    #[inline(never)]
    fn add_value(&mut self, key: &[Word], value: Word) {
        let merge = |left, right| self.rules.merge(self.target.relation, left, right);
        let turned = self.inbox.add_value(key, value, merge);
        self.charge_key(turned);
        self.budget -= 1;
    }

    /// Derives a row for each member of a set.
    #[inline(never)]
    pub fn add_set(&mut self, key: &[Word], members: Set<'_>) {
        if self.target.merged {
            return members.members().for_each(|member| self.add(key, member));
        }
        if self.target.profile {
            self.derivations += members.len() as u64;
        }
        let turned = self.inbox.add_set(key, members, &mut self.desk.scratch);
        self.charge_key(turned);
        self.budget -= members.weight() as i64 / CHUNKS_PER_STEP;
    }

    /// Derives a row for each word of a meet, other than those of `except`.
    #[inline(never)]
    pub fn add_meet(
        &mut self,
        key: &[Word],
        required: &mut [Set<'_>],
        excluded: &[Set<'_>],
        except: &[Word],
    ) {
        if self.target.merged {
            let members = self
                .meet(required, excluded)
                .filter(|member| !except.contains(member));
            return members.for_each(|member| self.add(key, member));
        }
        let weight = required.iter().map(|set| set.weight()).min().unwrap_or(0);
        let searches = required.len() + excluded.len() > 1;
        self.budget -= if searches {
            weight as i64
        } else {
            weight as i64 / CHUNKS_PER_STEP
        };
        let members = self.desk.sieve.sift(required, excluded, except);
        if !members.is_empty() {
            if self.target.profile {
                self.derivations += members.len() as u64;
            }
            let turned = self.inbox.add_set(key, members, &mut self.desk.scratch);
            self.charge_key(turned);
        }
    }

    /// Lends the results so far, between two firings.
    #[inline]
    pub(crate) fn pause(&mut self) -> (&mut Inbox, &mut Desk) {
        self.inbox.close(&mut self.desk.scratch);
        (self.inbox, self.desk)
    }

    /// Hands over the last results.
    #[inline]
    pub(crate) fn finish(mut self) -> Result<Work, Error> {
        self.inbox.close(&mut self.desk.scratch);
        if self.inbox.is_overfull(self.target.known) {
            self.tidy()?;
        }
        Ok(Work {
            steps: self.steps(),
            shareable: self.shareable_steps(),
            derivations: self.derivations,
        })
    }
}

/// What a firing took and gave. `derivations` is exact only when profiling.
#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    pub steps: u64,
    pub shareable: u64,
    pub derivations: u64,
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.steps += other.steps;
        self.shareable += other.shareable;
        self.derivations += other.derivations;
    }
}
