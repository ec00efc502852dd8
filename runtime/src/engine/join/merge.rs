//! Joins the values of merged columns for the storage, which cannot fail in doing so.

use terrine_common::Error;
use terrine_plan::RelationId;

use crate::engine::cells::Cells;
use crate::engine::limits::Limits;
use crate::storage::Word;

/// The part of a compiled program that knows its merged columns.
pub trait MergeValues {
    /// Joins two values of a relation's merged column. Fails if the result is new to a dictionary
    /// that has `most_values` already.
    fn merge(
        &self,
        relation: RelationId,
        values: [Word; 2],
        most_values: usize,
    ) -> Result<Word, Error>;

    /// Those for a lattice's values, unless its type is stored with no dictionary.
    fn cells(&self, relation: RelationId) -> Option<&dyn Cells>;
}

/// If a join fails, the left value stands in for it, and the run ends at its next check. That value
/// was derived, so no rule sees one that it could not have seen.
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
