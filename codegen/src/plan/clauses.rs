//! Divides the rules of explained relations into premises, and plans the checks for their code.

use super::clause::{Clause, Premise, Test};
use super::domains::Encoding;
use super::join::{Stage, plan_check};
use super::versions::Planner;
use crate::graph::UnionFind;
use crate::program::{CodeKind, Item, Rule, Subsumption, Var, VarSet, guarded_order};

pub(super) fn plan<'p>(planner: &mut Planner<'_, 'p>) -> Vec<Clause<'p>> {
    let mut clauses = Vec::new();
    for definition in planner.survey.program.explained.values() {
        let rules = definition.rules.iter().map(|rule| (rule, None));
        let subsumptions = (definition.subsumptions.iter()).map(|own| (&own.rule, Some(own)));
        clauses.extend(
            rules
                .chain(subsumptions)
                .map(|(rule, own)| clause(planner, rule, own)),
        );
    }
    clauses
}

fn clause<'p>(
    planner: &mut Planner<'_, 'p>,
    rule: &'p Rule,
    subsumption: Option<&'p Subsumption>,
) -> Clause<'p> {
    let (mut body, mut bound) = (Vec::from_iter(&rule.body), VarSet::new());
    if let Some(subsumption) = subsumption {
        bound.extend(body.remove(subsumption.rows()[0]).variables());
    }
    let mut divider = Divider {
        rule,
        encodings: planner.domains.of_variables(rule),
        checks: Vec::new(),
    };
    let premises = divider.premises(&body, bound);
    let planned = (divider.checks.iter()).map(|stages| {
        plan_check(
            rule,
            stages,
            planner.survey,
            planner.domains,
            planner.indexes,
        )
    });
    let (checks, joins): (Vec<_>, _) = planned.unzip();
    let versions = planner
        .add_checks(rule, joins)
        .into_iter()
        .map(|version| version.0);
    Clause {
        rule,
        encodings: divider.encodings,
        winner: subsumption.map(|own| &own.winner),
        premises,
        checks: checks.into_iter().zip(versions).collect(),
    }
}

struct Divider<'p> {
    rule: &'p Rule,
    encodings: Vec<Option<Encoding>>,
    checks: Vec<Vec<Stage<'p>>>,
}

impl<'p> Divider<'p> {
    fn is_word(&self, var: Var) -> bool {
        self.encodings[var.0].is_some()
    }

    fn premises(&mut self, body: &[&'p Item], mut bound: VarSet) -> Vec<Premise<'p>> {
        let groups = self.groups(body);
        let (mut premises, mut checks) = (Vec::new(), vec![None; body.len()]);
        for position in guarded_order(body, &bound) {
            let (item, group) = (body[position], groups[position]);
            if let Item::Let(var, code) | Item::For(var, code) = item
                && code.kind == CodeKind::Implied
                && bound.contains(var)
            {
                continue;
            }
            let is_on_words = item.variables().into_iter().all(|var| self.is_word(var));
            let test = match item {
                Item::Atom(atom) => Test::Atom(atom),
                &Item::Same(left, right) if is_on_words => Test::Same(left, right),
                Item::Not(negation) if is_on_words => {
                    Test::Absent(self.premises(&Vec::from_iter(&negation.body), bound.clone()))
                }
                Item::Match(m) if is_on_words => {
                    let parts = m.build.iter().map(|code| Vec::from_iter(code.variables()));
                    let first = self.checks.len();
                    let ways = [vec![m.whole]].into_iter().chain(parts);
                    (self.checks).extend(ways.map(|needs| vec![Stage { item, needs }]));
                    Test::Code {
                        stage: 0,
                        checks: (first..self.checks.len()).collect(),
                    }
                }
                _ => {
                    let check = *checks[group].get_or_insert_with(|| {
                        self.checks.push(Vec::new());
                        self.checks.len() - 1
                    });
                    let needs = self.needs(item, &bound, is_on_words);
                    self.checks[check].push(Stage { item, needs });
                    Test::Code {
                        stage: self.checks[check].len() - 1,
                        checks: vec![check],
                    }
                }
            };
            bound.extend(item.variables());
            premises.push(Premise { item, test });
        }
        premises
    }

    /// For each item, one that stands for all with which it shares variables of no column.
    fn groups(&self, body: &[&Item]) -> Vec<usize> {
        let (mut groups, mut firsts) =
            (UnionFind::new(body.len()), vec![None; self.encodings.len()]);
        for (position, item) in body.iter().enumerate() {
            for var in item
                .variables()
                .into_iter()
                .filter(|&var| !self.is_word(var))
            {
                groups.union(*firsts[var.0].get_or_insert(position), position);
            }
        }
        (0..body.len()).map(|at| groups.find(at)).collect()
    }

    /// The words that an item takes. It gives the others, which the search then compares.
    fn needs(&self, item: &Item, bound: &VarSet, is_on_words: bool) -> Vec<Var> {
        let mut needs = item.variables();
        needs.retain(|&var| bound.contains(&var) && self.is_word(var));
        // Rust that a run only compares with a variable need not have that variable's type.
        if let Item::Let(var, code) | Item::For(var, code) = item {
            let is_argument =
                is_on_words && self.rule.variables[var.0].name.is_none() && !code.is_partial();
            if (is_argument || !self.rule.source.is_rust)
                && code.variables().all(|input| input != *var)
            {
                needs.retain(|other| other != var);
            }
        }
        needs
    }
}
