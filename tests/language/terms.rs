//! Term types declared inside the macro.

use terrine::{Symbol, Term, datalog};

use crate::support::Calls;

#[test]
fn terms_are_matched_built_and_read_from_rust() {
    datalog! {
        struct Peano;
        enum Nat { Zero, Succ(Nat) }
        input nat(Nat); output add(Nat, Nat, Nat); output minus_two(Nat);
        nat(x) :- nat(Nat::Succ(x));
        add(Nat::Zero, y, y) :- nat(y);
        add(Nat::Succ(x), y, Nat::Succ(z)) :- add(x, y, z), nat(Nat::Succ(z));
        minus_two(x) :- nat(Nat::Succ(Nat::Succ(x)));
    }
    let nat = |n| (0..n).fold(Nat::Zero, |inner, _| Nat::Succ(inner.into()));
    let mut db = Peano::new();
    db.nat.insert((nat(3),));
    db.run().unwrap();
    assert_eq!(db.add.len(), 10);
    assert!(db.add.contains(&(nat(1), nat(2), nat(3))));
    let Nat::Succ(inner) = &values!(db.minus_two)[1] else {
        panic!("one follows zero")
    };
    let inner: &Term<Nat> = inner;
    assert_eq!(**inner, Nat::Zero);
}

#[test]
fn term_types_have_named_fields_and_refer_to_each_other() {
    datalog! {
        struct Syntax;
        enum Expr { Name(Symbol), Let { binding: Binding, body: Expr }, Tuple(Vec<Expr>) }
        struct Binding { name: Symbol, value: Expr }
        relation expr(Expr); output identity(Symbol); output name(Symbol);
        expr(Expr::Let {
            binding: Binding { name: "x", value: Expr::Name("y") },
            body: Expr::Name("x"),
        });
        expr(value), expr(body) :- expr(Expr::Let { binding: Binding { value, .. }, body });
        name(name) :- expr(Expr::Name(name));
        identity(name) :- expr(Expr::Let { binding: Binding { name, .. }, body: Expr::Name(name) });
    }
    let mut db = Syntax::new();
    db.run().unwrap();
    assert_eq!(values!(db.identity), [Symbol::from("x")]);
    assert_eq!(values!(db.name), ["x", "y"].map(Symbol::from));
    assert_ne!(Expr::Tuple(Vec::new()), Expr::Name("x".into()));
}

#[test]
fn constructors_on_both_sides_are_unified() {
    datalog! {
        struct Unify;
        enum T { Atom(u8), G(T), F(T, T) }
        input seed(T); output solved(T, T);
        solved(x, v) :- T::F(x, T::G(x)) = T::F(T::G(u), v), seed(u);
    }
    let g = |inner: T| T::G(inner.into());
    let mut db = Unify::new();
    db.seed.extend([(T::Atom(1),)]);
    db.run().unwrap();
    assert_eq!(db.solved.to_vec(), [(g(T::Atom(1)), g(g(T::Atom(1))))]);
    assert!(T::F(T::Atom(0).into(), T::Atom(0).into()) > g(T::Atom(9)));
}

#[test]
fn a_tree_of_two_to_the_200_leaves_is_shared() {
    datalog! {
        struct Doubling;
        enum Tree { Leaf(u8), Fork(Tree, Tree) }
        output tree(u32, Tree); output even(u32); output ordered(u32);
        tree(0, Tree::Leaf(0)); tree(0, Tree::Leaf(1));
        tree(n + 1, Tree::Fork(t, t)) :- tree(n, t), n < 200;
        even(n) :- tree(n, Tree::Fork(t, t));
        ordered(n) :- tree(n, a), tree(n, b), a < b;
    }
    let mut db = Doubling::new();
    db.run().unwrap();
    let tree = (0..200).fold(Tree::Leaf(1), |t, _| Tree::Fork(t.clone().into(), t.into()));
    assert!(db.tree.to_vec().last() == Some(&(200, tree)));
    assert_eq!((db.even.len(), db.ordered.len()), (200, 201));
}

#[test]
fn a_very_deep_term_is_built_compared_and_dropped() {
    const DEPTH: u32 = 1_000_000;
    datalog! {
        struct Deep;
        enum List { End(u8), Next(List) }
        relation list(u32, List); output last(List);
        list(0, List::End(0));
        list(n + 1, List::Next(rest)) :- list(n, rest), n < DEPTH;
        last(whole), last(rest) :- list(DEPTH, whole), List::Next(rest) = whole;
    }
    let mut db = Deep::new();
    db.run().unwrap();
    let lists = values!(db.last);
    assert!(lists[0] < lists[1]);
    assert!(lists[1] == List::Next(lists[0].clone().into()));
}

#[test]
fn a_match_on_a_field_is_not_a_scan_for_each_binding() {
    /// Counts every look that evaluation takes at a value.
    #[derive(Debug, PartialOrd, Ord, Eq)]
    struct Watched(u32);
    static LOOKS: Calls = Calls::new();
    impl Clone for Watched {
        fn clone(&self) -> Self {
            LOOKS.pass(Self(self.0))
        }
    }
    impl PartialEq for Watched {
        fn eq(&self, other: &Self) -> bool {
            LOOKS.pass(self.0 == other.0)
        }
    }
    impl std::hash::Hash for Watched {
        fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
            LOOKS.pass(self.0).hash(state);
        }
    }
    datalog! {
        struct Walk;
        enum Edge { Link(Watched, Watched) }
        input edge(Edge); output reached(Watched); output stuck(Watched);
        reached(Watched(0));
        reached(y) :- reached(x), edge(Edge::Link(x, y));
        stuck(x) :- reached(x), !edge(Edge::Link(x, _));
    }
    let mut db = Walk::new();
    db.edge
        .extend((0..2_000).map(|n| (Edge::Link(Watched(n), Watched(n + 1)),)));
    db.run().unwrap();
    assert_eq!(values!(db.stuck), [Watched(2_000)]);
    let looks = LOOKS.take();
    assert!(looks < 200 * 2_000, "{looks} looks");
}
