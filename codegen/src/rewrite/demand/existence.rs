//! Takes a program, and replaces each relation that is only tested for having a row by one of no
//! columns, which has a row just when the other would.
//!
//! ```text
//! t(x) :- a(x);   t(x + 1) :- t(x);   any() :- t(_);   =>   t~any() :- a(_);   any() :- t~any();
//! ```
//!
//! A rule that needs a row of its own head adds nothing to that, and goes. The others no longer
//! use the variables of their heads, so what they read may come next.

use terrine_common::sorted::{SortedMap, SortedSet};

use super::extent::{self, Extent};
use super::survey::{Survey, change_atoms};
use crate::program::{Atom, Fact, Function, Item, Kind, Program, Relation, RelationId, Rule, Var};

/// A relation that can lose its columns, and its [`first_rules`].
type Tested = (RelationId, Vec<Rule>);

pub(super) fn drop_columns(program: &mut Program) {
    let has_test = |rule: &Rule| uses(rule).iter().any(|&(_, is_test)| is_test);
    while program.rules.iter().any(has_test) {
        let found = tested_only(&Survey::new(program));
        if found.is_empty() {
            return;
        }
        replace(found, program);
    }
}

fn results(program: &Program) -> impl Iterator<Item = RelationId> {
    let answers = program.queries.iter().map(|query| query.answers);
    program.roots().chain(answers)
}

/// At most one of each stratum, as it changes what the others of its recursion need.
fn tested_only(survey: &Survey<'_>) -> Vec<Tested> {
    let (program, graph) = (survey.program, &survey.graph);
    let (extents, kept) = (extent::extents(survey), kept_strata(survey));
    // What the strata so far need of lower ones, and whether they only test it.
    let mut wanted = SortedMap::from_iter(results(program).map(|id| (id, false)));
    let mut found = Vec::new();
    for (members, is_kept) in graph.strata().iter().zip(kept).rev() {
        let entries = Vec::from_iter(members.iter().copied().filter(|id| wanted.contains_key(id)));
        let as_written = needed_uses(survey, &entries, None);
        let candidate = |&id: &RelationId| {
            let is_test = |&(read, is_test): &(RelationId, bool)| read == id && is_test;
            let is_tested =
                (wanted.get(&id).copied()).unwrap_or_else(|| as_written.iter().any(is_test));
            // An unsafe rule is reported as it was written.
            if is_kept || !is_tested || program.is_given(id) || extents[id.0] == Extent::Unbound {
                return None;
            }
            let tested = (id, first_rules(survey, id, members));
            let uses = needed_uses(survey, &entries, Some(&tested));
            (!uses.contains(&(id, false))).then_some((tested, uses))
        };
        let (tested, uses) = members.iter().find_map(candidate).unzip();
        found.extend(tested);
        for (id, is_test) in uses.unwrap_or(as_written) {
            *wanted.get_or_insert_with(id, || true) &= is_test;
        }
    }
    found
}

/// The [`uses`] in the rules of one stratum that its `entries` need.
fn needed_uses(
    survey: &Survey<'_>,
    entries: &[RelationId],
    tested: Option<&Tested>,
) -> Vec<(RelationId, bool)> {
    let (mut pending, mut seen, mut found) = (entries.to_vec(), SortedSet::new(), Vec::new());
    while let Some(id) = pending.pop() {
        if !survey.graph.same_stratum(id, entries[0]) || !seen.insert(id) {
            continue;
        }
        let known = found.len();
        match tested {
            Some((tested, rules)) if *tested == id => found.extend(rules.iter().flat_map(uses)),
            _ => found.extend(survey.rules(id).iter().flat_map(|rule| uses(rule))),
        }
        if let Kind::Unless(other) = survey.program[id].kind {
            found.push((other, false));
        }
        pending.extend(found[known..].iter().map(|&(read, _)| read));
    }
    found
}

/// For each stratum, whether deriving fewer of its rows could change other rows: by their order,
/// or by the numbers that it and those below it leave for others to draw.
fn kept_strata(survey: &Survey<'_>) -> Vec<bool> {
    let (graph, mut numbers) = (&survey.graph, Vec::new());
    let kept = |members: &Vec<RelationId>| {
        let mut reads = members.iter().flat_map(|&id| graph.reads(id));
        let draws = reads.any(|&id| numbers.get(graph.stratum(id)) == Some(&true))
            || members.iter().any(|&id| survey.numbers(id));
        numbers.push(draws);
        let is_lone_choice =
            matches!(members[..], [id] if matches!(survey.program[id].kind, Kind::Choice(_)));
        draws || (survey.depends_on_order(members) && !is_lone_choice)
    };
    graph.strata().iter().map(kept).collect()
}

/// The relation's rules that can fire while it is empty, less their heads' arguments.
fn first_rules(survey: &Survey<'_>, id: RelationId, members: &[RelationId]) -> Vec<Rule> {
    let mut empty = SortedSet::from_iter(members.iter().copied());
    let mut known = None;
    while known.replace(empty.len()) != Some(empty.len()) {
        for &other in members.iter().filter(|&&other| other != id) {
            let fires = |rule: &&Rule| can_hold(&rule.body, &empty);
            if !survey.facts(other).is_empty() || survey.rules(other).iter().any(fires) {
                empty.remove(&other);
            }
        }
    }
    let rules = survey.rules(id).iter().copied();
    let first = rules.filter(|rule| can_hold(&rule.body, &empty));
    first.map(without_arguments).collect()
}

fn can_hold(body: &[Item], empty: &SortedSet<RelationId>) -> bool {
    body.iter().all(|item| match item {
        Item::Atom(atom) => !empty.contains(&atom.relation),
        Item::Any(any) => any.branches.iter().any(|branch| can_hold(branch, empty)),
        _ => true,
    })
}

/// The relation of each atom, and whether the atom has columns but asks only if there is a row.
fn uses(rule: &Rule) -> Vec<(RelationId, bool)> {
    let (counts, mut found) = (count_mentions(rule), Vec::new());
    let mut pending = vec![(&rule.body, false)];
    while let Some((body, is_counted)) = pending.pop() {
        for item in body {
            let counts_matches = match item {
                Item::Atom(atom) => {
                    let is_test = !is_counted && atom.variables().all(|var| counts[var.0] == 1);
                    found.push((atom.relation, is_test && !atom.arguments.is_empty()));
                    continue;
                }
                Item::Aggregate(a) => !matches!(a.function, Function::Min | Function::Max),
                Item::Not(_) => false,
                _ => is_counted,
            };
            pending.extend(item.bodies().iter().map(|body| (body, counts_matches)));
        }
    }
    found
}

fn count_mentions(rule: &Rule) -> Vec<usize> {
    let mut counts = vec![0; rule.variables.len()];
    let variables = rule.body.iter().flat_map(Item::mentions);
    (variables.chain(rule.head.variables())).for_each(|var| counts[var.0] += 1);
    counts
}

fn replace(found: Vec<Tested>, program: &mut Program) {
    let mut flags = SortedMap::new();
    for (id, rules) in found {
        let relation = &mut program.relations[id.0];
        // It takes the relation's place in statistics.
        let flag = Relation {
            auxiliary: std::mem::replace(&mut relation.auxiliary, true),
            ..Relation::auxiliary(
                format!("{}~any", relation.name),
                relation.place.clone(),
                Vec::new(),
            )
        };
        let flag = program.add_relation(flag);
        flags.insert(id, flag);
        program.only_checked.push(id);
        if program.facts.iter().any(|fact| fact.relation == id) {
            program.facts.push(Fact {
                relation: flag,
                values: Vec::new(),
            });
        }
        for mut rule in rules {
            rule.head.relation = flag;
            program.rules.push(rule);
        }
    }
    redirect_needed(&flags, program);
}

/// Points the rules that are still needed at the flags. The others may read the columns.
fn redirect_needed(flags: &SortedMap<RelationId, RelationId>, program: &mut Program) {
    let mut pending: Vec<_> = results(program).collect();
    let mut rules = Vec::from_iter(program.relations.iter().map(|_| Vec::new()));
    (program.rules.iter_mut()).for_each(|rule| rules[rule.head.relation.0].push(rule));
    while let Some(id) = pending.pop() {
        if let Kind::Unless(other) = program.relations[id.0].kind {
            pending.push(other);
        }
        for rule in std::mem::take(&mut rules[id.0]) {
            change_atoms(&mut rule.body, &|atom| {
                if let Some(&flag) = flags.get(&atom.relation) {
                    *atom = Atom::new(flag, &[], &atom.place);
                }
            });
            for item in &rule.body {
                item.for_each_atom(&mut |atom, _| pending.push(atom.relation));
            }
        }
    }
}

/// Also removes the items that only computed them.
fn without_arguments(rule: &Rule) -> Rule {
    let head = Atom::new(rule.head.relation, &[], &rule.head.place);
    let mut rule = rule.variant(head, rule.body.clone());
    loop {
        let counts = count_mentions(&rule);
        let is_unused = |item: &Item| {
            let results = match item {
                Item::Let(var, _) => vec![*var],
                Item::Same(left, right) => vec![*left, *right],
                Item::Match(m) => vec![m.whole],
                _ => Vec::new(),
            };
            // rustc may infer an input's type from this very item.
            let is_typed = |var: Var| rule.is_typed(var);
            results.iter().any(|var| counts[var.0] == 1)
                && item.variables().into_iter().all(is_typed)
        };
        let Some(position) = rule.body.iter().position(is_unused) else {
            return rule;
        };
        rule.body.remove(position);
    }
}
