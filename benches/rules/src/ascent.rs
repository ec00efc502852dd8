//! Writes a program for Ascent, with the rules and their bodies in the written order. A `#[min]`
//! column becomes a `Dual` lattice.

use crate::{Atom, Item, Program, Relation, Rule, list};

#[derive(Clone, Copy)]
pub enum Mode {
    Serial,
    Parallel,
}

/// The macro call, which defines the type `Db`.
pub fn invocation(program: &Program, mode: Mode) -> String {
    let name = match mode {
        Mode::Serial => "ascent",
        Mode::Parallel => "ascent_par",
    };
    let declarations: String = program.relations.iter().map(declaration).collect();
    let rules: String = program.rules.iter().map(|r| rule(program, r)).collect();
    format!("ascent::{name}! {{\npub struct Db;\n{declarations}{rules}}}\n")
}

/// The macro call and the worker's `evaluate`.
pub fn module(program: &Program, mode: Mode) -> String {
    let mut source = invocation(program, mode);
    source += "pub fn evaluate(job: &mut bench_harness::Job) {\nlet mut db = Db::default();\n";
    for Relation { name, .. } in program.inputs() {
        source += &format!("db.{name} = job.input({name:?}).into_iter().collect();\n");
    }
    source += "job.time(|| db.run());\n";
    for Relation { name, merged, .. } in program.outputs() {
        let rows = match (merged, mode) {
            (false, _) => "map(|row| *row)",
            (true, Mode::Serial) => "map(|row| (row.0, row.1.0))",
            (true, Mode::Parallel) => "map(|row| *row.read().unwrap()).map(|row| (row.0, row.1.0))",
        };
        source += &format!("job.output({name:?}, db.{name}.iter().{rows});\n");
    }
    source + "}\n"
}

fn declaration(relation: &Relation) -> String {
    let mut types = relation.types();
    let mut keyword = "relation";
    if let (true, Some(last)) = (relation.merged, types.last_mut()) {
        *last = format!("ascent::Dual<{last}>");
        keyword = "lattice";
    }
    format!("{keyword} {}({});\n", relation.name, list(types))
}

fn rule(program: &Program, rule: &Rule) -> String {
    let heads = rule.heads.iter().map(|head| {
        wrap_merged(program, head, |value| {
            format!("ascent::Dual(({value}).to_owned())")
        })
    });
    let body = rule.body.iter().map(|item| match item {
        Item::Positive(atom) => {
            wrap_merged(program, atom, |value| format!("?ascent::Dual({value})")).to_string()
        }
        Item::Negative(atom) => format!("!{atom}"),
        Item::Comparison(test) => format!("if {test}"),
    });
    format!("{} <-- {};\n", list(heads), list(body))
}

fn wrap_merged(program: &Program, atom: &Atom, wrap: fn(&str) -> String) -> Atom {
    let mut atom = atom.clone();
    let merged = program
        .relation(&atom.relation)
        .is_some_and(|relation| relation.merged);
    if let (true, Some(last)) = (merged, atom.arguments.last_mut()) {
        *last = wrap(last);
    }
    atom
}
