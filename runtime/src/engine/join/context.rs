//! What stays the same throughout a run.

use super::compiled::RulesRef;
use super::memos::Memos;
use super::merge::merger;
use crate::engine::ids::RelationId;
use crate::engine::limits::{Limits, RunPosition};
use crate::engine::parallel::{Inserter, Threads};
use crate::engine::plan::Plan;
use crate::storage::Word;
use crate::tuning::Tuning;

pub(crate) struct RunContext<'a> {
    pub plan: &'static Plan,
    pub tuning: &'static Tuning,
    pub rules: RulesRef<'a>,
    pub limits: &'a Limits<'a>,
    pub threads: &'a Threads,
    pub memos: &'a Memos,
}

impl<'a> RunContext<'a> {
    #[inline]
    pub fn inserter(&self, position: &'a RunPosition) -> Inserter<'a> {
        Inserter {
            threads: self.threads,
            limits: self.limits,
            position,
        }
    }

    /// Joins two values of the relation's merged column.
    #[inline]
    pub fn merger(&self, relation: RelationId) -> impl Fn(Word, Word) -> Word + use<'a> {
        merger(self.rules.get(), relation, self.limits)
    }
}
