//! Writes a program in Soufflé's dialect, with its texts as symbols.

use crate::{Atom, Column, Item, Program, Relation, list};

/// None if it has a merged column.
pub fn source(program: &Program) -> Option<String> {
    let mut text: String = program.relations.iter().map(declaration).collect();
    for rule in &program.rules {
        let body = rule.body.iter().map(|item| match item {
            Item::Positive(own) => atom(program, own),
            Item::Negative(own) => format!("!{}", atom(program, own)),
            Item::Comparison(test) => test.replace("==", "="),
        });
        text += &format!(
            "{} :- {}.\n",
            list(rule.heads.iter().map(|head| atom(program, head))),
            list(body)
        );
    }
    (!program.has_merged_column()).then_some(text)
}

fn declaration(
    Relation {
        name,
        columns,
        input,
        output,
        ..
    }: &Relation,
) -> String {
    let columns = columns.iter().enumerate().map(|(at, column)| match column {
        Column::Number => format!("c{at}: number"),
        Column::Text { .. } => format!("c{at}: symbol"),
    });
    let directives = [(input, "input"), (output, "output")]
        .into_iter()
        .filter(|(is_on, _)| **is_on);
    let directives: String = directives
        .map(|(_, directive)| format!(".{directive} {name}\n"))
        .collect();
    format!(".decl {name}({})\n{directives}", list(columns))
}

fn atom(program: &Program, atom: &Atom) -> String {
    let columns = program
        .relation(&atom.relation)
        .into_iter()
        .flat_map(|relation| &relation.columns);
    let arguments = atom
        .arguments
        .iter()
        .zip(columns)
        .map(
            |(argument, column)| match (argument.parse::<usize>(), column) {
                (Ok(constant), Column::Text { .. }) => format!("{:?}", program.constants[constant]),
                _ => argument.clone(),
            },
        );
    format!("{}({})", atom.relation, list(arguments))
}
