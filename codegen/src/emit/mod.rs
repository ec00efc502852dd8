//! Writes the planner's draft out as Rust. Emitting cannot fail.
//!
//! The output is the user's struct, a hidden context with its parameters and domains, the plan as
//! text, a function for each compiled version, and a *snippet* for each piece of code in an
//! interpreted version. `docs/generated-code.md` goes through an example.
//!
//! The planner has chosen the layouts and the join orders. What is left to decide here is which
//! functions are shared and in which codegen unit they lie, which steps on records can work on
//! words, which values may be moved and not cloned, and which hints a version gives the engine.

mod cluster;
mod comments;
mod context;
mod data;
mod emitter;
mod encoding;
mod expression;
mod facts;
mod files;
mod function;
mod interface;
mod names;
mod ordered;
mod pools;
mod proofs;
mod records;
mod units;
mod versions;

use proc_macro2::TokenStream;
use quote::quote;

use self::emitter::Emitter;
use self::versions::Bodies;
use crate::plan::Draft;
use crate::program::Program;

/// `plan_text` becomes the constant `PLAN`.
pub(crate) fn emit(declared: &Program, plan: &Draft<'_>, plan_text: &str) -> TokenStream {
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
    let Bodies {
        bodies, stateful, ..
    } = emitter.bodies();
    let (runtime, definitions) = (&program.header.runtime, &declared.definitions);
    let (structs, context_struct) = (emitter.user_struct(), emitter.context_struct());
    let (data, (explainer, proofs)) = (emitter.data(bodies).to_string(), emitter.proofs());
    let interface = emitter.interface(plan_text, &data, &stateful);
    let context = emitter.context_methods(&stateful);
    let feature = (program.header.cluster && !program.header.for_command)
        .then(|| quote!(#runtime::__private::require_cluster!();));
    let (modules, units) = (emitter.unit_modules(&data), emitter.unit_items());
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
