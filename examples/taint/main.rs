//! Taint tracking: reports where untrusted input reaches a dangerous call without passing a
//! sanitiser. It reads the Rust file named on the command line, or else an embedded sample.
//!
//! The analysis ignores the order of statements and merges all calls of a function. It knows
//! functions by name alone, and takes one that the file does not define to pass its arguments on.

mod facts;

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

use terrine::{Symbol, datalog};

/// A variable, or the result of an expression.
type Value = u32;

datalog! {
    struct Taint;

    input copy(from: Value, to: Value);
    input call(result: Value, callee: Symbol, line: usize);
    input argument(call: Value, position: usize, value: Value);
    /// The call may write to the variable, as `text.push_str(more)` does.
    input mutates(call: Value, var: Value);
    input parameter(function: Symbol, position: usize, var: Value);
    input returns(function: Symbol, value: Value);
    output leak(sink_line: usize, sink: Symbol, source_line: usize, source: Symbol);

    relation source(function: Symbol);
    relation sink(function: Symbol);
    relation sanitiser(function: Symbol);
    source("var"); source("read_line"); source("read_to_string");
    sink("Command::new"); sink("arg"); sink("execute"); sink("query"); sink("remove_file");
    sanitiser("escape"); sanitiser("parse"); sanitiser("sanitise"); sanitiser("sanitize");

    relation flow(from: Value, to: Value);
    flow(x, y) :- copy(x, y);
    flow(x, p) :- call(c, f, _), argument(c, i, x), parameter(f, i, p);
    flow(r, c) :- call(c, f, _), returns(f, r), !sanitiser(f);
    flow(x, c) :- call(c, f, _), argument(c, _, x), !returns(f, _), !sanitiser(f), !sink(f);
    flow(c, v) :- mutates(c, v);

    relation tainted(value: Value, by: Value);
    tainted(c, c) :- call(c, f, _), source(f);
    // `env::args()`, but not `command.args(..)`.
    tainted(c, c) :- call(c, "args", _), !argument(c, _, _);
    tainted(y, origin) :- tainted(x, origin), flow(x, y);
    leak(to, g, from, f) :-
        call(c, g, to), sink(g), argument(c, _, x), tainted(x, origin), call(origin, f, from);
}

const SAMPLE: &str = include_str!("sample.rs");

/// One line for each flow in `code`, which is the text of `path`.
fn leaks(path: &str, code: &str) -> Result<Vec<String>, Box<dyn Error>> {
    let file = syn::parse_file(code).map_err(|error| {
        let at = error.span().start();
        format!("{path}:{}:{}: {error}", at.line, at.column + 1)
    })?;
    let mut db = facts::extract(&file);
    db.run()?;
    let describe = |(to, sink, from, source)| {
        format!("{path}:{to}: `{sink}` gets data from `{source}` on line {from}")
    };
    Ok(db.leak.to_vec().into_iter().map(describe).collect())
}

fn leaks_in_file(path: &Path) -> Result<Vec<String>, Box<dyn Error>> {
    let name = path.display().to_string();
    leaks(
        &name,
        &fs::read_to_string(path).map_err(|error| format!("{name}: {error}"))?,
    )
}

fn main() -> ExitCode {
    let found = match &env::args_os().collect::<Vec<_>>()[1..] {
        [] => leaks("sample.rs", SAMPLE),
        [path] => leaks_in_file(path.as_ref()),
        _ => Err("usage: taint [FILE.rs]".into()),
    };
    match found {
        Ok(lines) => {
            lines.iter().for_each(|line| println!("{line}"));
            eprintln!("flows found: {}", lines.len());
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_leaks_only_where_nothing_is_sanitised() {
        assert_eq!(
            leaks("sample.rs", SAMPLE).unwrap(),
            [
                "sample.rs:9: `execute` gets data from `var` on line 8",
                "sample.rs:18: `Command::new` gets data from `read_line` on line 14",
            ]
        );
    }

    #[test]
    fn taint_follows_each_kind_of_statement() {
        let cases = [
            ("let mut a = new(); a = var(); execute(a);", 1),
            ("let mut a = new(); a.text += var(); execute(a);", 1),
            ("let mut a = new(); a.push(var()); execute(a);", 1),
            ("for a in args() { execute(a); }", 1),
            ("if let Ok(a) = var() { execute(a); }", 1),
            ("match var() { Ok(a) => execute(a), Err(_) => {} }", 1),
            ("var().map(|a| execute(a));", 1),
            ("let a = var(); execute(format!(\"{a:?}\"));", 1),
            ("fn get() -> A { return var(); } execute(get());", 1),
            ("impl A { fn new(a: B) { execute(a); } } A::new(var());", 1),
            ("let a = var(); execute(format!(\"{{a}}\"));", 0),
            ("let a = var(); let a = escape(a); execute(a);", 0),
            ("execute(command.args(fixed));", 0),
            ("let a = 1; { let a = var(); } execute(a);", 0),
            ("execute(if var().is_ok() { 1 } else { 2 });", 0),
        ];
        for (body, count) in cases {
            let found = leaks("case.rs", &format!("fn f() {{ {body} }}")).unwrap();
            assert_eq!(found.len(), count, "{body}");
        }
    }

    #[test]
    fn bad_input_is_named() {
        let error = leaks("bad.rs", "fn f() {\n    let = 1;\n}").unwrap_err();
        assert!(error.to_string().starts_with("bad.rs:2:9: "), "{error}");
        let error = leaks_in_file("absent.rs".as_ref()).unwrap_err();
        assert!(error.to_string().starts_with("absent.rs: "), "{error}");
    }
}
