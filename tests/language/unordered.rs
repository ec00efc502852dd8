//! Columns whose types have no order, or a partial one.

use std::cmp::Ordering;

use terrine::{Lattice, datalog};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Name(u32);

fn gather<T>(values: impl Iterator<Item = T>) -> Option<usize> {
    Some(values.count())
}

#[test]
fn all_that_needs_no_order_works_without_one() -> Result<(), terrine::Error> {
    datalog! {
        #[explain]
        struct Names;
        enum Tree { Leaf(Name), Fork(Tree, Tree) }

        input edge(Name, Name);
        output path(Name, Name);
        output lone(Name);
        output degree(Name, usize, usize);
        output tree(Tree);
        #[equivalence]
        output same(Name, Name);

        path(x, y), same(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(y, z), x != z;
        lone(y) :- edge(_, y), !edge(y, _);
        degree(x, n, m) :- edge(x, _), n = count(distinct y) { path(x, y) }, m = gather(y) { path(x, y) };
        tree(Tree::Fork(Tree::Leaf(x), Tree::Leaf(y))) :- edge(x, y);
        query after(x: Name) -> (y: Name) :- path(x, y);
    }

    let mut db = Names::new();
    db.edge
        .extend([(Name(9), Name(10)), (Name(10), Name(2)), (Name(1), Name(1))]);
    assert!(db.edge.remove(&(Name(1), Name(1))));
    assert_eq!(db.after(Name(9))?.len(), 2);
    db.run()?;
    assert_eq!(
        format!("{:?}", db.path),
        "{(Name(9), Name(2)), (Name(9), Name(10)), (Name(10), Name(2))}"
    );
    assert_eq!(Vec::from_iter(&db.lone), [(Name(2),)]);
    assert!(db.degree.contains(&(Name(9), 2, 2)));
    assert_eq!((db.tree.to_vec().len(), db.same.len()), (2, 9));
    assert_eq!(db.explain().path(&(Name(9), Name(2))).unwrap().height(), 2);
    Ok(())
}

#[test]
fn a_term_with_a_foreign_field_is_ordered_as_a_derive_would() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Level(u8);

    let db = run! {
        enum Shape { Dot, Ring { level: Level, size: u8 }, Both(Shape, Level) }
        output shape(Shape);
        shape(Shape::Both(Shape::Dot, Level(0)));
        shape(Shape::Ring { level: Level(l), size: 9 - l }) :- for l in 1..3;
        shape(Shape::Dot);
        output text(usize, String);
        text(n, format!("{s:?}")) :- shape(s), n = count { shape(t), t < s };
    };
    let texts = Vec::from_iter(db.text.to_vec().into_iter().map(|(_, text)| text));
    assert_eq!(
        texts,
        [
            "Dot",
            "Ring { level: Level(1), size: 8 }",
            "Ring { level: Level(2), size: 7 }",
            "Both(Dot, Level(0))"
        ]
    );
}

/// Ordered by inclusion.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Bits(u8);

impl PartialOrd for Bits {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let both = self.0 & other.0;
        (both == self.0 || both == other.0).then(|| self.0.cmp(&other.0))
    }
}

impl Lattice for Bits {
    fn join(&self, other: &Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[test]
fn a_lattice_may_have_a_partial_order() {
    let db = run! {
        relation flag(u8, Bits);
        output flags(u8, #[lattice] Bits);
        output below(u8, u8);
        output flag_count(usize);
        flag(n % 3, Bits(n.reverse_bits() >> 2)) :- for n in 0..40_u8;
        flags(k, Bits(n)) :- for (k, n) in [(0, 1), (1, 2), (2, 1), (2, 2)];
        below(j, k) :- flags(j, a), flags(k, b), a < b;
        flag_count(n) :- n = gather(bits) { flag(_, bits) };
    };
    assert_eq!(db.below.to_vec(), [(0, 2), (1, 2)]);
    assert_eq!(values!(db.flag_count), [40]);
}

#[test]
fn a_generic_column_is_ordered_only_if_a_rule_may_need_that() -> Result<(), terrine::Error> {
    fn lesser<T: Ord>(a: T, b: T) -> T {
        a.min(b)
    }

    fn differ<T: Eq>(a: &T, b: &T) -> bool {
        a != b
    }

    datalog! {
        struct Mixed<N, W, M: ?Ord>;
        input edge(N, N, W);
        input marks(M, M);
        output path(N, N);
        output least(W);
        output mark(M);

        path(x, y) :- edge(x, y, _);
        path(x, z) :- path(x, y), edge(y, z, _), x != z;
        least(lesser(v, w)) :- edge(_, y, v), edge(y, _, w);
        mark(a) :- marks(a, b), if differ(&a, &b);
    }

    let mut db = Mixed::new();
    db.edge
        .extend([(Name(1), Name(2), 'b'), (Name(2), Name(3), 'a')]);
    db.marks.insert((Name(1), Name(2)));
    db.run()?;
    assert_eq!(
        (db.path.len(), db.least.to_vec(), db.mark.len()),
        (3, vec![('a',)], 1)
    );
    Ok(())
}
