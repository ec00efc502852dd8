//! Which variables a body binds, and in which order its items can run.

use terrine_common::sorted::SortedSet;

use super::code::Code;
use super::ids::Var;
use super::rule::Item;

pub(crate) type VarSet = SortedSet<Var>;

impl Item {
    /// Whether the item can run once `bound` is known. After it, all of [`Item::variables`] are.
    pub fn is_ready(&self, bound: &VarSet) -> bool {
        let known = |code: &Code| code.variables().all(|var| bound.contains(&var));
        match self {
            Self::Atom(_) => true,
            Self::Not(_) | Self::Compare(..) | Self::If(_) => {
                self.variables().iter().all(|var| bound.contains(var))
            }
            Self::Same(left, right) => bound.contains(left) || bound.contains(right),
            Self::Let(_, code) | Self::For(_, code) => known(code),
            Self::Match(m) => bound.contains(&m.whole) || m.build.as_ref().is_some_and(known),
            Self::Aggregate(aggregate) => aggregate.group.iter().all(|var| bound.contains(var)),
            Self::Any(_) => Waiting::new(0, self).is_ready(bound),
        }
    }
}

/// Runs the leftmost ready item again and again. Gives the positions in that order, less those of
/// items that never become ready, and all that is then bound.
pub(crate) fn schedule(body: &[Item], bound: &VarSet) -> (Vec<usize>, VarSet) {
    let mut state = BodyState::new(body);
    state.advance(bound);
    (state.order, state.bound)
}

/// The same order, except that partial code follows every item to its left that does not depend on
/// it.
pub(crate) fn guarded_order(body: &[&Item], bound: &VarSet) -> Vec<usize> {
    let mut state = BodyState::new(body.iter().copied());
    for waiting in &mut state.waiting {
        waiting.is_guarded = waiting.item.is_partial();
    }
    state.advance(bound);
    state.order
}

/// How far a body has run. Alternatives keep this for each branch between attempts, since starting
/// afresh would take time exponential in their depth.
struct BodyState<'a> {
    waiting: Vec<Waiting<'a>>,
    order: Vec<usize>,
    bound: VarSet,
    started: bool,
}

impl<'a> BodyState<'a> {
    fn new(body: impl IntoIterator<Item = &'a Item>) -> Self {
        let waiting = body.into_iter().enumerate();
        Self {
            waiting: waiting.map(|(i, item)| Waiting::new(i, item)).collect(),
            order: Vec::new(),
            bound: VarSet::new(),
            started: false,
        }
    }

    fn first_ready(&mut self, heeds_guards: bool) -> Option<usize> {
        (self.waiting.iter_mut().enumerate()).position(|(at, waiting)| {
            !(heeds_guards && waiting.is_guarded && at > 0) && waiting.is_ready(&self.bound)
        })
    }

    fn advance(&mut self, known: &VarSet) {
        if std::mem::replace(&mut self.started, true) && known.is_subset(&self.bound) {
            return;
        }
        self.bound.extend(known);
        while let Some(next) = self.first_ready(true).or_else(|| self.first_ready(false)) {
            let done = self.waiting.remove(next);
            self.bound.extend(done.item.variables());
            self.order.push(done.position);
        }
    }
}

struct Waiting<'a> {
    position: usize,
    item: &'a Item,
    /// It waits for the items to its left, unless nothing else can run.
    is_guarded: bool,
    branches: Vec<BodyState<'a>>,
}

impl<'a> Waiting<'a> {
    fn new(position: usize, item: &'a Item) -> Self {
        let branches = match item {
            Item::Any(any) => any.branches.iter().map(BodyState::new).collect(),
            _ => Vec::new(),
        };
        Self {
            position,
            item,
            is_guarded: false,
            branches,
        }
    }

    /// `bound` must not shrink from one call to the next.
    fn is_ready(&mut self, bound: &VarSet) -> bool {
        let Item::Any(any) = self.item else {
            return self.item.is_ready(bound);
        };
        self.branches.iter_mut().all(|branch| {
            branch.advance(bound);
            branch.waiting.is_empty() && any.shared.iter().all(|var| branch.bound.contains(var))
        })
    }
}
