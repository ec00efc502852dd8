//! Copies of finite relations for a query that needs all their rows. They do not depend on the
//! call's arguments, so the runtime keeps them from call to call.

use std::collections::BTreeMap;

use crate::program::{Fact, Item, Kind, Program, Relation, RelationId};
use crate::stratify::Dependencies;

/// The copies that one query has, by their originals.
#[derive(Default)]
pub(super) struct Copies(BTreeMap<RelationId, RelationId>);

impl Copies {
    /// Copies the relation into `program`, with all that it reads but the inputs.
    pub fn of(
        &mut self,
        id: RelationId,
        (original, graph): (&Program, &Dependencies),
        program: &mut Program,
    ) -> RelationId {
        let needed = graph.needed_by([id]);
        let is_new =
            |id: &RelationId| needed[id.0] && !original[*id].is_input() && !self.0.contains_key(id);
        let new: Vec<_> = original.relation_ids().filter(is_new).collect();
        for &id in &new {
            let name = format!("{}~all", original[id].name);
            let copy = Relation {
                name,
                field: None,
                auxiliary: true,
                ..original[id].clone()
            };
            self.0.insert(id, program.add_relation(copy));
        }
        for id in &new {
            if let Kind::Unless(other) = &mut program.relations[self.0[id].0].kind {
                *other = self.0[other];
            }
        }
        let is_new = |id: &RelationId| new.binary_search(id).is_ok();
        for fact in original.facts.iter().filter(|fact| is_new(&fact.relation)) {
            program.facts.push(Fact {
                relation: self.0[&fact.relation],
                ..fact.clone()
            });
        }
        for mut rule in original
            .rules
            .iter()
            .filter(|rule| is_new(&rule.head.relation))
            .cloned()
        {
            rule.head.relation = self.0[&rule.head.relation];
            self.redirect(&mut rule.body);
            program.rules.push(rule);
        }
        self.0[&id]
    }

    fn redirect(&self, body: &mut [Item]) {
        for item in body {
            if let Item::Atom(atom) = item {
                atom.relation = *self.0.get(&atom.relation).unwrap_or(&atom.relation);
            }
            item.bodies_mut()
                .iter_mut()
                .for_each(|body| self.redirect(body));
        }
    }
}
