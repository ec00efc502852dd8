//! `#[equivalence]` relations.

use terrine::{Symbol, datalog};

use crate::support::chain;

#[test]
fn an_equivalence_is_closed_on_the_values_in_it() {
    let db = run! {
        #[equivalence] output same(Symbol, Symbol);
        relation name(Symbol); output apart(Symbol); output size(Symbol, usize);
        same("a", "b"); same("c", "b"); same("d", "d");
        name("a"); name("d"); name("e");
        apart(x) :- name(x), !same(x, "c");
        size(x, n) :- name(x), n = count { same(x, _) };
    };
    assert_eq!(db.same.len(), 10);
    assert_eq!(db.same.iter().count(), 10);
    assert!(db.same.contains(&("c".into(), "a".into())));
    assert!(!db.same.contains(&("e".into(), "e".into())));
    assert_eq!(values!(db.apart), ["d", "e"].map(Symbol::from));
    assert_eq!(
        db.size.to_vec(),
        [("a".into(), 3), ("d".into(), 1), ("e".into(), 0)]
    );
}

#[test]
fn a_class_splits_when_its_link_is_removed() {
    let mut db = run! { #[equivalence] input output same(u32, u32); };
    db.same.extend(chain(3));
    db.run().unwrap();
    assert_eq!(db.same.len(), 16);
    db.same.remove(&(1, 2));
    db.run().unwrap();
    assert_eq!(db.same.len(), 8);
}

/// The class has 10^12 pairs, so anything that lists them never ends.
#[test]
fn a_class_of_a_million_values_is_stored_and_joined_on() {
    const SIZE: u32 = 1_000_000;
    datalog! {
        struct Classes;
        input link(u32, u32); input marked(u32);
        #[equivalence] output same(u32, u32);
        output tainted(u32); output inside(u32, u32);
        same(x, y) :- link(x, y);
        tainted(y) :- marked(x), same(x, y);
        inside(x, y) :- same(x, y), link(y, x);
    }
    let mut db = Classes::new();
    db.link.extend(chain(SIZE - 1));
    db.marked.extend((0..SIZE).step_by(2).map(|value| (value,)));
    db.run().unwrap();
    assert_eq!(db.same.len() as u64, u64::from(SIZE).pow(2));
    assert!(db.same.contains(&(SIZE - 1, 0)));
    assert_eq!(db.tainted.len(), SIZE as usize);
    assert_eq!(db.inside.len(), SIZE as usize - 1);
}

/// The class grows by one value in each of 50,000 rounds, and has over 10^9 pairs in the end.
#[test]
fn a_class_that_grows_in_a_recursion_stays_linear() {
    let mut db = run! {
        input next(u32, u32);
        #[equivalence] relation same(u32, u32);
        output with_zero(u32);
        same(0, 0);
        same(x, y) :- same(0, x), next(x, y);
        with_zero(x) :- same(x, 0);
    };
    db.next.extend(chain(50_000));
    db.run().unwrap();
    assert_eq!(db.with_zero.len(), 50_001);
}

/// Each rule would list 10^10 pairs if it went through the class once for each member.
#[test]
fn aggregates_and_congruence_go_through_a_class_once() {
    const SIZE: u32 = 100_000;
    let mut db = run! {
        input link(u32, u32); input apply(u32, u32);
        #[equivalence] output same(u32, u32);
        output size(u32, usize); output first(u32, u32); output last(u32, #[max] u32);
        same(x, y) :- link(x, y);
        same(a, b) :- same(x, y), apply(x, a), apply(y, b);
        size(x, n) :- apply(x, _), n = count { same(x, _) };
        first(a, m) :- apply(_, a), m = min(y) { same(y, a) };
        last(x, y) :- same(x, y);
    };
    db.link.extend(chain(SIZE - 1));
    db.apply
        .extend((0..SIZE).map(|value| (value, SIZE + value)));
    db.run().unwrap();
    assert_eq!(db.same.len() as u64, 2 * u64::from(SIZE).pow(2));
    assert!(db.size.iter().all(|(_, size)| size == SIZE as usize));
    assert!(db.first.iter().all(|(_, first)| first == SIZE));
    assert!(
        db.last
            .iter()
            .all(|(x, last)| last == (x / SIZE + 1) * SIZE - 1)
    );
    assert_eq!(
        [db.size.len(), db.first.len(), db.last.len() / 2],
        [SIZE as usize; 3]
    );
}
