//! The profile of a run, as one web page.
//!
//! Takes a `Run`. `figures` turns the engine's counts, which go by the plan's ids, into lines on
//! what the user wrote, and `page` prints those. The page loads nothing, and all text that is not
//! its own is escaped.

mod figures;
mod page;

pub(crate) use figures::Run;
pub(crate) use page::page;
