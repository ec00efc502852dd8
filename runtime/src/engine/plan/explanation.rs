//! What a program with `#[explain]` knows of its rules as they were written.
//!
//! A variable goes by its position in its clause.

use super::read::readable;
use crate::engine::ids::{PlanId, RelationId, VersionId};

readable! {
    pub struct Explanation {
        /// One for each of the plan's relations.
        pub definitions: &'static [Definition],
    }

    pub struct Definition {
        pub columns: &'static [DomainPlace],
        /// Whether it is the user's.
        pub is_declared: bool,
        /// Whether a run computes all its rows. Only then has it clauses.
        pub is_computed: bool,
        pub has_facts: bool,
        pub rules: &'static [Clause],
        pub subsumptions: &'static [Clause],
    }

    /// A type, and a position among the domains of that type.
    #[derive(Clone, Copy)]
    pub struct DomainPlace {
        pub ty: usize,
        pub position: usize,
    }

    /// A rule, or one of its alternatives.
    pub struct Clause {
        /// None if it only copies the relation's input.
        pub text: Option<&'static str>,
        pub head: &'static [usize],
        /// In a subsumption: the row that is better than the head.
        pub winner: &'static [usize],
        pub variables: &'static [Variable],
        /// In an order in which each can run.
        pub premises: &'static [Premise],
        pub checks: &'static [Check],
    }

    pub struct Variable {
        pub name: Option<&'static str>,
        /// None if it stands in no column. Only a check then has its value.
        pub domain: Option<DomainPlace>,
    }

    pub struct Premise {
        pub test: Test,
        pub text: &'static str,
        pub variables: &'static [usize],
        /// The variable with no name for whose value `text` stands.
        pub target: Option<usize>,
        /// Whether it is only a constant, a pattern or an expression within another.
        pub is_part: bool,
        /// Whether it must not see values that earlier premises rule out.
        pub is_guarded: bool,
    }

    pub enum Test {
        Atom { relation: RelationId, arguments: &'static [Option<usize>] },
        Same { left: usize, right: usize },
        /// A negation: one atom, and the parts of its arguments.
        Absent(&'static [Premise]),
        /// That stage of any one of these checks.
        Code { stage: usize, checks: &'static [usize] },
    }

    /// A version that runs some premises one after another, and reports each that holds.
    pub struct Check {
        pub version: VersionId,
        pub inputs: &'static [usize],
        pub stages: &'static [Stage],
    }

    pub struct Stage {
        pub needs: &'static [usize],
        pub gives: &'static [usize],
        /// The variables of no column that it binds.
        pub values: &'static [usize],
    }
}

impl Explanation {
    pub(crate) fn of(&self, relation: RelationId) -> &'static Definition {
        &self.definitions[relation.position()]
    }
}
