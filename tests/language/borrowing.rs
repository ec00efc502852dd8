//! What code borrows, clones and moves.

use terrine::datalog;

use crate::support::Calls;

#[test]
fn a_guard_that_only_reads_clones_nothing() -> Result<(), terrine::Error> {
    static CLONES: Calls = Calls::new();

    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Node {
        id: u32,
        name: String,
        kids: Vec<u32>,
    }

    impl Clone for Node {
        fn clone(&self) -> Self {
            CLONES.pass(Self {
                id: self.id,
                name: self.name.clone(),
                kids: self.kids.clone(),
            })
        }
    }

    impl Node {
        fn owns(&self, other: &Self) -> bool {
            self.kids.contains(&other.id)
        }
    }

    datalog! {
        struct Tree;
        input node(Node);
        output child(u8, u32, u32);
        output name(String);

        child(0, a.id, b.id) :- node(a), node(b), if Node::owns(&a, &b);
        child(1, a.id, b.id) :- node(a), node(b), if a.kids.contains(&b.id);
        child(2, a.id, b.id) :- node(ref a), node(ref b), if a.owns(b);
        child(3, a.id, b.id) :- node(a), node(b), if a < b && a.kids[0] == b.id;
        child(4, a.id, b.id) :- node(a), node(b), if format!("{a:?}").contains(&format!("[{}]", b.id));
        child(5, a.id, b.id) :- node(a), node(b), if matches!(a, Node { id: 0.., .. }), a.id + 1 == b.id;
        name(a.name) :- node(a);
    }

    let mut db = Tree::new();
    db.node.extend((0..50).map(|id| {
        (Node {
            id,
            name: format!("n{id}"),
            kids: vec![id + 1],
        },)
    }));
    db.run()?;
    assert_eq!((db.child.len(), db.name.len()), (6 * 49, 50));
    assert_eq!(CLONES.take(), 50, "one for the dictionary");
    Ok(())
}

#[test]
fn a_method_may_still_consume_its_variable_or_a_field() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Stack(Vec<u32>);

    #[derive(PartialEq, Eq, Hash)]
    struct Token(u32);

    #[derive(PartialEq, Eq, Hash)]
    struct Holder(Stack, Token);

    impl Stack {
        fn first(mut self) -> u32 {
            self.0.remove(0)
        }
    }

    impl Clone for Holder {
        fn clone(&self) -> Self {
            Self(self.0.clone(), Token(self.1.0))
        }
    }

    fn redeem(token: Token) -> u32 {
        token.0
    }

    let db = run! {
        relation stack(Stack); relation holder(Holder); relation text(String); relation boxed(Box<Stack>);
        output n(u32);
        stack(Stack(vec![1]));
        holder(Holder(Stack(vec![2]), Token(3)));
        text("x 4");
        boxed(Box::new(Stack(vec![5])));
        n(s.first()) :- stack(s);
        n(h.0.first()) :- holder(h);
        n(redeem(h.1)) :- holder(h);
        n(w.parse().unwrap()) :- text(t), Some((_, w)) = t.split_once(' ');
        n(Stack::first(*b)) :- boxed(b);
    };
    assert_eq!(values!(db.n), [1, 2, 3, 4, 5]);
}

#[test]
fn a_variable_that_is_used_once_need_not_be_clone() -> Result<(), terrine::Error> {
    struct Ticket(u32);

    fn parts(n: u32) -> Option<impl Iterator<Item = u32>> {
        (n > 0).then_some(0..n)
    }

    fn is_even(ticket: Ticket) -> bool {
        ticket.0.is_multiple_of(2)
    }

    datalog! {
        #[explain]
        struct Parts;
        input n(u32);
        output part(u32, usize);
        output even(u32);
        part(p, i) :- n(x), Some(it) = parts(x), for (i, p) in it.enumerate();
        even(x) :- n(x), t = Ticket(x), if is_even(t);
    }

    let mut db = Parts::new();
    db.n.extend([(0,), (1,), (2,)]);
    db.run()?;
    assert_eq!((db.part.len(), values!(db.even)), (2, vec![0, 2]));
    assert!(db.explain().even(&(2,)).is_some());
    Ok(())
}
