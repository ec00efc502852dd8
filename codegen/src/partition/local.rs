//! Makes a rule local whose large atoms share some variables, by choosing what each atom reads.

use terrine_common::sorted::Sort;

use super::partitioner::{Partitioner, Setting, Sizes};
use crate::program::{Atom, Item, Placement, Rule, Var, VarSet};

/// An item of a body, with its position there.
pub(super) struct Part {
    pub position: usize,
    pub item: Item,
    /// If it reads partitioned rows: the variables by which all of those could be partitioned.
    pub keys: Option<VarSet>,
}

impl Partitioner<'_> {
    /// The parts that have keys all have the `common` ones, and one of those parts is an atom.
    pub(super) fn assemble(
        &mut self,
        (rule, head): (&Rule, Atom),
        (mut parts, common): (Vec<Part>, &VarSet),
        setting: Setting,
    ) -> Rule {
        parts.order_by_key(|part| part.position);
        let mut large = Vec::new();
        for Part { item, keys, .. } in &mut parts {
            let is_atom = item.as_atom().is_some();
            for atom in item.atoms_mut() {
                if keys.is_some() && (is_atom || self.is_large(atom.relation, setting)) {
                    large.push(atom);
                } else {
                    self.read_everywhere(atom, setting);
                }
            }
        }
        match &mut large[..] {
            [] => {}
            [only] => self.read_anywhere(only, setting),
            several => self.read_together(several, common, setting),
        }
        rule.variant(head, parts.into_iter().map(|part| part.item).collect())
    }

    pub(super) fn read_everywhere(&mut self, atom: &mut Atom, setting: Setting) {
        let id = atom.relation;
        if !self.is_helper(id)
            && !self.graph.same_stratum(id, setting.head)
            && self.columns(id).len() > 1
        {
            self.copied.insert(id);
        }
        self.read_at(atom, Placement::Everywhere, setting);
    }

    /// Any partition will do. Of a relation that it has whole, each process takes its share.
    pub(super) fn read_anywhere(&mut self, atom: &mut Atom, setting: Setting) {
        if self.is_everywhere(atom.relation) {
            let mut key = self.columns(atom.relation);
            key.truncate(1.max(key.len().saturating_sub(1)));
            self.read_at(atom, Placement::Key(key), setting);
        }
    }

    fn read_together(&mut self, atoms: &mut [&mut Atom], common: &VarSet, setting: Setting) {
        let is_in_ranges = |atom: &&mut Atom| {
            matches!(self.program[atom.relation].placement, Placement::Ranges(_))
                && self.graph.same_stratum(atom.relation, atoms[0].relation)
                && self
                    .home_variables(atom)
                    .is_some_and(|own| Some(own) == self.home_variables(atoms[0]))
        };
        if atoms.iter().all(is_in_ranges) {
            return;
        }
        let key = self.choose_key(atoms, common);
        for atom in atoms {
            let (id, columns) = (atom.relation, self.columns_of(atom, &key));
            let is_fit = setting.sizes == Sizes::LowerAreSmall
                || self.columns(id).len() == 1
                || !columns.iter().any(|&column| self.is_set_column(id, column));
            if self.homeless.contains(&id) && is_fit {
                self.settle(id, Placement::Key(columns.clone()));
            }
            self.read_at(atom, Placement::Key(columns), setting);
        }
    }

    /// The home that most of the atoms have already, or else the best key for the first.
    fn choose_key(&self, atoms: &[&mut Atom], common: &VarSet) -> VarSet {
        let is_hashed =
            |atom: &&&mut Atom| matches!(self.program[atom.relation].placement, Placement::Key(_));
        let homes = Vec::from_iter(
            atoms
                .iter()
                .filter(is_hashed)
                .filter_map(|atom| self.home_variables(atom)),
        );
        let usable = homes
            .iter()
            .filter(|home| !home.is_empty() && home.is_subset(common));
        if let Some(home) =
            usable.max_by_key(|home| homes.iter().filter(|other| other == home).count())
        {
            return home.clone();
        }
        let is_set = |var: &Var| {
            let tears = |atom: &&mut Atom| {
                (0..atom.arguments.len()).any(|at| {
                    atom.arguments[at] == Some(*var) && self.is_set_column(atom.relation, at)
                })
            };
            atoms.iter().any(tears)
        };
        let whole = VarSet::from_iter(common.iter().copied().filter(|var| !is_set(var)));
        let candidates = if whole.is_empty() { common } else { &whole };
        let keys = atoms.iter().map(|atom| {
            let columns = self.best_key(atom.relation, self.columns_of(atom, candidates));
            VarSet::from_iter(
                columns
                    .into_iter()
                    .filter_map(|column| atom.arguments[column]),
            )
        });
        keys.min_by_key(|keys| keys.len()).unwrap_or_default()
    }

    /// Those in the key of its relation's home, if each column has one of its own.
    fn home_variables(&self, atom: &Atom) -> Option<VarSet> {
        let key = self.program[atom.relation].placement.key()?;
        let variables: VarSet = key
            .iter()
            .map(|&column| atom.arguments[column])
            .collect::<Option<_>>()?;
        (variables.len() == key.len()).then_some(variables)
    }

    /// A column for each of the variables, ascending.
    fn columns_of(&self, atom: &Atom, variables: &VarSet) -> Vec<usize> {
        let (mut columns, mut missing) = (self.key_columns(atom.relation), variables.clone());
        columns.retain(|&column| atom.arguments[column].is_some_and(|var| missing.remove(&var)));
        columns
    }
}
