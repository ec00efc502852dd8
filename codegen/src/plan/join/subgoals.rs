//! The items of a body that are still to be planned, and what each waits for.

use super::context::{Mode, RuleContext};
use crate::plan::indexes::Indexes;
use crate::plan::step::SetId;
use crate::program::{Atom, CodeKind, Comparison, Item, RelationId, Var, VarSet, guarded_order};

pub(super) struct Subgoal<'p> {
    /// Its position in the body.
    pub id: usize,
    pub item: &'p Item,
    pub kind: SubgoalKind,
    pub variables: Vec<Var>,
    /// For partial code: the subgoals that must be done first.
    pub after: Vec<usize>,
}

pub(super) enum SubgoalKind {
    Atom(Pattern),
    /// A negation of one atom, with nothing else inside it.
    Absent(Pattern),
    /// A comparison of two words.
    Equal(Var, Var),
    Differ(Var, Var),
    Other,
}

/// An atom as the join sees it.
#[derive(Clone)]
pub(super) struct Pattern {
    pub relation: RelationId,
    pub arguments: Vec<Option<Var>>,
    /// A merged column that is still changing, and so can be no part of an index's key.
    pub unstable: Option<usize>,
    /// The set column of a spared relation. While that is bound, the atom lists no other.
    pub kept_whole: Option<usize>,
    /// For the driver: its scanned set, and the column that this holds.
    pub scanned: Option<(SetId, usize)>,
    /// Whether the steps so far imply that a row matches all its bound arguments.
    pub verified: bool,
}

impl Pattern {
    pub fn variables(&self) -> impl Iterator<Item = Var> + '_ {
        self.arguments.iter().flatten().copied()
    }

    pub fn bound_columns(&self, bound: &VarSet) -> Vec<usize> {
        let is_bound =
            |&column: &usize| self.arguments[column].is_some_and(|var| bound.contains(&var));
        (0..self.arguments.len()).filter(is_bound).collect()
    }

    /// The column through which it can list the values of `var`.
    pub fn source_of(&self, var: Var, bound: &VarSet) -> Option<usize> {
        let column = self
            .arguments
            .iter()
            .position(|&other| other == Some(var))?;
        let waits = self.unstable == Some(column) && self.bound_columns(bound).len() < column;
        let regroups = self.kept_whole.is_some_and(|own| {
            own != column && self.arguments[own].is_some_and(|var| bound.contains(&var))
        });
        (!waits && !regroups).then_some(column)
    }

    pub fn is_unstable(&self, var: Var) -> bool {
        self.unstable
            .is_some_and(|column| self.arguments[column] == Some(var))
    }

    pub fn unbound_count(&self, bound: &VarSet) -> usize {
        self.variables().filter(|var| !bound.contains(var)).count()
    }
}

impl<'p> Subgoal<'p> {
    /// The variable for which it may propose values, if that is all that it is for.
    pub fn proposes(&self) -> Option<Var> {
        match self.item {
            Item::Let(var, code) | Item::For(var, code) if code.kind == CodeKind::Implied => {
                Some(*var)
            }
            _ => None,
        }
    }

    pub fn atom(&self) -> Option<&Pattern> {
        match &self.kind {
            SubgoalKind::Atom(pattern) => Some(pattern),
            _ => None,
        }
    }
}

/// `whole_rule` says that the body is a rule's own, which is not run while an atom's relation is
/// empty.
pub(super) fn subgoals<'p>(
    context: &mut RuleContext<'_, 'p>,
    body: &[&'p Item],
    bound: &VarSet,
    (mode, whole_rule): (Mode, bool),
) -> Vec<Subgoal<'p>> {
    let mut subgoals: Vec<_> = body
        .iter()
        .enumerate()
        .map(|(id, item)| subgoal(context, id, item, mode))
        .collect();
    let waits = |item: &Item| {
        item.is_partial() || (context.is_guarded && whole_rule && item.as_atom().is_none())
    };
    if body.iter().any(|item| waits(item)) {
        let order = guarded_order(body, bound);
        for (rank, &id) in order.iter().enumerate().filter(|&(_, &id)| waits(body[id])) {
            let matters = |&&other: &&usize| {
                !whole_rule || !is_unrelated(context, body, other, &order[..=rank])
            };
            subgoals[id].after = order[..rank].iter().filter(matters).copied().collect();
        }
    }
    subgoals.retain(|subgoal| !is_constant(context, subgoal.item));
    subgoals
}

/// Whether an item is an atom that rules nothing out for the others, provided that it has a row.
fn is_unrelated(
    context: &RuleContext<'_, '_>,
    body: &[&Item],
    id: usize,
    others: &[usize],
) -> bool {
    let is_required = context
        .rule
        .body
        .iter()
        .any(|item| std::ptr::eq(item, body[id]));
    let variables = body[id].variables();
    let mut seen: VarSet = others
        .iter()
        .filter(|&&other| other != id)
        .flat_map(|other| match body[*other] {
            // What the code computes does not bear on the values that it sees.
            Item::Let(_, code) if others.last() == Some(other) => code.variables().collect(),
            item => item.variables(),
        })
        .collect();
    is_required && body[id].as_atom().is_some() && variables.into_iter().all(|var| seen.insert(var))
}

fn is_constant(context: &RuleContext<'_, '_>, item: &Item) -> bool {
    matches!(item, Item::Let(var, _) if context.constants.contains(var))
}

fn subgoal<'p>(
    context: &mut RuleContext<'_, 'p>,
    id: usize,
    item: &'p Item,
    mode: Mode,
) -> Subgoal<'p> {
    let kind = match item {
        Item::Atom(atom) => SubgoalKind::Atom(pattern(context, atom, mode.every_match)),
        Item::Not(negation) => {
            let rest: Vec<_> = negation
                .body
                .iter()
                .filter(|item| !is_constant(context, item))
                .collect();
            let is_known = |var| negation.outer.contains(&var) || context.constants.contains(&var);
            match rest[..] {
                [Item::Atom(atom)]
                    if atom.variables().next().is_some()
                        && atom.variables().all(is_known)
                        && unstable(context, atom).is_none() =>
                {
                    SubgoalKind::Absent(pattern(context, atom, false))
                }
                _ => SubgoalKind::Other,
            }
        }
        Item::Compare(left, comparison, right) => {
            match (left.as_variable(), comparison, right.as_variable()) {
                (Some(a), Comparison::Equal, Some(b)) if context.same_domain(a, b) => {
                    SubgoalKind::Equal(a, b)
                }
                (Some(a), Comparison::NotEqual, Some(b)) if context.same_domain(a, b) => {
                    SubgoalKind::Differ(a, b)
                }
                _ => SubgoalKind::Other,
            }
        }
        _ => SubgoalKind::Other,
    };
    let variables = match &kind {
        SubgoalKind::Atom(pattern) => pattern.variables().collect(),
        _ => item.variables(),
    };
    Subgoal {
        id,
        item,
        kind,
        variables,
        after: Vec::new(),
    }
}

fn unstable(context: &RuleContext<'_, '_>, atom: &Atom) -> Option<usize> {
    let survey = context.survey;
    let changing = survey.program[atom.relation].is_merged()
        && survey.same_stratum(atom.relation, context.rule.head.relation);
    let last = atom.arguments.len().checked_sub(1)?;
    (changing && atom.arguments[last].is_some()).then_some(last)
}

fn pattern(context: &mut RuleContext<'_, '_>, atom: &Atom, every_match: bool) -> Pattern {
    let mut atom = atom.clone();
    if every_match || unstable(context, &atom).is_some() {
        for (column, argument) in atom.arguments.iter_mut().enumerate() {
            argument.get_or_insert_with(|| {
                context.fresh(context.domains.encoding(atom.relation, column))
            });
        }
    }
    let own = context.indexes[Indexes::primary(atom.relation)].member;
    Pattern {
        kept_whole: (context.spared.contains(&atom.relation) && own < atom.arguments.len())
            .then_some(own),
        unstable: unstable(context, &atom),
        relation: atom.relation,
        arguments: atom.arguments,
        scanned: None,
        verified: false,
    }
}
