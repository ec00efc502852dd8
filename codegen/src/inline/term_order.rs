//! The order of a term type, which it has even if one of its fields has none.
//!
//! It is what `#[derive]` would give, except that such a field goes by its hash.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{Data, DeriveInput, Fields};
use terrine_common::sorted::SortedSet;

/// Names of types that are `Ord` if their arguments are.
const ORDERED: [&str; 8] = [
    "String", "Symbol", "F32", "F64", "Option", "Vec", "Box", "Term",
];

/// None if a derive does the same. `terms` are the names of all term types.
pub(super) fn impls(
    item: &DeriveInput,
    terms: &SortedSet<String>,
    runtime: &TokenStream,
) -> Option<TokenStream> {
    let variants: Vec<(TokenStream, &Fields)> = match &item.data {
        Data::Struct(data) => vec![(quote!(Self), &data.fields)],
        Data::Enum(data)
            if data
                .variants
                .iter()
                .all(|variant| variant.discriminant.is_none()) =>
        {
            let named = data
                .variants
                .iter()
                .map(|variant| (&variant.ident, &variant.fields));
            named
                .map(|(name, fields)| (quote!(Self::#name), fields))
                .collect()
        }
        _ => return None,
    };
    let generic = SortedSet::from_iter(
        item.generics
            .type_params()
            .map(|parameter| parameter.ident.to_string()),
    );
    let terms = &(terms | &generic);
    let mut types = variants
        .iter()
        .flat_map(|(_, fields)| *fields)
        .map(|field| field.ty.to_token_stream());
    types.find(|ty| is_foreign(ty.clone(), terms))?;

    let arms = variants.iter().map(|(path, fields)| {
        let members = Vec::from_iter(fields.members());
        let names = |side| (0..members.len()).map(move |at| format_ident!("__{side}{at}"));
        let [left, right] = ["left", "right"].map(|side| Vec::from_iter(names(side)));
        quote! {
            (#path { #(#members: #left),* }, #path { #(#members: #right),* }) => ::core::cmp::Ordering::Equal
                #(.then_with(|| #runtime::__private::Probe(#left).compare(#right)))*
        }
    });
    let (paths, numbers) = (variants.iter().map(|(path, _)| path), 0..variants.len());
    let (name, mut generics) = (&item.ident, item.generics.clone());
    generics
        .type_params_mut()
        .for_each(|parameter| parameter.bounds.push(syn::parse_quote!(::core::cmp::Ord)));
    let (parameters, arguments, bounds) = generics.split_for_impl();
    Some(quote! {
        #[automatically_derived]
        impl #parameters ::core::cmp::Ord for #name #arguments #bounds {
            #[allow(unreachable_patterns, unused_imports, clippy::all, clippy::pedantic, clippy::nursery)]
            fn cmp(&self, __other: &Self) -> ::core::cmp::Ordering {
                use #runtime::__private::fallbacks::*;
                let __variant = |__value: &Self| match __value { #(#paths { .. } => #numbers,)* };
                match (self, __other) {
                    #(#arms,)*
                    _ => ::core::cmp::Ord::cmp(&__variant(self), &__variant(__other)),
                }
            }
        }

        #[automatically_derived]
        impl #parameters ::core::cmp::PartialOrd for #name #arguments #bounds {
            fn partial_cmp(&self, __other: &Self) -> ::core::option::Option<::core::cmp::Ordering> {
                ::core::option::Option::Some(::core::cmp::Ord::cmp(self, __other))
            }
        }
    })
}

/// Whether the type names one that may lack an order.
fn is_foreign(ty: TokenStream, terms: &SortedSet<String>) -> bool {
    ty.into_iter().any(|token| match token {
        TokenTree::Ident(name) => {
            let name = name.to_string();
            name.starts_with(char::is_uppercase)
                && !terms.contains(&name)
                && !ORDERED.contains(&name.as_str())
        }
        TokenTree::Group(group) => is_foreign(group.stream(), terms),
        _ => false,
    })
}
