//! The variants of rules by which a run follows removals, and changes under negations and
//! aggregates.

use super::ids::RelationId;
use super::rule::Rule;

/// Its first item is the atom that drives it, whose relation need not have the driver's rows.
#[derive(Clone)]
pub(crate) struct UpkeepRule {
    pub rule: Rule,
    /// A relation of the stratum that it serves.
    pub owner: RelationId,
    pub purpose: Purpose,
    /// Whether all that is no atom waits for the items to its left, as partial code does.
    pub is_guarded: bool,
}

#[derive(Clone)]
pub(crate) enum Purpose {
    /// Evaluates the rule where rows of this relation, which it negates or aggregates, make a
    /// difference. If it is not `driven`, that is everywhere, and it has no driving atom.
    Trigger { relation: RelationId, driven: bool },
    /// Derives those of some rows of the head that the rule gives.
    Rederivation { recursive: bool },
    /// Lists the rule's instances for such rows. It has the head and then the atoms of the stratum,
    /// each with the columns of an instance that its own columns are.
    Grounding(Vec<(RelationId, Vec<usize>)>),
}
