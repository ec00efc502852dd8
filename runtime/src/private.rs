pub use std::borrow::ToOwned;
pub use std::boxed::Box;
pub use std::option::Option::{None, Some};
pub use std::result::Result::Ok;
pub use std::string::String;
pub use std::vec::Vec;

pub use terrine_macros::compile;
pub use terrine_plan as plan;
pub use terrine_text::cell::{CellKind, SouffleCell};

pub use crate::aggregate::{Count, Extreme, Fold, Memo, Seen, Total, Values, results};
pub use crate::attempt::Fallible;
pub use crate::encoding::{Column, DebugRow, Domain, OrderedRow, Row, SameType, Shared, lattice};
pub use crate::engine::{
    Call, Encode, Engine, Feed, Frame, Indexes, Inspector, Reach, RuleOutput, RulesRef,
};
pub use crate::fields::absent::NeitherInputNorOutput;
pub use crate::fields::access::{Derived, Field, Given, answers, arguments};
#[cfg(feature = "__command")]
pub use crate::inspect::{Atom, TextInspector, spelled, unspelled};
pub use crate::integer::{Approach, Integer};
pub use crate::memory::{Activity, check_memory, is_allocation_optional};
pub use crate::probes::{Found, Probe, RowProbe};
pub use crate::stats::stats;
pub use crate::storage::{CachedLookup, Groups, Word};
pub use crate::support::{
    Compared, Compiled, Fired, Functions, Gives, Held, LocalRule, MaybeCells, Merged, SharedRule,
    Snippet, TypedOperations, Version, apart, borrow, count_values, domains, like, literal, share,
    shareable, shown,
};
pub use crate::values::{Lattice, ToF64, ordered};

/// The traits whose methods apply where no inherent one does. They have no names here.
pub mod fallbacks {
    pub use crate::aggregate::{PartlyOrderedValues as _, UnorderedValues as _};
    pub use crate::attempt::Described as _;
    pub use crate::encoding::Interned as _;
    pub use crate::probes::{Fallback as _, UnorderedBindings as _, UnorderedRow as _};
    pub use crate::support::Unshared as _;
}

/// Lets tests choose the thresholds of a run, and see which paths it takes.
pub mod testing {
    pub use crate::proof::misses::{Failure, Goal, Miss, Reason};
    pub use crate::rehearsal::{Rehearsal, Rehearsed};
    pub use crate::trace::{CodePath, Trace};
    pub use crate::tuning::Tuning;

    /// The parts of an answer, from the goal that was asked for.
    #[must_use]
    pub fn goals(answer: &crate::WhyNot) -> &[Goal] {
        &answer.goals
    }

    /// The same options, under other thresholds.
    pub fn tuned(options: crate::Options, tuning: &'static Tuning) -> crate::Options {
        crate::Options {
            tuning: Some(tuning),
            ..options
        }
    }
}

/// What `read_inputs`, `write_outputs` and the command's programs call.
#[cfg(feature = "files")]
pub mod files {
    pub use std::path::Path;
    use std::path::PathBuf;

    pub use terrine_common::{silence_warnings, warn};
    pub use terrine_staging::exit_without_writing;
    pub use terrine_text::files::sources::Sources;

    pub use crate::files::{Channel, Directive, Loader, Readable, Saver, Writable};

    /// The same options, under which no output may go to the file that a profile will replace.
    pub fn beside_profile(options: crate::Options, profile: Option<PathBuf>) -> crate::Options {
        crate::Options { profile, ..options }
    }
}

/// What a `#[cluster]` program calls, whichever crate makes its connections.
#[cfg(feature = "__partitioned")]
pub mod cluster {
    pub use terrine_common::Mesh;
    #[cfg(feature = "cluster")]
    pub use {
        crate::encoding::{CodecProbe, Portable, Serialized},
        serde,
    };

    pub use crate::encoding::{Codec, add_domains};
    pub use crate::engine::Domains;
}

/// The crates beside the engine, which only some programs need. The command's programs take the
/// same names from their host, so that this crate is compiled with one set of features for all.
pub mod optional {
    #[cfg(feature = "cluster")]
    pub use terrine_network as network;

    pub use crate::souffle::patterns::{Pattern, Patterns};

    /// What follows the directives that name other things than a delimited file.
    #[cfg(feature = "files")]
    pub const SOURCES: Option<&dyn super::files::Sources> = cfg_select! {
        feature = "__any_source" => Some(&terrine_sources::Directives),
        _ => None,
    };
}

/// Whether each feature that a directive may need is on.
#[allow(
    missing_docs,
    non_upper_case_globals,
    reason = "each is named after its feature"
)]
pub mod features {
    pub const encoding: bool = cfg!(feature = "encoding");
    pub const http: bool = cfg!(feature = "http");
    pub const json: bool = cfg!(feature = "json");
    pub const postgres: bool = cfg!(feature = "postgres");
    pub const rdf: bool = cfg!(feature = "rdf");
    pub const sparql: bool = cfg!(feature = "sparql");
    pub const sqlite: bool = cfg!(feature = "sqlite");
    pub const xml: bool = cfg!(feature = "xml");
}

pub use crate::{__require_cluster as require_cluster, __with_files as with_files};

/// Stands beside each `#[cluster]` program.
#[cfg(feature = "cluster")]
#[doc(hidden)]
#[macro_export]
macro_rules! __require_cluster {
    () => {};
}

#[cfg(not(feature = "cluster"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __require_cluster {
    () => {
        ::core::compile_error!("`#[cluster]` needs the `cluster` feature of the terrine crate");
    };
}

/// Keeps its items only if the feature `files` is on, which the macro's crate cannot see.
#[cfg(feature = "files")]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_files {
    ($($items:tt)*) => { $($items)* };
}

#[cfg(not(feature = "files"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __with_files {
    ($($items:tt)*) => {};
}

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");

/// The support for Soufflé's dialect.
pub mod souffle {
    pub use crate::souffle::*;
}
