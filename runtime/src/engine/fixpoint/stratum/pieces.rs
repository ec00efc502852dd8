//! Splits a recursion among threads, on a column that none of its rules changes.
//!
//! A row with some value in that column leads only to rows with the same value. So each *piece* of
//! the values is a fixpoint of its own, which a thread solves in a fork of the database. Here the
//! recursive rule never changes `x`:
//!
//! ```text
//! path(x, z) :- path(x, y), edge(y, z);      edge: (1, 2) (2, 3) (3, 4)
//!
//! piece         seeds                    derives
//! x = 1         path(1, 2)               path(1, 3)  path(1, 4)
//! x = 2 or 3    path(2, 3)  path(3, 4)   path(2, 4)
//! ```

use std::sync::{Mutex, PoisonError};

use terrine_common::Error;
use terrine_plan::{RelationId, StratumId};

use super::StratumSolver;
use crate::engine::join::{Executor, PendingByThread, Runner};
use crate::engine::parallel::{Level, Team};
use crate::storage::{Division, Groups, List, Pending, Shard, Table};
use crate::trace::CodePath;

/// How a recursion is split: the position of the unchanged column in each relation's layout, and
/// the division of that column's values into pieces.
struct Split {
    positions: Vec<usize>,
    division: Division,
}

impl<'a> StratumSolver<'a> {
    /// Brings the stratum to its fixpoint, in pieces if that is possible and worthwhile. The
    /// stratum must be seeded, and must have no visible row.
    pub(super) fn iterate_or_split(&mut self, stratum: StratumId) -> Result<(), Error> {
        let Some((team, split)) = self.find_split(stratum, pending_groups)? else {
            return self.iterate(stratum);
        };
        let context = self.executor().context;
        let (relations, count) = (&context.plan[stratum].relations, split.division.count());
        let mut pieces = vec![Vec::new(); count];
        for (&relation, &position) in relations.iter().zip(&split.positions) {
            let mut lists = vec![List::default(); count];
            for groups in pending_groups(self.executor(), relation) {
                split.division.deal(groups, position, &mut lists);
            }
            self.executor().pending[relation] = PendingByThread::new(context.tuning);
            pieces
                .iter_mut()
                .zip(lists)
                .for_each(|(piece, list)| piece.push(list));
        }
        self.prepare_for_pieces(stratum)?;
        let mut solved = self.solve_pieces(stratum, team, pieces)?;
        for (at, &relation) in relations.iter().enumerate() {
            let parts = solved
                .iter_mut()
                .map(|piece| std::mem::take(&mut piece[at]));
            let table = self.unite(parts, &split.division, split.positions[at])?;
            self.executor().set_rows(relation, table.rows());
            *self.executor().database.primary_mut(relation) = table;
        }
        Ok(())
    }

    /// True if the stratum would be split into pieces, were its visible rows its seeds.
    pub(super) fn would_split(&mut self, stratum: StratumId) -> Result<bool, Error> {
        Ok(self.find_split(stratum, visible_groups)?.is_some())
    }

    fn find_split(
        &mut self,
        stratum: StratumId,
        rows: for<'e> fn(&'e Executor<'_>, RelationId) -> Vec<Groups<'e>>,
    ) -> Result<Option<(Team<'a>, Split)>, Error> {
        let Runner {
            executor, pause, ..
        } = &self.fixpoint.runner;
        let context = executor.context;
        let (plan, tuning) = (context.plan, context.tuning);
        if plan[stratum].splits.is_empty()
            || pause.is_some()
            || context.shared().is_none()
            || !context.threads.may_share()
        {
            return Ok(None);
        }
        let rows = Vec::from_iter(
            plan[stratum]
                .relations
                .iter()
                .map(|&relation| rows(executor, relation)),
        );
        let size: usize = rows.iter().flatten().map(|groups| groups.weight()).sum();
        if size < tuning.seeds_worth_splitting {
            return Ok(None);
        }
        let Some(team) = context.threads.several()? else {
            return Ok(None);
        };
        let try_split = |columns: &Vec<u8>| {
            let layouts = plan[stratum]
                .relations
                .iter()
                .map(|&relation| plan.primary(relation))
                .zip(columns);
            let is_keyed = layouts
                .clone()
                .all(|(layout, &column)| layout.member != column);
            let positions = Vec::from_iter(
                layouts.map(|(layout, &column)| usize::from(layout.position_of(column))),
            );
            let columns = (rows.iter().zip(&positions))
                .flat_map(|(parts, &at)| parts.iter().map(move |&groups| (groups, at)));
            let sample = Division::sample(columns, size);
            let division = if is_keyed {
                Division::by_shard(&sample, team.shard_bits())
            } else {
                Division::by_range(sample, team.size(), tuning)
            };
            Some((
                team,
                Split {
                    positions,
                    division: division?,
                },
            ))
        };
        Ok(plan[stratum].splits.iter().find_map(try_split))
    }

    /// Builds the indexes of lower relations that the recursion reads, using all threads. Otherwise
    /// the first piece would build each index alone, while the other pieces waited.
    fn prepare_for_pieces(&mut self, stratum: StratumId) -> Result<(), Error> {
        let plan = self.executor().context.plan;
        let is_lower =
            |relation: &RelationId| plan[stratum].relations.binary_search(relation).is_err();
        for relation in plan[stratum]
            .relations
            .iter()
            .map(|&relation| &plan[relation])
        {
            for &version in relation.early.iter().chain(&relation.late) {
                let order = &plan[self.runner().orders.current(version)];
                let executor = self.executor();
                let mut required = plan[order.rule].required.iter().copied().filter(is_lower);
                if required.all(|relation| executor.rows(relation) > 0) {
                    let read = order
                        .live
                        .iter()
                        .chain(&order.settled)
                        .chain(&relation.flow)
                        .copied();
                    let lower =
                        Vec::from_iter(read.filter(|&index| is_lower(&plan[index].relation)));
                    executor.build(&lower, Some(version))?;
                }
            }
        }
        Ok(())
    }

    /// Solves the pieces on the team's threads. `pieces` has each piece's seeds, as a list for each
    /// relation. The result has each piece's rows, as a table for each relation.
    fn solve_pieces(
        &mut self,
        stratum: StratumId,
        team: Team<'_>,
        pieces: Vec<Vec<List>>,
    ) -> Result<Vec<Vec<Table>>, Error> {
        let (levels, context) = (self.level_cache(), self.executor().context);
        let shared = context.shared().expect("a sequential program is not split");
        let (described, count) = (&context.plan[stratum], pieces.len());
        let Runner {
            executor: Executor {
                database, position, ..
            },
            counters,
            orders,
            steps,
            ..
        } = self.runner();
        let cache = database.index_cache();
        let (lender, progress) = (
            Mutex::new((&mut **database, counters, orders, steps)),
            Mutex::new((pieces, vec![Vec::new(); count], *position)),
        );
        let lender = || lender.lock().unwrap_or_else(PoisonError::into_inner);
        let shared_progress = || progress.lock().unwrap_or_else(PoisonError::into_inner);
        team.share_in_lanes(
            (Level::Pieces, &vec![Vec::new(); count]),
            context.limits,
            &|threads, tasks| {
                let (context, mut fork) = (shared.on(threads), lender().0.fork_with(&cache));
                lender().0.lend(&described.reads, &mut fork);
                let mut solver =
                    StratumSolver::with_levels(Executor::new(&context, &mut fork), &levels);
                for piece in tasks {
                    let (seeds, start) = {
                        let (pieces, _, position) = &mut *shared_progress();
                        (std::mem::take(&mut pieces[piece]), *position)
                    };
                    solver.executor().position = start;
                    let tables = solver.solve_piece(stratum, seeds)?;
                    let (_, solved, position) = &mut *shared_progress();
                    solved[piece] = tables;
                    position.rows += solver.executor().position.rows - start.rows;
                }
                let (lane, (database, counters, orders, steps)) =
                    (solver.into_runner(), &mut *lender());
                database.take_back(&described.reads, lane.executor.database);
                counters.add(&lane.counters);
                orders.adopt(&lane.orders);
                **steps += lane.steps;
                Ok(())
            },
        )?;
        Ok(progress
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .1)
    }

    fn solve_piece(&mut self, stratum: StratumId, seeds: Vec<List>) -> Result<Vec<Table>, Error> {
        let relations = &self.executor().context.plan[stratum].relations;
        for (&relation, list) in relations.iter().zip(seeds) {
            *self.executor().pending[relation].own.list_to_drain() = list;
        }
        self.iterate(stratum)?;
        let take = |&relation: &RelationId| {
            let mut table = self.executor().database.take_rows(relation);
            table.unsplit();
            table
        };
        Ok(relations.iter().map(take).collect())
    }

    /// Combines the pieces' tables of one relation into a single table. If the values were divided
    /// by shard, each piece becomes a shard of the result with no copy.
    fn unite(
        &mut self,
        parts: impl Iterator<Item = Table>,
        division: &Division,
        position: usize,
    ) -> Result<Table, Error> {
        let (executor, shards) = (self.executor(), parts.map(Table::into_shard));
        let tuning = executor.context.tuning;
        if let Division::ByShard(_) = division {
            tuning.note(CodePath::PiecesByShard);
            return Ok(Table::from_shards(shards.collect(), position));
        }
        tuning.note(CodePath::PiecesByRange);
        let pending = |shard: Shard| {
            let mut pending = Pending::new(tuning);
            *pending.list_to_drain() = shard.into_list();
            pending
        };
        let (mut table, mut lists) = (Table::EMPTY, Vec::from_iter(shards.map(pending)));
        executor
            .inserter()
            .insert((&mut table, None), (&mut List::default(), &mut lists), None)?;
        Ok(table)
    }
}

fn pending_groups<'e>(executor: &'e Executor<'_>, relation: RelationId) -> Vec<Groups<'e>> {
    executor.pending[relation]
        .iter()
        .map(Pending::groups)
        .collect()
}

fn visible_groups<'e>(executor: &'e Executor<'_>, relation: RelationId) -> Vec<Groups<'e>> {
    executor
        .database
        .primary(relation)
        .shards()
        .iter()
        .map(Shard::groups)
        .collect()
}
