//! Brings relations to a fixpoint, by semi-naive evaluation.
//!
//! Takes relations with pending rows, and leaves none pending. `turns` has the one loop that does
//! so. What differs between its uses is the [`Schedule`]: `agenda` is that of a stratum, `strict`
//! has that of one with a size limit, and proofs bring their own. `retraction` finds the rows that
//! a change may have made false.

mod agenda;

mod in_place;
mod kinds;
mod purge;
mod retraction;
mod stratum;
mod strict;
mod turns;
mod worklist;

pub(crate) use stratum::StratumSolver;
pub(crate) use strict::StrictRounds;
pub(crate) use turns::{Fixpoint, Schedule, Turn};
