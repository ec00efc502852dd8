//! The plan as the constant data that the runtime's engine follows.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::{Emitter, names};
use crate::plan::{Goal, Join, PlannedRule, Stratum, Version, ViewId, is_given};
use crate::program::{Kind, Merge, RelationId, WrittenRule};

fn numbers(values: impl IntoIterator<Item = usize>) -> TokenStream {
    let values = values.into_iter().map(names::number);
    quote!(&[#(#values),*])
}

fn relations(ids: &[RelationId]) -> TokenStream {
    numbers(ids.iter().map(|id| id.0))
}

fn optional(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or_else(|| quote!(__rt::None), |value| quote!(__rt::Some(#value)))
}

/// For each relation, the positions in the plan that concern it.
#[derive(Clone, Default)]
struct Uses {
    views: Vec<usize>,
    readers: Vec<usize>,
    early: Vec<usize>,
    late: Vec<usize>,
    heads: Vec<usize>,
    witnesses: Vec<usize>,
}

impl Emitter<'_, '_> {
    pub(super) fn tables(&self) -> TokenStream {
        let (plan, program) = (self.plan, self.plan.program);
        let mut in_full = vec![false; program.relations.len()];
        for id in plan
            .outputs
            .strata
            .iter()
            .flat_map(|&stratum| &plan.strata[stratum].relations)
        {
            in_full[id.0] = true;
        }
        let uses = self.uses();
        let described = program
            .relation_ids()
            .map(|id| self.relation(id, &uses[id.0], in_full[id.0]));
        let views = plan.views.all.iter().enumerate().map(|(number, view)| {
            let (probed, avoidable) = (plan.views.probed[number], plan.views.avoidable.contains(&ViewId(number)));
            let (relation, member) = (names::number(view.relation.0), names::number(view.member));
            let key = numbers(view.key.iter().copied());
            quote!(__plan::View { relation: #relation, key: #key, member: #member, probed: #probed, avoidable: #avoidable })
        });
        let mut sources = Vec::new();
        let rules: Vec<_> = plan
            .rules
            .iter()
            .map(|rule| self.rule_entry(rule, &mut sources))
            .collect();
        let profile = program.header.profile;
        let texts = sources
            .iter()
            .filter(|_| profile || program.header.explain)
            .map(|source| &source.text);
        let versions = plan
            .versions
            .iter()
            .map(|version| self.version_entry(version));
        let (strata, outputs) = (
            plan.strata.iter().map(stratum_entry),
            self.goal(&plan.outputs),
        );
        quote! {
            use __rt::plan as __plan;
            static __PLAN: __plan::Plan = __plan::Plan {
                relations: &[#(#described),*],
                views: &[#(#views),*],
                rules: &[#(#rules),*],
                versions: &[#(#versions),*],
                strata: &[#(#strata),*],
                outputs: #outputs,
                sources: &[#(#texts),*],
                profile: #profile,
            };
        }
    }

    fn uses(&self) -> Vec<Uses> {
        let plan = self.plan;
        let mut uses = vec![Uses::default(); plan.program.relations.len()];
        for (number, view) in plan.views.all.iter().enumerate() {
            uses[view.relation.0].views.push(number);
        }
        let mut positions = vec![0; uses.len()];
        for (position, id) in plan
            .strata
            .iter()
            .flat_map(|stratum| stratum.relations.iter().enumerate())
        {
            positions[id.0] = position;
        }
        let is_read =
            |version: &Version<'_>| !plan.rules[version.rule].is_witness() && !version.is_rival;
        for (number, version) in plan.versions.iter().enumerate() {
            if let Some(view) = version.driver.filter(|_| is_read(version)) {
                let uses = &mut uses[plan.views[view].relation.0];
                uses.readers.push(number);
                if version.recursive {
                    if version.early {
                        &mut uses.early
                    } else {
                        &mut uses.late
                    }
                    .push(number);
                    let head = positions[plan.rules[version.rule].head.0];
                    uses.heads
                        .extend((!uses.heads.contains(&head)).then_some(head));
                }
            }
        }
        for (number, rule) in plan
            .rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| rule.is_witness())
        {
            uses[rule.head.0].witnesses.push(number);
        }
        uses
    }

    pub(super) fn goal(&self, goal: &Goal) -> TokenStream {
        let (given, strata) = (relations(&goal.given), numbers(goal.strata.iter().copied()));
        let lasting = names::number(goal.lasting);
        quote!(__plan::Goal { given: #given, strata: #strata, lasting: #lasting })
    }

    fn relation(&self, id: RelationId, uses: &Uses, in_full: bool) -> TokenStream {
        let (program, relation) = (self.plan.program, &self.plan.program[id]);
        let role = match relation.auxiliary {
            false => quote!(Declared),
            true if in_full || is_given(program, id) => quote!(Auxiliary),
            true => quote!(Demanded),
        };
        let flow = optional(self.plan.flows[id.0].map(|view| names::number(view.0)));
        let (name, kind) = (
            relation.name.split('~').next().unwrap_or_default(),
            self.kind(id),
        );
        let [views, readers, early, late, heads, witnesses] = [
            &uses.views,
            &uses.readers,
            &uses.early,
            &uses.late,
            &uses.heads,
            &uses.witnesses,
        ]
        .map(|list| numbers(list.iter().copied()));
        let (delay, output) = (relation.delay, relation.is_output());
        quote! {
            __plan::Relation {
                name: #name, kind: __plan::Kind::#kind, role: __plan::Role::#role, views: #views,
                readers: #readers, early: #early, late: #late, heads: #heads,
                witnesses: #witnesses, delay: #delay, flow: #flow, output: #output,
            }
        }
    }

    fn kind(&self, id: RelationId) -> TokenStream {
        match &self.plan.program[id].kind {
            _ if is_given(self.plan.program, id) => {
                let feed =
                    names::number(self.inputs.binary_search(&id).unwrap_or(self.inputs.len()));
                quote!(Given(#feed))
            }
            Kind::Plain => quote!(Plain),
            Kind::Merged(Merge::Min) => quote!(Min),
            Kind::Merged(Merge::Max) => quote!(Max),
            Kind::Merged(Merge::Lattice) => quote!(Lattice),
            Kind::Equivalence => quote!(Equivalence),
            Kind::Choice(domains) => {
                let domains = domains
                    .iter()
                    .map(|columns| numbers(columns.iter().copied()));
                quote!(Choice(&[#(#domains),*]))
            }
            Kind::Representative => {
                let key = numbers(0..self.plan.program[id].columns.len() - 1);
                quote!(Choice(&[#key]))
            }
            Kind::Unless(other) => {
                let other = names::number(other.0);
                quote!(Unless(#other))
            }
        }
    }

    fn rule_entry(
        &self,
        planned: &PlannedRule<'_>,
        sources: &mut Vec<Rc<WrittenRule>>,
    ) -> TokenStream {
        let program = self.plan.program;
        let is_twin = |id: &RelationId| program[*id].auxiliary && program[*id].is_input();
        let is_copy = planned.required.first().is_some_and(is_twin);
        let source = planned.rule().filter(|_| !is_copy).map(|rule| {
            let known = sources
                .iter()
                .rposition(|source| Rc::ptr_eq(source, &rule.source));
            let number = names::number(known.unwrap_or(sources.len()));
            sources.extend(known.is_none().then(|| Rc::clone(&rule.source)));
            quote!(#number)
        });
        let leaf = is_copy
            || planned
                .rule()
                .is_none_or(|rule| rule.positive_atoms().is_empty());
        let (head, source, required) = (
            names::number(planned.head.0),
            optional(source),
            relations(&planned.required),
        );
        let starts = if planned.is_witness() {
            &planned.versions
        } else {
            &planned.seeds
        };
        let seeds = numbers(starts.iter().copied());
        quote!(__plan::Rule { head: #head, source: #source, leaf: #leaf, required: #required, seeds: #seeds })
    }

    fn version_entry(&self, version: &Version<'_>) -> TokenStream {
        let (plan, join) = (self.plan, version.join.as_ref());
        let tables = join.map(Join::tables).unwrap_or_default();
        let [live, settled] = [false, true].map(|settled| {
            numbers(
                tables
                    .iter()
                    .filter(|table| table.settled == settled)
                    .map(|table| table.view.0),
            )
        });
        let is_plain_given = |view: ViewId| {
            is_given(plan.program, plan.views[view].relation) && !plan.views.probed[view.0]
        };
        let streams =
            version.driver.is_some_and(is_plain_given) && join.is_some_and(Join::is_shallow);
        let instead = optional(version.instead.map(names::number));
        let keyed = numbers(
            join.into_iter()
                .flat_map(Join::keyed_views)
                .map(|view| view.0),
        );
        let driver = optional(version.driver.map(|view| names::number(view.0)));
        let rule = names::number(version.rule);
        let (enumerates, rivals) = (
            join.is_some_and(Join::enumerates),
            numbers(version.rivals.iter().copied()),
        );
        quote! {
            __plan::Version {
                rule: #rule, driver: #driver, enumerates: #enumerates,
                streams: #streams, rivals: #rivals, instead: #instead, live: #live, keyed: #keyed, settled: #settled,
            }
        }
    }
}

fn stratum_entry(stratum: &Stratum) -> TokenStream {
    let [members, fragile, last_read] =
        [&stratum.relations, &stratum.fragile, &stratum.last_read].map(|ids| relations(ids));
    let [rules, entries] =
        [&stratum.rules, &stratum.entries].map(|list| numbers(list.iter().copied()));
    quote!(__plan::Stratum { relations: #members, rules: #rules, entries: #entries, fragile: #fragile, last_read: #last_read })
}
