//! Words and rows as text.

use terrine_plan::{Definition, DomainPlace, Plan, RelationId};

use crate::engine::join::Fact;
use crate::storage::Word;

/// Returns the text of the value that a word stands for in a domain.
pub type Show<'a> = &'a dyn Fn(DomainPlace, Word) -> String;

#[derive(Clone, Copy)]
pub(crate) struct Printer<'a> {
    pub plan: &'static Plan,
    pub show: Show<'a>,
}

impl Printer<'_> {
    pub fn definition(&self, relation: RelationId) -> &'static Definition {
        let explanation = self.plan.explanation.as_ref();
        explanation
            .expect("only a program with `#[explain]` is asked")
            .of(relation)
    }

    /// Returns the text of each column of a row, or `None` for a column that has no word.
    pub fn columns(
        &self,
        relation: RelationId,
        row: impl IntoIterator<Item = Option<Word>>,
    ) -> Vec<Option<String>> {
        let columns = self.definition(relation).columns.iter().zip(row);
        columns
            .map(|(&domain, word)| Some((self.show)(domain, word?)))
            .collect()
    }

    /// Prints a row as an atom, with `_` for each column that has no word, as in `edge(1, _)`.
    pub fn atom(
        &self,
        relation: RelationId,
        row: impl IntoIterator<Item = Option<Word>>,
    ) -> String {
        let columns = self.columns(relation, row);
        let columns = Vec::from_iter(columns.iter().map(|text| text.as_deref().unwrap_or("_")));
        format!("{}({})", self.plan[relation].name, columns.join(", "))
    }

    pub fn fact(&self, (relation, row): &Fact) -> String {
        self.atom(*relation, row.iter().copied().map(Some))
    }
}
