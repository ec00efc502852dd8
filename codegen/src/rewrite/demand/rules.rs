//! Takes a rule and its call, and adds the rule over restricted copies, with the rules that ask for
//! them. These grow linearly with its length, as far as its prefixes can be stored.
//!
//! ```text
//! p(x, z) :- e(x, y), p(y, z);   =>   p~bf(x, z) :- p~bf~asked(x), e(x, y), p~bf(y, z);
//!                                     p~bf~asked(y) :- p~bf~asked(x), e(x, y);
//! ```
//!
//! Demand also passes into negations and aggregates, which can put them in one recursion with what
//! they read. So each stands behind a gate: a relation of its bindings with a delay, whose rows
//! become visible only when all that they asked for in lower strata is complete.

use super::calls::{Calls, Restricted, bound_arguments};
use super::prefix::{Prefix, WORTH_STORING, size};
use crate::program::{Atom, Item, Rule, Var, VarSet};
use crate::rewrite::compose::{add_intermediate, variables_of};

/// More than bodies can nest, so that inner gates open first within each stratum.
const DELAYS_PER_STRATUM: u32 = 1024;

/// Where a body stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// Its prefix becomes the body of a rule.
    Top,
    /// It stays in its item, under this many negations and aggregates. Its prefix only asks.
    Nested(u32),
}

impl Position {
    fn depth(self) -> u32 {
        match self {
            Self::Top => 0,
            Self::Nested(depth) => depth,
        }
    }
}

/// The atom that holds what a copy's rule is asked for.
pub(super) fn call_of(rule: &Rule, pattern: &[bool], copy: Restricted) -> Atom {
    let arguments = bound_arguments(&rule.head, pattern);
    Atom::new(copy.asked, &arguments, &rule.head.place)
}

fn needed_by(items: &[&Item], after: &VarSet) -> VarSet {
    let mentioned = items.iter().flat_map(|item| item.mentions());
    mentioned.chain(after.iter().copied()).collect()
}

fn is_join(item: &Item) -> bool {
    matches!(item, Item::Atom(_) | Item::Any(_) | Item::For(..))
}

/// For each item, the variable of the call that it computes and no earlier item uses.
fn computed_arguments(items: &[&Item], call: &VarSet) -> Vec<Option<Var>> {
    let mut unused = call.clone();
    let computed = |item: &&Item| {
        let result = match item {
            Item::Let(var, _) | Item::For(var, _) => Some(*var),
            Item::Aggregate(aggregate) => Some(aggregate.result),
            _ => None,
        };
        let mentioned = item.mentions();
        let is_no_input = |var: &Var| mentioned.iter().filter(|&other| other == var).count() == 1;
        let result = result.filter(|var| unused.contains(var) && is_no_input(var));
        unused.retain(|var| !mentioned.contains(var));
        result
    };
    items.iter().map(computed).collect()
}

/// How many of the items lead through a join to computed arguments of the call, and which these
/// are.
fn late_arguments(items: &[&Item], call: &VarSet) -> Option<(usize, VarSet)> {
    let computed = computed_arguments(items, call);
    let first_join = items.iter().position(|item| is_join(item))?;
    let first = (first_join + 1..items.len()).find(|&at| computed[at].is_some())?;
    let late = Vec::from_iter(computed[first..].iter().map_while(|&var| var));
    Some((first + late.len(), late.into_iter().collect()))
}

impl Calls<'_> {
    /// A rule where demand starts: that of a query, after its `arguments`, or one that a run needs
    /// whole.
    pub fn add_root(&mut self, rule: &Rule, arguments: Option<Atom>, body: &[Item]) {
        let mut prefix = Prefix::new(rule, arguments);
        let items = self.order(body, &prefix.bound);
        let results = rule.head.variables().collect();
        self.extend(&items, &results, &mut prefix, Position::Top);
        self.program.rules.push(prefix.derive(rule.head.clone()));
    }

    pub fn add_called(&mut self, rule: &Rule, pattern: &[bool], copy: Restricted) {
        let mut prefix = Prefix::new(rule, Some(call_of(rule, pattern, copy)));
        let items = self.order(&rule.body, &prefix.bound);
        let results = rule.head.variables().collect();
        let first_join = items.iter().position(|item| is_join(item));
        let (opening, mut rest) = items.split_at(first_join.unwrap_or(0));
        self.extend(
            opening,
            &needed_by(rest, &results),
            &mut prefix,
            Position::Top,
        );
        let call = prefix.without_constants(&prefix.bound);
        while let Some((length, late)) = late_arguments(rest, &call) {
            let (items, later) = rest.split_at(length);
            self.tabulate(items, &late, &needed_by(later, &results), &mut prefix);
            rest = later;
        }
        self.extend(rest, &results, &mut prefix, Position::Top);
        let head = Atom {
            relation: copy.rows,
            ..rule.head.clone()
        };
        self.program.rules.push(prefix.derive(head));
    }

    /// Runs items that end in computing the `late` arguments of the call once for each value of
    /// their inputs, and joins the call with the result. In place, they would run for each
    /// argument.
    ///
    /// ```text
    /// p(x, y + 1) :- e(x, y);   =>   i(x) :- asked(x, h);   t(x, h) :- i(x), e(x, y), h = y + 1;
    ///                                p(x, h) :- asked(x, h), t(x, h);
    /// ```
    fn tabulate(
        &mut self,
        items: &[&Item],
        late: &VarSet,
        after: &VarSet,
        prefix: &mut Prefix<'_>,
    ) {
        let shared = &needed_by(items, &VarSet::new()) & &prefix.bound;
        let inputs = &shared - late;
        let (Some(_), Some(columns)) = (prefix.columns(&shared), prefix.columns(&inputs)) else {
            self.extend(items, after, prefix, Position::Top);
            return;
        };
        let atom = add_intermediate(self.program, prefix.rule, "inputs", &columns);
        self.program.rules.push(prefix.derive(atom.clone()));
        let (mut apart, results) = (prefix.clone(), after | &shared);
        apart.replace(atom);
        self.extend(items, &results, &mut apart, Position::Top);
        apart.store(&results, self.program);
        prefix.join(apart);
        items
            .iter()
            .for_each(|item| prefix.bind(item, self.extents));
    }

    /// Adds items to the prefix, and gives them as they read the copies. `after` holds the
    /// variables that are needed beyond them.
    fn extend(
        &mut self,
        items: &[&Item],
        after: &VarSet,
        prefix: &mut Prefix<'_>,
        position: Position,
    ) -> Vec<Item> {
        let mut result = Vec::new();
        for (at, &written) in items.iter().enumerate() {
            let mut item = written.clone();
            if written.reads(|id| self.may_restrict(id)) {
                let later = needed_by(&items[at + 1..], after);
                let live = needed_by(&[written], &later);
                if let Item::Atom(atom) = &mut item {
                    self.ask(atom, &live, prefix);
                } else {
                    prefix.shorten(&live, self.program);
                    if position == Position::Top && self.unite(written, &later, prefix) {
                        continue;
                    }
                    self.ask_within(&mut item, prefix, position);
                }
                if let Some(gate) = self.gate(written, &item, prefix, position) {
                    // An enclosing gate already waits for this one.
                    result.extend((position.depth() == 0).then(|| gate.clone()));
                    prefix.push(gate);
                }
            }
            if let Item::Any(any) = &mut item {
                let used = variables_of(any.branches.iter().flatten());
                let shared = used.intersection(&prefix.bound).chain(&any.shared);
                any.shared = VarSet::from_iter(shared.copied()).into_iter().collect();
            }
            if let (Item::Atom(written), Item::Atom(atom)) = (written, &item)
                && let Some(value) = self.survey.changing_value(prefix.rule, written)
            {
                prefix.note_changing(value, atom);
            }
            prefix.push(item.clone());
            prefix.bind(written, self.extents);
            result.push(item);
        }
        result
    }

    fn ask_within(&mut self, item: &mut Item, prefix: &Prefix<'_>, position: Position) {
        let inner = Position::Nested(position.depth() + u32::from(!matches!(item, Item::Any(_))));
        for body in item.bodies_mut() {
            let items = self.order(body, &prefix.bound);
            *body = self.extend(&items, &VarSet::new(), &mut prefix.clone(), inner);
        }
    }

    /// Gives alternatives with a long branch a relation, in which each branch ends as a rule would.
    /// In place, each version of the rule would repeat the branch. Returns whether it did.
    fn unite(&mut self, item: &Item, later: &VarSet, prefix: &mut Prefix<'_>) -> bool {
        let Item::Any(any) = item else {
            return false;
        };
        let is_long = |branch: &Vec<Item>| branch.iter().map(size).sum::<usize>() > WORTH_STORING;
        let live = &(&prefix.bound | &variables_of([item])) & later;
        let mut changes = prefix.has_changing(&live);
        item.for_each_atom(&mut |atom, _| {
            changes |= self.survey.changing_value(prefix.rule, atom).is_some();
        });
        let columns = prefix.columns(&live);
        let Some(columns) = columns.filter(|_| !changes && any.branches.iter().any(is_long)) else {
            return false;
        };
        let union = add_intermediate(self.program, prefix.rule, "so_far", &columns);
        for branch in &any.branches {
            let (items, mut own) = (self.order(branch, &prefix.bound), prefix.clone());
            self.extend(&items, &live, &mut own, Position::Top);
            self.program.rules.push(own.derive(union.clone()));
        }
        prefix.bind(item, self.extents);
        prefix.replace(union);
        true
    }

    /// The gate for an item that must see only finished rows of the copies that it reads.
    fn gate(
        &mut self,
        written: &Item,
        item: &Item,
        prefix: &Prefix<'_>,
        position: Position,
    ) -> Option<Item> {
        let (graph, rule) = (&self.survey.graph, prefix.rule);
        let own = graph.stratum(rule.head.relation);
        let waits = match written {
            Item::Atom(atom) => {
                self.survey.program[atom.relation].is_merged()
                    && graph.stratum(atom.relation) != own
            }
            Item::Not(_) | Item::Aggregate(_) => true,
            _ => false,
        };
        if !waits || !item.reads(|id| self.pattern_of(id).is_some()) {
            return None;
        }
        let asked = match item {
            Item::Atom(atom) => bound_arguments(atom, self.pattern_of(atom.relation)?),
            _ => item.variables(),
        };
        let key = Vec::from_iter(prefix.key(&asked.into_iter().collect()));
        let gate = add_intermediate(self.program, rule, "gate", &key);
        let relation = &mut self.program.relations[gate.relation.0];
        relation.delay = (own as u32 + 1) * DELAYS_PER_STRATUM - position.depth();
        item.for_each_atom(&mut |atom, _| relation.awaits.push(atom.relation));
        self.program.rules.push(prefix.derive(gate.clone()));
        Some(Item::Atom(gate))
    }
}
