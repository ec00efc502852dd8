//! What a plan says of ranges: ordered indexes, the loops over them, and how comparisons cut those
//! short.

pub(crate) use terrine_plan::OrderedId;

use super::domains::Encoding;
use crate::program::{RelationId, Var};

/// Some columns of a relation: a key, and entries that are sorted by the value of their first.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct OrderedIndex {
    pub relation: RelationId,
    pub key: Vec<usize>,
    pub entry: Vec<usize>,
    pub first: ValueOrder,
    /// If an entry's second column is searched: the order in which great values are looked for.
    pub second: Option<ValueOrder>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ValueOrder {
    /// The first of its domain.
    pub encoding: Encoding,
    /// As IEEE 754 says, and not as the type's `Ord` does.
    pub is_float: bool,
    pub reversed: bool,
}

/// A loop over an ordered index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RangeId(pub usize);

/// The entries of one key.
pub(crate) struct RangeSource {
    pub index: OrderedId,
    /// Read by a negation or an aggregate.
    pub settled: bool,
    pub key: Vec<Var>,
}

/// What a comparison tells an enclosing range. All else that it reads stays the same in that loop.
#[derive(Clone, Copy)]
pub(crate) struct Narrowing {
    pub range: RangeId,
    /// The range's variable, and whether it is in the comparison's left side.
    pub var: Var,
    pub on_left: bool,
    pub cut: Cut,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cut {
    /// Once the comparison holds, it holds for all later entries.
    Start,
    /// Once it fails, it fails for all later entries.
    End,
    /// The same as `Start`, for the greatest second column in any stretch of entries.
    Second,
    /// The side is a sum, which rises or falls by as much as the variable moves, and may wrap.
    Sum { rises: bool },
}
