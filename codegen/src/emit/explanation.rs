//! The rules as data, for the search for why a row is missing. Each function writes the fields of
//! one of the runtime's types, in their order.

use std::collections::BTreeMap;

use super::bytes::{Bytes, encoded, list};
use super::emitter::Emitter;
use crate::plan::{Check, Clause, Encoding, Premise, Test};
use crate::program::{Item, RelationId, VarSet};

/// The variants of the runtime's `Test`, in its order.
enum StoredTest {
    Atom,
    Same,
    Absent,
    Code,
}

impl Emitter<'_, '_> {
    pub(super) fn explanation(&self) -> Option<Bytes> {
        let mut clauses: BTreeMap<RelationId, Vec<_>> = BTreeMap::new();
        for clause in &self.plan.clauses {
            clauses
                .entry(clause.rule.head.relation)
                .or_default()
                .push(clause);
        }
        let relations = (self.plan.program.relation_ids())
            .map(|id| self.definition(id, clauses.get(&id).map_or(&[], |own| own)));
        self.declared.header.explain.then(|| list(relations))
    }

    fn definition(&self, id: RelationId, clauses: &[&Clause<'_>]) -> Bytes {
        let (program, domains) = (self.plan.program, &self.plan.domains);
        let columns =
            (0..program[id].columns.len()).map(|column| self.place(domains.encoding(id, column)));
        let [rules, subsumptions] = [false, true].map(|subsumes| {
            let own = clauses
                .iter()
                .filter(|own| own.winner.is_some() == subsumes);
            list(own.map(|clause| self.clause(clause)))
        });
        let written = program.explained.get(&id);
        encoded!(
            list(columns),
            self.declared
                .relations
                .get(id.0)
                .is_some_and(|own| !own.auxiliary),
            written.is_some(),
            written.is_some_and(|written| written.has_facts),
            rules,
            subsumptions,
        )
    }

    fn place(&self, encoding: Encoding) -> Bytes {
        let place = self.plan.domains.place(encoding);
        encoded!(place.kind, place.position)
    }

    fn clause(&self, clause: &Clause<'_>) -> Bytes {
        let (rule, program) = (clause.rule, self.plan.program);
        let is_given_part = |item: &Item| {
            (item.as_atom()).is_some_and(|atom| program[atom.relation].is_given_part())
        };
        let variables =
            (rule.variables.iter().zip(&clause.encodings)).map(|(variable, encoding)| {
                encoded!(
                    variable.name.as_deref(),
                    encoding.map(|encoding| self.place(encoding))
                )
            });
        let check = |(Check { inputs, stages }, version): &(Check, usize)| {
            encoded!(
                version,
                inputs,
                list(
                    stages
                        .iter()
                        .map(|[needs, gives, values]| encoded!(needs, gives, values))
                )
            )
        };
        encoded!(
            (!rule.body.iter().any(is_given_part)).then_some(rule.source.text.as_str()),
            list(rule.head.variables()),
            list(clause.winner.iter().flat_map(|winner| winner.variables())),
            list(variables),
            self.premises(clause, &clause.premises),
            list(clause.checks.iter().map(check)),
        )
    }

    fn premises(&self, clause: &Clause<'_>, premises: &[Premise<'_>]) -> Bytes {
        list(premises.iter().map(|Premise { item, test }| {
            let (test, fields) = match test {
                Test::Atom(atom) => (StoredTest::Atom, encoded!(atom.relation, atom.arguments)),
                Test::Same(left, right) => (StoredTest::Same, encoded!(left, right)),
                Test::Absent(body) => (StoredTest::Absent, self.premises(clause, body)),
                Test::Code { stage, checks } => (StoredTest::Code, encoded!(stage, checks)),
            };
            let text = match item {
                Item::Atom(_) => String::new(),
                _ => self.plan.program.item_text(clause.rule, item),
            };
            let (target, mut seen) = (item.unnamed_target(clause.rule), VarSet::new());
            encoded!(
                test as usize,
                fields,
                *text,
                list(item.variables().into_iter().filter(|&var| seen.insert(var))),
                target,
                target.is_some_and(|var| is_part(item, clause.encodings[var.0].is_some())),
                item.is_partial(),
            )
        }))
    }
}

/// Whether an item whose target has no name says nothing that another premise does not show.
fn is_part(item: &Item, is_in_column: bool) -> bool {
    match item {
        Item::Let(_, code) => is_in_column || code.is_constant(),
        Item::Aggregate(_) | Item::For(..) => false,
        _ => true,
    }
}
