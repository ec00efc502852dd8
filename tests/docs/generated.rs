//! Generated code is as readable as `docs/generated-code.md` says, and that page is current.

use terrine_codegen::Build;
use terrine_plan::Plan;

const README: &str = include_str!("../../README.md");
const PAGE: &str = include_str!("../../docs/generated-code.md");

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let (_, rest) = text.split_once(start).expect(start);
    rest.split_once(end).expect(end).0
}

/// What `cargo expand` shows for the body of a `datalog!`.
fn expand(program: &str) -> String {
    let tokens = terrine_codegen::expand(format!("::terrine; {program}").parse().unwrap());
    prettyplease::unparse(&syn::parse2(tokens).unwrap())
}

/// What `terrine emit` prints for a `.dl` file, with the settings that `configure` adds.
fn emit(program: &str, configure: fn(Build) -> Build) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("program.dl");
    std::fs::write(&path, program).unwrap();
    configure(Build::new(path)).to_rust().unwrap()
}

fn plan_in(rust: &str) -> &str {
    let literal = rust.split_once("pub static PLAN").unwrap().1;
    let hashes = between(literal, "= r", "\"");
    between(literal, "\"", &format!("\"{hashes};"))
}

fn unindented(text: &str) -> String {
    text.lines().flat_map(|line| [line.trim(), "\n"]).collect()
}

fn rule_functions(rust: &str) -> Vec<&str> {
    let signatures = rust
        .lines()
        .filter_map(|line| line.trim().strip_prefix("fn "));
    let names = signatures.filter_map(|signature| signature.strip_suffix('('));
    names.filter(|name| name.contains("_from_")).collect()
}

#[test]
fn the_manual_shows_what_the_readme_expands_to() {
    let rust = expand(between(README, "terrine::datalog! {", "\n}\n"));
    let blocks = Vec::from_iter(PAGE.split("```").skip(1).step_by(2));
    let excerpts = blocks.iter().filter_map(|block| {
        (block.strip_prefix("rust,ignore\n")).or_else(|| block.strip_prefix("text\n"))
    });
    let excerpts = Vec::from_iter(excerpts.flat_map(|block| block.split("  ...\n")));
    assert!(excerpts.len() >= 3);
    for excerpt in excerpts {
        assert!(
            unindented(&rust).contains(&unindented(excerpt)),
            "docs/generated-code.md is out of date in:\n{excerpt}\nThe program expands to:\n{rust}"
        );
    }
    assert_eq!(rule_functions(PAGE), rule_functions(&rust));
}

#[test]
fn functions_and_locals_have_the_names_of_the_source() {
    let rust = emit(
        ".decl assign(to: symbol, from: symbol) .input assign
         .decl alloc(variable: symbol, site: symbol) .input alloc
         .comp Analysis {
             .decl PointsTo(variable: symbol, site: symbol) .output PointsTo
             PointsTo(var, site) :- alloc(var, site).
             PointsTo(type, site) :- assign(type, ?self), PointsTo(?self, site).
         }
         .init main = Analysis",
        |build| build,
    );
    let functions = rule_functions(&rust);
    for name in [
        "main_PointsTo_from_alloc",
        "main_PointsTo_from_main_PointsTo",
    ] {
        assert!(functions.contains(&name), "{functions:?}");
    }
    // A variable may be spelled like a keyword of Rust, or have a character that Rust refuses.
    for text in [
        "for _type in _assign_set",
        "_self",
        "/// `PointsTo(var, site) :- alloc(var, site).`",
    ] {
        assert!(rust.contains(text), "no `{text}` in:\n{rust}");
    }
}

#[test]
fn only_rules_that_are_alike_share_a_function() {
    let rust = emit(
        ".type T = _x {v: number} | _y {v: number}
         .decl n(v: number) .input n
         .decl a, b, c(t: number) .output a, b, c
         a(ord($_x(x))) :- n(x).
         b(ord($_y(y))) :- n(y).
         c(ord($_x(z))) :- n(z).",
        |build| build,
    );
    assert_eq!(rule_functions(&rust), ["a_from_n", "b_from_n"]);
}

const EVERY_KIND: &str = r##"
    .type Tree = Leaf {} | Node {left: Tree, weight: number}
    .decl edge(from: number, to: number, label: symbol) .input edge
    .decl tree(t: Tree) .input tree
    .decl same(a: number, b: number)
    same(a, b) :- edge(a, b, "\"#\t\\é").
    .decl path(from: number, to: number) .output path
    path(x, y) :- edge(x, y, label), !same(x, y), match("a.*", label).
    path(x, z + 1) :- path(x, y), edge(y, z, _), z < x / y.
    .decl weight(total: number, most: float) .output weight
    weight(sum w : tree($Node(_, w)), to_float(n)) :- n = count : path(_, _).
"##;

#[test]
fn a_plan_is_read_back_as_it_was_written() {
    let settings: [fn(Build) -> Build; 4] = [|b| b, Build::explain, Build::profile, Build::cluster];
    for configure in settings {
        let rust = emit(EVERY_KIND, configure);
        let text = plan_in(&rust).trim();
        let plan: Plan = text.parse().unwrap();
        assert_eq!(plan.to_string(), text);
        assert!(
            plan.sources
                .iter()
                .any(|rule| rule.contains(r##""\"#\t\\é""##))
        );
    }
}

#[test]
fn the_expressions_of_a_dl_file_are_in_the_plan() {
    let rust = emit(EVERY_KIND, |build| build);
    for node in ["Call {functor: Add", "Divisor {", "Match {"] {
        assert!(plan_in(&rust).contains(node), "no `{node}` in:\n{rust}");
    }
}

#[test]
fn an_edited_plan_is_refused_with_its_line() {
    let rust = emit(EVERY_KIND, |build| build);
    let text = plan_in(&rust).trim();
    let swapped = text.replacen("relation: 0, key:", "key: [], relation: 0, key:", 1);
    let line = 1 + text
        .lines()
        .position(|line| line.contains("relation: 0, key:"))
        .unwrap();
    assert_eq!(
        swapped.parse::<Plan>().err().unwrap().to_string(),
        format!("line {line} of the plan is malformed: expected relation")
    );
    for end in (0..text.len()).step_by(61) {
        assert!(
            text[..text.floor_char_boundary(end)]
                .parse::<Plan>()
                .is_err()
        );
    }
}
