//! The indexes that joins ask for. Each maps some columns of a relation to the set of another.

use std::collections::{BTreeMap, BTreeSet};

use crate::program::{Program, RelationId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ViewId(pub usize);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct View {
    pub relation: RelationId,
    /// Ascending, after the relation's leading column.
    pub key: Vec<usize>,
    /// One past the last column of a given relation stands for the row's number.
    pub member: usize,
}

pub(crate) struct Views {
    /// The first ones are the relations' own layouts, in the relations' order.
    pub all: Vec<View>,
    /// For each view, whether a join looks keys up in it.
    pub probed: Vec<bool>,
    /// The views that every recursive rule has a way to do without.
    pub avoidable: BTreeSet<ViewId>,
    ids: BTreeMap<View, ViewId>,
    /// For each relation, the column that comes first in a key.
    leading: Vec<Option<usize>>,
    /// The views in the order in which they were first probed.
    history: Vec<ViewId>,
}

impl Views {
    /// `members` has each relation's set column. A relation of no columns has one that is zero.
    pub fn new(program: &Program, members: &[usize], leading: Vec<Option<usize>>) -> Self {
        let mut views = Self {
            all: Vec::new(),
            probed: Vec::new(),
            avoidable: BTreeSet::new(),
            ids: BTreeMap::new(),
            leading,
            history: Vec::new(),
        };
        for (relation, &member) in program.relation_ids().zip(members) {
            let key = (0..program[relation].columns.len()).filter(|&column| column != member);
            views.scanned(relation, key.collect(), member);
        }
        views
    }

    pub fn primary(relation: RelationId) -> ViewId {
        ViewId(relation.0)
    }

    pub fn scanned(&mut self, relation: RelationId, key: Vec<usize>, member: usize) -> ViewId {
        let view = self.view(relation, key, member);
        *self.ids.entry(view).or_insert_with_key(|view| {
            self.all.push(view.clone());
            self.probed.push(false);
            ViewId(self.all.len() - 1)
        })
    }

    pub fn probed(&mut self, relation: RelationId, key: Vec<usize>, member: usize) -> ViewId {
        let id = self.scanned(relation, key, member);
        if !std::mem::replace(&mut self.probed[id.0], true) {
            self.history.push(id);
        }
        id
    }

    /// Runs `plan`, and forgets the views that it asked for if it gives nothing.
    pub fn tentatively<T>(&mut self, plan: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (views, probed) = (self.all.len(), self.history.len());
        let result = plan(self);
        if result.is_none() {
            self.history
                .drain(probed..)
                .for_each(|id| self.probed[id.0] = false);
            self.all
                .drain(views..)
                .for_each(|view| _ = self.ids.remove(&view));
            self.probed.truncate(views);
        }
        result
    }

    fn view(&self, relation: RelationId, mut key: Vec<usize>, member: usize) -> View {
        key.sort_by_key(|&column| (Some(column) != self.leading[relation.0], column));
        View {
            relation,
            key,
            member,
        }
    }

    /// A view that can tell whether some row has given values in `columns`, which are not none.
    /// One whose set is the `preferred` column comes first, and then one that is there anyway.
    pub fn for_test(
        &mut self,
        relation: RelationId,
        columns: &[usize],
        preferred: Option<usize>,
    ) -> ViewId {
        let own = self[Self::primary(relation)].member;
        let with_member = |member: usize| {
            let key = columns.iter().copied().filter(|&column| column != member);
            self.view(relation, key.collect(), member)
        };
        let rank = |&member: &usize| {
            let is_probed = self
                .ids
                .get(&with_member(member))
                .is_some_and(|id| self.probed[id.0]);
            (Some(member) == preferred, is_probed, member == own, member)
        };
        let view = with_member(columns.iter().copied().max_by_key(rank).unwrap_or(own));
        self.probed(relation, view.key, view.member)
    }
}

impl std::ops::Index<ViewId> for Views {
    type Output = View;

    fn index(&self, id: ViewId) -> &View {
        &self.all[id.0]
    }
}
