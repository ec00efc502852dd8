//! A subsumption that keeps, for each key, the rows with the least or greatest value of one column.
//!
//! ```text
//! d(k, a, _) <= d(k, b, _) :- b < a.   =>   best(k, #[min] a) :- candidates(k, a, _);
//! ... :- d(k, a, via)                  =>   ... :- candidates(k, a, via), best(k, a)
//! ```
//!
//! `best` is merged, so a subsumed row stops matching at once. It is delayed, so it hands out its
//! values best first, each when all that follows from the last is known. Where the recursion reads
//! only the key and the value, its rules feed `best` directly, and the candidates wait till the
//! end.

use terrine_common::sorted::Sort;
use terrine_plan::Predicate;

use super::best::{Best, float_test, reads_beyond};
use super::parts::Parts;
use crate::program::{CodeForm, Item, Kind, Merge, RelationId, Rule, Subsumption, Var, VarSet};

/// After the rows that other subsumptions hold back, which have a delay of one.
const BEST_DELAY: u32 = 2;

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
        key.order();
        key.dedup();
        let merge = if is_max { Merge::Max } else { Merge::Min };
        Some(Self {
            merge,
            width,
            key,
            value,
            is_strict,
            is_float,
        })
    }

    /// Whether the key and the value are all that there is to a row, and go by their own order.
    fn is_whole_row(&self) -> bool {
        self.key.len() + 1 == self.width && !self.is_float
    }

    /// Whether it says just what a merged last column does.
    pub fn is_merged_column(&self) -> bool {
        self.is_whole_row() && self.value + 1 == self.width
    }

    /// Whether different rows can subsume each other. In a recursion one of them stays.
    pub fn breaks_ties(&self) -> bool {
        !self.is_strict && !self.is_whole_row()
    }

    /// Makes a relation of this kind keep just one of such rows.
    pub fn break_ties(&self, kind: &mut Kind) {
        let columns = [&self.key[..], &[self.value]].concat();
        match kind {
            _ if !self.breaks_ties() => {}
            Kind::Choice(domains) => domains.push(columns),
            _ => *kind = Kind::Choice(vec![columns]),
        }
    }

    /// `recursion` says which relations are in a recursion with this one. `is_alone` says that no
    /// other subsumption reads its rows.
    pub fn lower(
        &self,
        parts: &mut Parts<'_>,
        recursion: &dyn Fn(RelationId) -> bool,
        is_alone: bool,
    ) -> Best {
        let (all, whole) = (parts.columns(), parts.whole);
        let columns = [&self.key[..], &[self.value]].concat();
        let ranked = Vec::from_iter(columns.iter().map(|&at| all[at].clone()));
        let is_plain = parts.program[whole].kind == Kind::Plain;
        if self.is_whole_row() && is_plain {
            let relation = parts.add_candidates(ranked);
            self.make_merged(parts, relation);
            reorder_heads(parts, relation, &columns);
            return Best {
                relation,
                columns,
                candidates: None,
                is_float: false,
            };
        }
        let readers = (parts.program.rules.iter()).filter(|rule| recursion(rule.head.relation));
        let mut atoms = readers.flat_map(Rule::positive_atoms);
        let can_wait = is_plain
            && is_alone
            && !atoms.any(|atom| atom.relation == whole && reads_beyond(atom, &columns));

        let (candidates, relation) = (
            parts.add_candidates(all),
            parts.add("best", Kind::Plain, ranked),
        );
        self.make_merged(parts, relation);
        self.break_ties(&mut parts.program.relations[candidates.0].kind);
        let best = Best {
            relation,
            columns,
            candidates: Some(candidates),
            is_float: self.is_float,
        };
        let mut copy = parts.rule(candidates, self.width);
        copy.body.push(Item::Atom(copy.head.clone()));
        let is_recursive = |rule: &&Rule| {
            rule.head.relation == candidates
                && (rule.positive_atoms().iter()).any(|atom| recursion(atom.relation))
        };
        let direct = Vec::from_iter(
            (parts
                .program
                .rules
                .iter()
                .filter(|_| can_wait)
                .filter(is_recursive))
            .cloned(),
        );
        if !direct.is_empty() {
            parts.program.relations[candidates.0].delay = BEST_DELAY + 1;
        }
        for mut rule in direct.into_iter().chain([copy]) {
            if self.is_float {
                let test = float_test(&rule, best.value(&rule.head), "is no NaN", |value| {
                    Predicate::IsNan {
                        value,
                        negated: true,
                    }
                });
                rule.body.push(test);
            }
            rule.infer_types();
            rule.head = best.project(&rule.head);
            parts.push(rule);
        }
        best
    }

    fn make_merged(&self, parts: &mut Parts<'_>, id: RelationId) {
        let relation = &mut parts.program.relations[id.0];
        (relation.kind, relation.delay) = (Kind::Merged(self.merge), BEST_DELAY);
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
