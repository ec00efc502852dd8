//! The plan's lists of relations, indexes, rules and versions.

use std::rc::Rc;

use terrine_common::sorted::SortedMap;
use terrine_plan::{self as data, Body, IndexId, OrderedId, Plan, Role, RuleId, VersionId};

use crate::emit::emitter::Emitter;
use crate::plan::{Join, OrderedIndex, PlannedRule, ValueOrder, Version, narrow};
use crate::program::{Kind, Merge, RelationId, WrittenRule};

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

/// The written rules, each once.
#[derive(Default)]
struct Sources<'p> {
    rules: Vec<&'p WrittenRule>,
    numbers: SortedMap<*const WrittenRule, usize>,
}

impl<'p> Emitter<'_, 'p> {
    /// `bodies` has one body for each version. The pools must be complete.
    pub(in crate::emit) fn data(&self, bodies: Vec<Body>) -> Plan {
        let (plan, program, pools) = (self.plan, self.plan.program, self.pools.borrow());
        let mut in_full = vec![false; program.relations.len()];
        for &stratum in &plan.outputs.strata {
            (plan.strata[stratum].relations.iter()).for_each(|id| in_full[id.0] = true);
        }
        (program.upkeep.iter()).for_each(|upkeep| in_full[upkeep.rule.head.relation.0] = true);
        let mut data = Plan {
            strata: plan.strata.to_vec(),
            outputs: plan.outputs.clone(),
            queries: plan.queries.clone(),
            memos: pools.memos.all.len(),
            partitioning: self.partitioning(),
            explanation: self.explanation(),
            ..Plan::default()
        };
        for (id, uses) in program.relation_ids().zip(self.uses()) {
            data.relations.push(self.relation(id, uses, in_full[id.0]));
        }
        for number in 0..plan.indexes.all.len() {
            data.indexes.push(self.index(IndexId(number)));
        }
        for index in &plan.indexes.ordered {
            data.ordered.push(self.ordered(index));
        }
        let mut sources = Sources::default();
        for rule in plan.rules.iter() {
            data.rules.push(self.rule(rule, &mut sources));
        }
        for source in &sources.rules {
            data.sources.push(source.text.clone());
        }
        for (version, body) in plan.versions.iter().zip(bodies) {
            data.versions.push(self.version(version, body));
        }
        for (domain, text) in &pools.literals.all {
            data.literals.push(data::Literal {
                domain: *domain,
                text: text.to_string(),
            });
        }
        for &(_, count) in &plan.domains.kinds {
            data.domains.push(count);
        }
        for &ty in plan.domains.records.keys() {
            data.records.push(program.records[ty].width());
        }
        data.outline = self.outline(&sources.rules);
        data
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
        for (id, version) in plan.version_ids().zip(plan.versions.iter()) {
            let is_read = plan.rules[version.rule].is_regular() && !version.is_alternative;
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

    fn relation(&self, id: RelationId, uses: Uses, in_full: bool) -> data::Relation {
        let (program, relation) = (self.plan.program, &self.plan.program[id]);
        let original = relation.twin_of.map(|(original, _)| &program[original]);
        let in_full = in_full || original.is_some_and(|original| original.auxiliary);
        let role = match relation.auxiliary {
            false => Role::Declared,
            true if in_full || program.is_given(id) => Role::Auxiliary,
            true => Role::Demanded,
        };
        data::Relation {
            name: relation.written_name().to_owned(),
            kind: self.kind(id),
            role,
            output: relation.is_output(),
            indexes: uses.indexes,
            ordered: uses.ordered,
            readers: uses.readers,
            early: uses.early,
            late: uses.late,
            witnesses: uses.witnesses,
            delay: Some(relation.delay).filter(|&delay| delay > 0),
            flow: self.plan.flows[id.0],
            nullary: relation.columns.is_empty(),
            size_limit: relation.size_limit,
            may_grow_in_place: self.plan.domains.grows_in_place(id),
        }
    }

    fn kind(&self, id: RelationId) -> data::Kind {
        let relation = &self.plan.program[id];
        match &relation.kind {
            // The feed after those of the inputs has a query's arguments.
            _ if self.plan.program.is_given(id) => {
                data::Kind::Given(self.inputs.binary_search(&id).unwrap_or(self.inputs.len()))
            }
            Kind::Plain => data::Kind::Plain,
            Kind::Merged(Merge::Min) => data::Kind::Min,
            Kind::Merged(Merge::Max) => data::Kind::Max,
            Kind::Merged(Merge::Lattice) => data::Kind::Lattice,
            Kind::Equivalence => data::Kind::Equivalence,
            Kind::Choice(keys) => data::Kind::Choice(keys.iter().map(|key| narrow(key)).collect()),
            Kind::Representative => {
                data::Kind::Choice(vec![narrow(&Vec::from_iter(0..relation.columns.len() - 1))])
            }
            &Kind::Unless(other) => data::Kind::Unless {
                other,
                purges: !self.declared.header.explain,
            },
        }
    }

    fn index(&self, id: IndexId) -> data::Index {
        let (indexes, index) = (&self.plan.indexes, &self.plan.indexes[id]);
        data::Index {
            relation: index.relation,
            key: narrow(&index.key),
            member: index.member as data::Column,
            probed: indexes.probed[id.0],
            avoidable: indexes.avoidable.contains(&id),
            support: indexes.supports.get(&id).copied(),
        }
    }

    fn ordered(&self, index: &OrderedIndex) -> data::OrderedIndex {
        let order = |order: ValueOrder| data::ValueOrder {
            domain: self.plan.domains.place(order.encoding),
            is_float: order.is_float,
            reversed: order.reversed,
        };
        data::OrderedIndex {
            relation: index.relation,
            columns: narrow(&[&index.key[..], &index.entry].concat()),
            key_width: index.key.len(),
            first: order(index.first),
            second: index.second.map(order),
        }
    }

    fn rule(&self, planned: &PlannedRule<'p>, sources: &mut Sources<'p>) -> data::Rule {
        let program = self.plan.program;
        let is_given_part = |id: &RelationId| program[*id].is_given_part();
        let is_copy = planned.required.first().is_some_and(is_given_part);
        let source = planned.rule().filter(|_| !is_copy).map(|rule| {
            *(sources.numbers).get_or_insert_with(Rc::as_ptr(&rule.source), || {
                sources.rules.push(&rule.source);
                sources.rules.len() - 1
            })
        });
        let leaf = is_copy || (planned.rule()).is_none_or(|rule| rule.positive_atoms().is_empty());
        let starts = if planned.is_witness() {
            &planned.versions
        } else {
            &planned.seeds
        };
        data::Rule {
            head: planned.head,
            source,
            leaf,
            required: planned.required.clone(),
            seeds: starts.clone(),
            rivals: planned.rivals.clone(),
        }
    }

    fn version(&self, version: &Version<'_>, body: Body) -> data::Version {
        let (plan, join) = (self.plan, version.join.as_ref());
        let is_plain_given = |index: IndexId| {
            plan.program.is_given(plan.indexes[index].relation) && !plan.indexes.probed[index.0]
        };
        let head = plan.rules[version.rule].head;
        let mut data = data::Version {
            rule: version.rule,
            head,
            merges: plan.program[head].is_merged(),
            driver: version.driver,
            enumerates: join.is_some_and(Join::enumerates),
            streams: version.driver.is_some_and(is_plain_given)
                && join.is_some_and(Join::is_shallow),
            alternatives: version.alternatives.clone(),
            instead: version.instead,
            live: Vec::new(),
            keyed: Vec::new(),
            settled: Vec::new(),
            ordered: Vec::new(),
            body,
        };
        let Some(join) = join else { return data };
        for table in join.tables() {
            match table.settled {
                true => data.settled.push(table.index),
                false => data.live.push(table.index),
            }
        }
        data.keyed.extend(join.keyed_indexes());
        for (index, settled) in join.ordered() {
            data.ordered.push(data::OrderedRead { index, settled });
        }
        data
    }
}
