//! Writes a program for Terrine: the file as it stands, but for interned columns and constants.

use crate::{Item, Program, Relation, Rule, list};

/// The macro call, which defines the type `Db` with `attributes` and any `further_items`.
pub fn invocation(program: &Program, attributes: &str, further_items: &str) -> String {
    let declarations: String = program.relations.iter().map(declaration).collect();
    let rules: String = program.rules.iter().map(rule).collect();
    format!(
        "terrine::datalog! {{\n{attributes}\npub struct Db;\n{declarations}{rules}{further_items}\n}}\n"
    )
}

fn declaration(relation: &Relation) -> String {
    let role = match (relation.input, relation.output) {
        (false, false) => "relation",
        (true, false) => "input",
        (false, true) => "output",
        (true, true) => "input output",
    };
    let mut types = relation.types();
    if let (true, Some(last)) = (relation.merged, types.last_mut()) {
        last.insert_str(0, "#[min] ");
    }
    format!("{role} {}({});\n", relation.name, list(types))
}

fn rule(rule: &Rule) -> String {
    let body = rule.body.iter().map(|item| match item {
        Item::Positive(atom) => atom.to_string(),
        Item::Negative(atom) => format!("!{atom}"),
        Item::Comparison(test) => test.clone(),
    });
    format!("{} :- {};\n", list(&rule.heads), list(body))
}
