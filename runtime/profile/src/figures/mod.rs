//! What a profile says, before it has any form. Times are in nanoseconds.

mod causes;
mod dependencies;
mod relations;
mod repeats;
mod report;
mod rules;
mod run;

pub(super) use causes::Cause;
pub(super) use dependencies::{Dependencies, Edge};
pub(super) use relations::{RelationLine, StratumLine};
pub(super) use report::Report;
pub(super) use rules::RuleLine;
pub use run::Run;
