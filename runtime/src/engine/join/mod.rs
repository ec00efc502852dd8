//! Runs versions of rules. One run of a version is a *firing*.
//!
//! Takes a version and its *driver*: the rows that it starts from. Adds what that derives from the
//! visible rows to the head's pending rows. It makes no row visible, so all threads read the
//! database without a lock.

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
