//! Gives a comparison an index where its side is computed, or its rows are filtered.
//!
//! A total expression over one atom becomes a column of a copy of that atom:
//!
//! ```text
//! p(a), q(b), a / 2 == b / 3   =>   p2(a, x), q2(b, y), x == y
//! ```
//!
//! In an aggregate, the tests that concern only the compared atom are applied beforehand, so that
//! what is left can be counted by position, or ends at its first row:
//!
//! ```text
//! count { p(y), odd(y), y < x }   =>   count { p2(y), y < x }
//! ```

use terrine_plan::Expression;

use super::compose::{add_column, can_copy, copy_atom};
use crate::program::{
    Aggregate, Atom, Code, CodeForm, Comparison, Function, Item, Program, Rule, Var, VarSet,
};

pub(super) fn tabulate(program: &mut Program) {
    for mut rule in std::mem::take(&mut program.rules) {
        let mut body = std::mem::take(&mut rule.body);
        let mut tabulator = Tabulator {
            program,
            rule: &mut rule,
        };
        tabulator.body(&mut body, None);
        rule.body = body;
        program.rules.push(rule);
    }
}

struct Tabulator<'a> {
    program: &'a mut Program,
    rule: &'a mut Rule,
}

impl Tabulator<'_> {
    /// Gives each expression that it replaced, with its replacement. An aggregate has a `group`.
    fn body(&mut self, body: &mut [Item], group: Option<&[Var]>) -> Vec<(Expression, Code)> {
        for item in body.iter_mut() {
            match item {
                Item::Aggregate(aggregate) => self.aggregate(aggregate),
                Item::Any(any) => (any.branches.iter_mut()).for_each(|b| _ = self.body(b, None)),
                _ => {}
            }
        }
        let mut replaced = Vec::new();
        for position in 0..body.len() {
            let Item::Compare(left, comparison, right) = &body[position] else {
                continue;
            };
            let (mut sides, comparison) = ([left.clone(), right.clone()], *comparison);
            // A key makes a join cheap enough, but an aggregate would scan it for each of its rows.
            let despite_key = group.is_some() && comparison.is_above().is_some();
            let holders = [0, 1].map(|at| {
                let holder = self.holder(&sides[at], &sides[1 - at], body)?;
                let others = VarSet::from_iter(sides[1 - at].variables());
                (despite_key || connected(holder, body, group).is_disjoint(&others))
                    .then_some(holder)
            });
            // An equation with a variable on one side is a lookup already.
            let is_searched = match comparison {
                Comparison::Equal => sides.iter().all(|side| side.as_variable().is_none()),
                other => other.is_above().is_some(),
            };
            for (side, holder) in sides.iter_mut().zip(holders).filter(|_| is_searched) {
                if let (Some(holder), Some(ty)) = (holder, side.ty.as_deref().cloned()) {
                    let (expression, code) = (side.data().cloned(), side.clone());
                    let column = add_column(&mut body[holder], code, ty, self.rule, self.program);
                    *side = Code {
                        form: side.form.clone(),
                        text: side.text.clone(),
                        ..column
                    };
                    replaced.extend(expression.map(|expression| (expression, side.clone())));
                }
            }
            let [left, right] = sides;
            body[position] = Item::Compare(left, comparison, right);
        }
        replaced
    }

    /// The position of an atom that has all variables of `side`, and lacks one of `other`.
    fn holder(&self, side: &Code, other: &Code, body: &[Item]) -> Option<usize> {
        // Sums are searched as they are.
        let is_opaque = side.as_variable().is_none() && !matches!(side.form, CodeForm::Sum(_));
        (is_opaque && !side.is_partial() && !side.inputs.is_empty()).then_some(())?;
        let holds = |atom: &Atom| {
            let own = VarSet::from_iter(atom.variables());
            can_copy(self.program, atom)
                && side.variables().all(|var| own.contains(&var))
                && other.variables().any(|var| !own.contains(&var))
        };
        (body.iter()).position(|item| item.as_atom().is_some_and(holds))
    }

    fn aggregate(&mut self, aggregate: &mut Aggregate) {
        let replaced = self.body(&mut aggregate.body, Some(&aggregate.group));
        if let Some(value) = &mut aggregate.value
            && let Some((_, column)) =
                (replaced.into_iter()).find(|(expression, _)| value.data() == Some(expression))
        {
            *value = column;
        }
        if matches!(
            aggregate.function,
            Function::Count | Function::Min | Function::Max
        ) {
            self.filter_beforehand(&mut aggregate.body, &aggregate.group);
        }
    }

    fn filter_beforehand(&mut self, body: &mut Vec<Item>, group: &[Var]) {
        let is_compared = |atom: &Atom| {
            let own = VarSet::from_iter(atom.variables());
            let is_bound = |item: &Item| {
                let variables = item.variables();
                matches!(item, Item::Compare(_, comparison, _) if comparison.is_above().is_some())
                    && (variables.iter()).any(|var| group.contains(var) && !own.contains(var))
                    && (variables.iter()).any(|var| !group.contains(var) && own.contains(var))
            };
            can_copy(self.program, atom) && body.iter().any(is_bound)
        };
        let atoms = (body.iter().enumerate()).filter_map(|(at, item)| Some((at, item.as_atom()?)));
        let compared = atoms.filter(|(_, atom)| is_compared(atom));
        let Some((at, atom)) = compared.max_by_key(|(_, atom)| atom.arguments.len()) else {
            return;
        };
        let constants = body.iter().filter_map(|item| match item {
            Item::Let(var, code) if code.is_constant() => Some((*var, item.clone())),
            _ => None,
        });
        let (mut known, mut items): (VarSet, Vec<Item>) = constants.unzip();
        known.extend(atom.variables());
        let is_test = |item: &Item| {
            let has_one_match = match item {
                Item::Atom(atom) => atom.arguments.iter().all(Option::is_some),
                _ => matches!(item, Item::Not(_) | Item::If(_) | Item::Compare(..)),
            };
            has_one_match
                && !item.is_partial()
                && item.variables().iter().all(|var| known.contains(var))
        };
        let tests = (0..body.len()).filter(|&other| other != at && is_test(&body[other]));
        let tests = Vec::from_iter(tests);
        if !tests.is_empty() {
            items.extend(tests.iter().map(|&test| body[test].clone()));
            copy_atom(&mut body[at], items, None, self.rule, self.program);
            tests.iter().rev().for_each(|&test| _ = body.remove(test));
        }
    }
}

/// The variables that equalities tie to the atom at this position.
fn connected(position: usize, body: &[Item], group: Option<&[Var]>) -> VarSet {
    let ties = body
        .iter()
        .filter(|item| !matches!(item, Item::Compare(..) | Item::If(_) | Item::Not(_)));
    let ties = Vec::from_iter((ties.map(Item::variables)).chain(group.map(<[Var]>::to_vec)));
    let (mut reached, mut count) = (VarSet::from_iter(body[position].variables()), None);
    while count.replace(reached.len()) != Some(reached.len()) {
        for tie in &ties {
            if tie.iter().any(|var| reached.contains(var)) {
                reached.extend(tie);
            }
        }
    }
    reached
}
