//! Streams the results of a SPARQL `SELECT`, in the W3C's `json` or `xml` format.
//!
//! The readers are strict about where a reply ends, so that one which is cut short is an error.
//! They are lenient about all else, because real servers add keys of their own, label blank nodes
//! like `nodeID://b1`, and hold IRIs with spaces. The `sparesults` crate refuses such a reply
//! whole, and trims the literals of XML.

mod json;
mod xml;

use std::io;

use oxrdf::{BlankNode, Literal, NamedNode, Term};
use terrine_common::Error;

pub(super) use self::json::read as json;
pub(super) use self::xml::read as xml;

/// Takes the parts of a reply.
pub(super) trait Visitor {
    /// Is called once, before any solution.
    fn variables(&mut self, names: &[String]) -> Result<(), Error>;
    fn solution(&mut self, bindings: &[Binding]) -> Result<(), Error>;
}

pub(super) enum Failure {
    Io(io::Error),
    Syntax(String),
    /// The reply is that of an `ASK`.
    Boolean,
    /// The error of the visitor.
    Refused(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl From<&str> for Failure {
    fn from(cause: &str) -> Self {
        Self::Syntax(cause.into())
    }
}

/// A variable and its value, as the reply spells them.
#[derive(Default)]
pub(super) struct Binding {
    pub variable: String,
    /// `uri`, `bnode` or `literal`.
    kind: String,
    value: Option<String>,
    language: Option<String>,
    datatype: Option<String>,
}

impl Binding {
    /// IRIs, labels and languages are taken as they are, whether or not RDF allows them.
    pub fn term(&self) -> Result<Term, String> {
        let value = || self.value.clone().ok_or("it has no value");
        let language = self.language.as_ref().filter(|tag| !tag.is_empty());
        Ok(match (self.kind.as_str(), language, &self.datatype) {
            ("uri", ..) => NamedNode::new_unchecked(value()?).into(),
            ("bnode", ..) => BlankNode::new_unchecked(value()?).into(),
            ("literal" | "typed-literal", Some(tag), _) => {
                Literal::new_language_tagged_literal_unchecked(value()?, tag.to_ascii_lowercase())
                    .into()
            }
            ("literal" | "typed-literal", None, Some(datatype)) => {
                Literal::new_typed_literal(value()?, NamedNode::new_unchecked(datatype)).into()
            }
            ("literal", None, None) => Literal::new_simple_literal(value()?).into(),
            (other, ..) => {
                return Err(format!(
                    "it is of the kind {other:?}, and no IRI, blank node or literal"
                ));
            }
        })
    }
}
