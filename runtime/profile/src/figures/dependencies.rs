//! Which of the user's relations reads which, in the plan.

use terrine_common::sorted::{SortedMap, SortedSet};
use terrine_plan::{IdVec, Plan, RelationId, Role};

use super::relations::RelationLine;

pub(crate) struct Dependencies {
    /// Each has the time and the memory of the relations that the compiler made for it.
    pub nodes: Vec<RelationLine>,
    pub edges: Vec<Edge>,
}

/// Its ends are positions among the nodes.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    /// Whether a negation or an aggregate reads it.
    pub is_settled: bool,
}

impl Dependencies {
    pub(super) fn new<'a>(
        plan: &Plan,
        lines: impl Iterator<Item = &'a RelationLine> + Clone,
    ) -> Self {
        let is_declared = |line: &&RelationLine| plan[line.id].role == Role::Declared;
        let mut nodes = Vec::from_iter(lines.clone().filter(is_declared).cloned());
        let by_id = SortedMap::from_iter((nodes.iter().map(|node| node.id)).zip(0..));
        let by_name = SortedMap::from_iter((nodes.iter().map(|node| node.name)).zip(0_usize..));
        for line in lines.filter(|line| !is_declared(line)) {
            if let Some(&at) = by_name.get(plan[line.id].name.as_str()) {
                nodes[at].joining += line.time();
                nodes[at].bytes += line.bytes;
            }
        }
        let (reads, mut edges) = (reads(plan), SortedMap::new());
        for (to, node) in nodes.iter().enumerate() {
            // A path through the compiler's relations makes one edge.
            let (mut seen, mut waiting) = (SortedSet::new(), vec![(node.id, false)]);
            while let Some((reader, was_settled)) = waiting.pop() {
                for &(read, is_settled) in &reads[reader] {
                    let step = (read, was_settled || is_settled);
                    match by_id.get(&read) {
                        Some(&from) => *edges.get_or_default((from, to)) |= step.1,
                        None => waiting.extend(seen.insert(step).then_some(step)),
                    }
                }
            }
        }
        let edge = |((from, to), is_settled)| Edge {
            from,
            to,
            is_settled,
        };
        Self {
            nodes,
            edges: edges.into_iter().map(edge).collect(),
        }
    }

    /// The graph of just the nodes at these positions.
    pub fn among(&self, kept: &SortedSet<usize>) -> Self {
        let positions = SortedMap::from_iter(kept.iter().copied().zip(0..));
        let edge = |edge: &Edge| {
            let (from, to) = (*positions.get(&edge.from)?, *positions.get(&edge.to)?);
            Some(Edge { from, to, ..*edge })
        };
        Self {
            nodes: kept.iter().map(|&at| self.nodes[at].clone()).collect(),
            edges: self.edges.iter().filter_map(edge).collect(),
        }
    }
}

/// What each relation's rules read, and whether as settled.
fn reads(plan: &Plan) -> IdVec<RelationId, SortedSet<(RelationId, bool)>> {
    let rules = (plan.outputs.strata.iter()).flat_map(|&stratum| &plan[stratum].rules);
    let rules = SortedSet::from_iter(rules.copied());
    let mut reads = IdVec::beside(&plan.relations, |_| SortedSet::new());
    for version in (plan.versions.iter()).filter(|version| rules.contains(&version.rule)) {
        let live = version
            .live
            .iter()
            .chain(&version.driver)
            .map(|&id| (id, false));
        let hashed = live.chain(version.settled.iter().map(|&id| (id, true)));
        let hashed = hashed.map(|(id, is_settled)| (plan[id].relation, is_settled));
        let ordered = version.ordered.iter();
        let ordered = ordered.map(|read| (plan[read.index].relation, read.settled));
        reads[version.head].extend(hashed.chain(ordered));
    }
    reads
}
