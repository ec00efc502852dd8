//! What only rustc can say. A stable macro cannot warn, so each warning is a small item that
//! raises one of rustc's lints on the user's token, where `#[allow]` works as usual.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::Attribute;

use super::declare::RelationNames;
use super::lower::scope;
use super::syntax::{Premise, Syntax, is_capitalized, name_of};
use super::{attributes, expression};
use crate::program::Program;
use crate::stratify::Dependencies;

pub(super) fn warnings(syntax: &Syntax, names: &RelationNames, program: &Program) -> TokenStream {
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
    let read: BTreeSet<_> = program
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
    let mut counts = BTreeMap::<_, usize>::new();
    for name in &mentions {
        *counts.entry(name_of(name)).or_default() += 1;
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
