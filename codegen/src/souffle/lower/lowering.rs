//! The state while one file is lowered, and what its rules add to the program on first use: the
//! state of `ord`, `autoinc` and `match`, the check for the `regex` feature, and the list of
//! functors.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use terrine_common::sorted::{Sort, SortedMap};
use terrine_plan::State;

use super::terms::RustTypes;
use crate::program::{self, Namer, Program, RelationId, StateField};
use crate::souffle::clause::{Clause, ExprKind, TypeId, Walk};
use crate::souffle::functor::Primitive;
use crate::souffle::loaded::{Functor, Loaded};
use crate::souffle::recursion::Recursion;
use crate::souffle::schema::Schema;
use crate::souffle::source::{Preprocessed, Span};

pub(super) struct Lowering<'a> {
    pub clauses: &'a [Clause],
    pub schema: &'a Schema<'a>,
    pub source: &'a Preprocessed,
    pub program: &'a mut Program,
    pub loaded: &'a mut Loaded,
    /// The path of the runtime's module for the dialect.
    pub support: TokenStream,
    /// That of its functors for the word size.
    pub functors: TokenStream,
    pub terms: RustTypes<'a>,
    pub recursion: Recursion<'a>,
    /// One for each of the schema's relations.
    pub relations: Vec<RelationId>,
    /// The state that numbers each type's values for `ord`.
    pub ordinals: SortedMap<TypeId, State>,
    /// The state that all `autoinc()` calls draw from.
    pub counter: Option<State>,
    /// The state for each constant pattern of `match`, and under `None` that for all others.
    pub patterns: SortedMap<Option<String>, State>,
    pub rust_types: SortedMap<TypeId, Rc<syn::Type>>,
    pub sources: SortedMap<Span, Rc<program::WrittenRule>>,
}

impl Lowering<'_> {
    pub fn rule_source(&mut self, span: Span) -> Rc<program::WrittenRule> {
        let source = self.sources.get_or_insert_with(span, || {
            Rc::new(program::WrittenRule {
                text: self.source.excerpt(span).to_owned(),
                place: self.source.place(span),
                as_written: false,
                is_rust: false,
            })
        });
        source.clone()
    }

    pub fn rust_type(&mut self, ty: TypeId) -> Rc<syn::Type> {
        let parsed = self.rust_types.get_or_insert_with(ty, || {
            let tokens = self.terms.rust_type(ty);
            Rc::new(syn::parse_quote!(#tokens))
        });
        Rc::clone(parsed)
    }

    /// Adds a field to each instance, and gives its number.
    fn add_state(&mut self, role: &str, ty: TokenStream, initial: TokenStream) -> State {
        let name = format_ident!("__{role}{}", self.program.state.len());
        self.program.state.push(StateField { name, ty, initial });
        self.program.state.len() - 1
    }

    /// Soufflé numbers the symbols of the program before those of its fact files.
    pub fn ordinals(&mut self, ty: TypeId) -> State {
        if let Some(&state) = self.ordinals.get(&ty) {
            return state;
        }
        let (support, rust) = (&self.support, self.terms.rust_type(ty));
        let first = if ty == Primitive::Symbol.into() {
            let (functors, constants) = (&self.functors, self.symbol_constants());
            quote!(#functors::symbol::all(&[#(#constants),*]))
        } else {
            let constants = self.terms.constants(ty);
            quote!(::std::vec![#(#constants),*])
        };
        let state = self.add_state(
            "ordinals",
            quote!(#support::Ordinals<#rust>),
            quote!(#support::Ordinals::new(#first)),
        );
        self.ordinals.insert(ty, state);
        state
    }

    /// In the order in which Soufflé meets them: stratum by stratum, by name.
    fn symbol_constants(&self) -> Vec<&str> {
        let mut clauses: Vec<_> = self.clauses.iter().collect();
        clauses.order_by_key(|clause| {
            (
                self.recursion.stratum(&clause.head).name,
                !clause.body.is_empty(),
            )
        });
        let (mut constants, mut seen) = (Vec::new(), std::collections::BTreeSet::new());
        for clause in clauses {
            clause.for_each(|expr| match &expr.kind {
                ExprKind::String(text) if seen.insert(text) => constants.push(text.as_str()),
                _ => {}
            });
        }
        constants
    }

    /// The state that remembers the numbers of one `autoinc()`, and the counter that it draws from.
    pub fn numbering(&mut self, key: &[TypeId]) -> (State, State) {
        let key = key.iter().fold(quote!(()), |rest, &part| {
            let part = self.terms.rust_type(part);
            quote!((#part, #rest))
        });
        let support = self.support.clone();
        let counter = self.counter.take().unwrap_or_else(|| {
            let initial = quote!(#support::Counter::new("autoinc()"));
            self.add_state("counter", quote!(#support::Counter), initial)
        });
        self.counter = Some(counter);
        let (ty, initial) = (
            quote!(#support::Numbering<#key>),
            quote!(::core::default::Default::default()),
        );
        (self.add_state("numbering", ty, initial), counter)
    }

    /// The state that holds a constant pattern compiled, or else the one for all other patterns.
    pub fn pattern(&mut self, constant: Option<String>) -> State {
        if let Some(&state) = self.patterns.get(&constant) {
            return state;
        }
        let support = self.program.header.optional();
        let (ty, initial) = match &constant {
            Some(text) => (
                quote!(#support::Pattern),
                quote!(#support::Pattern::new(#text)),
            ),
            None => (
                quote!(#support::Patterns),
                quote!(::core::default::Default::default()),
            ),
        };
        let state = self.add_state("pattern", ty, initial);
        self.patterns.insert(constant, state);
        state
    }

    /// Notes that the program needs a feature, and tells whether to emit a check that it is on. The
    /// command turns features on by itself.
    fn is_unchecked(&mut self, feature: &'static str) -> bool {
        self.loaded.features.insert(feature) && !self.program.header.for_command
    }

    pub fn need_regex(&mut self, span: Span) {
        if self.is_unchecked("regex") {
            let (support, place) = (&self.support, self.source.file_and_line(span));
            let message =
                format!("{place}: `match` needs the `regex` feature of the terrine crate");
            self.program
                .definitions
                .push(quote!(#support::require_regex!(#message);));
        }
    }

    /// For a directive of the relation that is declared at `span`.
    pub fn need_feature(&mut self, feature: &'static str, span: Span) {
        if self.is_unchecked(feature) {
            let (runtime, place) = (
                &self.program.header.runtime,
                self.source.file_and_line(span),
            );
            let message = format!(
                "{place}: a directive of this relation needs the `{feature}` feature of the terrine crate"
            );
            let feature = Ident::new(feature, self.source.call_site);
            let check = quote!(
                const _: () =
                    ::core::assert!(#runtime::__private::features::#feature, "{}", #message);
            );
            self.program.definitions.push(check);
        }
    }

    /// Notes that a rule calls a functor that the user has declared.
    pub fn need_functor(&mut self, name: &str, span: Span) {
        if !self.loaded.functors.iter().any(|known| known.name == name)
            && let Ok(declared) = self.schema.functor(name, span)
        {
            let rust = |&ty: &TypeId| self.terms.rust_type(ty);
            self.loaded.functors.push(Functor {
                name: name.to_owned(),
                first_call: self.source.place(span),
                function: Namer::default().ident(name, self.source.call_site),
                parameters: declared.parameters.iter().map(rust).collect(),
                result: rust(&declared.result),
                is_stateful: declared.stateful,
            });
        }
    }
}
