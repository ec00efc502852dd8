//! Andersen's points-to analysis: which variables each pointer of a C-like program may point to.

use terrine::{Symbol, datalog};

datalog! {
    struct PointsTo;

    /// `to = &target`
    input address_of(to: Symbol, target: Symbol);
    /// `to = from`
    input assign(to: Symbol, from: Symbol);
    /// `to = *pointer`
    input load(to: Symbol, pointer: Symbol);
    /// `*pointer = from`
    input store(pointer: Symbol, from: Symbol);
    output points_to(pointer: Symbol, target: Symbol);
    output may_alias(left: Symbol, right: Symbol);

    points_to(x, t) :- address_of(x, t);
    points_to(x, t) :- assign(x, y), points_to(y, t);
    points_to(x, t) :- load(x, p), points_to(p, y), points_to(y, t);
    points_to(x, t) :- store(p, y), points_to(p, x), points_to(y, t);
    may_alias(x, y) :- points_to(x, t), points_to(y, t), x < y;
}

const PROGRAM: [(&str, &str); 6] = [
    ("p", "&a"),
    ("q", "&b"),
    ("r", "&p"),
    ("s", "r"),
    ("*s", "q"),
    ("t", "*r"),
];

fn analyse() -> Result<PointsTo, terrine::Error> {
    let mut db = PointsTo::new();
    for (left, right) in PROGRAM {
        let name = |side: &str| Symbol::from(side.trim_start_matches(['*', '&']));
        let row = (name(left), name(right));
        match (left.as_bytes(), right.as_bytes()) {
            ([b'*', ..], _) => db.store.insert(row),
            (_, [b'*', ..]) => db.load.insert(row),
            (_, [b'&', ..]) => db.address_of.insert(row),
            _ => db.assign.insert(row),
        }
    }
    db.run()?;
    Ok(db)
}

fn main() -> Result<(), terrine::Error> {
    let db = analyse()?;
    for (pointer, target) in db.points_to.to_vec() {
        println!("{pointer} may point to {target}");
    }
    for (left, right) in db.may_alias.to_vec() {
        println!("{left} may alias {right}");
    }
    Ok(())
}

#[test]
fn a_store_through_one_alias_is_loaded_through_another() {
    let db = analyse().unwrap();
    let pairs = |rows: Vec<(Symbol, Symbol)>| -> Vec<String> {
        rows.iter().map(|(a, b)| format!("{a} {b}")).collect()
    };
    assert_eq!(
        pairs(db.points_to.to_vec()),
        ["p a", "p b", "q b", "r p", "s p", "t a", "t b"]
    );
    assert_eq!(pairs(db.may_alias.to_vec()), ["p q", "p t", "q t", "r s"]);
}
