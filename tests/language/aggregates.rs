//! The aggregate functions, their groups and their cost.

use terrine::{F64, datalog};

use crate::support::Calls;

mod stats {
    pub fn listed<T>(values: impl Iterator<Item = T>) -> [Vec<T>; 1] {
        [values.collect()]
    }

    pub fn gaps(values: impl Iterator<Item = i32>) -> Vec<u32> {
        let values: Vec<i32> = values.collect();
        values
            .windows(2)
            .map(|pair| pair[1].abs_diff(pair[0]))
            .collect()
    }
}

#[test]
fn each_function_on_a_full_and_an_empty_group() {
    let db = run! {
        relation key(u32); relation e(u32, char, i32);
        output counted(u32, usize); output summed(u32, i32); output ends(u32, i32, i32);
        output witness(u32, i32, char); output average(u32, F64); output once(u32, usize, i32);
        output listed(u32, Vec<i32>); output gap(u32, u32);
        key(1); key(2);
        e(1, 'a', 5); e(1, 'b', 5); e(1, 'd', -4); e(1, 'c', -4); e(3, 'z', 100);
        counted(x, n) :- key(x), n = count { e(x, _, _) };
        summed(x, s) :- key(x), s = sum(w) { e(x, _, w) };
        ends(x, low, high) :- key(x), low = min(w) { e(x, _, w) }, high = max(w) { e(x, _, w) };
        witness(x, w, y) :- key(x), (w, y) = min((w, y)) { e(x, y, w) };
        average(x, m) :- key(x), m = mean(w) { e(x, _, w) };
        once(x, n, s) :- key(x), n = count(distinct w) { e(x, _, w) }, s = sum(distinct w) { e(x, _, w) };
        listed(x, all) :- key(x), all = stats::listed(w) { e(x, _, w) };
        gap(x, g) :- key(x), g = stats::gaps(w) { e(x, _, w) };
    };
    assert_eq!(db.counted.to_vec(), [(1, 4), (2, 0)]);
    assert_eq!(db.summed.to_vec(), [(1, 2), (2, 0)]);
    assert_eq!(db.ends.to_vec(), [(1, -4, 5)]);
    assert_eq!(db.witness.to_vec(), [(1, -4, 'c')]);
    assert_eq!(db.average.to_vec(), [(1, 0.5.into())]);
    assert_eq!(db.once.to_vec(), [(1, 2, 1), (2, 0, 0)]);
    assert_eq!(db.listed.to_vec(), [(1, vec![-4, -4, 5, 5]), (2, vec![])]);
    assert_eq!(db.gap.to_vec(), [(1, 0), (1, 9)]);
}

#[test]
fn distinct_counts_each_tuple_once() {
    let db = run! {
        relation sale(shop: char, year: u16, amount: u32); output total(u32);
        sale('a', 2020, 5); sale('b', 2020, 5); sale('a', 2021, 5);
        total(s) :- s = sum(distinct w, year) { sale(_, year, w) };
    };
    assert_eq!(values!(db.total), [10]);
}

#[test]
fn matches_are_distinct_bindings() {
    let db = run! {
        relation a(u32); relation b(u32); relation o(k: Option<u32>, v: u32); output c(u8, usize);
        a(1); a(2); b(2); b(3); o(Some(1), 0); o(Some(2), 0); o(None, 0);
        c(0, n) :- n = count { (a(x); b(x)) };
        c(1, n) :- n = count { for _ in [7, 7, 8] };
        c(2, n) :- n = count { o(Some(_), _) };
        c(3, n) :- n = count { o { v: 0, .. } };
        c(4, n) :- n = count { a(x), (x > 0; x > 1) };
        c(5, n) :- n = count { a(x), !b(x) };
    };
    assert_eq!(
        db.c.to_vec(),
        [(0, 3), (1, 2), (2, 2), (3, 3), (4, 2), (5, 1)]
    );
}

#[test]
fn aggregates_nest_and_test() {
    let db = run! {
        relation e(u32, u32); output widest(usize); output leaf(u32); output below(u32, usize);
        e(1, 2); e(1, 3); e(2, 3); e(3, 4);
        widest(m) :- m = max(n) { e(x, _), n = count { e(x, _) } };
        leaf(y) :- e(_, y), 0 = count { e(y, _) };
        below(x, s) :- s = sum(n) { e(x, y), n = count { e(y, z), z > x + 2 } }, e(x, _);
    };
    assert_eq!(values!(db.widest), [2]);
    assert_eq!(values!(db.leaf), [4]);
    assert_eq!(db.below.to_vec(), [(1, 1), (2, 0), (3, 0)]);
}

#[test]
fn a_mean_of_large_values_does_not_overflow() {
    let db = run! {
        relation v(u8); output m(F64);
        v(255); v(253);
        m(x) :- x = mean(w) { v(w) };
    };
    assert_eq!(values!(db.m), [254.0]);
}

#[test]
fn a_float_sum_does_not_depend_on_the_order_of_facts() {
    let sums = [
        [1e16, 1.0, -1e16, 3.0],
        [3.0, -1e16, 1.0, 1e16],
        [1e16, -1e16, 1.0, 3.0],
    ]
    .map(|terms| {
        let mut db = run! { input v(F64); output s(F64); s(t) :- t = sum(w) { v(w) }; };
        db.v.extend(terms.map(|term| (term.into(),)));
        db.run().unwrap();
        values!(db.s)
    });
    assert_eq!([&sums[1], &sums[2]], [&sums[0]; 2]);
}

#[test]
fn a_group_is_computed_once() {
    datalog! {
        struct Shares<'a> { calls: &'a Calls }
        input member(person: u32, team: u32); output share(u32, u64);
        share(p, total) :- member(p, t), total = sum(self.calls.pass(u64::from(q))) { member(q, t) };
    }
    let calls = Calls::default();
    let mut db = Shares::new(&calls);
    db.member
        .extend((0..3_000).map(|person| (person, person % 3)));
    db.run().unwrap();
    assert!(db.share.contains(&(3, 1_498_500)));
    assert!(calls.take() <= 3 * 3_000);
}

#[test]
fn a_group_is_computed_once_in_a_recursion() {
    datalog! {
        struct Steps<'a> { calls: &'a Calls }
        input bound(u32); output n(u32);
        n(0);
        n(x + 1) :- n(x), last = max(self.calls.pass(b)) { bound(b) }, x < last;
    }
    let calls = Calls::default();
    let mut db = Steps::new(&calls);
    db.bound.extend((0..1_000).map(|bound| (bound,)));
    db.run().unwrap();
    assert_eq!(db.n.len(), 1_000);
    assert!(calls.take() <= 3 * 1_000);
}

#[test]
fn a_sum_that_fits_does_not_overflow_on_the_way() {
    let db = run! {
        relation n(i8); output total(i8);
        n(100); n(90); n(-100); n(-95);
        total(s) :- s = sum(x) { n(x) };
    };
    assert_eq!(values!(db.total), [-5]);
}
