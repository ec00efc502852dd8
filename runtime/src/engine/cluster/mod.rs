//! Evaluation in several processes.
//!
//! Every process has all inputs, solves the strata in the same order, and holds the rows that the
//! relations' placements assign to it. Within a round each process fires rules on its own rows, and
//! sends each derived row to the process that owns the row. A stratum is solved after a round in
//! which no process had anything to send or to do.
//!
//! ```text
//! two(x, z) :- a(x, y), b(y, z);    a and b are partitioned by y, and two by x
//!
//!            process 0, which owns y = 2           process 1, which owns x = 1
//! round 1    joins a(1, 2) with b(2, 3),           has nothing to join,
//!            sends two(1, 3), votes "busy"         receives two(1, 3)
//! round 2    votes "idle"                          inserts two(1, 3), votes "idle"
//! ```
//!
//! | Part | Job |
//! | --- | --- |
//! | `run` | Agrees on the inputs, and goes through the strata |
//! | `gather` | Streams an output to process 0 |
//! | `stratum` | The rounds of one stratum |
//! | `skew` | Spreads heavy keys |
//! | `post` | Rows on their way between processes |
//! | `applying` | Which rules apply |
//! | `route` | Which process owns a row |
//! | `parcel` | Rows as words on the wire |
//! | `values` | Makes words mean the same everywhere |

mod applying;
mod gather;
mod parcel;
mod post;
mod route;
mod run;
mod skew;
mod stratum;
mod values;

pub(crate) use gather::Gathering;
pub(super) use run::{Outcome, run};
pub use values::{AnyDomain, Domains};
