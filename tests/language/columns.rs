//! The types that a column can have.

use std::cmp::Reverse;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use terrine::{F32, F64, Symbol, datalog};

datalog! {
    struct Ordered<T>;
    input value(T); output copy(T); output less(T, T); output greatest(T);
    copy(x) :- value(x);
    less(x, y) :- value(x), copy(y), x < y;
    greatest(m) :- m = max(x) { value(x) };
}

fn keeps_the_order<T: Clone + Ord + Hash + Send + Sync, const N: usize>(ascending: [T; N]) {
    let mut db = Ordered::new();
    db.value
        .extend(ascending.iter().rev().map(|value| (value.clone(),)));
    db.run().unwrap();
    let pairs = (0..N).flat_map(|i| (i + 1..N).map(move |j| (i, j)));
    let less = Vec::from_iter(pairs.map(|(i, j)| (ascending[i].clone(), ascending[j].clone())));
    assert!(values!(db.copy) == ascending);
    assert!(db.less.to_vec() == less);
    assert!(values!(db.greatest) == ascending[N - 1..]);
}

#[test]
fn values_keep_the_order_of_their_type() {
    #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct NoDebug(u8);

    keeps_the_order([i8::MIN, -1, 0, i8::MAX]);
    keeps_the_order([i128::MIN, -1, 0, 1 << 31, 1 << 32, i128::MAX]);
    keeps_the_order([Reverse(9u32), Reverse(1)]);
    keeps_the_order([vec![], vec![1], vec![1, 0], vec![2]]);
    keeps_the_order([f32::NEG_INFINITY, -1.5, 0.0, 2.0, f32::NAN].map(F32::from));
    keeps_the_order([NoDebug(0), NoDebug(1)]);
    keeps_the_order([()]);
}

#[test]
fn values_with_one_hash_stay_apart() {
    #[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
    struct Colliding(u8);
    impl Hash for Colliding {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }
    keeps_the_order([1, 2, 3, 4].map(Colliding));
}

#[test]
fn one_type_may_go_by_several_names() {
    type Node = u32;
    type Name = String;
    let db = run! {
        relation a(Node, Name); relation b(u32, std::string::String);
        output both(std::primitive::u32, String);
        a(1, "x"); a(2, "y"); b(2, "y"); b(1, "z");
        both(n, s) :- a(n, s), b(n, s);
    };
    assert_eq!(db.both.to_vec(), [(2, "y".to_owned())]);
}

#[test]
fn a_type_named_like_a_primitive_is_not_taken_for_it() {
    #[allow(non_camel_case_types)]
    type u32 = i64;
    let db = run! { output n(u32); n(-1); n(x << 40) :- n(x), x == -1; };
    assert_eq!(values!(db.n), [-1 << 40, -1]);
}

#[test]
fn literals_convert_to_their_column() {
    let db = run! {
        relation item(Symbol, String, &'static str, F32, F64);
        output found(Symbol, String, F64); output cheap(Symbol); output named(Symbol);
        item("pen", "blue", "in stock", 0.5, -2.0);
        item("ink", "red", "sold", 1.5, 1e3);
        found("yes", "it is", 0.25) :- item("pen", "blue", "in stock", 0.5, -2.0), !item("cap", _, _, _, _);
        cheap(s) :- item(s, colour, _, price, _), price < 1.0, "red" != colour;
        named(s) :- s = "ink", item(s, _, _, _, _);
    };
    assert_eq!(
        db.found.to_vec(),
        [("yes".into(), "it is".into(), 0.25.into())]
    );
    assert_eq!(values!(db.cheap), [Symbol::from("pen")]);
    assert_eq!(values!(db.named), [Symbol::from("ink")]);
}

#[test]
fn floats_have_arithmetic() {
    let db = run! {
        relation x(F64); output y(F64); output total(F64);
        x(1.5); x(-0.25);
        y(v * 2.0 + v) :- x(v);
        total(t) :- t = sum(v) { x(v) };
    };
    assert_eq!(values!(db.y), [-0.75, 4.5]);
    assert_eq!(values!(db.total), [1.25]);
}

#[test]
fn an_index_newtype_is_ordered_by_its_own_ord() {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Backward(Reverse<u32>);
    impl terrine::Id for Backward {
        fn to_u32(&self) -> u32 {
            self.0.0
        }
        fn from_u32(index: u32) -> Self {
            Self(Reverse(index))
        }
    }
    let mut db = run! {
        input point(Backward); output less(Backward, Backward); output least(#[min] Backward);
        less(x, y) :- point(x), point(y), x < y;
        least(x) :- point(x);
    };
    let [a, b, c] = [u32::MAX, 7, 0].map(|index| Backward(Reverse(index)));
    db.point.extend([(b,), (c,), (a,)]);
    db.run().unwrap();
    assert_eq!(db.less.to_vec(), [(a, b), (a, c), (b, c)]);
    assert_eq!(values!(db.least), [a]);
}

#[test]
fn an_instance_releases_its_values() {
    let value = Arc::new(1);
    let mut db = Ordered::new();
    db.value.insert((Arc::clone(&value),));
    db.run().unwrap();
    drop(db);
    assert_eq!(Arc::strong_count(&value), 1);
}
