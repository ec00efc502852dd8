//! Takes constraints, and narrows the set of possible types of each value until all hold. Sets only
//! shrink, so it ends; one that would become empty is a type error.

use terrine_common::sorted::Sort;

use crate::diagnostic::counted;
use crate::souffle::clause::{Expr, TypeId, written_name};
use crate::souffle::source::Problem;
use crate::souffle::types::Types;

/// A value in a clause: the index of its set, and one mention of it.
#[derive(Clone, Copy)]
pub(super) struct TypeVariable<'a> {
    pub index: usize,
    pub expr: &'a Expr,
}

pub(super) enum Constraint<'a> {
    /// It lies below one of these.
    Below(TypeVariable<'a>, Vec<TypeId>),
    Same(TypeVariable<'a>, TypeVariable<'a>),
    SameRoot(TypeVariable<'a>, TypeVariable<'a>),
    /// The first is a record of the others.
    Record(TypeVariable<'a>, Vec<TypeVariable<'a>>),
}

pub(super) struct TypeSolver<'a> {
    types: &'a Types,
    /// Ascending and never empty; none while nothing is known.
    pub sets: Vec<Option<Vec<TypeId>>>,
    changed: bool,
}

impl<'a> TypeSolver<'a> {
    pub fn new(types: &'a Types, slots: usize) -> Self {
        Self {
            types,
            sets: vec![None; slots],
            changed: false,
        }
    }

    /// Fails at the first value that has no type left.
    pub fn solve(&mut self, constraints: &[Constraint]) -> Result<(), Problem> {
        loop {
            self.changed = false;
            constraints.iter().try_for_each(|c| self.apply(c))?;
            if !self.changed {
                return Ok(());
            }
        }
    }

    /// Gives each value that could be of several primitive types the first of them.
    pub fn choose_defaults(&mut self) {
        for set in self.sets.iter_mut().flatten() {
            let first = set.iter().map(|&ty| self.types[ty].root).min();
            set.retain(|&ty| Some(self.types[ty].root) == first);
        }
    }

    fn apply(&mut self, constraint: &Constraint) -> Result<(), Problem> {
        match constraint {
            Constraint::Below(slot, bounds) => self.narrow(*slot, bounds),
            &Constraint::Same(a, b) => self.exchange(a, b, |ty| ty),
            &Constraint::SameRoot(a, b) => self.exchange(a, b, |ty| self.types[ty].root),
            Constraint::Record(record, fields) => self.record(*record, fields),
        }
    }

    fn exchange(
        &mut self,
        a: TypeVariable,
        b: TypeVariable,
        bound: impl Fn(TypeId) -> TypeId,
    ) -> Result<(), Problem> {
        for (from, to) in [(a, b), (b, a)] {
            if let Some(set) = &self.sets[from.index] {
                self.narrow(to, &set.iter().map(|&ty| bound(ty)).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }

    fn record(&mut self, record: TypeVariable, fields: &[TypeVariable]) -> Result<(), Problem> {
        let Some(set) = &self.sets[record.index] else {
            return Ok(());
        };
        let fail = |message| Err(Problem::new(record.expr.span, message));
        let name = self.describe(set);
        let Some(declared) = self.types.record_fields(set[0]) else {
            return fail(format!("expected {name}, found a record"));
        };
        if declared.len() != fields.len() {
            let (declared, found) = (counted(declared.len(), "field"), fields.len());
            return fail(format!(
                "{name} has {declared}, but this record has {found}"
            ));
        }
        (fields.iter().zip(declared)).try_for_each(|(&field, &ty)| self.narrow(field, &[ty]))
    }

    pub fn narrow(&mut self, slot: TypeVariable, bounds: &[TypeId]) -> Result<(), Problem> {
        let mut narrowed = bounds.to_vec();
        if let Some(set) = &self.sets[slot.index] {
            let pairs = set
                .iter()
                .flat_map(|&a| bounds.iter().map(move |&b| (a, b)));
            narrowed = pairs.flat_map(|(a, b)| self.types.meet(a, b)).collect();
            if narrowed.is_empty() {
                return Err(self.mismatch(slot.expr, set, bounds));
            }
        }
        narrowed.order();
        narrowed.dedup();
        // Keeping only the greatest, and one of two equivalent unions, makes the sets converge.
        let below = |a, b| self.types.is_subtype(a, b);
        let covers = |b, a| a != b && below(a, b) && (b < a || !below(b, a));
        let is_greatest = |&a: &TypeId| !narrowed.iter().any(|&b| covers(b, a));
        let greatest = Some(narrowed.iter().copied().filter(is_greatest).collect());
        self.changed |= self.sets[slot.index] != greatest;
        self.sets[slot.index] = greatest;
        Ok(())
    }

    pub fn mismatch(&self, expr: &Expr, found: &[TypeId], expected: &[TypeId]) -> Problem {
        let (found, expected) = (self.describe(found), self.describe(expected));
        let message = match expr.as_variable().map(written_name) {
            Some(name) => format!("expected {expected}, but `{name}` has the type {found}"),
            None => format!("expected {expected}, found {found}"),
        };
        Problem::new(expr.span, message)
    }

    fn describe(&self, set: &[TypeId]) -> String {
        let quoted = |&ty: &TypeId| format!("`{}`", self.types[ty].name);
        set.iter().map(quoted).collect::<Vec<_>>().join(" or ")
    }
}
