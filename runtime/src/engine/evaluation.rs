//! The two moves of semi-naive evaluation: make a relation's new rows visible, and fire a version
//! of a rule on them.
//!
//! Rules read only visible rows, and a row drives its readers at the moment it becomes visible.
//! So every combination of rows is joined when the last of them arrives, in whatever order
//! relations take their turns.

use std::sync::Arc;
use std::time::Instant;

use super::admission::admit;
use super::backlog::Backlog;
use super::firing::{Driver, Firing};
use super::guard::{Guard, Position};
use super::kernel::{Kernel, Views};
use super::plan::{Kind, Plan, Role};
use super::race::Standing;
use super::search::Search;
use super::sink::{Lane, Sink, Target};
use super::store::{Crew, Store};
use super::tally::Tally;
use super::workers::Workers;
use crate::Error;
use crate::storage::{Shard, Table};

/// The steps that a firing counts as, besides its loops.
const STEPS_PER_FIRING: u64 = 8;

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
    lanes: Vec<Lane>,
    spare: Table,
    unchecked_steps: u64,
}

impl Setting<'_> {
    pub fn with_crew<T>(self, position: &Position, work: impl FnOnce(Crew<'_>) -> T) -> T {
        let guard = self.guard;
        work(Crew {
            workers: self.workers,
            check: &|| guard.check(position),
        })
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
            lanes: vec![Lane::new(setting.plan.relations.len())],
            spare: Table::EMPTY,
            unchecked_steps: 0,
        }
    }

    /// Whether rows were derived for `relation` since it last took its turn.
    #[inline]
    pub fn has_mail(&self, relation: usize) -> bool {
        self.lanes
            .iter()
            .any(|lane| !lane.inboxes[relation].is_empty())
    }

    /// Frees what the threads kept for more rows of `relation`.
    pub fn close_inboxes(&mut self, relation: usize) {
        self.lanes
            .iter_mut()
            .for_each(|lane| lane.inboxes[relation] = Table::EMPTY);
    }

    /// Fills the empty `batch` with the next rows that `relation` gains, not yet visible.
    pub fn collect(
        &mut self,
        relation: usize,
        backlog: &mut Backlog,
        batch: &mut Table,
    ) -> Result<(), Error> {
        std::mem::swap(batch, &mut self.lanes[0].inboxes[relation]);
        if self.lanes.len() > 1 {
            self.gather(relation, batch)?;
        }
        backlog.exchange(batch);
        let program = (self.setting.plan, self.setting.kernel.rules());
        admit(
            program,
            (self.store, self.settled.as_deref()),
            relation,
            (batch, &mut self.spare),
        );
        Ok(())
    }

    /// Moves the other threads' rows into `batch`, shard by shard.
    fn gather(&mut self, relation: usize, batch: &mut Table) -> Result<(), Error> {
        let inboxes = self.lanes[1..]
            .iter_mut()
            .map(|lane| &mut lane.inboxes[relation]);
        let mut others: Vec<_> = inboxes.filter(|inbox| !inbox.is_empty()).collect();
        let groups = others.iter().map(|inbox| inbox.group_count()).sum();
        let Some(team) = self.setting.workers.team_for(groups)? else {
            others.into_iter().for_each(|inbox| batch.absorb(inbox));
            return Ok(());
        };
        let (width, shard_bits) = (
            self.setting.plan.primary(relation).key.len(),
            team.shard_bits(),
        );
        others.push(batch);
        if others.iter().any(|table| table.shard_bits() != shard_bits) {
            team.share(others.iter_mut().collect(), |table| {
                table.split(width, shard_bits)
            });
        }
        let mut columns: Vec<_> = (0..1 << shard_bits).map(|_| Vec::new()).collect();
        for table in others {
            columns
                .iter_mut()
                .zip(table.shards_mut())
                .for_each(|(all, shard)| all.push(shard));
        }
        team.share(columns, |mut shards| {
            if let Some(ours) = shards.pop() {
                shards
                    .into_iter()
                    .for_each(|shard| ours.absorb(shard, shard_bits));
            }
        });
        Ok(())
    }

    /// Makes `batch` visible, in all views or only in the relation's own layout. A relation's first
    /// rows are moved out of it, and returned.
    pub fn publish(
        &mut self,
        relation: usize,
        batch: &mut Table,
        everywhere: bool,
    ) -> Result<Option<Arc<Table>>, Error> {
        let before = self.store.relations[relation].rows;
        let adopted = (before == 0).then(|| Arc::new(std::mem::take(batch)));
        if let Some(rows) = &adopted {
            self.store.adopt(relation, Arc::clone(rows));
        } else {
            let insert = |crew: Crew<'_>| self.store.insert(relation, batch, everywhere, crew);
            self.setting.with_crew(&self.position, insert)?;
        }
        if self.setting.plan.relations[relation].role != Role::Auxiliary {
            self.position.rows += self.store.relations[relation].rows - before;
        }
        Ok(adopted)
    }

    /// Empties a batch that has been used.
    pub fn recycle(&self, batch: &mut Table) -> Result<(), Error> {
        match self.setting.workers.team_for(batch.group_count() / 4)? {
            Some(team) => team.share(batch.shards_mut().iter_mut().collect(), Shard::clear),
            None => batch.clear(),
        }
        Ok(())
    }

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
        let expected = self.standings[version].expected_steps(driver);
        let (firing, lanes) = self.prepare(order)?;
        let work = firing.run((driver, expected), kernel, workers, lanes)?;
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
        let (firing, lanes) = self.prepare(version)?;
        let mut sink = Sink::new(firing.target, rules, &mut lanes[0]);
        sink.search = Some(Search {
            found: search.found,
            ..search
        });
        driver
            .parts()
            .try_for_each(|groups| rules.fire(version, groups, firing.views, &mut sink))
    }

    #[inline]
    pub(super) fn prepare(
        &mut self,
        version: usize,
    ) -> Result<(Firing<'_>, &mut Vec<Lane>), Error> {
        self.build_views(version)?;
        let (plan, relation) = (self.setting.plan, self.setting.plan.head(version));
        let head = &plan.relations[relation];
        let firing = Firing {
            version,
            enumerates: plan.versions[version].enumerates,
            keyed: plan.versions[version].keyed,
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
        Ok((firing, &mut self.lanes))
    }

    #[inline]
    fn build_views(&mut self, version: usize) -> Result<(), Error> {
        let version = &self.setting.plan.versions[version];
        self.setting.with_crew(&self.position, |crew| {
            self.store.build(version.live, crew)?;
            let settled = self.settled.as_deref_mut().unwrap_or(self.store);
            settled.build(version.settled, crew)
        })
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
        if plan.versions[version].streams && self.store.tables[view].is_none() {
            return self.fire(version, Driver::Pieces(&self.store.ungrouped(view)));
        }
        let driver = self
            .setting
            .with_crew(&self.position, |crew| self.store.whole(view, crew))?;
        if plan.views[view].probed {
            self.store.tables[view] = Some(Arc::clone(&driver));
        }
        self.fire(version, Driver::Table(&driver))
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
