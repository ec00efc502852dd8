//! The visible rows of every relation.
//!
//! A derived relation's rows are stored in its primary index. A given relation's rows are stored as
//! plain words, one row after another. Any other index is built when a rule first needs it, and is
//! kept up to date from then on.
//!
//! After `path(x, z) :- path(x, y), edge(y, z)` has run on two edges, the database holds:
//!
//! ```text
//! edge, given      words            1 2 2 3
//!                  (from) -> {to}   1 -> {2}, 2 -> {3}      built for the rule's lookup of y
//! path, derived    (to) -> {from}   2 -> {1}, 3 -> {1, 2}   the primary index
//! ```

mod cache;
mod change;
mod editing;
mod held;
mod lending;
mod numbers;

use std::sync::Arc;

use terrine_common::Error;
use terrine_plan::{IdVec, Index, IndexId, Kind, OrderedId, OrderedIndex, Plan, RelationId};

use self::cache::IndexCache;
pub(crate) use self::change::{Change, Changes};
use self::held::Held;
use self::numbers::RowNumbers;
use super::cells::OpenCells;
use super::parallel::Inserter;
use super::snapshot::Snapshot;
use crate::storage::{
    KeyInterner, MAX_COLUMNS, OrderedTable, Projection, Records, RowSlice, RowSource, Table,
    UnionFind, Word,
};
use crate::trace::CodePath;
use crate::tuning::Tuning;

pub(crate) struct Database {
    pub plan: &'static Plan,
    tables: IdVec<IndexId, Held>,
    /// The ordered indexes. Each is `None` until it is built.
    ordered: IdVec<OrderedId, Option<OrderedTable>>,
    pub relations: IdVec<RelationId, RelationState>,
    /// The word of each of the plan's literals.
    pub literals: Vec<Word>,
    /// For each type of record, the words and fields of the records that rules have met.
    pub records: Arc<[Records]>,
    /// `epoch` counts strata, and `last_read` has the epoch in which each index was last asked for.
    /// Together they tell which indexes are idle, and could be freed.
    pub epoch: usize,
    pub last_read: IdVec<IndexId, usize>,
    /// Counts the times that an index, a relation or some rows were dropped. While the count stays
    /// the same, no relation has become empty, and every entry of `tables` that was built is still
    /// built.
    drops: u64,
    /// In a fork: the indexes of borrowed relations that any fork has built.
    cache: Option<Arc<IndexCache>>,
}

/// What a relation has besides its indexes.
#[derive(Default)]
pub(crate) struct RelationState {
    /// The number of visible rows. It is exact, except that a given relation counts repeated rows.
    pub rows: usize,
    /// A given relation's rows, end to end.
    words: Option<Arc<Vec<Word>>>,
    numbers: Option<Box<RowNumbers>>,
    /// The twin relation that holds this relation's rows in another layout, if any. This relation's
    /// primary index is then built on demand, like a secondary one.
    pub twin: Option<RelationId>,
    /// True in a fork, for a complete relation that belongs to another database.
    is_borrowed: bool,
    pub classes: Option<Arc<UnionFind>>,
    /// The relation's cells. Present only while its lattice values grow in place.
    pub cells: Option<Box<OpenCells>>,
    /// For each key of a choice relation, the values that accepted rows have taken.
    pub chosen: Vec<KeyInterner>,
    /// At the relation's last purge: the steps that the run had taken, and the number of rows that
    /// had been subsumed.
    pub last_purge: (u64, usize),
    /// This field and the next describe a whole stratum, and are kept in its first relation.
    /// `full_cost` is about the steps that solving the stratum afresh takes. `index_savings` is the
    /// extra steps that the next retraction may spend on indexes: it grows by `full_cost` whenever
    /// a retraction is given up for lack of indexes, and returns to zero when one succeeds.
    pub full_cost: u64,
    pub index_savings: u64,
}

impl RelationState {
    #[inline]
    pub fn words(&self) -> &[Word] {
        self.words.as_deref().map_or(&[], Vec::as_slice)
    }

    pub fn words_mut(&mut self) -> &mut Vec<Word> {
        Arc::make_mut(self.words.get_or_insert_default())
    }
}

impl Database {
    /// The relation whose primary index holds the rows of `relation`: its twin, or else itself.
    #[inline]
    fn holder(&self, relation: RelationId) -> RelationId {
        self.relations[relation].twin.unwrap_or(relation)
    }

    /// Makes `twin` hold the rows of `relation`. The twin must be complete, and `relation` empty.
    pub fn hold_in_twin(&mut self, relation: RelationId, twin: RelationId) {
        self.clear(relation);
        self.drop_secondary_indexes(twin);
        self.relations[relation].rows = self.relations[twin].rows;
        self.relations[relation].twin = Some(twin);
    }

    /// Moves a relation's rows back from its twin, if it has one, so that the relation can change.
    pub fn leave_twin(
        &mut self,
        relation: RelationId,
        inserter: Inserter<'_>,
    ) -> Result<(), Error> {
        if let Some(twin) = self.relations[relation].twin {
            self.build(&[relation.primary()], inserter)?;
            self.relations[relation].twin = None;
            self.clear(twin);
        }
        Ok(())
    }

    /// Empties a derived relation, and returns the table of its primary index.
    pub fn take_rows(&mut self, relation: RelationId) -> Table {
        let rows = std::mem::take(self.primary_mut(relation));
        self.clear(relation);
        rows
    }

    pub fn new(plan: &'static Plan) -> Self {
        Self {
            plan,
            tables: IdVec::beside(&plan.indexes, |_| Held::Unbuilt),
            ordered: IdVec::beside(&plan.ordered, |_| None),
            relations: IdVec::beside(&plan.relations, |_| RelationState::default()),
            literals: Vec::new(),
            records: plan
                .records
                .iter()
                .map(|&width| Records::new(width))
                .collect(),
            epoch: 0,
            last_read: IdVec::beside(&plan.indexes, |_| 0),
            drops: 0,
            cache: None,
        }
    }

    #[inline]
    pub fn drops(&self) -> u64 {
        self.drops
    }

    #[inline]
    pub fn built(&self, index: IndexId) -> Option<&Table> {
        self.tables[index].get()
    }

    /// The index's table, or an empty table if the index is not built.
    #[inline]
    pub fn table(&self, index: IndexId) -> &Table {
        self.built(index).unwrap_or(Table::NONE)
    }

    /// The ordered index's table, or an empty table if the index is not built.
    pub fn ordered(&self, index: OrderedId) -> &OrderedTable {
        static EMPTY: OrderedTable = OrderedTable::EMPTY;
        self.ordered[index].as_ref().unwrap_or(&EMPTY)
    }

    /// The ordered index's table, which is built if need be. The table has all rows of its
    /// relation, but the latest rows may not be sorted yet.
    pub fn ordered_mut(&mut self, index: OrderedId) -> &mut OrderedTable {
        let table = self.ordered[index].take().unwrap_or_else(|| {
            let (described, mut table) = (&self.plan[index], OrderedTable::EMPTY);
            append_rows(
                self.plan.primary(self.holder(described.relation)),
                described,
                self.source(described.relation, 0),
                &mut table,
            );
            table
        });
        self.ordered[index].insert(table)
    }

    /// Estimates the steps of building an ordered index. Zero if the index is built.
    pub fn cost_to_order(&self, index: OrderedId) -> usize {
        let rows = self.relations[self.plan[index].relation].rows;
        rows * usize::from(self.ordered[index].is_none())
    }

    /// A derived relation's rows.
    #[inline]
    pub fn primary(&self, relation: RelationId) -> &Table {
        self.table(relation.primary())
    }

    /// The table of a derived relation's primary index, to add rows to.
    #[inline]
    pub fn primary_mut(&mut self, relation: RelationId) -> &mut Table {
        self.tables[relation.primary()].get_mut()
    }

    /// Shares the index's table as it is now, if the index is built. Later changes to the index go
    /// to a copy, so the returned table stays as it was.
    pub fn share(&mut self, index: IndexId) -> Option<Arc<Table>> {
        self.tables[index].share()
    }

    /// The number of words in the rows of all relations, counted as rows times columns.
    pub fn live_words(&self) -> usize {
        let words = |relation| {
            self.relations[relation]
                .rows
                .saturating_mul(self.plan.primary(relation).width())
        };
        self.plan
            .relation_ids()
            .map(words)
            .fold(0, usize::saturating_add)
    }

    /// A derived relation's rows as they are now.
    pub fn snapshot(&mut self, relation: RelationId) -> Snapshot {
        if let Some(classes) = &self.relations[relation].classes {
            return Snapshot::Classes(Arc::clone(classes));
        }
        let relation = self.holder(relation);
        let layout = self.plan.primary(relation);
        (self.share(relation.primary()))
            .map_or(Snapshot::Empty, |table| Snapshot::Table(table, layout))
    }

    /// The number of rows that the user sees in a derived relation. For an equivalence, that is the
    /// number of all its pairs, although only members and their leaders are stored.
    pub fn visible_rows(&self, relation: RelationId) -> usize {
        let state = &self.relations[relation];
        (state.classes.as_deref()).map_or(state.rows, UnionFind::pairs)
    }

    /// True if the relation has the row, which is in column order. The relation's primary index
    /// must be built.
    pub fn contains(&self, relation: RelationId, row: &[Word]) -> bool {
        self.primary(relation)
            .has_row(self.plan.primary(relation), row)
    }

    /// A fork that borrows the given relations which the outputs need, and has no other rows.
    pub fn given_only(&mut self) -> Self {
        let mut copy = self.fork();
        self.lend(&self.plan.outputs.given, &mut copy);
        copy
    }

    /// All rows of a relation. For a given relation, the first `skip` rows are left out.
    pub fn source(&self, relation: RelationId, skip: usize) -> RowSource<'_> {
        if let Kind::Given(_) = self.plan[relation].kind {
            let width = self.plan.primary(relation).width();
            let words = &self.relations[relation].words()[skip * width..];
            RowSource::Flat {
                words,
                width,
                first: skip,
            }
        } else {
            RowSource::Grouped(self.primary(self.holder(relation)))
        }
    }

    /// Up to `count` rows of a given relation, from the row numbered `first` on.
    pub fn given_rows(&self, relation: RelationId, first: usize, count: usize) -> RowSlice<'_> {
        let width = self.plan.primary(relation).width();
        let words = &self.relations[relation].words()[first * width..];
        let words = &words[..words.len().min(count * width)];
        RowSlice::Flat { words, first }
    }

    pub fn clear(&mut self, relation: RelationId) {
        if let Some(twin) = std::mem::take(&mut self.relations[relation]).twin {
            self.clear(twin);
        }
        self.drop_index(relation.primary());
        self.drop_secondary_indexes(relation);
    }

    pub fn drop_index(&mut self, index: IndexId) {
        self.drops += 1;
        self.tables[index] = Held::Unbuilt;
    }

    pub fn drop_secondary_indexes(&mut self, relation: RelationId) {
        for &index in self.plan[relation].secondary_indexes() {
            self.drop_index(index);
        }
        for &index in &self.plan[relation].ordered {
            self.ordered[index] = None;
        }
    }

    /// Drops the secondary indexes that include the relation's merged column, because they would
    /// keep values that have since been replaced. Only later strata read such indexes.
    pub fn drop_indexes_of_values(&mut self, relation: RelationId) {
        let merged = self.plan.primary(relation).member;
        for &index in self.plan[relation].secondary_indexes() {
            if self.plan[index].member == merged || self.plan[index].key.contains(&merged) {
                self.drop_index(index);
            }
        }
        for &index in &self.plan[relation].ordered {
            self.ordered[index].take_if(|_| self.plan[index].columns.contains(&merged));
        }
    }

    /// How to fill the index from its relation's rows.
    pub fn projection(&self, index: IndexId) -> Projection {
        let index = &self.plan[index];
        Projection::between(self.plan.primary(self.holder(index.relation)), index)
    }

    /// Arranges the rows of `source` in the index's layout. The rows must be of the index's
    /// relation.
    pub fn project(
        &self,
        index: IndexId,
        source: RowSource<'_>,
        inserter: Inserter<'_>,
    ) -> Result<Table, Error> {
        let mut table = Table::EMPTY;
        inserter.fill(&mut table, &self.projection(index), source)?;
        table.trim();
        Ok(table)
    }

    /// Arranges all rows of the index's relation in the index's layout. The database does not keep
    /// the returned table.
    pub fn project_all(&self, index: IndexId, inserter: Inserter<'_>) -> Result<Table, Error> {
        self.project(index, self.source(self.plan[index].relation, 0), inserter)
    }

    /// Estimates the steps of building an index. Zero if the index is built.
    pub fn cost_to_build(&self, index: IndexId) -> usize {
        if self.built(index).is_some() {
            return 0;
        }
        let source = self.source(self.plan[index].relation, 0);
        self.projection(index).cost(source)
    }

    #[inline(always)]
    pub fn build(&mut self, indexes: &[IndexId], inserter: Inserter<'_>) -> Result<(), Error> {
        for &index in indexes {
            self.last_read[index] = self.epoch;
            if let Held::Unbuilt = self.tables[index] {
                self.build_one(index, inserter)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn build_one(&mut self, index: IndexId, inserter: Inserter<'_>) -> Result<(), Error> {
        let (described, state) = (
            &self.plan[index],
            &self.relations[self.plan[index].relation],
        );
        let is_alike = |&twin: &RelationId| {
            let layout = self.plan.primary(twin);
            (&layout.key, layout.member) == (&described.key, described.member)
        };
        let build = || self.project_all(index, inserter);
        self.tables[index] = match (state.twin.filter(is_alike), &self.cache) {
            (Some(twin), _) => Held::Shared(self.share(twin.primary()).unwrap_or_default()),
            (None, Some(cache)) if state.is_borrowed => {
                Held::Shared(cache.get_or_build(index, build)?)
            }
            (None, _) => Held::Owned(build()?),
        };
        Ok(())
    }

    /// Makes visible the rows that were appended to a given relation's words: counts them, and adds
    /// them to the relation's built indexes.
    pub fn note_given(
        &mut self,
        relation: RelationId,
        inserter: Inserter<'_>,
    ) -> Result<(), Error> {
        let words = self.relations[relation].words.clone().unwrap_or_default();
        let width = self.plan.primary(relation).width();
        let first = self.relations[relation].rows;
        let new = RowSource::Flat {
            words: &words[first * width..],
            width,
            first,
        };
        self.extend_indexes(relation, &self.plan[relation].indexes, new, inserter)?;
        self.relations[relation].rows = words.len() / width;

        Ok(())
    }

    /// Adds the `new` rows to each of `indexes` that is built, and to each of the relation's
    /// ordered indexes that is built.
    #[inline]
    pub fn extend_indexes(
        &mut self,
        relation: RelationId,
        indexes: &[IndexId],
        new: RowSource<'_>,
        inserter: Inserter<'_>,
    ) -> Result<(), Error> {
        for &index in indexes {
            if self.built(index).is_some() {
                self.extend_index(index, new, inserter)?;
            }
        }
        for &index in &self.plan[relation].ordered {
            if let Some(table) = &mut self.ordered[index] {
                append_rows(self.plan.primary(relation), &self.plan[index], new, table);
            }
        }
        Ok(())
    }

    /// Adds the `new` rows to one index, which must be built.
    #[inline]
    pub fn extend_index(
        &mut self,
        index: IndexId,
        new: RowSource<'_>,
        inserter: Inserter<'_>,
    ) -> Result<(), Error> {
        let projection = self.projection(index);
        inserter.fill(self.tables[index].get_mut(), &projection, new)
    }

    /// Tells a test's trace which forms of storage the relations use.
    pub fn note_forms(&self, tuning: &Tuning) {
        for (index, held) in self.plan.indexes.iter().zip(self.tables.iter()) {
            let Some(table) = held.get() else { continue };
            table.note_forms(tuning);
            if usize::from(index.member) == self.plan.primary(index.relation).width() {
                tuning.note(CodePath::RowNumberIndex);
            }
        }
        if self.relations.iter().any(|state| state.classes.is_some()) {
            tuning.note(CodePath::UnionFind);
        }
    }
}

fn append_rows(
    layout: &Index,
    index: &OrderedIndex,
    rows: RowSource<'_>,
    table: &mut OrderedTable,
) {
    let mut positions = [0; MAX_COLUMNS];
    for (position, &column) in positions.iter_mut().zip(&index.columns) {
        *position = layout.position_of(column);
    }
    rows.append_columns(&positions[..index.columns.len()], &mut table.unsorted);
}
