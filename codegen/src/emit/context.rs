//! The hidden struct on which rules run: the parameters, the domains and the compiled versions.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::emitter::Emitter;
use super::names;
use super::names::PlanId;
use crate::plan::{PlannedRule, RuleBody, RuleId};
use crate::program::{Code, Item, Kind, Merge, StateField};

/// Whether the rule keeps memos from one firing to the next, and so is a closure.
fn is_stateful(rule: &PlannedRule<'_>) -> bool {
    rule.rule().is_some_and(|rule| {
        rule.items()
            .iter()
            .any(|item| matches!(item, Item::Aggregate(_)))
    })
}

impl Emitter<'_, '_> {
    pub(super) fn context_struct(&self) -> TokenStream {
        let header = &self.declared.header;
        let (name, runtime) = (names::companion(header, "Context"), &header.runtime);
        let (generics, bounds, marker) = (
            &header.generics,
            &header.generics.where_clause,
            self.marker(),
        );
        let parameters = header
            .parameters
            .iter()
            .map(|(name, ty)| quote!(#name: #ty));
        let state =
            (self.declared.state.iter()).map(|StateField { name, ty, .. }| quote!(#name: #ty));
        let domains = self.domain_leaders().map(|encoding| {
            let (field, ty) = (names::domain(encoding), self.plan.domains.ty(encoding));
            quote!(#field: #runtime::__private::Shared<#ty>)
        });
        quote! {
            #[allow(clippy::type_complexity)]
            struct #name #generics #bounds {
                #(#parameters,)*
                #(#state,)*
                #(#domains,)*
                __marker: #marker,
            }
        }
    }

    /// An expression that makes the context from variables named as the parameters are.
    pub(super) fn new_context(&self) -> TokenStream {
        let header = &self.declared.header;
        let (name, parameters) = (
            names::companion(header, "Context"),
            header.parameters.iter().map(|(name, _)| name),
        );
        let (fields, domains) = self.fresh_domains();
        let state = (self.declared.state.iter())
            .map(|StateField { name, initial, .. }| quote!(#name: #initial));
        quote!(#name { #(#parameters,)* #(#state,)* #(#fields: #domains,)* __marker: ::core::marker::PhantomData })
    }

    /// The statement that lets a version's code read the parameters and the state, if there are any.
    pub(super) fn bind_parameters(&self) -> Option<TokenStream> {
        let (program, name) = (self.declared, Code::parameters());
        let is_needed = !program.header.parameters.is_empty() || !program.state.is_empty();
        is_needed.then(|| quote!(let #name = self;))
    }

    fn fresh_domains(&self) -> (Vec<syn::Ident>, Vec<TokenStream>) {
        self.domain_leaders()
            .map(|encoding| (names::domain(encoding), self.new_domain(encoding)))
            .unzip()
    }

    pub(super) fn context_methods(&self) -> TokenStream {
        let header = self.impl_header(
            &quote!(),
            &names::companion(&self.declared.header, "Context"),
        );
        let rules = self.plan.rule_ids().map(|rule| self.rule_methods(rule));
        let compare = self.compare_method();
        let (dispatch, merge, checks) = (self.dispatch(), self.merge(), self.sharing_checks());
        let (fields, domains) = self.fresh_domains();
        quote! {
            #header {
                #(#rules)*
                #dispatch
                #merge
                #compare

                fn __renew(&mut self) {
                    #checks
                    #(self.#fields = #domains;)*
                }
            }
        }
    }

    fn stateful_rules(&self) -> impl Iterator<Item = RuleId> {
        self.plan
            .rule_ids()
            .filter(|&rule| is_stateful(&self.plan.rules[rule]))
    }

    fn closure_type(&self) -> TokenStream {
        if self.declared.header.sequential {
            quote!(__rt::LocalRule<'_>)
        } else {
            quote!(__rt::SharedRule<'_>)
        }
    }

    fn rule_methods(&self, id: RuleId) -> TokenStream {
        let planned = &self.plan.rules[id];
        let mut memos = std::collections::BTreeSet::new();
        let mut bodies = Vec::new();
        for &version in &planned.versions {
            bodies.push(match (&planned.body, &self.plan.versions[version].join) {
                (RuleBody::Rule(rule) | RuleBody::Witness(rule), Some(join)) => {
                    self.join(rule, join, &mut memos)
                }
                (RuleBody::Facts(facts), _) => self.facts(planned.head, facts),
                (_, None) => TokenStream::new(),
            });
        }
        let versions = planned.versions.iter().copied();
        if !is_stateful(planned) {
            let methods = versions.map(names::version);
            return quote!(#(
                #[inline(never)]
                fn #methods(&self, mut __driver: __rt::Groups<'_>, __indexes: __rt::Indexes<'_>, __output: &mut __rt::RuleOutput<'_>) -> __rt::Fired {
                    #bodies
                    __rt::Ok(())
                }
            )*);
        }
        // A closure can own memos whose types only rustc knows.
        let (method, closure) = (names::rule(id), self.closure_type());
        let (memos, versions) = (
            memos.into_iter().map(names::memo),
            versions.map(PlanId::tokens),
        );
        quote! {
            fn #method(&self) -> #closure {
                #(let #memos = __rt::Memo::new();)*
                __rt::Box::new(move |__version, mut __driver, __indexes, __output| {
                    match __version { #(#versions => { #bodies })* _ => {} }
                    __rt::Ok(())
                })
            }
        }
    }

    fn dispatch(&self) -> TokenStream {
        let stateful: Vec<_> = self.stateful_rules().collect();
        let arms = self.plan.version_ids().map(|id| {
            let (pattern, method, version) = (id.tokens(), names::version(id), &self.plan.versions[id]);
            match stateful.binary_search(&version.rule).map(names::number) {
                Ok(closure) => quote!(#pattern => __stateful[#closure](__version, __driver, __indexes, __output)),
                Err(_) => quote!(#pattern => self.#method(__driver, __indexes, __output)),
            }
        });
        let closure = self.closure_type();
        quote! {
            fn __fire(
                &self,
                (__stateful, __version): (&[#closure], __Version),
                __driver: __rt::Groups<'_>,
                __indexes: __rt::Indexes<'_>,
                __output: &mut __rt::RuleOutput<'_>,
            ) -> __rt::Fired {
                match __version { #(#arms,)* _ => __rt::Ok(()) }
            }
        }
    }

    fn merge(&self) -> TokenStream {
        let program = self.plan.program;
        let arms = program.relation_ids().filter_map(|id| {
            let Kind::Merged(merge) = program[id].kind else { return None };
            let encoding = self.plan.domains.encoding(id, program[id].columns.len().checked_sub(1)?);
            let (number, domain, ty) = (id.tokens(), self.domain_in(&quote!(self), encoding), self.plan.domains.ty(encoding));
            let values = quote!(&*#domain.peek(__left), &*#domain.peek(__right));
            let rt = names::local("__rt");
            let join = quote_spanned!(ty.span()=> <#ty as #rt::Lattice>::join);
            Some(match merge {
                Merge::Min => quote!(#number => if ::core::cmp::PartialOrd::le(#values) { __left } else { __right }),
                Merge::Max => quote!(#number => if ::core::cmp::PartialOrd::ge(#values) { __left } else { __right }),
                Merge::Lattice => quote!(#number => #domain.word(&#join(#values), __most_values)?),
            })
        });
        quote! {
            fn __merge(
                &self,
                __relation: __Relation,
                [__left, __right]: [__rt::Word; 2],
                __most_values: ::core::primitive::usize,
            ) -> __rt::Merged {
                __rt::Ok(match __relation { #(#arms,)* _ => __left })
            }
        }
    }

    /// Statements that bind `__rules_ref` to the compiled rules of the context in `__context`.
    pub(super) fn bind_rules(&self) -> TokenStream {
        let (header, closure) = (&self.declared.header, self.closure_type());
        let (context, closures) = (
            names::companion(header, "Context"),
            self.stateful_rules().map(names::rule),
        );
        let arguments = header.generics.split_for_impl().1;
        let rules = if header.sequential {
            quote!(__rt::RulesRef::Local(&__rules))
        } else {
            quote!(__rules.rules())
        };
        quote! {
            let __rules = __rt::Compiled::<_, #closure> {
                context: __context,
                stateful: &[#(__context.#closures()),*],
                fire: <#context #arguments>::__fire,
                merge: <#context #arguments>::__merge,
                compare: <#context #arguments>::__compare,
            };
            let __rules_ref = #rules;
        }
    }
}
