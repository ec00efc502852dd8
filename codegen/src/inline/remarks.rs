//! What only rustc can say. A stable macro cannot warn, so each warning is a small item that
//! raises one of rustc's lints on the user's token, where `#[allow]` works as usual.

use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Attribute;
use terrine_common::sorted::{SortedMap, SortedSet};

use super::declare::RelationNames;
use super::lower::scope;
use super::syntax::{Premise, Syntax, is_capitalized, name_of};
use super::{attributes, expression};
use crate::program::{Code, Item, Program, RelationId, Rule, Var};
use crate::stratify::Dependencies;

/// The first `own_rules` of the program are not those of a `use`.
pub(super) fn warnings(
    syntax: &Syntax,
    names: &RelationNames,
    (program, own_rules): (&Program, usize),
) -> TokenStream {
    let mut items = Vec::new();
    for rule in &syntax.rules {
        let heads = rule.heads.iter().flat_map(|head| &head.arguments);
        let outside = heads.flat_map(scope::all_in).collect();
        items.extend(used_once(outside, &rule.body, &rule.attributes));
    }
    for query in &syntax.queries {
        items.extend(used_once(
            query.variables().cloned().collect(),
            &query.body,
            &query.attributes,
        ));
    }
    let graph = Dependencies::of(program);
    let read: SortedSet<_> = program
        .relation_ids()
        .flat_map(|id| graph.reads(id))
        .copied()
        .collect();
    for relation in syntax.relations.iter().filter(|relation| !relation.output) {
        if names
            .get(&relation.name)
            .is_some_and(|id| !read.contains(&id))
        {
            items.push(never_read(&relation.name, &relation.attributes));
        }
    }
    let empty = always_empty(program, &graph);
    for relation in &syntax.relations {
        if let Some(cause) = names.get(&relation.name).and_then(|id| empty[id.0]) {
            let message = format!("`{}` is always empty: {cause}", relation.name);
            items.push(notice(
                "always_empty",
                relation.name.span(),
                &message,
                &relation.attributes,
            ));
        }
    }
    let mut said = SortedSet::new();
    for rule in program.rules[..own_rules]
        .iter()
        .filter(|rule| rule.source.is_rust && said.insert(Rc::as_ptr(&rule.source)))
    {
        let written = syntax
            .rules
            .iter()
            .map(|rule| (&rule.text, &rule.attributes));
        let mut written = written.chain(
            syntax
                .queries
                .iter()
                .map(|query| (&query.text, &query.attributes)),
        );
        let attributes = || {
            written
                .find(|(text, _)| **text == rule.source.text)
                .map_or(&[][..], |(_, attributes)| attributes)
        };
        items.extend(
            grouped_value(rule)
                .map(|(span, message)| notice("grouped_value", span, &message, { attributes }())),
        );
    }
    let levels = levels(&program.header.attributes);
    if items.is_empty() {
        return TokenStream::new();
    }
    quote!(#levels const _: () = { #(#items)* };)
}

/// Mentions each argument like `X`, so that rustc reports it unless the user has such a constant.
pub(super) fn textbook_variables(syntax: &Syntax, program: &Program) -> TokenStream {
    let mut atoms: Vec<_> = syntax.rules.iter().flat_map(|rule| &rule.heads).collect();
    let mut bodies: Vec<_> = syntax.rules.iter().map(|rule| &rule.body).collect();
    bodies.extend(syntax.queries.iter().map(|query| &query.body));
    while let Some(body) = bodies.pop() {
        for premise in body {
            match premise {
                Premise::Atom(atom) | Premise::Not { atom, .. } => atoms.push(atom),
                Premise::Aggregate(aggregate) => bodies.push(&aggregate.body),
                Premise::Any { branches, .. } => bodies.extend(branches),
                _ => {}
            }
        }
    }
    // A name in camel case may be a generic variant, whose type could not be inferred here.
    let is_suspect = |name: &&Ident| {
        let is_parameter = program
            .header
            .generics
            .const_params()
            .any(|p| p.ident == **name);
        is_capitalized(name) && !name_of(name).contains(char::is_lowercase) && !is_parameter
    };
    let arguments = atoms.into_iter().flat_map(|atom| &atom.arguments);
    let names = arguments.filter_map(expression::as_name).filter(is_suspect);
    quote!(const _: fn() = || { #(let _ = #names;)* };)
}

/// `unused_variables` for each variable that a rule mentions once.
fn used_once(
    mut mentions: Vec<Ident>,
    body: &[Premise],
    attributes: &[Attribute],
) -> Option<TokenStream> {
    mentions.extend(body.iter().flat_map(scope::all));
    let mut counts = SortedMap::<_, usize>::new();
    for name in &mentions {
        *counts.get_or_default(name_of(name)) += 1;
    }
    let mut lone: Vec<_> = body.iter().flat_map(scope::certain).collect();
    lone.retain(|name| counts[&name_of(name)] == 1 && !name_of(name).starts_with('_'));
    let levels = levels(attributes);
    // A closure has a type of its own, so rustc suggests no constant in the variable's place.
    (!lone.is_empty()).then(|| quote!(#levels const _: fn() = || { #(let #lone = || ();)* };))
}

/// `dead_code` for a relation that no rule reads.
fn never_read(name: &Ident, attributes: &[Attribute]) -> TokenStream {
    let levels = levels(attributes);
    // rustc is silent about a field that a macro seems to have written.
    let holder = quote_spanned!(name.span()=> struct Relation { #name: ::core::primitive::u8 });
    quote! {
        #levels
        const _: () = {
            #[allow(non_snake_case)]
            #holder
            let _ = Relation { #name: 0 };
        };
    }
}

/// For each relation that can never have a row, why; unless that is another such relation.
fn always_empty(program: &Program, graph: &Dependencies) -> Vec<Option<&'static str>> {
    let mut has_source = Vec::from_iter(program.relation_ids().map(|id| program.is_given(id)));
    (program.facts.iter()).for_each(|fact| has_source[fact.relation.0] = true);
    let mut has_rule = has_source.clone();
    let mut starts = SortedSet::from_iter(
        program
            .relation_ids()
            .filter(|id| has_source[id.0])
            .map(|id| graph.stratum(id)),
    );
    for rule in &program.rules {
        let head = rule.head.relation;
        has_rule[head.0] = true;
        let mut atoms = rule.body.iter().filter_map(Item::as_atom);
        starts.extend(
            atoms
                .all(|atom| !graph.same_stratum(atom.relation, head))
                .then(|| graph.stratum(head)),
        );
    }
    let cause = |id: RelationId| match (has_rule[id.0], starts.contains(&graph.stratum(id))) {
        (false, _) => Some("it has no rule and no fact, and is not an input"),
        (true, false) => Some("each rule of its recursion needs a row of that recursion"),
        (true, true) => None,
    };
    program.relation_ids().map(cause).collect()
}

/// The place and the warning for an aggregate whose value is the same throughout each group.
fn grouped_value(rule: &Rule) -> Option<(Span, String)> {
    rule.items().into_iter().find_map(|item| {
        let Item::Aggregate(aggregate) = item else { return None };
        let value = aggregate.value.as_ref().or_else(|| aggregate.distinct.as_ref()?.first())?;
        let mut read = item.codes().into_iter().flat_map(Code::variables);
        let is_listed = |var: &Var| {
            let mut atoms = aggregate.body.iter().filter_map(Item::as_atom);
            atoms.any(|atom| atom.variables().any(|other| other == *var))
        };
        let var = value.variables().find(is_listed).filter(|_| read.all(|var| aggregate.group.contains(&var)))?;
        let name = rule.variables[var.0].name.as_ref()?;
        let message = format!(
            "`{name}` also stands outside the braces, so it picks the group, and each group has one value; to gather all its values, write `_` for it outside"
        );
        Some((value.span, message))
    })
}

/// A message of our own, through `deprecated`: no other lint takes one.
fn notice(name: &str, span: Span, message: &str, attributes: &[Attribute]) -> TokenStream {
    let (levels, name) = (levels(attributes), Ident::new(name, span));
    quote! {
        #levels
        const _: () = {
            #[deprecated = #message]
            #[allow(non_upper_case_globals)]
            const #name: () = ();
            let () = #name;
        };
    }
}

/// The lint levels among `attributes`. An expectation would be unmet on all items but one.
fn levels(attributes: &[Attribute]) -> TokenStream {
    let level = |attribute: &Attribute| match &attribute.meta {
        syn::Meta::List(syn::MetaList { path, tokens, .. }) if path.is_ident("expect") => {
            quote!(#[allow(#tokens)])
        }
        _ => quote!(#attribute),
    };
    attributes
        .iter()
        .filter(|a| attributes::is_lint_level(a))
        .map(level)
        .collect()
}
