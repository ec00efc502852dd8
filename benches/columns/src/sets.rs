//! Lattices of sets: a few that gather many values, and many that flow along a graph.

use std::collections::BTreeSet;

use ascent::lattice::set::Set;
use bench_harness::time;
use fastrand::Rng;
use terrine::Options;

use crate::report;

terrine::datalog! {
    struct GatherOnTerrine;
    input seen(u32, u32);
    output all(u32, #[lattice] BTreeSet<u32>);

    all(k, BTreeSet::from([v])) :- seen(k, v);
}

ascent::ascent! {
    struct GatherOnAscent;
    relation seen(u32, u32);
    lattice all(u32, Set<u32>);

    all(k, Set::singleton(*v)) <-- seen(k, v);
}

fn seen(values: u32) -> Vec<(u32, u32)> {
    (0..values).map(|value| (value % 4, value)).collect()
}

pub fn gather_terrine(values: u32, options: Options) {
    let mut db = GatherOnTerrine::new();
    db.seen.extend(seen(values));
    time(|| db.run_with(options)).expect("the run has no limits");
    report("all", db.all.iter());
}

pub fn gather_ascent(values: u32) {
    let mut db = GatherOnAscent {
        seen: seen(values),
        ..Default::default()
    };
    time(|| db.run());
    report("all", db.all.iter().map(|(key, set)| (key, &set.0)));
}

const VARIABLES: u32 = 24;

/// The definitions after a point, which is one of the variable `point % VARIABLES`.
fn after(point: u32, before: &BTreeSet<u32>) -> BTreeSet<u32> {
    let kept = before
        .iter()
        .filter(|&other| other % VARIABLES != point % VARIABLES);
    kept.copied().chain([point]).collect()
}

terrine::datalog! {
    struct DefinitionsOnTerrine;
    input edge(u32, u32);
    output reaching(u32, #[lattice] BTreeSet<u32>);

    reaching(p, BTreeSet::new()) :- edge(p, _);
    reaching(q, after(p, &s)) :- reaching(p, s), edge(p, q);
}

ascent::ascent! {
    struct DefinitionsOnAscent;
    relation edge(u32, u32);
    lattice reaching(u32, Set<u32>);

    reaching(p, Set::default()) <-- edge(p, _);
    reaching(q, Set(after(*p, s))) <-- reaching(p, s), edge(p, q);
}

/// Functions of 200 points, with branches and loops.
fn edges(points: u32) -> Vec<(u32, u32)> {
    let (mut random, mut edges) = (Rng::with_seed(1), BTreeSet::new());
    for point in (0..points).filter(|point| point % 200 != 199) {
        let first = point - point % 200;
        edges.insert((point, point + 1));
        edges.extend((random.u8(..8) == 0).then(|| (point, first + random.u32(..200))));
    }
    edges.into_iter().collect()
}

pub fn definitions_terrine(points: u32, options: Options) {
    let mut db = DefinitionsOnTerrine::new();
    db.edge.extend(edges(points));
    time(|| db.run_with(options)).expect("the run has no limits");
    report("reaching", db.reaching.iter());
}

pub fn definitions_ascent(points: u32) {
    let mut db = DefinitionsOnAscent {
        edge: edges(points),
        ..Default::default()
    };
    time(|| db.run());
    report(
        "reaching",
        db.reaching.iter().map(|(point, set)| (point, &set.0)),
    );
}
