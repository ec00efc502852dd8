//! Unifies the two sides of an equation at compile time.
//!
//! `F(x, G(x)) = F(G(u), v)` becomes `x = G(u)` and `v = G(x)`. The pairs hold exactly when the
//! equation does; whatever cannot be decided here is left in a pair for the run to test.

use syn::{Expr, Lit};
use terrine_common::sorted::{SortedMap, SortedSet};

use super::shape::{Shape, ShapeKind};
use crate::inline::syntax::name_of;
use crate::inline::terms::Terms;
use crate::inline::{expression, text};

type Subshape<'a> = &'a Shape<'a>;
type Pair<'a> = (Subshape<'a>, Subshape<'a>);

/// How often a variable is replaced by its value, which on shared subterms could take
/// exponential time. Past that, pairs are left as they are.
const MAX_SUBSTITUTIONS: usize = 2048;

/// The pairs, or why the sides are never equal.
pub(super) fn unify<'a>(
    left: Subshape<'a>,
    right: Subshape<'a>,
    terms: &Terms,
) -> Result<Vec<Pair<'a>>, String> {
    let mut unifier = Unifier {
        terms,
        values: SortedMap::new(),
        fuel: MAX_SUBSTITUTIONS,
        pending: vec![((left, right), true)],
        pairs: Vec::new(),
    };
    if [left, right]
        .iter()
        .all(|side| expression::as_literal(side.expr).is_some())
    {
        return Ok(vec![(left, right)]);
    }
    while let Some((pair, keep)) = unifier.pending.pop() {
        unifier.step(pair, keep)?;
    }
    Ok(unifier.pairs)
}

struct Unifier<'a, 't> {
    terms: &'t Terms,
    values: SortedMap<String, Subshape<'a>>,
    fuel: usize,
    /// Each with whether the result needs it. The others are implied, and only searched for errors.
    pending: Vec<(Pair<'a>, bool)>,
    pairs: Vec<Pair<'a>>,
}

fn variable(shape: Subshape) -> Option<String> {
    match shape.form {
        ShapeKind::Variable(name) => Some(name_of(name)),
        _ => None,
    }
}

impl<'a> Unifier<'a, '_> {
    fn step(&mut self, (left, right): Pair<'a>, keep: bool) -> Result<(), String> {
        if [left, right]
            .iter()
            .any(|side| matches!(side.form, ShapeKind::Wildcard))
        {
            return Ok(());
        }
        let (left, right) = (self.representative(left), self.representative(right));
        let is_free = |side| variable(side).is_some_and(|name| !self.values.contains_key(&name));
        let (left, right) = if is_free(right) && !is_free(left)
            || variable(left).is_none() && variable(right).is_some()
        {
            (right, left)
        } else {
            (left, right)
        };
        match variable(left) {
            Some(name) => self.assign(name, (left, right), keep),
            None => self.decompose((left, right), keep),
        }
    }

    /// The last of a chain of variables that are known to be equal.
    fn representative(&self, mut shape: Subshape<'a>) -> Subshape<'a> {
        while let Some(next) = variable(shape).and_then(|name| self.values.get(&name))
            && variable(next).is_some()
        {
            shape = next;
        }
        shape
    }

    fn assign(&mut self, name: String, (left, right): Pair<'a>, keep: bool) -> Result<(), String> {
        let value = self.values.get(&name).copied();
        if variable(right).as_ref() == Some(&name) {
            self.pairs.extend(keep.then_some((left, right)));
        } else if let Some(value) = value {
            let is_exact = self.fuel > 0
                && !value.any(&|s| s.is_open() || matches!(s.form, ShapeKind::Computed));
            self.pairs
                .extend((keep && !is_exact).then_some((left, right)));
            if self.fuel > 0 {
                self.fuel -= 1;
                self.pending.push(((value, right), keep && is_exact));
            }
        } else if self.occurs(&name, right) {
            let value = text::of(right.expr);
            return Err(format!(
                "`{name}` would have to equal `{value}`, and so contain itself (the occurs check fails)"
            ));
        } else if keep {
            self.values.insert(name, right);
            self.pairs.push((left, right));
        }
        Ok(())
    }

    fn occurs(&self, name: &str, shape: Subshape<'a>) -> bool {
        let mut seen = SortedSet::new();
        let mut pending = vec![shape];
        while let Some(shape) = pending.pop() {
            match (variable(shape), &shape.form) {
                (Some(other), _) if other == name => return true,
                (Some(other), _) if seen.insert(other.clone()) => {
                    pending.extend(self.values.get(&other))
                }
                (_, ShapeKind::Compound(fields)) => pending.extend(fields),
                _ => {}
            }
        }
        false
    }

    fn decompose(&mut self, (left, right): Pair<'a>, keep: bool) -> Result<(), String> {
        if self.differ(left, right) {
            let (left, right) = (text::of(left.expr), text::of(right.expr));
            return Err(format!("`{left}` and `{right}` clash"));
        }
        match corresponding(left, right) {
            Some(fields) => self
                .pending
                .extend(fields.into_iter().rev().map(|pair| (pair, keep))),
            None => self.pairs.extend(keep.then_some((left, right))),
        }
        Ok(())
    }

    /// Whether the outermost constructors, or two literals, are certain to be different.
    fn differ(&self, left: Subshape, right: Subshape) -> bool {
        if let (Some(a), Some(b)) = (literal_value(left.expr), literal_value(right.expr)) {
            return a != b;
        }
        // Any other path may be a constant, with any value.
        let is_constructor = |side: Subshape| {
            matches!(side.form, ShapeKind::Compound(_))
                || self.terms.constructs(side.expr)
                || expression::as_name(side.expr).is_some_and(|name| name == "None")
        };
        let names =
            [left, right].map(|side| constructor_name(side).filter(|_| is_constructor(side)));
        matches!(names, [Some(a), Some(b)] if a != b)
    }
}

fn constructor_name(shape: Subshape) -> Option<String> {
    Some(name_of(
        &expression::constructor(shape.expr)?.segments.last()?.ident,
    ))
}

/// Text that is equal for two literals exactly when their values are.
fn literal_value(expr: &Expr) -> Option<String> {
    let sign = if matches!(expr, Expr::Unary(_)) {
        "-"
    } else {
        ""
    };
    Some(match expression::as_literal(expr)? {
        Lit::Int(int) if int.base10_digits() == "0" => "0".to_owned(),
        Lit::Int(int) if !int.suffix().starts_with('f') => format!("{sign}{}", int.base10_digits()),
        Lit::Str(text) => text.value(),
        Lit::Char(letter) => letter.value().to_string(),
        Lit::Bool(truth) => truth.value.to_string(),
        _ => return None,
    })
}

/// The fields of two shapes of one constructor, side by side, unless they cannot be lined up.
fn corresponding<'a>(left: Subshape<'a>, right: Subshape<'a>) -> Option<Vec<Pair<'a>>> {
    let (ShapeKind::Compound(a), ShapeKind::Compound(b)) = (&left.form, &right.form) else {
        return None;
    };
    if let (Expr::Struct(first), Expr::Struct(second)) = (left.expr, right.expr) {
        let partner = |(field, shape): (&syn::FieldValue, Subshape<'a>)| {
            let name = text::of(&field.member);
            let position = second
                .fields
                .iter()
                .position(|other| text::of(&other.member) == name)?;
            Some((shape, &b[position]))
        };
        let pairs: Vec<_> = first.fields.iter().zip(a).filter_map(partner).collect();
        let is_complete = (pairs.len() == a.len() || right.is_open())
            && (pairs.len() == b.len() || left.is_open());
        return is_complete.then_some(pairs);
    }
    let has_range = a
        .iter()
        .chain(b)
        .any(|field| expression::is_rest(field.expr));
    let same_kind = std::mem::discriminant(left.expr) == std::mem::discriminant(right.expr);
    (same_kind && a.len() == b.len() && !has_range).then(|| a.iter().zip(b).collect())
}
