//! Joins the values of merged columns on behalf of the storage.
//!
//! A join can fail, but the storage needs a function that cannot, so `merger` bridges the two.

use terrine_common::Error;
use terrine_plan::RelationId;

use crate::engine::cells::Cells;
use crate::engine::limits::Limits;
use crate::storage::Word;

/// The part of a compiled program that knows its merged columns.
pub trait MergeValues {
    /// Joins two values of a relation's merged column. Fails if the result is a new value, and its
    /// dictionary already holds `most_values` values.
    fn merge(
        &self,
        relation: RelationId,
        values: [Word; 2],
        most_values: usize,
    ) -> Result<Word, Error>;

    /// The cells in which a lattice's values can grow in place. `None` if the relation is no
    /// lattice, or its type is stored with no dictionary.
    fn cells(&self, relation: RelationId) -> Option<&dyn Cells>;
}

/// Returns a function that joins two values of the relation's merged column, and cannot fail.
///
/// If a join fails, the function returns the left value, and the run ends with the error at its
/// next check of the limits. The left value was really derived, so no rule sees a value that it
/// could not have seen otherwise.
#[inline]
pub(super) fn merger<'a, R: MergeValues + ?Sized>(
    rules: &'a R,
    relation: RelationId,
    limits: &'a Limits<'a>,
) -> impl Fn(Word, Word) -> Word + 'a {
    move |left, right| {
        let merged = rules.merge(relation, [left, right], limits.tuning.most_values);
        merged
            .inspect_err(|error| limits.fail(error))
            .unwrap_or(left)
    }
}
