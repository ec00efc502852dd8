//! The size of what a query adds. The workspace's `tests/language` runs such programs.

use crate::check;
use crate::inline::{Invocation, Resolved};
use crate::program::{Program, Rule};

fn specialised(rules: &str) -> Program {
    let text = format!(
        "struct Long; input e(u32, u32); relation p(u32, u32); relation long(u32, u32);
        p(x, y) :- e(x, y); {rules} query ends(x: u32) -> (y: u32) :- long(x, y);"
    );
    let (tokens, mut errors) = (format!("::terrine; {text}").parse().unwrap(), Vec::new());
    let Resolved::Program(Some(mut program)) = Invocation::read(tokens).resolve(&mut errors) else {
        panic!("{errors:#?}");
    };
    check::check(&mut program, &mut errors);
    super::specialise(&mut program, &mut errors);
    assert!(errors.is_empty(), "{errors:#?}");
    *program
}

/// The items of the query's rules, each once for every version that its rule can have.
fn steps(rule: &str) -> usize {
    let program = specialised(rule);
    let is_added = |rule: &&Rule| program[rule.head.relation].auxiliary;
    let size = |rule: &Rule| rule.items().len() * rule.positive_atoms().len();
    program.rules.iter().filter(is_added).map(size).sum()
}

/// `link` leads from `X` to `Y`, and `N` is its number.
fn links(link: &str, length: usize) -> String {
    let nth = |n: usize| {
        let link = link.replace('N', &n.to_string());
        let link = link.replace('X', &format!("x{n}"));
        link.replace('Y', &format!("x{}", n + 1))
    };
    Vec::from_iter((0..length).map(nth)).join(", ")
}

fn assert_linear(rule: impl Fn(usize) -> String) {
    let [short, long] = [12, 48].map(|length| steps(&rule(length)));
    assert!(long <= 5 * short, "{short} and {long}: {}", rule(2));
}

#[test]
fn a_query_grows_linearly_with_a_rule() {
    for link in [
        "p(X, Y)",
        "p(X, Y), !p(Y, N)",
        "p(X + 1, Y)",
        "p(X, Y), cN = count { p(Y, _) }, p(Y, zN), cN > zN as usize",
        "(p(X, Y); p(Y, X); e(X, Y))",
    ] {
        assert_linear(|n| format!("long(x0, x{n}) :- {};", links(link, n)));
    }
}

#[test]
fn a_query_grows_linearly_with_a_nested_body() {
    let chain = |n| links("p(X, Y)", n);
    assert_linear(|n| format!("long(x0, y) :- e(x0, y), 1 = count {{ {} }};", chain(n)));
    let others = |n| format!("e(x0, x{n});").repeat(70);
    assert_linear(|n| format!("long(x0, x{n}) :- ({} {});", others(n), chain(n)));
}

#[test]
fn a_value_of_unknown_type_is_computed_again() {
    let chain = |n| links("p(X, Y)", n);
    assert_linear(|n| format!("long(x0, x{n}) :- k = x0 + 1, {}, x{n} < k;", chain(n)));
}

#[test]
fn a_prefix_that_is_too_wide_to_store_is_not_copied_without_end() {
    let rule = |n| {
        let (calls, tests) = (links("p(X, Y)", n), links("if test(X, Y)", n));
        format!("long(x0, x{n}) :- {calls}, {tests};")
    };
    let rules = |n| specialised(&rule(n)).rules.len();
    assert_eq!(rules(100), rules(200));
}

#[test]
fn a_short_rule_gets_no_further_relation() {
    let program = specialised("long(x, y) :- e(x, a), p(a, b), e(b, c), p(c, y);");
    let names = program.relations.iter().map(|relation| &relation.name);
    let added: Vec<_> = names.skip_while(|name| *name != "long~bf").collect();
    assert_eq!(added, ["long~bf", "long~bf~asked", "p~bf", "p~bf~asked"]);
}
