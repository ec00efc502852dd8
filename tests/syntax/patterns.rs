//! Patterns, terms and equations.

use terrine::{Symbol, datalog};

#[test]
fn ranges_and_choices_match() {
    const BOLD: u8 = 1;
    const WIDE: u8 = 2;
    datalog! {
        struct P;
        input glyph(char, u8, Result<u8, u8>);
        output word(char);
        output styled(char);
        output both(char);
        output payload(u8);
        output odd(char);
        word(c) :- glyph(c, _, _), 'a'..='z' | 'A'..='Z' | '_' = c;
        styled(c) :- glyph(c, BOLD | WIDE, _);
        both(c) :- glyph(c, { BOLD | WIDE }, _);
        payload(x) :- glyph(_, 1.., Ok(x) | Err(x));
        odd(c) :- glyph(c, _, _), !glyph(c, _, Ok(BOLD) | Err(5..));
    }
    let mut db = P::new();
    db.glyph
        .extend([('a', 1, Ok(1)), ('_', 3, Err(2)), ('1', 0, Err(7))]);
    db.run().unwrap();
    assert_eq!(db.word.to_vec(), [('_',), ('a',)]);
    assert_eq!(db.styled.to_vec(), [('a',)]);
    assert_eq!(db.both.to_vec(), [('_',)]);
    assert_eq!(db.payload.to_vec(), [(1,), (2,)]);
    assert_eq!(db.odd.to_vec(), [('_',)]);
}

#[test]
fn rules_never_see_the_wrapper_of_a_term() {
    datalog! {
        pub struct P;
        #[derive(Clone, Debug, Default)]
        enum Nat { #[default] Zero, Succ(Self) }
        struct Cell { name: Symbol, size: Nat, next: Option<Cell> }
        enum List<T> { Nil, Cons(T, List<T>) }
        output nat(Nat);
        relation cell(Cell);
        relation list(List<u8>);
        output second(Symbol, Nat);
        output item(u8);
        nat(Nat::Succ(Nat::Succ(Nat::default())));
        nat(x) :- nat(Nat::Succ(x));
        cell(Cell { name: "last", size, next: None }) :- nat(Nat::Succ(Nat::Succ(size)));
        cell(Cell { name: "first", size: if true { Nat::Succ(n.into()) } else { n }, next: Some(c) }) :-
            cell(c), Cell { size: n, next: None, .. } = c;
        second(name, size) :- cell(Cell { size: Nat::Succ(Nat::Zero), next: Some(Cell { name, size, .. }), .. });
        list(List::Cons(1, List::Cons(2, List::Nil)));
        list(rest), item(x) :- list(List::Cons(x, rest));
    }
    let mut db = P::new();
    db.run().unwrap();
    assert_eq!(db.nat.len(), 3);
    assert_eq!(db.second.to_vec(), [("last".into(), Nat::Zero)]);
    assert_eq!(db.item.to_vec(), [(1,), (2,)]);
}

#[test]
fn unification_binds_in_both_directions() {
    use T::{A, F, G};
    datalog! {
        struct P;
        enum T { A, B, F(T, T), G(T) }
        output forward(T, T);
        output crossed(T, T, T);
        output back(T);
        forward(x, v) :- u = A, F(x, G(x)) = F(G(u), v);
        crossed(x, a, b) :- (u, w) = (A, T::B), F(x, x) = F(F(u, a), F(b, w));
        back(u) :- forward(_, v), F(x, G(x)) = F(G(u), v);
    }
    let mut db = P::new();
    db.run().unwrap();
    let once = G(A.into());
    assert_eq!(db.forward.to_vec(), [(once.clone(), G(once.into()))]);
    assert_eq!(db.crossed.to_vec(), [(F(A.into(), T::B.into()), T::B, A)]);
    assert_eq!(db.back.to_vec(), [(A,)]);
}

#[test]
fn local_names_are_independent() {
    datalog! {
        struct P;
        input road(char, u32);
        input name(char, &'static str);
        output nearest(&'static str, u32);
        output sizes(usize, usize);
        output either(char);
        nearest(s, w) :- (w, y) = min((w, y)) { road(y, w) }, name(y, s);
        sizes(a, b) :- a = count(distinct v) { road(_, v) }, b = count(distinct v) { name(_, v) };
        either(c) :- (road(c, v), v > 5; name(c, v), v == "near");
    }
    let mut db = P::new();
    db.road.extend([('a', 9), ('b', 2), ('c', 2)]);
    db.name.extend([('a', "far"), ('b', "near"), ('c', "too")]);
    db.run().unwrap();
    assert_eq!(db.nearest.to_vec(), [("near", 2)]);
    assert_eq!(db.sizes.to_vec(), [(2, 3)]);
    assert_eq!(db.either.to_vec(), [('a',), ('b',)]);
}

#[test]
fn characters_in_an_equation_are_alternatives() {
    terrine::datalog! {
        struct Vowels;
        output vowel(c: char);
        vowel(c) :- for c in "terrine".chars(), c = 'e' | 'i';
    }
    let mut db = Vowels::new();
    db.run().unwrap();
    assert_eq!(db.vowel.to_vec(), [('e',), ('i',)]);
}
