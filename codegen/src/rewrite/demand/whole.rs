//! Takes a relation of which a query needs all rows, and gives the query a copy of it. That does
//! not depend on the call's arguments, so the runtime keeps it from call to call.

use terrine_common::sorted::{SortedMap, SortedSet};

use super::survey::{Survey, change_atoms};
use crate::program::{Fact, Kind, Program, Relation, RelationId};

/// What one query reads in full.
#[derive(Default)]
pub(super) struct Copies {
    /// By their originals.
    copies: SortedMap<RelationId, RelationId>,
    /// The relations that it takes from a run, as they are.
    pub finished: SortedSet<RelationId>,
}

impl Copies {
    pub fn beside(finished: SortedSet<RelationId>) -> Self {
        Self {
            finished,
            ..Self::default()
        }
    }

    /// Copies the relation into `program`, with all that it reads but what is there already.
    pub fn of(&mut self, id: RelationId, survey: &Survey<'_>, program: &mut Program) -> RelationId {
        if let Some(&copy) = self.copies.get(&id) {
            return copy;
        }
        let (original, needed) = (survey.program, survey.graph.needed_by([id]));
        let is_new = |id: &RelationId| {
            needed[id.0]
                && !original[*id].is_input()
                && !self.finished.contains(id)
                && !self.copies.contains_key(id)
        };
        let new: Vec<_> = original.relation_ids().filter(is_new).collect();
        for &id in &new {
            let name = format!("{}~all", original[id].name);
            let copy = Relation {
                name,
                field: None,
                auxiliary: true,
                ..original[id].clone()
            };
            self.copies.insert(id, program.add_relation(copy));
        }
        let redirect = |id: &mut RelationId| *id = *self.copies.get(id).unwrap_or(id);
        for id in new {
            let relation = self.copies[&id];
            let copy = &mut program.relations[relation.0];
            if let Kind::Unless(other) = &mut copy.kind {
                redirect(other);
            }
            copy.awaits.iter_mut().for_each(redirect);
            let facts = survey.facts(id).iter();
            program.facts.extend(facts.map(|&fact| Fact {
                relation,
                ..fact.clone()
            }));
            for &rule in survey.rules(id) {
                let mut rule = rule.clone();
                rule.head.relation = relation;
                change_atoms(&mut rule.body, &|atom| redirect(&mut atom.relation));
                program.rules.push(rule);
            }
        }
        self.copies[&id]
    }

    /// The relations that have a copy.
    pub fn originals(&self) -> Vec<RelationId> {
        self.copies.keys().copied().collect()
    }
}
