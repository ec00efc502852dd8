//! RDF, from a `document` or from the `results` of a `sparql` query. Both spell their `terms`
//! alike.

#[cfg(feature = "rdf")]
mod document;
#[cfg(feature = "sparql")]
mod results;
#[cfg(feature = "sparql")]
mod sparql;
mod terms;

#[cfg(feature = "rdf")]
pub(super) use document::{read, write};
#[cfg(feature = "sparql")]
pub(super) use sparql::select;
