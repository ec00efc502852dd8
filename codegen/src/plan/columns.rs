//! Which columns of the inputs can make a difference.

use terrine_common::sorted::SortedSet;

use crate::program::{Item, Program, RelationId};

/// All others may as well hold one value.
pub(crate) fn read_columns(program: &Program) -> SortedSet<(RelationId, usize)> {
    let outputs = program.relation_ids().filter(|&id| program[id].is_output());
    let mut read = SortedSet::from_iter(
        outputs.flat_map(|id| (0..program[id].columns.len()).map(move |column| (id, column))),
    );
    for rule in &program.rules {
        let mut mentions = vec![0; rule.variables.len()];
        for var in rule
            .body
            .iter()
            .flat_map(Item::mentions)
            .chain(rule.head.variables())
        {
            mentions[var.0] += 1;
        }
        for item in &rule.body {
            // An aggregate counts rows that differ only at a wildcard.
            let mut counts = false;
            item.walk(&mut |item| counts |= matches!(item, Item::Aggregate(_)));
            item.for_each_atom(&mut |atom, _| {
                let is_read = |&column: &usize| {
                    counts || atom.arguments[column].is_some_and(|var| mentions[var.0] > 1)
                };
                read.extend(
                    (0..atom.arguments.len())
                        .filter(is_read)
                        .map(|column| (atom.relation, column)),
                );
            });
        }
    }
    read
}
