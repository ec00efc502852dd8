//! Decides which variables each aggregate shares with its rule, and renames the others apart.
//!
//! A variable is shared if the rule binds it without the aggregate's help, unless the aggregate's
//! value reads it and the braces bind it. One that the rule needs but only the braces bind is a
//! witness, and gets its value from a copy of the aggregate's body:
//!
//! ```text
//! top(s, n) :- n = max h : { size(s, h) }.
//! top(s, n) :- n = max h1 : { size(s1, h1) }, h2 = max h3 : { size(s3, h3) }, size(s, h2).
//! ```

use super::clause::{Aggregator, Clause, Expr, ExprKind, Literal, NameSet, Walk, written_name};
use super::ground::bound_by;
use super::source::Problem;

pub(super) fn resolve(clause: &mut Clause) -> Result<(), Problem> {
    if clause.find(Expr::is_aggregate).is_none() {
        return Ok(());
    }
    let bound = bound_by(&clause.body, &NameSet::new(), &|_, _| true);
    let mut scopes = Scopes {
        needed: &clause.outer_variables() - &bound,
        witnessed: NameSet::new(),
        hoisted: Vec::new(),
        renamed: 0,
    };
    clause.for_each_outer(|expr| {
        if let ExprKind::Aggregate(Aggregator::Min | Aggregator::Max, body) = &expr.kind {
            let bound_inside = bound_by(body, &NameSet::new(), &|_, _| true);
            scopes.witnessed.extend(&bound_inside & &scopes.needed);
        }
    });
    scopes.level(
        &mut clause.body,
        &mut clause.head.arguments,
        &NameSet::new(),
        true,
    )?;
    clause.body.append(&mut scopes.hoisted);
    Ok(())
}

struct Scopes {
    /// The variables outside all aggregates that nothing there binds.
    needed: NameSet,
    /// Those of them that an outermost aggregate binds.
    witnessed: NameSet,
    /// What binds the witnesses.
    hoisted: Vec<Literal>,
    renamed: usize,
}

impl Scopes {
    /// Resolves the aggregates that stand directly in `body` and `results`.
    fn level(
        &mut self,
        body: &mut [Literal],
        results: &mut [Expr],
        known: &NameSet,
        outermost: bool,
    ) -> Result<(), Problem> {
        let written = body.to_vec();
        let mut outcome = Ok(());
        let mut resolve = |expr: &mut Expr| {
            if !expr.is_aggregate() {
                return true;
            }
            let is_other = |other: &Expr, _: &NameSet| other.span != expr.span;
            let visible = bound_by(&written, known, &is_other);
            // What follows from another aggregate's witness is as good as bound.
            let downstream = bound_by(&written, &(known | &self.witnessed), &is_other);
            let downstream = if outermost {
                &downstream - &self.witnessed
            } else {
                NameSet::new()
            };
            if outcome.is_ok() {
                outcome = self.aggregate(expr, &visible, &downstream);
            }
            false
        };
        results.walk_mut(&mut resolve);
        body.walk_mut(&mut resolve);
        outcome
    }

    fn aggregate(
        &mut self,
        expr: &mut Expr,
        visible: &NameSet,
        downstream: &NameSet,
    ) -> Result<(), Problem> {
        let mentioned = expr.variables();
        let ExprKind::Aggregate(aggregator, body) = &expr.kind else {
            return Ok(());
        };
        let bound_inside = bound_by(body, &(visible - &expr.arguments.variables()), &|_, _| true);
        let shadowed = &expr.arguments.variables() & &bound_inside;
        let group = &(&(visible | &(downstream - &bound_inside)) & &mentioned) - &shadowed;
        let needed = &(&self.needed & &mentioned) - visible;
        let witnesses = &needed & &bound_inside;
        if let Some(name) = witnesses.first() {
            check_witness(*aggregator, name, expr)?;
        }
        let shared = &group | &(&needed - &witnesses);
        let suffix = self.rename_apart(expr, |name| !shared.contains(name));
        if let ExprKind::Aggregate(_, body) = &mut expr.kind {
            self.level(body, &mut expr.arguments, &group, false)?;
        }
        if !witnesses.is_empty() {
            self.bind_witnesses(expr, &shared, &witnesses, &suffix);
        }
        Ok(())
    }

    fn fresh_suffix(&mut self) -> String {
        self.renamed += 1;
        format!("#{}", self.renamed)
    }

    fn rename_apart(&mut self, expr: &mut Expr, is_own: impl Fn(&str) -> bool) -> String {
        let suffix = self.fresh_suffix();
        expr.rename(|name| is_own(name).then(|| format!("{name}{suffix}")));
        suffix
    }

    /// `suffix` is what the witnesses bear inside the aggregate.
    fn bind_witnesses(&mut self, expr: &Expr, shared: &NameSet, witnesses: &NameSet, suffix: &str) {
        let mut result = expr.clone();
        self.rename_apart(&mut result, |name| !shared.contains(name));
        let mut copy = expr.clone();
        copy.rename(|name| {
            let witness = name.strip_suffix(suffix)?;
            witnesses.contains(witness).then(|| witness.to_owned())
        });
        self.rename_apart(&mut copy, |name| {
            !shared.contains(name) && !witnesses.contains(name)
        });
        if let ExprKind::Aggregate(_, body) = copy.kind {
            self.hoisted
                .push(Literal::equation(copy.arguments.remove(0), result));
            self.hoisted.extend(body);
        }
    }
}

fn check_witness(aggregator: Aggregator, name: &str, aggregate: &Expr) -> Result<(), Problem> {
    if matches!(aggregator, Aggregator::Min | Aggregator::Max) {
        return Ok(());
    }
    let mention = aggregate.find(|expr| expr.as_variable() == Some(name));
    let name = written_name(name);
    let message = format!("`{name}` is used outside this aggregate, but bound only inside it");
    let help = "only `min` and `max` have witnesses; to group by it, bind it outside the braces";
    Err(Problem::new(mention.unwrap_or(aggregate).span, message).with_help(help))
}
