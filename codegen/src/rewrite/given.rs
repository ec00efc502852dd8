//! Keeps the rows that the user gives apart from those that rules derive.
//!
//! ```text
//! input e(..); e(y, x) :- e(x, y);   =>   input e~given(..); e(x, y) :- e~given(x, y); ...
//! ```
//!
//! Afterwards an input is plain, is no output, and has neither rules nor facts.

use super::compose::copy_rule;
use crate::program::{Field, Kind, Program, Relation};

pub(super) fn separate(program: &mut Program) {
    let mut derived = vec![false; program.relations.len()];
    program
        .rules
        .iter()
        .for_each(|rule| derived[rule.head.relation.0] = true);
    program
        .facts
        .iter()
        .for_each(|fact| derived[fact.relation.0] = true);
    (program.subsumptions.iter())
        .for_each(|subsumption| derived[subsumption.rule.head.relation.0] = true);
    for id in program.relation_ids() {
        let relation = &mut program.relations[id.0];
        let mixed = derived[id.0] || relation.is_output() || relation.kind != Kind::Plain;
        let Some(field) = relation.field.as_mut().filter(|field| field.input && mixed) else {
            continue;
        };
        let field = Field {
            input: std::mem::take(&mut field.input),
            output: false,
            ..field.clone()
        };
        let name = format!("{}~given", relation.name);
        let given = Relation {
            field: Some(field),
            ..Relation::auxiliary(name, relation.place.clone(), relation.columns.clone())
        };
        let given = program.add_relation(given);
        program.rules.push(copy_rule(program, id, given));
    }
}
