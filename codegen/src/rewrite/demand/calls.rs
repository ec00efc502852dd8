//! Takes an atom and what is bound before it, and gives the relation that it is to read: a copy
//! restricted to what is asked of some columns, or all the rows.
//!
//! A finite relation is asked for finitely many values, and has a bounded number of copies.

use terrine_common::sorted::SortedMap;

use super::extent::Extent;
use super::prefix::Prefix;
use super::sideways;
use super::survey::Survey;
use super::whole::Copies;
use crate::program::{Atom, Fact, Item, Kind, Program, Relation, RelationId, Rule, Var, VarSet};

/// The ways to call a relation are exponential in its columns, and each copies its rules. Past this
/// many, a finite one is computed whole.
const MOST_WAYS: usize = 4;
/// The same for a run, where each stratum that calls a relation has copies of its own.
const MOST_COPIES: usize = 16;
/// Each call copies what could not be stored of its prefix. Past this many items, a finite relation
/// is computed whole.
const LONGEST_PREFIX: usize = 48;

/// A relation, and which of its columns a call binds.
pub(super) type Adornment = (RelationId, Vec<bool>);

#[derive(Clone, Copy)]
pub(super) struct Restricted {
    pub rows: RelationId,
    pub asked: RelationId,
}

/// Where demand starts, which decides where a whole relation is found.
pub(super) enum Origin<'a> {
    /// It has copies of what it does not share with a run.
    Query(Copies),
    /// It reads the relation itself.
    Run(&'a mut Marks),
}

/// For each relation: whether a run may still restrict it, and how many copies it has.
pub(super) struct Marks {
    pub marked: Vec<bool>,
    pub copies: Vec<usize>,
}

/// The calls that stem from one query, or from one stratum of a run.
pub(super) struct Calls<'a> {
    pub survey: &'a Survey<'a>,
    pub extents: &'a [Extent],
    pub origin: Origin<'a>,
    pub program: &'a mut Program,
    copies: SortedMap<Adornment, Restricted>,
    /// The copies that have no rules yet.
    pending: Vec<Adornment>,
}

pub(super) fn bound_arguments(atom: &Atom, pattern: &[bool]) -> Vec<Var> {
    let arguments = atom.arguments.iter().zip(pattern);
    arguments
        .filter_map(|(&var, &bound)| var.filter(|_| bound))
        .collect()
}

impl<'a> Calls<'a> {
    pub fn new(
        survey: &'a Survey<'a>,
        extents: &'a [Extent],
        origin: Origin<'a>,
        program: &'a mut Program,
    ) -> Self {
        Self {
            survey,
            extents,
            origin,
            program,
            copies: SortedMap::new(),
            pending: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.copies.len()
    }

    pub fn next_pending(&mut self) -> Option<(Adornment, Restricted)> {
        let call = self.pending.pop()?;
        let copy = self.copies[&call];
        Some((call, copy))
    }

    /// The bound columns, if the relation is a restricted copy.
    pub fn pattern_of(&self, id: RelationId) -> Option<&[bool]> {
        let (call, _) = self.copies.iter().find(|(_, copy)| copy.rows == id)?;
        Some(&call.1)
    }

    fn is_marked(&self, id: RelationId) -> bool {
        matches!(&self.origin, Origin::Run(marks) if marks.marked[id.0])
    }

    pub fn may_restrict(&self, id: RelationId) -> bool {
        match &self.origin {
            Origin::Query(copies) => {
                !self.survey.program[id].is_input() && !copies.finished.contains(&id)
            }
            Origin::Run(_) => self.is_marked(id),
        }
    }

    pub fn order<'b>(&self, body: &'b [Item], bound: &VarSet) -> Vec<&'b Item> {
        sideways::order(body, bound, self.extents, &|id| self.is_marked(id))
    }

    /// Points the atom at what it is to read. `live` holds what it and later items need.
    pub fn ask(&mut self, atom: &mut Atom, live: &VarSet, prefix: &mut Prefix<'_>) {
        let call = (atom.relation, self.pattern(atom, prefix));
        if self.is_better_whole(&call) {
            return self.read_whole(atom);
        }
        prefix.shorten(live, self.program);
        if self.extents[call.0.0] == Extent::Finite && prefix.size() > LONGEST_PREFIX {
            return self.read_whole(atom);
        }
        let arguments = bound_arguments(atom, &call.1);
        let copy = self.copy(call);
        atom.relation = copy.rows;
        let asked = Atom::new(copy.asked, &arguments, &atom.place);
        let is_same =
            |call: &Atom| call.relation == asked.relation && call.arguments == asked.arguments;
        if !prefix.call.as_ref().is_some_and(is_same) {
            self.program.rules.push(prefix.derive(asked));
        }
    }

    fn pattern(&self, atom: &Atom, prefix: &Prefix<'_>) -> Vec<bool> {
        let id = atom.relation;
        let restrictable = if self.asks_for_all(id) {
            0
        } else {
            self.keys(id)
        };
        // Calls with ever new values would not end, where the whole relation does.
        let may_not_end = self.extents[id.0] <= Extent::Bounded
            && (self.survey.graph).same_stratum(id, prefix.rule.head.relation);
        let passes =
            |var| prefix.bound.contains(&var) && !(may_not_end && prefix.invented.contains(&var));
        let is_bound =
            |(column, var): (usize, &Option<Var>)| column < restrictable && var.is_some_and(passes);
        atom.arguments.iter().enumerate().map(is_bound).collect()
    }

    /// How many columns, from the first, can select rows without the others being derived.
    fn keys(&self, id: RelationId) -> usize {
        let relation = &self.survey.program[id];
        match relation.kind {
            Kind::Plain => relation.columns.len(),
            Kind::Merged(_) => relation.columns.len() - 1,
            _ => 0,
        }
    }

    /// Whether each recursive rule asks for all of the relation, whatever it is asked itself. Bound
    /// columns would then only add work, and could not be what makes a call end.
    fn asks_for_all(&self, id: RelationId) -> bool {
        let is_own = |item: &Item| item.reads(|other| other == id);
        let ignores_call = |rule: &&Rule| {
            let call: VarSet = rule.head.variables().take(self.keys(id)).collect();
            let mut bound = call.clone();
            for item in self.order(&rule.body, &call) {
                let variables = VarSet::from_iter(item.variables());
                if is_own(item) {
                    return item.as_atom().is_some() && variables.is_disjoint(&bound);
                } else if !variables.is_disjoint(&call) {
                    return false;
                }
                bound.extend(variables);
            }
            false
        };
        let (graph, rules) = (&self.survey.graph, self.survey.rules(id));
        let is_plain = |&other: &RelationId| {
            other == id
                || (self.extents[other.0] == Extent::Finite && !graph.same_stratum(other, id))
        };
        let mut recursive = rules.iter().filter(|rule| rule.body.iter().any(is_own));
        self.extents[id.0] != Extent::Unbound
            && graph.reads(id).contains(&id)
            && graph.reads(id).iter().all(is_plain)
            && recursive.all(ignores_call)
    }

    fn is_better_whole(&self, call: &Adornment) -> bool {
        let (graph, id) = (&self.survey.graph, call.0);
        let ways = self.copies.keys().filter(|(other, _)| *other == id).count();
        let is_crowded = ways >= MOST_WAYS
            || matches!(&self.origin, Origin::Run(marks) if marks.copies[id.0] >= MOST_COPIES);
        let is_useless = !call.1.contains(&true) || (is_crowded && !self.copies.contains_key(call));
        (is_useless && self.extents[id.0] == Extent::Finite)
            || self.survey.is_timed(&graph.strata()[graph.stratum(id)])
    }

    fn read_whole(&mut self, atom: &mut Atom) {
        match &mut self.origin {
            Origin::Query(copies) => {
                atom.relation = copies.of(atom.relation, self.survey, self.program);
            }
            Origin::Run(marks) => marks.marked[atom.relation.0] = false,
        }
    }

    fn copy(&mut self, call: Adornment) -> Restricted {
        if let Some(&copy) = self.copies.get(&call) {
            return copy;
        }
        let relation = &self.survey.program[call.0];
        let letter = |&bound: &bool| if bound { 'b' } else { 'f' };
        let name = format!(
            "{}~{}",
            relation.name,
            String::from_iter(call.1.iter().map(letter))
        );
        let columns = relation.columns.iter().zip(&call.1);
        let columns = columns.filter(|(_, bound)| **bound);
        let columns = columns.map(|(column, _)| column.clone()).collect();
        let asked = Relation::auxiliary(format!("{name}~asked"), relation.place.clone(), columns);
        let mut rows = Relation {
            name,
            field: None,
            auxiliary: true,
            ..relation.clone()
        };
        if let Origin::Run(marks) = &mut self.origin {
            marks.copies[call.0.0] += 1;
            // The copies take the relation's place in statistics and under the row limit.
            rows.auxiliary = relation.auxiliary;
            self.program.relations[call.0.0].auxiliary = true;
        }
        let copy = Restricted {
            rows: self.program.add_relation(rows),
            asked: self.program.add_relation(asked),
        };
        let facts = self.survey.facts(call.0).iter();
        self.program.facts.extend(facts.map(|&fact| Fact {
            relation: copy.rows,
            ..fact.clone()
        }));
        self.copies.insert(call.clone(), copy);
        self.pending.push(call);
        copy
    }
}
