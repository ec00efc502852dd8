//! The search that a compiled *witness* rule reports to.
//!
//! A witness rule is a copy of a rule that derives nothing, and looks for one derivation of one
//! row. To explain `path(1, 3)` by `path(x, z) :- path(x, y), edge(y, z)`, it calls:
//!
//! ```text
//! goal(0), goal(1)           which give x = 1 and z = 3
//! premise(0, path, [1, 2])   true if path(1, 2) is lower than path(1, 3)
//! premise(1, edge, [2, 3])   likewise
//! proved(..)                 which hands over the trail with both premises
//! ```
//!
//! A *check*, which runs only some of a rule's code to find out why a row is missing, reports here
//! too.

use std::fmt::{Debug, Write};

use terrine_common::Error;
use terrine_plan::RelationId;

use crate::storage::Word;

/// A row of a relation, in column order.
pub(crate) type Fact = (RelationId, Vec<Word>);

/// The premises and other items that have held so far in one attempt, by their positions in the
/// rule.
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
    /// Tells whether a row's height is low enough for the row to be a premise of the goal.
    pub(crate) is_lower: &'a dyn Fn(RelationId, &[Word]) -> bool,
    pub(crate) trail: &'a mut Trail,
    /// Takes the merged value and the trail of a derivation. Returns true if the search is over.
    pub(crate) found: &'a mut dyn FnMut(Word, &Trail) -> bool,
    pub(crate) on_stage: OnStage<'a>,
}

/// A callback for each stage of a check that holds. It takes the stage's number, and the words and
/// values that the stage has bound. It returns true if the check should go on.
pub(crate) type OnStage<'a> = &'a dyn Fn(usize, &[Word], &[&dyn Debug]) -> Result<bool, Error>;

impl WitnessSearch<'_> {
    fn put(&mut self, position: usize, part: ProofPart) {
        let parts = &mut self.trail.0;
        parts.resize(parts.len().max(position + 1), None);
        parts[position] = Some(part);
    }

    /// The word in one column of the row to prove. In a check, one of the check's inputs.
    #[must_use]
    pub fn goal(&self, column: usize) -> Word {
        self.goal[column]
    }

    /// Records a row as the premise at `position`, if the row's height is low enough. Returns true
    /// if the row was recorded.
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

    /// Reports that a stage of a check has held. Returns true if the check should go on.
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

    /// A copy of the trail so far, for `restore`.
    #[must_use]
    pub fn save(&self) -> Trail {
        self.trail.clone()
    }

    /// Returns the trail to a state that `save` gave.
    pub fn restore(&mut self, trail: &Trail) {
        self.trail.clone_from(trail);
    }

    /// Reports that all items of the rule have held, with the head's merged `value`. Returns true
    /// if the search should stop.
    pub fn proved(&mut self, value: Word) -> bool {
        (self.found)(value, self.trail)
    }
}
