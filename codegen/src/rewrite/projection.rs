//! Drops a variable as soon as a chain of joins is done with it, so that duplicates are removed
//! in the middle of the chain and do not multiply along it.
//!
//! ```text
//! s(x, y) :- e(a, x), s(a, b), e(b, y);   =>   m(x, b) :- e(a, x), s(a, b);
//!                                              s(x, y) :- m(x, b), e(b, y);
//! ```
//!
//! The middle is computed without the rest of the body to restrict it. Sizes are unknown here, so
//! a rule is split only where the shape shows that this cannot cost much.

use super::compose::{add_intermediate, variables_of};
use crate::program::{Atom, Item, Kind, Program, Rule, Var, VarSet, schedule};
use crate::stratify::Dependencies;

/// A chain this long is split whatever it reads: its paths may be exponentially many.
const LONG_CHAIN: usize = 5;

pub(super) fn project_early(program: &mut Program) {
    let graph = Dependencies::of(program);
    let mut stratum = Vec::from_iter(program.relation_ids().map(|id| graph.stratum(id)));
    let in_full = graph.needed_by(program.roots());
    for mut rule in std::mem::take(&mut program.rules) {
        let (own, in_query) = (
            stratum[rule.head.relation.0],
            !in_full[rule.head.relation.0],
        );
        let long = rule.body.iter().filter(|item| is_join(item)).count() >= LONG_CHAIN;
        while let Some(split) = (RuleSplitter {
            program,
            rule: &rule,
            stratum: &stratum,
            own,
            in_query,
            long,
        })
        .best()
        {
            let middle = add_intermediate(program, &rule, "part", &split.kept);
            stratum.push(if split.recursive > 0 { own } else { usize::MAX });
            let mut moved = Vec::new();
            for &position in split.positions.iter().rev() {
                moved.insert(0, rule.body.remove(position));
            }
            rule.body
                .insert(split.positions[0], Item::Atom(middle.clone()));
            program.rules.push(rule.variant(middle, moved));
        }
        program.rules.push(rule);
    }
}

/// The items that move to a rule of their own, and the variables that it keeps.
struct Split {
    positions: Vec<usize>,
    kept: Vec<Var>,
    recursive: usize,
}

struct RuleSplitter<'a> {
    program: &'a Program,
    rule: &'a Rule,
    stratum: &'a [usize],
    own: usize,
    in_query: bool,
    long: bool,
}

fn is_join(item: &Item) -> bool {
    matches!(item, Item::Atom(_) | Item::Any(_))
}

/// Whether the item is likely to leave few rows: a test, a constant or a set of single values.
fn is_filter(item: &Item) -> bool {
    variables_of([item]).len() < 2 && !matches!(item, Item::Not(_) | Item::Compare(..))
}

impl RuleSplitter<'_> {
    fn best(&self) -> Option<Split> {
        let rule = self.rule;
        let merged = |atom: &&Atom| {
            let relation = &self.program[atom.relation];
            relation.is_merged() || relation.delay > 0 || matches!(relation.kind, Kind::Unless(_))
        };
        if rule.source.as_written
            || rule.body.iter().filter(|item| is_join(item)).count() < 3
            || rule.positive_atoms().iter().any(merged)
        {
            return None;
        }
        let head: VarSet = rule.head.variables().collect();
        let candidates = variables_of(&rule.body)
            .into_iter()
            .filter(|var| !head.contains(var));
        // Names break ties, so the order of the body does not.
        let rank = |(var, split): &(Var, Split)| {
            let first = rule.body[split.positions[0]].as_atom();
            let extends = first.is_some_and(|atom| self.program[atom.relation].auxiliary);
            let from_head = split.kept.iter().any(|var| head.contains(var));
            (
                std::cmp::Reverse(split.kept.len()),
                extends,
                from_head,
                // A middle with no lower atom is computed for values that such an atom would rule
                // out.
                (split.recursive > 0, split.positions.len() - split.recursive),
                &rule.variables[var.0].name,
            )
        };
        let splits = candidates.filter_map(|var| Some((var, self.split_at(var)?)));
        splits.max_by_key(rank).map(|(_, split)| split)
    }

    /// How many variables the item has, not counting those that stand for constants.
    fn width(&self, item: &Item) -> usize {
        let mut variables = variables_of([item]);
        for other in &self.rule.body {
            if let Item::Let(var, code) = other
                && code.is_constant()
            {
                variables.remove(var);
            }
        }
        variables.len()
    }

    fn is_equivalence(&self, item: &Item) -> bool {
        item.as_atom()
            .is_some_and(|atom| self.program[atom.relation].kind == Kind::Equivalence)
    }

    fn is_recursive(&self, item: &Item) -> bool {
        let mut found = false;
        item.for_each_atom(&mut |atom, _| found |= self.stratum[atom.relation.0] == self.own);
        found
    }

    fn split_at(&self, var: Var) -> Option<Split> {
        let body = &self.rule.body;
        let movable = |item: &Item| !item.is_partial() && !matches!(item, Item::For(..));
        let core: Vec<_> = body
            .iter()
            .filter(|item| item.variables().contains(&var))
            .collect();
        let is_leader = |item: &&Item| {
            self.is_equivalence(item)
                && item
                    .as_atom()
                    .is_some_and(|atom| atom.arguments[1] == Some(var))
        };
        if !core.iter().all(|item| movable(item)) || core.iter().any(is_leader) {
            return None;
        }
        let covered = variables_of(core.iter().copied());
        let (positions, rest): (Vec<_>, Vec<_>) = (0..body.len())
            .partition(|&at| movable(&body[at]) && variables_of([&body[at]]).is_subset(&covered));
        let moved: Vec<Item> = positions.iter().map(|&at| body[at].clone()).collect();
        let rest: Vec<&Item> = rest.iter().map(|&at| &body[at]).collect();
        let mut wanted = variables_of(rest.iter().copied());
        wanted.extend(self.rule.head.variables());
        let split = Split {
            kept: covered.intersection(&wanted).copied().collect(),
            recursive: moved.iter().filter(|item| self.is_recursive(item)).count(),
            positions,
        };
        let is_possible = core.iter().filter(|item| is_join(item)).count() >= 2
            && rest.iter().any(|item| is_join(item))
            && schedule(&moved, &VarSet::new()).0.len() == moved.len()
            && split.kept.iter().all(|&var| self.rule.is_typed(var));
        (is_possible && self.is_cheap(&split, &moved, &rest)).then_some(split)
    }

    fn is_cheap(&self, split: &Split, moved: &[Item], rest: &[&Item]) -> bool {
        // In a query, the first atom is the call, which must restrict everything.
        if self.in_query && split.positions[0] != 0 {
            return false;
        }
        // Going from members to leaders makes nothing larger, and going on would be quadratic.
        if moved.iter().any(|item| self.is_equivalence(item)) {
            return split.kept.len() <= 4;
        }
        let is_chain = self
            .rule
            .body
            .iter()
            .filter(|item| is_join(item))
            .all(|item| self.width(item) <= 2);
        let keeps_filters = moved.iter().any(is_filter) || !rest.iter().any(|item| is_filter(item));
        match split.kept.len() {
            0 | 1 => is_chain,
            2 => is_chain && keeps_filters && (split.recursive > 0 || self.long),
            _ => false,
        }
    }
}
