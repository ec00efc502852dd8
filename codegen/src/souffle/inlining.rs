//! Replaces atoms of `inline` relations by those relations' bodies.
//!
//! It must where a relation leaves it to the caller to bind a variable of its head, as
//! `less(x, y) :- x < y` does. It also does for the positive atoms of a relation with few rules,
//! which is often marked `inline` because it is too large to store.

use terrine_common::sorted::SortedMap;

use super::clause::{
    Atom, Clause, Expr, Literal, Walk, aggregated_literals, any, negate, outer_literals,
};
use super::ground;
use super::recursion::{components, dependencies};
use super::schema::Schema;
use super::source::{Problem, Problems, Span};
use crate::program::Kind;

const FEW_RULES: usize = 8;
/// How many expressions inlining may add to a clause by choice, and of necessity.
const MAX_CHOSEN_SIZE: usize = 1_000;
const MAX_SIZE: usize = 20_000;
/// How deep inlining may nest alternatives.
const MAX_NESTING: usize = 8;

/// Gives the clauses, less those of relations that cannot be stored.
pub(super) fn inline(
    clauses: Vec<Clause>,
    schema: &Schema,
    report: &mut Problems,
) -> Option<Vec<Clause>> {
    for clause in &clauses {
        check_uses(clause, schema, report);
    }
    let (marked, mut others): (Vec<_>, Vec<_>) = clauses
        .into_iter()
        .partition(|clause| schema.of(&clause.head).inline);
    let order = callees_first(&marked, schema, report);
    report.clean()?;
    let mut by_relation = vec![Vec::new(); schema.relations.len()];
    for clause in marked {
        by_relation[schema.index_of(&clause.head)].push(clause);
    }
    let mut inliner = Inliner {
        definitions: SortedMap::new(),
        copies: 0,
        size: 0,
    };
    for index in order {
        let mut clauses = std::mem::take(&mut by_relation[index]);
        report.take(inliner.rewrite_all(&mut clauses))?;
        let relation = &schema.relations[index];
        if relation.kind == Kind::Plain {
            let definition = InlineRules::new(clauses.clone());
            clauses.retain(|_| definition.is_storable);
            inliner.definitions.insert(relation.name(), definition);
        }
        by_relation[index] = clauses;
    }
    report.take(inliner.rewrite_all(&mut others))?;
    others.extend(by_relation.into_iter().flatten());
    Some(others)
}

fn check_uses(clause: &Clause, schema: &Schema, report: &mut Problems) {
    for literal in aggregated_literals(clause) {
        if let Literal::Atom(atom) | Literal::Not(atom) = literal
            && schema.of(atom).inline
        {
            report.error(
                atom.span,
                "an `inline` relation cannot stand in an aggregate",
            );
        }
    }
    let counter = clause.find(|expr| matches!(expr.kind, super::clause::ExprKind::Counter));
    if let Some(counter) = counter.filter(|_| schema.of(&clause.head).inline) {
        report.error(counter.span, "an `inline` relation cannot use `autoinc()`");
    }
}

fn callees_first(marked: &[Clause], schema: &Schema, report: &mut Problems) -> Vec<usize> {
    let edges: Vec<_> = dependencies(marked.iter(), schema).collect();
    let mut order = Vec::new();
    for members in components(schema.relations.len(), edges.iter().copied()) {
        let relation = &schema.relations[members[0]];
        if members.len() > 1 || edges.contains(&(members[0], members[0])) {
            let message = format!("`{}` cannot be inlined into itself", relation.name());
            report.error(relation.declaration.name.span, message);
        }
        order.extend(relation.inline.then_some(members[0]));
    }
    order
}

struct InlineRules {
    clauses: Vec<Clause>,
    /// Its rules bind their own variables.
    is_storable: bool,
    size: usize,
    nesting: usize,
}

impl InlineRules {
    fn new(clauses: Vec<Clause>) -> Self {
        let mut size = 0;
        clauses.for_each(|_| size += 1);
        let literals = clauses
            .iter()
            .map(|clause| outer_literals(&clause.body).len());
        let inner = clauses.iter().map(|clause| nesting(&clause.body)).max();
        Self {
            is_storable: clauses.iter().all(|clause| ground::check(clause).is_ok()),
            size: size + literals.sum::<usize>(),
            nesting: inner.unwrap_or(0) + usize::from(clauses.len() > 1),
            clauses,
        }
    }
}

fn nesting(body: &[Literal]) -> usize {
    let depth = |literal: &Literal| match literal {
        Literal::Any(branches, _) => branches.iter().map(|branch| 1 + nesting(branch)).max(),
        _ => None,
    };
    body.iter().filter_map(depth).max().unwrap_or(0)
}

struct Inliner<'a> {
    definitions: SortedMap<&'a str, InlineRules>,
    copies: usize,
    /// What has been added to the current clause.
    size: usize,
}

impl Inliner<'_> {
    fn rewrite_all(&mut self, clauses: &mut [Clause]) -> Result<(), Problem> {
        for clause in clauses {
            self.size = 0;
            clause.body = self.rewrite(std::mem::take(&mut clause.body))?;
        }
        Ok(())
    }

    fn rewrite(&mut self, body: Vec<Literal>) -> Result<Vec<Literal>, Problem> {
        let mut rewritten = Vec::new();
        for literal in body {
            match literal {
                Literal::Atom(atom) if self.admits(&atom, false)? => {
                    rewritten.extend(self.positive(atom));
                }
                Literal::Not(atom) if self.admits(&atom, true)? => {
                    rewritten.extend(self.negative(&atom)?);
                }
                Literal::Any(branches, span) => {
                    let branches = branches.into_iter().map(|branch| self.rewrite(branch));
                    rewritten.extend(any(branches.collect::<Result<_, _>>()?, span));
                }
                other => rewritten.push(other),
            }
        }
        Ok(rewritten)
    }

    /// Whether to inline the atom, whose size then counts against the clause.
    fn admits(&mut self, atom: &Atom, negated: bool) -> Result<bool, Problem> {
        let Some(definition) = self.definitions.get(atom.relation.as_str()) else {
            return Ok(false);
        };
        let size = self.size + definition.size;
        let is_small = definition.clauses.len() <= FEW_RULES
            && size <= MAX_CHOSEN_SIZE
            && definition.nesting <= MAX_NESTING / 2;
        if definition.is_storable && (negated || !is_small) {
            return Ok(false);
        }
        if size > MAX_SIZE || definition.nesting > MAX_NESTING {
            return Err(Problem::new(
                atom.span,
                "inlining this makes the rule too large",
            ));
        }
        self.size = size;
        Ok(true)
    }

    /// The relation's clauses, with variables of their own.
    fn copy(&mut self, atom: &Atom) -> Vec<Clause> {
        let mut clauses = self.definitions[atom.relation.as_str()].clauses.clone();
        for clause in &mut clauses {
            self.copies += 1;
            clause.rename(|name| Some(format!("{name}#copy{}", self.copies)));
        }
        clauses
    }

    fn positive(&mut self, mut atom: Atom) -> Vec<Literal> {
        let mut literals = Vec::new();
        for argument in &mut atom.arguments {
            if argument.as_variable().is_none() && !argument.is_wildcard() {
                self.copies += 1;
                let variable = argument.stand_in(format!("_#copy{}", self.copies));
                let value = std::mem::replace(argument, variable.clone());
                literals.push(Literal::equation(variable, value));
            }
        }
        let branches = self
            .copy(&atom)
            .into_iter()
            .map(|clause| applied(clause, &atom));
        literals.extend(any(branches.collect(), atom.span));
        literals
    }

    fn negative(&mut self, atom: &Atom) -> Result<Vec<Literal>, Problem> {
        let mut literals = Vec::new();
        for clause in self.copy(atom) {
            let body = applied(clause, atom);
            if !body
                .outer_variables()
                .is_subset(&atom.arguments.variables())
            {
                return Err(not_negatable(&atom.relation, atom.span));
            }
            literals.extend(negate(body, atom.span));
        }
        Ok(literals)
    }
}

fn not_negatable(name: &str, span: Span) -> Problem {
    let message = format!("cannot negate the `inline` relation `{name}` here");
    Problem::new(span, message).with_help("each variable of its rules must stand for an argument")
}

/// The body under which the clause derives `call`.
fn applied(clause: Clause, call: &Atom) -> Vec<Literal> {
    let mut values: SortedMap<String, &Expr> = SortedMap::new();
    let mut body = clause.body;
    for (parameter, argument) in clause.head.arguments.into_iter().zip(&call.arguments) {
        match parameter.as_variable() {
            _ if argument.is_wildcard() => {}
            Some(name) if !values.contains_key(name) => drop(values.insert(name.into(), argument)),
            _ => body.push(Literal::equation(argument.clone(), parameter)),
        }
    }
    body.substitute(|name| values.get(name).copied());
    body
}
