//! The plan as the bytes that the runtime's engine follows. Each function here writes the fields of
//! one of the runtime's types, in their order.

use std::collections::BTreeMap;
use std::rc::Rc;

use proc_macro2::Literal;

use super::bytes::{Bytes, encoded, list};
use super::emitter::Emitter;
use crate::plan::{
    Goal, IndexId, Join, OrderedId, OrderedIndex, PlannedQuery, PlannedRule, RuleBody, RuleId,
    Stratum, ValueOrder, Version, VersionId,
};
use crate::program::{Item, Kind, Merge, Purpose, RelationId, WrittenRule};

/// The variants of the runtime's `Kind`, in its order.
enum StoredKind {
    Given,
    Plain,
    Min,
    Max,
    Lattice,
    Equivalence,
    Choice,
    Unless,
}

/// The same for its `Role`.
enum Role {
    Declared,
    Demanded,
    Auxiliary,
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

/// The written rules, each once.
#[derive(Default)]
struct Sources<'p> {
    rules: Vec<&'p WrittenRule>,
    numbers: BTreeMap<*const WrittenRule, usize>,
}

impl<'p> Emitter<'_, 'p> {
    /// `bodies` has one for each version. The pools are complete.
    pub(super) fn tables(&self, bodies: &[Bytes]) -> Literal {
        let (plan, program, pools) = (self.plan, self.plan.program, self.pools.borrow());
        let mut in_full = vec![false; program.relations.len()];
        for &stratum in &plan.outputs.strata {
            (plan.strata[stratum].relations.iter()).for_each(|id| in_full[id.0] = true);
        }
        (program.upkeep.iter()).for_each(|upkeep| in_full[upkeep.rule.head.relation.0] = true);
        let (uses, mut sources) = (self.uses(), Sources::default());
        let relations =
            (program.relation_ids()).map(|id| self.relation(id, &uses[id.0], in_full[id.0]));
        let indexes = plan.indexes.all.iter().enumerate().map(|(number, index)| {
            let avoidable = plan.indexes.avoidable.contains(&IndexId(number));
            encoded!(
                index.relation,
                index.key,
                index.member,
                plan.indexes.probed[number],
                avoidable,
                plan.indexes.supports.get(&IndexId(number))
            )
        });
        let rules = list(plan.rules.iter().map(|rule| self.rule(rule, &mut sources)));
        let versions =
            (plan.versions.iter().zip(bodies)).map(|(version, body)| self.version(version, body));
        let literals = (pools.literals.all.iter())
            .map(|(place, text)| encoded!(place.kind, place.position, **text));
        let bytes = encoded!(
            list(relations),
            list(indexes),
            list(plan.indexes.ordered.iter().map(|index| self.ordered(index))),
            rules,
            list(versions),
            list(plan.strata.iter().map(|stratum| self.stratum(stratum))),
            goal(&plan.outputs),
            list(plan.queries.iter().map(query)),
            list(literals),
            list(plan.domains.kinds.iter().map(|&(_, count)| count)),
            list(
                plan.domains
                    .records
                    .keys()
                    .map(|&ty| program.records[ty].width())
            ),
            pools.memos.all.len(),
            list(sources.rules.iter().map(|rule| &*rule.text)),
            self.outline(&sources.rules),
            self.partitioning(),
            self.explanation(),
        );
        Literal::byte_string(&bytes.0)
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

    fn relation(&self, id: RelationId, uses: &Uses, in_full: bool) -> Bytes {
        let (program, relation) = (self.plan.program, &self.plan.program[id]);
        let original = relation.twin_of.map(|(original, _)| &program[original]);
        let in_full = in_full || original.is_some_and(|original| original.auxiliary);
        let role = match relation.auxiliary {
            false => Role::Declared,
            true if in_full || program.is_given(id) => Role::Auxiliary,
            true => Role::Demanded,
        };
        encoded!(
            relation.written_name(),
            self.kind(id),
            role as usize,
            uses.indexes,
            uses.ordered,
            uses.readers,
            uses.early,
            uses.late,
            uses.witnesses,
            relation.delay as usize,
            self.plan.flows[id.0],
            relation.is_output(),
            relation.columns.is_empty(),
            relation.size_limit,
            self.plan.domains.grows_in_place(id),
        )
    }

    fn kind(&self, id: RelationId) -> Bytes {
        let (relation, bare) = (&self.plan.program[id], |kind| (kind, Bytes::default()));
        let (kind, fields) = match &relation.kind {
            _ if self.plan.program.is_given(id) => {
                let feed = self.inputs.binary_search(&id).unwrap_or(self.inputs.len());
                (StoredKind::Given, encoded!(feed))
            }
            Kind::Plain => bare(StoredKind::Plain),
            Kind::Merged(Merge::Min) => bare(StoredKind::Min),
            Kind::Merged(Merge::Max) => bare(StoredKind::Max),
            Kind::Merged(Merge::Lattice) => bare(StoredKind::Lattice),
            Kind::Equivalence => bare(StoredKind::Equivalence),
            Kind::Choice(domains) => (StoredKind::Choice, encoded!(domains)),
            Kind::Representative => (
                StoredKind::Choice,
                list([list(0..relation.columns.len() - 1)]),
            ),
            Kind::Unless(other) => (
                StoredKind::Unless,
                encoded!(other, !self.declared.header.explain),
            ),
        };
        encoded!(kind as usize, fields)
    }

    fn ordered(&self, index: &OrderedIndex) -> Bytes {
        let order = |order: ValueOrder| {
            let place = self.plan.domains.place(order.encoding);
            encoded!(self.comparison(order), place.position, order.reversed)
        };
        let columns = list(index.key.iter().chain(&index.entry));
        encoded!(
            index.relation,
            columns,
            index.key.len(),
            order(index.first),
            index.second.map(order)
        )
    }

    fn rule(&self, planned: &PlannedRule<'p>, sources: &mut Sources<'p>) -> Bytes {
        let program = self.plan.program;
        let is_given_part = |id: &RelationId| program[*id].is_given_part();
        let is_copy = planned.required.first().is_some_and(is_given_part);
        let source = planned.rule().filter(|_| !is_copy).map(|rule| {
            *(sources.numbers.entry(Rc::as_ptr(&rule.source))).or_insert_with(|| {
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
        encoded!(
            planned.head,
            source,
            leaf,
            planned.required,
            starts,
            planned.rivals
        )
    }

    fn stratum(&self, stratum: &Stratum) -> Bytes {
        let upkeep = (!stratum.upkeep.is_empty()).then(|| self.upkeep(stratum));
        encoded!(
            stratum.relations,
            stratum.rules,
            stratum.entries,
            stratum.fragile,
            stratum.reads,
            stratum.splits,
            stratum.twin,
            upkeep
        )
    }

    fn upkeep(&self, stratum: &Stratum) -> Bytes {
        let (mut triggers, mut rederivations, mut groundings, mut is_delicate) =
            (Vec::new(), [Vec::new(), Vec::new()], Vec::new(), false);
        for planned in stratum.upkeep.iter().map(|&rule| &self.plan.rules[rule]) {
            let (RuleBody::Upkeep(upkeep), version) = (&planned.body, planned.versions[0]) else {
                continue;
            };
            match &upkeep.purpose {
                Purpose::Trigger { relation, .. } => triggers.push(encoded!(relation, version)),
                &Purpose::Rederivation { recursive } => {
                    rederivations[usize::from(recursive)].push(version);
                    is_delicate |= recursive && upkeep.rule.body.iter().any(Item::is_partial);
                }
                Purpose::Grounding(atoms) => groundings.push(encoded!(
                    version,
                    list(
                        atoms
                            .iter()
                            .map(|(relation, columns)| encoded!(relation, columns))
                    )
                )),
            }
        }
        // Facts give all their rows, whichever are asked for.
        let facts = stratum
            .rules
            .iter()
            .map(|&rule| &self.plan.rules[rule])
            .filter(|planned| planned.rule().is_none());
        rederivations[0].extend(facts.map(|planned| planned.versions[0]));
        encoded!(
            triggers,
            rederivations[0],
            rederivations[1],
            groundings,
            is_delicate
        )
    }

    fn version(&self, version: &Version<'_>, body: &Bytes) -> Bytes {
        let (plan, join) = (self.plan, version.join.as_ref());
        let tables = join.map(Join::tables).unwrap_or_default();
        let [live, settled] = [false, true].map(|settled| {
            let read = tables.iter().filter(|table| table.settled == settled);
            list(read.map(|table| table.index))
        });
        let is_plain_given = |index: IndexId| {
            plan.program.is_given(plan.indexes[index].relation) && !plan.indexes.probed[index.0]
        };
        let ordered = join.into_iter().flat_map(Join::ordered);
        let head = plan.rules[version.rule].head;
        encoded!(
            version.rule,
            head,
            plan.program[head].is_merged(),
            version.driver,
            join.is_some_and(Join::enumerates),
            version.driver.is_some_and(is_plain_given) && join.is_some_and(Join::is_shallow),
            version.alternatives,
            version.instead,
            live,
            list(join.into_iter().flat_map(Join::keyed_indexes)),
            list(join.into_iter().flat_map(Join::indexes_by_member)),
            settled,
            list(ordered.map(|(index, settled)| encoded!(index, settled))),
            body,
        )
    }
}

fn query(query: &PlannedQuery) -> Bytes {
    let answer = |(own, rows): &(Goal, RelationId)| encoded!(goal(own), *rows);
    encoded!(
        answer(&query.on_demand),
        query.after_run.as_ref().map(answer)
    )
}

fn goal(goal: &Goal) -> Bytes {
    encoded!(goal.given, goal.strata, goal.lasting)
}
