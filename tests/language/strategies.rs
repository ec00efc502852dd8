//! Programs and data that lead the engine to each of its ways of evaluating, against plain models.

use std::collections::{BTreeMap, BTreeSet};

use terrine::datalog;

use crate::support::{chain, random_edges, settings};

type Pair = (u32, u32);
type Access = (u32, u32, u32);
type Sets<K> = BTreeMap<K, BTreeSet<u32>>;

fn rows(sets: &Sets<u32>) -> Vec<Pair> {
    let members = sets
        .iter()
        .map(|(&key, set)| set.iter().map(move |&member| (key, member)));
    members.flatten().collect()
}

/// Returns whether that added any.
fn add_all<K: Ord>(sets: &mut Sets<K>, key: K, members: &BTreeSet<u32>) -> bool {
    let set = sets.entry(key).or_default();
    let before = set.len();
    set.extend(members);
    set.len() > before
}

datalog! {
    struct Analysis;
    input alloc(u32, u32); input copy(u32, u32);
    input load(u32, u32, u32); input store(u32, u32, u32);
    relation field(u32, u32, u32);
    output points_to(u32, u32);
    points_to(x, o) :- alloc(x, o);
    points_to(y, o) :- copy(x, y), points_to(x, o);
    points_to(y, h) :- load(b, f, y), points_to(b, o), field(o, f, h);
    field(o, f, h) :- store(b, f, x), points_to(b, o), points_to(x, h);
}

#[derive(Default)]
struct Statements {
    new: Vec<Pair>,
    copy: Vec<Pair>,
    /// Each is `(base, field, variable)`.
    load: Vec<Access>,
    store: Vec<Access>,
}

impl Statements {
    fn solve(&self) -> Vec<Pair> {
        let (mut variables, mut fields) = (Sets::new(), Sets::new());
        for &(variable, object) in &self.new {
            add_all(&mut variables, variable, &[object].into());
        }
        let of = |sets: &Sets<u32>, variable| sets.get(&variable).cloned().unwrap_or_default();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(from, to) in &self.copy {
                let objects = of(&variables, from);
                changed |= add_all(&mut variables, to, &objects);
            }
            for &(base, field, from) in &self.store {
                for object in of(&variables, base) {
                    changed |= add_all(&mut fields, (object, field), &of(&variables, from));
                }
            }
            for &(base, field, to) in &self.load {
                for object in of(&variables, base) {
                    let objects = fields.entry((object, field)).or_default();
                    changed |= add_all(&mut variables, to, objects);
                }
            }
        }
        rows(&variables)
    }
}

/// A list that is walked a node at a time, while many other loads name its field. At its end
/// hangs an object whose arrival sets off a flood of rows.
fn linked_list(nodes: u32) -> Statements {
    let (flood, idle) = (2 * nodes, 3 * nodes);
    let mut program = Statements::default();
    for node in 0..nodes {
        program.new.push((node, node));
        program.store.push((node, 0, node + 1));
        program.load.push((nodes + 1, 0, nodes + 1));
    }
    program.copy.push((0, nodes + 1));
    program
        .new
        .extend((0..40).map(|object| (nodes, nodes + object)));
    program.store.push((nodes + 1, 1, nodes + 1));
    program.load.push((nodes - 1, 0, flood));
    program
        .copy
        .extend(chain(100).map(|(a, b)| (flood + a, flood + b)));
    program
        .store
        .extend((0..100).map(|at| (flood + at, 2 + at % 2, at)));
    program
        .load
        .extend((0..600).map(|at| (idle + at, at % 4, idle)));
    program
}

#[test]
fn points_to_is_right_with_and_without_an_index_by_object() {
    let mut orders = Analysis::PLAN
        .lines()
        .skip_while(|line| !line.contains("scan new field"));
    assert!(!orders.next().unwrap().contains("points_to(*, o)"));
    assert!(orders.any(|line| line.contains("or, if faster") && line.contains("points_to(*, o)")));

    let accesses = |count| {
        Vec::from_iter(
            random_edges(300, count)
                .into_iter()
                .map(|(a, b)| (a, (a + b) % 7, b)),
        )
    };
    let random = Statements {
        new: random_edges(300, 120),
        copy: random_edges(299, 200),
        load: accesses(150),
        store: accesses(260).split_off(150),
    };
    for program in [random, linked_list(120)] {
        let expected = program.solve();
        for (options, setting) in settings() {
            let mut db = Analysis::new();
            db.alloc.extend(program.new.iter().copied());
            db.copy.extend(program.copy.iter().copied());
            db.load.extend(program.load.iter().copied());
            db.store.extend(program.store.iter().copied());
            db.run_with(options).unwrap();
            assert!(db.points_to.to_vec() == expected, "{setting}");
        }
    }
}

#[test]
fn many_small_runs_come_to_repay_an_index() {
    // Without the index by object, each run checks every load: five billion checks in all.
    let (objects, runs) = (100_000, 50_000);
    let mut db = Analysis::new();
    db.alloc.extend((0..objects).map(|x| (x, x)));
    db.load.extend((0..objects).map(|x| (x, 0, objects + x)));
    for x in 0..runs {
        db.store.insert((x, 0, x + 1));
        db.run().unwrap();
    }
    let loaded = (0..runs).map(|x| (objects + x, x + 1));
    let expected = Vec::from_iter((0..objects).map(|x| (x, x)).chain(loaded));
    assert!(db.points_to.to_vec() == expected);
}

#[test]
fn a_walk_goes_on_through_narrow_and_wide_places() {
    datalog! {
        struct Reach;
        input edge(u32, u32); input start(u32); output reached(u32);
        reached(x) :- start(x);
        reached(y) :- reached(x), edge(x, y);
    }
    // The edges come in the order of the walk, and not of their nodes.
    let (length, wide) = (40_000, 20_000);
    let node = |step: u32| (u64::from(step) * 30_011 % 50_021) as u32;
    let mut db = Reach::new();
    for (from, to) in chain(length).filter(|&(from, _)| from != length - 100) {
        db.edge.insert((node(from), node(to)));
        let spokes = (length + 1..length + 3_000).filter(|_| from == wide);
        db.edge
            .extend(spokes.map(|spoke| (node(from), node(spoke))));
    }
    db.start.insert((node(0),));
    let expected = |last| {
        let steps = (0..=last).chain(length + 1..length + 3_000);
        Vec::from_iter(BTreeSet::from_iter(steps.map(|step| (node(step),))))
    };
    db.run().unwrap();
    assert!(db.reached.to_vec() == expected(length - 100));
    assert!(
        db.stats().to_string().contains(&(length - 99).to_string()),
        "one round for each node"
    );
    db.edge.insert((node(length - 100), node(length - 99)));
    db.run().unwrap();
    assert!(db.reached.to_vec() == expected(length));
}

#[test]
fn long_bit_vectors_flow_around_loops() {
    datalog! {
        struct Flow;
        input edge(u32, u32); input born(u32, u32); input killed(u32, u32);
        output live(u32, u32);
        live(p, v) :- born(p, v);
        live(q, v) :- live(p, v), edge(p, q), !killed(q, v);
    }
    let edges = Vec::from_iter(chain(24).chain(random_edges(24, 20)));
    let born = Sets::from_iter((0..24).step_by(5).map(|p| {
        // The last is too far from the others for one bitmap.
        let first = if p < 20 { p * 300 } else { 3_000_000 };
        (p, (first..first + 5_000).step_by(3).collect())
    }));
    let killed = Sets::from_iter((1..24).step_by(4).map(|p| {
        (
            p,
            (p * 200..p * 400)
                .step_by(if p % 8 == 1 { 2 } else { 301 })
                .collect(),
        )
    }));
    let (mut live, mut changed) = (born.clone(), true);
    while std::mem::take(&mut changed) {
        for &(p, q) in &edges {
            let survivors =
                &*live.entry(p).or_default() - killed.get(&q).unwrap_or(&BTreeSet::new());
            changed |= add_all(&mut live, q, &survivors);
        }
    }
    for (options, setting) in settings() {
        let mut db = Flow::new();
        db.edge.extend(edges.iter().copied());
        db.born.extend(rows(&born));
        db.killed.extend(rows(&killed));
        db.run_with(options).unwrap();
        assert!(db.live.to_vec() == rows(&live), "{setting}");
    }
}

#[test]
fn rows_that_are_derived_over_and_over_count_once_against_the_limit() {
    datalog! {
        struct Residues;
        input n(u32); output pair(u32, u32); output least(u32, #[min] u32);
        pair(a * b % 101, (a + b) % 7 * 1_000) :- n(a), n(b);
        least(a * b % 101, a + b) :- n(a), n(b);
    }
    let (mut pairs, mut least) = (BTreeSet::new(), BTreeMap::new());
    for (a, b) in (0..500).flat_map(|a| (0..500).map(move |b| (a, b))) {
        pairs.insert((a * b % 101, (a + b) % 7 * 1_000));
        least
            .entry(a * b % 101)
            .and_modify(|sum: &mut u32| *sum = (a + b).min(*sum))
            .or_insert(a + b);
    }
    for (options, setting) in settings() {
        let mut db = Residues::new();
        db.n.extend((0..500).map(|n| (n,)));
        let options = options.max_rows(pairs.len() + least.len());
        db.run_with(options).unwrap();
        assert_eq!(db.pair.to_vec(), Vec::from_iter(pairs.clone()), "{setting}");
        assert_eq!(
            db.least.to_vec(),
            Vec::from_iter(least.clone()),
            "{setting}"
        );
    }
}

#[test]
fn a_profile_and_a_row_limit_change_no_turn() {
    macro_rules! rounds {
        ($options:expr $(, $attribute:ident)?) => {{
            datalog! {
                $(#[$attribute])?
                struct Walk;
                input edge(u32, u32); output reached(u32);
                reached(0);
                reached(y) :- reached(x), edge(x, y);
            }
            let mut db = Walk::new();
            db.edge.extend(chain(500));
            db.run_with($options).unwrap();
            let derivations: u64 = db.stats().rules().map(|(_, _, count)| count).sum();
            (db.stats().rounds("reached"), derivations)
        }};
    }
    let plain = terrine::Options::new;
    assert_eq!(rounds!(plain()), (Some(501), 0));
    assert_eq!(rounds!(plain().max_rows(501)), (Some(501), 0));
    assert_eq!(rounds!(plain(), profile), (Some(501), 500));
}
