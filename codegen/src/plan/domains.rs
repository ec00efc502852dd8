//! Which columns share an encoding, and which variables are held as words.
//!
//! Columns that a rule joins form one domain, so that joins compare words and each dictionary
//! stays dense. A variable that stands in no column is held as a Rust value instead.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use proc_macro2::Span;
use quote::ToTokens;

use crate::program::{Comparison, Item, Kind, Program, RelationId, Rule, Var};

/// A column, numbered across all relations. It says how a word is encoded and of what type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot(usize);

pub(crate) struct Domains<'p> {
    /// The first slot of each relation.
    starts: Vec<usize>,
    types: Vec<&'p syn::Type>,
    /// For each slot, the first one whose type is spelled alike.
    spellings: Vec<Slot>,
    /// For each slot, the first one of its domain.
    leaders: Vec<Slot>,
    /// Where slots of different spellings were joined.
    seams: Vec<(Slot, Slot, Span)>,
}

impl<'p> Domains<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut domains = Self::separate(program);
        let mut classes = UnionFind::new(domains.types.len());
        let mut seams = Vec::new();
        let mut join = |left: Slot, right: Slot, span: Span| {
            if classes.union(left.0, right.0) && domains.spelling(left) != domains.spelling(right) {
                seams.push((left, right, span));
            }
        };
        for id in program.relation_ids() {
            let (relation, span) = (&program[id], program[id].place.span);
            let twin = match relation.kind {
                Kind::Equivalence => {
                    join(domains.slot(id, 0), domains.slot(id, 1), span);
                    None
                }
                Kind::Unless(other) => Some(other),
                _ => None,
            };
            for (other, column) in twin
                .iter()
                .flat_map(|&o| (0..relation.columns.len()).map(move |c| (o, c)))
            {
                join(domains.slot(id, column), domains.slot(other, column), span);
            }
        }
        for rule in &program.rules {
            domains.analyse(rule, &mut join);
        }
        let mut firsts = BTreeMap::new();
        let leader = |slot| *firsts.entry(classes.find_mut(slot)).or_insert(Slot(slot));
        domains.leaders = (0..domains.types.len()).map(leader).collect();
        domains.seams = seams;
        domains
    }

    fn separate(program: &'p Program) -> Self {
        let (mut starts, mut types) = (Vec::new(), Vec::new());
        for relation in &program.relations {
            starts.push(types.len());
            types.extend(relation.columns.iter().map(|column| &column.ty));
        }
        let mut firsts = BTreeMap::new();
        let spelling = |(slot, ty): (usize, &&syn::Type)| {
            *firsts
                .entry(ty.to_token_stream().to_string())
                .or_insert(Slot(slot))
        };
        Self {
            spellings: types.iter().enumerate().map(spelling).collect(),
            starts,
            types,
            leaders: Vec::new(),
            seams: Vec::new(),
        }
    }

    /// For each variable of the rule, its slot if it is held as a word.
    pub fn of_variables(&self, rule: &Rule) -> Vec<Option<Slot>> {
        self.analyse(rule, &mut |_, _, _| {})
    }

    fn analyse(&self, rule: &Rule, join: &mut impl FnMut(Slot, Slot, Span)) -> Vec<Option<Slot>> {
        let mut slots = vec![None; rule.variables.len()];
        let items = rule.items();
        for atom in items
            .iter()
            .filter_map(|item| item.as_atom())
            .chain([&rule.head])
        {
            for (column, (var, place)) in
                atom.arguments.iter().zip(&atom.argument_places).enumerate()
            {
                let slot = self.slot(atom.relation, column);
                if let Some(var) = var {
                    join(*slots[var.0].get_or_insert(slot), slot, place.span);
                }
            }
        }
        for (slot, variable) in slots.iter_mut().zip(&rule.variables) {
            *slot = slot.or(variable
                .column()
                .map(|(relation, column)| self.slot(relation, column)));
        }
        let pairs: Vec<_> = items.iter().filter_map(|item| equated(item)).collect();
        let mut spreading = !pairs.is_empty();
        while std::mem::take(&mut spreading) {
            for &(a, b, certain) in &pairs {
                for (from, to) in [(a, b), (b, a)] {
                    match (slots[from.0], slots[to.0]) {
                        (Some(slot), None) if certain || rule.variables[to.0].name.is_none() => {
                            (slots[to.0], spreading) = (Some(slot), true);
                        }
                        (Some(x), Some(y)) if certain || self.spelling(x) == self.spelling(y) => {
                            join(x, y, rule.variables[to.0].place.span);
                        }
                        _ => {}
                    }
                }
            }
        }
        slots
    }

    pub fn slot(&self, relation: RelationId, column: usize) -> Slot {
        Slot(self.starts[relation.0] + column)
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        (0..self.types.len()).map(Slot)
    }

    /// The first slot whose type is spelled alike. Errors about a type all go to that one.
    pub fn spelling(&self, slot: Slot) -> Slot {
        self.spellings[slot.0]
    }

    pub fn ty(&self, slot: Slot) -> &'p syn::Type {
        self.types[self.spelling(slot).0]
    }

    /// The first slot of the domain.
    pub fn leader(&self, slot: Slot) -> Slot {
        self.leaders[slot.0]
    }

    /// Where the slot's type met another spelling, unless it is that of its domain.
    pub fn seam(&self, slot: Slot) -> Option<Span> {
        let (leader, spelling) = (self.leader(slot), self.spelling(slot));
        let mut seams = self
            .seams
            .iter()
            .filter(|_| spelling != self.spelling(leader));
        let is_own = |other: Slot| self.leader(other) == leader && self.spelling(other) == spelling;
        seams
            .find(|&&(a, b, _)| is_own(a) || is_own(b))
            .map(|&(_, _, span)| span)
    }
}

impl Slot {
    pub fn number(self) -> usize {
        self.0
    }
}

/// Two variables that an item tests for equality, and whether their types must then be one.
fn equated(item: &Item) -> Option<(Var, Var, bool)> {
    match item {
        Item::Same(left, right) => Some((*left, *right, true)),
        Item::Compare(left, Comparison::Equal | Comparison::NotEqual, right) => {
            Some((left.as_variable()?, right.as_variable()?, false))
        }
        _ => None,
    }
}
