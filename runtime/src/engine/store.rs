//! The visible rows of every relation. A view is built when a rule first needs it, and is kept
//! up to date from then on.

use std::sync::Arc;

use super::plan::{Kind, Plan};
use super::workers::Workers;
use crate::Error;
use crate::storage::{
    Classes, Destination, Keys, LOOKAHEAD, Pieces, Projection, Source, Table, Word,
};

const GIVEN_ROWS_PER_STEP: usize = if cfg!(debug_assertions) { 1 } else { 128 };

/// What filling tables needs of a run.
#[derive(Clone, Copy)]
pub(crate) struct Crew<'a> {
    pub workers: &'a Workers,
    pub check: &'a (dyn Fn() -> Result<(), Error> + Sync),
}

pub(crate) struct Store {
    plan: &'static Plan,
    /// One for each view; none until it is built. Outputs share their primary view.
    pub tables: Vec<Option<Arc<Table>>>,
    pub relations: Vec<Stored>,
}

/// What a relation has besides its views.
#[derive(Default)]
pub(crate) struct Stored {
    /// Exact, except that a given relation counts repeats.
    pub rows: usize,
    /// A given relation's rows, end to end.
    pub words: Vec<Word>,
    pub classes: Option<Arc<Classes>>,
    /// For each choice domain, the values that are taken.
    pub chosen: Vec<Keys>,
}

impl Store {
    pub fn new(plan: &'static Plan) -> Self {
        Self {
            plan,
            tables: vec![None; plan.views.len()],
            relations: plan.relations.iter().map(|_| Stored::default()).collect(),
        }
    }

    /// A derived relation in its own layout.
    pub fn primary(&self, relation: usize) -> &Table {
        static EMPTY: Table = Table::EMPTY;
        let view = self.plan.relations[relation].views[0];
        self.tables[view].as_deref().unwrap_or(&EMPTY)
    }

    /// Whether a row, in column order, is in a relation whose own layout is built.
    pub fn contains(&self, relation: usize, row: &[Word]) -> bool {
        self.plan
            .primary(relation)
            .holds(self.primary(relation), row)
    }

    /// A store with the same given rows, and no others.
    pub fn given_only(&self) -> Self {
        let mut copy = Self::new(self.plan);
        for &relation in self.plan.outputs.given {
            copy.relations[relation].rows = self.relations[relation].rows;
            copy.relations[relation]
                .words
                .clone_from(&self.relations[relation].words);
            for &view in self.plan.relations[relation].views {
                copy.tables[view].clone_from(&self.tables[view]);
            }
        }
        copy
    }

    /// All rows of a relation, after the first `skip` if it is given.
    pub fn source(&self, relation: usize, skip: usize) -> Source<'_> {
        if let Kind::Given(_) = self.plan.relations[relation].kind {
            let width = self.plan.primary(relation).width();
            let words = &self.relations[relation].words[skip * width..];
            Source::Flat {
                words,
                width,
                first: skip,
            }
        } else {
            Source::Grouped(self.primary(relation))
        }
    }

    pub fn clear(&mut self, relation: usize) {
        self.relations[relation] = Stored::default();
        self.drop_views(relation, 0);
    }

    /// Drops a relation's views after the first `keep`.
    pub fn drop_views(&mut self, relation: usize, keep: usize) {
        for &view in &self.plan.relations[relation].views[keep..] {
            self.tables[view] = None;
        }
    }

    fn projection(&self, view: usize) -> Projection {
        let view = &self.plan.views[view];
        view.projection_of(self.plan.primary(view.relation))
    }

    /// The rows of `source`, which are of the view's relation, in the view's layout.
    pub fn project(&self, view: usize, source: Source<'_>, crew: Crew<'_>) -> Result<Table, Error> {
        let mut table = Table::EMPTY;
        fill(&mut [(&mut table, self.projection(view))], source, crew)?;
        Ok(table)
    }

    /// A given relation's rows in the view's layout, as they come.
    pub fn ungrouped(&self, view: usize) -> Pieces {
        let relation = self.plan.views[view].relation;
        let width = self.plan.primary(relation).width();
        Pieces::of_rows(
            &self.relations[relation].words,
            width,
            &self.projection(view),
        )
    }

    /// About the work of building a view; zero if it is built.
    pub fn cost_to_build(&self, view: usize) -> usize {
        if self.tables[view].is_some() {
            return 0;
        }
        let source = self.source(self.plan.views[view].relation, 0);
        self.projection(view).cost(source)
    }

    #[inline]
    pub fn build(&mut self, views: &[usize], crew: Crew<'_>) -> Result<(), Error> {
        for &view in views {
            if self.tables[view].is_none() {
                self.tables[view] = Some(self.whole(view, crew)?);
            }
        }
        Ok(())
    }

    /// The view's table, made for the occasion if it is not built.
    pub fn whole(&self, view: usize, crew: Crew<'_>) -> Result<Arc<Table>, Error> {
        if let Some(table) = &self.tables[view] {
            return Ok(Arc::clone(table));
        }
        let source = self.source(self.plan.views[view].relation, 0);
        Ok(Arc::new(self.project(view, source, crew)?))
    }

    /// Makes rows visible that were appended to a given relation's words.
    pub fn note_given(&mut self, relation: usize, crew: Crew<'_>) -> Result<(), Error> {
        let words = std::mem::take(&mut self.relations[relation].words);
        let width = self.plan.primary(relation).width();
        let first = self.relations[relation].rows;
        let new = Source::Flat {
            words: &words[first * width..],
            width,
            first,
        };
        self.extend_views(self.plan.relations[relation].views, new, crew)?;
        self.relations[relation].rows = words.len() / width;
        self.relations[relation].words = words;
        Ok(())
    }

    /// Makes the first rows of a derived relation visible, without copying them.
    pub fn adopt(&mut self, relation: usize, rows: Arc<Table>) {
        self.drop_views(relation, 0);
        self.relations[relation].rows = rows.rows();
        self.tables[self.plan.relations[relation].views[0]] = Some(rows);
    }

    /// Adds more rows to a relation's own layout, and with `everywhere` to its other views too.
    /// Those of a merged relation replace the ones with their keys.
    pub fn insert(
        &mut self,
        relation: usize,
        rows: &Table,
        everywhere: bool,
        crew: Crew<'_>,
    ) -> Result<(), Error> {
        let described = &self.plan.relations[relation];
        let mut views = if everywhere {
            described.views
        } else {
            &described.views[..1]
        };
        if described.kind.is_merged() {
            self.replace_values(described.views, rows);
            views = &views[1..];
        } else if rows.group_count() < LOOKAHEAD {
            // A long chain of rounds has batches of a row or two.
            let primary = Arc::make_mut(self.tables[views[0]].get_or_insert_default());
            rows.iter()
                .for_each(|(key, set)| primary.update(key, |ours| ours.insert_set(set)));
            views = &views[1..];
        }
        self.extend_views(views, Source::Grouped(rows), crew)?;
        self.relations[relation].rows = self.primary(relation).rows();
        Ok(())
    }

    /// Other views with the merged column would go stale. Only later strata read such views.
    fn replace_values(&mut self, views: &[usize], rows: &Table) {
        let primary = Arc::make_mut(self.tables[views[0]].get_or_insert_default());
        for (key, values) in rows.iter() {
            values
                .members()
                .for_each(|value| primary.replace(key, value));
        }
        let merged = self.plan.views[views[0]].member;
        for &view in &views[1..] {
            let described = &self.plan.views[view];
            if described.member == merged || described.key.contains(&merged) {
                self.tables[view] = None;
            }
        }
    }

    /// Adds rows to those of the views that are built.
    #[inline]
    pub fn extend_views(
        &mut self,
        views: &[usize],
        new: Source<'_>,
        crew: Crew<'_>,
    ) -> Result<(), Error> {
        if new.rows() < 256 || !crew.workers.may_share() {
            for &view in views {
                if self.tables[view].is_some() {
                    let projection = self.projection(view);
                    let table = Arc::make_mut(self.tables[view].get_or_insert_default());
                    fill(&mut [(table, projection)], new, crew)?;
                }
            }
            return Ok(());
        }
        let mut taken: Vec<_> = (views.iter())
            .filter_map(|&view| Some((view, self.tables[view].take()?)))
            .collect();
        let mut targets: Vec<_> = (taken.iter_mut())
            .map(|(view, table)| (Arc::make_mut(table), self.projection(*view)))
            .collect();
        fill(&mut targets, new, crew)?;
        for (view, table) in taken {
            self.tables[view] = Some(table);
        }
        Ok(())
    }
}

/// Copies `source` into each table. With a team, each shard of each table is a job.
fn fill(
    targets: &mut [(&mut Table, Projection)],
    source: Source<'_>,
    crew: Crew<'_>,
) -> Result<(), Error> {
    let work: usize = targets.iter().map(|(_, p)| p.cost(source)).sum();
    // Each thread would read all given rows, which leaves little to save unless they are very many.
    let work = if let Source::Flat { .. } = source {
        work / GIVEN_ROWS_PER_STEP
    } else {
        work
    };
    let Some(team) = crew.workers.team_for(work)? else {
        let mut targets = targets.iter_mut();
        return targets.try_for_each(|(table, projection)| {
            table.split(projection.width(), table.shard_bits());
            let (shard_bits, check) = (table.shard_bits(), crew.check);
            projection.copy(
                source,
                Destination {
                    shards: table.shards_mut(),
                    first: 0,
                    shard_bits,
                    check,
                },
            )
        });
    };
    let mut jobs = Vec::new();
    for (table, projection) in targets {
        let shard_bits = if projection.width() == 0 {
            0
        } else {
            team.shard_bits()
        };
        table.split(projection.width(), shard_bits);
        let shards = table.shards_mut().chunks_mut(1).enumerate();
        jobs.extend(shards.map(|(first, shard)| (*projection, (shard, first, shard_bits))));
    }
    jobs.sort_by_key(|(projection, _)| std::cmp::Reverse(projection.cost(source)));
    let check = crew.check;
    team.share(jobs, |(projection, (shards, first, shard_bits))| {
        // A limit that was reached stays reached, and is reported below.
        let _ = projection.copy(
            source,
            Destination {
                shards,
                first,
                shard_bits,
                check,
            },
        );
    });
    check()
}
