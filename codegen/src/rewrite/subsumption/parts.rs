//! The relations into which a subsumptive one is divided, and how its surviving rows are read.

use std::rc::Rc;

use super::best::Best;
use crate::program::{
    Atom, Column, Item, Kind, Negation, Program, Relation, RelationId, Rule, Var, Variable,
    WrittenRule,
};

/// Adds the parts of one relation.
pub(super) struct Parts<'a> {
    pub program: &'a mut Program,
    pub whole: RelationId,
    /// What profiles and proofs show for the rules that are added.
    source: Rc<WrittenRule>,
}

/// The rows that survive so far: those in all of the parts that are present.
#[derive(Default)]
pub(super) struct Survivors {
    /// Has the relation's own columns.
    pub rows: Option<RelationId>,
    /// Has those columns too, and the rows that do not survive.
    pub subsumed: Option<RelationId>,
    pub best: Option<Best>,
}

impl<'a> Parts<'a> {
    pub fn new(program: &'a mut Program, whole: RelationId, source: Rc<WrittenRule>) -> Self {
        Self {
            program,
            whole,
            source,
        }
    }

    pub fn columns(&self) -> Vec<Column> {
        self.program[self.whole].columns.clone()
    }

    pub fn add(&mut self, role: &str, kind: Kind, columns: Vec<Column>) -> RelationId {
        let whole = &self.program[self.whole];
        let part = Relation::auxiliary(
            format!("{} ({role})", whole.name),
            whole.place.clone(),
            columns,
        );
        self.program.add_relation(Relation { kind, ..part })
    }

    /// Adds the part that takes over the relation's rules, facts and choice domains. It counts
    /// towards the row limit, as it may grow without end.
    pub fn add_candidates(&mut self, columns: Vec<Column>) -> RelationId {
        let kind = std::mem::replace(&mut self.program.relations[self.whole.0].kind, Kind::Plain);
        let (id, whole) = (self.add("candidates", kind, columns), self.whole);
        self.program.relations[id.0].auxiliary = false;
        let heads = self
            .program
            .rules
            .iter_mut()
            .map(|rule| &mut rule.head.relation);
        let facts = self.program.facts.iter_mut().map(|fact| &mut fact.relation);
        heads
            .chain(facts)
            .filter(|head| **head == whole)
            .for_each(|head| *head = id);
        id
    }

    /// A rule with no body yet, whose head has a variable for each of so many columns.
    pub fn rule(&self, head: RelationId, columns: usize) -> Rule {
        let place = &self.source.place;
        Rule {
            condition: Default::default(),
            head: Atom::new(head, &Vec::from_iter((0..columns).map(Var)), place),
            body: Vec::new(),
            variables: vec![Variable::new(None, place.clone()); columns],
            source: self.source.clone(),
        }
    }

    /// Adds the rule that copies the survivors to `head`.
    pub fn derive(&mut self, head: RelationId, survivors: &Survivors) {
        let mut rule = self.rule(head, self.program[head].columns.len());
        rule.body = survivors.read(rule.head.clone(), &mut rule);
        self.push(rule);
    }

    pub fn push(&mut self, mut rule: Rule) {
        rule.infer_types();
        self.program.rules.push(rule);
    }
}

impl Survivors {
    /// The items that hold where `atom` matches a surviving row. They may add variables to `rule`.
    pub fn read(&self, mut atom: Atom, rule: &mut Rule) -> Vec<Item> {
        if self.subsumed.is_some() {
            for argument in &mut atom.arguments {
                argument.get_or_insert_with(|| rule.fresh(atom.place.clone()));
            }
        }
        let rows = (self.rows).map(|relation| {
            Item::Atom(Atom {
                relation,
                ..atom.clone()
            })
        });
        let subsumed = self.subsumed.map(|relation| absent(relation, &atom));
        let best = self.best.iter().flat_map(|best| best.read(&atom, rule));
        rows.into_iter()
            .chain(subsumed)
            .chain(Vec::from_iter(best))
            .collect()
    }
}

/// The item that holds if `relation` lacks the atom's row.
pub(super) fn absent(relation: RelationId, row: &Atom) -> Item {
    Item::Not(Negation {
        body: vec![Item::Atom(
            row.with_arguments(relation, row.arguments.clone()),
        )],
        outer: row.variables().collect(),
        place: row.place.clone(),
        text: "no row subsumes it".to_owned(),
    })
}
