//! The visible rows of every relation. A view is built when a rule first needs it, and is kept
//! up to date from then on.

use std::sync::Arc;

use super::intake::Crew;
use super::plan::{Kind, Plan};
use crate::Error;
use crate::storage::{Classes, Keys, Projection, Slice, Source, Table, Word};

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

    /// Up to `count` rows of a given relation.
    pub fn given_rows(&self, relation: usize, first: usize, count: usize) -> Slice<'_> {
        let width = self.plan.primary(relation).width();
        let words = &self.relations[relation].words[first * width..];
        let words = &words[..words.len().min(count * width)];
        Slice::Flat { words, first }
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

    pub fn projection(&self, view: usize) -> Projection {
        let view = &self.plan.views[view];
        view.projection_of(self.plan.primary(view.relation))
    }

    /// The rows of `source`, which are of the view's relation, in the view's layout.
    pub fn project(&self, view: usize, source: Source<'_>, crew: Crew<'_>) -> Result<Table, Error> {
        let mut table = Table::EMPTY;
        crew.fill(&mut table, &self.projection(view), source)?;
        Ok(table)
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

    /// A derived relation in its own layout, to add rows to.
    #[inline]
    pub fn primary_mut(&mut self, relation: usize) -> &mut Table {
        let view = self.plan.relations[relation].views[0];
        Arc::make_mut(self.tables[view].get_or_insert_default())
    }

    /// Drops the other views that have a relation's merged column, as they would go stale. Only
    /// later strata read such views.
    pub fn drop_views_of_values(&mut self, relation: usize) {
        let merged = self.plan.primary(relation).member;
        for &view in &self.plan.relations[relation].views[1..] {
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
        for &view in views {
            if self.tables[view].is_some() {
                let projection = self.projection(view);
                let table = Arc::make_mut(self.tables[view].get_or_insert_default());
                crew.fill(table, &projection, new)?;
            }
        }
        Ok(())
    }
}
