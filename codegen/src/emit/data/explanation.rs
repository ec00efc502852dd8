//! The rules as data, for the search for why a row is missing.

use terrine_plan::{self as data, Definition, Explanation, VersionId};

use super::numbers;
use crate::emit::emitter::Emitter;
use crate::plan::{Check, Clause, Premise, Test};
use crate::program::{Item, RelationId, VarSet};

impl Emitter<'_, '_> {
    pub(super) fn explanation(&self) -> Option<Explanation> {
        self.declared.header.explain.then_some(())?;
        let relations = self.plan.program.relation_ids();
        let mut definitions = Vec::from_iter(relations.map(|id| self.definition(id)));
        for clause in &self.plan.clauses {
            let definition = &mut definitions[clause.rule.head.relation.0];
            match clause.winner {
                Some(_) => definition.subsumptions.push(self.clause(clause)),
                None => definition.rules.push(self.clause(clause)),
            }
        }
        Some(Explanation { definitions })
    }

    /// With no clauses yet.
    fn definition(&self, id: RelationId) -> Definition {
        let (program, domains) = (self.plan.program, &self.plan.domains);
        let place = |column| domains.place(domains.encoding(id, column));
        let written = program.explained.get(&id);
        Definition {
            columns: (0..program[id].columns.len()).map(place).collect(),
            is_declared: (self.declared.relations.get(id.0)).is_some_and(|own| !own.auxiliary),
            is_computed: written.is_some(),
            has_facts: written.is_some_and(|written| written.has_facts),
            rules: Vec::new(),
            subsumptions: Vec::new(),
        }
    }

    fn clause(&self, clause: &Clause<'_>) -> data::Clause {
        let (rule, program) = (clause.rule, self.plan.program);
        let is_given_part = |item: &Item| {
            (item.as_atom()).is_some_and(|atom| program[atom.relation].is_given_part())
        };
        let mut variables = Vec::new();
        for (variable, encoding) in rule.variables.iter().zip(&clause.encodings) {
            variables.push(data::Variable {
                name: variable.name.clone(),
                domain: encoding.map(|encoding| self.plan.domains.place(encoding)),
            });
        }
        let head = |atom: &crate::program::Atom| Vec::from_iter(atom.variables().map(|var| var.0));
        data::Clause {
            text: (!rule.body.iter().any(is_given_part)).then(|| rule.source.text.clone()),
            head: head(&rule.head),
            winner: clause.winner.map_or(Vec::new(), head),
            variables,
            premises: self.premises(clause, &clause.premises),
            checks: clause.checks.iter().map(check).collect(),
        }
    }

    fn premises(&self, clause: &Clause<'_>, premises: &[Premise<'_>]) -> Vec<data::Premise> {
        let mut all = Vec::new();
        for Premise { item, test } in premises {
            let test = match test {
                Test::Atom(atom) => data::Test::Atom {
                    relation: atom.relation,
                    arguments: (atom.arguments.iter().map(|var| Some((*var)?.0))).collect(),
                },
                Test::Same(left, right) => data::Test::Same {
                    left: left.0,
                    right: right.0,
                },
                Test::Absent(body) => data::Test::Absent(self.premises(clause, body)),
                Test::Code { stage, checks } => data::Test::Code {
                    stage: *stage,
                    checks: checks.clone(),
                },
            };
            let (target, mut seen) = (item.unnamed_target(clause.rule), VarSet::new());
            let mut variables = item.variables();
            variables.retain(|&var| seen.insert(var));
            all.push(data::Premise {
                test,
                text: match item {
                    Item::Atom(_) => String::new(),
                    _ => self.plan.program.item_text(clause.rule, item),
                },
                variables: numbers(&variables),
                target: target.map(|var| var.0),
                is_part: target.is_some_and(|var| is_part(item, clause.encodings[var.0].is_some())),
                is_guarded: item.is_partial(),
            });
        }
        all
    }
}

fn check((Check { inputs, stages }, version): &(Check, usize)) -> data::Check {
    let stage = |[needs, gives, values]: &[Vec<_>; 3]| data::Stage {
        needs: numbers(needs),
        gives: numbers(gives),
        values: numbers(values),
    };
    data::Check {
        version: VersionId(*version),
        inputs: numbers(inputs),
        stages: stages.iter().map(stage).collect(),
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
