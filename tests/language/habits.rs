//! What Rust's users expect of a struct, a collection and a pattern.

use std::error::Error as _;
use std::num::ParseIntError;

use terrine::{ErrorKind, F64, Flat, Symbol, datalog};

use crate::support::settings;

#[test]
fn a_clone_goes_its_own_way() -> Result<(), terrine::Error> {
    datalog! {
        #[derive(Clone, Debug)]
        struct Words { suffix: String }
        input word(String);
        input output known(u8);
        output longer(String);
        longer(w + &self.suffix) :- word(w);
    }

    let mut one = Words::new("s".into());
    one.word.extend(&vec![("a".to_owned(),), ("a".to_owned(),)]);
    one.run()?;
    let mut other = one.clone();
    assert!(one.longer == other.longer && one.word == other.word && one.known == other.known);

    other.word.insert(("b".into(),));
    other.run()?;
    assert_ne!(one.longer, other.longer);
    for row in &other.word {
        one.word.insert(row);
    }
    one.run()?;
    assert_eq!(one.longer, other.longer);
    Ok(())
}

#[test]
fn a_public_parameter_is_read_and_set_like_a_field() -> Result<(), terrine::Error> {
    mod inner {
        terrine::datalog! {
            pub struct Below { pub limit: u32, start: u32 }
            output n(u32);
            n(x) :- for x in self.start..self.limit;
            query has(x: u32) -> () :- n(x);
        }
    }

    let mut db = inner::Below::new(3, 1);
    db.run()?;
    assert_eq!((db.limit, db.n.len()), (3, 2));
    db.limit += 2;
    assert_eq!(db.has(4)?, [()]);
    db.run()?;
    assert_eq!(values!(db.n), [1, 2, 3, 4]);
    Ok(())
}

#[test]
fn cfg_leaves_out_any_item() -> Result<(), terrine::Error> {
    datalog! {
        #[cfg_attr(test, profile)]
        struct Partly { #[cfg(any())] absent: Missing<u8, u8>, #[cfg(test)] present: u32 }
        enum Kind { Here, #[cfg(any())] Gone(Missing), Pair(#[cfg(any())] Missing, u8) }
        #[cfg(any())] include "missing.dl";
        #[cfg(any())] use missing { edge };
        #[cfg(any())] output n(Missing);
        #[cfg(not(any()))] output n(u32, Kind);
        #[cfg(test)] n(self.present, Kind::Pair(1));
        #[cfg(not(test))] n(0, Kind::Here);
        #[cfg(any())] query q() -> () :- missing();
    }
    datalog! {
        #[cfg(any())]
        struct Partly;
    }

    let mut db = Partly::new(7);
    db.run()?;
    assert_eq!(db.n.to_vec(), [(7, Kind::Pair(1))]);
    assert_eq!(db.stats().rules().count(), 1);
    Ok(())
}

#[test]
fn patterns_bind_as_in_rust() -> Result<(), terrine::Error> {
    datalog! {
        struct Patterns<'a> { pairs: &'a [(u32, String)] }
        input n(Option<u32>);
        input list(Vec<u32>);
        output digit(Option<u32>, u32);
        output split(u32, Vec<u32>);
        output pair(u32, String);
        output known(u32);

        digit(w, d) :- n(w @ Some(d @ 1..=9));
        digit(None, d) :- n(Some(d @ (10 | 20)));
        split(x, rest) :- list(xs), [x, rest @ ..] = xs[..];
        split(x, vec![]) :- list(xs), [.., 2, x] = xs[1..];
        pair(a, b) :- for &(a, b) in self.pairs;
        pair(a + 1, b) :- Some(&(a, b)) = self.pairs.first();
        known(x) :- list(xs), n(Some(x)), Some(&x) = xs.first();
    }

    let pairs = [(1, "a".to_owned())];
    let mut db = Patterns::new(&pairs);
    db.n.extend([None, Some(0), Some(5), Some(20)].map(|n| (n,)));
    db.list.insert((vec![5, 2, 3],));
    db.run()?;
    assert_eq!(db.digit.to_vec(), [(None, 20), (Some(5), 5)]);
    assert_eq!(db.split.to_vec(), [(3, vec![]), (5, vec![2, 3])]);
    assert_eq!(db.pair.to_vec(), [(1, "a".into()), (2, "a".into())]);
    assert_eq!(values!(db.known), [5]);
    Ok(())
}

#[test]
fn a_question_mark_ends_the_run_with_the_users_error() {
    fn checked(n: u32) -> Result<u32, Box<dyn std::error::Error>> {
        Ok(n.checked_sub(1).ok_or("zero")?)
    }

    datalog! {
        struct Parse;
        input text(String);
        output number(u32);
        output first(u32);
        number(checked(n)?) :- text(s), n = s.parse::<u32>()?;
        first(n) :- text(s), Some(n) = (|| s.chars().next()?.to_digit(10))();
    }

    for (options, name) in settings() {
        let mut db = Parse::new();
        db.text.extend((1..500).map(|n| (n.to_string(),)));
        db.text.insert(("x".into(),));
        let error = db.run_with(options.clone()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Evaluation);
        assert!(error.source().unwrap().is::<ParseIntError>(), "{name}");
        assert!(
            error
                .to_string()
                .starts_with("`s.parse::<u32>()?` in the rule `number("),
            "{error}"
        );

        db.text.remove(&("x".into(),));
        db.run_with(options.clone()).unwrap();
        db.text.insert(("0".into(),));
        assert_eq!(
            db.run_with(options)
                .unwrap_err()
                .source()
                .unwrap()
                .to_string(),
            "zero"
        );
    }
}

#[test]
fn terms_and_terrines_own_types_are_saved_as_plain_values() -> Result<(), serde_json::Error> {
    datalog! {
        struct Types;
        #[derive(serde::Serialize, serde::Deserialize)]
        enum Ty { Named(Symbol, F64, Flat<u8>), List(Ty) }
    }

    let ty = Ty::List(Ty::Named("a".into(), F64::new(0.5), Flat::Top).into());
    let text = serde_json::to_string(&ty)?;
    assert_eq!(text, r#"{"List":{"Named":["a",0.5,"Top"]}}"#);
    assert_eq!(serde_json::from_str::<Ty>(&text)?, ty);
    Ok(())
}
