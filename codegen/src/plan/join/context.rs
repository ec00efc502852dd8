//! What stays the same while the bodies within one rule are planned.

use super::strategy::Strategy;
use crate::plan::domains::{Domains, Encoding};
use crate::plan::indexes::Indexes;
use crate::plan::step::{Conclusion, Join, SetId, Step, Waste};
use crate::plan::survey::Survey;
use crate::program::{RelationId, Rule, Var, VarSet};

/// What the plans of all bodies within one rule share.
pub(super) struct RuleContext<'a, 'p> {
    pub survey: &'a Survey<'p>,
    pub domains: &'a Domains<'p>,
    pub indexes: &'a mut Indexes,
    pub rule: &'p Rule,
    pub is_guarded: bool,
    pub strategy: Strategy,
    pub spared: &'a [RelationId],
    pub encodings: Vec<Option<Encoding>>,
    pub sets: usize,
    pub waste: Waste,
    pub filters_product: bool,
    /// The variables that stand for constants, which are bound before all else.
    pub constants: VarSet,
    /// Those, and the others that the body sets to a constant. They select no more than a constant
    /// does.
    pub fixed: VarSet,
}

impl<'a, 'p> RuleContext<'a, 'p> {
    pub fn new(
        rule: &'p Rule,
        survey: &'a Survey<'p>,
        domains: &'a Domains<'p>,
        indexes: &'a mut Indexes,
    ) -> Self {
        Self {
            survey,
            domains,
            indexes,
            rule,
            is_guarded: false,
            strategy: Strategy::FIRST,
            spared: &[],
            encodings: domains.of_variables(rule),
            sets: 0,
            waste: Waste::None,
            filters_product: false,
            constants: VarSet::new(),
            fixed: VarSet::new(),
        }
    }

    pub fn finish(self, steps: Vec<Step<'p>>, conclusion: Conclusion) -> Join<'p> {
        Join {
            steps,
            conclusion,
            waste: self.waste,
            filters_product: self.filters_product,
            encodings: self.encodings,
        }
    }

    pub fn fresh(&mut self, encoding: Encoding) -> Var {
        self.encodings.push(Some(encoding));
        Var(self.encodings.len() - 1)
    }

    pub fn note_waste(&mut self, waste: Waste) {
        self.waste = self.waste.max(waste);
    }

    pub fn fresh_set(&mut self) -> SetId {
        self.sets += 1;
        SetId(self.sets - 1)
    }

    /// Whether both are words that are equal exactly when their values are.
    pub fn same_domain(&self, left: Var, right: Var) -> bool {
        let domain = |var: Var| self.encodings[var.0].map(|encoding| self.domains.leader(encoding));
        domain(left).is_some() && domain(left) == domain(right)
    }
}

/// What kind of body is being planned.
#[derive(Clone, Copy, Default)]
pub(super) struct Mode {
    /// Inside a negation or an aggregate.
    pub settled: bool,
    /// Wildcards are variables too.
    pub every_match: bool,
    /// Each item is recorded for a proof.
    pub witness: bool,
}
