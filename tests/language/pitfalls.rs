//! Kinds of fault that Datalog engines are known for, each on a small input.

use std::time::Duration;

use terrine::{ErrorKind, Options, Symbol, datalog};

#[test]
fn a_variable_twice_in_one_atom() {
    let db = run! {
        relation a(i32, i32); relation c(i32, i32, i32); output h(i32);
        a(1, 5); a(1, 7); c(2, 8, 5); c(7, 0, 7);
        h(x) :- a(_, x), c(x, _, x);
    };
    assert_eq!(values!(db.h), [7]);
}

#[test]
fn a_copy_rule_with_a_filter() {
    let db = run! {
        relation a(i32); relation b(i32); output o(i32);
        b(1); b(2);
        a(x) :- x = 1, b(x);
        o(x) :- a(x);
    };
    assert_eq!(values!(db.o), [1]);
}

#[test]
fn no_atom_in_the_body() {
    let db = run! { output p(i32, i32); p(x, y) :- x = 1, y = 2; };
    assert_eq!(db.p.to_vec(), [(1, 2)]);
}

#[test]
fn equations_in_any_order() {
    let db = run! {
        relation n(i32); output r(order: i32, z: i32);
        n(2);
        r(0, z) :- n(x), t = 5, z = x + t, t = z - x;
        r(1, z) :- n(x), t = 5, t = z - x, z = x + t;
        r(2, z) :- n(x), z = x + t, t = 5, t = z - x;
        r(3, z) :- n(x), z = x + t, t = z - x, t = 5;
        r(4, z) :- n(x), t = z - x, t = 5, z = x + t;
        r(5, z) :- n(x), t = z - x, z = x + t, t = 5;
        r(6, z) :- t = 5, n(x), z = x + t, t = z - x;
        r(7, z) :- t = 5, n(x), t = z - x, z = x + t;
        r(8, z) :- t = 5, z = x + t, n(x), t = z - x;
        r(9, z) :- t = 5, z = x + t, t = z - x, n(x);
        r(10, z) :- t = 5, t = z - x, n(x), z = x + t;
        r(11, z) :- t = 5, t = z - x, z = x + t, n(x);
        r(12, z) :- z = x + t, n(x), t = 5, t = z - x;
        r(13, z) :- z = x + t, n(x), t = z - x, t = 5;
        r(14, z) :- z = x + t, t = 5, n(x), t = z - x;
        r(15, z) :- z = x + t, t = 5, t = z - x, n(x);
        r(16, z) :- z = x + t, t = z - x, n(x), t = 5;
        r(17, z) :- z = x + t, t = z - x, t = 5, n(x);
        r(18, z) :- t = z - x, n(x), t = 5, z = x + t;
        r(19, z) :- t = z - x, n(x), z = x + t, t = 5;
        r(20, z) :- t = z - x, t = 5, n(x), z = x + t;
        r(21, z) :- t = z - x, t = 5, z = x + t, n(x);
        r(22, z) :- t = z - x, z = x + t, n(x), t = 5;
        r(23, z) :- t = z - x, z = x + t, t = 5, n(x);
    };
    assert_eq!(
        db.r.to_vec(),
        Vec::from_iter((0..24).map(|order| (order, 7)))
    );
}

#[test]
fn two_heads_of_which_one_is_recursive() {
    let db = run! {
        relation s(i32); relation e(i32, i32); output seen(i32); output root(i32);
        s(1); e(1, 2); e(2, 3);
        seen(x), root(x) :- s(x);
        seen(y) :- seen(x), e(x, y);
    };
    assert_eq!(values!(db.seen), [1, 2, 3]);
    assert_eq!(values!(db.root), [1]);
}

#[test]
fn a_recursive_relation_twice_in_a_body() {
    let db = run! {
        output p(i32, i32);
        p(1, 2); p(2, 3); p(3, 4); p(4, 5); p(5, 6);
        p(x, z) :- p(x, y), p(y, z);
    };
    assert_eq!(db.p.len(), 15);
}

#[test]
fn arithmetic_before_its_guard() {
    let db = run! { output g(i32, i32); g(9, 6); g(b, a % b) :- g(a, b), b != 0; };
    assert_eq!(db.g.to_vec(), [(3, 0), (6, 3), (9, 6)]);
}

#[test]
fn bounds_at_the_ends_of_a_type() {
    let db = run! {
        relation n(u8); output lt(u8, u8);
        n(0); n(255);
        lt(x, y) :- n(y), n(x), x < y;
    };
    assert_eq!(db.lt.to_vec(), [(0, 255)]);
}

#[test]
fn negative_keys() {
    let db = run! {
        relation n(i32); relation m(i32); output r(i32);
        n(-70); n(-1); n(0); n(3);
        m(x) :- n(x);
        r(x) :- n(x), m(x), x < 1;
    };
    assert_eq!(values!(db.r), [-70, -1, 0]);
}

#[test]
fn two_wildcards_are_two_variables() {
    let db = run! {
        relation n(i32); relation a(i32, i32); relation b(i32, i32); output r(i32);
        n(1); n(2); n(3); a(1, 8); b(2, 9);
        r(x) :- n(x), !a(x, _), !b(x, _);
    };
    assert_eq!(values!(db.r), [3]);
}

#[test]
fn only_a_negation_in_the_body() {
    let db = run! { relation off(i32); output go(i32); off(2); go(9) :- !off(5); };
    assert_eq!(values!(db.go), [9]);
}

#[test]
fn negating_a_computed_value() {
    let db = run! { relation n(i32); output last(i32); n(1); n(2); last(x) :- n(x), !n(x + 1); };
    assert_eq!(values!(db.last), [2]);
}

#[test]
fn negating_a_relation_with_no_rules() {
    let db = run! {
        relation n(i32); #[allow(deprecated)] relation none(i32); output r(i32);
        n(1);
        r(x) :- !none(x), n(x);
    };
    assert_eq!(values!(db.r), [1]);
}

#[test]
fn counting_nothing() {
    let db = run! {
        relation k(i32); relation v(i32, i32); output c(i32, usize);
        k(1); k(2); v(1, 5);
        c(x, n) :- k(x), n = count { v(x, _) };
    };
    assert_eq!(db.c.to_vec(), [(1, 1), (2, 0)]);
}

#[test]
fn wildcards_are_counted() {
    let db = run! {
        relation a(i32); relation b(i32); output c(usize);
        a(1); a(2); a(3); b(8); b(9);
        c(n) :- n = count { a(_), b(_) };
    };
    assert_eq!(values!(db.c), [6]);
}

#[test]
fn an_outer_variable_in_a_comparison_only() {
    let db = run! {
        relation n(i32); output r(i32, usize);
        n(3); n(5); n(9);
        r(x, k) :- n(x), k = count { n(y), y < x };
    };
    assert_eq!(db.r.to_vec(), [(3, 0), (5, 1), (9, 2)]);
}

#[test]
fn an_extreme_is_not_taken_for_empty() {
    let db = run! { relation v(i32); output m(i32); v(2147483647); m(k) :- k = min(x) { v(x) }; };
    assert_eq!(values!(db.m), [i32::MAX]);
}

#[test]
fn a_superseded_value_does_not_join() {
    let db = run! {
        relation s(i32, i32); relation best(i32, #[max] i32); output tie(i32, i32);
        s(1, 2); s(1, 4); s(2, 2);
        best(k, v) :- s(k, v);
        tie(a, b) :- best(a, v), best(b, v), a < b;
    };
    assert!(db.tie.is_empty());
}

#[test]
fn an_equivalence_in_a_recursion() {
    let db = run! {
        #[equivalence] output s(i32, i32);
        relation f(i32, i32);
        s(1, 2); f(1, 3); f(2, 4); f(3, 5); f(4, 6);
        s(a, b) :- s(x, y), f(x, a), f(y, b);
    };
    assert_eq!(db.s.len(), 12);
    assert!(db.s.contains(&(6, 5)));
}

#[test]
fn new_facts_against_an_old_negation() {
    let mut db = run! { input n(i32); input b(i32); output r(i32); n(1); r(x) :- n(x), !b(x); };
    assert_eq!(values!(db.r), [1]);
    db.b.insert((1,));
    db.run().unwrap();
    assert!(db.r.is_empty());
}

#[test]
fn names_that_collide_once_escaped() {
    let db = run! {
        output r#type(i32); output type_(i32); output p(i32); output p_delta(i32); output delta_p(i32);
        r#type(1); type_(2); p(3); p_delta(5); delta_p(6);
        p(x + 1) :- p(x), x < 4;
    };
    assert_eq!(values!(db.r#type), [1]);
    assert_eq!(values!(db.type_), [2]);
    assert_eq!(values!(db.p), [3, 4]);
    assert_eq!(values!(db.p_delta), [5]);
    assert_eq!(values!(db.delta_p), [6]);
}

#[test]
fn bounds_do_not_spread() {
    datalog! { struct P<T>; input a(T); output b(T); b(x) :- a(x); }
    struct Holder<T>(P<T>);

    let mut holder = Holder(P::new());
    holder.0.a.insert(('x',));
    holder.0.run().unwrap();
    assert_eq!(values!(holder.0.b), ['x']);
}

#[test]
fn a_private_type_does_not_leak() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Private(u8);

    let db = run! { input a(Private); output b(Private); a(Private(1)); b(x) :- a(x); };
    assert_eq!(values!(db.b), [Private(1)]);
}

#[test]
fn no_false_warning_after_rewriting() {
    let db =
        run! { relation e(i32, i32); output r(i32); e(1, 2); r(1) :- e(a, b), (a > 0; b > 5); };
    assert_eq!(values!(db.r), [1]);
}

#[test]
fn a_timeout_is_not_success() {
    datalog! { struct Endless; output n(u64); n(0); n(x + 1) :- n(x); }
    let outcome = Endless::new().run_with(Options::new().timeout(Duration::from_millis(1)));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Timeout);
}

#[test]
fn results_do_not_depend_on_interning() {
    datalog! {
        struct Least;
        input word(Symbol); output least(Symbol); output merged(#[min] Symbol);
        least(w) :- w = min(x) { word(x) };
        merged(x) :- word(x);
    }
    for (stride, threads) in [(1, 1), (9_999, 1), (7_919, 2), (3, 2)] {
        let mut db = Least::new();
        let numbers = (1..=10_000).map(|n| n * stride % 10_000 + 5);
        db.word
            .extend(numbers.map(|n| (Symbol::from(format!("w{n}")),)));
        db.run_with(Options::new().threads(threads)).unwrap();
        assert_eq!(values!(db.least), [Symbol::from("w10")]);
        assert_eq!(values!(db.merged), [Symbol::from("w10")]);
    }
}
