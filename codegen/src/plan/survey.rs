//! What is known of a program before its rules are planned.

use crate::program::{Program, RelationId};
use crate::stratify::Dependencies;

pub(super) struct Survey<'p> {
    pub program: &'p Program,
    pub graph: Dependencies,
    /// For each relation, whether a run computes it, as opposed to a query or nothing.
    pub in_full: Vec<bool>,
}

impl<'p> Survey<'p> {
    pub fn new(program: &'p Program) -> Self {
        let graph = Dependencies::of(program);
        let stand_ins = (program.relation_ids())
            .filter(|&id| program[id].stands_for.is_some() || program[id].twin_of.is_some());
        Self {
            in_full: graph.needed_by(program.roots().chain(stand_ins)),
            program,
            graph,
        }
    }

    pub fn same_stratum(&self, left: RelationId, right: RelationId) -> bool {
        self.graph.same_stratum(left, right)
    }
}
