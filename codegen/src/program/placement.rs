//! Why a cluster computes a relation. Where its rows are is a `Placement`, as in the plan.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// A single process would too.
    Always,
    /// It is a copy, or a step within a rule, and is computed only for a rule that applies.
    Helper,
    /// The same, and only rules that are in reserve read it.
    Reserve,
}
