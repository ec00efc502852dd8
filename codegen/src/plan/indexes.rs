//! The indexes that joins ask for. Each maps some columns of a relation to the set of another.

use terrine_common::sorted::{Sort, SortedMap, SortedSet};
pub(crate) use terrine_plan::IndexId;

use super::range::{OrderedId, OrderedIndex};
use crate::program::{Program, RelationId};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Index {
    pub relation: RelationId,
    /// Ascending, after the relation's leading column.
    pub key: Vec<usize>,
    /// One past the last column of a given relation stands for the row's number.
    pub member: usize,
}

pub(crate) struct Indexes {
    /// The first ones are the relations' own layouts, in the relations' order.
    pub all: Vec<Index>,
    /// For each index, whether a join looks keys up in it.
    pub probed: Vec<bool>,
    /// The indexes that every recursive rule has a way to do without.
    pub avoidable: SortedSet<IndexId>,
    pub ordered: Vec<OrderedIndex>,
    /// For an index that lacks some columns, one whose key is those that it has.
    pub supports: SortedMap<IndexId, IndexId>,
    ids: SortedMap<Index, IndexId>,
    /// For each relation, the column that comes first in a key.
    leading: Vec<Option<usize>>,
    /// The indexes in the order in which they were first probed.
    history: Vec<IndexId>,
}

impl Indexes {
    /// `members` has each relation's set column. A relation of no columns has one that is zero.
    pub fn new(program: &Program, members: &[usize], leading: Vec<Option<usize>>) -> Self {
        let mut indexes = Self {
            all: Vec::new(),
            probed: Vec::new(),
            avoidable: SortedSet::new(),
            ordered: Vec::new(),
            supports: SortedMap::new(),
            ids: SortedMap::new(),
            leading,
            history: Vec::new(),
        };
        for (relation, &member) in program.relation_ids().zip(members) {
            let key = (0..program[relation].columns.len()).filter(|&column| column != member);
            indexes.scanned(relation, key.collect(), member);
        }
        indexes
    }

    pub fn primary(relation: RelationId) -> IndexId {
        IndexId(relation.0)
    }

    pub fn scanned(&mut self, relation: RelationId, key: Vec<usize>, member: usize) -> IndexId {
        let index = self.describe(relation, key, member);
        *self.ids.get_or_insert_with(index.clone(), || {
            self.all.push(index);
            self.probed.push(false);
            IndexId(self.all.len() - 1)
        })
    }

    pub fn probed(&mut self, relation: RelationId, key: Vec<usize>, member: usize) -> IndexId {
        let id = self.scanned(relation, key, member);
        if !std::mem::replace(&mut self.probed[id.0], true) {
            self.history.push(id);
        }
        id
    }

    pub fn ordered(&mut self, index: OrderedIndex) -> OrderedId {
        let known = self.ordered.iter().rposition(|other| *other == index);
        let id = OrderedId(known.unwrap_or(self.ordered.len()));
        self.ordered.extend(known.is_none().then_some(index));
        id
    }

    /// Gives each index that is kept a support, so that rows can be removed from it.
    pub fn add_supports(&mut self, program: &Program) {
        let mut pending = Vec::from_iter(
            (0..self.all.len())
                .filter(|&id| self.probed[id])
                .map(IndexId),
        );
        while let Some(id) = pending.pop() {
            let Index {
                relation,
                mut key,
                member,
            } = self[id].clone();
            let width = program[relation].columns.len();
            if key.len() + 1 >= width || member == width || self.supports.contains_key(&id) {
                continue;
            }
            key.push(member);
            let (own, is_given) = (
                self[Self::primary(relation)].member,
                program.is_given(relation),
            );
            let rank = |&column: &usize| {
                let known = self.ids.get(&self.describe(relation, key.clone(), column));
                (
                    known.is_some_and(|known| self.probed[known.0]),
                    column == own || column == width,
                )
            };
            let member = (0..width + usize::from(is_given))
                .filter(|column| !key.contains(column))
                .max_by_key(rank)
                .unwrap_or(own);
            let support = self.scanned(relation, key, member);
            self.supports.insert(id, support);
            pending.push(support);
        }
    }

    /// How many indexes are probed so far.
    pub fn checkpoint(&self) -> usize {
        self.history.len()
    }

    /// No join reads the indexes that were first probed since the checkpoint, but for those `kept`.
    pub fn unprobe_since(&mut self, checkpoint: usize, kept: &SortedSet<IndexId>) {
        for id in self
            .history
            .extract_if(checkpoint.., |id| !kept.contains(id))
        {
            self.probed[id.0] = false;
        }
    }

    /// Runs `plan`, and forgets the indexes that it asked for if it gives nothing.
    pub fn tentatively<T>(&mut self, plan: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (indexes, probed) = (self.all.len(), self.checkpoint());
        let ordered = self.ordered.len();
        let result = plan(self);
        if result.is_none() {
            self.ordered.truncate(ordered);
            self.unprobe_since(probed, &SortedSet::new());
            self.all
                .drain(indexes..)
                .for_each(|index| _ = self.ids.remove(&index));
            self.probed.truncate(indexes);
        }
        result
    }

    fn describe(&self, relation: RelationId, mut key: Vec<usize>, member: usize) -> Index {
        key.order_by_key(|&column| (Some(column) != self.leading[relation.0], column));
        Index {
            relation,
            key,
            member,
        }
    }

    /// An index that can tell whether some row has given values in `columns`, which are not none.
    /// One whose set is the `preferred` column comes first, and then one that is there anyway.
    pub fn for_test(
        &mut self,
        relation: RelationId,
        columns: &[usize],
        preferred: Option<usize>,
    ) -> IndexId {
        let own = self[Self::primary(relation)].member;
        let with_member = |member: usize| {
            let key = columns.iter().copied().filter(|&column| column != member);
            self.describe(relation, key.collect(), member)
        };
        let rank = |&member: &usize| {
            let is_probed = self
                .ids
                .get(&with_member(member))
                .is_some_and(|id| self.probed[id.0]);
            (Some(member) == preferred, is_probed, member == own, member)
        };
        let index = with_member(columns.iter().copied().max_by_key(rank).unwrap_or(own));
        self.probed(relation, index.key, index.member)
    }
}

impl std::ops::Index<IndexId> for Indexes {
    type Output = Index;

    fn index(&self, id: IndexId) -> &Index {
        &self.all[id.0]
    }
}

/// Columns as the plan holds them.
pub(crate) fn narrow(columns: &[usize]) -> Vec<terrine_plan::Column> {
    columns.iter().map(|&column| column as _).collect()
}
