//! Takes checked clauses, and adds them to the program with their relations and Rust types.

mod aggregate;
mod code;
mod names;
mod order;
mod relations;
mod rule;
mod terms;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use relations::Storage;
use terms::Terms;

use super::Loaded;
use super::clause::{Clause, ExprKind, TypeId, Walk};
use super::functor::Primitive;
use super::recursion::Recursion;
use super::schema::Schema;
use super::source::{Report, Source, Span};
use crate::program::{self, Program, StateField};

pub(super) fn lower(
    clauses: &[Clause],
    schema: &Schema,
    source: &Source,
    program: &mut Program,
    loaded: &mut Loaded,
    report: &mut Report,
) {
    let runtime = &program.header.runtime;
    let mut lowering = Lowering {
        support: quote!(#runtime::__private::souffle),
        terms: Terms::new(&schema.types, &program.header, source.call_site),
        recursion: Recursion::new(clauses, schema),
        storage: Vec::new(),
        ordinals: BTreeMap::new(),
        counter: None,
        sources: BTreeMap::new(),
        clauses,
        schema,
        source,
        program,
        loaded,
    };
    lowering
        .program
        .definitions
        .extend(lowering.terms.definitions());
    lowering.declare_relations(report);
    for clause in clauses {
        lowering.add_clause(clause);
    }
    if let Some(ordinals) = lowering.ordinals.remove(&Primitive::Symbol.into()) {
        program.symbol_ordinals = Some(ordinals);
    }
}

struct Lowering<'a> {
    clauses: &'a [Clause],
    schema: &'a Schema<'a>,
    source: &'a Source,
    program: &'a mut Program,
    loaded: &'a mut Loaded,
    /// The path of the runtime's module for the dialect.
    support: TokenStream,
    terms: Terms<'a>,
    recursion: Recursion<'a>,
    /// One for each of the schema's relations.
    storage: Vec<Storage>,
    /// The state that numbers each type's values for `ord`.
    ordinals: BTreeMap<TypeId, Ident>,
    /// The state that all `autoinc()` calls draw from.
    counter: Option<Ident>,
    sources: BTreeMap<Span, Rc<program::WrittenRule>>,
}

impl Lowering<'_> {
    fn rule_source(&mut self, span: Span) -> Rc<program::WrittenRule> {
        let source = self.sources.entry(span).or_insert_with(|| {
            Rc::new(program::WrittenRule {
                text: self.source.excerpt(span).to_owned(),
                place: self.source.place(span),
                as_written: false,
            })
        });
        source.clone()
    }

    /// Adds a field to each instance, and gives its name.
    fn add_state(&mut self, role: &str, ty: TokenStream, initial: TokenStream) -> Ident {
        let name = format_ident!("__{role}{}", self.program.state.len());
        self.program.state.push(StateField {
            name: name.clone(),
            ty,
            initial,
        });
        name
    }

    /// Soufflé numbers the symbols of the program before those of its fact files.
    fn ordinals(&mut self, ty: TypeId) -> Ident {
        if let Some(name) = self.ordinals.get(&ty) {
            return name.clone();
        }
        let (support, rust) = (&self.support, self.terms.rust_type(ty));
        let first = if ty == Primitive::Symbol.into() {
            let constants = self.symbol_constants();
            quote!(#support::symbol::all(&[#(#constants),*]))
        } else {
            let constants = self.terms.constants(ty);
            quote!(::std::vec![#(#constants),*])
        };
        let name = self.add_state(
            "ordinals",
            quote!(#support::Ordinals<#rust>),
            quote!(#support::Ordinals::new(#first)),
        );
        self.ordinals.insert(ty, name.clone());
        name
    }

    /// In the order in which Soufflé meets them: stratum by stratum, by name.
    fn symbol_constants(&self) -> Vec<&str> {
        let mut clauses: Vec<_> = self.clauses.iter().collect();
        clauses.sort_by_key(|clause| {
            (
                self.recursion.stratum(&clause.head).name,
                !clause.body.is_empty(),
            )
        });
        let (mut constants, mut seen) = (Vec::new(), BTreeSet::new());
        for clause in clauses {
            clause.for_each(|expr| match &expr.kind {
                ExprKind::String(text) if seen.insert(text) => constants.push(text.as_str()),
                _ => {}
            });
        }
        constants
    }

    /// The state that remembers the numbers of one `autoinc()`, and the counter that it draws from.
    fn numbering(&mut self, key: &TokenStream) -> (Ident, Ident) {
        let support = self.support.clone();
        let counter = self.counter.take().unwrap_or_else(|| {
            let initial = quote!(#support::Counter::new("autoinc()"));
            self.add_state("counter", quote!(#support::Counter), initial)
        });
        self.counter = Some(counter.clone());
        let (ty, initial) = (
            quote!(#support::Numbering<#key>),
            quote!(::core::default::Default::default()),
        );
        (self.add_state("numbering", ty, initial), counter)
    }

    fn need_regex(&mut self, span: Span) {
        if !std::mem::replace(&mut self.loaded.uses_regex, true) {
            let (support, place) = (&self.support, self.source.file_and_line(span));
            let message =
                format!("{place}: `match` needs the `regex` feature of the terrine crate");
            self.program
                .definitions
                .push(quote!(#support::require_regex!(#message);));
        }
    }

    fn user_functor(&mut self, name: &str, span: Span) -> Ident {
        if !self.loaded.functors.iter().any(|(known, _)| known == name) {
            self.loaded
                .functors
                .push((name.to_owned(), self.source.place(span)));
        }
        names::Namer::default().ident(name, self.source.call_site)
    }
}
