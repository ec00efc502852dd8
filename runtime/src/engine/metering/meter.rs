//! One executor's counts and times: of firings, turns, indexes and strata.

use std::sync::Arc;

use terrine_common::Error;
use terrine_plan::{IdVec, IndexId, OrderedId, RelationId, StratumId, VersionId};
use terrine_profile::{IndexFigures, RelationFigures};

use super::clock::{Clock, Lap, Series};
use super::gauge::Gauge;
use super::recorder::Recorder;
use crate::clock::Instant;
use crate::engine::database::Database;
use crate::engine::parallel::Inserter;
use crate::storage::{RowSource, Table};

/// A piece of work with at least this many steps or rows is timed, and never charged a tiny mean.
const LARGE: u64 = 256;

pub(crate) struct Meter {
    recorder: Arc<Recorder>,
    clock: Clock,
    pub gauges: IdVec<VersionId, Gauge>,
    relations: IdVec<RelationId, TurnFigures>,
    indexes: IdVec<IndexId, (IndexFigures, Series)>,
    ordered: IdVec<OrderedId, IndexFigures>,
}

#[derive(Default)]
struct TurnFigures {
    /// Here `figures.added` is only a correction: the rows that `figures.by_round` lacks, less the
    /// rows that it counts in excess.
    figures: RelationFigures,
    series: Series,
    round: usize,
}

impl Meter {
    pub fn new(recorder: &Arc<Recorder>) -> Box<Self> {
        let plan = recorder.plan;
        let mut is_regular = IdVec::beside(&plan.rules, |_| false);
        let rules = plan.strata.iter().flat_map(|stratum| &stratum.rules);
        rules.for_each(|&rule| is_regular[rule] = true);
        let gauge = |version: VersionId| {
            let (rule, head) = (plan[version].rule, plan[version].head);
            let sample = recorder.samples[head].as_ref().filter(|_| is_regular[rule]);
            Gauge::new(rule, sample.cloned())
        };
        Box::new(Self {
            recorder: Arc::clone(recorder),
            gauges: IdVec::beside(&plan.versions, gauge),
            relations: IdVec::beside(&plan.relations, |_| TurnFigures::default()),
            indexes: IdVec::beside(&plan.indexes, |_| Default::default()),
            ordered: IdVec::beside(&plan.ordered, |_| IndexFigures::default()),
            clock: Clock::new(),
        })
    }

    /// Starts timing a kind of work that is rare, and so is always timed.
    pub fn start(&mut self) -> Lap {
        self.clock.start()
    }

    #[inline(always)]
    pub fn start_firing(&mut self, version: VersionId) -> Lap {
        self.clock.start_in(&self.gauges[version].series)
    }

    /// Ends a firing of `version`. `order` is the version that really ran, which may be an
    /// alternative join order, and is charged the time, the steps and the derivations.
    #[inline(always)]
    pub fn end_firing(
        &mut self,
        lap: Lap,
        (version, order): (VersionId, VersionId),
        (steps, derivations): (u64, u64),
    ) {
        let time = (self.clock).stop_in(&mut self.gauges[version].series, lap, steps >= LARGE);
        let figures = &mut self.gauges[order].figures;
        figures.joining += time;
        figures.firings += 1;
        figures.steps += steps;
        figures.derivations += derivations;
    }

    /// Ends work for a version that was not a whole firing: a trial of a join order, or a firing
    /// that failed or gave up.
    #[cold]
    pub fn end_attempt(&mut self, lap: Lap, version: VersionId) {
        self.gauges[version].figures.joining += self.clock.stop(lap);
    }

    #[inline(always)]
    pub fn start_turn(&mut self, relation: RelationId) -> Lap {
        self.clock.start_in(&self.relations[relation].series)
    }

    /// Ends a turn in which pending rows of the given `size` yielded `rows` new rows.
    #[inline(always)]
    pub fn end_turn(&mut self, lap: Lap, relation: RelationId, size: usize, rows: usize) {
        let turns = &mut self.relations[relation];
        let is_large = (size + rows) as u64 >= LARGE;
        turns.figures.storing += self.clock.stop_in(&mut turns.series, lap, is_large);
        if rows > 0 {
            turns.figures.by_round.add(turns.round, rows as u64);
            turns.round += 1;
        }
    }

    /// Ends work on a relation's own table that was not part of a turn.
    pub fn end_storing(&mut self, lap: Lap, relation: RelationId) {
        self.relations[relation].figures.storing += self.clock.stop(lap);
    }

    /// Restarts the relation's count of rounds, as its next turn is the first of another piece.
    pub fn end_rounds(&mut self, relation: RelationId) {
        self.relations[relation].round = 0;
    }

    /// Notes that a recursion moves from `relation` to `holder`, as it does with a twin, and begins
    /// again. The first turn of `holder` will insert the `rows` rows that were moved, which must
    /// not count as added a second time.
    pub fn begin_again(&mut self, relation: RelationId, holder: RelationId, rows: usize) {
        let turns = &mut self.relations[relation];
        turns.figures.added += std::mem::take(&mut turns.figures.by_round).total() as i64;
        turns.round = 0;
        self.relations[holder].figures.added -= rows as i64;
    }

    /// Builds those of `indexes` that the database lacks, and charges the time to `reader` too.
    #[inline(never)]
    pub fn build(
        &mut self,
        (database, inserter): (&mut Database, Inserter<'_>),
        indexes: &[IndexId],
        reader: Option<VersionId>,
    ) -> Result<(), Error> {
        for &index in indexes {
            let lap = database.built(index).is_none().then(|| self.start());
            let built = database.build(&[index], inserter);
            if let Some(lap) = lap {
                self.end_build(lap, (index, database.built(index)), reader);
            }
            built?;
        }
        Ok(())
    }

    /// Ends the building of an index. `table` is `None` if the building failed.
    pub fn end_build(
        &mut self,
        lap: Lap,
        (index, table): (IndexId, Option<&Table>),
        reader: Option<VersionId>,
    ) {
        let build = self.charge_build(lap, table.map_or(0, Table::bytes), reader);
        self.indexes[index].0.add(&build);
    }

    /// Ends the sorting of rows into an ordered index. The first sort counts as building the index,
    /// and later sorts count as upkeep.
    pub fn end_sort(&mut self, lap: Lap, index: OrderedId, reader: VersionId) {
        let (build, figures) = (
            self.charge_build(lap, 0, Some(reader)),
            &mut self.ordered[index],
        );
        match figures.builds {
            0 => figures.add(&build),
            _ => figures.upkeep += build.building,
        }
    }

    fn charge_build(&mut self, lap: Lap, bytes: usize, reader: Option<VersionId>) -> IndexFigures {
        let building = self.clock.stop(lap);
        if let Some(reader) = reader {
            self.gauges[reader].figures.indexing += building;
        }
        IndexFigures {
            building,
            upkeep: 0,
            builds: 1,
            bytes,
        }
    }

    /// Adds a delta to the relation's secondary indexes, and times the upkeep of each index.
    pub fn extend_indexes(
        &mut self,
        (database, inserter): (&mut Database, Inserter<'_>),
        relation: RelationId,
        delta: &Table,
    ) -> Result<(), Error> {
        let (new, is_large) = (RowSource::Grouped(delta), delta.rows() as u64 >= LARGE);
        for &index in database.plan[relation].secondary_indexes() {
            if database.built(index).is_some() {
                let (figures, series) = &mut self.indexes[index];
                let lap = self.clock.start_in(series);
                let extended = database.extend_index(index, new, inserter);
                figures.upkeep += self.clock.stop_in(series, lap, is_large);
                extended?;
            }
        }
        database.extend_indexes(relation, &[], new, inserter)
    }

    /// Notes the stratum's time, and the sizes of all relations and indexes that the stratum has
    /// used, because any of them may be freed next.
    pub fn end_stratum(
        &mut self,
        stratum: StratumId,
        (started, has_failed): (Instant, bool),
        database: &Database,
    ) {
        let plan = database.plan;
        let twins = plan[stratum]
            .twin
            .iter()
            .flat_map(|&twin| &plan[twin].relations);
        for relation in plan[stratum].uses().chain(twins.clone().copied()) {
            self.weigh(relation, database);
        }
        let mut recording = self.recorder.lock();
        for &relation in plan[stratum].relations.iter().chain(twins) {
            recording.relations[relation].is_unfinished = has_failed;
            self.recorder.samples[relation]
                .iter()
                .for_each(|sample| sample.close());
        }
        *recording.strata[stratum].get_or_insert_default() += started.elapsed();
    }

    fn weigh(&mut self, relation: RelationId, database: &Database) {
        let (state, figures) = (
            &database.relations[relation],
            &mut self.relations[relation].figures,
        );
        figures.rows = database.visible_rows(relation);
        figures.own_bytes = size_of_val(state.words())
            + state.classes.as_ref().map_or(0, |classes| classes.bytes());
        let holder = state.twin.map(|twin| database.primary(twin));
        for &index in &database.plan[relation].indexes {
            let (table, figures) = (database.table(index), &mut self.indexes[index].0);
            match holder.is_some_and(|holder| std::ptr::eq(holder, table)) {
                true => figures.bytes = 0,
                false => figures.bytes = figures.bytes.max(table.bytes()),
            }
        }
        for &index in &database.plan[relation].ordered {
            let figures = &mut self.ordered[index];
            figures.bytes = figures.bytes.max(database.ordered(index).bytes());
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        let all = &mut *self.recorder.lock();
        (all.versions.iter_mut().zip(self.gauges.iter()))
            .for_each(|(all, own)| all.add(&own.total()));
        (all.relations.iter_mut().zip(self.relations.iter()))
            .for_each(|(all, own)| all.add(&own.figures));
        (all.indexes.iter_mut().zip(self.indexes.iter())).for_each(|(all, own)| all.add(&own.0));
        (all.ordered.iter_mut().zip(self.ordered.iter())).for_each(|(all, own)| all.add(own));
    }
}
