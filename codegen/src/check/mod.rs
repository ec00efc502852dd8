//! The rules of the language that do not depend on its syntax.
//!
//! Takes a resolved program and reports each unsafe rule and each recursion through a negation or
//! an aggregate. If it reports nothing, the program has a perfect model, and each rule can be
//! scheduled, either by itself or, if only queries reach it, once a call binds its head.

mod alternatives;
mod cycles;
mod safety;

use std::rc::Rc;

pub(crate) use safety::unbound;
use terrine_common::sorted::SortedSet;

use crate::diagnostic::Diagnostic;
use crate::program::{Program, Rule, VarSet, WrittenRule};
use crate::stratify::Dependencies;

/// Also splits each rule with a few alternatives into one rule for each.
pub(crate) fn check(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    let mut report = Report::default();
    let graph = Dependencies::of(program);
    let on_demand = only_on_demand(program, &graph);
    let mut rules = Vec::new();
    for rule in &program.rules {
        let variants = alternatives::expand(rule);
        let mut given = VarSet::new();
        if on_demand[rule.head.relation.0] {
            given.extend(rule.head.variables());
        }
        let is_safe = |variant| safety::unbound_given(variant, &given).is_empty();
        if !variants.iter().all(is_safe) {
            // The rule as written can tell which alternative is at fault.
            report.add(rule, safety::unbound_given(rule, &given));
        }
        rules.extend(variants);
    }
    for (rule, diagnostic) in cycles::unstratified(program, &graph) {
        report.add(rule, [diagnostic]);
    }
    diagnostics.extend(report.diagnostics);
    rules.iter_mut().for_each(Rule::infer_types);
    (program.subsumptions.iter_mut()).for_each(|subsumption| subsumption.rule.infer_types());
    program.rules = rules;
}

/// For each relation, whether it is only ever computed for a call that may bind its columns.
fn only_on_demand(program: &Program, graph: &Dependencies) -> Vec<bool> {
    let outputs = program.relation_ids().filter(|&id| program[id].is_output());
    let in_full = graph.needed_by(outputs);
    let answers = || program.queries.iter().map(|query| query.answers);
    let mut on_demand = graph.needed_by(answers());
    for (on_demand, in_full) in on_demand.iter_mut().zip(in_full) {
        *on_demand &= !in_full;
    }
    for id in answers() {
        on_demand[id.0] = false;
    }
    on_demand
}

/// Says each thing once for a rule as the user wrote it, however many heads it has.
#[derive(Default)]
struct Report {
    said: SortedSet<(*const WrittenRule, String)>,
    diagnostics: Vec<Diagnostic>,
}

impl Report {
    fn add(&mut self, rule: &Rule, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        for diagnostic in diagnostics {
            if self
                .said
                .insert((Rc::as_ptr(&rule.source), diagnostic.message.clone()))
            {
                self.diagnostics.push(diagnostic);
            }
        }
    }
}
