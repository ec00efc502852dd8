//! The order in which relations are computed.
//!
//! Takes any program and gives its strongly connected components, each after all that it reads.
//! The result depends only on the program, and no length of chain can overflow the stack.

use terrine_common::sorted::Sort;

use crate::graph;
use crate::program::{Kind, Program, RelationId, Subsumption};

/// Which relation reads which, in the program as it was when this was made.
pub(crate) struct Dependencies {
    reads: Vec<Vec<RelationId>>,
    strata: Vec<Vec<RelationId>>,
    numbers: Vec<usize>,
}

impl Dependencies {
    pub fn of(program: &Program) -> Self {
        let reads = direct_reads(program);
        let (strata, mut numbers) = (components(&reads), vec![0; reads.len()]);
        for (number, stratum) in strata.iter().enumerate() {
            stratum.iter().for_each(|id| numbers[id.0] = number);
        }
        Self {
            reads,
            strata,
            numbers,
        }
    }

    /// The relations that this one reads directly, ascending.
    pub fn reads(&self, id: RelationId) -> &[RelationId] {
        &self.reads[id.0]
    }

    /// Every relation, in exactly one stratum; each stratum is ascending.
    pub fn strata(&self) -> &[Vec<RelationId>] {
        &self.strata
    }

    /// The position of the relation's stratum.
    pub fn stratum(&self, id: RelationId) -> usize {
        self.numbers[id.0]
    }

    /// A relation that was added later shares a stratum with none.
    pub fn same_stratum(&self, left: RelationId, right: RelationId) -> bool {
        let number = self.numbers.get(left.0);
        number.is_some() && number == self.numbers.get(right.0)
    }

    /// For each relation, whether it is one of `roots` or one of them depends on it.
    pub fn needed_by(&self, roots: impl IntoIterator<Item = RelationId>) -> Vec<bool> {
        let mut needed = vec![false; self.reads.len()];
        let mut pending: Vec<_> = roots.into_iter().collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut needed[id.0], true) {
                pending.extend(self.reads(id));
            }
        }
        needed
    }
}

fn direct_reads(program: &Program) -> Vec<Vec<RelationId>> {
    let mut reads = vec![Vec::new(); program.relations.len()];
    for rule in &program.rules {
        for item in &rule.body {
            item.for_each_atom(&mut |atom, _| reads[rule.head.relation.0].push(atom.relation));
        }
    }
    // Comparing a relation's rows with each other makes no recursion.
    for Subsumption { rule, .. } in &program.subsumptions {
        let (head, reads) = (rule.head.relation, &mut reads[rule.head.relation.0]);
        for item in &rule.body {
            item.for_each_atom(&mut |atom, _| {
                reads.extend((atom.relation != head).then_some(atom.relation))
            });
        }
    }
    for (relation, reads) in program.relations.iter().zip(&mut reads) {
        if let Kind::Unless(other) = relation.kind {
            reads.push(other);
        }
        reads.extend(&relation.awaits);
        reads.order();
        reads.dedup();
    }
    reads
}

fn components(reads: &[Vec<RelationId>]) -> Vec<Vec<RelationId>> {
    // The search gives unrelated nodes last first, so numbering them backwards keeps the order of
    // the declarations.
    let flip = |index: usize| reads.len() - 1 - index;
    let mut edges = Vec::new();
    for (reader, reads) in reads.iter().enumerate() {
        edges.extend(reads.iter().map(|read| (flip(reader), flip(read.0))));
    }
    let stratum = |nodes: Vec<usize>| {
        let mut ids = Vec::from_iter(nodes.into_iter().map(|node| RelationId(flip(node))));
        ids.order();
        ids
    };
    (graph::components(reads.len(), &edges)
        .into_iter()
        .map(stratum))
    .collect()
}
