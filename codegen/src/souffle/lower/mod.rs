//! Takes typed and grounded clauses, and adds them to the program with their relations and Rust
//! types. Only declaring the relations can still report an error.

mod aggregate;
mod builder;
mod code;
mod lowering;
mod magic;
mod order;
mod relations;
mod rule;
mod terms;

use lowering::Lowering;
use quote::quote;
use terms::RustTypes;
use terrine_common::sorted::SortedMap;

use super::clause::Clause;
use super::functor::Primitive;
use super::loaded::Loaded;
use super::recursion::Recursion;
use super::schema::Schema;
use super::source::{Preprocessed, Problems};
use crate::program::Program;

pub(super) fn lower(
    clauses: &[Clause],
    schema: &Schema,
    source: &Preprocessed,
    program: &mut Program,
    loaded: &mut Loaded,
    report: &mut Problems,
) {
    let runtime = &program.header.runtime;
    let size = quote::format_ident!("bits{}", schema.word_size.bits());
    let mut lowering = Lowering {
        functors: quote!(#runtime::__private::souffle::#size),
        support: quote!(#runtime::__private::souffle),
        terms: RustTypes::new(
            &schema.types,
            schema.word_size,
            (&program.header, program.records.len()),
            source.call_site,
        ),
        recursion: Recursion::new(clauses, schema),
        relations: Vec::new(),
        ordinals: SortedMap::new(),
        counter: None,
        patterns: SortedMap::new(),
        rust_types: SortedMap::new(),
        sources: SortedMap::new(),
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
    lowering.program.records.extend(lowering.terms.records());
    lowering.declare_relations(report);
    for clause in clauses {
        lowering.add_clause(clause);
    }
    if let Some(ordinals) = lowering.ordinals.remove(&Primitive::Symbol.into()) {
        program.symbol_ordinals = Some(program.state[ordinals].name.clone());
    }
    magic::mark(schema, program);
}
