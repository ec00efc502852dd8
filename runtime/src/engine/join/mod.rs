//! Runs versions of rules. One run of a version is a *firing*.
//!
//! A firing takes a version and its *driver*: the rows that the version starts from. It joins them
//! with the visible rows, and adds the results to the pending rows of the rule's head.
//!
//! ```text
//! path(x, z) :- path(x, y), edge(y, z);
//!
//! driver     path as (to) -> {from}   2 -> {0, 1}
//! visible    edge as (from) -> {to}   2 -> {3, 4}
//! pending    path as (to) -> {from}   3 -> {0, 1}, 4 -> {0, 1}
//! ```
//!
//! A firing makes no row visible, so all threads read the database without a lock.

mod adaptive_order;
mod allowance;
mod compiled;
mod context;
mod courier;
mod driver;
mod executor;
mod firing;
mod frame;
mod interpreter;
mod memos;
mod merge;
mod ordering;
mod output;
mod pause;
mod records;
mod runner;
mod slices;
mod slots;
mod start;
mod witness;

pub(crate) use adaptive_order::OrderChooser;
pub(crate) use allowance::{Fate, within};
pub use compiled::{CompiledRules, Indexes, RulesRef};
pub(crate) use context::RunContext;
pub(crate) use courier::Courier;
pub(crate) use driver::Driver;
pub(crate) use executor::Executor;
pub(crate) use firing::PendingByThread;
pub use frame::Frame;
pub(crate) use memos::Memos;
pub use merge::MergeValues;
pub use ordering::CompareValues;
pub use output::{HeadRules, RuleOutput};
pub(crate) use pause::Pause;
pub use records::ConvertRecords;
pub(crate) use runner::Runner;
pub(crate) use witness::{Fact, ProofPart, Trail, WitnessSearch};
