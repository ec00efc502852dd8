//! The naive evaluator: stratum by stratum, apply every rule to all that is known until nothing
//! changes. It takes a program and its inputs and gives the perfect model, or gives up once it has
//! spent its budget of steps.

mod database;
mod expression;
mod solve;

use std::collections::BTreeSet;

pub use database::{Database, TooLarge};
use solve::Bindings;

use crate::syntax::{Atom, Fact, Item, Program, Query, Rule, Var};
use crate::value::{Row, Value};

pub fn model<'a>(
    program: &Program,
    inputs: impl IntoIterator<Item = &'a Fact>,
    budget: u64,
) -> Result<Database, TooLarge> {
    let mut db = Database::new(program, budget);
    db.add(
        inputs
            .into_iter()
            .cloned()
            .chain(program.facts.clone())
            .collect(),
    )?;
    for stratum in &program.strata {
        loop {
            let mut derived = Vec::new();
            for rule in &stratum.rules {
                derived.extend(consequences(&db, rule)?);
            }
            if !db.add(derived)? {
                break;
            }
        }
    }
    Ok(db)
}

/// The heads of the rule, for every match of its body.
pub fn consequences(db: &Database, rule: &Rule) -> Result<Vec<Fact>, TooLarge> {
    let mut facts = Vec::new();
    solve::each_match(
        db,
        &rule.body.items,
        &mut Bindings::default(),
        &mut |bindings| {
            facts.extend(rule.heads.iter().map(|head| bindings.fact(head)));
            Ok(())
        },
    )?;
    Ok(facts)
}

/// Each consequence of the rule, with the rows of its positive atoms in written order.
pub fn derivations(db: &Database, rule: &Rule) -> Result<Vec<(Fact, Vec<Fact>)>, TooLarge> {
    let atoms = rule.body.atoms();
    let mut found = Vec::new();
    solve::each_match(
        db,
        &rule.body.items,
        &mut Bindings::default(),
        &mut |bindings| {
            let taken = |atom: &&&Atom| {
                bindings
                    .atoms
                    .iter()
                    .any(|&other| std::ptr::eq(other, **atom))
            };
            let premises: Vec<_> = atoms
                .iter()
                .filter(taken)
                .map(|atom| bindings.fact(atom))
                .collect();
            found.extend(
                rule.heads
                    .iter()
                    .map(|head| (bindings.fact(head), premises.clone())),
            );
            Ok(())
        },
    )?;
    Ok(found)
}

/// Whether the items have a match that agrees with these values.
pub fn is_met(db: &Database, items: &[Item], values: Vec<(Var, Value)>) -> Result<bool, TooLarge> {
    let (mut bindings, mut is_met) = (
        Bindings {
            values,
            atoms: Vec::new(),
        },
        false,
    );
    solve::each_match(db, items, &mut bindings, &mut |_| {
        is_met = true;
        Ok(())
    })?;
    Ok(is_met)
}

/// The query's answers in the full model, ascending.
pub fn answers(db: &Database, query: &Query, arguments: &[Value]) -> Result<Vec<Row>, TooLarge> {
    let mut bindings = Bindings::default();
    for (&(var, _), argument) in query.parameters.iter().zip(arguments) {
        bindings.values.push((var, argument.clone()));
    }
    let mut rows = BTreeSet::new();
    solve::each_match(db, &query.body.items, &mut bindings, &mut |bindings| {
        let results = query
            .results
            .iter()
            .map(|&(var, _)| bindings.get(var).cloned());
        rows.insert(
            results
                .collect::<Option<Row>>()
                .expect("the body binds the results"),
        );
        Ok(())
    })?;
    Ok(rows.into_iter().collect())
}
