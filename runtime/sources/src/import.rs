//! Takes a source's rows as the text of their cells, and gives each fault its source, row and
//! column.

use std::collections::BTreeSet;
use std::fmt::Write;

use terrine_common::Error;
use terrine_text::files::cell_type::CellType;
use terrine_text::files::header::warn_if_swapped;
use terrine_text::files::numerals::respelled;
use terrine_text::files::read::{Parse, Refusal};
use terrine_text::files::split::{Cells, RowCells};
use terrine_text::files::{column_label, excerpt};

use super::source::Source;

/// The columns that a document's tree has, after an optional one for the document's name.
const TREE: [&str; 6] = ["id", "parent", "position", "kind", "name", "value"];

pub(super) struct Import<'a, 'p> {
    pub source: &'a Source,
    pub names: &'a [&'a str],
    pub types: &'a [CellType],
    parse: &'a mut Parse<'p>,
    /// The current one, counted from one. A reader that passes over rows counts them too.
    pub row: usize,
    text: String,
    cells: Cells,
    order: Vec<usize>,
}

/// One row of a document's tree.
pub(super) struct TreeNode<'a> {
    /// Zero for a root.
    pub parent: usize,
    pub position: usize,
    pub kind: &'a str,
    pub name: &'a str,
    pub value: &'a str,
}

impl<'a, 'p> Import<'a, 'p> {
    pub fn new(
        source: &'a Source,
        names: &'a [&'a str],
        types: &'a [CellType],
        parse: &'a mut Parse<'p>,
    ) -> Self {
        Self {
            source,
            names,
            types,
            parse,
            row: 0,
            text: String::new(),
            cells: Cells::default(),
            order: (0..types.len()).collect(),
        }
    }

    /// `cell` appends the text of a column, or says why there is none.
    pub fn add(
        &mut self,
        mut cell: impl FnMut(usize, CellType, &mut String) -> Result<(), String>,
    ) -> Result<(), Error> {
        self.row += 1;
        self.text.clear();
        self.cells.clear();
        for (column, &ty) in self.types.iter().enumerate() {
            let start = self.text.len();
            cell(column, ty, &mut self.text).map_err(|cause| self.refuse(column, &cause))?;
            let plain = match (ty, &self.text[start..]) {
                (CellType::Boolean, "0") => Some("false".into()),
                (CellType::Boolean, "1") => Some("true".into()),
                // Here, unlike in a delimited file, a point never marks thousands.
                (_, text) if ty.is_integer() && text.ends_with(".000") => respelled(text, ty),
                _ => None,
            };
            if let Some(plain) = plain {
                self.text.replace_range(start.., &plain);
            }
            self.cells.push(start..self.text.len());
        }
        let record = RowCells {
            text: &self.text,
            cells: &self.cells,
            order: &self.order,
        };
        match (self.parse)(&record, true) {
            Ok(()) => Ok(()),
            Err(Refusal { column, cause }) => {
                Err(self.refuse(column, &format!("{} {cause}", excerpt(record.get(column)))))
            }
        }
    }

    pub fn check_tree(&self) -> Result<(), Error> {
        if (TREE.len()..=TREE.len() + 1).contains(&self.types.len()) {
            return Ok(());
        }
        let cause = format!(
            "a tree has the columns ({}), perhaps after one for the document, but the relation has {}",
            TREE.join(", "),
            self.types.len()
        );
        Err(self.source.malformed(cause))
    }

    /// Gives its id.
    pub fn add_node(&mut self, node: &TreeNode<'_>) -> Result<usize, Error> {
        let (id, source, skipped) = (self.row + 1, self.source, TREE.len() + 1 - self.types.len());
        self.add(|column, _, out| {
            match column + skipped {
                0 => out.push_str(&source.place()),
                at @ 1..=3 => _ = write!(out, "{}", [id, node.parent, node.position][at - 1]),
                at => out.push_str([node.kind, node.name, node.value][at - 4]),
            }
            Ok(())
        })?;
        Ok(id)
    }

    /// For each column, its place among the `found` ones: by name if they have all names, or else
    /// in order.
    pub fn match_columns(&self, found: &[&str]) -> Result<Vec<usize>, Error> {
        let place = |name: &&str| {
            let exact = found.iter().position(|own| own == name);
            exact
                .or_else(|| found.iter().position(|own| own.eq_ignore_ascii_case(name)))
                .filter(|_| !name.is_empty())
        };
        // Columns like `x` and `X` must not both get the same one.
        let is_whole = |places: &[usize]| BTreeSet::from_iter(places).len() == self.types.len();
        match self.names.iter().map(place).collect::<Option<Vec<_>>>() {
            Some(places) if is_whole(&places) => Ok(places),
            _ => self.columns_in_order(found),
        }
    }

    pub fn columns_in_order(&self, found: &[&str]) -> Result<Vec<usize>, Error> {
        if found.len() == self.types.len() || self.types.is_empty() {
            let remedy = "a `query` can select them in another order, or under other names";
            warn_if_swapped(&self.source.name(), found, self.names, remedy);
            return Ok(self.order.clone());
        }
        let cause = format!(
            "it has the columns ({}), but the relation has {}: ({})",
            found.join(", "),
            self.types.len(),
            self.names.join(", ")
        );
        Err(self.source.malformed(cause))
    }

    fn refuse(&self, column: usize, cause: &str) -> Error {
        let column = column_label(column, self.names.get(column));
        self.source
            .malformed(format!("row {}, {column}: {cause}", self.row))
    }

    /// For a fault of the whole row that is about to be added.
    pub fn refuse_next(&self, cause: &str) -> Error {
        self.source
            .malformed(format!("row {}: {cause}", self.row + 1))
    }
}
