//! What has run before some point of a rule. Takes the items one by one, and gives rules that have
//! them as their body. A long prefix is stored in a supplementary relation, which stands for it
//! from then on:
//!
//! ```text
//! a(x, y), b(y, z), n = z + 1, c(z, w)   =>   s(x, z, w), n = z + 1
//! ```
//!
//! It holds the variables that are still needed. One of unknown type cannot be stored, as `n` here,
//! so its items run again, in their order and on values that have passed all their guards.

use super::extent::Extent;
use crate::program::{Atom, Function, Item, Program, Rule, Var, VarSet};
use crate::rewrite::compose::{MOST_COLUMNS, add_intermediate, variables_of};

/// Fewer items than this are cheaper to join again than to store.
pub(super) const WORTH_STORING: usize = 6;
/// Unconnected parts are stored apart, as their product may be huge. Each repeats the prefix.
const MOST_PARTS: usize = 4;

#[derive(Clone)]
pub(super) struct Prefix<'a> {
    pub rule: &'a Rule,
    /// The demand that the rule answers.
    pub call: Option<Atom>,
    pub bound: VarSet,
    /// The bound variables that are computed from the call's own arguments.
    pub invented: VarSet,
    /// Those that range over a finite relation, or are computed from such.
    limited: VarSet,
    items: Vec<Item>,
    /// These go only into the rules that use them, and into no relation.
    constants: Vec<(Var, Item)>,
    /// The merged values that may yet be superseded, each with the atom that reads it.
    changing: Vec<(Var, Atom)>,
    /// The size of the items that came since it was last stored.
    unstored: usize,
}

/// The number of items, nested ones included.
pub(super) fn size(item: &Item) -> usize {
    let mut size = 0;
    item.walk(&mut |_| size += 1);
    size
}

impl<'a> Prefix<'a> {
    /// `start` holds the arguments of a call.
    pub fn new(rule: &'a Rule, start: Option<Atom>) -> Self {
        Self {
            rule,
            bound: start.iter().flat_map(Atom::variables).collect(),
            invented: VarSet::new(),
            limited: VarSet::new(),
            items: start.iter().cloned().map(Item::Atom).collect(),
            constants: Vec::new(),
            changing: Vec::new(),
            unstored: 1,
            call: start,
        }
    }

    pub fn size(&self) -> usize {
        self.items.iter().map(size).sum()
    }

    /// Adds an item that reads the copies. [`Self::bind`] follows, with the item as written.
    pub fn push(&mut self, item: Item) {
        match item {
            Item::Let(var, ref code)
                if code.is_constant() && self.rule.is_typed(var) && !self.bound.contains(&var) =>
            {
                self.constants.push((var, item));
            }
            _ => {
                self.unstored += size(&item);
                self.items.push(item);
            }
        }
    }

    pub fn note_changing(&mut self, value: Var, atom: &Atom) {
        self.changing.push((value, atom.clone()));
    }

    pub fn has_changing(&self, live: &VarSet) -> bool {
        self.changing.iter().any(|(var, _)| live.contains(var))
    }

    pub fn bind(&mut self, item: &Item, extents: &[Extent]) {
        let (inputs, new): (Vec<Var>, Vec<Var>) = item
            .variables()
            .into_iter()
            .partition(|var| self.bound.contains(var));
        let computes = match item {
            Item::Atom(_) | Item::Same(..) => false,
            Item::Match(m) => !self.bound.contains(&m.whole),
            _ => true,
        };
        match item.as_atom() {
            Some(atom) if extents[atom.relation.0] <= Extent::Bounded => {
                self.limited.extend(atom.variables());
                self.invented.retain(|var| !self.limited.contains(var));
            }
            Some(_) => {}
            None if inputs.iter().all(|var| self.limited.contains(var)) => {
                self.limited.extend(&new)
            }
            None if computes || inputs.iter().any(|var| self.invented.contains(var)) => {
                self.invented.extend(&new)
            }
            None => {}
        }
        self.bound.extend(new);
    }

    /// `head :- prefix`.
    pub fn derive(&self, head: Atom) -> Rule {
        let items = self.items.iter().flat_map(Item::mentions);
        let used: VarSet = items.chain(head.variables()).collect();
        let constants = self.constants.iter().filter(|(var, _)| used.contains(var));
        // Later stages take a first atom for the call.
        let first = usize::from(matches!(self.items.first(), Some(Item::Atom(_))));
        let mut body = self.items.clone();
        body.splice(first..first, constants.map(|(_, item)| item.clone()));
        self.rule.variant(head, body)
    }

    /// The variables less the constants, if one relation can hold them.
    pub fn columns(&self, variables: &VarSet) -> Option<Vec<Var>> {
        let columns = self.without_constants(variables);
        let is_typed = columns.iter().all(|&var| self.rule.is_typed(var));
        (is_typed && columns.len() <= MOST_COLUMNS).then(|| columns.into_iter().collect())
    }

    pub fn without_constants(&self, variables: &VarSet) -> VarSet {
        variables - &self.constants.iter().map(|&(var, _)| var).collect()
    }

    /// The bound ones of `variables` that can be stored, and those that the others follow from.
    pub fn key(&self, variables: &VarSet) -> VarSet {
        let mut key = self.tied(variables);
        key.retain(|&var| self.rule.is_typed(var));
        self.without_constants(&key)
    }

    /// The bound ones of `variables`, and all that shares an item with an untyped one of these.
    fn tied(&self, variables: &VarSet) -> VarSet {
        self.spread(variables & &self.bound, |var| !self.rule.is_typed(var))
    }

    /// Adds the variables of each item that has a variable which was reached and `links`.
    fn spread(&self, mut reached: VarSet, links: impl Fn(Var) -> bool) -> VarSet {
        let mut known = None;
        while known.replace(reached.len()) != Some(reached.len()) {
            for variables in self.items.iter().map(Item::variables) {
                if (variables.iter()).any(|&var| reached.contains(&var) && links(var)) {
                    reached.extend(variables);
                }
            }
        }
        reached
    }

    /// Lets `atom`, whose rules are made, stand for all the items.
    pub fn replace(&mut self, atom: Atom) {
        self.restart(vec![Item::Atom(atom)]);
        self.changing.clear();
    }

    fn restart(&mut self, items: Vec<Item>) {
        self.bound = variables_of(&items);
        (self.bound).extend(self.constants.iter().map(|&(var, _)| var));
        (self.items, self.unstored) = (items, 1);
    }

    /// Takes on what a clone of this prefix, since [replaced](Self::replace), has gone on to join.
    pub fn join(&mut self, other: Self) {
        self.constants = other.constants;
        self.changing.extend(other.changing);
        self.unstored += other.unstored;
        self.items.extend(other.items);
    }

    /// Keeps the cost of copying it constant, where it can be stored.
    pub fn shorten(&mut self, live: &VarSet, program: &mut Program) {
        if self.unstored >= WORTH_STORING {
            self.store(live, program);
        }
    }

    /// `live` holds what later items need. Does nothing if that cannot be stored.
    pub fn store(&mut self, live: &VarSet, program: &mut Program) {
        let tied = self.tied(live);
        let is_loose = |var: &Var| tied.contains(var) && !self.rule.is_typed(*var);
        let again = self.items.iter();
        let again = again.filter(|item| item.variables().iter().any(is_loose));
        let again: Vec<Item> = again.cloned().collect();
        // A stored value stays after it is superseded, so it is looked up again.
        let mut changing = self.changing.clone();
        changing.retain(|(value, _)| tied.contains(value));
        let mut columns = self.key(live);
        columns.extend(changing.iter().flat_map(|(_, atom)| atom.variables()));
        let parts = self.parts(self.without_constants(&columns));
        if parts.iter().any(|part| part.len() > MOST_COLUMNS) || !self.can_repeat(&again) {
            return;
        }
        let mut items = Vec::new();
        for part in parts {
            let atom = add_intermediate(program, self.rule, "so_far", &Vec::from_iter(part));
            program.rules.push(self.derive(atom.clone()));
            items.push(Item::Atom(atom));
        }
        items.extend(changing.iter().map(|(_, atom)| Item::Atom(atom.clone())));
        items.extend(again);
        self.changing = changing;
        self.restart(items);
    }

    /// The columns, grouped by the items that connect them.
    fn parts(&self, columns: VarSet) -> Vec<VarSet> {
        let (varying, mut left) = (self.without_constants(&self.bound), columns.clone());
        let mut parts = Vec::new();
        while let Some(&first) = left.first() {
            let part =
                &self.spread(VarSet::from_iter([first]), |var| varying.contains(&var)) & &left;
            left = &left - &part;
            parts.push(part);
        }
        if (1..=MOST_PARTS).contains(&parts.len()) {
            parts
        } else {
            vec![columns]
        }
    }

    /// A negation must stay beside its gate. And to find which of a generator's values gave a
    /// stored one, all of them would be tried for each row.
    fn can_repeat(&self, items: &[Item]) -> bool {
        let generates = |item: &Item| match item {
            Item::For(var, _) => !self.rule.is_typed(*var),
            Item::Aggregate(aggregate) => matches!(aggregate.function, Function::Custom { .. }),
            _ => false,
        };
        let fills_column = |item: &Item| match item {
            Item::Let(var, _) | Item::For(var, _) => self.rule.is_typed(*var),
            Item::Match(_) | Item::Same(..) | Item::Any(_) => true,
            _ => false,
        };
        let searches = items.iter().any(generates) && items.iter().any(fills_column);
        !searches && !items.iter().any(|item| matches!(item, Item::Not(_)))
    }
}
