//! The order in which relations are computed.
//!
//! Takes any program and gives its strongly connected components, each after all that it reads.
//! The result depends only on the program, and no length of chain can overflow the stack.

use petgraph::graph::{DiGraph, NodeIndex};

use crate::program::{Kind, Program, RelationId};

/// For each relation, those that it reads directly, ascending.
pub(crate) fn dependencies(program: &Program) -> Vec<Vec<RelationId>> {
    let mut reads = vec![Vec::new(); program.relations.len()];
    for rule in &program.rules {
        for item in &rule.body {
            item.for_each_atom(&mut |atom, _| reads[rule.head.relation.0].push(atom.relation));
        }
    }
    for (relation, reads) in program.relations.iter().zip(&mut reads) {
        if let Kind::Unless(other) = relation.kind {
            reads.push(other);
        }
        reads.extend(&relation.awaits);
        reads.sort_unstable();
        reads.dedup();
    }
    reads
}

/// Every relation, in exactly one stratum; each stratum is ascending.
pub(crate) fn strata(program: &Program) -> Vec<Vec<RelationId>> {
    let mut graph = DiGraph::<(), ()>::new();
    // The search gives unrelated nodes last first, so numbering them backwards keeps the order of
    // the declarations.
    let flip = |index: usize| program.relations.len() - 1 - index;
    let node = |id: RelationId| NodeIndex::new(flip(id.0));
    for _ in &program.relations {
        graph.add_node(());
    }
    for (reader, reads) in program.relation_ids().zip(dependencies(program)) {
        for read in reads {
            graph.add_edge(node(reader), node(read), ());
        }
    }
    let stratum = |nodes: Vec<NodeIndex>| {
        let mut ids: Vec<_> = nodes.iter().map(|n| RelationId(flip(n.index()))).collect();
        ids.sort_unstable();
        ids
    };
    let components = petgraph::algo::kosaraju_scc(&graph);
    components.into_iter().map(stratum).collect()
}

/// For each relation, whether it is one of `roots` or one of them depends on it.
pub(crate) fn needed_by(
    program: &Program,
    roots: impl IntoIterator<Item = RelationId>,
) -> Vec<bool> {
    let reads = dependencies(program);
    let mut needed = vec![false; reads.len()];
    let mut pending: Vec<_> = roots.into_iter().collect();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut needed[id.0], true) {
            pending.extend(&reads[id.0]);
        }
    }
    needed
}

/// For each relation, the position of its stratum.
pub(crate) fn numbers(program: &Program) -> Vec<usize> {
    let mut numbers = vec![0; program.relations.len()];
    for (number, stratum) in strata(program).iter().enumerate() {
        stratum.iter().for_each(|id| numbers[id.0] = number);
    }
    numbers
}
