//! An atom as the user types it: a relation's name, and the text of each value or `_`.

use std::fmt;
use std::str::FromStr;

use terrine::__private::Atom;

#[derive(Clone)]
pub struct RowText {
    text: String,
    relation: String,
    columns: Vec<Option<String>>,
}

impl FromStr for RowText {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let parts = text.trim_end_matches(['.', ' ']).strip_suffix(')');
        let parts = parts.and_then(|rest| rest.split_once('('));
        let row = parts.and_then(|(relation, values)| {
            let columns = split(values)?
                .into_iter()
                .map(|value| Some(value).filter(|own| own != "_"));
            Some(Self {
                text: text.to_owned(),
                relation: relation.trim().to_owned(),
                columns: columns.collect(),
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

impl RowText {
    pub fn atom(&self) -> Atom<'_> {
        Atom {
            relation: &self.relation,
            columns: &self.columns,
        }
    }

    /// The text of each value, unless one is `_`.
    pub fn values(&self) -> Option<Vec<&str>> {
        self.columns.iter().map(Option::as_deref).collect()
    }

    /// The same row, where `_` is a symbol that lacks its quotes.
    pub fn without_wildcards(&self) -> Self {
        let columns = self
            .columns
            .iter()
            .map(|own| own.clone().or(Some("_".into())));
        Self {
            columns: columns.collect(),
            ..self.clone()
        }
    }
}

impl fmt::Display for RowText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
