//! Comparisons and equations select by search, and select what a scan would.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use terrine::{F32, Symbol, datalog};

use crate::support::{Calls, random_edges, settings};

fn sorted<T: Ord>(rows: impl IntoIterator<Item = T>) -> Vec<T> {
    BTreeSet::from_iter(rows).into_iter().collect()
}

fn pairs<A: Clone, B: Clone>(left: &[A], right: &[B]) -> Vec<(A, B)> {
    let with = |a: &A| Vec::from_iter(right.iter().map(|b| (a.clone(), b.clone())));
    left.iter().flat_map(with).collect()
}

static COMPARISONS: Calls = Calls::new();

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Address(u32);

impl Ord for Address {
    fn cmp(&self, other: &Self) -> Ordering {
        COMPARISONS.pass(self.0.cmp(&other.0))
    }
}

impl PartialOrd for Address {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[test]
fn each_shape_takes_n_log_n_comparisons() {
    datalog! {
        struct Search;
        input block(Address, Address);
        input point(Address);
        output inside(Address, Address);
        output outside(Address);
        output next(Address, Address);
        output previous(Address, Address);
        output rank(Address, usize);
        output last(Address);
        output next_block(Address, Address);
        next_block(x, hi) :- point(x), (lo, hi) = min((lo, hi)) { block(lo, hi), lo > x };
        inside(lo, x) :- block(lo, hi), point(x), lo <= x, x < hi;
        outside(x) :- point(x), 0 = count { block(lo, hi), lo <= x, x < hi };
        next(x, n) :- point(x), n = min(y) { point(y), y > x };
        previous(x, n) :- point(x), n = max(y) { point(y), y < x };
        rank(x, n) :- point(x), n = count { point(y), y < x };
        relation exceeded(Address);
        exceeded(x) :- point(x), point(y), y > x;
        last(x) :- point(x), !exceeded(x);
    }

    const N: u32 = 4_000;
    let mut db = Search::new();
    let scattered = || (0..N).map(|i| i * 7_919 % N);
    db.block
        .extend(scattered().map(|i| (Address(8 * i), Address(8 * i + 3))));
    db.point.extend(scattered().map(|i| (Address(4 * i),)));
    db.run().unwrap();
    assert!(COMPARISONS.take() < 400 * N as usize);
    let half = N as usize / 2;
    assert_eq!((db.inside.len(), db.outside.len()), (half, half));
    assert!(db.next.contains(&(Address(40), Address(44))));
    assert!(db.previous.contains(&(Address(40), Address(36))));
    assert!(db.next_block.contains(&(Address(40), Address(51))));
    assert!(db.rank.contains(&(Address(40), 10)));
    assert_eq!(values!(db.last), [Address(4 * (N - 1))]);

    // A new point finds the blocks around it, and a new block the points in it.
    datalog! {
        struct Growing;
        input block(Address, Address);
        input point(Address);
        output inside(Address, Address);
        inside(lo, x) :- block(lo, hi), point(x), lo <= x, x < hi;
    }
    let mut db = Growing::new();
    COMPARISONS.take();
    for i in scattered() {
        db.block.insert((Address(8 * i), Address(8 * i + 3)));
        db.point.insert((Address(4 * i),));
        db.run().unwrap();
    }
    assert!(COMPARISONS.take() < 400 * N as usize);
    assert_eq!(db.inside.len(), half);
}

#[test]
fn wide_negative_and_text_values_go_by_their_own_order() {
    datalog! {
        struct Kinds;
        input span(i64, i64);
        input value(i64);
        input word(Symbol);
        output within(i64, i64);
        output following(Symbol, Symbol);
        within(lo, x) :- span(lo, hi), value(x), lo < x, x <= hi;
        following(a, n) :- word(a), n = min(b) { word(b), b > a };
    }

    let numbers = [i64::MAX, -1, 1 << 31, 0, i64::MIN, 7, -(1 << 40), 1 << 33];
    let spans = pairs(&numbers, &numbers[1..4]);
    for (options, name) in settings() {
        let mut db = Kinds::new();
        db.span.extend(spans.clone());
        db.value.extend(numbers.map(|x| (x,)));
        db.word
            .extend(["pear", "", "fig", "é"].map(|w| (w.into(),)));
        db.run_with(options).unwrap();
        let all = pairs(&spans, &numbers).into_iter();
        let kept = all.filter(|&((lo, hi), x)| lo < x && x <= hi);
        let within = sorted(kept.map(|((lo, _), x)| (lo, x)));
        assert_eq!(db.within.to_vec(), within, "{name}");
        let following = [("", "fig"), ("fig", "pear"), ("pear", "é")];
        let following = following.map(|(a, b)| (a.into(), b.into()));
        assert_eq!(db.following.to_vec(), following, "{name}");
    }
}

#[test]
fn a_computed_bound_keeps_its_guard() {
    let db = run! {
        relation n(u32);
        output below(u32, u32);
        n(x) :- for x in 0..5;
        below(x, y) :- n(x), n(y), x != 0, y < 4 / x;
    };
    let rows = [
        (1, 0),
        (1, 1),
        (1, 2),
        (1, 3),
        (2, 0),
        (2, 1),
        (3, 0),
        (4, 0),
    ];
    assert_eq!(db.below.to_vec(), rows);
}

#[test]
fn solving_an_equation_overflows_nowhere_that_the_rule_does_not() {
    // Finding `b` as `a + length` would overflow for the greatest `a`.
    let db = run! {
        relation n(u8);
        relation length(u8);
        output apart(u8, u8);
        n(x) :- for x in [0, 5, 250, 255];
        length(5);
        apart(a, b) :- n(a), length(l), n(b), b >= a, b - a == l;
    };
    assert_eq!(db.apart.to_vec(), [(0, 5), (250, 255)]);
}

datalog! {
    struct Dialect;
    include "tests/language/ranges.dl";
}

#[test]
fn computed_sides_select_what_a_scan_would() {
    let ends = [i32::MIN, i32::MIN + 3, -2, 0, 1, 4, i32::MAX - 2, i32::MAX];
    let scattered = random_edges(60, 30).into_iter();
    let numbers = sorted(scattered.map(|(x, _)| x as i32 - 30).chain(ends));
    let sized = pairs(&ends, &[-3, 0, 5, i32::MAX]);
    assert!(!Dialect::PLAN.contains("under a filter"));
    for (options, name) in settings() {
        let mut db = Dialect::new();
        db.value.extend(numbers.iter().map(|&x| (x,)));
        db.sized.extend(sized.clone());
        db.run_with(options).unwrap();
        let select = |test: fn(i32, i32) -> bool| {
            sorted((pairs(&numbers, &numbers).into_iter()).filter(|&(a, b)| test(a, b)))
        };
        let apart = select(|a, b| b.wrapping_sub(a) == 4);
        assert_eq!(db.apart.to_vec(), apart, "{name}");
        let near = select(|a, b| (1..6).contains(&b.wrapping_sub(a)));
        assert_eq!(db.near.to_vec(), near, "{name}");
        let opposed = select(|a, b| a.wrapping_add(b) < -20);
        assert_eq!(db.opposed.to_vec(), opposed, "{name}");
        let all = pairs(&sized, &numbers).into_iter();
        let kept = all.filter(|&((lo, size), x)| lo <= x && x < lo.wrapping_add(size));
        let covered = sorted(kept.map(|((lo, size), x)| (lo, size, x)));
        assert_eq!(db.covered.to_vec(), covered, "{name}");

        assert_eq!(
            db.same_half.to_vec(),
            select(|a, b| a / 2 == b / 3),
            "{name}"
        );
        let all = pairs(&sized, &sized).into_iter();
        let kept = all.filter(|&((a, h), (b, k))| a.max(b) < h.min(k));
        assert_eq!(
            db.overlap.to_vec(),
            sorted(kept.map(|(a, b)| (a.0, b.0))),
            "{name}"
        );
        let below = |x| ends.iter().filter(|&&y| y & 1 == 1 && y < x).count() as i32;
        assert_eq!(
            db.odd_below.to_vec(),
            sorted(numbers.iter().map(|&x| (x, below(x)))),
            "{name}"
        );
        let doubles = || numbers.iter().map(|y| y.wrapping_mul(2));
        let next = |&x: &i32| Some((x, doubles().filter(|&y| y > x).min()?));
        assert_eq!(
            db.next_double.to_vec(),
            sorted(numbers.iter().filter_map(next)),
            "{name}"
        );
    }
}

#[test]
fn floats_are_searched_as_ieee_754_compares_them() {
    let floats = [f32::NAN, -f32::NAN, 0.0, -0.0, 1.5, -2.0, f32::INFINITY].map(F32::from);
    for (options, name) in settings() {
        let mut db = Dialect::new();
        db.left.extend(floats.map(|x| (x,)));
        db.right.extend(floats.map(|x| (x,)));
        db.run_with(options).unwrap();
        let select = |test: fn(&f32, &f32) -> bool| {
            let all = pairs(&floats, &floats).into_iter();
            sorted(all.filter(|(a, b)| test(&a.get(), &b.get())))
        };
        assert_eq!(db.equal.to_vec(), select(f32::eq), "{name}");
        assert_eq!(db.less.to_vec(), select(f32::lt), "{name}");
        assert_eq!(db.at_least.to_vec(), select(f32::ge), "{name}");
    }
}

#[test]
fn the_plan_names_a_cross_product_under_a_filter() {
    datalog! {
        struct Filtered;
        input n(u32);
        output related(u32, u32);
        related(a, b) :- n(a), n(b), a ^ b == 3;
    }
    datalog! {
        struct Searched;
        input n(u32);
        output related(u32, u32);
        related(a, b) :- n(a), n(b), a < b;
    }
    assert!(Filtered::PLAN.contains("a cross product under a filter"));
    assert!(!Searched::PLAN.contains("cross product"));
}
