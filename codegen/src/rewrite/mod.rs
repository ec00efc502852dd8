//! Rewrites of a checked program into an equivalent one that is simpler or faster to evaluate.
//!
//! They only append relations, so the numbers of the declared ones keep their meaning.

mod classes;
mod comparisons;
mod demand;
mod equivalence;
mod given;
mod indexing;
mod projection;
mod proofs;
mod sideways;
mod unions;
mod whole;

use std::rc::Rc;

use crate::diagnostic::{Diagnostic, Place};
use crate::program::{
    Atom, Column, Item, Program, Relation, RelationId, Rule, Var, VarSet, Variable, WrittenRule,
};
use crate::stratify;

/// The most columns that the runtime can store.
const MOST_COLUMNS: usize = 32;

/// Reports the rules that a query cannot call.
pub(crate) fn rewrite(mut program: Program, diagnostics: &mut Vec<Diagnostic>) -> Program {
    given::separate(&mut program);
    demand::specialise(&mut program, diagnostics);
    drop_unneeded(&mut program);
    if program.header.explain {
        proofs::prepare(&mut program);
    }
    comparisons::turn_into_joins(&mut program);
    equivalence::join_through_leaders(&mut program);
    unions::name_alternatives(&mut program);
    classes::merge_by_class(&mut program);
    indexing::index_computed_arguments(&mut program);
    projection::project_early(&mut program);
    classes::link_through_representatives(&mut program);
    let too_wide = program
        .relations
        .iter()
        .filter(|relation| relation.columns.len() > MOST_COLUMNS);
    diagnostics.extend(too_wide.take(1).map(|relation| {
        let message = format!(
            "a query would have to remember more than {MOST_COLUMNS} variables of this rule"
        );
        Diagnostic::new(relation.place.clone(), message).with_help("split the rule in two")
    }));
    program
}

/// The relations that a run computes for their own sake.
pub(crate) fn roots(program: &Program) -> impl Iterator<Item = RelationId> {
    program.relation_ids().filter(|&id| {
        let relation = &program[id];
        relation.is_output() || (program.header.explain && relation.field.is_some())
    })
}

fn drop_unneeded(program: &mut Program) {
    let answers = program.queries.iter().map(|query| query.answers);
    let needed = stratify::needed_by(program, roots(program).chain(answers));
    program.rules.retain(|rule| needed[rule.head.relation.0]);
    program.facts.retain(|fact| needed[fact.relation.0]);
}

/// Adds a relation for the values that `variables`, which have known types, take in `rule`.
fn add_intermediate(program: &mut Program, rule: &Rule, purpose: &str, variables: &[Var]) -> Atom {
    let columns: Vec<Column> = variables
        .iter()
        .filter_map(|&var| program.column_of(rule, var))
        .collect();
    let head = program[rule.head.relation]
        .name
        .split('~')
        .next()
        .unwrap_or_default();
    let name = format!("{head}~{purpose}{}", program.relations.len());
    let relation =
        program.add_relation(Relation::auxiliary(name, rule.head.place.clone(), columns));
    Atom::new(relation, variables, &rule.head.place)
}

/// A rule that the compiler supplies, with these variables and no body yet.
fn built_in_rule(
    head: (RelationId, &[usize]),
    names: &[String],
    text: String,
    place: &Place,
) -> Rule {
    let variable = |name: &String| Variable::new(Some(name.clone()), place.clone());
    Rule {
        head: atom_of(head, place),
        body: Vec::new(),
        variables: names.iter().map(variable).collect(),
        source: Rc::new(WrittenRule {
            text,
            place: place.clone(),
            as_written: false,
        }),
    }
}

fn atom_of((relation, variables): (RelationId, &[usize]), place: &Place) -> Atom {
    Atom::new(
        relation,
        &Vec::from_iter(variables.iter().copied().map(Var)),
        place,
    )
}

/// `to(x1, ..) :- from(x1, ..)`, for relations of the same columns.
fn copy_rule(program: &Program, to: RelationId, from: RelationId) -> Rule {
    let columns: Vec<usize> = (0..program[to].columns.len()).collect();
    let names: Vec<_> = columns
        .iter()
        .map(|column| format!("x{}", column + 1))
        .collect();
    let (list, place) = (names.join(", "), &program[to].place);
    let text = format!(
        "{}({list}) :- {}({list})",
        program[to].name, program[from].name
    );
    let mut rule = built_in_rule((to, &columns), &names, text, place);
    rule.body.push(Item::Atom(atom_of((from, &columns), place)));
    rule.infer_types();
    rule
}

fn variables_of<'a>(items: impl IntoIterator<Item = &'a Item>) -> VarSet {
    items.into_iter().flat_map(Item::variables).collect()
}
