//! How each relation differs from what the last run left.

use crate::engine::ids::{IdVec, RelationId};
use crate::storage::Table;

#[derive(Default)]
pub(crate) enum Change {
    #[default]
    None,
    /// A given relation has rows after this many.
    Appended(usize),
    /// A derived relation has gained these.
    Gained(Table),
    /// It may have lost rows.
    Replaced,
}

pub(crate) type Changes = IdVec<RelationId, Change>;
