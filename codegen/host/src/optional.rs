//! The crates beside the engine, under the names that `terrine::__private::optional` gives them.
//!
//! A library turns these on by features of the `terrine` crate. Here they are features of the host
//! alone, so cargo compiles the engine once, whichever of them a program needs.

#[cfg(feature = "cluster")]
pub use terrine_network as network;
#[cfg(feature = "regex")]
pub use terrine_patterns::Pattern;

#[cfg(feature = "regex")]
pub type Patterns = terrine_patterns::Patterns<terrine::Symbol>;

#[cfg(feature = "__any_source")]
pub const SOURCES: Option<&dyn terrine::__private::files::Sources> =
    Some(&terrine_sources::Directives);
