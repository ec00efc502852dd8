//! Which lattices can grow in place.
//!
//! While one does, the word in its last column names a cell and not a value. So its recursion may
//! read that value, and pass it to another such lattice, but not compare or store the word.

use super::survey::Survey;
use crate::program::{Comparison, Item, Kind, Merge, RelationId, Rule, Var};

/// For each relation.
pub(super) fn lattices(survey: &Survey<'_>) -> Vec<bool> {
    let program = survey.program;
    // A proof shows the values that were superseded, and a cell cannot be sent to another process.
    let is_candidate = |id: RelationId| {
        program[id].kind == Kind::Merged(Merge::Lattice)
            && !program.header.explain
            && !program.header.cluster
    };
    let mut grows = Vec::from_iter(program.relation_ids().map(is_candidate));
    let mut may_change = grows.contains(&true);
    while std::mem::take(&mut may_change) {
        for rule in &program.rules {
            for atom in rule.items().into_iter().filter_map(Item::as_atom) {
                let is_open = grows[atom.relation.0]
                    && survey.same_stratum(atom.relation, rule.head.relation);
                if let (true, Some(&Some(value))) = (is_open, atom.arguments.last())
                    && !only_reads(rule, value, grows[rule.head.relation.0])
                {
                    (grows[atom.relation.0], may_change) = (false, true);
                }
            }
        }
    }
    grows
}

/// Whether one atom gives the variable its value, and nothing else looks at its word.
fn only_reads(rule: &Rule, value: Var, head_grows: bool) -> bool {
    let mut columns = rule.head.variables().rev().skip(usize::from(head_grows));
    let in_atoms = rule
        .body
        .iter()
        .filter_map(Item::as_atom)
        .flat_map(|atom| atom.variables());
    let is_only_source = |item: &Item, var: Var| {
        (rule.items().into_iter()).all(|other| {
            std::ptr::eq(other, item)
                || !other.targets().contains(&var)
                || matches!(other, Item::Match(m) if m.whole == var && m.build.is_none())
        })
    };
    let reads = |item: &Item| match item {
        Item::Atom(_) => true,
        // Otherwise the whole might be built from its parts, and looked for.
        Item::Match(m) if m.whole == value => {
            m.build.is_none() || m.parts.iter().any(|part| is_only_source(item, part.var))
        }
        other => reads_by_value(other, value),
    };
    !columns.any(|var| var == value)
        && in_atoms.filter(|&var| var == value).count() == 1
        && rule.body.iter().all(reads)
}

fn reads_by_value(item: &Item, value: Var) -> bool {
    match item {
        Item::Let(var, _) | Item::For(var, _) => *var != value,
        Item::If(_) => true,
        Item::Compare(left, Comparison::Equal | Comparison::NotEqual, right) => {
            (left.as_variable().zip(right.as_variable()))
                .is_none_or(|(left, right)| left != value && right != value)
        }
        Item::Compare(..) => true,
        other => !other.mentions().contains(&value),
    }
}

/// The variable of a growing head's last column, if code computes it and it needs no word.
pub(super) fn computed_value(rule: &Rule) -> Option<Var> {
    let mut head = rule.head.variables();
    let value = head.next_back()?;
    let defines = |item: &&Item| match item {
        Item::Let(var, _) => *var == value,
        Item::Match(m) => m.whole == value && m.build.is_some(),
        _ => false,
    };
    let mut others = rule.body.iter().filter(|item| !defines(item));
    let is_computed = rule.body.iter().filter(defines).count() == 1
        && others.all(|item| reads_by_value(item, value));
    (is_computed && head.all(|var| var != value)).then_some(value)
}
