//! Lets joins go through sums of integers by index.
//!
//! An equation is solved for each of its joined variables. The solutions are *implied*: they wrap
//! where the equation might overflow, and only propose a value, which the equation still tests.
//!
//! ```text
//! i(a, len), i(b, _), b - a == len   =>   ..., b = len + a, a = b - len
//! ```
//!
//! A compared sum of several columns of one atom becomes a column itself. Where the sum overflows
//! that column passes every comparison, so the original one still decides.
//!
//! ```text
//! b(s, n), a(x), s <= x, x < s + n   =>   t(s, n, end), a(x), s <= x, x <= end, x < s + n
//! ```
//!
//! Neither changes which rows match, and neither makes the user's code see a value that it did not.

use terrine_common::sorted::Sort;
use terrine_plan::Overflow;

use super::compose::{add_column, can_copy};
use crate::program::{
    Addend, Atom, Code, CodeForm, CodeKind, Comparison, Item, Program, Rule, Var, VarSet,
    is_integer,
};

pub(super) fn index_sums(program: &mut Program) {
    for mut rule in std::mem::take(&mut program.rules) {
        let mut body = std::mem::take(&mut rule.body);
        rewrite_body(&mut body, &mut rule, program);
        rule.body = body;
        program.rules.push(rule);
    }
}

fn rewrite_body(body: &mut Vec<Item>, rule: &mut Rule, program: &mut Program) {
    for item in body.iter_mut() {
        (item.bodies_mut().iter_mut()).for_each(|body| rewrite_body(body, rule, program));
        match item {
            Item::Let(_, code) => recognise(code, rule, program),
            Item::Compare(left, _, right) => [left, right]
                .into_iter()
                .for_each(|code| recognise(code, rule, program)),
            _ => {}
        }
    }
    let solutions = Vec::from_iter(
        body.iter()
            .flat_map(|item| solutions(item, body, rule, program)),
    );
    for position in (0..body.len()).rev() {
        tabulate_sum(body, position, rule, program);
    }
    body.extend(solutions);
}

fn recognise(code: &mut Code, rule: &Rule, program: &Program) {
    let is_arithmetic = |c: char| c.is_alphanumeric() || "+-_() \n".contains(c);
    if matches!(code.form, CodeForm::Opaque)
        && code.as_variable().is_none()
        && code.text.chars().all(is_arithmetic)
        && let Some(form) = program.arithmetic_form(rule, code)
    {
        code.form = form;
    }
}

fn atoms(body: &[Item]) -> impl Iterator<Item = &Atom> {
    body.iter().filter_map(Item::as_atom)
}

/// The items that compute each joined variable of an equation from the others.
fn solutions(item: &Item, body: &[Item], rule: &Rule, program: &Program) -> Vec<Item> {
    let is_sum = |code: &Code| matches!(code.form, CodeForm::Sum(_));
    let (left, right) = match item {
        Item::Let(var, code) if is_sum(code) && has_other_source(*var, item, body) => {
            (&rule.read(*var), code)
        }
        Item::Compare(left, Comparison::Equal, right) if is_sum(left) || is_sum(right) => {
            (left, right)
        }
        _ => return Vec::new(),
    };
    let is_usable =
        |code: &Code| program.is_integer_code(rule, code) && (is_sum(code) || !code.is_partial());
    if !is_usable(left) || !is_usable(right) {
        return Vec::new();
    }
    // These add up to zero.
    let addends = Vec::from_iter(
        left.addends()
            .into_iter()
            .chain(right.addends().into_iter().map(Addend::negated)),
    );
    let variables = VarSet::from_iter(item.variables());
    let solve = |at: usize| {
        let (var, mut rest) = (addends[at].code.as_variable()?, addends.clone());
        let ty = program.type_of(rule, var).filter(|ty| is_integer(ty))?;
        let is_computed =
            matches!(item, Item::Let(result, code) if *result == var && !code.is_partial());
        let is_joined = atoms(body).any(|atom| {
            let own = VarSet::from_iter(atom.variables());
            own.contains(&var) && !variables.is_subset(&own)
        });
        if !rest.remove(at).negative {
            rest = rest.into_iter().map(Addend::negated).collect();
        }
        rest.order_by_key(|addend| addend.negative);
        let code = Code::sum(&rest, ty, Overflow::Wraps, right);
        (is_joined && !is_computed && code.variables().all(|other| other != var)).then(|| {
            Item::Let(
                var,
                Code {
                    kind: CodeKind::Implied,
                    ..code
                },
            )
        })
    };
    (0..addends.len()).filter_map(solve).collect()
}

/// Whether `var` can have a value before `item` gives it one.
fn has_other_source(var: Var, item: &Item, body: &[Item]) -> bool {
    let binds = |other: &Item| match other {
        Item::Let(result, _) | Item::For(result, _) => *result == var,
        Item::Atom(_) | Item::Same(..) | Item::Any(_) | Item::Match(_) => {
            other.variables().contains(&var)
        }
        _ => false,
    };
    (body.iter()).any(|other| !std::ptr::eq(other, item) && binds(other))
}

/// If the item compares a sum of one atom's columns with something else, gives the atom that
/// column.
fn tabulate_sum(body: &mut Vec<Item>, position: usize, rule: &mut Rule, program: &mut Program) {
    let Item::Compare(left, comparison, right) = body[position].clone() else {
        return;
    };
    let Some(is_above) = comparison.is_above() else {
        return;
    };
    let mut filters = Vec::new();
    for (sum, is_above, other) in [(&left, is_above, &right), (&right, !is_above, &left)] {
        let Some((at, ty)) = holder_of(sum, other, body, rule, program) else {
            continue;
        };
        let mut addends = sum.addends();
        addends.order_by_key(|addend| addend.negative);
        let overflow = if is_above {
            Overflow::GivesGreatest
        } else {
            Overflow::GivesLeast
        };
        let code = Code::sum(&addends, &ty, overflow, sum);
        let column = Code {
            text: sum.text.clone(),
            ..add_column(&mut body[at], code, ty, rule, program)
        };
        let comparison = if is_above {
            Comparison::GreaterOrEqual
        } else {
            Comparison::LessOrEqual
        };
        filters.push(Item::Compare(column, comparison, other.clone()));
    }
    body.splice(position..position, filters);
}

/// The position of the atom that has all variables of a sum of several, but not all of `other`.
fn holder_of(
    sum: &Code,
    other: &Code,
    body: &[Item],
    rule: &Rule,
    program: &Program,
) -> Option<(usize, syn::Type)> {
    let variables = VarSet::from_iter(sum.variables());
    let is_sum = matches!(sum.form, CodeForm::Sum(_)) && variables.len() > 1;
    (is_sum && program.is_integer_code(rule, other)).then_some(())?;
    let mut types = (sum.addends().into_iter())
        .filter_map(|addend| program.type_of(rule, addend.code.as_variable()?));
    let ty = types.find(|ty| is_integer(ty))?.clone();
    let holds = |item: &Item| {
        item.as_atom().is_some_and(|atom| {
            let own = VarSet::from_iter(atom.variables());
            can_copy(program, atom)
                && variables.is_subset(&own)
                && other.variables().any(|var| !own.contains(&var))
        })
    };
    Some((body.iter().position(holds)?, ty))
}
