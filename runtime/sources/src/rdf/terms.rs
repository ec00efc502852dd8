//! Between RDF terms and cells. Text is spelled as in N-Triples, and a number is a literal's value.

use std::collections::HashMap;
use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term, TermRef};
use terrine_text::files::cell_type::CellType;
use terrine_text::files::excerpt;

use crate::source::Source;

/// Spells the terms of one file or reply.
pub(super) struct Speller {
    wants_values: bool,
    scope: u64,
    /// A parser makes up random labels, so blank nodes are numbered as they come.
    blank_nodes: HashMap<String, usize>,
}

impl Speller {
    /// Two spellers share their blank nodes if they have the same `scope`.
    pub fn new(source: &Source, scope: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        scope.hash(&mut hasher);
        Self {
            wants_values: source.option("values") == Some("true"),
            scope: hasher.finish(),
            blank_nodes: HashMap::new(),
        }
    }

    pub fn number(&mut self, label: &str) -> usize {
        let next = self.blank_nodes.len();
        self.blank_nodes
            .get(label)
            .copied()
            .unwrap_or_else(|| *self.blank_nodes.entry(label.into()).or_insert(next))
    }

    pub fn spell(
        &mut self,
        term: TermRef<'_>,
        ty: CellType,
        out: &mut String,
    ) -> Result<(), String> {
        match (term, matches!(ty, CellType::Text)) {
            (TermRef::BlankNode(node), true) => {
                let number = self.number(node.as_str());
                _ = write!(out, "_:b{:016x}n{number}", self.scope);
            }
            (_, true) if !self.wants_values => _ = write!(out, "{term}"),
            (TermRef::NamedNode(iri), true) => out.push_str(iri.as_str()),
            (TermRef::Literal(literal), _) => out.push_str(literal.value()),
            _ => return Err(format!("{} is not a literal", excerpt(&term.to_string()))),
        }
        Ok(())
    }
}

pub(super) fn term_of(cell: &str, ty: CellType) -> Result<Term, String> {
    let datatype = match ty {
        CellType::Text => {
            return cell.parse().map_err(|cause| {
                format!(
                    "{} is not spelled as <iri>, _:label or \"literal\": {cause}",
                    excerpt(cell)
                )
            });
        }
        CellType::Term(_) => xsd::STRING,
        CellType::F32 => xsd::FLOAT,
        CellType::F64 => xsd::DOUBLE,
        CellType::Boolean => xsd::BOOLEAN,
        _ => xsd::INTEGER,
    };
    let value = if ["inf", "-inf"].contains(&cell) {
        cell.to_ascii_uppercase()
    } else {
        cell.into()
    };
    Ok(Literal::new_typed_literal(value, datatype).into())
}
