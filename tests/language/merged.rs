//! `#[min]`, `#[max]` and `#[lattice]` columns.

use std::collections::BTreeSet;

use terrine::{Flat, Lattice, Symbol};

#[test]
fn shortest_paths_end_on_a_cycle() {
    let db = run! {
        relation edge(u32, u32, u64); output distance(node: u32, #[min] cost: u64); output far(u32);
        edge(0, 1, 10); edge(0, 2, 1); edge(2, 1, 2); edge(1, 0, 0); edge(1, 3, 1 << 40);
        distance(0, 0);
        distance(y, d + w) :- distance(x, d), edge(x, y, w);
        far(x) :- distance(x, d), d > 5;
    };
    assert_eq!(
        db.distance.to_vec(),
        [(0, 0), (1, 3), (2, 1), (3, (1 << 40) + 3)]
    );
    assert!(!db.distance.contains(&(1, 10)));
    assert_eq!(values!(db.far), [3]);
}

#[test]
fn loaded_rows_are_merged_and_return_when_the_best_is_removed() {
    let mut db = run! { input output best(char, #[max] i32); };
    db.best
        .extend([('a', -1), ('a', 7), ('a', 3), ('b', i32::MIN)]);
    db.run().unwrap();
    assert_eq!(db.best.to_vec(), [('a', 7), ('b', i32::MIN)]);
    db.best.remove(&('a', 7));
    db.run().unwrap();
    assert_eq!(db.best.to_vec(), [('a', 3), ('b', i32::MIN)]);
}

#[test]
fn later_strata_see_only_final_values_also_in_a_later_run() {
    let mut db = run! {
        input offer(u32); relation best(#[min] u32); output seen(u32); output lost(u32);
        best(x) :- offer(x);
        seen(x) :- best(x);
        lost(x) :- offer(x), !best(x);
    };
    for (offer, lost) in [(5, vec![]), (3, vec![5]), (1, vec![3, 5])] {
        db.offer.insert((offer,));
        db.run().unwrap();
        assert_eq!(values!(db.seen), [offer]);
        assert_eq!(values!(db.lost), lost);
    }
}

#[test]
fn a_lattice_joins_by_its_own_method() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Interval(i32, i32);
    impl Lattice for Interval {
        fn join(&self, other: &Self) -> Self {
            Self(self.0.min(other.0), self.1.max(other.1))
        }
    }
    let db = run! {
        output range(Symbol, #[lattice] Interval);
        range("i", Interval(0, 0)); range("j", Interval(-3, -3));
        range("i", Interval(low, (high + 1).min(50))) :- range("i", Interval(low, high));
        range("j", r) :- range("i", r);
    };
    assert_eq!(
        db.range.to_vec(),
        [
            ("i".into(), Interval(0, 50)),
            ("j".into(), Interval(-3, 50))
        ]
    );
}

#[test]
fn the_ready_made_lattices_are_columns() {
    let db = run! {
        relation assign(char, u8); relation copy(char, char);
        output value(char, #[lattice] (Flat<u8>, BTreeSet<u8>)); output constant(char, u8);
        assign('a', 1); assign('b', 2); copy('c', 'a'); copy('d', 'c'); copy('d', 'b'); copy('d', 'd');
        value(v, (Flat::Value(n), BTreeSet::from([n]))) :- assign(v, n);
        value(to, known) :- copy(to, from), value(from, known);
        constant(v, n) :- value(v, (Flat::Value(n), _));
    };
    assert!(db.value.contains(&('d', (Flat::Top, [1, 2].into()))));
    assert_eq!(db.constant.to_vec(), [('a', 1), ('b', 2), ('c', 1)]);
}
