//! Updates that take rows away, and the changes that outputs report.

use std::sync::Arc;

use terrine::{Options, datalog};

use crate::support::{Calls, chain};

const LENGTH: u32 = 20_000;

datalog! {
    struct Reach<'a> { calls: &'a Calls }
    input edge(u32, u32);
    input weight(u32, u32);
    output reach(u32);
    output load(u32, u32);
    reach(0);
    reach(y) :- reach(x), edge(x, y), if self.calls.pass(x != y);
    load(x, n) :- reach(x), n = sum(self.calls.pass(w)) { edge(x, y), weight(y, w) };
}

/// A ring, after the first updates, which build the indexes for later ones.
fn ring(calls: &Calls) -> Reach<'_> {
    let mut db = Reach::new(calls);
    db.edge.extend(chain(LENGTH).chain([(LENGTH, 1)]));
    db.weight.extend((0..LENGTH).map(|x| (x, 1)));
    for _ in 0..4 {
        db.edge.insert((5, LENGTH + 1));
        db.weight.insert((7, 9));
        db.run().unwrap();
        db.edge.remove(&(5, LENGTH + 1));
        db.weight.remove(&(7, 9));
        db.run().unwrap();
    }
    calls.take();
    db
}

#[test]
fn a_removal_costs_what_it_takes_away_through_recursion_and_aggregates() {
    let calls = Calls::default();
    let mut db = ring(&calls);
    db.edge.remove(&(LENGTH - 2, LENGTH - 1));
    db.weight.remove(&(50, 1));
    db.weight.insert((60, 4));
    db.run().unwrap();
    assert_eq!(
        (db.reach.len(), db.load.len()),
        (LENGTH as usize - 1, LENGTH as usize - 1)
    );
    assert!(db.load.contains(&(49, 0)) && db.load.contains(&(59, 5)));
    assert!(calls.take() < 500);
}

#[test]
fn a_cycle_with_other_support_is_kept_and_one_without_goes() {
    let calls = Calls::default();
    let mut db = ring(&calls);
    db.edge.extend([(0, 30_000), (30_000, 30_001), (30_001, 1)]);
    db.edge.remove(&(0, 1));
    db.edge.insert((0, 1));
    db.run().unwrap();
    db.edge.remove(&(0, 1));
    db.run().unwrap();
    assert_eq!(db.reach.len(), LENGTH as usize + 3);
    assert!(calls.take() < 500);
    db.edge.remove(&(0, 30_000));
    db.run().unwrap();
    assert_eq!(db.reach.to_vec(), [(0,)]);
}

#[test]
fn code_sees_no_rows_that_were_never_true_together() {
    let mut db = run! {
        input start(i32);
        input step(i32);
        output value(i32);
        value(x) :- start(x);
        value(1 / (x - y)) :- value(x), step(y);
    };
    db.start.insert((7,));
    db.step.insert((5,));
    db.run().unwrap();
    db.start.remove(&(7,));
    db.start.insert((9,));
    db.step.insert((7,));
    db.run().unwrap();
    assert_eq!(db.value.to_vec(), [(0,), (9,)]);
}

#[test]
fn a_head_may_call_what_looks_like_a_constructor() {
    #[allow(non_snake_case)]
    fn Half(number: u32) -> u32 {
        number / 2
    }
    let mut db = run! {
        input given(u32);
        output half(u32);
        half(Half(x)) :- given(x);
    };
    db.given.extend([(2,), (3,), (4,)]);
    db.run().unwrap();
    db.given.remove(&(2,));
    db.given.remove(&(4,));
    db.run().unwrap();
    assert_eq!(db.half.to_vec(), [(1,)]);
}

#[test]
fn an_output_reports_changes_since_it_last_had_rows_or_none() {
    let calls = Calls::default();
    let mut db = Reach::new(&calls);
    let changes = |db: &Reach<'_>| {
        db.reach
            .changes()
            .map(|changes| (changes.added.to_vec(), changes.removed.to_vec()))
    };
    db.edge.extend([(0, 1), (1, 2)]);
    db.run().unwrap();
    db.reach.track_changes();
    assert_eq!(changes(&db), None);
    db.edge.remove(&(1, 2));
    db.edge.insert((1, 3));
    db.run().unwrap();
    assert_eq!(changes(&db), Some((vec![(3,)], vec![(2,)])));
    assert!(db.load.changes().is_none());

    db.edge.remove(&(1, 3));
    db.edge.extend((1..100).map(|y| (0, y + 10)));
    db.run_with(Options::new().max_rows(20)).unwrap_err();
    assert_eq!((changes(&db), db.edge.len()), (None, 100));
    (1..100).for_each(|y| assert!(db.edge.remove(&(0, y + 10))));
    db.run().unwrap();
    assert_eq!(changes(&db), Some((vec![(0,), (1,)], vec![])));
    db.run().unwrap();
    assert_eq!(changes(&db), Some((vec![], vec![])));
}

#[test]
fn a_panic_in_an_update_leaves_the_next_run_right() {
    datalog! {
        struct Fragile<'a> { breaks: &'a std::sync::atomic::AtomicBool }
        input edge(u32, u32);
        output reach(u32);
        reach(0);
        reach(y) :- reach(x), edge(x, y), if !self.breaks.load(std::sync::atomic::Ordering::Relaxed) || panic!("broken");
    }
    let breaks = false.into();
    let mut db = Fragile::new(&breaks);
    db.edge.extend(chain(10));
    db.run().unwrap();
    db.edge.remove(&(4, 5));
    breaks.store(true, std::sync::atomic::Ordering::Relaxed);
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| db.run())).unwrap_err();
    breaks.store(false, std::sync::atomic::Ordering::Relaxed);
    db.run().unwrap();
    assert_eq!((db.edge.len(), db.reach.len()), (9, 5));
}

#[test]
fn values_that_no_row_has_do_not_pile_up() {
    datalog! {
        struct Names;
        input name(u32, (u32, Arc<()>));
        output named((u32, Arc<()>));
        named(n) :- name(_, n);
    }
    let (mut db, token, mut most) = (Names::new(), Arc::new(()), 0);
    db.named.track_changes();
    let row = |edit: u32| (edit % 100, (edit, Arc::clone(&token)));
    for edit in 0..100_000_u32 {
        db.name.insert(row(edit));
        let is_removed = edit
            .checked_sub(100)
            .is_some_and(|old| db.name.remove(&row(old)));
        db.run().unwrap();
        let changes = db.named.changes().unwrap();
        assert_eq!(
            (changes.added.len(), changes.removed.len()),
            (1, usize::from(is_removed))
        );
        most = most.max(Arc::strong_count(&token));
    }
    assert!(most < 6_000, "{most}");
}
