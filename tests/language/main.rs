//! The inline language and the generated type, one documented promise at a time.
//!
//! Programs are declared inside their tests. Claims about cost count calls of the user's code, or
//! use an input on which a worse algorithm could not finish; none measures time.

#![deny(warnings)]

#[macro_use]
mod support;

mod aggregates;
mod borrowing;
mod capacities;
mod columns;
mod equivalences;
mod existence;
mod generated_type;
mod graphs;
mod habits;
mod incremental;
mod items;
mod lattices;
mod limits;
mod lookups;
mod magic;
mod merged;
mod pitfalls;
mod profile;
mod proofs;
mod queries;
mod ranges;
mod removals;
mod rules;
mod shared;
mod souffle;
mod strategies;
mod subsumption;
mod terms;
mod threads;
mod unordered;
mod why_not;
