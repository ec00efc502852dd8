//! The state that all parts of the partitioning share, and the helpers that it adds.

use terrine_common::sorted::{SortedMap, SortedSet};

use crate::plan::{read_columns, set_columns};
use crate::program::{
    Atom, Item, Need, Placement, Program, Relation, RelationId, Rule, Var, VarSet,
};
use crate::rewrite::{MOST_COLUMNS, add_intermediate, copy_rule};
use crate::stratify::Dependencies;

/// What is assumed of the relations that a rule reads. One of a single column has at most a row for
/// each value, and counts as small.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sizes {
    LowerAreSmall,
    AllAreLarge,
}

/// The relation for which a rule was written, and what is assumed of those that it reads.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub head: RelationId,
    pub sizes: Sizes,
}

pub(super) struct Partitioner<'p> {
    /// It has only the rules that are local.
    pub program: &'p mut Program,
    /// The rules and the strata from before.
    pub written: Vec<Rule>,
    pub graph: Dependencies,
    /// The set column that each of those relations would have in a single process.
    pub members: Vec<usize>,
    /// The lower relations that the latest rules read from a copy in every process.
    pub copied: SortedSet<RelationId>,
    /// The derived relations whose home is not chosen yet.
    pub homeless: SortedSet<RelationId>,
    read_columns: SortedSet<(RelationId, usize)>,
    /// A recursion has copies of its own, as they are made only if its rules that apply read them.
    copies: SortedMap<(RelationId, Placement, bool), RelationId>,
}

impl<'p> Partitioner<'p> {
    pub fn new(program: &'p mut Program) -> Self {
        Self {
            graph: Dependencies::of(program),
            members: set_columns(program),
            read_columns: read_columns(program),
            homeless: (program.relation_ids())
                .filter(|&id| !program.is_given(id))
                .collect(),
            written: std::mem::take(&mut program.rules),
            program,
            copied: SortedSet::new(),
            copies: SortedMap::new(),
        }
    }

    pub fn is_helper(&self, id: RelationId) -> bool {
        self.program[id].need != Need::Always
    }

    /// Those that a copy has. The others of an input make no difference to any rule.
    pub fn columns(&self, id: RelationId) -> Vec<usize> {
        let is_kept = |&column: &usize| {
            !self.program.is_given(id) || self.read_columns.contains(&(id, column))
        };
        (0..self.program[id].columns.len())
            .filter(is_kept)
            .collect()
    }

    /// Those that may be in a key: all values of a merged column must meet.
    pub fn key_columns(&self, id: RelationId) -> Vec<usize> {
        let mut columns = self.columns(id);
        columns.truncate(columns.len() - usize::from(self.program[id].is_merged()));
        columns
    }

    /// Whether a relation counts as large in a rule for `head`.
    pub fn is_large(&self, id: RelationId, Setting { head, sizes }: Setting) -> bool {
        let may_be =
            sizes == Sizes::AllAreLarge || self.is_helper(id) || self.graph.same_stratum(id, head);
        may_be && self.columns(id).len() > 1
    }

    /// Adds a helper for the values that the variables take in a rule, if their types are known.
    pub fn add_helper(&mut self, rule: &Rule, purpose: &str, variables: &VarSet) -> Option<Atom> {
        let variables = Vec::from_iter(variables.iter().copied());
        (variables.len() <= MOST_COLUMNS && variables.iter().all(|&var| rule.is_typed(var))).then(
            || {
                let atom = add_intermediate(self.program, rule, purpose, &variables);
                self.program.relations[atom.relation.0].need = Need::Helper;
                self.homeless.insert(atom.relation);
                atom
            },
        )
    }

    /// Adds a helper that is no step of a rule.
    pub fn add_placed(&mut self, relation: Relation, placement: Placement) -> RelationId {
        self.program.add_relation(Relation {
            placement,
            need: Need::Helper,
            ..relation
        })
    }

    /// Points an atom at a relation of its rows that has this placement.
    pub fn read_at(&mut self, atom: &mut Atom, placement: Placement, setting: Setting) {
        let id = atom.relation;
        if !self.homeless.contains(&id) && self.program[id].placement == placement {
            return;
        }
        let columns = self.columns(id);
        let name = (id, placement, self.graph.same_stratum(id, setting.head));
        atom.relation = match self.copies.get(&name) {
            Some(&copy) => copy,
            None => self.add_copy(id, &columns, &name.1),
        };
        self.copies.insert(name, atom.relation);
        atom.arguments = columns.iter().map(|&at| atom.arguments[at]).collect();
        atom.argument_places = (columns.iter())
            .map(|&at| atom.argument_places[at].clone())
            .collect();
    }

    fn add_copy(&mut self, id: RelationId, columns: &[usize], placement: &Placement) -> RelationId {
        let original = self.program[id].clone();
        let (suffix, own) = match placement.key() {
            None => ("all".to_owned(), Placement::Everywhere),
            Some(key) => (
                key.iter()
                    .fold("by".to_owned(), |name, at| format!("{name}_{}", at + 1)),
                Placement::Key(
                    key.iter()
                        .map(|at| columns.partition_point(|c| c < at))
                        .collect(),
                ),
            ),
        };
        let relation = Relation {
            kind: original.kind,
            ..Relation::auxiliary(
                format!("{}~{suffix}", original.name),
                original.place,
                columns
                    .iter()
                    .map(|&at| original.columns[at].clone())
                    .collect(),
            )
        };
        let copy = self.add_placed(relation, own);
        let mut rule = copy_rule(self.program, copy, id);
        if let Some(Item::Atom(source)) = rule.body.first_mut() {
            let arguments = (0..original.columns.len())
                .map(|column| columns.binary_search(&column).ok().map(Var));
            *source = source.with_arguments(id, arguments.collect());
        }
        rule.variables
            .iter_mut()
            .for_each(|variable| variable.ty = None);
        rule.infer_types();
        self.program.rules.push(rule);

        copy
    }
}
