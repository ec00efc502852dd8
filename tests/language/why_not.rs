//! Why rows are missing, and how that is drawn. The random programs check the misses themselves.

use std::time::Duration;

use terrine::{Symbol, WhyNot, datalog};

use crate::support::chain;

datalog! {
    #[explain]
    struct Taint;
    input source(Symbol); input flow(Symbol, Symbol); input sink(Symbol); input escapes(Symbol);
    relation tainted(Symbol); relation clean(Symbol);
    output alarm(Symbol);
    tainted(x) :- source(x);
    tainted(y) :- tainted(x), flow(x, y);
    clean(x) :- escapes(x);
    alarm(x) :- sink(x), tainted(x), !clean(x);
}

fn taint() -> Taint {
    let mut db = Taint::new();
    db.source.insert(("get".into(),));
    db.flow
        .extend([("get", "html"), ("config", "eval")].map(|(x, y)| (x.into(), y.into())));
    db.sink.extend(["html", "eval"].map(|x| (x.into(),)));
    db.escapes.insert(("html".into(),));
    db
}

fn answer(found: Result<Option<WhyNot>, terrine::Error>) -> WhyNot {
    found.unwrap().expect("the row is missing")
}

#[test]
fn a_missing_premise_is_followed_to_an_absent_input() {
    let why = answer(taint().why_not().alarm(&("eval".into(),)));
    assert_eq!(why.fact(), r#"alarm("eval")"#);
    let expected = r#"alarm("eval") is missing
└─ by alarm(x) :- sink(x), tainted(x), !clean(x)
   ├─ holds: sink("eval")
   └─ tainted("eval") is missing
      ├─ by tainted(x) :- source(x)
      │  └─ source("eval") is not among the inputs
      └─ by tainted(y) :- tainted(x), flow(x, y)
         ├─ holds: flow("config", "eval")
         └─ tainted("config") is missing
            ├─ by tainted(x) :- source(x)
            │  └─ source("config") is not among the inputs
            └─ by tainted(y) :- tainted(x), flow(x, y)
               └─ flow(_, "config") is not among the inputs

causes:
  source("eval") is not among the inputs
  source("config") is not among the inputs
  flow(_, "config") is not among the inputs
"#;
    assert_eq!(why.to_string(), expected);
}

#[test]
fn a_row_that_a_negation_found_comes_with_its_proof() {
    let expected = r#"alarm("html") is missing
└─ by alarm(x) :- sink(x), tainted(x), !clean(x)
   ├─ holds: sink("html")
   ├─ holds: tainted("html")
   └─ fails: !clean(x), where x = "html"; it finds
      └─ clean("html")
         │  by clean(x) :- escapes(x)
         └─ escapes("html")
"#;
    assert_eq!(
        answer(taint().why_not().alarm(&("html".into(),))).to_string(),
        expected
    );
}

#[test]
fn both_questions_reach_internal_relations_and_follow_edits() {
    let (mut db, eval) = (taint(), ("eval".into(),));
    db.run().unwrap();
    assert!(db.explain().tainted(&eval).is_none());
    assert_eq!(
        answer(db.why_not().tainted(&eval)).fact(),
        r#"tainted("eval")"#
    );
    db.source.insert(("config".into(),));
    assert_eq!(db.explain().tainted(&eval).unwrap().height(), 2);
    assert!(db.why_not().tainted(&eval).unwrap().is_none());
    let unseen = answer(db.why_not().alarm(&("unseen".into(),)));
    assert_eq!(
        unseen.causes(),
        [r#"sink("unseen") is not among the inputs"#]
    );
    db.run().unwrap();
    assert_eq!(db.alarm.to_vec(), [eval]);
}

#[test]
fn a_failed_guard_shows_its_values() {
    datalog! {
        #[explain]
        struct Guards;
        input size(u32, u32); input part(u32, Option<u32>);
        output large(u32); output next(u32); output busy(u32); output inner(u32, u32);
        large(x) :- size(x, n), area = n * n, area > 10;
        next(x + 1) :- size(x, _);
        busy(x) :- size(x, _), n = count { part(x, _) }, n >= 2;
        output alone(u32); output less(u32);
        alone(x) :- size(x, _), 0 = count { part(x, _) };
        less(x) :- size(_, n), Some(x) = n.checked_sub(4);
        inner(x, y) :- part(x, Some(y));
        inner(0, y) :- size(y, _), for i in 0..y, i > 5;
    }
    let mut db = Guards::new();
    db.size.insert((1, 3));
    db.part.insert((1, None));
    let ask = db.why_not();
    let causes = |found| answer(found).causes();
    assert_eq!(
        causes(ask.large(&(1,))),
        ["fails: area > 10, where area = 9"]
    );
    assert_eq!(
        causes(ask.next(&(5,))),
        ["fails: x + 1 = 5, where x = 1; it gives 2"]
    );
    assert_eq!(causes(ask.busy(&(1,))), ["fails: n >= 2, where n = 1"]);
    assert_eq!(
        causes(ask.inner(&(1, 4))),
        ["part(1, Some(4)) is not among the inputs"]
    );
    assert_eq!(causes(ask.alone(&(1,))), ["fails: 0 = 1"]);
    let alone = answer(ask.alone(&(1,))).to_string();
    assert!(
        alone.contains("holds: count { part(x, _) } = 1, where x = 1"),
        "{alone}"
    );
    let less = answer(ask.less(&(1,))).to_string();
    assert!(
        less.contains("holds: n.checked_sub(4) = None, where n = 3")
            && less.contains("fails: Some(x) = None"),
        "{less}"
    );
    assert_eq!(causes(ask.inner(&(0, 1)))[0], "fails: i > 5, where i = 0");
}

#[test]
fn partial_code_sees_only_what_the_premises_to_its_left_allow() {
    datalog! {
        #[explain]
        struct Shares;
        input divisor(u32); output share(u32, u32);
        share(x, y) :- divisor(x), y = 100 / x;
    }
    let why = answer(Shares::new().why_not().share(&(0, 1)));
    assert_eq!(why.causes(), ["divisor(0) is not among the inputs"]);
}

#[test]
fn a_row_that_was_merged_away_names_the_one_that_holds() {
    datalog! {
        #[explain]
        struct Cheapest;
        input offer(u32, u32); output price(u32, #[min] u32);
        price(x, p) :- offer(x, p);
    }
    let mut db = Cheapest::new();
    db.offer.extend([(1, 5), (1, 3)]);
    let expected = [
        "price(1, 3) holds in place of price(1, 5)",
        "price(1, 5) follows, but it is merged with other values",
    ];
    assert_eq!(answer(db.why_not().price(&(1, 5))).causes(), expected);
}

datalog! {
    #[explain]
    struct Reach;
    input start(u32); input edge(u32, u32); input blocked(u32); output reach(u32);
    reach(x) :- start(x);
    reach(y) :- reach(x), edge(x, y), !blocked(y);
}

#[test]
fn the_search_ends_at_its_depth_and_at_its_time() {
    let mut db = Reach::new();
    db.edge.extend(chain(5_000));
    let ask = |depth, time| answer(db.why_not_within(depth, time).reach(&(4_000,)));
    let shallow = ask(1, Duration::MAX).to_string();
    assert!(
        shallow.contains("reach(3998) is missing  (not followed beyond a depth of 1)"),
        "{shallow}"
    );
    let hurried = ask(9, Duration::ZERO).to_string();
    assert!(
        hurried.contains("reach(3999) is missing  (not followed after 0ns)"),
        "{hurried}"
    );
    let deep = ask(usize::MAX, Duration::MAX);
    assert_eq!(
        deep.causes().last().unwrap(),
        "edge(_, 0) is not among the inputs"
    );
    assert!(
        deep.to_string()
            .lines()
            .all(|line| line.chars().count() < 120)
    );
}

#[test]
fn of_equally_near_misses_the_one_with_a_cause_is_shown() {
    let mut db = Reach::new();
    db.start.insert((0,));
    db.edge.extend([
        (0, 7),
        (7, 8),
        (1, 9),
        (2, 9),
        (9, 9),
        (8, 9),
        (9, 1),
        (9, 2),
    ]);
    db.blocked.insert((7,));
    let causes = answer(db.why_not().reach(&(9,))).causes();
    assert_eq!(
        causes[0],
        "fails: !blocked(y), where y = 7; it finds blocked(7)"
    );
}

#[test]
fn a_join_that_is_too_large_is_cut_short() {
    datalog! {
        #[explain]
        struct Product;
        input node(u32); input never(u32); input gate(u32); output found(u32);
        found(k) :- gate(k), node(a), node(b), node(c), node(d), x = a ^ b ^ c ^ d, x > k, never(x);
    }
    // The run skips the rule, as `never` is empty. The search could only end after 2000^4 tries
    // of the guard.
    let mut db = Product::new();
    db.node.extend((0..2_000).map(|x| (x,)));
    db.gate.insert((9_000,));
    let why = answer(
        db.why_not_within(3, Duration::from_millis(50))
            .found(&(9_000,)),
    );
    assert!(why.to_string().contains("found in time"), "{why}");
}

#[test]
fn a_query_may_have_the_name() {
    datalog! {
        #[explain]
        struct Named;
        input item(u32); output copy(u32);
        copy(x) :- item(x);
        query why_not(x: u32) -> (y: u32) :- item(y), y > x;
    }
    let mut db = Named::new();
    db.item.insert((2,));
    assert_eq!(db.why_not(1).unwrap(), [(2,)]);
    assert_eq!(
        answer(db.why_not_within(1, Duration::MAX).copy(&(1,)))
            .causes()
            .len(),
        1
    );
}
