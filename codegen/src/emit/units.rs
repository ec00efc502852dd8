//! Spreads the functions and the plan over codegen units, so that they are compiled in parallel,
//! and an edit leaves most of them as they were.
//!
//! rustc puts a method in the unit of its type's module, unless that is inside a block. So the
//! types stand in modules beside the user's struct, and the methods where the user's names are in
//! scope.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::emitter::Emitter;
use super::names;
use super::pools::{Function, Part};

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
    pub(super) fn unit_modules(&self, plan: &str) -> TokenStream {
        let (units, parts) = (
            self.units(),
            (0..self.pools.borrow().parts.len()).map(names::part),
        );
        let plan = names::raw_string(&format!("\n{plan}\n"));
        quote! {
            #[allow(non_snake_case, dead_code, unreachable_pub, clippy::all, clippy::pedantic, clippy::nursery)]
            mod #units {
                #(pub mod #parts { pub struct Unit<C>(C); })*
                pub mod directory {
                    pub struct Unit<C>(C);
                    /// What the runtime follows. An entry names another by its number, which follows `#`.
                    pub static PLAN: &::core::primitive::str = #plan;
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
            static __PLAN: __rt::plan::EmbeddedPlan = __rt::plan::EmbeddedPlan::new(&#units::directory::PLAN);

            #(#impls)*

            impl #parameters #directory #bounds {
                #[inline(never)]
                fn __functions<'__call>(_: &'__call #context) -> __rt::Functions<'__call, #context> {
                    __rt::Functions {
                        versions: const { &[#(&<#types>::__VERSIONS),*] },
                        snippets: const { &[#(&<#types>::__SNIPPETS),*] },
                    }
                }
            }
        }
    }

    fn part(&self, ty: &TokenStream, part: &Part) -> TokenStream {
        let context = self.context_type();
        let (parameters, _, bounds) = self.bounded.split_for_impl();
        let list = |functions: &[Function], ty: TokenStream| {
            let (count, all) = (
                names::number(functions.len()),
                functions.iter().map(|own| &own.name),
            );
            quote!([__rt::#ty<#context>; #count] = [#(Self::#all),*])
        };
        let (versions, snippets) = (
            list(&part.versions, quote!(Version)),
            list(&part.snippets, quote!(Snippet)),
        );
        let as_version = quote! {(
            __context: &#context,
            mut __driver: __rt::Groups<'_>,
            __indexes: __rt::Indexes<'_>,
            __output: &mut __rt::RuleOutput<'_>,
        ) -> __rt::Fired};
        let as_snippet =
            quote!((__context: &#context, __frame: &mut __rt::Frame<'_, '_>) -> __rt::Held);
        let mut functions = TokenStream::new();
        for (all, signature) in [(&part.versions, as_version), (&part.snippets, as_snippet)] {
            for Function {
                name,
                comment,
                sharers,
                body,
            } in all
            {
                let shared = (*sharers > 0 && !comment.is_empty()).then(|| {
                    let note = format!(
                        " The plan has {sharers} more like this one, which use this function too."
                    );
                    quote!(#[doc = ""] #[doc = #note])
                });
                functions.extend(quote!(#(#[doc = #comment])* #shared #[inline(never)] fn #name #signature { #body }));
            }
        }
        quote! {
            impl #parameters #ty #bounds {
                const __VERSIONS: #versions;
                const __SNIPPETS: #snippets;
                #functions
            }
        }
    }
}
