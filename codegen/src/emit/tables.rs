//! The plan as the constant data that the runtime's engine follows.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::emitter::Emitter;
use super::names;
use super::names::PlanId;
use crate::plan::{
    Goal, IndexId, Join, OrderedId, PlannedRule, RuleId, Stratum, Version, VersionId,
};
use crate::program::{Kind, Merge, RelationId, WrittenRule};

fn numbers(values: impl IntoIterator<Item = usize>) -> TokenStream {
    let values = values.into_iter().map(names::number);
    quote!(&[#(#values),*])
}

fn ids<I: PlanId>(ids: impl IntoIterator<Item = I>) -> TokenStream {
    let ids = ids.into_iter().map(I::tokens);
    quote!(&[#(#ids),*])
}

fn list(list: &[impl PlanId]) -> TokenStream {
    ids(list.iter().copied())
}

fn optional(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or_else(|| quote!(__rt::None), |value| quote!(__rt::Some(#value)))
}

/// The parts of the plan that concern one relation.
#[derive(Clone, Default)]
struct Uses {
    indexes: Vec<IndexId>,
    ordered: Vec<OrderedId>,
    readers: Vec<VersionId>,
    early: Vec<VersionId>,
    late: Vec<VersionId>,
    witnesses: Vec<RuleId>,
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
        let (uses, id_imports) = (self.uses(), names::id_imports());
        let described = program
            .relation_ids()
            .map(|id| self.relation(id, &uses[id.0], in_full[id.0]));
        let indexes = plan.indexes.all.iter().enumerate().map(|(number, index)| {
            let (probed, avoidable) = (plan.indexes.probed[number], plan.indexes.avoidable.contains(&IndexId(number)));
            let (relation, member) = (index.relation.tokens(), names::number(index.member));
            let key = numbers(index.key.iter().copied());
            quote!(__plan::Index { relation: #relation, key: #key, member: #member, probed: #probed, avoidable: #avoidable })
        });
        let (ordered, mut sources) = (self.ordered_entries(), Vec::new());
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
            #id_imports
            static __PLAN: __plan::Plan = __plan::Plan {
                relations: &[#(#described),*],
                indexes: &[#(#indexes),*],
                ordered: &[#(#ordered),*],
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
        for (number, index) in plan.indexes.all.iter().enumerate() {
            uses[index.relation.0].indexes.push(IndexId(number));
        }
        for (number, index) in plan.indexes.ordered.iter().enumerate() {
            uses[index.relation.0].ordered.push(OrderedId(number));
        }
        for (id, version) in plan.version_ids().zip(&plan.versions) {
            let is_read = !plan.rules[version.rule].is_witness() && !version.is_alternative;
            let Some(index) = version.driver.filter(|_| is_read) else {
                continue;
            };
            let uses = &mut uses[plan.indexes[index].relation.0];
            uses.readers.push(id);
            match (version.recursive, version.early) {
                (true, true) => uses.early.push(id),
                (true, false) => uses.late.push(id),
                (false, _) => {}
            }
        }
        for id in plan.rule_ids().filter(|&id| plan.rules[id].is_witness()) {
            uses[plan.rules[id].head.0].witnesses.push(id);
        }
        uses
    }

    pub(super) fn goal(&self, goal: &Goal) -> TokenStream {
        let (given, strata) = (list(&goal.given), list(&goal.strata));
        let lasting = names::number(goal.lasting);
        quote!(__plan::Goal { given: #given, strata: #strata, lasting: #lasting })
    }

    fn relation(&self, id: RelationId, uses: &Uses, in_full: bool) -> TokenStream {
        let (program, relation) = (self.plan.program, &self.plan.program[id]);
        let role = match relation.auxiliary {
            false => quote!(Declared),
            true if in_full || program.is_given(id) => quote!(Auxiliary),
            true => quote!(Demanded),
        };
        let flow = optional(self.plan.flows[id.0].map(PlanId::tokens));
        let (name, kind) = (
            relation.name.split('~').next().unwrap_or_default(),
            self.kind(id),
        );
        let [readers, early, late] = [&uses.readers, &uses.early, &uses.late].map(|ids| list(ids));
        let (indexes, witnesses) = (list(&uses.indexes), list(&uses.witnesses));
        let (ordered, nullary) = (list(&uses.ordered), relation.columns.is_empty());
        let (delay, output) = (relation.delay, relation.is_output());
        quote! {
            __plan::Relation {
                name: #name, kind: __plan::Kind::#kind, role: __plan::Role::#role, indexes: #indexes,
                ordered: #ordered, readers: #readers, early: #early, late: #late,
                witnesses: #witnesses, delay: #delay, flow: #flow, output: #output, nullary: #nullary,
            }
        }
    }

    fn kind(&self, id: RelationId) -> TokenStream {
        match &self.plan.program[id].kind {
            _ if self.plan.program.is_given(id) => {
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
                let (other, purges) = (other.tokens(), !self.declared.header.explain);
                quote!(Unless { other: #other, purges: #purges })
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
            planned.head.tokens(),
            optional(source),
            list(&planned.required),
        );
        let starts = if planned.is_witness() {
            &planned.versions
        } else {
            &planned.seeds
        };
        let seeds = list(starts);
        quote!(__plan::Rule { head: #head, source: #source, leaf: #leaf, required: #required, seeds: #seeds })
    }

    fn version_entry(&self, version: &Version<'_>) -> TokenStream {
        let (plan, join) = (self.plan, version.join.as_ref());
        let tables = join.map(Join::tables).unwrap_or_default();
        let [live, settled] = [false, true].map(|settled| {
            ids(tables
                .iter()
                .filter(|table| table.settled == settled)
                .map(|table| table.index))
        });
        let is_plain_given = |index: IndexId| {
            plan.program.is_given(plan.indexes[index].relation) && !plan.indexes.probed[index.0]
        };
        let streams =
            version.driver.is_some_and(is_plain_given) && join.is_some_and(Join::is_shallow);
        let instead = optional(version.instead.map(PlanId::tokens));
        let keyed = ids(join.into_iter().flat_map(Join::keyed_indexes));
        let by_member = ids(join.into_iter().flat_map(Join::indexes_by_member));
        let ordered = join
            .into_iter()
            .flat_map(Join::ordered)
            .map(|(index, settled)| {
                let index = index.tokens();
                quote!((#index, #settled))
            });
        let driver = optional(version.driver.map(PlanId::tokens));
        let (rule, head) = (version.rule.tokens(), plan.rules[version.rule].head);
        let (merges, head) = (plan.program[head].is_merged(), head.tokens());
        let (enumerates, alternatives) = (
            join.is_some_and(Join::enumerates),
            list(&version.alternatives),
        );
        quote! {
            __plan::Version {
                rule: #rule, head: #head, merges: #merges, driver: #driver, enumerates: #enumerates,
                streams: #streams, alternatives: #alternatives, instead: #instead, live: #live, keyed: #keyed,
                by_member: #by_member, settled: #settled, ordered: &[#(#ordered),*],
            }
        }
    }
}

fn stratum_entry(stratum: &Stratum) -> TokenStream {
    let [members, fragile, last_read] =
        [&stratum.relations, &stratum.fragile, &stratum.last_read].map(|ids| list(ids));
    let (rules, entries) = (list(&stratum.rules), list(&stratum.entries));
    quote!(__plan::Stratum { relations: #members, rules: #rules, entries: #entries, fragile: #fragile, last_read: #last_read })
}
