//! Runs one version of a rule over a table of new rows, on one thread or on several.
//!
//! How much work a row causes is not known beforehand. Unless the version's last firing was long,
//! the calling thread starts alone, and calls in the others once its meter shows that the rest is
//! worth sharing.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::guard::Guard;
use super::kernel::{Kernel, Rules, Views};
use super::plan::Version;
use super::sink::{Sink, Target, Work};
use super::workers::Workers;
use crate::Error;
use crate::storage::{Desk, Groups, Inbox, List, Shard, Table, WINDOW};

/// The steps after which the rest is estimated, and the estimate at which it is shared.
const SAMPLE_STEPS: u64 = WORTH_SHARING / 8;
const WORTH_SHARING: u64 = 4 * super::workers::WORTH_SHARING as u64;
/// A driver of fewer groups than this has its sets cut into about as many pieces.
const PIECES: usize = 64;

#[derive(Clone, Copy)]
pub(crate) struct Firing<'a> {
    pub version: usize,
    pub described: &'static Version,
    pub views: Views<'a>,
    pub target: Target<'a>,
}

/// The rows that a version starts from, in the layout that it scans.
#[derive(Clone, Copy)]
pub(crate) enum Driver<'a> {
    /// The version scans nothing.
    None,
    Table(&'a Table),
    List(&'a List),
}

impl<'a> Driver<'a> {
    pub fn parts(self) -> impl Iterator<Item = Groups<'a>> + Clone {
        let (shards, only) = match self {
            Self::None => (&[][..], Some(Groups::NONE)),
            Self::Table(table) => (table.shards(), None),
            Self::List(list) => (&[][..], Some(list.groups())),
        };
        shards.iter().map(Shard::groups).chain(only)
    }

    pub fn group_count(self) -> usize {
        match self {
            Self::None => 0,
            Self::Table(table) => table.group_count(),
            Self::List(list) => list.groups().len(),
        }
    }

    /// At least the number of groups.
    pub fn rows(self) -> usize {
        match self {
            Self::Table(table) => table.rows(),
            _ => self.group_count(),
        }
    }

    /// The same rows in more groups, if they are in a few large ones.
    pub fn cut(self) -> Option<List> {
        let is_coarse = self.rows() >= 16 * PIECES && self.group_count() < PIECES;
        is_coarse.then(|| List::cut(self.parts().flat_map(Groups::iter), PIECES))
    }
}

/// The rows that each thread derived for one relation, and that are not yet visible.
#[derive(Default)]
pub(crate) struct Inboxes {
    pub own: Inbox,
    pub others: Vec<Inbox>,
}

impl Firing<'_> {
    #[inline]
    pub fn run(
        &self,
        (driver, expected_steps): (Driver<'_>, impl FnOnce() -> u64),
        kernel: Kernel<'_>,
        workers: &Workers,
        inboxes: &mut Inboxes,
    ) -> Result<Work, Error> {
        let (Kernel::Shared(rules), true) = (kernel, workers.may_share() && driver.rows() > 1)
        else {
            return self.alone(
                driver.parts(),
                kernel.rules(),
                (&mut inboxes.own, &mut workers.desk()),
            );
        };
        let cut = self.described.enumerates.then(|| driver.cut()).flatten();
        let driver = cut.as_ref().map_or(driver, Driver::List);
        if expected_steps() >= WORTH_SHARING {
            return self.together(driver.parts(), rules, workers, inboxes);
        }
        self.adaptively(driver.parts(), rules, workers, inboxes)
    }

    /// Large tables that are read by the driver's key are fetched a few groups ahead.
    #[inline(always)]
    fn fire(
        &self,
        groups: Groups<'_>,
        rules: &dyn Rules,
        sink: &mut Sink<'_>,
    ) -> Result<(), Error> {
        let tables = || {
            self.described
                .keyed
                .iter()
                .map(|&view| self.views.live(view))
        };
        if self.described.keyed.is_empty() || groups.len() < 4 || !tables().any(Table::is_large) {
            return rules.fire(self.version, groups, self.views, sink);
        }
        groups.chunks(WINDOW).try_for_each(|window| {
            tables().for_each(|table| table.prefetch(window));
            rules.fire(self.version, window, self.views, sink)
        })
    }

    #[inline]
    fn alone<'g>(
        &self,
        parts: impl Iterator<Item = Groups<'g>>,
        rules: &dyn Rules,
        place: (&mut Inbox, &mut Desk),
    ) -> Result<Work, Error> {
        let mut sink = Sink::new(&self.target, rules, place);
        for groups in parts {
            self.fire(groups, rules, &mut sink)?;
        }
        sink.finish()
    }

    fn adaptively<'g>(
        &self,
        mut parts: impl Iterator<Item = Groups<'g>> + Clone,
        rules: &(dyn Rules + Sync),
        workers: &Workers,
        inboxes: &mut Inboxes,
    ) -> Result<Work, Error> {
        let total: usize = parts.clone().map(Groups::len).sum();
        let mut desk = workers.desk();
        let mut sink = Sink::new(&self.target, rules, (&mut inboxes.own, &mut desk));
        let mut done = 0;
        while let Some(mut groups) = parts.next() {
            while !groups.is_empty() {
                let rest = sink.shareable_steps() * (total - done) as u64 / done.max(1) as u64;
                if sink.steps() >= SAMPLE_STEPS && rest >= WORTH_SHARING {
                    let mut work = sink.finish()?;
                    drop(desk);
                    let parts = std::iter::once(groups).chain(parts);
                    work += self.together(parts, rules, workers, inboxes)?;
                    return Ok(work);
                }
                let count = (2 * done)
                    .clamp(total.div_ceil(16).min(16), 256)
                    .min(groups.len());
                self.fire(groups.slice(0..count), rules, &mut sink)?;
                groups = groups.slice(count..groups.len());
                done += count;
            }
        }
        sink.finish()
    }

    fn together<'g>(
        &self,
        parts: impl Iterator<Item = Groups<'g>> + Clone,
        rules: &(dyn Rules + Sync),
        workers: &Workers,
        inboxes: &mut Inboxes,
    ) -> Result<Work, Error> {
        let team = workers.team()?;
        inboxes.others.resize_with(team.size() - 1, Inbox::default);
        // Otherwise one thread would build each within the join, while the others waited.
        let live = self
            .described
            .live
            .iter()
            .map(|&view| self.views.live(view));
        let settled = self
            .described
            .settled
            .iter()
            .map(|&view| self.views.settled(view));
        let shards = live.chain(settled).flat_map(Table::shards);
        team.share(shards.filter(|shard| shard.lacks_index()), |_, shard| {
            shard.build_index()
        });
        let groups: usize = parts.clone().map(Groups::len).sum();
        let grain = (groups / (team.size() * 128)).clamp(1, 512);
        let units: Vec<_> = parts.flat_map(|part| part.chunks(grain)).collect();
        let next = AtomicUsize::new(0);
        let outcome = Mutex::new(Ok(Work::default()));
        let inboxes = std::iter::once(&mut inboxes.own).chain(&mut inboxes.others);
        team.share(inboxes, |desk, inbox| {
            let on_exit = AbandonUnlessDone(self.target.guard);
            let claim = || units.get(next.fetch_add(1, Ordering::Relaxed)).copied();
            // On this thread's stack, as neighbouring inboxes would share a cache line.
            let mut own = std::mem::take(inbox);
            let result = self.alone(std::iter::from_fn(claim), rules, (&mut own, desk));
            *inbox = own;
            // The first error is recorded before it makes the other threads fail too.
            match (
                &mut *outcome.lock().unwrap_or_else(PoisonError::into_inner),
                result,
            ) {
                (Ok(total), Ok(work)) => {
                    *total += work;
                    std::mem::forget(on_exit);
                }
                (first @ Ok(_), Err(error)) => *first = Err(error),
                (Err(_), _) => {}
            }
        });
        outcome.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Stops the other threads when this one fails or panics.
struct AbandonUnlessDone<'a>(&'a Guard<'a>);

impl Drop for AbandonUnlessDone<'_> {
    fn drop(&mut self) {
        self.0.abandon();
    }
}
