//! What a compiled witness rule talks to while it looks for one derivation of one row.

use std::fmt::{Debug, Write};

use super::Sink;
use super::heights::Log;
use crate::storage::Word;

/// A row of a relation, in column order.
pub(crate) type Fact = (usize, Vec<Word>);

/// What has held so far in one attempt, by position in the rule.
#[derive(Clone, Default)]
pub struct Trail(pub(crate) Vec<Option<Part>>);

#[derive(Clone)]
pub(crate) enum Part {
    Premise(Fact),
    Note(String),
}

pub(crate) struct Search<'a> {
    pub goal: &'a [Word],
    /// Every premise must be lower than this.
    pub height: usize,
    pub log: &'a Log,
    pub trail: Trail,
    /// Takes a derivation and its merged value, and tells whether the search is over.
    pub found: &'a mut dyn FnMut(Word, &Trail) -> bool,
}

impl Search<'_> {
    fn put(&mut self, position: usize, part: Part) {
        let parts = &mut self.trail.0;
        parts.resize(parts.len().max(position + 1), None);
        parts[position] = Some(part);
    }
}

impl<'a> Sink<'a> {
    fn searching(&mut self) -> &mut Search<'a> {
        self.search
            .as_deref_mut()
            .expect("witness rules run only in a search")
    }

    /// A column of the row to prove.
    pub fn goal(&mut self, column: usize) -> Word {
        self.searching().goal[column]
    }

    /// Records a premise, if it is low enough.
    pub fn premise(&mut self, position: usize, relation: usize, row: &[Word]) -> bool {
        let (search, row) = (self.searching(), if row.is_empty() { &[0] } else { row });
        let is_low = search
            .log
            .height(relation, row)
            .is_some_and(|height| height < search.height);
        if is_low {
            search.put(position, Part::Premise((relation, row.to_vec())));
        }
        is_low
    }

    /// Records an item that held, with the values of its variables.
    pub fn note(&mut self, position: usize, text: &str, values: &[(&str, &dyn Debug)]) {
        let mut note = text.to_owned();
        for (number, (name, value)) in values.iter().enumerate() {
            let joint = if number == 0 { ", where" } else { "," };
            _ = write!(note, "{joint} {name} = {value:?}");
        }
        self.searching().put(position, Part::Note(note));
    }

    /// What is recorded.
    pub fn save(&mut self) -> Trail {
        self.searching().trail.clone()
    }

    /// Returns to what was recorded earlier.
    pub fn restore(&mut self, trail: &Trail) {
        self.searching().trail.clone_from(trail);
    }

    /// All items held. Returns whether to stop.
    pub fn proved(&mut self, value: Word) -> bool {
        let search = self.searching();
        (search.found)(value, &search.trail)
    }
}
