//! Queries: answers on demand, also where the whole model is infinite.

use terrine::{ErrorKind, Options, Symbol, datalog};

use crate::support::{Calls, chain, random_edges};

#[test]
fn a_query_needs_no_run_and_sees_the_current_inputs() {
    datalog! {
        struct Family;
        input parent(Symbol, Symbol); relation ancestor(Symbol, Symbol);
        ancestor(x, z) :- ancestor(x, y), parent(y, z);
        ancestor(x, y) :- parent(x, y);
        query ancestors(person: Symbol) -> (ancestor: Symbol) :- ancestor(person, ancestor);
        query related(a: Symbol, b: Symbol) -> () :- (ancestor(a, b); ancestor(b, a));
        query loops() -> (person: Symbol) :- ancestor(person, person);
    }
    let rows = |names: &str| Vec::from_iter(names.split(' ').map(|name| (Symbol::from(name),)));
    let mut db = Family::new();
    db.parent
        .extend([("c", "b"), ("b", "a")].map(|(x, y)| (x.into(), y.into())));
    assert_eq!(db.ancestors("c".into()).unwrap(), rows("a b"));
    assert_eq!(db.ancestors("stranger".into()).unwrap(), []);
    assert_eq!(db.related("a".into(), "c".into()).unwrap(), [()]);
    assert_eq!(db.loops().unwrap(), []);
    db.parent.insert(("a".into(), "b".into()));
    assert_eq!(db.loops().unwrap(), rows("a b"));
    db.parent.remove(&("b".into(), "a".into()));
    assert_eq!(db.ancestors("c".into()).unwrap(), rows("b"));
}

#[test]
fn addition_on_peano_terms_runs_in_both_directions() {
    datalog! {
        struct Peano;
        enum Nat { Zero, Succ(Nat) }
        relation nat(Nat); relation add(Nat, Nat, Nat);
        nat(Nat::Zero);
        nat(Nat::Succ(x)) :- nat(x);
        add(Nat::Zero, y, y) :- nat(y);
        add(Nat::Succ(x), y, Nat::Succ(z)) :- add(x, y, z);
        query plus(x: Nat, y: Nat) -> (z: Nat) :- add(x, y, z);
        query minus(z: Nat, y: Nat) -> (x: Nat) :- add(x, y, z);
        query splits(z: Nat) -> (x: Nat, y: Nat) :- add(x, y, z);
    }
    let nat = |n| (0..n).fold(Nat::Zero, |inner, _| Nat::Succ(inner.into()));
    let mut db = Peano::new();
    db.run().unwrap();
    assert_eq!(db.plus(nat(2), nat(3)).unwrap(), [(nat(5),)]);
    assert_eq!(db.minus(nat(5), nat(3)).unwrap(), [(nat(2),)]);
    assert_eq!(db.minus(nat(2), nat(3)).unwrap(), []);
    assert_eq!(
        db.splits(nat(4)).unwrap(),
        Vec::from_iter((0..=4).map(|x| (nat(x), nat(4 - x))))
    );
}

#[test]
fn only_the_call_binds_the_argument_of_fib() {
    datalog! {
        struct Fibonacci;
        relation fib(u32, u64);
        fib(0, 0); fib(1, 1);
        fib(n, a + b) :- n > 1, fib(n - 1, a), fib(n - 2, b);
        query nth(n: u32) -> (value: u64) :- fib(n, value);
    }
    let db = Fibonacci::new();
    assert_eq!(db.nth(0).unwrap(), [(0,)]);
    assert_eq!(db.nth(90).unwrap(), [(2_880_067_194_370_816_120,)]);
}

#[test]
fn demand_passes_through_negations_and_aggregates_of_infinite_relations() {
    datalog! {
        struct Numbers;
        relation divisor(u32, u32); relation composite(u32); relation even(u32);
        divisor(n, d) :- for d in 1..n, n % d == 0;
        composite(n) :- divisor(n, d), d > 1;
        even(0);
        even(n) :- n >= 2, even(n - 2);
        query primes(end: u32) -> (p: u32) :- for p in 2..end, !composite(p);
        query perfect(end: u32) -> (n: u32) :- for n in 1..end, n = sum(d) { divisor(n, d) };
        query odd(n: u32) -> () :- !even(n);
    }
    let db = Numbers::new();
    assert_eq!(db.primes(12).unwrap(), [(2,), (3,), (5,), (7,), (11,)]);
    assert_eq!(db.perfect(30).unwrap(), [(6,), (28,)]);
    assert_eq!((db.odd(7).unwrap().len(), db.odd(8).unwrap().len()), (1, 0));
}

#[test]
fn a_negation_inside_a_demanded_recursion_sees_a_complete_relation() {
    datalog! {
        struct Routes;
        input edge(u32, u32); input leak(u32, u32); input source(u32);
        relation wet(u32); relation dry_path(u32, u32);
        wet(x) :- source(x);
        wet(y) :- leak(x, y), wet(x);
        dry_path(x, y) :- edge(x, y), !wet(y);
        dry_path(x, z) :- dry_path(x, y), edge(y, z), !wet(z);
        query dry(from: u32) -> (to: u32) :- dry_path(from, to);
    }
    let mut db = Routes::new();
    db.edge.extend(chain(5));
    db.leak.extend([(10, 11), (11, 12), (12, 13), (13, 3)]);
    db.source.insert((10,));
    assert_eq!(db.dry(0).unwrap(), [(1,), (2,)]);
}

#[test]
fn a_bound_merged_column_is_tested_against_the_final_value() {
    datalog! {
        struct Distances;
        relation edge(u32, u32, u32); relation distance(u32, u32, #[min] u32);
        edge(0, 1, 9); edge(0, 2, 1); edge(2, 1, 1); edge(1, 0, 1);
        distance(x, y, w) :- edge(x, y, w);
        distance(x, z, d + w) :- distance(x, y, d), edge(y, z, w);
        query at(from: u32, cost: u32) -> (to: u32) :- distance(from, to, cost);
    }
    let db = Distances::new();
    assert_eq!(db.at(0, 2).unwrap(), [(1,)]);
    assert_eq!(db.at(0, 9).unwrap(), []);
}

#[test]
fn a_query_derives_only_what_its_arguments_call_for() {
    datalog! {
        struct Graph<'a> { calls: &'a Calls }
        input edge(u32, u32); output path(u32, u32);
        path(x, y) :- edge(x, y), if self.calls.pass(x != y);
        path(x, z) :- path(x, y), edge(y, z), if self.calls.pass(x != z);
        query after(x: u32) -> (y: u32) :- path(x, y);
        query before(y: u32) -> (x: u32) :- path(x, y);
    }
    let calls = Calls::default();
    let mut db = Graph::new(&calls);
    db.edge.extend(chain(100_000));
    assert_eq!(db.after(99_990).unwrap().len(), 10);
    assert_eq!(db.before(10).unwrap().len(), 10);
    assert!(calls.take() < 500);
    assert!(db.path.is_empty());
}

#[test]
fn a_query_takes_limits_and_the_next_one_is_right() {
    datalog! {
        struct Upward;
        relation above(u64, u64);
        above(x, x + 1) :- x > 0;
        above(x, y + 1) :- above(x, y), x > 1;
        query all_above(x: u64) -> (y: u64) :- above(x, y);
    }
    let db = Upward::new();
    let error = db
        .all_above_with(2, Options::new().max_rows(1_000))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::RowLimit);
    assert!(error.to_string().contains("`above`"), "{error}");
    assert_eq!(db.all_above(1).unwrap(), [(2,)]);
}

#[test]
fn demand_does_not_bring_code_values_that_its_guards_rule_out() {
    datalog! {
        struct Guarded;
        relation nonzero(u32); relation inverse(u32, u32);
        nonzero(2);
        inverse(y, z) :- nonzero(y), z = 12 / y;
        query invert(y: u32) -> (z: u32) :- inverse(y, z);
    }
    let db = Guarded::new();
    assert_eq!(db.invert(0).unwrap(), []);
    assert_eq!(db.invert(2).unwrap(), [(6,)]);
}

#[test]
fn threads_query_one_instance_at_once() {
    let mut db = run! {
        input edge(u32, u32); relation path(u32, u32);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z);
        query after(x: u32) -> (y: u32) :- path(x, y);
    };
    db.edge.extend(chain(200));
    let count_all = || (0..200).map(|x| db.after(x).unwrap().len()).sum::<usize>();
    std::thread::scope(|scope| {
        for thread in [scope.spawn(count_all), scope.spawn(count_all)] {
            assert_eq!(thread.join().unwrap(), 200 * 201 / 2);
        }
    });
}

#[test]
fn a_finite_relation_is_not_called_with_ever_new_values() {
    terrine::datalog! {
        struct Finite;
        enum N { Z, S(N) }
        relation nat(N); relation n(u32); relation down(u32);
        nat(N::S(N::S(N::Z)));
        nat(x) :- nat(N::S(x));
        n(1); n(2); down(3);
        down(x) :- down(x + 1), n(x);
        query is_nat(x: N) -> () :- nat(x);
        query is_down(x: u32) -> () :- down(x);
    }
    let db = Finite::new();
    assert_eq!(db.is_nat(N::Z).unwrap(), [()]);
    assert_eq!(
        (db.is_down(1).unwrap().len(), db.is_down(0).unwrap().len()),
        (1, 0)
    );
}

#[test]
fn what_a_call_cannot_restrict_is_kept_until_an_input_changes() {
    static CALLS: crate::support::Calls = crate::support::Calls::new();
    terrine::datalog! {
        struct Classes;
        input link(u32, u32);
        #[equivalence] relation same(u32, u32);
        same(x, y) :- link(x, y), if CALLS.pass(true);
        query class(x: u32) -> (y: u32) :- same(x, y);
    }
    let mut db = Classes::new();
    db.link.extend([(1, 2), (3, 4)]);
    assert_eq!(db.class(1).unwrap(), [(1,), (2,)]);
    assert!(CALLS.take() > 0);
    assert_eq!((db.class(4).unwrap(), CALLS.take()), (vec![(3,), (4,)], 0));
    db.link.insert((2, 3));
    assert_eq!(db.class(1).unwrap().len(), 4);
}

#[test]
fn a_call_waits_for_the_atoms_to_its_left_that_bind_it() {
    terrine::datalog! {
        struct Calls;
        enum N { Z, S(N) }
        relation nat(N); relation add(N, N, N); relation digit(u32); relation times(u32, u32, u32);
        nat(N::Z); nat(N::S(x)) :- nat(x);
        add(N::Z, y, y) :- nat(y);
        add(N::S(x), y, N::S(z)) :- add(x, y, z);
        digit(0); digit(x + 1) :- digit(x), x < 2;
        times(x, y, x * y) :- x > 0;
        query plus_two(x: N) -> (z: N) :- add(N::S(N::Z), N::S(N::Z), y), add(x, y, z);
        query multiples(x: u32) -> (z: u32) :- digit(y), times(x, y, z);
    }
    let (db, two) = (Calls::new(), N::S(N::S(N::Z.into()).into()));
    assert_eq!(db.plus_two(N::Z).unwrap(), [(two,)]);
    assert_eq!(db.multiples(7).unwrap(), [(0,), (7,), (14,)]);
}

#[test]
fn generic_lists_are_split_by_running_append_backwards() {
    datalog! {
        struct Lists<T> where T: Clone + Ord + std::hash::Hash + Send + Sync + 'static;
        enum List<T> { Nil, Cons(T, List<T>) }
        relation append(List<T>, List<T>, List<T>);
        append(List::Nil, y, z) :- y = z;
        append(List::Cons(head, x), y, List::Cons(head, z)) :- append(x, y, z);
        query split(z: List<T>) -> (x: List<T>, y: List<T>) :- append(x, y, z);
    }
    let list = |text: &str| {
        text.chars()
            .rfold(List::Nil, |tail, c| List::Cons(c, tail.into()))
    };
    let splits = [("", "ab"), ("a", "b"), ("ab", "")].map(|(x, y)| (list(x), list(y)));
    assert_eq!(Lists::new().split(list("ab")).unwrap(), splits);
}

#[test]
fn one_answer_is_the_argument_of_the_next_call() {
    datalog! {
        struct Ackermann;
        relation ack(u64, u64, u64);
        ack(m, n, n + 1) :- m == 0;
        ack(m, 0, r) :- m > 0, ack(m - 1, 1, r);
        ack(m, n, r) :- m > 0, n > 0, ack(m, n - 1, k), ack(m - 1, k, r);
        query value(m: u64, n: u64) -> (r: u64) :- ack(m, n, r);
    }
    assert_eq!(Ackermann::new().value(3, 4).unwrap(), [(125,)]);
}

#[test]
fn the_query_after_a_panic_is_right() {
    datalog! { struct Inverse; query of(x: u32) -> (y: u32) :- y = 12 / x; }
    let db = Inverse::new();
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| db.of(0))).unwrap_err();
    assert_eq!(db.of(3).unwrap(), [(4,)]);
}

/// What `size` asks of `member` depends on `size` itself, but its first rule does not.
#[test]
fn an_aggregate_waits_for_a_relation_that_its_own_results_call_again() {
    datalog! {
        struct Sizes;
        relation group(u32); relation base(u32, u32); relation member(u32, u32); relation size(u32, usize);
        group(1); base(1, 2); base(1, 3);
        member(g, x) :- base(g, x);
        size(g, n) :- group(g), n = count { member(g, _) };
        size(h, n) :- size(g, n), member(g, h);
        query sizes() -> (g: u32, n: usize) :- size(g, n);
    }
    assert_eq!(Sizes::new().sizes().unwrap(), [(1, 2), (2, 2), (3, 2)]);
}

#[test]
fn a_computed_argument_is_not_computed_again_for_each_call() {
    datalog! {
        struct Computed<'a> { calls: &'a Calls }
        input item(u32, u32); input wanted(u32); input good(u32);
        relation next(u32); relation wrapped(Option<u32>); relation checked(u32, u32);
        next(self.calls.pass(x + 1)) :- item(x, _);
        wrapped(Some(self.calls.pass(x + 1))) :- item(x, _);
        checked(k, y) :- item(x, k), y = self.calls.pass(x + 1), good(x);
        query plain() -> (y: u32) :- wanted(y), next(y);
        query in_pattern() -> (y: u32) :- wanted(y), wrapped(Some(y));
        query before_a_join(k: u32) -> (y: u32) :- wanted(y), checked(k, y);
    }
    let calls = Calls::default();
    let mut db = Computed::new(&calls);
    db.item.extend((0..300).map(|x| (x, 7)));
    db.wanted.extend((299..600).map(|y| (y,)));
    db.good.insert((299,));
    assert_eq!(db.plain().unwrap(), [(299,), (300,)]);
    assert_eq!(db.in_pattern().unwrap(), [(299,), (300,)]);
    assert_eq!(db.before_a_join(7).unwrap(), [(300,)]);
    assert!(calls.take() <= 3 * 300);
}

/// Asking `seen` for each pair of `left` and `right` would take a million rows.
#[test]
fn a_recursion_that_ignores_its_call_is_asked_once() {
    datalog! {
        struct Residues;
        input left(u32); input right(u32);
        relation seen(u32, u32, #[lattice] bool);
        seen(500, 8, true);
        seen(x % 7, y / 2, flag) :- seen(x, y, flag);
        query pairs() -> (x: u32, y: u32) :- left(x), right(y), seen(x, y, _);
    }
    let mut db = Residues::new();
    db.left.extend((0..1_000).map(|x| (x,)));
    db.right.extend((1..1_000).map(|y| (y,)));
    let pairs = db.pairs_with(Options::new().max_rows(100)).unwrap();
    assert_eq!(pairs, [(3, 1), (3, 2), (3, 4), (500, 8)]);
}

#[test]
fn a_recursion_with_finitely_many_rows_is_not_called_with_ever_new_values() {
    datalog! {
        struct Stairs;
        relation step(u64); relation cost(u64, #[min] u32); relation label(u64, u64);
        step(1); step(3); step(4); cost(5, 0); label(5, 0);
        cost(x, c + 1) :- cost(x + 1, c), step(x);
        label(x, x * 10) :- label(x + 1, _), step(x);
        query cost_of(x: u64) -> (c: u32) :- cost(x, c);
        query label_of(x: u64) -> (l: u64) :- label(x, l);
    }
    let (db, limit) = (Stairs::new(), || Options::new().max_rows(100));
    assert_eq!(db.cost_of_with(3, limit()).unwrap(), [(2,)]);
    assert_eq!(db.cost_of_with(1, limit()).unwrap(), []);
    assert_eq!(db.label_of_with(3, limit()).unwrap(), [(30,)]);
}

#[test]
fn a_long_rule_keeps_its_guards_gates_and_values_of_unknown_type() {
    datalog! {
        struct Long;
        input edge(u32, u32); input closed(u32);
        relation hop(u32, u32); relation shut(u32); relation least(u32, #[min] u32);
        output far(u32, u32, u32);
        hop(x, y) :- edge(x, y);
        shut(x) :- closed(x);
        shut(y) :- shut(x), edge(x, y), y % 5 == 0;
        least(x, y) :- hop(x, y);
        far(a, k, share + n as u32 + i) :-
            hop(a, b), b != 0, share = 60 / b, n = count { hop(b, _) }, for i in 0..2u32,
            hop(b, c), !shut(c), hop(c, d), least(d, e), hop(e, f), !shut(f), hop(f, g),
            (hop(g, h); hop(h, g), !shut(h)), hop(h, j), m = count { hop(j, z), !shut(z) }, m > 0, hop(j, k);
        query starting(a: u32) -> (k: u32, v: u32) :- far(a, k, v);
    }
    let mut db = Long::new();
    db.edge.extend(random_edges(30, 70));
    db.closed.extend([(4,), (9,)]);
    db.run().unwrap();
    assert!(db.far.len() > 100);
    let from = |a| {
        db.starting(a)
            .unwrap()
            .into_iter()
            .map(move |(k, v)| (a, k, v))
    };
    assert_eq!(Vec::from_iter((0..30).flat_map(from)), db.far.to_vec());
}

#[test]
fn a_long_rule_stores_unconnected_parts_apart() {
    datalog! {
        struct Parts;
        input edge(u32, u32); relation same(u32, u32);
        same(x, x) :- x > 0;
        query ends(a: u32) -> (y: u32) :-
            edge(a, c), edge(c, d), edge(2, e), edge(e, f), edge(f, g), same(d, h), same(g, i),
            edge(h, y), edge(i, y);
    }
    let mut db = Parts::new();
    db.edge
        .extend([(0, 1), (2, 3), (3, 4), (10, 9), (1_000, 9)]);
    db.edge
        .extend((0..300).flat_map(|n| [(1, 10 + n), (4, 1_000 + n)]));
    let ends = db.ends_with(0, Options::new().max_rows(20_000));
    assert_eq!(ends.unwrap(), [(9,)]);
}

#[test]
fn a_long_recursion_through_a_merged_value_gives_the_final_values() {
    datalog! {
        struct Strides;
        input edge(u32, u32); relation hop(u32, u32); output cost(u32, u32, #[min] u32);
        hop(x, y) :- edge(x, y);
        cost(x, y, y) :- edge(x, y);
        cost(x, h, v + a + h) :-
            cost(x, a, v), hop(a, b), hop(b, c), hop(c, d), hop(d, e), hop(e, f), hop(f, g), hop(g, h);
        query starting(x: u32) -> (y: u32, v: u32) :- cost(x, y, v);
    }
    let mut db = Strides::new();
    db.edge.extend(random_edges(20, 30));
    db.run().unwrap();
    assert!(db.cost.len() > 60);
    let from = |x| {
        db.starting(x)
            .unwrap()
            .into_iter()
            .map(move |(y, v)| (x, y, v))
    };
    assert_eq!(Vec::from_iter((0..20).flat_map(from)), db.cost.to_vec());
}

#[test]
fn a_recursion_with_subsumption_is_computed_whole() {
    datalog! {
        struct Frontier;
        include "tests/language/frontier.dl";
        query tolls(to: i32, time: i32) -> (toll: i32) :- trip(to, time, toll);
    }
    let mut db = Frontier::new();
    db.road
        .extend([(0, 1, 1, 5), (0, 1, 4, 1), (0, 1, 5, 2), (1, 0, 1, 1)]);
    assert_eq!(db.tolls(1, 4).unwrap(), [(1,)]);
    assert_eq!(db.tolls(1, 5).unwrap(), []);
    assert!(Frontier::PLAN.contains("~all"));
}
