//! That the whole macro ends, with no panic and no overflow of the stack, on any tokens.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;

use super::DECLARATIONS;
use crate::inline::limits;

fn expand(program: &TokenStream) -> TokenStream {
    crate::expand(quote!(::terrine; #program))
}

/// Expands `items` on less stack than the 8 MiB that rustc gives a macro.
fn expand_on_small_stack(items: &str) -> String {
    let text = format!("{DECLARATIONS} {items}");
    let thread = std::thread::Builder::new().stack_size(6 << 20);
    let expansion = thread.spawn(move || expand(&text.parse().unwrap()).to_string());
    expansion.unwrap().join().unwrap()
}

/// Each is a frame with a `@`, and what is repeated before and after a core to fill it.
const NESTINGS: [[&str; 4]; 27] = [
    ["h(@) :- n(x);", "(", "x", ")"],
    ["h(@) :- n(x);", "{", "x", "}"],
    ["h(@) :- n(x);", "f(", "x", ")"],
    ["h(@) :- n(x);", "vec![", "x", "]"],
    ["h(@) :- n(x);", "-", "x", ""],
    ["h(@) :- n(x);", "& ", "x", ""],
    ["h(@) :- n(x);", "", "x", " + 1"],
    ["h(@) :- n(x);", "", "x", ".f()"],
    ["h(@) :- n(x);", "", "x", " as u8"],
    ["h(@) :- n(x);", "x = ", "x", ""],
    ["h(@) :- n(x);", "|a, b| ", "x", ""],
    ["h(@) :- n(x);", "return ", "x", ""],
    ["h(@) :- n(x);", "if x { 1 } else ", "{ 2 }", ""],
    ["h(@) :- n(x);", "match ", "x", " {}"],
    ["h(@) :- n(x);", "match x { _ => ", "x", "}"],
    ["h(x) :- n(@);", "Nat::Succ(", "x", ")"],
    ["h(x) :- n(@);", "S { a: ", "x", "}"],
    ["h(x) :- n(x), @;", "(x > 0; ", "n(x)", ")"],
    ["h(k) :- @;", "k = sum(k) { ", "n(k)", "}"],
    ["output w(@);", "Vec<", "u8", ">"],
    ["output w(@);", "Map<u8, ", "u8", ">"],
    ["output w(@);", "&'static ", "u8", ""],
    ["output w(@);", "fn(u8, u8) -> ", "u8", ""],
    ["output w(@);", "Box<dyn Fn(", "u8", ")>"],
    ["output w(@);", "(", "u8", ",)"],
    ["h(@) :- n(x);", "- - - |a, b| ", "x", ""],
    ["enum W { V(@) }", "Option<", "W", ">"],
];

#[test]
fn nesting_is_refused_before_it_can_overflow_the_stack() {
    for [frame, before, core, after] in NESTINGS {
        let fill = |depth: usize| {
            frame.replace(
                '@',
                &[&before.repeat(depth), core, &after.repeat(depth)].concat(),
            )
        };
        let is_within = |&depth: &usize| {
            let tokens: TokenStream = fill(depth).parse().unwrap();
            limits::check(&Vec::from_iter(tokens)).is_ok()
        };
        let limit = Vec::from_iter(0..2000).partition_point(is_within);
        assert!((32..2000).contains(&limit), "{before} {after}: {limit}");
        assert!(!expand_on_small_stack(&fill(limit - 1)).contains("compile_error"));
        assert!(expand_on_small_stack(&fill(limit)).contains("the limit is"));
    }
}

#[test]
fn size_is_limited() {
    let many = |item: &str, count| vec![item; count].join(", ");
    for items in [
        format!("h(x) :- {};", many("n(x)", 600)),
        format!("{} :- n(x);", many("h(x)", 600)),
        format!("h(x) :- n(({}));", many("x, X", 3000)),
        format!("h(x) :- for x in [{}];", many("1", 60_000)),
        format!("input w({});", many("u8", 33)),
    ] {
        super::refused(&items, &["the limit is"]);
    }
}

#[test]
fn wide_code_is_not_deep_code() {
    let arms = "1 | 2 => f(1) + 1,".repeat(500);
    let docs = "/// A line.\n".repeat(500);
    let table = "(1, -1),".repeat(2000);
    let tests = "x < 9, ".repeat(200);
    super::accepted(&format!(
        "{docs} h(match x {{ {arms} }}) :- {tests} for (x, _) in [{table}];"
    ));
}

#[test]
fn nested_alternatives_that_wait_are_scheduled_quickly() {
    let mut body = "x > 0".to_owned();
    for level in 0..40 {
        body = format!("(({body}, n(a{level}), n(b{level})); x > 1)");
    }
    super::refused(&format!("h(1) :- {body}, x > 2;"), &["`x`"]);
}

#[test]
fn shared_subterms_are_unified_quickly() {
    let list = |item: &dyn Fn(usize) -> String| (0..60).map(item).collect::<Vec<_>>().join(", ");
    let names = |v: char| list(&|i| format!("{v}{}", i + 1));
    let pairs = |v: char| list(&|i| format!("T::F({v}{i}, {v}{i})"));
    let (left, right) = (
        [names('a'), names('b')].join(", "),
        [pairs('a'), pairs('b')].join(", "),
    );
    super::accepted(&format!(
        "h(1) :- e(a0, b0), ({left}, a60) = ({right}, b60);"
    ));
}

const VALID: [&str; 4] = [
    "pub struct Reach; input edge(from: u32, to: u32); output path(u32, u32); relation done();
     edge(1, 2); done(); path(x, y), done() :- edge { from: x, to: y };
     #[order(as_written)] path(x, z) :- path(x, y), edge(y, z), !edge(z, _), x != z, done();",
    "#[explain] struct S<'a, T> where T: Ord { limit: u32, names: &'a [T] }
     input e(u32, u32, u64); output d(u32, #[min] u64); #[equivalence] output s(u32, u32); output c(u32, usize);
     d(y, k + w) :- d(x, k), e(x, y, w), if k < f(self.limit, |z| z + x);
     s(x, y) :- (e(x, y, 1 | 3..=4); e(y, x, _), for _ in 0..x);
     c(x, n) :- s(x, _), n = count(distinct y) { e(x, y, _), (w, y) = max((w, v)) { d(v, w) } };",
    "struct Peano; enum Nat { Zero, Succ(Nat) } relation nat(Nat); relation add(Nat, Nat, Nat);
     nat(Nat::Zero); nat(Nat::Succ(x)) :- nat(x); add(Nat::Zero, y, y) :- nat(y);
     add(Nat::Succ(x), y, Nat::Succ(z)) :- add(x, y, z);
     query sum(x: Nat, y: Nat) -> (z: Nat) :- add(x, y, z), !nat(Nat::Succ(z));",
    "#[sequential] struct T; struct Pair { a: Symbol, b: Option<Pair> } input output p(Pair); output m(F64, String);
     p(Pair { a, b: Some(q) }) :- p(q), Pair { a, .. } = q, (a, Some(r)) = (\"x\", Some(q)), r > q;
     m(v, format!(\"{v}\")) :- v = mean(1.5) { p(_) }, 1.5 = stats::median(v) { p(Pair { b: None, .. }) };",
];

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        usize::try_from(self.0 >> 33).unwrap() % bound
    }
}

fn every_token(tokens: TokenStream, found: &mut Vec<TokenTree>) {
    for token in tokens {
        if let TokenTree::Group(group) = &token {
            every_token(group.stream(), found);
        }
        found.push(token);
    }
}

/// Makes one edit, at some depth. A token is often replaced by one of its kind, since that gets
/// past the parser.
fn mutate(tokens: TokenStream, pool: &[TokenTree], random: &mut Random) -> TokenStream {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    let other = pool[random.below(pool.len())].clone();
    if tokens.is_empty() {
        return other.into();
    }
    let (at, second) = (random.below(tokens.len()), random.below(tokens.len()));
    match (random.below(16), &tokens[at]) {
        (0, _) => drop(tokens.remove(at)),
        (1, _) => tokens.insert(at, other),
        (2, _) => tokens.swap(at, second),
        (3, _) => drop(tokens.drain(at.min(second)..at)),
        (4, token) => {
            tokens[at] = TokenTree::from(Group::new(Delimiter::None, token.clone().into()))
        }
        (5.., TokenTree::Group(group)) => {
            tokens[at] = Group::new(group.delimiter(), mutate(group.stream(), pool, random)).into();
        }
        (_, token) if std::mem::discriminant(token) == std::mem::discriminant(&other) => {
            tokens[at] = other
        }
        _ => return mutate(tokens.into_iter().collect(), pool, random),
    }
    tokens.into_iter().collect()
}

#[test]
fn mutated_programs_expand() {
    let programs = VALID.map(|text| text.parse::<TokenStream>().unwrap());
    let is_refused = |program: &TokenStream| expand(program).to_string().contains("compile_error");
    let mut pool = Vec::new();
    for program in &programs {
        assert!(!is_refused(program), "{}", expand(program));
        every_token(program.clone(), &mut pool);
    }
    let rounds = std::env::var("TERRINE_MUTATIONS").map_or(1000, |count| count.parse().unwrap());
    let mut refused = 0;
    for seed in 0..rounds {
        let mut random = Random(seed);
        let mut program = programs[random.below(programs.len())].clone();
        for _ in 0..=random.below(3) / 2 * random.below(6) {
            program = mutate(program, &pool, &mut random);
        }
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| is_refused(&program)));
        refused += u64::from(outcome.unwrap_or_else(|_| panic!("seed {seed}: {program}")));
    }
    assert!(
        refused > rounds / 4 && refused < rounds,
        "{refused} of {rounds} were refused"
    );
}

#[test]
fn a_query_of_a_long_recursive_rule_is_accepted() {
    let chain: String = (0..60).map(|n| format!(", r(x{n}, x{})", n + 1)).collect();
    let source = format!(
        "::terrine; struct P; input e(u32, u32); relation r(u32, u32);
        r(x, y) :- e(x, y); r(x, x60) :- e(x, x0){chain};
        query q(x: u32) -> (y: u32) :- r(x, y);"
    );
    let output = crate::expand(source.parse().unwrap()).to_string();
    assert!(!output.contains("compile_error"));
}
