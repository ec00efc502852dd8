//! Evaluation in several processes.
//!
//! Every process has all inputs, solves the strata in the same order, and holds the rows that their
//! placements give it. Within a round it fires rules on its own rows, and sends what they derive to
//! the owners. A stratum is solved after a round in which no process had anything to send or to do.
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
