//! The front end for Soufflé's dialect: takes a `.dl` file, and adds its relations, facts, rules
//! and types to a program. What it adds is well typed and safe; stratification is left to `check`.

mod anonymous;
mod ast;
mod clause;
mod components;
mod directive;
mod expand;
mod functor;
mod ground;
mod infer;
mod inlining;
mod loaded;
mod lower;
mod names;
mod parse;
mod preprocess;
mod recursion;
mod schema;
mod scope;
mod settings;
mod settle;
mod source;
#[cfg(test)]
mod tests;
mod types;
mod warning;

use std::path::Path;

use ast::Content;
use clause::Clause;
#[cfg(feature = "build")]
pub(crate) use loaded::Functor;
pub(crate) use loaded::Loaded;
use recursion::Recursion;
use schema::Schema;
#[cfg(feature = "build")]
pub(crate) use settings::WORD_SIZE_PRAGMA;
pub(crate) use settings::{INVALID_WORD_SIZE, Settings, WordSize, parse_word_size};
use source::{Preprocessed, Problem, Problems};
use terrine_common::sorted::SortedSet;
pub(crate) use warning::Warning;

use crate::diagnostic::Diagnostic;
use crate::program::Program;

/// `span` is where errors and generated names belong in Rust code. After errors in rules, the
/// program still gets the relations.
pub(crate) fn load(
    program: &mut Program,
    path: &Path,
    settings: &Settings,
    span: proc_macro2::Span,
    diagnostics: &mut Vec<Diagnostic>,
) -> Loaded {
    let mut loaded = Loaded::default();
    match preprocess::preprocess(
        path,
        settings,
        span,
        &mut loaded.files,
        &mut loaded.warnings,
    ) {
        Err(diagnostic) => diagnostics.push(diagnostic),
        Ok(source) => {
            let mut report = Problems::default();
            translate(&source, settings, program, &mut loaded, &mut report);
            diagnostics.extend(source.diagnostics(report.errors));
            let shown =
                (report.warnings.into_iter()).filter(|(kind, _)| !settings.silenced.contains(kind));
            let shown = shown.map(|(_, problem)| problem).collect();
            loaded.warnings.extend(source.diagnostics(shown));
            loaded.has_word_size = source.word_size.is_some();
        }
    }
    loaded
}

fn translate(
    source: &Preprocessed,
    settings: &Settings,
    program: &mut Program,
    loaded: &mut Loaded,
    report: &mut Problems,
) -> Option<()> {
    let mut block = parse::parse(&source.text, report)?;
    let is_overridden = |key: &String| settings.pragmas.iter().any(|(other, _)| other == key);
    block.content.pragmas.retain(|(key, _)| !is_overridden(key));
    block.content.pragmas.extend_from_slice(&settings.pragmas);
    loaded.pragmas.clone_from(&block.content.pragmas);
    report.set_legacy(block.content.pragma("legacy").is_some());
    let content = components::instantiate(&block, report)?;
    let schema = Schema::new(&content, source.word_size.unwrap_or_default(), report)?;
    let clauses = checked_clauses(&content, &schema, report).unwrap_or_default();
    lower::lower(&clauses, &schema, source, program, loaded, report);
    Some(())
}

fn checked_clauses(
    content: &Content,
    schema: &Schema,
    report: &mut Problems,
) -> Option<Vec<Clause>> {
    let (mut clauses, mut origins) = (Vec::new(), Vec::new());
    for rule in &content.rules {
        let expand = |report: &mut _| expand::clauses(rule, schema, report);
        clauses.extend(report.in_instance(rule.instance.as_deref(), expand));
        origins.resize(clauses.len(), rule);
    }
    let recursion = Recursion::new(&clauses, schema);
    for (clause, rule) in clauses.iter_mut().zip(origins) {
        report.in_instance(rule.instance.as_deref(), |report| {
            recursion.check(clause, &rule.plans, report);
            report.take(analyse(clause, schema));
        });
    }
    report.clean()?;
    warn_of_empty_relations(&clauses, content, schema, report);
    let mut clauses = inlining::inline(clauses, schema, report)?;
    for clause in &mut clauses {
        report.take(ground::check(clause));
        settle::compare_floats(clause);
        settle::key_counters(clause);
    }
    report.clean().map(|()| clauses)
}

fn analyse(clause: &mut Clause, schema: &Schema) -> Result<(), Problem> {
    scope::resolve(clause)?;
    anonymous::fold(clause, schema)?;
    infer::infer(clause, schema)?;
    settle::remove_casts(clause);
    if schema.of(&clause.head).inline {
        return Ok(());
    }
    ground::check(clause)
}

fn warn_of_empty_relations(
    clauses: &[Clause],
    content: &Content,
    schema: &Schema,
    report: &mut Problems,
) {
    let defined: SortedSet<_> = clauses.iter().map(|c| &c.head.relation).collect();
    for relation in &schema.relations {
        let name = &relation.declaration.name;
        let is_suppressed = ["*", &name.text]
            .iter()
            .any(|name| content.lists("suppress-warnings", name));
        if !relation.is_input() && !defined.contains(&name.text) && !is_suppressed {
            report.warn(
                Warning::NoRulesNorFacts,
                name.span,
                format!("`{}` has no rules or facts", name.text),
            );
        }
    }
}
