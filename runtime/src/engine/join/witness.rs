//! What a compiled *witness* rule reports to: a copy of a rule that derives nothing, and looks for
//! one derivation of one row. A *check*, which runs only some of a rule's code, reports here too.

use std::fmt::{Debug, Write};

use terrine_common::Error;
use terrine_plan::RelationId;

use crate::storage::Word;

/// A row of a relation, in column order.
pub(crate) type Fact = (RelationId, Vec<Word>);

/// What has held so far in one attempt, by position in the rule.
#[derive(Clone, Default)]
pub struct Trail(pub(crate) Vec<Option<ProofPart>>);

#[derive(Clone)]
pub(crate) enum ProofPart {
    Premise(Fact),
    Note(String),
}

/// One search for a derivation.
pub struct WitnessSearch<'a> {
    pub(crate) goal: &'a [Word],
    /// Whether a row is low enough to be a premise.
    pub(crate) is_lower: &'a dyn Fn(RelationId, &[Word]) -> bool,
    pub(crate) trail: &'a mut Trail,
    /// Takes a derivation and its merged value, and tells whether the search is over.
    pub(crate) found: &'a mut dyn FnMut(Word, &Trail) -> bool,
    pub(crate) on_stage: OnStage<'a>,
}

/// Takes the number of a check's stage that held, and what that bound. Tells whether to go on.
pub(crate) type OnStage<'a> = &'a dyn Fn(usize, &[Word], &[&dyn Debug]) -> Result<bool, Error>;

impl WitnessSearch<'_> {
    fn put(&mut self, position: usize, part: ProofPart) {
        let parts = &mut self.trail.0;
        parts.resize(parts.len().max(position + 1), None);
        parts[position] = Some(part);
    }

    /// A column of the row to prove, or an input of a check.
    #[must_use]
    pub fn goal(&self, column: usize) -> Word {
        self.goal[column]
    }

    /// Records a premise, if it is low enough.
    pub fn premise(&mut self, position: usize, relation: RelationId, row: &[Word]) -> bool {
        let row = if row.is_empty() { &[0] } else { row };
        let is_low = (self.is_lower)(relation, row);
        if is_low {
            self.put(position, ProofPart::Premise((relation, row.to_vec())));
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
        self.put(position, ProofPart::Note(note));
    }

    /// A stage of a check held. Returns whether to go on to the next.
    pub fn stage(
        &self,
        number: usize,
        words: &[Word],
        values: &[&dyn Debug],
    ) -> Result<bool, Error> {
        (self.on_stage)(number, words, values)
    }

    /// Forgets what the items at these positions recorded in an earlier attempt.
    pub fn forget(&mut self, positions: &[usize]) {
        for &position in positions {
            self.trail.0.get_mut(position).map(Option::take);
        }
    }

    /// What is recorded.
    #[must_use]
    pub fn save(&self) -> Trail {
        self.trail.clone()
    }

    /// Returns to what was recorded earlier.
    pub fn restore(&mut self, trail: &Trail) {
        self.trail.clone_from(trail);
    }

    /// All items held. Returns whether to stop.
    pub fn proved(&mut self, value: Word) -> bool {
        (self.found)(value, self.trail)
    }
}
