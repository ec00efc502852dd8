//! The numbers into which names are resolved.

pub(crate) use terrine_plan::RelationId;

/// A position among a rule's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(pub usize);
