use std::collections::{BTreeSet, HashSet};

use terrine::{F32, F64, Flat, Lattice, Symbol};

#[test]
fn symbols_behave_as_their_text() {
    let texts = ["b", "", "ab", "a", "é", "b"];
    let sorted: BTreeSet<Symbol> = texts.into_iter().map(Symbol::from).collect();
    assert_eq!(Vec::from_iter(sorted), ["", "a", "ab", "b", "é"]);
    assert_eq!(HashSet::from(texts.map(Symbol::from)).len(), 5);
    let symbol = Symbol::from("a\"b".to_owned());
    assert_eq!(format!("{symbol:>4} {symbol:?}"), r#" a"b "a\"b""#);
}

#[test]
fn symbols_of_every_length_agree_with_their_text() {
    assert_eq!(size_of::<Symbol>(), 24);
    let texts: Vec<String> = (0..30)
        .flat_map(|length| ["", "\0", "é"].map(|end| "a".repeat(length) + end))
        .collect();
    for left in &texts {
        assert_eq!(Symbol::from(left).as_str(), left);
        for right in &texts {
            let (a, b) = (Symbol::from(left), Symbol::from(right));
            assert_eq!((a.cmp(&b), a == b), (left.cmp(right), left == right));
        }
    }
}

#[test]
fn floats_have_one_zero_and_one_nan() {
    let raw = [-f64::NAN, 1.0, -0.0, f64::INFINITY, 0.0, f64::NAN, -2.5];
    let sorted = BTreeSet::from(raw.map(F64::from));
    assert_eq!(format!("{sorted:?}"), "{-2.5, 0.0, 1.0, inf, NaN}");
    assert_eq!(HashSet::from(raw.map(F64::from)).len(), 5);
    assert_eq!(F32::new(-1.0) * 0.0, F32::default());
    assert_eq!(F32::new(0.0) / 0.0, "nan".parse::<F32>().unwrap());
    assert_eq!(std::iter::empty::<F64>().sum::<F64>(), F64::default());
}

#[test]
fn floats_mix_with_primitives() {
    let mut x = F64::from(3.0);
    x += 1.0;
    x *= x;
    assert_eq!(1.0 - x / 2.0, -7.0);
    assert!(x > 15.5 && 16.5 > x && -x < x);
}

fn assert_lattice_laws<L: Lattice + PartialEq + std::fmt::Debug>(values: &[L]) {
    for a in values {
        assert_eq!(&a.join(a), a);
        for b in values {
            assert_eq!(a.join(b), b.join(a));
            for c in values {
                assert_eq!(a.join(b).join(c), a.join(&b.join(c)));
            }
        }
    }
}

#[test]
fn ready_made_lattices_obey_the_laws() {
    let flat = [Flat::Bottom, Flat::Value(1), Flat::Value(2), Flat::Top];
    let sets = [BTreeSet::new(), [1].into(), [2, 3].into()];
    let pairs: Vec<_> = flat
        .iter()
        .flat_map(|&f| sets.iter().map(move |s| (f, s.clone())))
        .collect();
    assert_lattice_laws(&pairs);
    assert_lattice_laws(&[None, Some(false), Some(true)]);
    assert_eq!(pairs[4].join(&pairs[8]), (Flat::Top, [1, 2, 3].into()));
}
