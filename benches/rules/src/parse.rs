//! Reads the small part of the inline syntax that `programs/` uses. The text is compiled in, so a
//! mistake in it is a panic in a build script.

use crate::{Atom, Column, Item, Program, Relation, Rule};

pub fn program(name: &'static str, text: &'static str) -> Program {
    let mut constants = Vec::new();
    let code: String = text
        .lines()
        .filter(|line| !line.starts_with("//"))
        .map(|line| number_strings(line, &mut constants))
        .collect();
    let (mut relations, mut rules) = (Vec::new(), Vec::new());
    for statement in code.split_terminator(';') {
        match statement.split_once(":-") {
            Some((heads, body)) => rules.push(Rule {
                heads: split(heads).map(atom).collect(),
                body: split(body).map(item).collect(),
            }),
            None => relations.push(relation(statement)),
        }
    }
    Program {
        name,
        relations,
        rules,
        constants,
    }
}

/// Replaces each string literal by its position in `constants`.
fn number_strings(line: &'static str, constants: &mut Vec<&'static str>) -> String {
    let mut code = String::new();
    for (index, part) in line.split('"').enumerate() {
        if index % 2 == 0 {
            code += part;
            continue;
        }
        let position = constants.iter().position(|&known| known == part);
        code += &position.unwrap_or(constants.len()).to_string();
        if position.is_none() {
            constants.push(part);
        }
    }
    code
}

/// Splits at the commas outside parentheses.
fn split(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let outer_comma = move |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ',' && depth == 0
    };
    text.split(outer_comma).map(str::trim)
}

fn atom(text: &str) -> Atom {
    let parts = text.strip_suffix(')').and_then(|text| text.split_once('('));
    let (relation, arguments) = parts.unwrap_or_else(|| panic!("`{text}` is not an atom"));
    Atom {
        relation: relation.to_owned(),
        arguments: split(arguments).map(str::to_owned).collect(),
    }
}

fn item(text: &str) -> Item {
    match text.strip_prefix('!') {
        Some(negated) => Item::Negative(atom(negated)),
        None if text.ends_with(')') => Item::Positive(atom(text)),
        None => Item::Comparison(text.to_owned()),
    }
}

fn relation(text: &str) -> Relation {
    let declaration = atom(text.trim());
    let mut words: Vec<&str> = declaration.relation.split(' ').collect();
    Relation {
        name: words.pop().unwrap_or_default().to_owned(),
        columns: declaration
            .arguments
            .iter()
            .map(|text| column(text))
            .collect(),
        input: words.contains(&"input"),
        output: words.contains(&"output"),
        merged: text.contains("#[min]"),
    }
}

fn column(text: &str) -> Column {
    match text.rsplit(' ').next().unwrap_or_default() {
        "i32" => Column::Number,
        domain => Column::Text {
            domain: domain.to_owned(),
        },
    }
}
