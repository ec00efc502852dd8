//! Spreads the functions and the plan over codegen units, so that they are compiled in parallel,
//! and an edit leaves most of them as they were.
//!
//! rustc puts a method in the unit of its type's module, unless that is inside a block. So the
//! types stand in modules beside the user's struct, and the methods where the user's names are in
//! scope.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::emitter::Emitter;
use super::names;
use super::pools::Part;

impl Emitter<'_, '_> {
    fn units(&self) -> Ident {
        names::companion(&self.declared.header, "Units")
    }

    /// The type whose methods are in this unit.
    fn unit(&self, module: &Ident) -> TokenStream {
        let (units, context) = (self.units(), self.context_type());
        quote!(#units::#module::Unit<#context>)
    }

    /// The unit that lists the others' functions, and holds the plan. Any edit changes it.
    pub(super) fn directory(&self) -> TokenStream {
        self.unit(&names::local("directory"))
    }

    /// The pools are complete.
    pub(super) fn unit_modules(&self, plan: &Literal) -> TokenStream {
        let (units, parts) = (
            self.units(),
            (0..self.pools.borrow().parts.len()).map(names::part),
        );
        quote! {
            #[allow(non_snake_case, dead_code, unreachable_pub, clippy::all, clippy::pedantic, clippy::nursery)]
            mod #units {
                #(pub mod #parts { pub struct Unit<C>(C); })*
                pub mod directory {
                    pub struct Unit<C>(C);
                    pub static PLAN: &[::core::primitive::u8] = #plan;
                }
            }
        }
    }

    /// The items for the plan, and for all functions in the pools.
    pub(super) fn unit_items(&self) -> TokenStream {
        let (units, directory, context) = (self.units(), self.directory(), self.context_type());
        let (parameters, _, bounds) = self.bounded.split_for_impl();
        let parts = &self.pools.borrow().parts;
        let types = Vec::from_iter((0..parts.len()).map(|number| self.unit(&names::part(number))));
        let impls = types
            .iter()
            .zip(parts)
            .map(|(ty, part)| self.part(ty, part));
        quote! {
            static __PLAN: __rt::plan::EncodedPlan = __rt::plan::EncodedPlan::new(&#units::directory::PLAN);

            #(#impls)*

            impl #parameters #directory #bounds {
                #[inline(never)]
                fn __functions<'__call>(_: &'__call #context) -> (&'__call [&'__call [__rt::Version<#context>]], &'__call [&'__call [__rt::Snippet<#context>]]) {
                    (const { &[#(&<#types>::__VERSIONS),*] }, const { &[#(&<#types>::__SNIPPETS),*] })
                }
            }
        }
    }

    fn part(&self, ty: &TokenStream, [versions, snippets]: &Part) -> TokenStream {
        let context = self.context_type();
        let (parameters, _, bounds) = self.bounded.split_for_impl();
        let (version_names, version_bodies): (Vec<_>, Vec<_>) = versions.iter().cloned().unzip();
        let (snippet_names, snippet_bodies): (Vec<_>, Vec<_>) = snippets.iter().cloned().unzip();
        let [version_count, snippet_count] = [versions.len(), snippets.len()].map(names::number);
        quote! {
            impl #parameters #ty #bounds {
                const __VERSIONS: [__rt::Version<#context>; #version_count] = [#(Self::#version_names),*];
                const __SNIPPETS: [__rt::Snippet<#context>; #snippet_count] = [#(Self::#snippet_names),*];

                #(#[inline(never)] fn #version_names(
                    __context: &#context,
                    mut __driver: __rt::Groups<'_>,
                    __indexes: __rt::Indexes<'_>,
                    __output: &mut __rt::RuleOutput<'_>,
                ) -> __rt::Fired { #version_bodies })*

                #(#[inline(never)] fn #snippet_names(__context: &#context, __frame: &mut __rt::Frame<'_, '_>) -> __rt::Held { #snippet_bodies })*
            }
        }
    }
}
