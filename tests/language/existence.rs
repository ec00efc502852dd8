//! Relations that are only tested for having a row.

use terrine::{Options, datalog};

use crate::support::chain;

fn limit() -> Options {
    Options::new().max_rows(100)
}

#[test]
fn an_infinite_relation_is_tested_and_follows_its_inputs() {
    fn successor(n: u64) -> u64 {
        n + 1
    }
    datalog! {
        struct Ticks;
        input start(u64);
        relation even(u64); relation odd(u64); relation shown(String);
        output some(); output none();
        even(n) :- start(n);
        odd(successor(n)) :- even(n);
        even(n + 1) :- odd(n);
        shown(n.to_string()) :- even(n);
        some() :- shown(_);
        none() :- !even(_);
        query any() -> () :- shown(_);
    }
    let mut db = Ticks::new();
    let check = |db: &mut Ticks, rows: usize| {
        db.run_with(limit()).unwrap();
        assert_eq!((db.some.len(), db.none.len()), (rows, 1 - rows));
        assert_eq!(db.any_with(limit()).unwrap().len(), rows);
        let stats = ["even", "odd", "shown"].map(|name| db.stats().rows(name).unwrap());
        assert_eq!(stats, [rows, 0, rows]);
    };
    check(&mut db, 0);
    db.start.extend([(0,), (10,)]);
    check(&mut db, 1);
    db.start.clear();
    check(&mut db, 0);
}

#[test]
fn a_relation_that_is_counted_joined_or_shown_keeps_its_rows() {
    let db = run! {
        relation counted(u32); relation twice(u32, u32); relation inner(u32); relation outer(u32);
        output shown(u32); output size(usize); output holds(u32);
        counted(1); counted(2); twice(1, 2); shown(1); shown(2); inner(0);
        inner(n + 1) :- inner(n), n < 3;
        outer(n) :- inner(n), n == 3;
        inner(9) :- outer(_);
        size(n) :- n = count { counted(_) };
        holds(1) :- twice(x, x);
        holds(2) :- shown(_), counted(_);
        holds(3) :- outer(_);
    };
    assert_eq!((values!(db.size), values!(db.holds)), (vec![2], vec![2, 3]));
    assert_eq!(db.shown.len(), 2);
    assert_eq!(db.stats().rows("outer"), Some(1));
}

#[test]
fn a_tested_relation_keeps_its_field_and_its_guards() {
    datalog! {
        struct Guarded;
        input edge(u32, u32); relation small(u32); output linked(); output found();
        edge(y, x) :- edge(x, y);
        small(x) :- for x in 0..4u32, x != 0, 12 / x < 5;
        linked() :- edge(_, _);
        found() :- small(_);
    }
    let mut db = Guarded::new();
    db.edge.extend(chain(3));
    db.run().unwrap();
    assert_eq!((db.edge.len(), db.linked.len(), db.found.len()), (3, 1, 1));
}

#[test]
fn a_proof_shows_a_row_of_a_tested_relation() {
    datalog! {
        #[explain] struct Explained;
        relation item(u32); output any();
        item(7);
        any() :- item(_);
    }
    let mut db = Explained::new();
    db.run().unwrap();
    let proof = db.explain().any(&()).unwrap().to_string();
    assert!(proof.contains("item(7)"), "{proof}");
}
