//! Brings relations to a fixpoint, by semi-naive evaluation.
//!
//! Takes relations with pending rows, and leaves no row pending. `turns` has the one loop that does
//! so, and a worked example. The uses of that loop differ in their [`Schedule`], which picks the
//! relation that goes next: `agenda` is the schedule of an ordinary stratum, `strict` has the
//! schedule of a stratum with a size limit, and proofs and clusters bring their own.
//!
//! `stratum` drives the loop for one stratum. `worklist` picks which of a relation's pending rows
//! go next. `retraction` finds the rows that a change to lower strata may have made false.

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
