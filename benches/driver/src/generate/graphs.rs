//! Graphs. Where nodes would come in order they are scattered, so that no engine gains by it.

use fastrand::Rng;

use super::Facts;

fn scattered(random: &mut Rng, count: usize) -> Vec<usize> {
    let mut nodes: Vec<usize> = (0..count).collect();
    random.shuffle(&mut nodes);
    nodes
}

/// One path, which takes a round for each edge.
pub fn path(facts: &mut Facts, random: &mut Rng, edges: usize) {
    let nodes = scattered(random, edges + 1);
    row!(facts, start(nodes[0]));
    for pair in nodes.windows(2) {
        row!(facts, edge(pair[0], pair[1]));
    }
}

/// Separate paths of ten edges.
pub fn chains(facts: &mut Facts, random: &mut Rng, edges: usize) {
    for chain in scattered(random, edges.div_ceil(10) * 11).chunks(11) {
        for pair in chain.windows(2) {
            row!(facts, edge(pair[0], pair[1]));
        }
    }
}

/// A hub joined both ways to each node of a path.
pub fn star(facts: &mut Facts, _: &mut Rng, spokes: usize) {
    for node in 1..=spokes {
        row!(facts, edge(0, node));
        row!(facts, edge(node, 0));
        row!(facts, edge(node, node + 1));
    }
}

/// Two edges for each node, on average.
pub fn random(facts: &mut Facts, random: &mut Rng, nodes: usize) {
    for _ in 0..2 * nodes {
        row!(facts, edge(random.usize(..nodes), random.usize(..nodes)));
    }
}

pub fn weighted_random(facts: &mut Facts, random: &mut Rng, nodes: usize) {
    row!(facts, start(0));
    for from in (0..nodes).flat_map(|node| [node; 4]) {
        row!(facts, edge(from, random.usize(..nodes), random.u8(1..=100)));
    }
}

/// A square of streets, which run both ways.
pub fn weighted_grid(facts: &mut Facts, random: &mut Rng, nodes: usize) {
    let side = nodes.isqrt();
    let node = scattered(random, side * side);
    row!(facts, start(node[0]));
    for at in 0..side * side {
        let east = (at % side + 1 < side).then_some(at + 1);
        let south = (at / side + 1 < side).then_some(at + side);
        for next in east.into_iter().chain(south) {
            let weight = random.u8(1..=100);
            row!(facts, edge(node[at], node[next], weight));
            row!(facts, edge(node[next], node[at], weight));
        }
    }
}

/// Each atom follows from the last and from any earlier one, in either order: a round for each.
pub fn horn_clauses(facts: &mut Facts, random: &mut Rng, clauses: usize) {
    let atom = scattered(random, clauses + 1);
    row!(facts, fact(atom[0]));
    for at in 1..=clauses {
        let mut premises = [atom[at - 1], atom[random.usize(..at)]];
        random.shuffle(&mut premises);
        row!(facts, rule(atom[at], premises[0], premises[1]));
    }
}
