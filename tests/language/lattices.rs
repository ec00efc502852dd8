//! Lattices whose values grow large.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use terrine::{Lattice, datalog};

use crate::support::{Calls, random_edges, settings};

#[test]
fn a_growing_value_is_neither_copied_nor_kept() -> Result<(), terrine::Error> {
    static COPIED: Calls = Calls::new();
    static ALIVE: AtomicIsize = AtomicIsize::new(0);

    #[derive(PartialEq, Eq, Hash)]
    struct Bag(BTreeSet<u32>);

    fn bag(values: impl IntoIterator<Item = u32>) -> Bag {
        ALIVE.fetch_add(1, Relaxed);
        Bag(values.into_iter().collect())
    }

    impl Clone for Bag {
        fn clone(&self) -> Self {
            bag(self.0.iter().map(|&value| COPIED.pass(value)))
        }
    }

    impl Drop for Bag {
        fn drop(&mut self) {
            ALIVE.fetch_sub(1, Relaxed);
        }
    }

    impl Lattice for Bag {
        fn join(&self, other: &Self) -> Self {
            bag((self.0.union(&other.0)).map(|&value| COPIED.pass(value)))
        }

        fn join_in_place(&mut self, other: &Self) -> Option<bool> {
            self.0.join_in_place(&other.0)
        }
    }

    datalog! {
        struct Bags;
        input seen(u32, u32);
        output all(u32, #[lattice] Bag);
        output counted(#[lattice] Bag);

        all(k, bag([v])) :- seen(k, v);
        counted(bag([0]));
        counted(bag([n])) :- counted(b), n = b.0.len() as u32, n < 2_000;
    }

    let mut db = Bags::new();
    db.seen.extend((0..2_000).map(|value| (value % 4, value)));
    db.run()?;
    assert!(COPIED.take() < 2 * 2_000, "each addition to `counted` once");
    assert_eq!(ALIVE.load(Relaxed), 4 + 1 + 1, "the results and the fact");
    assert!(db.counted.contains(&(bag(0..2_000),)));
    assert!(db.all.contains(&(1, bag((1..2_000).step_by(4)))));
    Ok(())
}

#[test]
fn sets_flow_and_continue_as_in_a_plain_model() -> Result<(), terrine::Error> {
    datalog! {
        struct Flow;
        input edge(u32, u32);
        output seen(u32, #[lattice] (BTreeSet<u32>, Option<bool>));
        output size(u32, usize);

        seen(x, (BTreeSet::from([x]), None)) :- edge(x, _);
        seen(y, s) :- seen(x, s), edge(x, y), x % 2 == 0;
        seen(y, (&s.0 - &BTreeSet::from([y + 1]), Some(true))) :- seen(x, s), edge(x, y), x % 2 == 1;
        size(x, s.0.len()) :- seen(x, s);
    }

    let model = |edges: &[(u32, u32)]| {
        let mut sets = BTreeMap::from_iter(edges.iter().map(|&(x, _)| (x, BTreeSet::from([x]))));
        for &(x, y) in edges.iter().cycle().take(60 * edges.len()) {
            let passed = Vec::from_iter(
                sets[&x]
                    .iter()
                    .copied()
                    .filter(|&z| x % 2 == 0 || z != y + 1),
            );
            sets.entry(y).or_default().extend(passed);
        }
        Vec::from_iter(sets.into_iter().map(|(x, set)| (x, set.len())))
    };
    let edges = [random_edges(60, 90), vec![(100, 101)]].concat();
    for (options, name) in settings() {
        let mut db = Flow::new();
        for end in [50, 89, 90, 91] {
            db.edge.extend(&edges[..end]);
            db.run_with(options.clone())?;
            assert_eq!(db.size.to_vec(), model(&edges[..end]), "{name}");
        }
    }
    assert!(Flow::PLAN.contains("joined in place"));
    Ok(())
}
