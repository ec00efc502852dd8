//! Gives each query its own copy of the rules, restricted to what a call asks for (magic sets).
//!
//! ```text
//! p(x, z) :- e(x, y), p(y, z);   =>   p~bf(x, z) :- p~bf~asked(x), e(x, y), p~bf(y, z);
//!                                     p~bf~asked(y) :- p~bf~asked(x), e(x, y);
//! ```
//!
//! Demand also passes into negations and aggregates, which can put them in one recursion with what
//! they read. So each stands behind a gate: a relation of its bindings with a delay, whose rows
//! become visible only when all that they asked for in lower strata is complete.

mod sideways;
mod whole;

use std::collections::BTreeMap;

use self::sideways::Extent;
use super::compose::{add_intermediate, variables_of};

use crate::check;
use crate::diagnostic::Diagnostic;
use crate::program::{Atom, Fact, Item, Kind, Program, Relation, RelationId, Rule, Var, VarSet};
use crate::stratify::Dependencies;

/// The most ways in which one query may call relations.
const MOST_CALLS: usize = 2048;
/// The most that one query may add, counting each item once for each version of its rule.
const LARGEST_QUERY: usize = 25_000;
/// Each way to call a relation copies its rules, so past this many a finite one is computed whole.
const MOST_WAYS: usize = 4;
/// More than bodies can nest, so that inner gates open first within each stratum.
const DELAYS_PER_STRATUM: u32 = 1024;

pub(super) fn specialise(program: &mut Program, diagnostics: &mut Vec<Diagnostic>) {
    if program.queries.is_empty() {
        return;
    }
    let original = program.clone();
    let graph = Dependencies::of(program);
    let extents = sideways::extents(program, &graph);
    let mut reported = Vec::new();
    for query in &original.queries {
        program
            .rules
            .retain(|rule| rule.head.relation != query.answers);
        let first_rule = program.rules.len();
        let mut specialiser = Specialiser {
            original: &original,
            program,
            graph: &graph,
            extents: &extents,
            calls: BTreeMap::new(),
            pending: Vec::new(),
            whole: whole::Copies::default(),
        };
        for rule in original
            .rules
            .iter()
            .filter(|rule| rule.head.relation == query.answers)
        {
            specialiser.rule(rule, rule.head.clone(), None);
        }
        for mut diagnostic in specialiser.finish() {
            let key = (
                diagnostic.place.span.source_text(),
                diagnostic.message.clone(),
            );
            if !reported.contains(&key) {
                reported.push(key);
                diagnostic.message += &format!(" by the query `{}`", query.name);
                diagnostics.push(diagnostic);
            }
        }
        let size = |rule: &Rule| rule.items().len() * rule.positive_atoms().len();
        let size: usize = program.rules[first_rule..].iter().map(size).sum();
        if size > LARGEST_QUERY {
            let message = format!(
                "the rules that `{}` reaches would compile to {size} join steps, and the limit is {LARGEST_QUERY}",
                query.name
            );
            let help = "move the alternatives of long rules into relations of their own";
            diagnostics.push(Diagnostic::new(query.name.span(), message).with_help(help));
        }
    }
}

/// A relation, and which of its columns a call binds.
type Adornment = (RelationId, Vec<bool>);

#[derive(Clone, Copy)]
struct Restricted {
    rows: RelationId,
    asked: RelationId,
}

struct Specialiser<'a> {
    original: &'a Program,
    program: &'a mut Program,
    graph: &'a Dependencies,
    extents: &'a [Extent],
    calls: BTreeMap<Adornment, Restricted>,
    pending: Vec<Adornment>,
    whole: whole::Copies,
}

/// What has run before some point of a rule.
#[derive(Clone)]
struct Prefix<'a> {
    rule: &'a Rule,
    items: Vec<Item>,
    bound: VarSet,
    /// The bound variables that range over a finite relation, or are computed from such.
    limited: VarSet,
    /// Those that are computed from the call's own arguments.
    invented: VarSet,
    /// How many negations and aggregates enclose the point.
    depth: u32,
}

impl Prefix<'_> {
    fn bind(&mut self, item: &Item, extents: &[Extent]) {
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
            Some(atom) if extents[atom.relation.0] == Extent::Finite => {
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
}

fn bound_arguments(atom: &Atom, pattern: &[bool]) -> Vec<Var> {
    let arguments = atom.arguments.iter().zip(pattern);
    arguments
        .filter_map(|(&var, &bound)| var.filter(|_| bound))
        .collect()
}

impl Specialiser<'_> {
    fn finish(mut self) -> Vec<Diagnostic> {
        let original = self.original;
        while let Some(call) = self.pending.pop() {
            let (copy, relation) = (self.calls[&call], &original[call.0]);
            if self.calls.len() > MOST_CALLS {
                let message = format!("relations are called in more than {MOST_CALLS} ways");
                return vec![Diagnostic::new(relation.place.clone(), message)];
            }
            let facts = original.facts.iter().filter(|fact| fact.relation == call.0);
            self.program.facts.extend(facts.map(|fact| Fact {
                relation: copy.rows,
                ..fact.clone()
            }));
            let mut problems = Vec::new();
            for rule in original
                .rules
                .iter()
                .filter(|rule| rule.head.relation == call.0)
            {
                let asked = Atom::new(
                    copy.asked,
                    &bound_arguments(&rule.head, &call.1),
                    &rule.head.place,
                );
                let body = std::iter::once(Item::Atom(asked.clone())).chain(rule.body.clone());
                problems.extend(check::unbound(
                    &rule.variant(rule.head.clone(), body.collect()),
                ));
                self.rule(
                    rule,
                    Atom {
                        relation: copy.rows,
                        ..rule.head.clone()
                    },
                    Some(asked),
                );
            }
            let columns: Vec<_> = call
                .1
                .iter()
                .map(|&bound| if bound { "bound" } else { "_" })
                .collect();
            for problem in &mut problems {
                problem.message += &format!(
                    "; the rule is called as `{}({})`",
                    relation.name,
                    columns.join(", ")
                );
            }
            if !problems.is_empty() {
                return problems;
            }
        }
        Vec::new()
    }

    /// `asked` is none for the query's own rule, which starts with its arguments.
    fn rule(&mut self, rule: &Rule, head: Atom, asked: Option<Atom>) {
        let (first, rest) = match asked {
            Some(asked) => (Item::Atom(asked), &rule.body[..]),
            None => (rule.body[0].clone(), &rule.body[1..]),
        };
        let prefix = Prefix {
            rule,
            bound: variables_of([&first]),
            limited: VarSet::new(),
            invented: VarSet::new(),
            items: vec![first.clone()],
            depth: 0,
        };
        let body = std::iter::once(first).chain(self.body(rest, prefix));
        self.program.rules.push(rule.variant(head, body.collect()));
    }

    /// The body over the copies, in an order in which it can run.
    fn body(&mut self, body: &[Item], mut prefix: Prefix<'_>) -> Vec<Item> {
        let mut result = Vec::new();
        for position in sideways::order(body, &prefix.bound, self.extents) {
            let mut item = body[position].clone();
            let gate = self.gate(&item, &prefix);
            self.item(&mut item, &prefix);
            if let Some(gate) = gate.as_ref().and_then(Item::as_atom) {
                let awaits = &mut self.program.relations[gate.relation.0].awaits;
                item.for_each_atom(&mut |atom, _| awaits.push(atom.relation));
            }
            prefix.bind(&body[position], self.extents);
            prefix.items.extend(gate.iter().chain([&item]).cloned());
            // An enclosing gate already waits for this one.
            result.extend(gate.filter(|_| prefix.depth == 0));
            result.push(item);
        }
        result
    }

    fn item(&mut self, item: &mut Item, prefix: &Prefix<'_>) {
        let mut inner = prefix.clone();
        inner.depth += u32::from(!matches!(item, Item::Any(_)));
        for body in item.bodies_mut() {
            *body = self.body(body, inner.clone());
        }
        match item {
            Item::Atom(atom) if !self.original[atom.relation].is_input() => self.ask(atom, prefix),
            Item::Any(any) => {
                let used = variables_of(any.branches.iter().flatten());
                let shared = used.intersection(&prefix.bound).chain(&any.shared);
                any.shared = VarSet::from_iter(shared.copied()).into_iter().collect();
            }
            _ => {}
        }
    }

    fn ask(&mut self, atom: &mut Atom, prefix: &Prefix<'_>) {
        let relation = &self.original[atom.relation];
        let restrictable = match relation.kind {
            Kind::Plain => atom.arguments.len(),
            Kind::Merged(_) => atom.arguments.len() - 1,
            _ => 0,
        };
        let is_finite = self.extents[atom.relation.0] == Extent::Finite;
        // Calls with ever new values would not end, where the whole relation is finite.
        let may_not_end = is_finite
            && self.graph.stratum(atom.relation) == self.graph.stratum(prefix.rule.head.relation);
        let is_bound = |(column, var): (usize, &Option<Var>)| {
            let passes = |var| {
                prefix.bound.contains(&var) && !(may_not_end && prefix.invented.contains(&var))
            };
            column < restrictable && var.is_some_and(passes)
        };
        let pattern: Vec<bool> = atom.arguments.iter().enumerate().map(is_bound).collect();
        let ways = self.calls.keys().filter(|(id, _)| *id == atom.relation);
        let is_one_more = !self.calls.contains_key(&(atom.relation, pattern.clone()));
        if is_finite && (!pattern.contains(&true) || (is_one_more && ways.count() >= MOST_WAYS)) {
            atom.relation = self
                .whole
                .of(atom.relation, (self.original, self.graph), self.program);
            return;
        }
        let asked = bound_arguments(atom, &pattern);
        let copy = self.copy((atom.relation, pattern));
        atom.relation = copy.rows;
        self.add_demand(Atom::new(copy.asked, &asked, &atom.place), prefix);
        if let Kind::Unless(other) = relation.kind {
            let other = self.copy((other, vec![false; atom.arguments.len()]));
            self.program.relations[copy.rows.0].kind = Kind::Unless(other.rows);
            self.add_demand(Atom::new(other.asked, &[], &atom.place), prefix);
        }
    }

    fn add_demand(&mut self, head: Atom, prefix: &Prefix<'_>) {
        let is_same =
            |atom: &Atom| atom.relation == head.relation && atom.arguments == head.arguments;
        if !prefix.items[0].as_atom().is_some_and(is_same) {
            self.program
                .rules
                .push(prefix.rule.variant(head, prefix.items.clone()));
        }
    }

    fn copy(&mut self, call: Adornment) -> Restricted {
        if let Some(&copy) = self.calls.get(&call) {
            return copy;
        }
        let relation = &self.original[call.0];
        let letters: String = call
            .1
            .iter()
            .map(|&bound| if bound { 'b' } else { 'f' })
            .collect();
        let name = format!("{}~{letters}", relation.name);
        let columns = relation
            .columns
            .iter()
            .zip(&call.1)
            .filter(|(_, bound)| **bound);
        let columns = columns.map(|(column, _)| column.clone()).collect();
        let asked = Relation::auxiliary(format!("{name}~asked"), relation.place.clone(), columns);
        let rows = Relation {
            name,
            field: None,
            auxiliary: true,
            ..relation.clone()
        };
        let copy = Restricted {
            rows: self.program.add_relation(rows),
            asked: self.program.add_relation(asked),
        };
        self.calls.insert(call.clone(), copy);
        self.pending.push(call);
        copy
    }

    /// The gate for an item that must see only finished rows.
    fn gate(&mut self, item: &Item, prefix: &Prefix<'_>) -> Option<Item> {
        let (original, rule) = (self.original, prefix.rule);
        let own = self.graph.stratum(rule.head.relation);
        let mut is_derived = false;
        item.for_each_atom(&mut |atom, _| is_derived |= !original[atom.relation].is_input());
        let waits = match item {
            Item::Atom(atom) => {
                original[atom.relation].is_merged() && self.graph.stratum(atom.relation) != own
            }
            Item::Not(_) | Item::Aggregate(_) => is_derived,
            _ => false,
        };
        if !waits {
            return None;
        }
        let is_typed = |var: &Var| rule.is_typed(*var);
        let mut key: Vec<Var> = variables_of([item])
            .intersection(&prefix.bound)
            .copied()
            .collect();
        if !key.iter().all(is_typed) {
            // Values of unknown type cannot be stored, but follow from those that can.
            key = prefix.bound.iter().copied().filter(is_typed).collect();
        }
        let gate = add_intermediate(self.program, rule, "gate", &key);
        self.program.relations[gate.relation.0].delay =
            (own as u32 + 1) * DELAYS_PER_STRATUM - prefix.depth;
        self.program
            .rules
            .push(rule.variant(gate.clone(), prefix.items.clone()));
        Some(Item::Atom(gate))
    }
}
