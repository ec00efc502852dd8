//! Rows in other places than a delimited file: databases, documents and servers.
//!
//! A `source` says where they are, and `route` picks the module for its kind. That module gives the
//! text of each cell to an `import`, which parses it as a file's cell, or takes the text from an
//! `export`. What it writes stays unsaved until all outputs are written. A message names a source
//! only by `Source::name`, which holds no secret.
//!
//! This crate is a part of Terrine, and its API may change in any release.

#![forbid(unsafe_code)]
#![cfg_attr(
    not(all(
        feature = "json",
        feature = "postgres",
        feature = "rdf",
        feature = "sparql",
        feature = "sqlite",
        feature = "xml"
    )),
    allow(
        dead_code,
        unused_variables,
        reason = "the kinds of source share their parts"
    )
)]

mod bytes;
#[cfg(feature = "encoding")]
mod encoding;
mod export;
#[cfg(feature = "http")]
mod http;
mod import;
#[cfg(feature = "json")]
mod json;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(any(feature = "rdf", feature = "sparql"))]
mod rdf;
mod route;
mod source;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(feature = "xml")]
mod xml;

pub use route::{Directives, open, write};
pub use source::Source;
#[cfg(feature = "xml")]
pub use xml::{Step as XmlStep, visit as visit_xml};

const NULL: &str = "it is NULL; a `query` can leave it out, or replace it with `coalesce`";

/// An SQL identifier.
fn quoted_name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

#[cfg(feature = "__tls")]
#[allow(
    deprecated,
    reason = "the other provider adds a large C library to each first build"
)]
fn cryptography() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

/// An error with all its causes. quick-xml's own message is only a heading, like "ill-formed XML".
fn with_causes(error: &dyn std::error::Error) -> String {
    let chain = std::iter::successors(Some(error), |&error| error.source());
    Vec::from_iter(chain.map(ToString::to_string)).join(": ")
}

/// This package's folder, from which the command's build script takes the source.
#[cfg(feature = "__source")]
pub const SOURCE_DIR: &str = env!("CARGO_MANIFEST_DIR");
