//! Datalog compiled to Rust, for static analyses. Start at [`datalog!`], which turns rules into a
//! struct; the other items here are the types of its fields, options and results.
//!
//! | Feature | Default | Adds |
//! | --- | --- | --- |
//! | `parallel` | on | Threads, through rayon |
//! | `files` | on | Reading and writing fact files |
//! | `sqlite`, `postgres`, `json`, `rdf`, `sparql`, `xml` | off | That kind of `Source` for facts |
//! | `http`, `encoding` | off | Sources at URLs, and in legacy code pages |
//! | `cluster` | off | `#[cluster]`: runs in several processes |
//! | `regex` | off | `match` in Soufflé's dialect |
//! | `serde` | off | `Serialize` and `Deserialize` for [`Symbol`], the floats, [`Term`] and [`Flat`] |
//! | `datafrog` | off | Conversions to and from datafrog's relations |

#![deny(unsafe_code)]
// The storage and the engine have no gates on the small parts that only files or clusters use. The
// build with all features finds what is really unused.
#![cfg_attr(
    not(all(feature = "__command", feature = "cluster", feature = "__any_source")),
    allow(dead_code, unused_imports)
)]

mod aggregate;
mod attempt;
mod clock;
#[cfg(feature = "datafrog")]
mod datafrog;
mod encoding;
mod engine;
mod fields;
#[cfg(feature = "files")]
mod files;
#[cfg(feature = "__command")]
mod inspect;
mod integer;
mod memory;
mod options;
mod probes;
mod proof;
mod rehearsal;
#[cfg(feature = "serde")]
mod serde;
mod souffle;
mod stats;
mod storage;
mod support;
mod trace;
mod tuning;
mod values;

pub use encoding::Id;
pub use fields::{Changes, Input, InputOutput, Output, Rows};
pub use options::{CancelToken, Options, Progress};
pub use proof::{Proof, WhyNot};
pub use stats::Stats;
pub use terrine_common::{Error, ErrorKind};
#[cfg(feature = "cluster")]
pub use terrine_network::Cluster;
#[cfg(feature = "__any_source")]
pub use terrine_sources::Source;
#[cfg(feature = "files")]
pub use terrine_text::files::write::WriteOptions;
#[cfg(feature = "xml")]
pub use values::Xml;
pub use values::{F32, F64, Flat, Lattice, Symbol, Term};

#[doc = include_str!("datalog.md")]
#[macro_export]
macro_rules! datalog {
    ($($program:tt)*) => {
        $crate::__private::compile! { $crate; $($program)* }
    };
}

#[doc = include_str!("rules.md")]
#[macro_export]
macro_rules! rules {
    ($($rules:tt)*) => {
        $crate::__private::compile! { $crate; @__rules $($rules)* }
    };
}

/// What generated code calls. Not part of the API: it changes with the macro, in any release.
#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
