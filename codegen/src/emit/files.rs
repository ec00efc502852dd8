//! Emits `read_inputs` and `write_outputs`: one call into the runtime for each relation.
//!
//! Their bounds are higher-ranked, so a column type that cannot be read or printed is an error
//! only where a method is called. Without the runtime's `files` feature they expand to nothing.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;
use terrine_common::sorted::{Sort, SortedMap, SortedSet};

use super::emitter::Emitter;
use super::names;
use crate::plan::read_columns;
use crate::program::{Channel, Directive, Field, Operation, Program, Relation};
use crate::stratify::Dependencies;

/// Items for the program's inherent impl.
pub(super) fn methods(emitter: &Emitter<'_, '_>) -> TokenStream {
    let (program, plan) = (emitter.declared, emitter.plan);
    let runtime = &program.header.runtime;
    let given = ([&plan.outputs]
        .into_iter()
        .chain(plan.queries.iter().map(|query| &query.on_demand.goal)))
    .flat_map(|goal| &goal.given);
    let files = Files {
        program,
        needed: (given.filter_map(|&id| Some(&plan.program[id].field.as_ref()?.name))).collect(),
        module: quote!(__rt::files),
    };
    let (read, write) = (files.read_inputs(emitter), files.write_outputs());
    quote!(#runtime::__private::with_files! { #read #write })
}

struct Files<'a> {
    program: &'a Program,
    /// The inputs on which some result depends.
    needed: SortedSet<&'a Ident>,
    module: TokenStream,
}

impl Files<'_> {
    fn read_inputs(&self, emitter: &Emitter<'_, '_>) -> TokenStream {
        let (module, runtime) = (&self.module, &self.program.header.runtime);
        let for_command = self.program.header.for_command;
        // A shell's own inputs have no directive to read them by.
        let is_read = |field: &Field| {
            let has_source = (field.directives.iter()).any(|own| own.operation == Operation::Input);
            !for_command || (has_source && self.needed.contains(&field.name))
        };
        let inputs = || {
            self.fields()
                .filter(|(_, field)| field.input && is_read(field))
        };
        let on_missing = Vec::from_iter(for_command.then(|| quote!(__on_missing)));
        let bounds = self.bounds(inputs(), &quote!(Readable));
        // Proofs look at the inputs' rows.
        let header = &self.program.header;
        let steps: Vec<_> = if for_command && !header.explain {
            self.load_words(emitter, inputs().map(|(_, field)| field))
        } else if for_command {
            self.load_for_questions(inputs())
        } else {
            inputs()
                .map(|(relation, field)| self.load(relation, field))
                .collect()
        };
        let steps = (inputs().zip(steps))
            .map(|((relation, _), step)| self.timed(step, relation, &quote!(note_read)));
        let (parameter, options) = self.options();
        let ordinals = self.program.symbol_ordinals.iter();
        quote! {
            /// Adds to each input the rows of its file in `folder`: `NAME.facts`, `NAME.tsv` or
            /// `NAME.csv`, perhaps gzipped, or what its `.input` directives name.
            ///
            /// # Errors
            /// If a file is missing or does not fit its relation. All inputs are then as they were.
            pub fn read_inputs(
                &mut self,
                folder: impl ::core::convert::AsRef<#module::Path>,
                #(#on_missing: ::core::option::Option<fn(&#runtime::Error)>,)*
                #parameter
            ) -> ::core::result::Result<(), #runtime::Error>
            where #(#bounds,)*
            {
                let __loader = &mut #module::Loader::new(::core::convert::AsRef::as_ref(&folder), #options);
                #(__loader.on_missing = #on_missing;)*
                #(__loader.number_symbols(&self.__context.#ordinals);)*
                #(#steps)*
                __loader.commit()
            }
        }
    }

    fn write_outputs(&self) -> TokenStream {
        let (module, runtime) = (&self.module, &self.program.header.runtime);
        let outputs = || self.fields().filter(|(_, field)| field.output);
        let bounds = self.bounds(outputs(), &quote!(Writable));
        let steps = outputs().map(|(relation, field)| {
            let id = self
                .program
                .relation_ids()
                .find(|&id| std::ptr::eq(&self.program[id], relation));
            let number = id
                .filter(|_| self.program.header.cluster)
                .map(names::relation)
                .into_iter();
            let save = self.save(relation, field);
            let step = quote!(#(__saver.gather(#number);)* __saver #save;);
            self.timed(step, relation, &quote!(note_written))
        });
        let (parameter, options) = self.options();
        let saver = quote!(#module::Saver::new(::core::convert::AsRef::as_ref(&folder), #options));
        let body = match self.program.header.cluster {
            true => {
                quote!(self.__call(&(), |__call| #saver.in_cluster((&self.__engine, __call, &self.__domains()), &|__saver| { #(#steps)* __rt::Ok(()) })))
            }
            false => quote!(let __saver = &mut #saver; #(#steps)* __saver.commit()),
        };
        quote! {
            /// Writes each output to `NAME.csv` in `folder`, or as its `.output` directives say.
            /// The folder is created if need be, and `-` stands for standard output.
            ///
            /// # Errors
            /// If a file cannot be written or cannot hold a value. No file is replaced until all
            /// have been written.
            pub fn write_outputs(
                &self,
                folder: impl ::core::convert::AsRef<#module::Path>,
                #parameter
            ) -> ::core::result::Result<(), #runtime::Error>
            where #(#bounds,)*
            {
                #body
            }
        }
    }

    /// With a profile, tells the engine's method `note` when the step began.
    fn timed(&self, step: TokenStream, relation: &Relation, note: &TokenStream) -> TokenStream {
        if !self.program.header.profile {
            return step;
        }
        let name = &relation.name;
        quote!(let __started = self.__engine.now(); #step self.__engine.#note(#name, __started);)
    }

    fn fields(&self) -> impl Iterator<Item = (&Relation, &Field)> {
        let relations = self.program.relations.iter();
        let mut fields: Vec<_> = relations
            .filter_map(|relation| Some((relation, relation.field.as_ref()?)))
            .collect();
        fields.order_by_key(|(_, field)| field.directives.first().map(|directive| directive.turn));
        fields.into_iter()
    }

    /// One for each row type of an inline relation. The types of Soufflé's dialect need none.
    fn bounds<'a>(
        &self,
        fields: impl Iterator<Item = (&'a Relation, &'a Field)>,
        ability: &TokenStream,
    ) -> Vec<TokenStream> {
        let module = &self.module;
        let mut seen = SortedSet::new();
        fields
            .filter(|(_, field)| field.directives.is_empty())
            .map(|(relation, _)| relation.columns.iter().map(|column| &column.ty))
            .map(|types| quote!(for<'__any> (#(#types,)*): #module::#ability<'__any>))
            .filter(|bound| seen.insert(bound.to_string()))
            .collect()
    }

    fn load(&self, relation: &Relation, field: &Field) -> TokenStream {
        let (name, ident) = (&relation.name, &field.name);
        if field.directives.is_empty() {
            return quote!(__loader.plain(&mut self.#ident, #name)?;);
        }
        let directives = self.directives(field, true);
        quote!(__loader.souffle(&mut self.#ident, #directives)?;)
    }

    /// An input that no output needs is read for questions only, so it may lack its file as in a
    /// run.
    fn load_for_questions<'f>(
        &self,
        inputs: impl Iterator<Item = (&'f Relation, &'f Field)>,
    ) -> Vec<TokenStream> {
        let program = self.program;
        let outputs = program.relation_ids().filter(|&id| program[id].is_output());
        let needed = Dependencies::of(program).needed_by(outputs);
        let unneeded = (program.relations.iter().zip(needed)).filter(|(_, is_needed)| !is_needed);
        let unneeded = SortedSet::from_iter(unneeded.map(|(relation, _)| &relation.name));
        let load = |(relation, field): (&Relation, &Field)| {
            let load = self.load(relation, field);
            match unneeded.contains(&relation.name) {
                true => {
                    quote!(__loader.on_missing = __rt::Some(|_| {}); #load __loader.on_missing = __on_missing;)
                }
                false => load,
            }
        };
        inputs.map(load).collect()
    }

    /// The parameter by which the command passes its options, and an expression for those that
    /// apply.
    fn options(&self) -> (TokenStream, TokenStream) {
        let runtime = &self.program.header.runtime;
        if self.program.header.for_command {
            (quote!(__options: &#runtime::Options,), quote!(__options))
        } else {
            (quote!(), quote!(&#runtime::Options::new()))
        }
    }

    /// Statements that read the inputs straight into the engine.
    fn load_words<'f>(
        &self,
        emitter: &Emitter<'_, '_>,
        inputs: impl Iterator<Item = &'f Field>,
    ) -> Vec<TokenStream> {
        let (program, read) = (emitter.plan.program, read_columns(emitter.plan.program));
        let given = emitter
            .inputs
            .iter()
            .filter_map(|&id| Some((&program[id].field.as_ref()?.name, id)));
        let given = SortedMap::from_iter(given);
        let load = |field: &Field| {
            let (ident, id, directives) = (
                &field.name,
                given[&field.name],
                self.directives(field, true),
            );
            let (name, number) = (program[id].written_name(), names::relation(id));
            let names = program[id]
                .columns
                .iter()
                .map(|column| column.name.as_deref().unwrap_or_default());
            let columns = (0..program[id].columns.len()).map(|column| {
                let place = emitter
                    .plan
                    .domains
                    .place(emitter.plan.domains.encoding(id, column));
                let (domains, position) = (names::domains(place.ty), names::number(place.position));
                let is_read = read.contains(&(id, column));
                quote!((__rt::borrow(&self.__context.#domains, #position), #is_read))
            });
            quote! {
                let __words = __loader.words(#name, &[#(#names),*], &[#(#columns),*], #directives)?;
                __rt::Given::hand_over(&mut self.#ident, &mut self.__engine, #number, __words);
            }
        };
        inputs.map(load).collect()
    }

    fn save(&self, relation: &Relation, field: &Field) -> TokenStream {
        let (name, ident) = (&relation.name, &field.name);
        if field.directives.is_empty() {
            return quote!(.plain(&self.#ident, #name)?);
        }
        let directives = self.directives(field, false);
        quote!(.souffle(&self.#ident, #directives)?)
    }

    fn directives(&self, field: &Field, inputs: bool) -> TokenStream {
        let directives = (field.directives.iter())
            .filter(|directive| (directive.operation == Operation::Input) == inputs)
            .map(|directive| self.directive(directive, field));
        quote!(&[#(#directives),*])
    }

    fn directive(&self, directive: &Directive, field: &Field) -> TokenStream {
        let module = &self.module;
        let target = match &directive.target {
            _ if directive.operation == Operation::PrintSize => quote!(Size),
            Channel::Standard => quote!(Standard),
            Channel::Source(parameters) => {
                let (keys, values): (Vec<_>, Vec<_>) = parameters.iter().cloned().unzip();
                quote!(Source(&[#((#keys, #values)),*]))
            }
            Channel::File(Some(file)) => quote!(File(#file)),
            Channel::File(None) if field.input && field.output => quote!(DefaultBesideOutput),
            Channel::File(None) => quote!(Default),
        };
        let Directive {
            name,
            rfc4180,
            headers,
            compress,
            ..
        } = directive;
        let encoding = directive
            .encoding
            .as_ref()
            .map_or(quote!(None), |label| quote!(Some(#label)));
        let optional = field.input && !self.needed.contains(&field.name);
        let sources =
            if matches!(directive.target, Channel::Source(_)) || directive.encoding.is_some() {
                let crates = self.program.header.optional();
                quote!(#crates::SOURCES)
            } else {
                quote!(__rt::None)
            };
        let default_delimiter = if *rfc4180 { "," } else { "\t" };
        let delimiter = directive.delimiter.as_deref().unwrap_or(default_delimiter);
        let columns = directive
            .columns
            .iter()
            .copied()
            .map(Literal::usize_unsuffixed);
        quote! {
            #module::Directive {
                name: #name,
                target: #module::Channel::#target,
                delimiter: #delimiter,
                rfc4180: #rfc4180,
                headers: #headers,
                compress: #compress,
                columns: &[#(#columns),*],
                encoding: ::core::option::Option::#encoding,
                optional: #optional,
                sources: #sources,
            }
        }
    }
}
