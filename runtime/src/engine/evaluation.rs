//! The two moves of semi-naive evaluation: make a relation's new rows visible, and fire a version
//! of a rule on them.
//!
//! Rules read only visible rows, and a row drives its readers at the moment it becomes visible.
//! So every combination of rows is joined when the last of them arrives, in whatever order
//! relations take their turns.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use super::admission::admit;
use super::backlog::Backlog;
use super::firing::{Driver, Firing, Inboxes};
use super::guard::{Guard, Position};
use super::intake::Crew;
use super::kernel::{Kernel, Views};
use super::levels::Levels;
use super::plan::{Kind, Plan, Role};
use super::race::Standing;
use super::search::Search;
use super::sink::{Sink, Target};
use super::store::Store;
use super::tally::Tally;
use super::workers::Workers;
use crate::Error;
use crate::storage::{Inbox, Known, List, Merge, Pace, Source, Table};

/// The steps that a firing counts as, besides its loops.
const STEPS_PER_FIRING: u64 = 8;
/// Given rows that are not grouped drive a rule this many at a time.
const STREAMED_ROWS: usize = if cfg!(debug_assertions) {
    1 << 10
} else {
    1 << 16
};

/// What stays the same throughout a run.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub plan: &'static Plan,
    pub kernel: Kernel<'a>,
    pub guard: &'a Guard<'a>,
    pub workers: &'a Workers,
}

pub(crate) struct Evaluation<'a> {
    pub setting: Setting<'a>,
    pub store: &'a mut Store,
    /// What negations and aggregates read, if not `store`.
    pub settled: Option<&'a mut Store>,
    pub position: Position,
    pub tally: Tally,
    /// One for each version.
    pub standings: Vec<Standing>,
    /// One for each relation.
    pub inboxes: Vec<Inboxes>,
    /// Empty between turns, and kept for their allocations.
    pub batch: Table,
    pub spare: Inbox,
    /// By the views of their graphs.
    pub levels: BTreeMap<usize, Rc<Levels>>,
    unchecked_steps: u64,
}

impl<'a> Setting<'a> {
    #[inline]
    pub fn crew(self, position: &'a Position) -> Crew<'a> {
        Crew {
            workers: self.workers,
            guard: self.guard,
            position,
        }
    }
}

impl<'a> Evaluation<'a> {
    pub fn new(setting: Setting<'a>, store: &'a mut Store) -> Self {
        Self {
            setting,
            store,
            settled: None,
            position: Position::default(),
            tally: Tally::new(setting.plan),
            standings: (0..setting.plan.versions.len())
                .map(Standing::new)
                .collect(),
            inboxes: (setting.plan.relations.iter())
                .map(|_| Inboxes::default())
                .collect(),
            batch: Table::EMPTY,
            spare: Inbox::default(),
            levels: BTreeMap::new(),
            unchecked_steps: 0,
        }
    }

    /// Whether rows were derived for `relation` since it last took its turn.
    #[inline]
    pub fn has_mail(&self, relation: usize) -> bool {
        let Inboxes { own, others } = &self.inboxes[relation];
        !own.is_empty() || !others.iter().all(Inbox::is_empty)
    }

    /// Makes the next rows of `relation` visible in its own layout, and puts those that are new in
    /// the empty `batch`. A relation's first rows are not copied there, but returned.
    #[inline]
    pub fn admit(
        &mut self,
        relation: usize,
        backlog: &mut Backlog,
        batch: &mut Table,
    ) -> Result<Option<Arc<Table>>, Error> {
        let (plan, rules) = (self.setting.plan, self.setting.kernel.rules());
        let described = &plan.relations[relation];
        let merge = |left, right| rules.merge(relation, left, right);
        let merge: Option<Merge<'_>> = described.kind.is_merged().then_some(&merge);
        let Inboxes { own, others } = &mut self.inboxes[relation];
        let rows = own.take();
        if described.kind != Kind::Plain || !matches!(backlog, Backlog::Rounds) {
            others
                .iter_mut()
                .for_each(|other| rows.take_from(other.take()));
            let table = self.store.primary(relation);
            let check = || self.setting.guard.check(&self.position);
            let pace = &Pace::new(&check);
            backlog.exchange(
                rows,
                Known { table, merge, pace },
                &mut self.setting.workers.desk(),
            )?;
            admit(plan, (self.store, self.settled.as_deref()), relation, rows);
        }
        let before = self.store.relations[relation].rows;
        let (crew, table) = (
            self.setting.crew(&self.position),
            self.store.primary_mut(relation),
        );
        crew.absorb(
            (table, (before > 0).then_some(&mut *batch)),
            (rows, others),
            merge,
        )?;
        rows.shrink();
        // Adding up a split table's rows would be felt in a long chain of small rounds.
        let is_exact = before > 0 && merge.is_none();
        let after = if is_exact {
            before + batch.rows()
        } else {
            table.rows()
        };
        self.count_rows(relation, after);
        if before > 0 {
            return Ok(None);
        }
        self.store.drop_views(relation, 1);
        Ok(self.store.tables[described.views[0]].clone())
    }

    /// Notes how many rows a relation has come to have.
    #[inline]
    pub(super) fn count_rows(&mut self, relation: usize, rows: usize) {
        let before = std::mem::replace(&mut self.store.relations[relation].rows, rows);
        if self.setting.plan.relations[relation].role != Role::Auxiliary {
            self.position.rows += rows - before;
        }
    }

    /// Makes a batch that was admitted visible in the relation's other views.
    #[inline]
    pub fn update_views(&mut self, relation: usize, batch: &Table) -> Result<(), Error> {
        let described = &self.setting.plan.relations[relation];
        if described.kind.is_merged() {
            self.store.drop_views_of_values(relation);
        }
        let crew = self.setting.crew(&self.position);
        (self.store).extend_views(&described.views[1..], Source::Grouped(batch), crew)
    }

    #[inline]
    fn can_fire(&self, rule: usize) -> bool {
        let mut required = self.setting.plan.rules[rule].required.iter();
        required.all(|&relation| self.store.relations[relation].rows > 0)
    }

    /// Runs a version, in the best of its join orders.
    pub fn fire(&mut self, version: usize, driver: Driver<'_>) -> Result<(), Error> {
        let Setting {
            plan,
            kernel,
            guard,
            workers,
        } = self.setting;
        let described = &plan.versions[version];
        if !self.can_fire(described.rule) {
            return Ok(());
        }
        let started = plan.profile.then(Instant::now);
        let order = if described.rivals.is_empty() {
            version
        } else {
            self.champion(version, driver)?
        };
        let standing = self.standings[version];
        let (firing, inboxes) = self.prepare(order)?;
        let work = firing.run(
            (driver, || standing.expected_steps(driver)),
            kernel,
            workers,
            inboxes,
        )?;
        self.standings[version].record(driver, work);
        if let Some((started, source)) = started.zip(plan.rules[described.rule].source) {
            self.tally
                .charge(source, started.elapsed(), work.derivations);
        }
        self.unchecked_steps += work.steps + STEPS_PER_FIRING;
        if self.unchecked_steps >= guard.interval() as u64 {
            self.unchecked_steps = 0;
            guard.check(&self.position)?;
        }
        Ok(())
    }

    /// Runs a version of a witness rule.
    pub fn search(
        &mut self,
        version: usize,
        driver: Driver<'_>,
        search: Search<'_>,
    ) -> Result<(), Error> {
        let (plan, rules) = (self.setting.plan, self.setting.kernel.rules());
        if !self.can_fire(plan.versions[version].rule) {
            return Ok(());
        }
        let workers = self.setting.workers;
        let (firing, inboxes) = self.prepare(version)?;
        let mut desk = workers.desk();
        let mut sink = Sink::new(&firing.target, rules, (&mut inboxes.own, &mut desk));
        sink.search = Some(Box::new(Search {
            found: search.found,
            ..search
        }));
        driver
            .parts()
            .try_for_each(|groups| rules.fire(version, groups, firing.views, &mut sink))
    }

    #[inline]
    pub(super) fn prepare(&mut self, version: usize) -> Result<(Firing<'_>, &mut Inboxes), Error> {
        self.build_views(version)?;
        let (plan, relation) = (self.setting.plan, self.setting.plan.head(version));
        let head = &plan.relations[relation];
        let firing = Firing {
            version,
            described: &plan.versions[version],
            views: Views {
                live: &self.store.tables,
                relations: &self.store.relations,
                settled: &self.settled.as_deref().unwrap_or(self.store).tables,
            },
            target: Target {
                relation,
                known: self.store.primary(relation),
                merged: head.kind.is_merged(),
                counted: head.role != Role::Auxiliary
                    && (head.kind == Kind::Plain || head.kind.is_merged()),
                profile: plan.profile,
                guard: self.setting.guard,
                position: &self.position,
            },
        };
        Ok((firing, &mut self.inboxes[relation]))
    }

    #[inline]
    fn build_views(&mut self, version: usize) -> Result<(), Error> {
        let version = &self.setting.plan.versions[version];
        let crew = self.setting.crew(&self.position);
        self.store.build(version.live, crew)?;
        let settled = self.settled.as_deref_mut().unwrap_or(self.store);
        settled.build(version.settled, crew)
    }

    /// Runs a version on all rows of its driver.
    pub fn fire_whole(&mut self, version: usize) -> Result<(), Error> {
        let plan = self.setting.plan;
        let Some(view) = plan.versions[version].driver else {
            return self.fire(version, Driver::None);
        };
        if !self.can_fire(plan.versions[version].rule) {
            return Ok(());
        }
        let source = self.store.source(plan.views[view].relation, 0);
        self.inboxes[plan.head(version)]
            .own
            .allow_for(source.size());
        if plan.versions[version].streams && self.store.tables[view].is_none() {
            return self.stream(version, view);
        }
        let driver = self.store.whole(view, self.setting.crew(&self.position))?;
        if plan.views[view].probed {
            self.store.tables[view] = Some(Arc::clone(&driver));
        }
        self.fire(version, Driver::Table(&driver))
    }

    /// Runs a version on a given relation's rows as they come, in the layout of `view`.
    fn stream(&mut self, version: usize, view: usize) -> Result<(), Error> {
        let relation = self.setting.plan.views[view].relation;
        let projection = self.store.projection(view);
        let mut rows = List::with_room(
            projection.width(),
            self.store.relations[relation].rows.min(STREAMED_ROWS),
        );
        for first in (0..self.store.relations[relation].rows).step_by(STREAMED_ROWS) {
            rows.clear();
            projection.list(
                self.store.given_rows(relation, first, STREAMED_ROWS),
                &mut rows,
            );
            self.fire(version, Driver::List(&rows))?;
        }
        Ok(())
    }

    /// Evaluates a rule on all that is visible, from whichever atom looks cheapest.
    pub fn seed(&mut self, rule: usize) -> Result<(), Error> {
        let seeds = self.setting.plan.rules[rule].seeds;
        let cheapest = match seeds {
            _ if !self.can_fire(rule) => None,
            [only] => Some(only),
            _ => seeds
                .iter()
                .min_by_key(|&&version| self.cost_to_start(version)),
        };
        cheapest.map_or(Ok(()), |&version| self.fire_whole(version))
    }

    fn cost_to_start(&self, version: usize) -> usize {
        let plan = self.setting.plan;
        let version = &plan.versions[version];
        let scanned = version.driver.map_or(0, |view| {
            let rows = self.store.relations[plan.views[view].relation].rows;
            match &self.store.tables[view] {
                Some(table) if !version.enumerates => table.group_count(),
                _ => rows,
            }
        });
        let views = version.driver.iter().chain(version.live);
        scanned
            + views
                .map(|&view| self.store.cost_to_build(view))
                .sum::<usize>()
    }
}
