//! The body of each version: data, a function in one of the parts, or an arm of its rule's closure.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::bytes::{Bytes, encoded, list};
use super::emitter::Emitter;
use super::names;
use super::pools::Signature;
use crate::plan::{Indexes, RuleBody, RuleId};
use crate::program::{Fact, Item, RelationId};

/// The variants of the runtime's `Body` and `Function`, in their order.
const COMPILED: usize = 0;
const INTERPRETED: usize = 1;
const FACTS: usize = 2;
const PLAIN: usize = 0;
const STATEFUL: usize = 1;

#[derive(Default)]
pub(super) struct Bodies {
    /// Encoded, one for each version.
    pub encoded: Vec<Bytes>,
    /// The context's methods that each give a rule's closure.
    pub stateful: Vec<TokenStream>,
}

impl Emitter<'_, '_> {
    pub(super) fn bodies(&self) -> Bodies {
        let mut bodies = Bodies::default();
        bodies
            .encoded
            .resize(self.plan.versions.len(), Bytes::default());
        (self.plan.rule_ids()).for_each(|rule| self.add_bodies(rule, &mut bodies));
        bodies
    }

    fn plain(&self, rule: RuleId, body: TokenStream, slots: &Bytes) -> Bytes {
        let function = (self.pools.borrow_mut()).function(Signature::Version, rule, body);
        encoded!(COMPILED, PLAIN, function, slots)
    }

    fn add_bodies(&self, id: RuleId, bodies: &mut Bodies) {
        let planned = &self.plan.rules[id];
        let rule = match &planned.body {
            RuleBody::Rule(rule) | RuleBody::Witness(rule) | RuleBody::Checks(rule) => *rule,
            RuleBody::Upkeep(upkeep) => &upkeep.rule,
            RuleBody::Facts(facts) => {
                let compiled = || self.plain(id, self.facts(planned.head, facts), &encoded!(0));
                let body = self
                    .literal_facts(planned.head, facts)
                    .unwrap_or_else(compiled);
                return bodies.encoded[planned.versions[0].0] = body;
            }
        };
        let has_memos = rule
            .items()
            .iter()
            .any(|item| matches!(item, Item::Aggregate(_)));
        let (mut memos, mut arms) = (BTreeSet::new(), Vec::new());
        for &number in &planned.versions {
            let version = &self.plan.versions[number];
            let Some(join) = &version.join else { continue };
            bodies.encoded[number.0] = if version.is_interpreted {
                encoded!(INTERPRETED, self.routine(id, rule, join).framed())
            } else if has_memos {
                let (body, slots) = self.join(rule, join, &mut memos);
                arms.push(body);
                encoded!(
                    COMPILED,
                    STATEFUL,
                    bodies.stateful.len(),
                    arms.len() - 1,
                    slots
                )
            } else {
                let (body, slots) = self.join(rule, join, &mut memos);
                self.plain(id, body, &slots)
            };
        }
        if arms.is_empty() {
            return;
        }
        // A closure can own memos whose types only rustc knows.
        let (method, closure) = (names::rule(bodies.stateful.len()), self.closure_type());
        let (memos, numbers) = (
            memos.into_iter().map(names::memo),
            (0..arms.len()).map(names::number),
        );
        bodies.stateful.push(quote! {
            fn #method(&self) -> #closure {
                let __context = self;
                #(let #memos = __rt::Memo::new();)*
                __rt::Box::new(move |__version, mut __driver, __indexes, __output| {
                    match __version { #(#numbers => { #arms })* _ => __rt::Ok(()) }
                })
            }
        });
    }

    fn literal_facts(&self, relation: RelationId, facts: &[&Fact]) -> Option<Bytes> {
        facts[0].is_literal().then_some(())?;
        let layout = &self.plan.indexes[Indexes::primary(relation)];
        let literals = facts.iter().flat_map(|fact| {
            (layout.key.iter().chain([&layout.member])).filter_map(|&column| {
                self.literal(
                    self.plan.domains.encoding(relation, column),
                    &fact.values[column],
                )
            })
        });
        Some(encoded!(FACTS, list(literals)))
    }
}
