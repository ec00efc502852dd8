//! Where the rows of a program for a cluster are, and which of its rules apply.
//!
//! A domain goes here by its position among all domains, taken type by type.

use crate::codec::coded;
use crate::ids::RelationId;

coded! {
    /// Each list has one entry for each entry of the plan's list of the same name.
    pub struct Partitioning {
        pub relations: Vec<Placed>,
        pub rules: Vec<Sited>,
        pub records: Vec<RecordDomains>,
    }

    pub struct Placed {
        pub placement: Placement,
        /// True if the relation is computed only when a rule that reads it applies.
        pub is_helper: bool,
        /// The domain of each column.
        pub domains: Vec<usize>,
    }

    /// Which processes hold a row.
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub enum Placement {
        Everywhere,
        /// The process that the values in these columns hash to, whatever their order. The columns
        /// ascend.
        Key(Vec<usize>),
        /// The process whose range has the word in this column. The relations of a stratum share
        /// their ranges.
        Ranges(usize),
        /// The relation has no rules. Each process holds one row, with the process's own number.
        Process,
    }

    pub struct Sited {
        pub condition: Condition,
        /// The relation of each atom, at any depth. The partitioned ones all have the same key.
        pub reads: Vec<RelationId>,
    }

    /// When a rule applies. Sizes are unknown until a run, so a rule may have two forms, of which
    /// exactly one applies.
    #[derive(Clone, Default)]
    pub enum Condition {
        #[default]
        Always,
        /// The rule reads copies of these lower relations, all of which must be small.
        IfSmall(Vec<RelationId>),
        /// The rule is the reserve for a rule with `IfSmall`.
        UnlessSmall(Vec<RelationId>),
    }

    pub struct RecordDomains {
        pub whole: usize,
        /// The variants that rules name.
        pub variants: Vec<VariantDomains>,
    }

    pub struct VariantDomains {
        pub variant: u32,
        pub fields: Vec<usize>,
    }
}

impl Placement {
    /// The columns that choose a row's process, if each row is in just one process.
    #[must_use]
    pub fn key(&self) -> Option<&[usize]> {
        match self {
            Self::Key(columns) => Some(columns),
            Self::Ranges(column) => Some(std::slice::from_ref(column)),
            Self::Everywhere | Self::Process => None,
        }
    }
}
