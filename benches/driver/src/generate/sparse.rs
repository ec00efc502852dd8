//! Inputs whose sets have only a few members.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::Facts;

/// Random constraints within functions of 200 variables, each of which comes to point to about ten.
pub fn local_constraints(facts: &mut Facts, random: &mut Rng, variables: usize) {
    for _ in 0..variables * 5 / 4 {
        let one = random.usize(..variables);
        let other = one - one % 200 + random.usize(..200);
        match random.u8(..30) {
            0..8 => row!(facts, address(one, other)),
            8..24 => row!(facts, assign(one, other)),
            24..27 => row!(facts, load(one, other)),
            _ => row!(facts, store(one, other)),
        }
    }
}

/// Ten edges for each node, of which a few hubs have most.
pub fn skewed_graph(facts: &mut Facts, random: &mut Rng, nodes: usize) {
    let mut names = Vec::from_iter(0..nodes);
    random.shuffle(&mut names);
    let mut node = || names[(nodes as f64 * random.f64().powi(3)) as usize];
    let ends = (0..10 * nodes)
        .map(|_| (node(), node()))
        .filter(|(one, other)| one != other);
    for (from, to) in BTreeSet::from_iter(ends.map(|(one, other)| (one.min(other), one.max(other))))
    {
        row!(facts, edge(from, to));
    }
}

/// Functions of 3,000 points with short jumps, most of which define one of twenty variables.
pub fn long_functions(facts: &mut Facts, random: &mut Rng, points: usize) {
    const LENGTH: usize = 3_000;
    for point in 0..points {
        let (first, last) = (point - point % LENGTH, point - point % LENGTH + LENGTH - 1);
        if point < last {
            row!(facts, edge(point, point + 1));
        }
        if point % 7 == 0 {
            row!(
                facts,
                edge(
                    point,
                    (point + random.usize(..60))
                        .saturating_sub(30)
                        .clamp(first, last)
                )
            );
        }
        if random.u8(..10) < 7 {
            row!(
                facts,
                defines(point, point / LENGTH * 10 + random.usize(..20))
            );
        }
    }
}
