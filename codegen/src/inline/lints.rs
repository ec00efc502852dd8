//! Warnings. A stable macro cannot give its own, so each is a small item that makes rustc raise
//! one of its lints on the user's token, where `#[allow]` works as usual.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Attribute;

use super::attributes;
use super::declare::Names;
use super::lower::scope;
use super::syntax::{Premise, Syntax, name_of};
use crate::program::Program;
use crate::stratify;

pub(super) fn warnings(syntax: &Syntax, names: &Names, program: &Program) -> Option<TokenStream> {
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
    let read: BTreeSet<_> = stratify::dependencies(program)
        .into_iter()
        .flatten()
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
    (!items.is_empty()).then(|| quote!(#levels const _: () = { #(#items)* };))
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
    (!lone.is_empty()).then(|| quote!(#levels const _: fn() = || { #(let #lone = ();)* };))
}

/// `dead_code` for a relation that no rule reads.
fn never_read(name: &Ident, attributes: &[Attribute]) -> TokenStream {
    let levels = levels(attributes);
    quote! {
        #levels
        const _: () = {
            #[allow(non_snake_case)]
            struct Relation { #name: u8 }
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
