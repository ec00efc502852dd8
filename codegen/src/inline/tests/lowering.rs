//! What rules become.

use super::accepted;
use crate::inline::text;
use crate::program::{Code, CodeKind, Item, Program, Rule, Var};

struct Printer<'a>(&'a Program, &'a Rule);

impl Printer<'_> {
    fn var(&self, var: Var) -> String {
        self.1.variables[var.0]
            .name
            .clone()
            .unwrap_or(format!("${}", var.0))
    }

    fn vars(&self, vars: impl IntoIterator<Item = Var>) -> String {
        vars.into_iter()
            .map(|var| self.var(var))
            .collect::<Vec<_>>()
            .join(" ")
    }

    fn body(&self, body: &[Item]) -> String {
        body.iter()
            .map(|item| self.item(item))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn item(&self, item: &Item) -> String {
        match item {
            Item::Atom(atom) => format!(
                "{}({})",
                self.0[atom.relation].name,
                self.vars(atom.variables())
            ),
            Item::Not(not) => format!(
                "![{}]({})",
                self.vars(not.outer.clone()),
                self.body(&not.body)
            ),
            Item::Same(a, b) => format!("{} ~ {}", self.var(*a), self.var(*b)),
            Item::Let(var, value) => format!("{} = {}", self.var(*var), code(value)),
            Item::For(var, items) => format!("{} in {}", self.var(*var), code(items)),
            Item::Match(m) => {
                let arrow = if m.build.is_some() { "<->" } else { "->" };
                let parts = self.vars(m.parts.iter().map(|part| part.var));
                let pattern = text::of(&m.pattern).replace("__part", "p");
                format!("{} {arrow} {pattern}[{parts}]", self.var(m.whole))
            }
            Item::Compare(a, op, b) => format!("{} {} {}", code(a), op.symbol(), code(b)),
            Item::If(test) => format!("if {}", code(test)),
            Item::Aggregate(a) => {
                let (result, group) = (self.var(a.result), self.vars(a.group.clone()));
                format!(
                    "{result} = {}[{group}]({})",
                    a.function.name(),
                    self.body(&a.body)
                )
            }
            Item::Any(any) => {
                let branches: Vec<_> = any.branches.iter().map(|b| self.body(b)).collect();
                format!(
                    "[{}]({})",
                    self.vars(any.shared.clone()),
                    branches.join("; ")
                )
            }
        }
    }
}

fn code(code: &Code) -> String {
    let text = text::of(&code.rust()).replace("::core::clone::Clone::", "");
    text.replace("::core::convert::Into::", "")
}

#[track_caller]
fn lowers(rule: &str, bodies: &str) {
    let program = accepted(rule);
    let print = |rule| Printer(&program, rule).body(&rule.body);
    assert_eq!(
        program
            .rules
            .iter()
            .map(print)
            .collect::<Vec<_>>()
            .join(" | "),
        bodies
    );
}

#[test]
fn arguments_get_variables() {
    lowers(
        "h(x + 1) :- e(Some(x), 7);",
        "$2 = 7, e($1 $2), $1 <-> Some(p0)[x], $3 = x + 1",
    );
    lowers(
        "h(x) :- n(x), !e(x + 1, _);",
        "n(x), ![x]($1 = x + 1, e($1))",
    );
    lowers("h(to) :- e { to, .. };", "e(to)");
    lowers("h(x), n(x + 1) :- e(x, x);", "e(x x) | e(x x), $1 = x + 1");
}

#[test]
fn shapes_are_cut_at_terms_and_computed_fields() {
    lowers(
        "h(x) :- n(Nat::Succ(Nat::Succ(x)));",
        "n($1), $1 <-> Nat::Succ(p0)[$2], $2 <-> Nat::Succ(p0)[x]",
    );
    lowers(
        "h(x) :- n((x, x + 1, _));",
        "$2 = x + 1, n($1), $1 -> (p0, p1, _)[x $2]",
    );
    lowers(
        "h(x) :- n(Op::Call(\"main\", x));",
        "n($1), $1 <-> Op::Call(p0, p1)[$2 x], $2 = \"main\"",
    );
    lowers("h(x) :- n((X, x));", "$2 = X, n($1), $1 <-> (p0, p1)[$2 x]");
    lowers(
        "h(x) :- n(T::Named { next: Some(T::G(x)), .. });",
        "n($1), $1 -> T::Named { next: Some(p0), .. }[$2], $2 <-> T::G(p0)[x]",
    );
}

#[test]
fn bars_are_patterns_unless_they_are_arithmetic() {
    lowers("h(x) :- e(x, 1 | 3..=5);", "e(x $1), $1 -> (1 | 3..=5)[]");
    lowers(
        "h(x) :- e(x, Some(1..3 | 5..));",
        "e(x $1), $1 -> Some((1..3 | 5..))[]",
    );
    lowers("h(x) :- e(x, x | 1);", "$1 = x | 1, e(x $1)");
    lowers("h(x) :- x = READ | WRITE;", "x = READ | WRITE");
    lowers(
        "h(x) :- n(Ok(x) | Err(x));",
        "n($1), $1 <-> Ok(p0)[x] | n($1), $1 <-> Err(p0)[x]",
    );
}

#[test]
fn equations_are_unified() {
    lowers(
        "h(v) :- n(u), F(x, G(x)) = F(G(u), v);",
        "n(u), x <-> G(p0)[u], v <-> G(p0)[x]",
    );
    lowers(
        "h(b) :- e(u, w), (x, x) = (Q(u, a), Q(b, w));",
        "e(u w), x <-> Q(p0, p1)[u a], u ~ b, a ~ w",
    );
    lowers("h(1) :- A::X = A::Y;", "$0 = A::X, $0 = A::Y, $1 = 1");
    lowers("h(x) :- n(x), x = f(x);", "n(x), x = f(x)");
}

#[test]
fn aggregates_group_by_what_is_outside() {
    lowers(
        "g(x, k) :- k = count { n(y), y < x }, n(x);",
        "k = count[x](n(y), y < x), n(x)",
    );
    lowers(
        "g(w, y) :- (w, y) = min((w, y)) { e(y, w) }, n(y);",
        "$2 = min[](e(y w)), $2 <-> (p0, p1)[w y], n(y)",
    );
    lowers(
        "h(k) :- k = count { (e(x, y); n(x)) };",
        "k = count[]([x](e(x y); n(x)))",
    );
    lowers(
        "g(a, b) :- a = sum(x) { n(x) }, b = max(x) { n(x) };",
        "a = sum[](n(x)), b = max[](n(x))",
    );
}

#[test]
fn code_reads_only_its_free_variables() {
    let inputs = |expression: &str| {
        let program = accepted(&format!("h(1) :- e(x, y), if {expression};"));
        let Item::If(code) = &program.rules[0].body[1] else {
            panic!("no condition in {expression}");
        };
        code.inputs
            .iter()
            .map(|(name, _)| name.to_string())
            .collect::<String>()
    };
    assert_eq!(inputs("f(|x| x + y)"), "y");
    assert_eq!(inputs("{ let x = x; let z = 1; z }"), "x");
    assert_eq!(
        inputs("match y { Some(x) if x > 0 => x, other => other }"),
        "y"
    );
    assert_eq!(inputs("if let Some(z) = y { z } else { x }"), "yx");
    assert_eq!(inputs("S { x, y: 1 }.y"), "x");
    assert_eq!(inputs("format!(\"{x:y$} {{z}} {w}\", w = 1)"), "xy");
    assert_eq!(inputs("matches!(x, Some(z) if z > y)"), "xy");
    assert_eq!(inputs("vec![x; 2].contains::<u8, u8>(&m::z)"), "x");
    assert_eq!(inputs("mine!(select y from z)"), "y");
}

#[test]
fn code_moves_nothing_twice() {
    lowers(
        "h(f(x, x)) :- n(x);",
        "n(x), $1 = f(clone(&(*x)), clone(&(*x)))",
    );
    lowers(
        "h(f(x.clone(), &x)) :- n(x);",
        "n(x), $1 = f((*x).clone(), &(*x))",
    );
    lowers("h(self.limit);", "$0 = clone(&__parameters.limit)");
    lowers(
        "h(f(Nat::Succ(x))) :- n(x);",
        "n(x), $1 = f(Nat::Succ(into(x)))",
    );
}

#[test]
fn facts_are_values() {
    let program = accepted("e(-1, \"a\"); e(f(1), Some((T::G(T::A), 1.5)));");
    let values = program.facts.iter().flat_map(|fact| &fact.values);
    let kinds: Vec<_> = values.map(|value| value.kind).collect();
    assert_eq!(
        kinds,
        [
            CodeKind::Total,
            CodeKind::Convertible,
            CodeKind::Partial,
            CodeKind::Total
        ]
    );
    assert_eq!(
        code(&program.facts[1].values[1]),
        "Some((T::G(into(T::A)), into(1.5)))"
    );
}

#[test]
fn rules_read_as_they_were_written() {
    for rule in [
        "g(x, z) :- g(x, y), e(y, z)",
        "h(-x) :- n(x), !e(x, _), x != -1, (x < 2; x >= self.limit), for y in 0..=x, if !f(&y)",
        "h(k) :- k = stats::rank::<u8, 2>(distinct x * 2) { e { from: x, .. } }",
        "h(x) :- n(x), if x.iter().any(|a, b| *a | b)",
    ] {
        assert_eq!(accepted(&format!("{rule};")).rules[0].source.text, rule);
    }
}

#[test]
fn many_alternatives_give_few_rules() {
    let rules = |count| {
        let alternatives = ", (e(x, _); x > 0)".repeat(count);
        accepted(&format!("h(x) :- n(x){alternatives};"))
            .rules
            .len()
    };
    assert_eq!([2, 4, 6, 30].map(rules), [4, 16, 16, 1]);
}

#[test]
fn keywords_of_ours_name_relations() {
    let program = accepted(
        "input output(u8); relation not(u8); relation r#type(); input include(u8);
        output(x) :- not(x), !r#type(), include(x); include(1);",
    );
    assert_eq!(program.relations[6].name, "type");
}

#[test]
fn strata_follow_their_dependencies() {
    let program =
        accepted("relation a(u32); h(x) :- a(x); a(x) :- g(x, _); g(x, x) :- a(x), n(x);");
    let name = |stratum: Vec<_>| {
        stratum
            .into_iter()
            .map(|id| &*program[id].name)
            .collect::<String>()
    };
    let names: Vec<_> = crate::stratify::Dependencies::of(&program)
        .strata()
        .iter()
        .cloned()
        .map(name)
        .collect();
    assert_eq!(names, ["n", "e", "ga", "h"]);
}
