//! A document as one value, for inline rules.

use std::str::FromStr;

use terrine_common::Error;
use terrine_sources::{XmlStep as Step, visit_xml};

use super::{Symbol, Term};

/// A node of an XML document. Parsing a document's text gives its root element.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Xml {
    /// A tag with its contents. Names keep their prefixes.
    Element {
        /// That of the tag.
        name: Symbol,
        /// Their names and values, as they are ordered in the tag.
        attributes: Vec<(Symbol, Symbol)>,
        /// With no comments and no processing instructions.
        children: Vec<Term<Xml>>,
    },
    /// All the text between two tags.
    Text(Symbol),
}

impl FromStr for Xml {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (mut open, mut root) = (Vec::new(), None);
        let mut visit = |step| {
            let finished = match step {
                Step::Start(name, attributes) => {
                    let attributes = attributes
                        .iter()
                        .map(|(name, value)| (name.as_str().into(), value.as_str().into()))
                        .collect();
                    return open.push(Self::Element {
                        name: name.as_str().into(),
                        attributes,
                        children: Vec::new(),
                    });
                }
                Step::Text(text) => Some(Self::Text(text.as_str().into())),
                Step::End => open.pop(),
            };
            match open.last_mut() {
                Some(Self::Element { children, .. }) => children.extend(finished.map(Term::from)),
                _ => root = finished,
            }
        };
        visit_xml(text, &mut visit)?;
        Ok(root.expect("the walk has checked that there is one"))
    }
}
