//! The argument of `--explain`: a relation's name and the text of each value.

use std::fmt;
use std::str::FromStr;

use terrine::__private::{CellKind, SouffleCell};

pub struct RowText {
    text: String,
    relation: String,
    values: Vec<String>,
}

impl FromStr for RowText {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.trim().trim_end_matches('.').strip_suffix(')');
        let parts = parts.and_then(|rest| rest.split_once('('));
        let row = parts.and_then(|(relation, values)| {
            Some(Self {
                text: text.to_owned(),
                relation: relation.trim().to_owned(),
                values: split(values)?,
            })
        });
        row.ok_or(format!(
            "cannot read `{text}` as a row, such as `path(1, \"a\")`"
        ))
    }
}

/// Splits at the commas outside quotes and brackets, which must all be closed.
fn split(text: &str) -> Option<Vec<String>> {
    let mut values = Vec::new();
    let (mut start, mut depth, mut quoted) = (0, 0_usize, false);
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => quoted = !quoted,
            '\\' if quoted => drop(characters.next()),
            _ if quoted => {}
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.checked_sub(1)?,
            ',' if depth == 0 => {
                values.push(text[start..at].trim().to_owned());
                start = at + 1;
            }
            _ => {}
        }
    }
    if !text.trim().is_empty() {
        values.push(text[start..].trim().to_owned());
    }
    (depth == 0 && !quoted).then_some(values)
}

fn unquote(text: &str) -> Option<String> {
    let mut characters = text.strip_prefix('"')?.strip_suffix('"')?.chars();
    let mut plain = String::new();
    while let Some(character) = characters.next() {
        plain.push(match character {
            '\\' => match characters.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                other => other,
            },
            other => other,
        });
    }
    Some(plain)
}

impl RowText {
    pub fn relation(&self) -> &str {
        &self.relation
    }

    pub fn expect_columns(&self, expected: usize) -> Result<(), String> {
        let (relation, found) = (&self.relation, self.values.len());
        if found == expected {
            return Ok(());
        }
        Err(format!(
            "`{relation}` has {expected} columns, but `{self}` has {found}"
        ))
    }

    /// The value in a column that [`RowText::expect_columns`] has found. A symbol's quotes are optional.
    pub fn value<T: SouffleCell>(&self, column: usize) -> Result<T, String> {
        let text = &self.values[column];
        let symbol = unquote(text).filter(|_| T::KIND == CellKind::Symbol);
        T::parse(symbol.as_ref().unwrap_or(text))
            .map_err(|cause| format!("in `{self}`, `{text}` {cause}"))
    }

    /// The error for a row of no input or output.
    pub fn unknown(&self, known: &[&str]) -> String {
        let (relation, known) = (&self.relation, known.join(", "));
        format!("`{relation}` is not an input or an output; these are: {known}")
    }
}

impl fmt::Display for RowText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
