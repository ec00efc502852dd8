//! What can stand in a body.

use terrine::Options;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Op {
    Add { left: u32, right: u32 },
    Negate(u32),
    Call(String, Vec<u32>),
    Nop,
}

#[test]
fn upper_case_names_and_paths_are_rust() {
    const LIMIT: u32 = 3;
    mod tuning {
        #[allow(non_upper_case_globals)]
        pub const step: u32 = 10;
    }
    let db = run! {
        relation n(u32); output r(u32);
        n(LIMIT); n(u32::MAX); n(1);
        r(LIMIT + tuning::step) :- n(LIMIT), n(u32::MAX), !n(tuning::step);
        r(x) :- n(x), x < LIMIT;
    };
    assert_eq!(values!(db.r), [1, 13]);
}

#[test]
fn patterns_take_any_type_apart() {
    let db = run! {
        relation op(u32, Op);
        output left(u32); output double(u32); output own(u32); output call(String, usize);
        output idle(u32); output other(u32);
        op(1, Op::Add { left: 4, right: 5 }); op(2, Op::Add { left: 6, right: 6 });
        op(3, Op::Negate(3)); op(4, Op::Negate(0)); op(5, Op::Nop);
        op(6, Op::Call("f".into(), vec![1, 2]));
        left(left) :- op(_, Op::Add { left, .. });
        double(at) :- op(at, Op::Add { left: x, right: x });
        own(at) :- op(at, Op::Negate(at));
        call(name, arguments.len()) :- op(_, Op::Call(name, arguments));
        idle(at) :- op(at, Op::Nop);
        other(at) :- op(at, _), !op(at, Op::Add { .. }), !op(at, Op::Negate(_));
    };
    assert_eq!(values!(db.left), [4, 6]);
    assert_eq!(values!(db.double), [2]);
    assert_eq!(values!(db.own), [3]);
    assert_eq!(db.call.to_vec(), [("f".to_owned(), 2)]);
    assert_eq!(values!(db.idle), [5]);
    assert_eq!(values!(db.other), [5, 6]);
}

#[test]
fn patterns_nest_and_hold_constants_and_expressions() {
    let db = run! {
        relation p(Option<(u32, Result<i8, bool>)>); relation n(u32); output r(u8, u32);
        p(Some((1, Ok(-1)))); p(Some((2, Ok(5)))); p(Some((3, Err(true)))); p(None); n(1);
        r(0, x) :- p(Some((x, Ok(-1))));
        r(1, x) :- p(Some((x, Err(true))));
        r(2, y as u32) :- n(x), p(Some((x + 1, Ok(y))));
        r(3, x) :- p(Some((x, ..))), x > 2;
    };
    assert_eq!(db.r.to_vec(), [(0, 1), (1, 3), (2, 5), (3, 3)]);
}

#[test]
fn an_argument_may_be_computed_from_variables_bound_anywhere() {
    let db = run! {
        relation e(u32, u32); output r(u8, u32);
        e(1, 2); e(2, 4); e(3, 1);
        r(0, x) :- e(x, x + 1);
        r(1, x) :- e(x + 1, _), e(x, _);
        r(2, x) :- e(x, y * 4), e(y, x);
        r(3, x) :- e(x, y + 2), e(y, x + 2);
    };
    assert_eq!(db.r.to_vec(), [(0, 1), (1, 1), (1, 2), (2, 2), (3, 2)]);
}

#[test]
fn columns_go_by_name_in_bodies_and_heads() {
    let db = run! {
        relation edge(from: u32, to: u32, r#type: char); output back(from: u32, to: u32);
        edge { r#type: 'a', to: 2, from: 1 };
        edge(2, 3, 'b');
        back { to: x, from: y } :- edge { from: x, to: y, .. }, !edge { from: y, .. };
        back { from, to } :- edge { from, to, r#type: 'a' };
    };
    assert_eq!(db.back.to_vec(), [(1, 2), (3, 2)]);
}

#[test]
fn equations_bind_and_test_in_either_direction() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Pair(u32, u32);

    let db = run! {
        relation n(u32); relation p(Pair); output r(u8, u32); output built(Pair);
        n(1); n(2); p(Pair(1, 7));
        r(0, z) :- x + 1 = z, n(x);
        r(1, x) :- n(x), n(z), z = x + 1;
        r(2, b) :- Pair(a, b) = q, p(q), n(a);
        r(3, c) :- a = b, c = b, n(a);
        r(4, x) :- n(x), x * x = x + 2;
        built(q) :- Pair(a, a) = q, n(a);
    };
    assert_eq!(
        db.r.to_vec(),
        [(0, 2), (0, 3), (1, 1), (2, 7), (3, 1), (3, 2), (4, 2)]
    );
    assert_eq!(values!(db.built), [Pair(1, 1), Pair(2, 2)]);
}

#[test]
fn code_is_any_rust_expression() {
    fn is_prime(n: u32) -> bool {
        n > 1 && (2..n).all(|d| !n.is_multiple_of(d))
    }
    let db = run! {
        relation n(u32); output r(u8, u32); output text(String);
        n(x) :- for x in 3..=5;
        r(0, x) :- n(x), if is_prime(x) && !matches!(x, 0..=3);
        r(1, (0..x).map(|x| x * 2).sum::<u32>()) :- n(x), x == 3;
        r(2, y) :- n(x), y = match x.checked_sub(5) { Some(x) => x + 1, None => { let y = 9; y } };
        r(3, if x > 3 { 1 } else { 0 }) :- n(x);
        r(4, x) :- n(x), (x + 1) * 2 > 10, std::cmp::max::<u32>(x, 1) < 9;
        text(format!("{x}-{}", y)) :- n(x), n(y), x + 2 == y;
    };
    assert_eq!(
        db.r.to_vec(),
        [(0, 5), (1, 6), (2, 1), (2, 9), (3, 0), (3, 1), (4, 5)]
    );
    assert_eq!(values!(db.text), ["3-5"]);
}

#[test]
fn a_variable_is_an_owned_value_in_each_piece_of_code() {
    let db = run! {
        relation word(String); output r(String, String, Vec<u8>);
        word("ab");
        r(w, w + "c", w.into_bytes()) :- word(w), if w.starts_with('a'), w != "b";
    };
    assert_eq!(db.r.to_vec(), [("ab".into(), "abc".into(), b"ab".to_vec())]);
}

#[test]
fn for_binds_filters_and_tests() {
    let db = run! {
        relation list(Vec<Option<u32>>); relation n(u32); output r(u8, u32);
        list(vec![Some(4), None, Some(2)]); n(2); n(3);
        r(0, x) :- for Some(x) in items, list(items);
        r(1, at as u32) :- list(items), for (at, None) in items.into_iter().enumerate();
        r(2, x) :- n(x), for x in 0..3;
    };
    assert_eq!(db.r.to_vec(), [(0, 2), (0, 4), (1, 1), (2, 2)]);
}

#[test]
fn alternatives_nest() {
    let db = run! {
        relation a(u32); relation b(u32); relation c(u32); output r(u32);
        a(1); b(2); b(3); b(4); b(5); c(3);
        r(x) :- (a(x); b(x), (c(x); x > 3, !a(x - 3)));
    };
    assert_eq!(values!(db.r), [1, 3, 5]);
}

#[test]
fn thirty_alternatives_are_not_multiplied_out() {
    let mut db = run! {
        input n(u32); input a(u32); input b(u32); output r(u32);
        r(x) :- n(x),
            (a(x + 0); b(x + 0)), (a(x + 1); b(x + 1)), (a(x + 2); b(x + 2)),
            (a(x + 3); b(x + 3)), (a(x + 4); b(x + 4)), (a(x + 5); b(x + 5)),
            (a(x + 6); b(x + 6)), (a(x + 7); b(x + 7)), (a(x + 8); b(x + 8)),
            (a(x + 9); b(x + 9)), (a(x + 10); b(x + 10)), (a(x + 11); b(x + 11)),
            (a(x + 12); b(x + 12)), (a(x + 13); b(x + 13)), (a(x + 14); b(x + 14)),
            (a(x + 15); b(x + 15)), (a(x + 16); b(x + 16)), (a(x + 17); b(x + 17)),
            (a(x + 18); b(x + 18)), (a(x + 19); b(x + 19)), (a(x + 20); b(x + 20)),
            (a(x + 21); b(x + 21)), (a(x + 22); b(x + 22)), (a(x + 23); b(x + 23)),
            (a(x + 24); b(x + 24)), (a(x + 25); b(x + 25)), (a(x + 26); b(x + 26)),
            (a(x + 27); b(x + 27)), (a(x + 28); b(x + 28)), (a(x + 29); b(x + 29));
    };
    // Both branches hold nearly everywhere, so following each of them would take 2^30 steps.
    db.n.extend([(0,), (1,), (2,)]);
    db.a.extend((0..31).map(|n| (n,)));
    db.b.extend((1..31).map(|n| (n,)));
    db.run().unwrap();
    assert_eq!(values!(db.r), [0, 1]);
}

#[test]
fn code_never_sees_what_the_items_to_its_left_rule_out() {
    let mut db = run! {
        input nonzero(u32); input n(u32); input zero(u32); input on();
        output r(u8, u32); output chain(u32);
        r(0, z) :- nonzero(y), n(x), z = x / y;
        r(1, z) :- n(y), nonzero(y), z = 6 / y;
        r(2, z) :- n(y), !zero(y), z = 6 / y;
        r(3, y) :- n(y), y != 0, n(6 / y);
        r(4, y) :- n(y), (y == 2; y == 3), if 6 / y > 2;
        r(5, y) :- n(y), y > 0, !n(6 / y + 1);
        r(6, s) :- n(y), nonzero(y), s = sum(x / y) { n(x) };
        r(7, z) :- n(y), nonzero(y), for z in 0..2 / y;
        r(8, z) :- on(), zero(y), z = 1 / y;
        r(9, y) :- n(y), 1 = count { nonzero(y) }, 6 / y == 3;
        r(10, s) :- nonzero(y), s = sum(6 / x) { n(x), x == y };
        chain(y) :- nonzero(y);
        chain(z) :- chain(y), n(y), z = 6 / y;
    };
    // One small relation with a zero in it tempts a planner to start there.
    db.nonzero.extend((2..5_000).map(|n| (n,)));
    db.n.extend([(0,), (2,)]);
    db.zero.insert((0,));
    db.run().unwrap();
    let r = [
        (0, 0),
        (0, 1),
        (1, 3),
        (2, 3),
        (4, 2),
        (5, 2),
        (6, 1),
        (7, 0),
        (9, 2),
        (10, 0),
        (10, 3),
    ];
    assert_eq!(db.r.to_vec(), r);
    assert_eq!(db.chain.len(), 4_998);
}

#[test]
fn an_aggregate_is_not_computed_for_groups_that_are_ruled_out() {
    let db = run! {
        relation wanted(u8); relation v(u8, u8); output total(u8, u8); output share(u8, u8);
        wanted(1); v(1, 2); v(1, 3); v(2, 0); v(2, 200); v(2, 100);
        total(k, s) :- wanted(k), s = sum(x) { v(k, x) };
        share(k, m) :- wanted(k), m = max(6 / x) { v(k, x) };
    };
    assert_eq!(db.total.to_vec(), [(1, 5)]);
    assert_eq!(db.share.to_vec(), [(1, 3)]);
}

#[test]
fn a_written_order_gives_the_same_rows() {
    let mut db = run! {
        input edge(u32, u32); output forced(u32, u32); output free(u32, u32);
        forced(x, y), free(x, y) :- edge(x, y);
        #[order(as_written)]
        forced(x, z) :- x != z, edge(y, z), forced(x, y);
        free(x, z) :- x != z, edge(y, z), free(x, y);
    };
    db.edge.extend(crate::support::random_edges(60, 90));
    db.run_with(Options::new().threads(2)).unwrap();
    assert!(db.free.len() > 90);
    assert_eq!(db.forced.to_vec(), db.free.to_vec());
}

/// Each body has 2^30 paths.
#[test]
fn chains_of_alternatives_merge_their_paths() {
    let db = run! {
        relation start(u32); relation e(u32, u32); output sum(u32); output end(u32);
        start(0); e(0, 1); e(1, 2); e(2, 3); e(3, 0);
        sum(x30) :- start(x0),
            (x1 = x0 + 1; x1 = x0 + 2), (x2 = x1 + 1; x2 = x1 + 2),
            (x3 = x2 + 1; x3 = x2 + 2), (x4 = x3 + 1; x4 = x3 + 2),
            (x5 = x4 + 1; x5 = x4 + 2), (x6 = x5 + 1; x6 = x5 + 2),
            (x7 = x6 + 1; x7 = x6 + 2), (x8 = x7 + 1; x8 = x7 + 2),
            (x9 = x8 + 1; x9 = x8 + 2), (x10 = x9 + 1; x10 = x9 + 2),
            (x11 = x10 + 1; x11 = x10 + 2), (x12 = x11 + 1; x12 = x11 + 2),
            (x13 = x12 + 1; x13 = x12 + 2), (x14 = x13 + 1; x14 = x13 + 2),
            (x15 = x14 + 1; x15 = x14 + 2), (x16 = x15 + 1; x16 = x15 + 2),
            (x17 = x16 + 1; x17 = x16 + 2), (x18 = x17 + 1; x18 = x17 + 2),
            (x19 = x18 + 1; x19 = x18 + 2), (x20 = x19 + 1; x20 = x19 + 2),
            (x21 = x20 + 1; x21 = x20 + 2), (x22 = x21 + 1; x22 = x21 + 2),
            (x23 = x22 + 1; x23 = x22 + 2), (x24 = x23 + 1; x24 = x23 + 2),
            (x25 = x24 + 1; x25 = x24 + 2), (x26 = x25 + 1; x26 = x25 + 2),
            (x27 = x26 + 1; x27 = x26 + 2), (x28 = x27 + 1; x28 = x27 + 2),
            (x29 = x28 + 1; x29 = x28 + 2), (x30 = x29 + 1; x30 = x29 + 2);
        end(x30) :- start(x0),
            (e(x0, x1); e(x1, x0)), (e(x1, x2); e(x2, x1)),
            (e(x2, x3); e(x3, x2)), (e(x3, x4); e(x4, x3)),
            (e(x4, x5); e(x5, x4)), (e(x5, x6); e(x6, x5)),
            (e(x6, x7); e(x7, x6)), (e(x7, x8); e(x8, x7)),
            (e(x8, x9); e(x9, x8)), (e(x9, x10); e(x10, x9)),
            (e(x10, x11); e(x11, x10)), (e(x11, x12); e(x12, x11)),
            (e(x12, x13); e(x13, x12)), (e(x13, x14); e(x14, x13)),
            (e(x14, x15); e(x15, x14)), (e(x15, x16); e(x16, x15)),
            (e(x16, x17); e(x17, x16)), (e(x17, x18); e(x18, x17)),
            (e(x18, x19); e(x19, x18)), (e(x19, x20); e(x20, x19)),
            (e(x20, x21); e(x21, x20)), (e(x21, x22); e(x22, x21)),
            (e(x22, x23); e(x23, x22)), (e(x23, x24); e(x24, x23)),
            (e(x24, x25); e(x25, x24)), (e(x25, x26); e(x26, x25)),
            (e(x26, x27); e(x27, x26)), (e(x27, x28); e(x28, x27)),
            (e(x28, x29); e(x29, x28)), (e(x29, x30); e(x30, x29));
    };
    assert_eq!(values!(db.sum), Vec::from_iter(30..=60));
    assert_eq!(values!(db.end), [0, 2]);
}

#[test]
fn a_value_that_is_only_matched_need_not_be_a_column() {
    fn halve(n: u32) -> Result<u32, Box<dyn std::error::Error>> {
        if n.is_multiple_of(2) {
            Ok(n / 2)
        } else {
            Err("odd".into())
        }
    }
    let db = run! {
        relation n(u32); output half(u32); output name(String); output above(usize);
        n(4); n(5);
        half(y) :- n(x), Ok(y) = halve(x);
        name(s) :- for s in ["a", "b"];
        above(k) :- k = count { n(x), for i in 0..x, h = f64::from(i) / 2.0, h > 1.0 };
    };
    assert_eq!((values!(db.half), values!(db.above)), (vec![2], vec![3]));
    assert_eq!(values!(db.name), ["a", "b"]);
}

/// The chain has 30^8 paths.
#[test]
fn a_long_chain_of_labelled_edges_is_joined_in_parts() {
    let db = run! {
        relation e(u32, u32, u8); output far(u32, u32);
        e(x, y, 1) :- for x in 0..30, for y in 0..30;
        far(a, i) :- e(a, b, _), e(b, c, _), e(c, d, _), e(d, f, 1), e(f, g, 1), e(g, h, 1), e(h, i, 1);
    };
    assert_eq!(db.far.len(), 900);
}

/// Scanning `n` in each of the rounds would take 10^10 steps.
#[test]
fn a_recursion_through_a_computed_argument_is_not_a_scan() {
    let mut db = run! {
        input n(u32); output down(u32);
        down(100_000);
        down(x) :- n(x), down(x + 1);
    };
    db.n.extend((0..100_000).map(|n| (n,)));
    db.run().unwrap();
    assert_eq!(db.down.len(), 100_001);
}

#[test]
fn code_may_run_another_program() {
    fn successors(count: u32) -> usize {
        let mut db = run! { input n(u32); output next(u32); next(x + 1) :- n(x); };
        db.n.extend((0..count).map(|n| (n,)));
        db.run().unwrap();
        db.next.len()
    }
    let mut db = run! {
        input n(u32); output size(usize);
        size(if x % 5_000 == 0 { successors(30_000) } else { 0 }) :- n(x);
    };
    db.n.extend((0..20_000).map(|n| (n,)));
    db.run().unwrap();
    assert_eq!(values!(db.size), [0, 30_000]);
}

#[test]
fn a_comparison_with_a_negative_number_needs_no_space() {
    macro_rules! arrow {
        ($left:ident <- $right:literal) => {
            $left + $right
        };
    }
    terrine::datalog! {
        struct Negative;
        input n(i32); output low(i32);
        low(arrow!(x <- 10)) :- n(x), x<-1, if !(x<-3), if matches!(x<-2, false);
    }
    let mut db = Negative::new();
    db.n.extend((-5..5).map(|n| (n,)));
    db.run().unwrap();
    assert_eq!(values!(db.low), [8]);
}
