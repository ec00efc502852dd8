//! Subsumption, as it was declared: a row goes if a different row of its relation is better.

use super::rule::{Atom, Item, Rule};

/// `loser <= winner :- conditions`.
#[derive(Clone)]
pub(crate) struct Subsumption {
    /// Its head is the loser. Its body has an atom for each of the two rows, and the conditions.
    pub rule: Rule,
    /// Has no wildcard.
    pub winner: Atom,
}

impl Subsumption {
    /// The positions in the body of the loser's atom and of the winner's.
    pub fn rows(&self) -> [usize; 2] {
        let is = |row: &Atom, item: &Item| {
            (item.as_atom()).is_some_and(|atom| {
                atom.relation == row.relation && atom.arguments == row.arguments
            })
        };
        let body = &self.rule.body;
        let loser = body.iter().position(|item| is(&self.rule.head, item));
        let winner = body.iter().rposition(|item| is(&self.winner, item));
        [loser, winner].map(|position| position.expect("the body has both rows"))
    }
}
