//! Runs one join order over a driver, on one thread or on several.
//!
//! How much work a row causes is not known beforehand. Unless the version's last firing was long,
//! the calling thread starts alone, and calls in the other threads once its own steps show that the
//! rest is worth sharing. For a driver of 1,000 groups:
//!
//! ```text
//! the first 16 groups take   estimate for the other 984   so the calling thread
//! 2,000 steps                123,000 steps                shares them with the other threads
//! 40 steps                   too early to tell            runs 32 more, and estimates again
//! ```

use terrine_common::Error;
use terrine_plan::{Body, Version};

use super::compiled::{CompiledRules, Indexes};
use super::driver::Driver;
use super::interpreter::interpret;
use super::output::{Head, RuleOutput, Work};
use super::slots::Slots;
use crate::engine::parallel::Threads;
use crate::storage::{Groups, List, Pending, Table, ThreadBuffers};
use crate::trace::CodePath;
use crate::tuning::Tuning;

/// A version whose indexes are built.
pub(super) struct Firing<'a> {
    pub described: &'static Version,
    pub indexes: Indexes<'a>,
    pub head: Head<'a>,
}

/// The pending rows of one relation, with a list for each thread so that deriving takes no lock.
pub(crate) struct PendingByThread {
    pub own: Pending,
    pub others: Vec<Pending>,
}

impl PendingByThread {
    pub fn new(tuning: &'static Tuning) -> Self {
        Self {
            own: Pending::new(tuning),
            others: Vec::new(),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.own.is_empty() && self.others.iter().all(Pending::is_empty)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Pending> + Clone {
        std::iter::once(&self.own).chain(&self.others)
    }

    /// Moves the rows of all threads into one list, and returns that list. The caller must empty
    /// it.
    #[inline]
    pub fn gather(&mut self) -> &mut List {
        let list = self.own.list_to_drain();
        for other in &mut self.others {
            list.take_from(other.list_to_drain());
        }
        list
    }
}

impl Firing<'_> {
    #[inline]
    fn tuning(&self) -> &'static Tuning {
        self.head.limits.tuning
    }

    /// Runs the version on some groups of its driver, whether the version is compiled, interpreted
    /// or a list of facts.
    #[inline(always)]
    pub fn run(
        &self,
        groups: Groups<'_>,
        rules: &dyn CompiledRules,
        output: &mut RuleOutput<'_>,
    ) -> Result<(), Error> {
        match &self.described.body {
            &Body::Compiled {
                function,
                ref slots,
            } => {
                let slots = Slots(slots);
                rules.fire(
                    function,
                    groups,
                    Indexes {
                        slots,
                        ..self.indexes
                    },
                    output,
                )
            }
            Body::Interpreted(routine) => {
                self.tuning().note(CodePath::Interpreted);
                interpret(routine, (groups, self.indexes), rules, output)
            }
            Body::Facts(literals) => self.add_facts(literals, output),
        }
    }

    #[cold]
    fn add_facts(&self, literals: &[usize], output: &mut RuleOutput<'_>) -> Result<(), Error> {
        let (database, mut row) = (self.indexes.live, Vec::new());
        for fact in literals.chunks_exact(database.plan.primary(self.head.relation).width()) {
            row.clear();
            row.extend(fact.iter().map(|&literal| database.literals[literal]));
            output.add(&row[..row.len() - 1], row[row.len() - 1]);
            output.step()?;
        }
        Ok(())
    }

    /// Runs the version on the whole driver, and shares the work among threads if there turns out
    /// to be enough. If `expected_steps` is high, the work is shared from the start.
    #[inline(never)]
    pub fn shareably(
        &self,
        (driver, expected_steps): (Driver<'_>, u64),
        rules: &(dyn CompiledRules + Sync),
        threads: &Threads,
        pending: &mut PendingByThread,
    ) -> Result<Work, Error> {
        let cut = (self.described.enumerates)
            .then(|| driver.cut(self.tuning()))
            .flatten();
        let driver = cut.as_ref().map_or(driver, Driver::of_list);
        if expected_steps >= self.tuning().steps_worth_sharing {
            return self.together(driver.parts(), rules, threads, pending);
        }
        self.adaptively(driver.parts(), rules, threads, pending)
    }

    /// Like `run`, but prefetches from large tables that are looked up by the driver's own key, a
    /// window of groups at a time.
    #[inline(always)]
    fn fire(
        &self,
        groups: Groups<'_>,
        rules: &dyn CompiledRules,
        output: &mut RuleOutput<'_>,
    ) -> Result<(), Error> {
        if self.described.keyed.is_empty() || groups.len() < 4 {
            return self.run(groups, rules, output);
        }
        self.fire_keyed(groups, rules, output)
    }

    #[inline(never)]
    fn fire_keyed(
        &self,
        groups: Groups<'_>,
        rules: &dyn CompiledRules,
        output: &mut RuleOutput<'_>,
    ) -> Result<(), Error> {
        let (keyed, tuning) = (&self.described.keyed, self.tuning());
        let tables = || keyed.iter().map(|&index| self.indexes.live.table(index));
        if !tables().any(|table| table.is_large(tuning)) {
            return self.run(groups, rules, output);
        }
        tuning.note(CodePath::PrefetchedJoin);
        groups
            .chunks(Tuning::PREFETCH_WINDOW)
            .try_for_each(|window| {
                tables().for_each(|table| table.prefetch(window, tuning));
                self.run(window, rules, output)
            })
    }

    #[inline(always)]
    pub fn alone(
        &self,
        driver: Driver<'_>,
        rules: &dyn CompiledRules,
        pending: &mut Pending,
        buffers: &mut ThreadBuffers,
    ) -> Result<Work, Error> {
        let mut output = RuleOutput::new(&self.head, rules, pending, buffers);
        if let Driver::Table(table) = driver {
            for shard in table.shards() {
                self.fire(shard.groups(), rules, &mut output)?;
            }
        } else {
            (driver.parts()).try_for_each(|groups| self.fire(groups, rules, &mut output))?;
        }
        output.finish()
    }

    fn adaptively<'g>(
        &self,
        mut parts: impl Iterator<Item = Groups<'g>> + Clone,
        rules: &(dyn CompiledRules + Sync),
        threads: &Threads,
        pending: &mut PendingByThread,
    ) -> Result<Work, Error> {
        let total: usize = parts.clone().map(Groups::len).sum();
        let (tuning, mut buffers) = (self.tuning(), threads.buffers());
        let mut output = RuleOutput::new(&self.head, rules, &mut pending.own, &mut buffers);
        let mut done = 0;
        while let Some(mut groups) = parts.next() {
            while !groups.is_empty() {
                let rest = output.shareable_steps() * (total - done) as u64 / done.max(1) as u64;
                if output.steps() >= tuning.steps_before_estimate
                    && rest >= tuning.steps_worth_sharing
                {
                    let mut work = output.finish()?;
                    drop(buffers);
                    let parts = std::iter::once(groups).chain(parts);
                    work += self.together(parts, rules, threads, pending)?;
                    return Ok(work);
                }
                let count = (2 * done)
                    .clamp(total.div_ceil(16).min(16), 256)
                    .min(groups.len());
                self.fire(groups.slice(0..count), rules, &mut output)?;
                groups = groups.slice(count..groups.len());
                done += count;
            }
        }
        output.finish()
    }

    fn together<'g>(
        &self,
        parts: impl Iterator<Item = Groups<'g>> + Clone,
        rules: &(dyn CompiledRules + Sync),
        threads: &Threads,
        pending: &mut PendingByThread,
    ) -> Result<Work, Error> {
        let (team, tuning, limits) = (threads.team()?, self.tuning(), self.head.limits);
        if team.size() > 1 {
            tuning.note(CodePath::SharedJoin);
        }
        pending
            .others
            .resize_with(team.size() - 1, || Pending::new(tuning));
        // Build the missing directories on all threads now. Otherwise one thread would build each
        // directory at its first lookup, while the other threads waited.
        let live = (self.described.live.iter()).map(|&index| self.indexes.live.table(index));
        let settled =
            (self.described.settled.iter()).map(|&index| self.indexes.settled.table(index));
        let shards = live.chain(settled).flat_map(Table::shards);
        team.share(
            shards.filter(|shard| shard.lacks_directory()),
            |_, shard| shard.build_directory(),
        );

        let groups: usize = parts.clone().map(Groups::len).sum();
        let grain =
            (groups / (team.size() * tuning.units_per_thread)).clamp(1, tuning.largest_unit);
        let units: Vec<_> = parts.flat_map(|part| part.chunks(grain)).collect();
        let (dealer, size) = (team.deal(units.len()), team.size());
        let mut work = vec![Work::default(); team.size()];
        let pending = std::iter::once(&mut pending.own).chain(&mut pending.others);
        team.try_share(
            pending.zip(&mut work).enumerate(),
            |buffers, (thread, (pending, work))| {
                // The pending rows move to this thread's stack, because neighbours in the vector
                // would share a cache line.
                let mut own = std::mem::replace(pending, Pending::new(tuning));
                own.peers = size;
                let mut output = RuleOutput::new(&self.head, rules, &mut own, buffers);
                let result = limits.stopping_on_panic(|| {
                    dealer
                        .hand(thread)
                        .try_for_each(|unit| self.fire(units[unit], rules, &mut output))?;
                    output.finish()
                });

                *pending = own;
                if let (Err(error), None) = (&result, self.head.allowance.exceeded()) {
                    limits.fail(error);
                }
                *work = result?;
                Ok(())
            },
        )?;
        Ok(work.into_iter().sum())
    }
}
