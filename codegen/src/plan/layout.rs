//! Which column of each relation is held as a set.
//!
//! A rule works on whole sets when the head's set variable passes through it untouched: it is then
//! a union of the sets in its body, a second atom is an intersection and a negation a difference.
//! The columns are chosen so that this holds for as many rules as possible, recursive ones first.

use terrine_common::sorted::SortedMap;

use super::survey::Survey;
use crate::program::{Atom, Comparison, Item, Kind, Placement, Program, RelationId, Rule, Var};

/// How far the effects of changing one relation's column are followed.
const MOST_CHANGED: usize = 24;

/// How much more a rule counts than one that a cluster keeps in reserve.
const OVER_RESERVE: i32 = 16;
/// The weight of a set column in a cluster's key, by which each set would be dealt out member by
/// member.
const TORN_SETS: i32 = -(1 << 16);

/// Two columns that should both be sets, as a variable passes from one to the other. The same
/// column twice stands for a rule that can work on whole sets at all.
#[derive(Clone, Copy)]
struct Link {
    ends: [(RelationId, usize); 2],
    weight: i32,
}

/// What `members` would give.
pub(crate) fn set_columns(program: &Program) -> Vec<usize> {
    members(&Survey::new(program))
}

/// For each relation, its set column.
pub(super) fn members(survey: &Survey<'_>) -> Vec<usize> {
    search(survey).members
}

pub(super) fn search(survey: &Survey<'_>) -> LayoutSearch {
    let program = survey.program;
    let mut links = vec![Vec::new(); program.relations.len()];
    // A query that reads what a run has finished has no say in how that is stored.
    let is_finished =
        |atom: &&Atom| survey.in_full[atom.relation.0] && !program.is_given(atom.relation);
    let has_say = |rule: &&Rule| {
        let head = rule.head.relation;
        program[head].twin_of.is_none()
            && (survey.in_full[head.0] || !rule.positive_atoms().iter().any(is_finished))
    };
    for link in program
        .rules
        .iter()
        .filter(has_say)
        .flat_map(|rule| links_of(survey, rule))
    {
        let [(head, _), (body, _)] = link.ends;
        links[head.0].push(link);
        if body != head {
            links[body.0].push(link);
        }
    }
    for id in program.relation_ids() {
        if let Placement::Key(key) = &program[id].placement {
            links[id.0].extend(key.iter().map(|&column| Link {
                ends: [(id, column); 2],
                weight: TORN_SETS,
            }));
        }
    }
    let is_free = |id: RelationId| {
        !program.is_given(id)
            && program[id].twin_of.is_none()
            && matches!(
                program[id].kind,
                Kind::Plain | Kind::Choice(_) | Kind::Unless(_)
            )
    };
    let mut search = LayoutSearch {
        members: program
            .relations
            .iter()
            .map(|r| {
                r.twin_of
                    .map_or(r.columns.len().saturating_sub(1), |(_, column)| column)
            })
            .collect(),
        free: program.relation_ids().map(is_free).collect(),
        links,
    };
    for _ in 0..2 {
        for id in program.relation_ids().filter(|&id| is_free(id)) {
            for column in (0..program[id].columns.len()).rev() {
                search.try_column(id, column, 1);
                search.try_column(id, column, MOST_CHANGED);
            }
        }
    }
    search
}

pub(super) struct LayoutSearch {
    members: Vec<usize>,
    free: Vec<bool>,
    links: Vec<Vec<Link>>,
}

impl LayoutSearch {
    /// Other set columns for the relations of a stratum, with which its rules would pass nearly as
    /// many sets.
    pub fn runner_up(&mut self, stratum: &[RelationId], program: &Program) -> Option<Vec<usize>> {
        let (members, free) = (self.members.clone(), self.free.clone());
        let is_inner = |link: &&Link| link.ends.iter().all(|end| stratum.contains(&end.0));
        let own = stratum
            .iter()
            .flat_map(|id| self.links[id.0].iter().filter(|link| link.ends[0].0 == *id));
        let inner = Vec::from_iter(own.filter(is_inner).copied());
        let score = |members: &[usize]| -> i32 {
            let holds = |link: &&Link| {
                link.ends
                    .iter()
                    .all(|&(id, column)| members[id.0] == column)
            };
            inner.iter().filter(holds).map(|link| link.weight).sum()
        };
        // The relation that most rules touch is likely the largest.
        let &main = (stratum.iter().filter(|id| !program[**id].auxiliary))
            .max_by_key(|id| self.links[id.0].iter().filter(is_inner).count())?;
        let mut best = (score(&members) / OVER_RESERVE * 2 / 3 * OVER_RESERVE, None);
        for column in (0..program[main].columns.len()).filter(|&column| column != members[main.0]) {
            self.free.fill(false);
            stratum.iter().for_each(|id| self.free[id.0] = *id != main);
            self.members[main.0] = column;
            for &id in stratum.iter().chain(stratum).filter(|&&id| id != main) {
                (0..program[id].columns.len())
                    .rev()
                    .for_each(|column| self.try_column(id, column, MOST_CHANGED));
            }
            if score(&self.members) >= best.0 {
                best = (
                    score(&self.members),
                    Some(stratum.iter().map(|id| self.members[id.0]).collect()),
                );
            }
            self.members.clone_from(&members);
        }
        self.free = free;
        best.1
    }

    /// Changes a relation's column and up to `most` linked ones, if that is a gain in all.
    fn try_column(&mut self, id: RelationId, column: usize, most: usize) {
        if self.members[id.0] == column {
            return;
        }
        let mut changed = SortedMap::from_iter([(id, column)]);
        let mut pending = vec![(id, column)];
        while let Some(end) = pending.pop() {
            for link in self.links[end.0.0]
                .iter()
                .filter(|link| link.ends.contains(&end))
            {
                for (other, column) in link.ends {
                    let differs = self.free[other.0] && self.members[other.0] != column;
                    if differs && changed.len() < most && !changed.contains_key(&other) {
                        changed.insert(other, column);
                        pending.push((other, column));
                    }
                }
            }
        }
        let before = |(id, column): (RelationId, usize)| self.members[id.0] == column;
        let after =
            |end: (RelationId, usize)| changed.get(&end.0).map_or(before(end), |&c| c == end.1);
        let mut gain = 0;
        for &id in changed.keys() {
            // A link between two changed relations is counted at its head.
            let is_own =
                |link: &&Link| link.ends[0].0 == id || !changed.contains_key(&link.ends[0].0);
            for link in self.links[id.0].iter().filter(is_own) {
                let holds = [link.ends.map(after), link.ends.map(before)]
                    .map(|ends| i32::from(ends == [true; 2]));
                gain += link.weight * (holds[0] - holds[1]);
            }
        }
        if gain > 0 {
            changed
                .into_iter()
                .for_each(|(id, column)| self.members[id.0] = column);
        }
    }
}

fn links_of(survey: &Survey<'_>, rule: &Rule) -> Vec<Link> {
    let head = rule.head.relation;
    let atoms = || rule.body.iter().filter_map(Item::as_atom);
    let is_recursive = |atom: &Atom| survey.same_stratum(atom.relation, head);
    let scale = if atoms().any(is_recursive) { 4 } else { 1 };
    let mut links = Vec::new();
    for (column, var) in rule
        .head
        .variables()
        .enumerate()
        .filter(|&(_, var)| passes(rule, var))
    {
        let end = (head, column);
        links.push(Link {
            ends: [end; 2],
            weight: scale,
        });
        let mut first_recursive = true;
        for atom in atoms().filter(|atom| !survey.program.is_given(atom.relation)) {
            if let Some(position) = sole_position(atom, var) {
                let carries = is_recursive(atom) && std::mem::take(&mut first_recursive);
                // Where either of two sets could pass, the middle of a chain has the larger ones.
                let is_middle = survey.program[atom.relation].auxiliary;
                let weight = if carries {
                    4 * scale + i32::from(is_middle)
                } else {
                    2
                };
                links.push(Link {
                    ends: [end, (atom.relation, position)],
                    weight,
                });
            }
        }
    }
    if !survey.program.is_reserve(rule) {
        links
            .iter_mut()
            .for_each(|link| link.weight *= OVER_RESERVE);
    }
    links
}

pub(super) fn sole_position(atom: &Atom, var: Var) -> Option<usize> {
    let mut positions = (0..atom.arguments.len()).filter(|&at| atom.arguments[at] == Some(var));
    positions.next().filter(|_| positions.next().is_none())
}

/// Whether everything that the rule does with `var` can be done to a whole set of its values.
pub(super) fn passes(rule: &Rule, var: Var) -> bool {
    let on_sets = |item: &Item| match item {
        Item::Atom(atom) => sole_position(atom, var).is_some(),
        Item::Not(negation) => {
            !item.is_partial() && negation.body.iter().all(|i| !matches!(i, Item::Match(_)))
        }
        Item::Compare(left, Comparison::NotEqual, right) => {
            left.as_variable().and(right.as_variable()).is_some()
        }
        _ => false,
    };
    let mut uses = rule
        .body
        .iter()
        .filter(|item| item.variables().contains(&var));
    sole_position(&rule.head, var).is_some() && uses.all(on_sets)
}
