//! Lets a shell edit the facts that a program has in its text, as it does those of a file.

use proc_macro2::Span;
use terrine_common::sorted::SortedSet;

use crate::program::{Fact, Field, Kind, Namer, Program, RelationId};
use crate::stratify::Dependencies;

/// Makes an input of each relation that an output needs, and that has facts or no rules. Takes
/// those facts out of the program.
pub(super) fn open_facts(program: &mut Program) -> Vec<Fact> {
    // `ord` numbers the program's symbols before those of its inputs.
    if program.symbol_ordinals.is_some() {
        return Vec::new();
    }
    let needed = Dependencies::of(program).needed_by(program.roots());
    let derived = SortedSet::from_iter(program.rules.iter().map(|rule| rule.head.relation));
    let literal = program.facts.iter().filter(|fact| is_text(fact));
    let with_facts = SortedSet::from_iter(literal.map(|fact| fact.relation));
    // Which rows the others keep depends on the order in which they come.
    let keeps_all = |id: RelationId| {
        matches!(program[id].kind, Kind::Plain | Kind::Equivalence)
            && program[id].size_limit.is_none()
            && (program.subsumptions.iter()).all(|own| own.rule.head.relation != id)
    };
    let is_opened = |&id: &RelationId| {
        needed[id.0]
            && !program[id].auxiliary
            && keeps_all(id)
            && (with_facts.contains(&id) || !derived.contains(&id))
    };
    let opened = SortedSet::from_iter(program.relation_ids().filter(is_opened));
    let mut namer = Namer::default();
    let fields = program
        .relations
        .iter()
        .filter_map(|own| own.field.as_ref());
    fields.for_each(|field| namer.reserve(&field.name));
    for id in &opened {
        let relation = &mut program.relations[id.0];
        let field = relation.field.get_or_insert_with(|| Field {
            name: namer.ident(&relation.name, Span::call_site()),
            attributes: Vec::new(),
            input: true,
            output: false,
            directives: Vec::new(),
        });
        field.input = true;
    }
    (program.facts)
        .extract_if(.., |fact| opened.contains(&fact.relation) && is_text(fact))
        .collect()
}

fn is_text(fact: &Fact) -> bool {
    fact.values.iter().all(|value| value.literal.is_some())
}
