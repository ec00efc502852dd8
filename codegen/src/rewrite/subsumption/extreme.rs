//! A subsumption that keeps, for each key, the rows with the least or greatest value of one column.
//!
//! ```text
//! d(k, a, _) <= d(k, b, _) :- b < a.   =>   best(k, #[min] a) :- candidates(k, a, _);
//! ... :- d(k, a, via)                  =>   ... :- candidates(k, a, via), best(k, a)
//! ```
//!
//! `best` is merged, so a subsumed row stops matching at once. It is delayed, so it hands out its
//! values best first, each when all that follows from the last is known.

use proc_macro2::TokenStream;
use quote::quote;

use super::parts::{Best, Parts};
use crate::program::{
    Code, CodeForm, CodeKind, Column, Item, Kind, Merge, RelationId, Subsumption, Var, VarSet,
};

pub(super) struct Extreme {
    pub merge: Merge,
    width: usize,
    key: Vec<usize>,
    value: usize,
    is_strict: bool,
    /// The values compare as IEEE 754 says.
    is_float: bool,
}

impl Extreme {
    pub fn of(subsumption: &Subsumption) -> Option<Self> {
        let [loser, winner] = [&subsumption.rule.head, &subsumption.winner]
            .map(|row| Vec::from_iter(row.variables()));
        let width = loser.len();
        // The column in which the two variables stand, and whether the first is the winner's.
        let column = |left: Var, right: Var| {
            (0..width).find_map(|at| match (loser[at], winner[at]) {
                pair if pair == (left, right) => Some((at, false)),
                pair => (pair == (right, left)).then_some((at, true)),
            })
        };
        let mut key = Vec::from_iter((0..width).filter(|&at| loser[at] == winner[at]));
        let variables = VarSet::from_iter(loser.iter().chain(&winner).copied());
        (variables.len() + key.len() == 2 * width).then_some(())?;
        let (rows, mut found) = (subsumption.rows(), None);
        for (position, item) in subsumption.rule.body.iter().enumerate() {
            match item {
                _ if rows.contains(&position) => {}
                &Item::Same(left, right) => key.push(column(left, right)?.0),
                Item::Compare(left, comparison, right) if found.is_none() => {
                    let (value, left_wins) = column(left.as_variable()?, right.as_variable()?)?;
                    let is_float = matches!(left.form, CodeForm::Float);
                    found = Some((
                        value,
                        comparison.is_above()? == left_wins,
                        comparison.is_strict(),
                        is_float,
                    ));
                }
                _ => return None,
            }
        }
        let (value, is_max, is_strict, is_float) =
            found.filter(|(value, ..)| !key.contains(value))?;
        key.sort_unstable();
        key.dedup();
        let merge = if is_max { Merge::Max } else { Merge::Min };
        // Floats take two more columns.
        (width + 2 * usize::from(is_float) <= crate::rewrite::compose::MOST_COLUMNS).then_some(
            Self {
                merge,
                width,
                key,
                value,
                is_strict,
                is_float,
            },
        )
    }

    /// Whether the key and the value are all that there is to a row, and go by their own order.
    fn is_whole_row(&self) -> bool {
        self.key.len() + 1 == self.width && !self.is_float
    }

    /// Whether it says just what a merged last column does.
    pub fn is_merged_column(&self) -> bool {
        self.is_whole_row() && self.value + 1 == self.width
    }

    /// Whether different rows can subsume each other. In a recursion the first of them stays.
    pub fn breaks_ties(&self) -> bool {
        !self.is_strict && !self.is_whole_row()
    }

    pub fn lower(&self, parts: &mut Parts<'_>) -> Best {
        let (mut all, mut columns) = (parts.columns(), self.key.clone());
        if self.is_float {
            // A NaN competes with no other value, and the two zeros are one.
            columns.extend([self.width, self.width + 1]);
            let class = syn::parse_quote!(::core::primitive::u32);
            all.extend([class, all[self.value].ty.clone()].map(|ty| Column { name: None, ty }));
        } else {
            columns.push(self.value);
        }
        let (ranked, width) = (
            Vec::from_iter(columns.iter().map(|&at| all[at].clone())),
            all.len(),
        );
        if self.is_whole_row() && parts.program[parts.whole].kind == Kind::Plain {
            let relation = parts.add_candidates(ranked);
            self.make_merged(parts, relation);
            reorder_heads(parts, relation, &columns);
            return Best {
                relation,
                columns,
                candidates: None,
            };
        }
        let candidates = parts.add_candidates(all);
        if self.is_float {
            self.add_float_columns(parts, candidates);
        }
        if self.breaks_ties() {
            match &mut parts.program.relations[candidates.0].kind {
                Kind::Choice(domains) => domains.push(columns.clone()),
                kind => *kind = Kind::Choice(vec![columns.clone()]),
            }
        }
        let relation = parts.add("best", Kind::Plain, ranked);
        self.make_merged(parts, relation);
        let mut rule = parts.rule(relation, columns.len());
        let arguments =
            (0..width).map(|at| columns.iter().position(|&column| column == at).map(Var));
        rule.body = vec![Item::Atom(
            rule.head.with_arguments(candidates, arguments.collect()),
        )];
        parts.push(rule);
        Best {
            relation,
            columns,
            candidates: Some((candidates, width)),
        }
    }

    fn make_merged(&self, parts: &mut Parts<'_>, id: RelationId) {
        let relation = &mut parts.program.relations[id.0];
        // After the rows that other subsumptions hold back, which have a delay of one.
        (relation.kind, relation.delay) = (Kind::Merged(self.merge), 2);
    }

    /// Makes each rule and fact of the candidates compute the two further columns.
    fn add_float_columns(&self, parts: &mut Parts<'_>, candidates: RelationId) {
        let (runtime, program) = (parts.program.header.runtime.clone(), &mut *parts.program);
        let functions = [quote!(order_class), quote!(unsigned_zero)];
        let call = |function: &TokenStream, argument: &Code| {
            let tokens = &argument.tokens;
            Code {
                tokens: quote!(#runtime::__private::souffle::float::#function(::core::convert::Into::into(#tokens))),
                text: format!("{function}({})", argument.text),
                kind: if argument.is_partial() {
                    CodeKind::Partial
                } else {
                    CodeKind::Total
                },
                form: CodeForm::Opaque,
                ..argument.clone()
            }
        };
        for fact in (program.facts.iter_mut()).filter(|fact| fact.relation == candidates) {
            let more = functions
                .each_ref()
                .map(|function| call(function, &fact.values[self.value]));
            fact.values.extend(more);
        }
        for rule in (program.rules.iter_mut()).filter(|rule| rule.head.relation == candidates) {
            let value = rule.read(Vec::from_iter(rule.head.variables())[self.value]);
            for function in &functions {
                let var = rule.fresh(rule.head.place.clone());
                rule.body.push(Item::Let(var, call(function, &value)));
                rule.head.arguments.push(Some(var));
                rule.head.argument_places.push(rule.head.place.clone());
            }
            rule.infer_types();
        }
    }
}

/// Puts the values of the relation's rules and facts in the order of `columns`.
fn reorder_heads(parts: &mut Parts<'_>, relation: RelationId, columns: &[usize]) {
    fn reorder<T: Clone>(values: &mut Vec<T>, columns: &[usize]) {
        *values = columns.iter().map(|&at| values[at].clone()).collect();
    }
    for fact in (parts.program.facts.iter_mut()).filter(|fact| fact.relation == relation) {
        reorder(&mut fact.values, columns);
    }
    for rule in (parts.program.rules.iter_mut()).filter(|rule| rule.head.relation == relation) {
        reorder(&mut rule.head.arguments, columns);
        reorder(&mut rule.head.argument_places, columns);
    }
}
