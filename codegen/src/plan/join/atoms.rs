//! Steps for atoms: scanning the driver, listing a variable's values, and testing a row.

use super::body::BodyPlanner;
use super::subgoals::{Pattern, SubgoalKind};
use crate::plan::indexes::{IndexId, Indexes};
use crate::plan::step::{IndexRead, SetId, Step};
use crate::program::{Var, VarSet};

impl BodyPlanner<'_, '_, '_> {
    /// Starts from the groups of the atom at this position of the body.
    pub(super) fn scan(&mut self, id: usize) {
        let Some((position, pattern)) =
            (self.subgoals.iter().enumerate()).find_map(|(at, subgoal)| {
                Some((at, subgoal.atom().filter(|_| subgoal.id == id)?.clone()))
            })
        else {
            return;
        };
        let index = self.scanned_index(&pattern);
        let layout = self.context.indexes[index].clone();
        let arguments = layout.key.iter().map(|&column| pattern.arguments[column]);
        self.anchors = arguments
            .clone()
            .flatten()
            .filter(|var| !self.context.constants.contains(var))
            .collect();
        let key = arguments.map(|var| Some(self.binding(var?))).collect();
        let set = self.context.fresh_set();
        self.steps.push(Step::Scan { index, key, set });
        if let SubgoalKind::Atom(pattern) = &mut self.subgoals[position].kind {
            let has_member = pattern
                .arguments
                .get(layout.member)
                .is_some_and(Option::is_some);
            pattern.scanned = has_member.then_some((set, layout.member));
            pattern.verified = !has_member;
        }
    }

    /// New rows of a derived relation come in its own layout. Given rows are grouped to suit.
    fn scanned_index(&mut self, pattern: &Pattern) -> IndexId {
        let mut columns: Vec<usize> = (0..pattern.arguments.len())
            .filter(|&c| pattern.arguments[c].is_some())
            .collect();
        let rank = |&column: &usize| {
            let var = pattern.arguments[column];
            let uses = self
                .subgoals
                .iter()
                .filter(|subgoal| var.is_some_and(|var| subgoal.variables.contains(&var)))
                .count();
            (
                var == self.passing,
                !var.is_some_and(|var| self.bound.contains(&var)),
                std::cmp::Reverse(uses),
            )
        };
        match columns.iter().copied().max_by_key(rank) {
            Some(member)
                if self.context.survey.program.is_given(pattern.relation) && !self.mode.witness =>
            {
                columns.retain(|&column| column != member);
                self.context
                    .indexes
                    .scanned(pattern.relation, columns, member)
            }
            _ => Indexes::primary(pattern.relation),
        }
    }

    fn lookup(&mut self, pattern: &Pattern, index: IndexId, negated: bool) -> SetId {
        let key: Vec<Var> = self.context.indexes[index]
            .key
            .iter()
            .filter_map(|&column| pattern.arguments[column])
            .collect();
        let set = self.context.fresh_set();
        let table = IndexRead {
            index,
            settled: self.mode.settled || negated,
        };
        self.hoist(
            Step::Lookup {
                set,
                table,
                key: key.clone(),
                optional: negated,
            },
            &key,
        );
        set
    }

    /// The values that the atom allows in `column`, given its bound arguments.
    fn set_of(&mut self, pattern: &Pattern, column: usize, negated: bool) -> SetId {
        if let Some((set, _)) = pattern.scanned {
            return set;
        }
        let mut key = pattern.bound_columns(&self.bound);
        key.retain(|&bound| Some(bound) != pattern.unstable);
        let index = self.context.indexes.probed(pattern.relation, key, column);
        self.lookup(pattern, index, negated)
    }

    /// Binds `var` to each value that its atoms allow.
    pub(super) fn list(&mut self, var: Var) {
        let (mut required, mut excluded) = (Vec::new(), Vec::new());
        for position in 0..self.subgoals.len() {
            let (SubgoalKind::Atom(pattern) | SubgoalKind::Absent(pattern)) =
                &self.subgoals[position].kind
            else {
                continue;
            };
            let Some(column) = pattern.source_of(var, &self.bound) else {
                continue;
            };
            let (pattern, negated) = (pattern.clone(), self.subgoals[position].atom().is_none());
            let is_last = pattern.unbound_count(&self.bound) == 1;
            if is_last || (!negated && !self.is_redundant(&pattern, var)) {
                let set = self.set_of(&pattern, column, negated);
                if negated {
                    &mut excluded
                } else {
                    &mut required
                }
                .push(set);
                if let SubgoalKind::Atom(pattern) | SubgoalKind::Absent(pattern) =
                    &mut self.subgoals[position].kind
                {
                    pattern.verified =
                        is_last && pattern.unstable.is_none_or(|last| last == column);
                }
            }
        }
        self.bound.insert(var);
        self.steps.push(Step::Each {
            var,
            required,
            excluded,
        });
    }

    /// Whether the atom takes part in listing `var`.
    pub(super) fn restricts(&self, atom: &Pattern, var: Var) -> bool {
        atom.source_of(var, &self.bound).is_some()
            && (atom.unbound_count(&self.bound) == 1 || !self.is_redundant(atom, var))
    }

    /// The given atom that alone restricts `var` and one more variable at least. Reading its rows
    /// then takes one index, where listing its variables takes one for each.
    pub(super) fn row_source(&self, var: Var) -> Option<usize> {
        let atoms = || {
            self.subgoals
                .iter()
                .enumerate()
                .filter_map(|(at, subgoal)| Some((at, subgoal.atom()?)))
        };
        let restricts = |atom: &Pattern, var: Var| self.restricts(atom, var);
        let (position, atom) = atoms().find(|(_, atom)| restricts(atom, var))?;
        let is_own = |var: Var| {
            self.passing != Some(var)
                && atoms().all(|(at, other)| at == position || !restricts(other, var))
        };
        // Given rows may repeat, and wildcards make many more of them do so. That costs no more
        // than one pass if each key is looked up once and no join follows.
        let is_all = |var: &Var| {
            self.context.constants.contains(var) || atom.variables().any(|own| own == *var)
        };
        let is_one_pass = self.subgoals.len() == 1 && self.bound.iter().all(is_all);
        let is_plain = atom.arguments.iter().all(Option::is_some)
            && atom
                .variables()
                .all(|var| self.bound.contains(&var) || is_own(var));
        let applies = self.context.survey.program.is_given(atom.relation)
            && !self.mode.every_match
            && atom.unbound_count(&self.bound) >= 2
            && !atom.bound_columns(&self.bound).is_empty()
            && (is_plain || is_one_pass);
        applies.then_some(position)
    }

    pub(super) fn list_rows(&mut self, position: usize) {
        let SubgoalKind::Atom(pattern) = &mut self.subgoals[position].kind else {
            return;
        };
        pattern.verified = true;
        let pattern = pattern.clone();
        let (set, key) = (
            self.set_of(&pattern, pattern.arguments.len(), false),
            pattern.bound_columns(&self.bound),
        );
        let binding = |(column, &var): (usize, &Option<Var>)| {
            Some(self.binding(var.filter(|_| !key.contains(&column))?))
        };
        let columns = pattern.arguments.iter().enumerate().map(binding).collect();
        self.steps.push(Step::Rows {
            relation: pattern.relation,
            set,
            columns,
        });
    }

    /// Whether another atom already restricts `var` by all that this one knows, and more. The
    /// lookup for this atom's next variable then checks `var` anyway, and an index is saved.
    fn is_redundant(&self, pattern: &Pattern, var: Var) -> bool {
        let known = |atom: &Pattern| {
            VarSet::from_iter(atom.variables().filter(|var| self.bound.contains(var)))
        };
        let ours = known(pattern);
        let mut others = self.subgoals.iter().filter_map(|subgoal| subgoal.atom());
        others.any(|other| {
            let theirs = known(other);
            let is_scanned = other.scanned.is_some() && ours.is_empty();
            other.source_of(var, &self.bound).is_some()
                && ours.is_subset(&theirs)
                && (ours != theirs || is_scanned)
        })
    }

    /// Tests an atom whose variables are all bound.
    pub(super) fn test(&mut self, pattern: &Pattern, negated: bool) {
        if pattern.verified {
            return;
        }
        let columns = pattern.bound_columns(&self.bound);
        let indexes = &mut *self.context.indexes;
        let (set, member) = if let Some(scanned) = pattern.scanned {
            scanned
        } else if columns.is_empty() {
            let index = indexes.probed(pattern.relation, Vec::new(), 0);
            self.lookup(pattern, index, false);
            return;
        } else {
            let index = match pattern.unstable {
                Some(_) => Indexes::primary(pattern.relation),
                None => indexes.for_test(pattern.relation, &columns, pattern.kept_whole),
            };
            let member = indexes[index].member;
            (self.lookup(pattern, index, negated), member)
        };
        self.steps
            .extend(pattern.arguments[member].map(|var| Step::Contains { set, var, negated }));
    }
}
