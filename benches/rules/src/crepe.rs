//! Writes a program for Crepe, with the rules and their bodies in the written order.
//!
//! Crepe has one head for each rule and cannot derive rows of an input, so a rule is repeated for
//! each head, and an `input output` is copied from a relation of its own. It gets the fast hasher
//! that Ascent uses.

use crate::{Item, Program, Relation, Rule, list};

/// The macro call and the worker's `evaluate`.
pub fn module(program: &Program) -> String {
    let declarations: String = program.relations.iter().map(declaration).collect();
    let rules: String = program.rules.iter().map(rule).collect();
    let mut source = format!("crepe::crepe! {{\n{declarations}{rules}}}\n");
    source += "pub fn evaluate(job: &mut bench_harness::Job) {\nlet mut db = Crepe::new();\n";
    for relation in program.inputs() {
        let (name, row, fields) = (&relation.name, relation.row_type(), fields(relation));
        let given = input_struct(relation);
        source += &format!(
            "db.extend(job.input::<{row}>({name:?}).into_iter().map(|({fields},)| {given}({fields})));\n"
        );
    }
    let outputs = list(program.outputs().map(|relation| &relation.name));
    source += &format!(
        "let ({outputs},) = job.time(|| db.run_with_hasher::<rustc_hash::FxBuildHasher>());\n"
    );
    for relation in program.outputs() {
        let (name, fields) = (&relation.name, fields(relation));
        source += &format!(
            "job.output({name:?}, {name}.into_iter().map(|R{name}({fields})| ({fields},)));\n"
        );
    }
    source + "}\n"
}

fn fields(relation: &Relation) -> String {
    list((0..relation.columns.len()).map(|column| format!("c{column}")))
}

fn input_struct(relation: &Relation) -> String {
    let prefix = if relation.output { "Given" } else { "R" };
    format!("{prefix}{}", relation.name)
}

fn declaration(relation: &Relation) -> String {
    let (name, types, fields) = (&relation.name, list(relation.types()), fields(relation));
    let given = input_struct(relation);
    match (relation.input, relation.output) {
        (false, false) => format!("struct R{name}({types});\n"),
        (true, false) => format!("@input struct R{name}({types});\n"),
        (false, true) => format!("@output struct R{name}({types});\n"),
        (true, true) => format!(
            "@input struct {given}({types});\n@output struct R{name}({types});\n\
             R{name}({fields}) <- {given}({fields});\n"
        ),
    }
}

fn rule(rule: &Rule) -> String {
    let body = list(rule.body.iter().map(|item| match item {
        Item::Positive(atom) => format!("R{atom}"),
        Item::Negative(atom) => format!("!R{atom}"),
        Item::Comparison(test) => format!("({test})"),
    }));
    rule.heads
        .iter()
        .map(|head| format!("R{head} <- {body};\n"))
        .collect()
}
