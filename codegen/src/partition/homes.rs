//! Chooses the homes that no join has asked for, and the best of several columns for a key.

use super::partitioner::Partitioner;
use crate::plan::unchanged_columns;
use crate::program::{Atom, Item, Placement, RelationId};

impl Partitioner<'_> {
    /// A recursion of single columns is small, and may take a round for each row. So every process
    /// solves it.
    pub(super) fn settle_narrow_recursions(&mut self) {
        let is_narrow = |relations: &&Vec<RelationId>| {
            self.is_recursive(relations[0])
                && relations.iter().all(|&id| self.columns(id).len() < 2)
        };
        for id in Vec::from_iter(
            self.graph
                .strata()
                .iter()
                .filter(is_narrow)
                .flatten()
                .copied(),
        ) {
            self.settle(id, Placement::Everywhere);
        }
    }

    pub(super) fn is_everywhere(&self, id: RelationId) -> bool {
        !self.homeless.contains(&id) && self.program[id].placement == Placement::Everywhere
    }

    /// A recursion that never changes some column needs no exchange if that is the key. Where it is
    /// the set column, ranges keep the bitmaps dense.
    pub(super) fn settle_closed_recursions(&mut self) {
        let mut links = vec![Vec::new(); self.graph.strata().len()];
        for rule in &self.written {
            let (head, atoms) = (&rule.head, rule.atoms().into_iter());
            let own = atoms.filter(|atom| self.graph.same_stratum(atom.relation, head.relation));
            links[self.graph.stratum(head.relation)].extend(own.map(|atom| (head, atom)));
        }
        let mut homes = Vec::new();
        for (relations, links) in self.graph.strata().iter().zip(links) {
            let columns_of =
                |columns: &[usize]| Vec::from_iter(relations.iter().copied().zip(columns.to_vec()));
            let has_set = |columns: &Vec<usize>| {
                (columns_of(columns).into_iter()).any(|(id, column)| self.members[id.0] == column)
            };
            let may_be_key = |columns: &Vec<usize>| {
                (columns_of(columns).into_iter())
                    .all(|(id, column)| self.key_columns(id).contains(&column))
            };
            let ways = unchanged_columns(self.program, relations, &links).into_iter();
            if let Some(columns) = ways.filter(may_be_key).min_by_key(has_set) {
                homes.extend(columns_of(&columns).into_iter().map(|(id, column)| {
                    match has_set(&columns) {
                        true => (id, Placement::Ranges(column)),
                        false => (id, Placement::Key(vec![column])),
                    }
                }));
            }
        }
        homes
            .into_iter()
            .for_each(|(id, home)| self.settle(id, home));
    }

    /// A reserve is unlikely to apply, so it has no say in these.
    pub(super) fn settle_recursions(&mut self) {
        for id in self.homeless.clone() {
            if !self.is_helper(id) && self.is_recursive(id) {
                self.settle_alone(id);
            }
        }
    }

    pub(super) fn settle_the_rest(&mut self) {
        self.homeless
            .clone()
            .into_iter()
            .for_each(|id| self.settle_alone(id));
    }

    pub(super) fn is_recursive(&self, id: RelationId) -> bool {
        (self.graph.reads(id).iter()).any(|&read| self.graph.same_stratum(read, id))
    }

    fn settle_alone(&mut self, id: RelationId) {
        self.settle(id, Placement::Key(self.best_key(id, self.key_columns(id))));
    }

    pub(super) fn settle(&mut self, id: RelationId, home: Placement) {
        self.homeless.remove(&id);
        self.program.relations[id.0].placement = home;
    }

    /// Whether a key of this column would tear the relation's sets apart.
    pub(super) fn is_set_column(&self, id: RelationId, column: usize) -> bool {
        self.members.get(id.0) == Some(&column)
    }

    /// The column that the relation's own rules keep most often, so that their rows stay where they
    /// are. If there is none, more columns spread the rows more evenly.
    pub(super) fn best_key(&self, id: RelationId, mut columns: Vec<usize>) -> Vec<usize> {
        if columns.len() > 1 {
            columns.retain(|&column| !self.is_set_column(id, column));
        }
        let keepers = |column: usize| {
            let rules = self.written.iter().filter(|rule| rule.head.relation == id);
            rules
                .filter(|rule| {
                    let keeps = |atom: &Atom| {
                        atom.relation == id && atom.arguments[column] == rule.head.arguments[column]
                    };
                    rule.body.iter().filter_map(Item::as_atom).any(keeps)
                })
                .count()
        };
        let kept = columns
            .iter()
            .map(|&column| (keepers(column), column))
            .max();
        match kept {
            Some((1.., column)) => vec![column],
            _ => columns,
        }
    }
}
