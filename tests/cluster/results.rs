//! What a cluster derives, where it keeps that, and what it writes.

use std::fs;

use terrine::__private::testing::{Tuning, tuned};
use terrine::{Options, Symbol};

use crate::{Reach, on};

#[track_caller]
fn assert_even(shares: &[usize], total: usize) {
    assert_eq!(shares.iter().sum::<usize>(), total);
    assert!(
        shares.iter().all(|&share| share < total * 2 / 5),
        "{shares:?}"
    );
}

#[test]
fn a_program_that_is_not_connected_runs_alone() {
    let mut db = Reach::new();
    db.edge.extend([(1, 2), (2, 3)]);
    db.run().unwrap();
    assert_eq!(db.path.to_vec(), [(1, 2), (1, 3), (2, 3)]);
    db.edge.remove(&(1, 2));
    db.run().unwrap();
    assert_eq!(db.path.to_vec(), [(2, 3)]);
}

#[test]
fn each_process_has_a_share_and_knows_the_total() {
    let shares = on(4, |_, cluster| {
        let mut db = Reach::new();
        db.connect(cluster).unwrap();
        db.edge
            .extend((0..1_000).map(|node| (node, (node + 1) % 1_000)));
        db.run().unwrap();
        assert_eq!(db.stats().rows("path"), Some(1_000_000));
        db.path.len()
    });
    assert_even(&shares, 1_000_000);
}

#[test]
fn the_rows_of_a_heavy_key_are_spread() {
    terrine::datalog! {
        #[cluster]
        struct Descent;
        input edge(from: u32, to: u32);
        output below(root: u32, node: u32);
        output is_leaf(root: u32, node: u32);
        relation inner(root: u32, node: u32);
        below(0, 1);
        below(root, z) :- below(root, y), edge(y, z);
        inner(root, y) :- below(root, y), edge(y, _);
        is_leaf(root, y) :- below(root, y), !inner(root, y);
    }
    let (shares, leaves): (Vec<_>, Vec<_>) = (on(4, |_, cluster| {
        let mut db = Descent::new();
        db.connect(cluster).unwrap();
        db.edge.extend((2..1 << 17).map(|node| (node / 2, node)));
        db.run().unwrap();
        (db.below.len(), db.is_leaf.len())
    }))
    .into_iter()
    .unzip();
    assert_even(&shares, (1 << 17) - 1);
    assert_even(&leaves, 1 << 16);
}

#[test]
fn the_join_of_a_heavy_key_is_shared() {
    use std::cell::Cell;
    thread_local!(static PAIRS: Cell<usize> = const { Cell::new(0) });
    fn is_close(left: u32, right: u32) -> bool {
        PAIRS.set(PAIRS.get() + 1);
        left + 1 == right
    }
    terrine::datalog! {
        #[cluster]
        struct Siblings;
        input edge(from: u32, to: u32);
        output child(parent: u32, node: u32);
        child(x, y) :- edge(x, y);
        child(x, y) :- child(p, x), child(p, y), if is_close(x, y);
    }
    let pairs = on(4, |_, cluster| {
        let mut db = Siblings::new();
        db.connect(cluster).unwrap();
        db.edge.extend((1..=3_000).map(|node| (0, node)));
        db.run_with(Options::new().threads(1)).unwrap();
        assert_eq!(db.stats().rows("child"), Some(5_999));
        PAIRS.get()
    });
    assert_even(&pairs, pairs.iter().sum());
}

terrine::datalog! {
    #[cluster]
    struct Words;
    input word(text: Symbol, weight: i64);
    output longer(text: Symbol, #[max] weight: i64);
    output total(count: usize, sum: i64, least: Symbol);
    output has_any();
    output has_none();
    longer(text, weight) :- word(text, weight);
    longer(Symbol::from(format!("{text},{end}")), weight + more) :- longer(text, weight), if text.len() < 6, word(end, more);
    total(n, s, l) :- n = count { longer(_, _) }, s = sum(w) { longer(_, w) }, l = min(t) { longer(t, _) };
    has_any() :- longer(_, _);
    has_none() :- !longer(_, _);
}

#[test]
fn process_zero_writes_the_files_of_a_single_run() {
    let folder = tempfile::tempdir().unwrap();
    let run = |mut db: Words, out: String, tuning| {
        db.word
            .extend((0..60).map(|n: i64| (n.to_string().into(), -n << 33)));
        db.run_with(tuned(Options::new(), tuning)).unwrap();
        db.write_outputs(folder.path().join(out)).unwrap();
    };
    run(Words::new(), "alone".into(), &Tuning::RELEASED);
    for tuning in [&Tuning::RELEASED, &Tuning::TINY] {
        on(3, |process, cluster| {
            let mut db = Words::new();
            db.connect(cluster).unwrap();
            run(db, process.to_string(), tuning);
        });
        for name in ["longer.csv", "total.csv", "has_any.csv", "has_none.csv"] {
            let [alone, together] = ["alone", "0"]
                .map(|out| fs::read_to_string(folder.path().join(out).join(name)).unwrap());
            assert!(
                alone == together && alone.is_empty() == (name == "has_none.csv"),
                "{name}"
            );
        }
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_recursion_of_single_columns_takes_no_round_for_each_row() {
    terrine::datalog! {
        #[cluster]
        struct Along;
        input edge(from: u32, to: u32);
        output reached(node: u32);
        reached(0);
        reached(y) :- reached(x), edge(x, y);
    }
    let shares = on(3, |_, cluster| {
        let mut db = Along::new();
        db.connect(cluster).unwrap();
        db.edge.extend((0..9_999).map(|node| (node, node + 1)));
        db.run_with(Options::new().max_rows(10_000)).unwrap();
        let stats = db.stats();
        assert_eq!(
            (stats.rows("reached"), stats.rounds("reached") < Some(20)),
            (Some(10_000), true)
        );
        db.reached.len()
    });
    assert_eq!(shares, [10_000, 0, 0]);
}

#[test]
fn the_plan_shows_keys_copies_and_reserves() {
    for part in [
        "partitioned by ranges of from",
        "if small enough to copy: edge",
        "if one is too large to copy: edge",
        "in reserve",
    ] {
        assert!(Reach::PLAN.contains(part), "{part} in {}", Reach::PLAN);
    }
    assert!(
        Words::PLAN.contains("the number of the process"),
        "{}",
        Words::PLAN
    );
}

#[test]
fn deep_terms_with_shared_parts_travel() {
    terrine::datalog! {
        #[cluster]
        struct Doubling;
        enum Tree { Leaf, Fork(Tree, Tree) }
        input seed(height: u32, tree: Tree);
        relation grown(height: u32, tree: Tree);
        output tallest(height: u32);
        grown(n, t) :- seed(n, t);
        grown(n + 1, Tree::Fork(t, t)) :- grown(n, t), n < 20_200;
        tallest(h) :- h = max(n) { grown(n, _) };
    }
    let tallest = on(2, |_, cluster| {
        let mut db = Doubling::new();
        db.connect(cluster).unwrap();
        let double = |tree: Tree, _| Tree::Fork(tree.clone().into(), tree.into());
        db.seed
            .insert((20_000, (0..20_000).fold(Tree::Leaf, double)));
        db.run().unwrap();
        db.tallest.to_vec()
    });
    assert_eq!(tallest.concat(), [(20_200,)]);
}
