//! The rules as the user wrote them, from which a program with `#[explain]` tells why a row is
//! missing.
//!
//! A variable goes by its position in `Clause::variables`. The rule `far(x) :- edge(x, y), y > 9`
//! becomes a clause with two premises. The engine matches the atom `edge(x, y)` itself. It cannot
//! run `y > 9`, so that premise names a *check*, which is a compiled version that reports whether
//! the code held.

use crate::codec::coded;
use crate::ids::{RelationId, VersionId};
use crate::tables::DomainPlace;

coded! {
    pub struct Explanation {
        /// One for each of the plan's relations.
        pub definitions: Vec<Definition>,
    }

    pub struct Definition {
        pub columns: Vec<DomainPlace>,
        /// True if the user declared the relation.
        pub is_declared: bool,
        /// True if a run computes all rows of the relation. Any other relation has no clauses.
        pub is_computed: bool,
        pub has_facts: bool,
        pub rules: Vec<Clause>,
        pub subsumptions: Vec<Clause>,
    }

    /// A rule, or one of its alternatives.
    pub struct Clause {
        /// None if the clause only copies the relation's input.
        pub text: Option<String>,
        pub head: Vec<usize>,
        /// In a subsumption, the variables of the row that is better than the head.
        pub winner: Vec<usize>,
        pub variables: Vec<Variable>,
        /// In an order in which each premise has the values that it needs.
        pub premises: Vec<Premise>,
        pub checks: Vec<Check>,
    }

    pub struct Variable {
        pub name: Option<String>,
        /// None if the variable stands in no column. Then only a check has its value.
        pub domain: Option<DomainPlace>,
    }

    pub struct Premise {
        pub test: Test,
        pub text: String,
        pub variables: Vec<usize>,
        /// The unnamed variable whose value `text` stands for, if there is one.
        pub target: Option<usize>,
        /// True if the premise is only a constant, a pattern or an expression within another one.
        pub is_part: bool,
        /// True if the premise must not see values that earlier premises rule out.
        pub is_guarded: bool,
    }

    pub enum Test {
        Atom { relation: RelationId, arguments: Vec<Option<usize>> },
        Same { left: usize, right: usize },
        /// A negation: one atom, and the parts of the atom's arguments.
        Absent(Vec<Premise>),
        /// The premise is this stage of any one of these checks.
        Code { stage: usize, checks: Vec<usize> },
    }

    /// A version that runs some premises one after another, and reports each premise that holds.
    pub struct Check {
        pub version: VersionId,
        pub inputs: Vec<usize>,
        pub stages: Vec<Stage>,
    }

    /// The variables of one premise within a check.
    #[derive(Clone)]
    pub struct Stage {
        pub needs: Vec<usize>,
        pub gives: Vec<usize>,
        /// The variables that the stage binds and that stand in no column.
        pub values: Vec<usize>,
    }
}

impl Explanation {
    #[must_use]
    pub fn of(&self, relation: RelationId) -> &Definition {
        &self.definitions[relation.0]
    }
}
