//! Writes bodies around a *search*: an atom that comparisons tie to the variables of another, so
//! that an engine can find its rows by a range or by solving an equation.
//!
//! No sum overflows, whichever rows meet. Its operands come from the halved relation or pass a
//! guard, and either stands to its left. A guard rules out no more than it must, so a sum that an
//! engine rearranges can overflow where the written one does not.

use super::body::Run;
use super::rule::Writer;
use crate::syntax::Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual};
use crate::syntax::Operator::{Add, Subtract};
use crate::syntax::{Aggregate, Body, Comparison, Expr, Function, Item, Operator, RelationId, Var};
use crate::value::{Constructor, Type};

/// A search while it is written.
struct Search {
    ty: Type,
    /// The items that bind and guard the bounds.
    outer: Vec<Item>,
    /// The searched atom, and the tests of its rows.
    inner: Vec<Item>,
    /// Where the variables of the searched atom start in the scope.
    locals: usize,
    /// The variables that these items bind from the halved relation.
    halved: Vec<Var>,
    /// Whether there is a sum, so that the items must keep their order.
    is_ordered: bool,
}

impl Writer<'_> {
    pub(super) fn searching_body(&mut self, reads: Option<RelationId>) -> Body {
        let mut runs = Vec::from_iter(reads.map(|id| vec![Item::Atom(self.atom(id))]));
        let mut search = Search {
            ty: self.searched_type(),
            outer: Vec::new(),
            inner: Vec::new(),
            locals: 0,
            halved: Vec::new(),
            is_ordered: false,
        };
        let usage = self.random.below(20);
        self.in_aggregate = usage < 8;
        let has_pairs = !self.holders(search.ty, 2).is_empty();
        let found = match self.random.below(12) {
            0..3 if search.ty.is_numeric() => self.equation_search(&mut search, has_pairs),
            3 | 4 if has_pairs => self.points_in_interval(&mut search),
            5 if has_pairs => self.intervals_around_point(&mut search),
            6 if has_pairs => self.overlapping_intervals(&mut search),
            _ => self.values_past_point(&mut search),
        };
        self.in_aggregate = false;
        let mut items = std::mem::take(&mut search.outer);
        let is_ordered = search.is_ordered;
        match usage {
            0..4 => items.push(self.extreme(search, found)),
            4..8 => items.extend(self.counted(search)),
            8..10 => items.push(self.or_else(search)),
            // Only that some row exists matters.
            10..13 => {
                self.scope.truncate(search.locals);
                items.extend(search.inner);
            }
            _ => items.extend(search.inner),
        }
        runs.extend(into_runs(items, is_ordered));
        if self.random.percent(10) {
            runs.push(self.extra());
        }
        runs.extend(self.threshold().map(|item| vec![item]));
        self.arrange(runs)
    }

    fn searched_type(&mut self) -> Type {
        let other = self.random.any(&self.relations[1].columns);
        other
            .filter(|_| self.random.percent(40))
            .unwrap_or(self.key)
    }

    /// The columns of the type in which a search can look: all but one that is still improving.
    fn places(&self, id: RelationId, ty: Type) -> Vec<usize> {
        let relation = &self.relations[id];
        let improving = relation.kind.is_merged() && id >= self.stratum;
        let places = 0..relation.columns.len() - usize::from(improving);
        places.filter(|&at| relation.columns[at] == ty).collect()
    }

    /// The lower relations with so many columns of the type.
    fn holders(&self, ty: Type, count: usize) -> Vec<RelationId> {
        (0..self.stratum)
            .filter(|&id| self.places(id, ty).len() >= count)
            .collect()
    }

    /// An atom that binds `N` new variables of the search's type. Other columns may be its key.
    fn binding_atom<const N: usize>(&mut self, search: &mut Search) -> (Item, [Expr; N]) {
        let preferred = match self.halved {
            Some(halved) if self.random.percent(60) => halved,
            _ => self.joinable(),
        };
        let id = match self.places(preferred, search.ty).len() >= N {
            true => preferred,
            false => self.random.pick(&self.holders(search.ty, N)),
        };
        let mut places = self.places(id, search.ty);
        self.random.shuffle(&mut places);
        let (relation, before) = (&self.relations[id], self.scope.len());
        let improving = relation.kind.is_merged() && id >= self.stratum;
        let mut keys = self.scope.clone();
        let mut arguments = Vec::new();
        for (at, &ty) in relation.columns.iter().enumerate() {
            let key = keys.iter().rposition(|key| key.1 == ty);
            arguments.push(match key {
                _ if improving && at + 1 == relation.columns.len() => Expr::Var(self.fresh()),
                Some(key) if !places[..N].contains(&at) && self.random.percent(50) => {
                    Expr::Var(keys.remove(key).0)
                }
                _ => self.bind(ty),
            });
        }
        if Some(id) == self.halved {
            search
                .halved
                .extend(self.scope[before..].iter().map(|&(var, _)| var));
        }
        let bound = std::array::from_fn(|at| arguments[places[at]].clone());
        (Item::Atom(self.finish_atom(id, arguments)), bound)
    }

    fn outer_atom<const N: usize>(&mut self, search: &mut Search) -> [Expr; N] {
        let (atom, bound) = self.binding_atom(search);
        search.outer.push(atom);
        bound
    }

    fn point(&mut self, search: &mut Search) -> Expr {
        self.bound(search.ty).unwrap_or_else(|| {
            let [point] = self.outer_atom(search);
            point
        })
    }

    fn searched_atom<const N: usize>(&mut self, search: &mut Search) -> [Expr; N] {
        search.locals = self.scope.len();
        let (atom, bound) = self.binding_atom(search);
        search.inner.push(atom);
        bound
    }

    /// `left < right` or `left <= right`, written either way round.
    fn below(&mut self, search: &mut Search, left: Expr, right: Expr) {
        let (how, mirrored) = self
            .random
            .pick(&[(Less, Greater), (LessOrEqual, GreaterOrEqual)]);
        search.inner.push(match self.random.percent(50) {
            true => Item::Compare(left, how, right),
            false => Item::Compare(right, mirrored, left),
        });
    }

    /// One bound, or a window, or a bound and a constant.
    fn values_past_point(&mut self, search: &mut Search) -> Expr {
        let (ty, point) = (search.ty, self.point(search));
        let total = self.computed(ty);
        let [found] = self.searched_atom(search);
        let is_upward = self.random.percent(50);
        let (onward, back) = if is_upward {
            (Add, Subtract)
        } else {
            (Subtract, Add)
        };
        let (near, far) = match self.random.below(10) {
            0..3 if ty.is_numeric() => (point.clone(), Some(self.shifted(search, point, onward))),
            3 | 4 if ty.is_numeric() => {
                let operator = self.random.pick(&[onward, back]);
                (self.shifted(search, point, operator), None)
            }
            5 | 6 => (point, Some(self.constant(ty))),
            7 => (point, Some(total)),
            _ => (point, None),
        };
        let (low, high) = if is_upward {
            (Some(near), far)
        } else {
            (far, Some(near))
        };
        if let Some(low) = low {
            self.below(search, low, found.clone());
        }
        if let Some(high) = high {
            self.below(search, found.clone(), high);
        }
        found
    }

    /// The end of an interval whose second column is that end, or now and then its size.
    fn end(&mut self, search: &mut Search, low: &Expr, second: Expr) -> Expr {
        match search.ty.is_numeric() && self.random.percent(45) {
            true => self.sum(search, low.clone(), Add, second),
            false => second,
        }
    }

    fn points_in_interval(&mut self, search: &mut Search) -> Expr {
        let [low, second] = self.outer_atom(search);
        let [point] = self.searched_atom(search);
        let high = self.end(search, &low, second);
        self.below(search, low, point.clone());
        self.below(search, point.clone(), high);
        point
    }

    fn intervals_around_point(&mut self, search: &mut Search) -> Expr {
        let point = self.point(search);
        let [low, second] = self.searched_atom(search);
        let high = self.end(search, &low, second);
        self.below(search, low.clone(), point.clone());
        self.below(search, point, high);
        low
    }

    fn overlapping_intervals(&mut self, search: &mut Search) -> Expr {
        let [low, high] = self.outer_atom(search);
        let [other_low, other_high] = self.searched_atom(search);
        self.below(search, low, other_high);
        self.below(search, other_low.clone(), high);
        other_low
    }

    fn equation_search(&mut self, search: &mut Search, has_pairs: bool) -> Expr {
        let [known, offset] = match has_pairs && self.random.percent(50) {
            true => self.outer_atom(search),
            false => [self.point(search), self.step(search.ty)],
        };
        let [found] = self.searched_atom(search);
        let (left, operator, right, result) = self.random.pick(&[
            (&found, Subtract, &known, &offset),
            (&known, Subtract, &found, &offset),
            (&known, Add, &offset, &found),
            (&known, Add, &offset, &found),
            (&known, Subtract, &offset, &found),
            (&found, Add, &offset, &known),
            (&found, Subtract, &offset, &known),
        ]);
        let (sum, result) = (
            self.sum(search, left.clone(), operator, right.clone()),
            result.clone(),
        );
        search.inner.push(match self.random.below(3) {
            0 => Item::Compare(sum, Equal, result),
            1 => Item::Compare(result, Equal, sum),
            _ => self.equate(result, sum),
        });
        found
    }

    fn shifted(&mut self, search: &mut Search, value: Expr, operator: Operator) -> Expr {
        let step = self.step(search.ty);
        self.sum(search, value, operator, step)
    }

    /// A variable plus or minus a variable or a step, after the guards that it needs.
    fn sum(&mut self, search: &mut Search, left: Expr, operator: Operator, right: Expr) -> Expr {
        if let Some((least, greatest)) = search.ty.range() {
            search.is_ordered = true;
            match (operator, &right) {
                (Add, Expr::Constant(step, _)) => {
                    self.guard(search, &left, LessOrEqual, greatest - step.number());
                }
                (_, Expr::Constant(step, _)) => {
                    self.guard(search, &left, GreaterOrEqual, least + step.number());
                }
                (Subtract, _) if least == 0 => {
                    (search.inner).push(Item::Compare(left.clone(), GreaterOrEqual, right.clone()));
                }
                _ => {
                    for operand in [&left, &right] {
                        self.guard(search, operand, LessOrEqual, greatest / 2);
                        if least < 0 {
                            self.guard(search, operand, GreaterOrEqual, least / 2);
                        }
                    }
                }
            }
        }
        Expr::Apply(operator, search.ty, vec![left, right])
    }

    fn guard(&mut self, search: &mut Search, operand: &Expr, how: Comparison, limit: i128) {
        let &Expr::Var(var) = operand else {
            unreachable!("only variables are guarded");
        };
        // An unsigned value may be zero however it was halved.
        let keeps_off_zero = matches!(how, GreaterOrEqual) && limit > 0;
        if search.halved.contains(&var) && !keeps_off_zero {
            return;
        }
        let is_local = self.scope[search.locals..].contains(&(var, search.ty));
        let items = if is_local {
            &mut search.inner
        } else {
            &mut search.outer
        };
        items.push(Item::Compare(
            operand.clone(),
            how,
            Expr::number(limit, search.ty),
        ));
    }

    /// The searched atom and its tests as a body of their own, whose variables leave the scope.
    fn enclosed(&mut self, search: Search) -> Body {
        self.scope.truncate(search.locals);
        self.arrange(into_runs(search.inner, search.is_ordered))
    }

    /// The least or greatest of what was found, or of another column, or of both.
    fn extreme(&mut self, search: Search, found: Expr) -> Item {
        let mut others = self.scope[search.locals..].to_vec();
        others.retain(|&(var, _)| !matches!(found, Expr::Var(same) if same == var));
        let (other, ty) = (self.random.any(&others), search.ty);
        let body = self.enclosed(search);
        let (value, result) = match (other, self.random.below(10)) {
            (Some((var, other)), 0..8) => (Expr::Var(var), self.bind(other)),
            (Some((var, other)), 8) => (
                Expr::Build(Constructor::Pair, vec![found, Expr::Var(var)]),
                Expr::Build(Constructor::Pair, vec![self.bind(ty), self.bind(other)]),
            ),
            _ => (found, self.bind(ty)),
        };
        Item::Aggregate(Aggregate {
            result,
            function: self.random.pick(&[Function::Min, Function::Max]),
            values: vec![value],
            distinct: false,
            body,
        })
    }

    /// A count that is zero, or below a bound, or kept.
    fn counted(&mut self, search: Search) -> Vec<Item> {
        let body = self.enclosed(search);
        let (result, bound) = match self.random.below(10) {
            0..4 => (Expr::number(0, Type::Usize), None),
            4..8 => (Expr::Var(self.fresh()), Some(self.step(Type::Usize))),
            _ => (self.bind(Type::Usize), None),
        };
        let how = self.random.pick(&[Less, LessOrEqual]);
        let test = bound.map(|bound| Item::Compare(result.clone(), how, bound));
        let count = Item::Aggregate(Aggregate {
            result,
            function: Function::Count,
            values: Vec::new(),
            distinct: false,
            body,
        });
        [count].into_iter().chain(test).collect()
    }

    /// Either the search finds a row, or some other test holds.
    fn or_else(&mut self, search: Search) -> Item {
        let outer = search.locals;
        let searching = self.enclosed(search);
        self.depth += 1;
        let test = self.branch_test();
        self.depth -= 1;
        self.scope.truncate(outer);
        let mut branches = vec![searching, self.arrange(vec![test])];
        self.random.shuffle(&mut branches);
        Item::Any(branches)
    }
}

fn into_runs(items: Vec<Item>, is_ordered: bool) -> Vec<Run> {
    match is_ordered {
        true => vec![items],
        false => items.into_iter().map(|item| vec![item]).collect(),
    }
}
