//! Writes a plan out as Rust. It cannot fail, and decides nothing.
//!
//! The output is the user's struct, a hidden context with its parameters and domains, the plan as
//! bytes, a function for each compiled version, and one for each piece of an interpreted version's
//! code.

mod aggregates;
mod bytes;
mod cluster;
mod context;
mod emitter;
mod encoding;
mod explanation;
mod facts;
mod files;
mod interface;
mod join;
mod names;
mod ordered;
mod outline;
mod pools;
mod proofs;
mod ranges;
mod records;
mod reports;
mod routine;
mod slots;
mod snippets;
mod tables;
mod units;
mod values;
mod versions;

use proc_macro2::TokenStream;
use quote::quote;

use self::emitter::Emitter;
use crate::plan::Plan;
use crate::program::Program;

/// `plan_text` becomes the constant `PLAN`.
pub(crate) fn emit(declared: &Program, plan: &Plan<'_>, plan_text: &str) -> TokenStream {
    let program = plan.program;
    let emitter = Emitter {
        declared,
        plan,
        bounded: encoding::bounded_generics(declared),
        inputs: program
            .relation_ids()
            .filter(|&id| program[id].is_input())
            .collect(),
        pools: pools::Pools::new(plan).into(),
    };
    let bodies = emitter.bodies();
    let (runtime, definitions) = (&program.header.runtime, &declared.definitions);
    let (structs, context_struct) = (emitter.user_struct(), emitter.context_struct());
    let (tables, (explainer, proofs)) = (emitter.tables(&bodies.encoded), emitter.proofs());
    let (interface, context) = (
        emitter.interface((plan_text, &tables), bodies.stateful.len()),
        emitter.context_methods(&bodies.stateful),
    );
    let feature =
        (program.header.cluster).then(|| quote!(#runtime::__private::require_cluster!();));
    let (modules, units) = (emitter.unit_modules(&tables), emitter.unit_items());
    quote! {
        #feature #(#definitions)*
        #structs
        #context_struct
        #explainer
        #modules
        // The shape of this code is not the user's to mend. Their own code keeps the other lints.
        #[allow(
            dead_code, for_loops_over_fallibles, irrefutable_let_patterns, non_shorthand_field_patterns,
            non_snake_case, unreachable_code, unreachable_patterns, unused_braces, unused_imports, unused_labels, unused_mut,
            unused_parens, unused_variables, clippy::all, clippy::pedantic, clippy::nursery,
        )]
        const _: () = {
            use #runtime::__private::{self as __rt, fallbacks::*};
            use __rt::plan::RelationId as __Relation;
            #units
            #context
            #interface
            #proofs
        };
    }
}
