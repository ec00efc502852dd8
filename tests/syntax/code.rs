//! Variables inside Rust code.

use terrine::{Symbol, datalog};

#[test]
fn a_variable_can_be_moved_twice() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Twin {
        name: String,
        other: String,
    }
    fn join(a: String, b: String) -> String {
        [a, b].concat()
    }
    datalog! {
        struct P { suffix: String }
        input word(String);
        output pair((String, String));
        output twin(Twin);
        output text(String);
        pair((x, x)) :- word(x);
        twin(Twin { name, other: join(name, self.suffix) }) :- word(name);
        text(join(p.0, p.0)) :- pair(p);
        text((0..3).map(|_| x).collect()) :- word(x);
        text(vec![x, x].join("-")) :- word(x);
    }
    let mut db = P::new("!".into());
    db.word.insert(("a".into(),));
    db.run().unwrap();
    assert_eq!(db.pair.to_vec(), [(("a".into(), "a".into()),)]);
    assert_eq!(db.twin.to_vec()[0].0.other, "a!");
    assert_eq!(db.text.to_vec(), ["a-a", "aa", "aaa"].map(|s| (s.into(),)));
}

#[test]
fn code_has_scopes_and_macros() {
    macro_rules! twice {
        (of $value:expr) => {
            $value * 2
        };
    }
    datalog! {
        struct P<'a> { weights: &'a [usize] }
        input n(usize);
        output text(String);
        output value(usize);
        text(format!("{x:0width$}/{y}", y = x + 1)) :- n(x), width = self.weights.len();
        value(self.weights.iter().map(|x| x * y).sum()) :- n(y);
        value(match x.checked_sub(9) { Some(x) => x, None => { let y = x; y + 100 } }) :- n(x);
        value(twice!(of x)) :- n(x), if matches!(x, k if k > 1);
        value(w) :- for &w in self.weights;
    }
    let mut db = P::new(&[1, 2]);
    db.n.insert((4,));
    db.run().unwrap();
    assert_eq!(db.text.to_vec(), [("04/5".into(),)]);
    assert_eq!(db.value.to_vec(), [(1,), (2,), (8,), (12,), (104,)]);
}

#[test]
fn literals_convert_inside_shapes() {
    datalog! {
        struct P;
        input n(u32);
        output tagged((Symbol, u32));
        output scaled(Option<(terrine::F32, u32)>);
        output found(u32);
        tagged(("fact", 0));
        tagged(("head", x)) :- n(x);
        tagged(t) :- n(x), t = ("equation", x + 1);
        tagged(t) :- n(x), ("built", x) = t;
        scaled(Some((1.5, x))) :- n(x);
        found(x) :- tagged(("equation" | "fact", x));
        found(x + 10) :- tagged(t), ("built", x) = t, !tagged(("fact", x));
        found(x + 20) :- scaled(Some((1.5, x)));
    }
    let mut db = P::new();
    db.n.insert((1,));
    db.run().unwrap();
    assert_eq!(db.tagged.len(), 4);
    assert_eq!(db.found.to_vec(), [(0,), (2,), (11,), (21,)]);
}
