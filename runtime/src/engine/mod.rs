//! Evaluation: drives the compiled rules to a fixpoint, stratum by stratum, as the plan says.
//!
//! Takes a plan, its compiled rules and the inputs. Gives each output's rows, which do not depend
//! on threads, join orders or the order of turns. Each part imports only from the parts below it in
//! this table:
//!
//! | Part | Job |
//! | --- | --- |
//! | `member` | The calls of one process of a cluster |
//! | `explain` | The calls that explain a row |
//! | `profiling` | The calls that feed a profile |
//! | `instance` | What a program keeps between calls |
//! | `cluster` | Evaluation in several processes |
//! | `query` | Answers from what a run has finished, or on demand |
//! | `model` | Follows the changes of the inputs |
//! | `side_by_side` | Solves independent strata on several threads |
//! | `reclaim` | Frees what a run needs no longer |
//! | `why_not` | Finds the nearest misses of a row that is absent |
//! | `proof` | Finds proofs of least height |
//! | `fixpoint` | Gives relations their turns until none has new rows |
//! | `join` | Runs one version of a rule |
//! | `metering` | Times and counts, for a profile |
//! | `database`, `snapshot` | The visible rows |
//! | `parallel` | Threads, and insertion by several of them |
//! | `cells`, `input`, `limits` | What all the above share |

mod cells;
#[cfg(feature = "__partitioned")]
mod cluster;
mod database;
mod explain;
mod fixpoint;
mod input;
mod instance;
mod join;
mod limits;
#[cfg(feature = "__partitioned")]
mod member;
mod metering;
mod model;
mod parallel;
mod profiling;
mod proof;
mod query;
mod reclaim;
mod side_by_side;
mod snapshot;
mod why_not;

pub use cells::Cells;
pub(crate) use cells::FIRST_CELL;
#[cfg(feature = "__partitioned")]
pub(crate) use cluster::Gathering;
#[cfg(feature = "__partitioned")]
pub use cluster::{AnyDomain, Domains};
pub use explain::{Encode, Inspector};
pub use input::{Edits, Feed, Stamp};
pub use instance::{Call, Engine, Results};
pub use join::{
    CompareValues, CompiledRules, ConvertRecords, Frame, HeadRules, Indexes, MergeValues,
    RuleOutput, RulesRef,
};
pub(crate) use parallel::{Team, Threads};
pub(crate) use snapshot::{Cursor, Part, Snapshot};
pub(crate) use why_not::Pattern;
pub use why_not::Reach;
