//! The domains of a program, and the checks on its column types.
//!
//! Each check is made once, at the first place where the user spelled the type. rustc drops
//! repeats of one error at one place, so a mistake is reported once however often it is met.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use terrine_common::sorted::SortedSet;

use super::emitter::Emitter;
use super::names;
use super::ordered::{self, names_in};
use crate::diagnostic::relocated;
use crate::plan::Encoding;
use crate::program::{Program, Relation, RelationId};

/// The user's generics, with bounds for each column and parameter whose type depends on them.
pub(super) fn bounded_generics(program: &Program) -> syn::Generics {
    let (header, runtime) = (&program.header, &program.header.runtime);
    let mut generics = header.generics.clone();
    let columns = || column_types(program.relations.iter());
    bound(
        &mut generics,
        columns(),
        &quote!(#runtime::__private::Column),
    );
    let (ordered, all) = (ordered::parameters(program), type_parameters(&generics));
    let is_ordered = |ty: &&syn::Type| (&names_in(ty) & &all).is_subset(&ordered);
    bound(
        &mut generics,
        columns().filter(is_ordered),
        &quote!(::core::cmp::Ord),
    );
    if header.cluster {
        bound(
            &mut generics,
            columns(),
            &quote!(#runtime::__private::cluster::Portable),
        );
    }
    if !header.sequential {
        let parameters = header.parameters.iter().map(|parameter| &parameter.ty);
        bound(&mut generics, columns(), &quote!(::core::marker::Send));
        bound(
            &mut generics,
            columns().chain(parameters),
            &quote!(::core::marker::Sync),
        );
    }
    generics
}

/// The same, where the rows of the fields can be printed.
pub(super) fn printable_generics(program: &Program) -> syn::Generics {
    let mut generics = bounded_generics(program);
    let fields = program
        .relations
        .iter()
        .filter(|relation| relation.field.is_some());
    bound(
        &mut generics,
        column_types(fields),
        &quote!(::core::fmt::Debug),
    );
    generics
}

fn column_types<'a>(
    relations: impl Iterator<Item = &'a Relation>,
) -> impl Iterator<Item = &'a syn::Type> {
    relations
        .flat_map(|relation| &relation.columns)
        .map(|column| &column.ty)
}

fn bound<'a>(
    generics: &mut syn::Generics,
    types: impl Iterator<Item = &'a syn::Type>,
    by: &TokenStream,
) {
    let (parameters, mut seen) = (type_parameters(generics), SortedSet::new());
    for ty in types.map(ToTokens::to_token_stream) {
        if !parameters.is_empty()
            && !names_in(&ty).is_disjoint(&parameters)
            && seen.insert(ty.to_string())
        {
            generics
                .make_where_clause()
                .predicates
                .extend(syn::parse2::<syn::WherePredicate>(quote!(#ty: #by)));
        }
    }
}

fn type_parameters(generics: &syn::Generics) -> SortedSet<String> {
    (generics
        .type_params()
        .map(|parameter| parameter.ident.to_string()))
    .collect()
}

impl Emitter<'_, '_> {
    /// An expression for all domains of one kind, new.
    pub(super) fn new_domains(&self, kind: usize) -> TokenStream {
        let ty = self.plan.domains.ty(self.plan.domains.kinds[kind].0);
        let (rt, kind) = (names::located("__rt", ty.span()), names::number(kind));
        let new = quote_spanned!(ty.span()=> #rt::Domain::<#ty>::new());
        quote!(__rt::domains(__PLAN.get().domains[#kind], || #new))
    }

    /// The encoding's domain as a place of type `Arc<Domain<its type>>`, within `context`.
    pub(super) fn domain_in(&self, context: &TokenStream, encoding: Encoding) -> TokenStream {
        let place = self.plan.domains.place(encoding);
        let (field, position) = (names::domains(place.ty), names::number(place.position));
        self.respelled(quote!(#context.#field[#position]), encoding)
    }

    /// The same, from a place whose type is spelled as the domain's first column has it.
    pub(super) fn respelled(&self, place: TokenStream, encoding: Encoding) -> TokenStream {
        let domains = &self.plan.domains;
        let Some(seam) = domains.seam(encoding) else {
            return place;
        };
        let [from, to] =
            [domains.leader(encoding), encoding].map(|end| relocated(domains.ty(end), seam));
        let rt = names::local("__rt");
        let convert = quote_spanned!(seam=> <#from as #rt::SameType<#to>>::domain);
        quote!((*#convert(&#place)))
    }

    /// The domains of a relation's columns, as the runtime's rows take them.
    pub(super) fn row_domains(&self, context: &TokenStream, relation: RelationId) -> TokenStream {
        let domains = (0..self.plan.program[relation].columns.len()).map(|column| {
            let encoding = self.plan.domains.encoding(relation, column);
            let place = self.plan.domains.place(encoding);
            let (field, position) = (names::domains(place.ty), names::number(place.position));
            let shared = quote!(__rt::share(&#context.#field, #position));
            if self.plan.domains.seam(encoding).is_none() {
                return shared;
            }
            let respelled = self.respelled(shared, encoding);
            quote!(::core::clone::Clone::clone(&#respelled))
        });
        quote!((#(#domains,)*))
    }

    /// Statements that compile only if threads can share the columns and the parameters.
    pub(super) fn sharing_checks(&self) -> TokenStream {
        let (header, domains) = (&self.declared.header, &self.plan.domains);
        if header.sequential {
            return TokenStream::new();
        }
        let spelled = domains
            .encodings()
            .filter(|&encoding| domains.spelling(encoding) == encoding);
        let columns = spelled.map(|encoding| domains.ty(encoding));
        let parameters = header.parameters.iter().map(|parameter| &parameter.ty);
        quote!(#(__rt::shareable::<#columns>();)* #(__rt::shareable::<&#parameters>();)*)
    }
}
