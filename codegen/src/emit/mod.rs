//! Writes a plan out as Rust. It cannot fail, and decides nothing.
//!
//! The output is the user's struct, a hidden context with its parameters and domains, one small
//! method of that context for each version of a rule, and the plan as constant data.

mod aggregates;
mod context;
mod emitter;
mod encoding;
mod facts;
mod files;
mod interface;
mod join;
mod names;
mod proofs;
mod ranges;
mod tables;
mod values;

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
    };
    let (runtime, definitions) = (&program.header.runtime, &declared.definitions);
    let (structs, context_struct) = (emitter.user_struct(), emitter.context_struct());
    let (interface, context) = (emitter.interface(plan_text), emitter.context_methods());
    let (tables, (explainer, proofs)) = (emitter.tables(), emitter.proofs());
    quote! {
        #(#definitions)*
        #structs
        #context_struct
        #explainer
        // The shape of this code is not the user's to mend. Their own code keeps the other lints.
        #[allow(
            dead_code, for_loops_over_fallibles, irrefutable_let_patterns, non_shorthand_field_patterns,
            non_snake_case, unreachable_code, unused_braces, unused_imports, unused_labels, unused_mut,
            unused_parens, unused_variables, clippy::all, clippy::pedantic, clippy::nursery,
        )]
        const _: () = {
            use #runtime::__private::{self as __rt, Interned as _, Opaque as _, Unshared as _};
            #tables
            #context
            #interface
            #proofs
        };
    }
}
