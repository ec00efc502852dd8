//! Tabulates patterns and expressions in arguments, so that a join can go through them backwards.
//!
//! ```text
//! a(x), t(F(x, _))    =>   a(x), t(w), i(w, x), F(x, _) = w   with   i(w, x) :- t(w), F(x, _) = w;
//! a(x), r(x + 1)      =>   a(x), w = x + 1, i(x, w), r(w)     with   i(x, w) :- a(x), w = x + 1;
//! ```
//!
//! Without the first, each `x` would scan `t`. Without the second, each new row of a recursive `r`
//! would scan `a`.

use super::compose::{MOST_COLUMNS, add_intermediate, variables_of};
use crate::program::{Atom, Item, Program, Rule, Var, VarSet, guarded_order};
use crate::stratify::Dependencies;

pub(super) fn index_computed_arguments(program: &mut Program) {
    let graph = Dependencies::of(program);
    let in_full = graph.needed_by(program.roots());
    for mut rule in std::mem::take(&mut program.rules) {
        let mut indexer = Indexer {
            program,
            rule: &rule,
            in_query: !in_full[rule.head.relation.0],
            graph: &graph,
        };
        let mut body = rule.body.clone();
        indexer.expressions(&mut body);
        indexer.patterns(&mut body, &VarSet::new());
        rule.body = body;
        program.rules.push(rule);
    }
}

struct Indexer<'a> {
    program: &'a mut Program,
    rule: &'a Rule,
    in_query: bool,
    graph: &'a Dependencies,
}

impl Indexer<'_> {
    fn tabulate(&mut self, variables: &[Var], body: Vec<Item>) -> Item {
        let atom = add_intermediate(self.program, self.rule, "index", variables);
        self.program
            .rules
            .push(self.rule.variant(atom.clone(), body));
        Item::Atom(atom)
    }

    fn expressions(&mut self, body: &mut Vec<Item>) {
        let graph = self.graph;
        let written: Vec<_> = self.rule.body.iter().collect();
        let head = self.rule.head.relation;
        let order = guarded_order(&written, &VarSet::new());
        for (rank, &position) in order.iter().enumerate() {
            let Item::Let(result, code) = written[position] else {
                continue;
            };
            let inputs: VarSet = code.variables().collect();
            let is_hidden = |atom: &Atom| {
                let variables: VarSet = atom.variables().collect();
                graph.same_stratum(atom.relation, head)
                    && variables.contains(result)
                    && !inputs.is_subset(&variables)
            };
            let before = || order[..=rank].iter().map(|&at| written[at]);
            if order[rank..]
                .iter()
                .filter_map(|&at| written[at].as_atom())
                .any(is_hidden)
                && inputs.len() < MOST_COLUMNS
                && inputs.iter().all(|&var| self.rule.is_typed(var))
                && !before().any(|item| matches!(item, Item::Aggregate(_)))
            {
                let variables: Vec<_> = inputs.iter().copied().chain([*result]).collect();
                body.push(self.tabulate(&variables, before().cloned().collect()));
            }
        }
    }

    /// `outer` holds the variables that the enclosing body may have bound.
    fn patterns(&mut self, body: &mut Vec<Item>, outer: &VarSet) {
        for item in body.iter_mut() {
            let outer = item.variables().into_iter().collect();
            item.bodies_mut()
                .iter_mut()
                .for_each(|body| self.patterns(body, &outer));
        }
        for position in (0..body.len()).rev() {
            let Item::Atom(atom) = &body[position] else {
                continue;
            };
            let others = body
                .iter()
                .enumerate()
                .filter(|&(at, item)| at != position && !matches!(item, Item::Match(_)));
            let joined = others.filter(|(_, item)| matches!(item, Item::Atom(_) | Item::Any(_)));
            let mut elsewhere = variables_of(joined.map(|(_, item)| item));
            for other in body.iter().filter_map(Item::as_atom) {
                let wholes = other.variables().filter(|_| !std::ptr::eq(other, atom));
                elsewhere.extend(wholes.flat_map(|whole| matches_below(whole, body).1));
            }
            elsewhere.extend(outer);
            let columns = 0..atom.arguments.len();
            let tables: Vec<_> = columns
                .filter_map(|column| self.pattern(atom, column, body, &elsewhere))
                .collect();
            body.splice(position..position, tables);
        }
    }

    /// Whether every version that can run comes to the atom before these variables of its pattern:
    /// it is recursive, and the other atoms that drive the rule lead straight to it.
    fn is_reached_forwards(&self, atom: &Atom, keys: &[Var]) -> bool {
        let (header, head) = (&self.program.header, self.rule.head.relation);
        let is_recursive = |atom: &&Atom| self.graph.same_stratum(atom.relation, head);
        let is_own =
            |other: &&Atom| (other.relation, &other.arguments) == (atom.relation, &atom.arguments);
        let leads_here = |other: &Atom| {
            other
                .variables()
                .any(|var| atom.variables().any(|own| own == var))
                && other.variables().all(|var| !keys.contains(&var))
        };
        let mut drivers = self.rule.positive_atoms();
        drivers.retain(is_recursive);
        !header.is_continued()
            && drivers.iter().any(is_own)
            && drivers
                .iter()
                .all(|other| is_own(other) || leads_here(other))
    }

    fn pattern(
        &mut self,
        atom: &Atom,
        column: usize,
        body: &[Item],
        elsewhere: &VarSet,
    ) -> Option<Item> {
        let whole = atom.arguments[column]?;
        let (matches, leaves, buildable) = matches_below(whole, body);
        let is_key =
            |var: &Var| elsewhere.contains(var) && !atom.variables().any(|own| own == *var);
        let keys: Vec<Var> = leaves
            .iter()
            .copied()
            .filter(is_key)
            .filter(|&var| self.rule.is_typed(var))
            .collect();
        // A query would pay for the whole table on each call, where it can build the value instead.
        let is_built =
            self.in_query && buildable && leaves.iter().all(|var| elsewhere.contains(var));
        if keys.is_empty()
            || keys.len() >= MOST_COLUMNS
            || is_built
            || self.is_reached_forwards(atom, &keys)
            || self.program[atom.relation].is_merged()
        {
            return None;
        }
        let mut values = atom.clone();
        values.arguments.fill(None);
        values.arguments[column] = Some(whole);
        let definition = std::iter::once(Item::Atom(values)).chain(matches).collect();
        Some(self.tabulate(&[&[whole], &keys[..]].concat(), definition))
    }
}

/// The patterns that take `whole` apart, the variables at their leaves, and whether those
/// suffice to build it.
fn matches_below(whole: Var, body: &[Item]) -> (Vec<Item>, VarSet, bool) {
    let (mut matches, mut leaves, mut buildable) = (Vec::new(), VarSet::new(), true);
    let (mut pending, mut seen) = (vec![whole], VarSet::from_iter([whole]));
    while let Some(var) = pending.pop() {
        let found = matches.len();
        for item in body {
            if let Item::Match(m) = item
                && m.whole == var
                && !item.is_partial()
            {
                pending.extend(
                    m.parts
                        .iter()
                        .map(|part| part.var)
                        .filter(|&var| seen.insert(var)),
                );
                buildable &= m.build.is_some();
                matches.push(item.clone());
            }
        }
        if matches.len() == found && var != whole {
            leaves.insert(var);
        }
    }
    (matches, leaves, buildable)
}
