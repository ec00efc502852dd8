//! Takes a program, and gives what the rewrites here ask about it as it was before them.

use crate::program::{Atom, Fact, Item, Kind, Program, RelationId, Rule, Var};
use crate::stratify::Dependencies;

pub(super) struct Survey<'a> {
    pub program: &'a Program,
    pub graph: Dependencies,
    rules: Vec<Vec<&'a Rule>>,
    facts: Vec<Vec<&'a Fact>>,
}

impl<'a> Survey<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut rules = vec![Vec::new(); program.relations.len()];
        let mut facts = vec![Vec::new(); program.relations.len()];
        (program.rules.iter()).for_each(|rule| rules[rule.head.relation.0].push(rule));
        (program.facts.iter()).for_each(|fact| facts[fact.relation.0].push(fact));
        Self {
            program,
            graph: Dependencies::of(program),
            rules,
            facts,
        }
    }

    pub fn rules(&self, id: RelationId) -> &[&'a Rule] {
        &self.rules[id.0]
    }

    pub fn facts(&self, id: RelationId) -> &[&'a Fact] {
        &self.facts[id.0]
    }

    pub fn rules_of_all(&self, members: &[RelationId]) -> Vec<&'a Rule> {
        let rules = members.iter().flat_map(|&id| self.rules(id));
        rules.copied().collect()
    }

    pub fn is_recursive(&self, rule: &Rule, item: &Item) -> bool {
        item.reads(|id| self.graph.same_stratum(id, rule.head.relation))
    }

    /// The variable for a merged value that the rule's own recursion may yet supersede.
    pub fn changing_value(&self, rule: &Rule, atom: &Atom) -> Option<Var> {
        let changes = self.program[atom.relation].is_merged()
            && self.graph.same_stratum(atom.relation, rule.head.relation);
        atom.arguments.last().copied()?.filter(|_| changes)
    }

    /// Whether the stratum holds rows back until others have come, as subsumption and
    /// `.limitsize` do. Demand would bring rows after their turn.
    pub fn is_timed(&self, members: &[RelationId]) -> bool {
        let mut relations = members.iter().map(|&id| &self.program[id]);
        relations.any(|relation| {
            relation.delay > 0
                || relation.size_limit.is_some()
                || matches!(relation.kind, Kind::Unless(_))
        })
    }

    /// Whether the stratum's rows can depend on the order in which they are derived.
    pub fn depends_on_order(&self, members: &[RelationId]) -> bool {
        let keeps_superseded = |rule: &&Rule| {
            let changes = |atom: &&Atom| self.changing_value(rule, atom).is_some();
            !self.program[rule.head.relation].is_merged()
                && rule.positive_atoms().iter().any(changes)
        };
        let chooses = |&id: &RelationId| matches!(self.program[id].kind, Kind::Choice(_));
        self.is_timed(members)
            || members.iter().any(|id| chooses(id) || self.numbers(*id))
            || self.rules_of_all(members).iter().any(keeps_superseded)
    }

    /// Whether the relation's code draws on the instance's state, as `autoinc()` and `ord` do.
    pub fn numbers(&self, id: RelationId) -> bool {
        let items = self.rules(id).iter().flat_map(|rule| rule.items());
        let values = self.facts(id).iter().flat_map(|fact| &fact.values);
        (items.flat_map(Item::codes).chain(values)).any(|code| code.hands_out_numbers())
    }
}

/// Points the atoms of a body, at any depth, where `change` says.
pub(super) fn change_atoms(body: &mut [Item], change: &impl Fn(&mut Atom)) {
    for item in body {
        if let Item::Atom(atom) = item {
            change(atom);
        }
        (item.bodies_mut().iter_mut()).for_each(|body| change_atoms(body, change));
    }
}
