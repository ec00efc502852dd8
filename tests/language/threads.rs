//! The ways in which a run is divided among threads, and in which it corrects its set columns.

use std::collections::BTreeSet;

use terrine::__private::testing::{CodePath, Trace, Tuning, tuned};
use terrine::{ErrorKind, Options, datalog};

fn traced(threads: usize) -> (Options, &'static Trace) {
    let trace = &*Box::leak(Box::new(Trace::new()));
    let tuning = Box::leak(Box::new(Tuning {
        trace: Some(trace),
        ..Tuning::RELEASED
    }));
    (tuned(Options::new().threads(threads), tuning), trace)
}

datalog! {
    struct Chains;
    input edge(u32, u32);
    input defines(u32, u32);
    input broken(u32);
    output path(u32, u32);
    output reaches(u32, u32, u32);
    output checked(u32);
    output distance(u32, u32, #[min] u32);
    distance(x, y, 1) :- edge(x, y);
    distance(x, z, d + 1) :- distance(x, y, d), edge(y, z);
    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
    reaches(p, v, p) :- defines(p, v);
    reaches(q, v, d) :- reaches(p, v, d), edge(p, q), !defines(q, v);
    checked(y) :- edge(x, y), broken(x), if (x == y || panic!("a broken edge"));
}

/// Chains of eight nodes, which each define one of two variables.
fn chains(nodes: u32) -> Chains {
    let mut db = Chains::new();
    db.edge
        .extend((0..nodes).filter(|x| x % 8 != 7).map(|x| (x, x + 1)));
    db.defines.extend((0..nodes).map(|x| (x, x % 2)));
    db
}

#[test]
fn strata_and_pieces_give_the_rows_of_one_thread_and_can_be_continued() {
    let (mut one, mut many, (options, trace)) = (chains(40_000), chains(40_000), traced(8));
    for _ in 0..2 {
        one.run_with(Options::new().threads(1)).unwrap();
        many.run_with(options.clone()).unwrap();
        assert!(
            one.path == many.path && one.reaches == many.reaches && one.distance == many.distance
        );
        assert!(many.reaches.contains(&(9, 0, 8)) && !many.reaches.contains(&(10, 0, 8)));
        for db in [&mut one, &mut many] {
            db.edge.extend((7..39_000).step_by(16).map(|x| (x, x + 1)));
        }
    }
    assert_eq!(many.path.len(), 2_438 * 120 + 124 * 28);
    assert!(trace.has(CodePath::StrataSideBySide));
}

// Beside other strata, a recursion is split only if a thread happens to be free. These have no
// others.
datalog! {
    struct Distances;
    input edge(u32, u32);
    output distance(u32, u32, #[min] u32);
    distance(x, y, 1) :- edge(x, y);
    distance(x, z, d + 1) :- distance(x, y, d), edge(y, z);
}

datalog! {
    struct Paths;
    input edge(u32, u32);
    output path(u32, u32);
    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

#[test]
fn a_recursion_is_split_on_a_key_or_on_its_set_column() {
    let (mut whole, mut distances, mut paths) = (chains(40_000), Distances::new(), Paths::new());
    let (options, trace) = traced(8);
    whole.run_with(Options::new().threads(1)).unwrap();
    distances.edge.extend(&whole.edge);
    distances.run_with(options.clone()).unwrap();
    assert!(trace.has(CodePath::PiecesByShard) && distances.distance == whole.distance);
    paths.edge.extend(&whole.edge);
    paths.run_with(options).unwrap();
    assert!(trace.has(CodePath::PiecesByRange) && paths.path == whole.path);
}

#[test]
fn a_limit_or_a_panic_in_one_lane_ends_the_run_and_the_next_is_right() {
    let mut db = chains(40_000);
    let error = db
        .run_with(Options::new().threads(4).max_rows(150_000))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::RowLimit);
    db.broken.insert((20_000,));
    let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        db.run_with(Options::new().threads(4))
    }));
    assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"a broken edge"));
    db.broken.clear();
    db.run_with(Options::new().threads(4)).unwrap();
    assert_eq!(db.path.len(), 5_000 * 28);
}

#[test]
fn a_recursion_moves_to_the_set_column_that_its_data_favours() {
    datalog! {
        struct Flows;
        input seed(u32, u32, u32);
        input assign(u32, u32);
        output holds(u32, u32, u32);
        output firsts(u32);
        holds(a, x, b) :- seed(a, x, b);
        holds(a, y, b) :- holds(a, x, b), assign(x, y);
        firsts(a) :- holds(a, 399, _);
        query at(x: u32) -> (a: u32, b: u32) :- holds(a, x, b);
    }
    let mut moves = 0;
    for (is_swapped, threads) in [(false, 1), (true, 1), (false, 3), (true, 3)] {
        let pairs = BTreeSet::from_iter(
            (0..1_000).map(|many| if is_swapped { (0, many) } else { (many, 0) }),
        );
        let (mut db, (options, trace)) = (Flows::new(), traced(threads));
        db.seed.extend(pairs.iter().map(|&(a, b)| (a, 0, b)));
        db.assign.extend((0..399).map(|x| (x, x + 1)));
        db.run_with(options).unwrap();
        moves += usize::from(trace.has(CodePath::MovedToTwin));
        assert_eq!(
            (db.holds.len(), db.stats().rows("holds")),
            (400_000, Some(400_000))
        );
        assert_eq!(db.firsts.len(), if is_swapped { 1 } else { 1_000 });
        assert_eq!(BTreeSet::from_iter(db.at(250).unwrap()), pairs);
        db.assign.insert((399, 400));
        db.run().unwrap();
        assert_eq!(db.holds.len(), 401_000);
        assert!(pairs.iter().all(|&(a, b)| db.holds.contains(&(a, 400, b))));
    }
    assert_eq!(moves, 2);
}
