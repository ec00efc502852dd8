//! Finds every match of a body by backtracking, one item after another.

use std::collections::BTreeSet;

use super::database::{Database, TooLarge};
use super::expression;
use crate::syntax::{Aggregate, Atom, Expr, Fact, Item, Sequence, Var};
use crate::value::Value;

#[derive(Default)]
pub struct Bindings<'p> {
    pub values: Vec<(Var, Value)>,
    /// The atoms that this match went through.
    pub atoms: Vec<&'p Atom>,
}

type Outcome = Result<(), TooLarge>;
/// What to do with a match. It leaves the bindings as it found them.
type Then<'t, 'p> = &'t mut dyn FnMut(&mut Bindings<'p>) -> Outcome;

pub fn each_match<'p>(
    db: &Database,
    items: &'p [Item],
    bindings: &mut Bindings<'p>,
    then: Then<'_, 'p>,
) -> Outcome {
    db.spend(1)?;
    let Some((item, rest)) = items.split_first() else {
        return then(bindings);
    };
    let then: Then = &mut |bindings| each_match(db, rest, bindings, then);
    match item {
        Item::Atom(atom) => each_row(db, atom, bindings, then),
        Item::Not(atom) => {
            let mut found = false;
            each_row(db, atom, bindings, &mut |_| {
                found = true;
                Ok(())
            })?;
            if found { Ok(()) } else { then(bindings) }
        }
        Item::Compare(left, how, right) | Item::If(left, how, right) => {
            let holds = expression::holds(&bindings.value(left), *how, &bindings.value(right));
            if holds { then(bindings) } else { Ok(()) }
        }
        Item::Equation { pattern, value, .. } => {
            each_value(pattern, vec![bindings.value(value)], bindings, then)
        }
        Item::For(pattern, items) => each_value(pattern, bindings.items(items), bindings, then),
        Item::Any(branches) => branches
            .iter()
            .try_for_each(|branch| each_match(db, &branch.items, bindings, then)),
        Item::Aggregate(aggregate) => {
            let results =
                expression::aggregate(aggregate.function, group(db, aggregate, bindings)?);
            each_value(&aggregate.result, results, bindings, then)
        }
    }
}

fn each_row<'p>(
    db: &Database,
    atom: &'p Atom,
    bindings: &mut Bindings<'p>,
    then: Then<'_, 'p>,
) -> Outcome {
    let key: Vec<_> = atom
        .arguments
        .iter()
        .map(|argument| bindings.evaluate(argument))
        .collect();
    let before = bindings.values.len();
    bindings.atoms.push(atom);
    for row in db.matching(atom.relation, &key).iter() {
        db.spend(1)?;
        if bindings.unify_all(&atom.arguments, row) {
            then(bindings)?;
        }
        bindings.values.truncate(before);
    }
    bindings.atoms.pop();
    Ok(())
}

fn each_value<'p>(
    pattern: &Expr,
    values: Vec<Value>,
    bindings: &mut Bindings<'p>,
    then: Then<'_, 'p>,
) -> Outcome {
    let before = bindings.values.len();
    for value in values {
        if bindings.unify(pattern, &value) {
            then(bindings)?;
        }
        bindings.values.truncate(before);
    }
    Ok(())
}

/// One value for each distinct match of the aggregate's body.
fn group<'p>(
    db: &Database,
    aggregate: &'p Aggregate,
    bindings: &mut Bindings<'p>,
) -> Result<Vec<Value>, TooLarge> {
    let outer = bindings.values.len();
    let mut matches = BTreeSet::new();
    each_match(db, &aggregate.body.items, bindings, &mut |bindings| {
        let values: Vec<_> = aggregate
            .values
            .iter()
            .map(|value| bindings.value(value))
            .collect();
        let locals = if aggregate.distinct {
            &[]
        } else {
            &bindings.values[outer..]
        };
        matches.insert((values, BTreeSet::from_iter(locals.iter().cloned())));
        Ok(())
    })?;
    let first = |values: Vec<Value>| values.into_iter().next().unwrap_or(Value::Number(1));
    Ok(matches
        .into_iter()
        .map(|(values, _)| first(values))
        .collect())
}

impl Bindings<'_> {
    pub fn get(&self, var: Var) -> Option<&Value> {
        self.values
            .iter()
            .find(|(bound, _)| *bound == var)
            .map(|(_, value)| value)
    }

    pub fn fact(&self, atom: &Atom) -> Fact {
        (
            atom.relation,
            atom.arguments
                .iter()
                .map(|argument| self.value(argument))
                .collect(),
        )
    }

    fn value(&self, expr: &Expr) -> Value {
        self.evaluate(expr)
            .expect("earlier items bind the variables")
    }

    /// None if a variable is unbound.
    fn evaluate(&self, expr: &Expr) -> Option<Value> {
        let all = |parts: &[Expr]| -> Option<Vec<Value>> {
            parts.iter().map(|part| self.evaluate(part)).collect()
        };
        Some(match expr {
            Expr::Var(var) => self.get(*var)?.clone(),
            Expr::Constant(value, _) => value.clone(),
            Expr::Build(constructor, fields) => Value::Built(*constructor, all(fields)?.into()),
            Expr::Apply(operator, ty, parts) => expression::apply(*operator, *ty, &all(parts)?),
        })
    }

    fn items(&self, sequence: &Sequence) -> Vec<Value> {
        match sequence {
            Sequence::Below(end, _) => (0..self.value(end).number()).map(Value::Number).collect(),
            Sequence::Array(items) => items.iter().map(|item| self.value(item)).collect(),
        }
    }

    fn unify(&mut self, pattern: &Expr, value: &Value) -> bool {
        match (pattern, value) {
            (Expr::Var(var), _) if self.get(*var).is_none() => {
                self.values.push((*var, value.clone()));
                true
            }
            (Expr::Build(wanted, patterns), Value::Built(found, fields)) => {
                wanted == found && self.unify_all(patterns, fields)
            }
            _ => self.value(pattern) == *value,
        }
    }

    fn unify_all(&mut self, patterns: &[Expr], values: &[Value]) -> bool {
        patterns
            .iter()
            .zip(values)
            .all(|(pattern, value)| self.unify(pattern, value))
    }
}
