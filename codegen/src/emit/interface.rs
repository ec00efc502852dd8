//! The struct that the user sees: its fields, `new`, `run`, `stats` and the queries.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::emitter::{Emitter, row_type};
use super::{encoding, files, names};
use crate::program::{Field, Parameter, Query, Relation, RelationId, type_text};

impl Emitter<'_, '_> {
    pub(super) fn fields(&self) -> impl Iterator<Item = (RelationId, &Relation, &Field)> {
        let relations = self.declared.relation_ids().zip(&self.declared.relations);
        relations.filter_map(|(id, relation)| Some((id, relation, relation.field.as_ref()?)))
    }

    pub(super) fn user_struct(&self) -> TokenStream {
        let header = &self.declared.header;
        let (runtime, attributes, visibility, name) = (
            &header.runtime,
            &header.attributes,
            &header.visibility,
            &header.name,
        );
        let fields = self.fields().map(|(_, relation, field)| {
            let (kind, purpose) = match (field.input, field.output) {
                (true, true) => (quote!(InputOutput), "input and output"),
                (true, false) => (quote!(Input), "input"),
                (false, _) => (quote!(Output), "output"),
            };
            let documented = documented(
                &field.attributes,
                &format!(" The {purpose} `{}`.", relation.name),
            );
            let signature = format!(" Declared as `{}`.", relation.signature());
            let documented = quote!(#documented #[doc = ""] #[doc = #signature]);
            let (name, row) = (&field.name, row_type(relation));
            quote!(#documented pub #name: #runtime::#kind<#row>)
        });
        let (generics, bounds) = (&header.generics, &header.generics.where_clause);
        let (context, arguments) = (
            names::companion(header, "Context"),
            generics.split_for_impl().1,
        );
        let documented = documented(attributes, " A Datalog program.");
        let open = header
            .parameters
            .iter()
            .filter(|parameter| matches!(parameter.visibility, syn::Visibility::Public(_)));
        let open = open.map(
            |Parameter {
                 attributes,
                 name,
                 ty,
                 ..
             }| {
                let docs = attributes
                    .iter()
                    .filter(|attribute| attribute.path().is_ident("doc"));
                let title = format!(
                    " The parameter `{name}: {}` is read and set like a field.",
                    type_text(ty)
                );
                quote!(#[doc = ""] #[doc = #title] #(#docs)*)
            },
        );
        let hidden = &header.hidden;
        quote! {
            #documented
            #(#open)*
            #[allow(non_snake_case, clippy::type_complexity, clippy::struct_field_names)]
            #visibility struct #name #generics #bounds {
                #(#fields,)*
                #(#[doc(hidden)] #[allow(dead_code)] pub #hidden: #runtime::__private::NeitherInputNorOutput,)*
                __context: #context #arguments,
                __engine: #runtime::__private::Engine,
            }
        }
    }

    /// `plan_text` is the plan in words, and `data` the plan that the runtime reads.
    pub(super) fn interface(
        &self,
        plan_text: &str,
        data: &str,
        stateful: &[(Ident, TokenStream)],
    ) -> TokenStream {
        let header = &self.declared.header;
        let inherent = self.impl_header(&quote!(), &header.name);
        let (new, run, call, debug) = (
            self.constructor(),
            self.run(),
            self.call(stateful),
            (!header.for_command).then(|| self.debug()),
        );
        let queries = self
            .declared
            .queries
            .iter()
            .enumerate()
            .map(|(number, query)| self.query(number, query));
        let parameters = header.has_open_parameters().then(|| self.open_parameters());
        let (files, cluster) = (files::methods(self), self.cluster_methods(data));
        let plan_text = names::raw_string(plan_text);
        let default = header.parameters.is_empty().then(|| {
            let default = self.impl_header(&quote!(::core::default::Default for), &header.name);
            quote!(#default { fn default() -> Self { Self::new() } })
        });
        quote! {
            #inherent {
                #new
                #run
                #(#queries)*
                #files
                #cluster
                #call
            }
            // Apart, and by a name, so that the docs neither open with it nor print it.
            const __PLAN_TEXT: &::core::primitive::str = #plan_text;
            #inherent {
                /// How the program is evaluated: its strata, join orders and indexes.
                pub const PLAN: &'static ::core::primitive::str = __PLAN_TEXT;
            }
            #default
            #debug
            #parameters
        }
    }

    /// Shows the public parameters as fields. Any change to one goes through `deref_mut`.
    fn open_parameters(&self) -> TokenStream {
        let (name, context) = (&self.declared.header.name, self.context_type());
        let [read, write] = [quote!(Deref), quote!(DerefMut)]
            .map(|own| self.impl_header(&quote!(::core::ops::#own for), name));
        quote! {
            #[doc(hidden)]
            #read {
                type Target = #context;

                fn deref(&self) -> &#context {
                    &self.__context
                }
            }

            #[doc(hidden)]
            #write {
                fn deref_mut(&mut self) -> &mut #context {
                    self.__engine.forget();
                    &mut self.__context
                }
            }
        }
    }

    /// An expression for how the relation's rows compare, if they do.
    fn row_order(&self, relation: &Relation) -> TokenStream {
        if self.declared.header.for_command {
            return quote!(__rt::None);
        }
        let row = row_type(relation);
        quote!(__rt::RowProbe::<#row>(::core::marker::PhantomData).order())
    }

    fn constructor(&self) -> TokenStream {
        let parameters = self
            .declared
            .header
            .parameters
            .iter()
            .map(|Parameter { name, ty, .. }| quote!(#name: #ty));
        let fields = self.fields().map(|(_, relation, field)| {
            let columns = relation
                .columns
                .iter()
                .map(|column| column.name.as_deref().unwrap_or_default());
            let (name, order) = (&field.name, self.row_order(relation));
            quote!(#name: __rt::Field::named(&[#(#columns),*], #order))
        });
        let (context, hidden) = (self.new_context(), &self.declared.header.hidden);
        quote! {
            /// An instance with no rows.
            #[must_use]
            pub fn new(#(#parameters),*) -> Self {
                Self { #(#fields,)* #(#hidden: ::core::default::Default::default(),)* __context: #context, __engine: __rt::Engine::new(__PLAN.get()) }
            }
        }
    }

    fn input_fields(&self) -> impl Iterator<Item = &syn::Ident> {
        let fields = self
            .inputs
            .iter()
            .filter_map(|&id| self.plan.program[id].field.as_ref());
        fields.map(|field| &field.name)
    }

    fn run(&self) -> TokenStream {
        let (runtime, inputs) = (&self.declared.header.runtime, self.input_fields());
        let outputs = || self.fields().filter(|(_, _, field)| field.output);
        let fields: Vec<_> = outputs().map(|(_, _, field)| &field.name).collect();
        let numbers = Vec::from_iter(outputs().map(|(id, ..)| names::relation(id)));
        let crates = self.declared.header.optional();
        let run = match self.declared.header.cluster {
            true => quote!(
                self.__engine
                    .run_in_cluster(__call, &self.__domains(), #crates::network::alone, &options)
            ),
            false => quote!(self.__engine.run(__call, &options)),
        };
        let dictionaries = (0..self.plan.domains.kinds.len()).map(names::domains);
        let domains = outputs().map(|(id, ..)| self.row_domains(&quote!(self.__context), id));
        quote! {
            /// Computes the outputs from the inputs, continuing from the last run where it can.
            ///
            /// # Errors
            /// If a rule in Soufflé's dialect fails, a capacity is exceeded, or threads cannot
            /// start. The outputs are then empty.
            pub fn run(&mut self) -> ::core::result::Result<(), #runtime::Error> {
                self.run_with(#runtime::Options::new())
            }

            /// Runs within limits, or on a given number of threads.
            ///
            /// # Errors
            /// If a limit is reached or a rule fails. The outputs are then empty.
            pub fn run_with(&mut self, options: #runtime::Options) -> ::core::result::Result<(), #runtime::Error> {
                let __values = 0 #(+ __rt::count_values(&self.__context.#dictionaries))*;
                if self.__engine.restart(&[#(__rt::Given::stamp(&self.#inputs)),*], __values, &options) {
                    self.__context.__renew();
                }
                #(__rt::Derived::forget(&mut self.#fields, &mut self.__engine, #numbers);)*
                let mut __results = self.__call(&(), |__call| #run)?;
                #(__rt::Derived::show(&mut self.#fields, &mut __results, #numbers, #domains);)*
                __rt::Ok(())
            }

            /// The rows of each relation and the rounds of each stratum in the last run; with
            /// `#[profile]`, also the time and the derivations of each rule.
            #[must_use]
            pub fn stats(&self) -> #runtime::Stats {
                self.__call(&(), |__call| __rt::stats(&self.__engine, __call))
            }
        }
    }

    fn call(&self, stateful: &[(Ident, TokenStream)]) -> TokenStream {
        let (rules, fields) = (self.bind_rules(stateful), self.input_fields());
        let domains = self
            .inputs
            .iter()
            .map(|&id| self.row_domains(&quote!(__context), id));
        quote! {
            /// Lends the engine's `work` the compiled rules and the inputs.
            fn __call<__T>(&self, __arguments: &dyn __rt::Feed, __work: impl ::core::ops::FnOnce(__rt::Call<'_>) -> __T) -> __T {
                let __context = &self.__context;
                #rules
                let __feeds: &[&dyn __rt::Feed] = &[#(&__rt::Given::feed(&self.#fields, #domains),)* __arguments];
                __work(__rt::Call { rules: __rules_ref, feeds: __feeds })
            }
        }
    }

    fn query(&self, number: usize, query: &Query) -> TokenStream {
        let (program, runtime) = (self.declared, &self.declared.header.runtime);
        let (name, arguments) = (&query.name, &query.parameters);
        let with_options = format_ident!("{}_with", name.unraw(), span = name.span());
        let types = program[query.arguments]
            .columns
            .iter()
            .map(|column| &column.ty);
        let (parameters, row) = (
            quote!(#(#arguments: #types,)*),
            row_type(&program[query.answers]),
        );
        let result = quote!(::core::result::Result<__rt::Vec<#row>, #runtime::Error>);
        let documented = documented(
            &query.attributes,
            " Answers the query from the current inputs: in ascending order, if its rows have one.",
        );
        let [given, found] = [query.arguments, query.answers]
            .map(|id| self.row_domains(&quote!(self.__context), id));
        let (number, order) = (
            names::number(number),
            self.row_order(&program[query.answers]),
        );
        quote! {
            #documented
            pub fn #name(&self, #parameters) -> #result {
                self.#with_options(#(#arguments,)* #runtime::Options::new())
            }

            /// Answers the query within limits.
            pub fn #with_options(&self, #parameters __options: #runtime::Options) -> #result {
                let __arguments = __rt::arguments((#(#arguments,)*));
                self.__call(&__rt::Given::feed(&__arguments, #given), |__call| {
                    __rt::answers(&self.__engine, __call, #number, (#found, #order), &__options)
                })
            }
        }
    }

    fn debug(&self) -> TokenStream {
        let name = &self.declared.header.name;
        let generics = encoding::printable_generics(self.declared);
        let (parameters, arguments, bounds) = generics.split_for_impl();
        let header = quote!(impl #parameters ::core::fmt::Debug for #name #arguments #bounds);
        let (labels, fields): (Vec<_>, Vec<_>) = self
            .fields()
            .map(|(_, relation, field)| (&relation.name, &field.name))
            .unzip();
        let name = name.unraw().to_string();
        quote! {
            #header {
                fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    __f.debug_struct(#name)#(.field(#labels, __rt::Probe(&self.#fields).debug()))*.finish()
                }
            }
        }
    }
}

/// The user's attributes, with a doc comment if they have none.
fn documented(attributes: &[syn::Attribute], otherwise: &str) -> TokenStream {
    let missing = !attributes
        .iter()
        .any(|attribute| attribute.path().is_ident("doc"));
    let doc = missing.then(|| quote!(#[doc = #otherwise]));
    quote!(#doc #(#attributes)*)
}
