//! Spreads a program over the processes of a cluster.
//!
//! Takes a rewritten program, and gives one in which every relation has a placement and every rule
//! is *local*: each of its matches finds all its rows in some one process.
//!
//! A derived relation is as a rule partitioned, and its own placement is its *home*. A rule reads
//! that, or a *copy* with another key, or a copy in every process. The relations of its own
//! recursion count as large. Whether a lower one is small is known only in a run, so a rule that
//! copies some also gets a *reserve*, which does not.

mod homes;
mod local;
mod nested;
mod partitioner;
mod stages;
mod support;

pub(crate) use support::refuse_unsupported;
use terrine_common::sorted::SortedSet;

use self::partitioner::{Partitioner, Sizes};
use crate::program::{Condition, Need, Program, Rule};

pub(crate) fn partition(program: &mut Program) {
    let mut partitioner = Partitioner::new(program);
    partitioner.settle_closed_recursions();
    partitioner.settle_narrow_recursions();
    let rules = partitioner.written.clone();
    let firsts = Vec::from_iter(rules.iter().map(|rule| {
        let local = partitioner.localise(rule.clone(), Sizes::LowerAreSmall);
        (local, std::mem::take(&mut partitioner.copied))
    }));
    partitioner.settle_recursions();
    for (rule, (mut first, copied)) in rules.into_iter().zip(firsts) {
        if !copied.is_empty() {
            let mut reserve = partitioner.localise(rule, Sizes::AllAreLarge);
            let spared = Vec::from_iter(&copied - &std::mem::take(&mut partitioner.copied));
            if !spared.is_empty() {
                first.condition = Condition::IfSmall(spared.clone());
                reserve.condition = Condition::UnlessSmall(spared);
                partitioner.program.rules.push(reserve);
            }
        }
        partitioner.program.rules.push(first);
    }
    partitioner.settle_the_rest();
    sort_helpers(program);
}

/// Tells the helpers of reserves from the others, and drops the rules of those that nothing reads.
fn sort_helpers(program: &mut Program) {
    let read = read_helpers(program, |_| true);
    let first = read_helpers(program, |rule| {
        !matches!(rule.condition, Condition::UnlessSmall(_))
    });
    for (number, relation) in program.relations.iter_mut().enumerate() {
        if relation.need == Need::Helper && !first.contains(&number) {
            relation.need = Need::Reserve;
        }
    }
    let relations = &program.relations;
    program.rules.retain(|rule| {
        relations[rule.head.relation.0].need == Need::Always || read.contains(&rule.head.relation.0)
    });
}

/// The helpers on which some of the other relations' rules depend.
fn read_helpers(program: &Program, is_root: impl Fn(&Rule) -> bool) -> SortedSet<usize> {
    let mut rules_of = vec![Vec::new(); program.relations.len()];
    let (mut pending, mut read) = (Vec::new(), SortedSet::new());
    for rule in &program.rules {
        match program[rule.head.relation].need {
            Need::Always => pending.extend(is_root(rule).then_some(rule)),
            _ => rules_of[rule.head.relation.0].push(rule),
        }
    }
    while let Some(rule) = pending.pop() {
        for atom in rule.atoms() {
            read.insert(atom.relation.0);
            pending.append(&mut rules_of[atom.relation.0]);
        }
    }
    read
}
