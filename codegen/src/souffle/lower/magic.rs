//! Takes the relations that the file marks for the magic-set transformation, and notes them in the
//! program. Whether each can be restricted is decided there.

use terrine_common::sorted::SortedSet;

use crate::program::Program;
use crate::souffle::schema::Schema;

pub(super) fn mark(schema: &Schema, program: &mut Program) {
    let marked = schema.relations.iter().filter(|relation| relation.magic);
    let names: SortedSet<_> = marked.map(|relation| relation.name()).collect();
    for (id, relation) in program.relation_ids().zip(&program.relations) {
        if names.contains(relation.name.as_str()) {
            program.magic.insert(id);
        }
    }
}
