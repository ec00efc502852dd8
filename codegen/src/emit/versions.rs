//! The body of each version: data, a function in one of the parts, or an arm of its rule's closure.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use terrine_plan::{Body, Function};

use super::emitter::Emitter;
use super::names::{self, Unique};
use super::pools::{FunctionBody, Heading, Signature};
use crate::plan::{Indexes, RuleBody, RuleId, Version, VersionId};
use crate::program::{Fact, Item, RelationId};

pub(super) struct Bodies {
    /// One for each version.
    pub bodies: Vec<Body>,
    /// The names and the definitions of the context's methods that each give a rule's closure.
    pub stateful: Vec<(Ident, TokenStream)>,
    names: Unique,
}

impl Emitter<'_, '_> {
    pub(super) fn bodies(&self) -> Bodies {
        let mut all = Bodies {
            bodies: (self.plan.versions.iter().map(|_| Body::Facts(Vec::new()))).collect(),
            stateful: Vec::new(),
            names: Unique::default(),
        };
        (self.plan.rule_ids()).for_each(|rule| self.add_bodies(rule, &mut all));
        all
    }

    fn plain(&self, version: VersionId, body: FunctionBody) -> Body {
        let (version, slots) = (&self.plan.versions[version], body.slots.clone());
        let heading = || Heading {
            name: self.function_name(version),
            comment: self.version_comment(version),
        };
        let pools = &mut self.pools.borrow_mut();
        let function = pools.function(Signature::Version, version.rule, body, &heading);
        Body::Compiled {
            function: Function::Plain(function),
            slots,
        }
    }

    /// Such as `path_from_edge`, for the version of a rule of `path` that rows of `edge` drive.
    fn function_name(&self, version: &Version<'_>) -> String {
        let planned = &self.plan.rules[version.rule];
        let purpose = match planned.body {
            RuleBody::Rule(_) | RuleBody::Facts(_) => "",
            RuleBody::Witness(_) => "prove_",
            RuleBody::Checks(_) => "check_",
            RuleBody::Upkeep(_) => "maintain_",
        };
        let head = self.relation_name(planned.head);
        match (version.driver, &planned.body) {
            (Some(index), _) => {
                let driver = self.relation_name(self.plan.indexes[index].relation);
                format!("{purpose}{head}_from_{driver}")
            }
            (None, RuleBody::Facts(_)) => format!("{head}_facts"),
            (None, _) => format!("{purpose}{head}_rule"),
        }
    }

    fn add_bodies(&self, id: RuleId, all: &mut Bodies) {
        let planned = &self.plan.rules[id];
        let rule = match &planned.body {
            RuleBody::Rule(rule) | RuleBody::Witness(rule) | RuleBody::Checks(rule) => *rule,
            RuleBody::Upkeep(upkeep) => &upkeep.rule,
            RuleBody::Facts(facts) => {
                let version = planned.versions[0];
                return all.bodies[version.0] = self.fact_body(version, planned.head, facts);
            }
        };
        let is_stateful = (rule.items().iter()).any(|item| matches!(item, Item::Aggregate(_)));
        let (mut memos, mut arms, mut comment) = (Vec::new(), Vec::new(), self.rule_comment(id));
        for &number in &planned.versions {
            let version = &self.plan.versions[number];
            let Some(join) = &version.join else { continue };
            if version.is_interpreted {
                all.bodies[number.0] = Body::Interpreted(self.routine(id, rule, join));
                continue;
            }
            let (body, read) = self.join(rule, join);
            if !is_stateful {
                all.bodies[number.0] = self.plain(number, body);
                continue;
            }
            for memo in read {
                memos.extend((!memos.contains(&memo)).then_some(memo));
            }
            let function = Function::Stateful {
                rule: all.stateful.len(),
                version: arms.len(),
            };
            let FunctionBody { tokens, slots, .. } = body;
            all.bodies[number.0] = Body::Compiled { function, slots };
            for line in self.join_comment(version) {
                comment.extend([String::new(), format!(" Arm {}:{line}", arms.len())]);
            }
            let arm = names::number(arms.len());
            arms.push(quote!(#arm => { #tokens }));
        }
        if arms.is_empty() {
            return;
        }
        // The context may show the user's parameters as fields, so this name must not be theirs.
        let name = format!("__{}_rule", self.relation_name(planned.head));
        let (method, closure) = (
            all.names.ident(&names::sanitised(&name)),
            self.closure_type(),
        );
        let memos = memos.into_iter().map(names::memo);
        // A closure can own memos whose types only rustc knows.
        let definition = quote! {
            #(#[doc = #comment])*
            fn #method(&self) -> #closure {
                let __context = self;
                #(let #memos = __rt::Memo::new();)*
                __rt::Box::new(move |__version, mut __driver, __indexes, __output| {
                    match __version { #(#arms)* _ => __rt::Ok(()) }
                })
            }
        };
        all.stateful.push((method, definition));
    }

    /// Facts of literals are data. Any others are code.
    fn fact_body(&self, version: VersionId, relation: RelationId, facts: &[&Fact]) -> Body {
        if !facts[0].is_literal() {
            let body = FunctionBody {
                tokens: self.facts(relation, facts),
                locals: Vec::new(),
                slots: Vec::new(),
            };
            return self.plain(version, body);
        }
        let (layout, mut literals) = (&self.plan.indexes[Indexes::primary(relation)], Vec::new());
        for fact in facts {
            for &column in layout.key.iter().chain([&layout.member]) {
                let encoding = self.plan.domains.encoding(relation, column);
                literals.extend(self.literal(encoding, &fact.values[column]));
            }
        }
        Body::Facts(literals)
    }
}
