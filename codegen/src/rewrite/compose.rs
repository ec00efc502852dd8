//! Makes the relations and rules that rewrites add.

use std::rc::Rc;

use crate::diagnostic::Place;
use crate::program::{
    Atom, Code, Column, Item, Kind, Program, Relation, RelationId, Rule, Var, VarSet, Variable,
    WrittenRule,
};

/// The most columns that the runtime can store.
pub(crate) const MOST_COLUMNS: usize = terrine_plan::MAX_COLUMNS;

/// Adds a relation for the values that `variables`, which have known types, take in `rule`.
pub(crate) fn add_intermediate(
    program: &mut Program,
    rule: &Rule,
    purpose: &str,
    variables: &[Var],
) -> Atom {
    let columns: Vec<Column> = variables
        .iter()
        .filter_map(|&var| program.column_of(rule, var))
        .collect();
    let head = program[rule.head.relation].written_name();
    let name = format!("{head}~{purpose}{}", program.relations.len());
    let relation =
        program.add_relation(Relation::auxiliary(name, rule.head.place.clone(), columns));
    Atom::new(relation, variables, &rule.head.place)
}

/// A rule that the compiler supplies, with these variables and no body yet.
pub(super) fn built_in_rule(
    head: (RelationId, &[usize]),
    names: &[String],
    text: String,
    place: &Place,
) -> Rule {
    let variable = |name: &String| Variable::new(Some(name.clone()), place.clone());
    Rule {
        condition: Default::default(),
        head: atom_of(head, place),
        body: Vec::new(),
        variables: names.iter().map(variable).collect(),
        source: Rc::new(WrittenRule {
            text,
            place: place.clone(),
            as_written: false,
            is_rust: true,
        }),
    }
}

pub(super) fn atom_of((relation, variables): (RelationId, &[usize]), place: &Place) -> Atom {
    Atom::new(
        relation,
        &Vec::from_iter(variables.iter().copied().map(Var)),
        place,
    )
}

/// `to(x1, ..) :- from(x1, ..)`, for relations of the same columns.
pub(crate) fn copy_rule(program: &Program, to: RelationId, from: RelationId) -> Rule {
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

pub(crate) fn variables_of<'a>(items: impl IntoIterator<Item = &'a Item>) -> VarSet {
    items.into_iter().flat_map(Item::variables).collect()
}

/// Whether a copy of the atom's rows can stand for it, with room for one more column. A copy would
/// keep the rows that some kinds give up, and would list the pairs of an equivalence.
pub(super) fn can_copy(program: &Program, atom: &Atom) -> bool {
    !matches!(
        program[atom.relation].kind,
        Kind::Merged(_) | Kind::Unless(_) | Kind::Equivalence
    ) && atom.arguments.len() < MOST_COLUMNS
}

/// Replaces an atom by one of a copy, which has the rows that pass `items` and perhaps a column
/// that they compute.
pub(super) fn copy_atom(
    item: &mut Item,
    items: Vec<Item>,
    computed: Option<Var>,
    rule: &mut Rule,
    program: &mut Program,
) {
    let Item::Atom(atom) = item else {
        unreachable!("only atoms are copied")
    };
    // The copy keeps all columns, as an aggregate counts rows that differ only at a wildcard.
    let mut full = atom.clone();
    for (column, argument) in full.arguments.iter_mut().enumerate() {
        argument.get_or_insert_with(|| rule.fresh_in(atom.relation, column, atom.place.clone()));
    }
    let variables = Vec::from_iter(full.variables().chain(computed));
    let head = add_intermediate(program, rule, "copy", &variables);
    let body = [Item::Atom(full)].into_iter().chain(items).collect();
    let mut copy = rule.variant(head.clone(), body);
    copy.infer_types();
    program.rules.push(copy);
    let arguments = atom.arguments.iter().copied().chain(computed.map(Some));
    *atom = Atom {
        passive: atom.passive,
        ..atom.with_arguments(head.relation, arguments.collect())
    };
}

/// Gives an atom a column for the value of `code`, and gives the code that reads that.
pub(super) fn add_column(
    item: &mut Item,
    code: Code,
    ty: syn::Type,
    rule: &mut Rule,
    program: &mut Program,
) -> Code {
    let result = rule.fresh_of(ty, rule.head.place.clone());
    let items = vec![Item::Let(result, code)];
    copy_atom(item, items, Some(result), rule, program);
    rule.read(result)
}
