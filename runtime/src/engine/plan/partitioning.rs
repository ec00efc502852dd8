//! What the plan of a program for a cluster has besides.

use super::read::readable;
use crate::engine::ids::RelationId;

readable! {
    pub struct Partitioning {
        /// One for each of the plan's relations, rules and types of record.
        pub relations: &'static [Placed],
        pub rules: &'static [Sited],
        pub records: &'static [RecordDomains],
    }

    pub struct Placed {
        pub placement: Placement,
        /// Whether it is computed only for a rule that applies.
        pub is_helper: bool,
        /// That of each column, among all domains.
        pub domains: &'static [usize],
    }

    /// Which processes hold a row.
    pub enum Placement {
        Everywhere,
        /// The one that the values in these columns hash to, whatever their order.
        Key(&'static [u8]),
        /// The one whose range has this column's word. The relations of a stratum share their
        /// ranges.
        Ranges(u8),
        /// Each has one row, with its number.
        Process,
    }

    pub struct Sited {
        pub condition: Condition,
        /// The relation of each atom, at any depth. Those that are partitioned have the same key.
        pub reads: &'static [RelationId],
    }

    /// When a rule applies.
    pub enum Condition {
        Always,
        IfSmall(&'static [RelationId]),
        UnlessSmall(&'static [RelationId]),
    }

    pub struct RecordDomains {
        pub whole: usize,
        /// The variants that rules name, each with the domains of its fields.
        pub variants: &'static [(u32, &'static [usize])],
    }
}
