//! Sets of rules that programs use.

use terrine::{datalog, rules};

pub fn is_small(weight: &u32) -> bool {
    *weight < 10
}

rules! {
    closure<N>;
    input edge(N, N);
    output path(N, N);
    relation step(N, N);

    step(x, y) :- edge(x, y);
    path(x, y) :- step(x, y);
    path(x, z) :- path(x, y), step(y, z);
}

rules! {
    distances<N: Ord>;
    input road(N, N, u32);
    output distance(N, N, #[min] u32);
    output first(N);

    road(y, x, w) :- road(x, y, w);
    distance(x, y, w) :- road(x, y, w), if crate::shared::is_small(&w), x != y;
    distance(x, z, d + w) :- distance(x, y, d), road(y, z, w), x != z;
    first(x) :- x = min(y) { road(y, _, _) };
    #[cfg(any())]
    first(x) :- road(x, _, _);
}

#[test]
fn uses_share_nothing_but_what_they_are_given() -> Result<(), terrine::Error> {
    datalog! {
        struct Twice;
        input a(u32, u32);
        input b(u32, u32);
        input c(char, char);
        output either(u32, u32);
        output step(char, char);

        use closure { edge: a, path: either };
        use closure { edge: b, path: either };
        use closure { edge: c, path: step };
        either(0, 1);
    }

    let mut db = Twice::new();
    db.a.extend([(1, 2), (2, 3)]);
    db.b.insert((3, 4));
    db.c.extend([('x', 'y'), ('y', 'z')]);
    db.run()?;
    assert_eq!(db.either.to_vec(), [(0, 1), (1, 2), (1, 3), (2, 3), (3, 4)]);
    assert_eq!(db.step.len(), 3);
    assert_eq!(db.stats().rows("closure2.step"), Some(1));
    Ok(())
}

#[test]
fn a_set_keeps_its_own_kinds_and_leaves_its_inputs_alone() -> Result<(), terrine::Error> {
    datalog! {
        #[explain]
        struct Roads<T: Ord>;
        input output road(T, T, u32);
        output distance(T, T, u32);
        use distances { road, distance };
    }

    let mut db = Roads::new();
    db.road
        .extend([('a', 'b', 1), ('b', 'c', 2), ('a', 'c', 9)]);
    db.run()?;
    assert_eq!((db.road.len(), db.distance.len()), (3, 6));
    assert!(db.explain().distance(&('c', 'a', 3)).is_some());
    Ok(())
}

#[test]
fn a_use_may_be_part_of_a_recursion() {
    let db = run! {
        relation edge(u32, u32);
        output path(u32, u32);
        use closure { edge, path };
        edge(0, 1);
        edge(y, y + 1) :- path(0, y), y < 4;
    };
    assert_eq!(db.path.len(), 10);
}
