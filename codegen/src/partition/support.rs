//! Refuses what a cluster cannot evaluate.

use terrine_common::sorted::SortedSet;

use crate::diagnostic::{Diagnostic, Place};
use crate::program::{Channel, Item, Kind, Operation, Program, Relation};

const ORDER: &str =
    "its result depends on the order of evaluation, which differs between processes";

/// `declared` is the program before the rewrites, which leave some features in a form that works.
pub(crate) fn refuse_unsupported(
    declared: &Program,
    rewritten: &Program,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mut said = SortedSet::new();
    let mut refuse = |place: &Place, what: String, why: &str| {
        if said.insert(what.clone()) {
            diagnostics.push(
                Diagnostic::new(place.clone(), format!("a cluster does not support {what}"))
                    .with_help(why),
            );
        }
    };
    let written = |relation: &Relation| {
        relation
            .name
            .split(['~', ' '])
            .next()
            .unwrap_or_default()
            .to_owned()
    };
    if declared.header.explain {
        let place = declared.header.name.span().into();
        return refuse(
            &place,
            "proofs".into(),
            "look for a proof in a single process",
        );
    }
    if let Some(query) = declared.queries.first() {
        let what = format!("the query `{}`", query.name);
        return refuse(
            &query.name.span().into(),
            what,
            "make its answers an output",
        );
    }
    let derived = SortedSet::from_iter(
        rewritten
            .rules
            .iter()
            .map(|rule| rule.head.relation)
            .chain(rewritten.facts.iter().map(|fact| fact.relation)),
    );
    for relation in derived.into_iter().map(|id| &rewritten[id]) {
        let name = written(relation);
        let is_subsumptive = (declared.subsumptions.iter())
            .any(|other| declared[other.rule.head.relation].name == name);
        let is_timed =
            relation.delay > 0 || matches!(relation.kind, Kind::Unless(_) | Kind::Representative);
        let (feature, why) = match relation.kind {
            Kind::Equivalence => (
                "the equivalence",
                "give each member the least of its class in a merged column",
            ),
            Kind::Choice(_) => ("the `choice-domain` of", ORDER),
            _ if relation.size_limit.is_some_and(|limit| limit < usize::MAX) => {
                ("the `.limitsize` of", ORDER)
            }
            _ if is_timed && is_subsumptive => (
                "the subsumption of",
                "it supports one rule that keeps the least or the greatest value of the last column",
            ),
            _ if relation.delay > 0 => (
                "`magic` through a negation or an aggregate, for",
                "remove `magic`",
            ),
            _ => continue,
        };
        refuse(&relation.place, format!("{feature} `{name}`"), why);
    }
    let in_rules = rewritten.rules.iter().flat_map(|rule| {
        let codes = rule.items().into_iter().flat_map(Item::codes);
        codes.map(|code| (code, rule.head.relation, &rule.source.place))
    });
    let in_facts = rewritten.facts.iter().flat_map(|fact| {
        (fact.values.iter()).map(|code| (code, fact.relation, &rewritten[fact.relation].place))
    });
    for (_, head, place) in in_rules
        .chain(in_facts)
        .filter(|(code, ..)| code.hands_out_numbers())
    {
        refuse(
            place,
            format!(
                "`ord` or `autoinc`, as in this rule for `{}`",
                written(&rewritten[head])
            ),
            ORDER,
        );
    }
    for relation in &declared.relations {
        let mut directives = relation.field.iter().flat_map(|field| &field.directives);
        if directives.any(|directive| {
            directive.operation == Operation::Input && directive.target == Channel::Standard
        }) {
            let what = format!("`IO=stdin`, for `{}`", written(relation));
            refuse(
                &relation.place,
                what,
                "every process reads the inputs, so put them in a file",
            );
        }
    }
}
