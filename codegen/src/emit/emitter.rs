//! The state that all parts of the emitter share. Each part adds its methods to it.

use std::cell::RefCell;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::names;
use super::pools::Pools;
use crate::plan::{Draft, Encoding};
use crate::program::{Code, Program, Relation, RelationId};

/// What all parts of the emitter read.
pub(super) struct Emitter<'a, 'p> {
    /// The program before its rewrites: what the user sees.
    pub declared: &'a Program,
    pub plan: &'a Draft<'p>,
    /// The user's generics, with the bounds that evaluation needs.
    pub bounded: syn::Generics,
    /// The given relations behind the input fields, in the order of their feeds.
    pub inputs: Vec<RelationId>,
    pub pools: RefCell<Pools>,
}

impl Emitter<'_, '_> {
    /// `impl<..> NAME<..> where ..`, or the same for a trait given as `TRAIT for`.
    pub fn impl_header(&self, for_trait: &TokenStream, name: &impl ToTokens) -> TokenStream {
        let (parameters, arguments, bounds) = self.bounded.split_for_impl();
        quote!(impl #parameters #for_trait #name #arguments #bounds)
    }

    /// The hidden struct on which rules run, with its generic arguments.
    pub fn context_type(&self) -> TokenStream {
        let header = &self.declared.header;
        let (name, arguments) = (
            names::companion(header, "Context"),
            header.generics.split_for_impl().1,
        );
        quote!(#name #arguments)
    }

    /// The number of the plan's literal for this code, if it is one.
    pub fn literal(&self, encoding: Encoding, code: &Code) -> Option<usize> {
        let literal = (self.plan.domains.place(encoding), code.literal.clone()?);
        Some(self.pools.borrow_mut().literals.number(literal))
    }

    /// The relation's name as the user wrote it. A relation that a rewrite has made has the name of
    /// the relation that it serves.
    pub fn relation_name(&self, id: RelationId) -> &str {
        self.plan.program[id].written_name()
    }

    /// A type that mentions each generic parameter, and owns nothing.
    pub fn marker(&self) -> TokenStream {
        let generics = &self.declared.header.generics;
        let lifetimes = generics.lifetimes().map(|parameter| &parameter.lifetime);
        let types = generics.type_params().map(|parameter| &parameter.ident);
        quote!(::core::marker::PhantomData<fn() -> (#(&#lifetimes (),)* #(::core::marker::PhantomData<#types>,)*)>)
    }
}

pub(super) fn row_type(relation: &Relation) -> TokenStream {
    let types = relation.columns.iter().map(|column| &column.ty);
    quote!((#(#types,)*))
}
