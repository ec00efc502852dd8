//! Converts relations to and from datafrog's, so that an analysis can move one stratum at a time.

use datafrog::Relation;

use crate::encoding::OrderedRow;
use crate::{Input, InputOutput, Output};

impl<R: OrderedRow + Ord> Input<R> {
    /// Adds the rows of a datafrog relation. Needs the `datafrog` feature.
    pub fn extend_from_datafrog(&mut self, relation: &Relation<R>) {
        self.extend(&relation.elements);
    }
}

impl<R: OrderedRow + Ord> InputOutput<R> {
    /// Adds the rows of a datafrog relation. Needs the `datafrog` feature.
    pub fn extend_from_datafrog(&mut self, relation: &Relation<R>) {
        self.input.extend_from_datafrog(relation);
    }
}

/// The result of the last run, for datafrog. Needs the `datafrog` feature.
impl<R: OrderedRow + Ord> From<&Output<R>> for Relation<R> {
    fn from(output: &Output<R>) -> Self {
        output.iter().collect()
    }
}

/// The result of the last run, for datafrog. Needs the `datafrog` feature.
impl<R: OrderedRow + Ord> From<&InputOutput<R>> for Relation<R> {
    fn from(relation: &InputOutput<R>) -> Self {
        Self::from(&relation.output)
    }
}
