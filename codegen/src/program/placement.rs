//! Where the rows of a relation are in a cluster, and when a rule applies there.

use super::ids::RelationId;

/// Which processes hold a row.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Placement {
    /// All of them.
    Everywhere,
    /// The one that the values in these columns hash to, whatever their order. The columns ascend.
    Key(Vec<usize>),
    /// The one whose range has this column's value. The relations of a recursion share their
    /// ranges.
    Ranges(usize),
    /// It has no rules, and in each process one row with that process's number.
    Process,
}

impl Placement {
    /// The columns that choose a row's process, if each row has just one.
    pub fn key(&self) -> Option<&[usize]> {
        match self {
            Self::Key(columns) => Some(columns),
            Self::Ranges(column) => Some(std::slice::from_ref(column)),
            Self::Everywhere | Self::Process => None,
        }
    }
}

/// Why a cluster computes a relation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// A single process would too.
    Always,
    /// It is a copy, or a step within a rule, and is computed only for a rule that applies.
    Helper,
    /// The same, and only rules that are in reserve read it.
    Reserve,
}

/// Sizes are unknown until a run, so a rule may have two forms, of which one applies.
#[derive(Clone, Default)]
pub(crate) enum Condition {
    #[default]
    Always,
    /// It reads copies of these lower relations, all of which must be small.
    IfSmall(Vec<RelationId>),
    /// It is the reserve for such a rule.
    UnlessSmall(Vec<RelationId>),
}
