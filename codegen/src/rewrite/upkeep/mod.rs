//! Adds the variants of rules by which a later run takes rows out of a stratum.
//!
//! ```text
//! h(x, z) :- h(x, y), e(y, z), !n(z);
//!
//! h(x, z) :- asked h(x, z), h(x, y), e(y, z), !n(z);             rederives
//! instance(x, z, y) :- asked h(x, z), h(x, y), e(y, z), !n(z);   grounds
//! h(x, z) :- changed n(z), h(x, y), e(y, z), !n(z);              triggers
//! ```
//!
//! A stratum gets none if it keeps only some of the rows derived for it, or if a rule might not
//! give the same rows a second time. It is then solved afresh.

mod freedom;
mod triggers;

use self::freedom::Freedom;
use super::compose::{MOST_COLUMNS, add_intermediate};
use crate::program::{
    Atom, Item, Kind, Program, Purpose, RelationId, Rule, UpkeepRule, Var, VarSet,
};
use crate::stratify::Dependencies;

pub(super) fn add_variants(program: &mut Program) {
    let graph = Dependencies::of(program);
    let is_kept = kept_strata(program, &graph);
    let rules = program
        .rules
        .iter()
        .filter(|rule| is_kept[graph.stratum(rule.head.relation)]);
    for rule in Vec::from_iter(rules.cloned()) {
        let Freedom {
            may_lead,
            is_guarded,
        } = Freedom::of(&rule, program);
        let owner = rule.head.relation;
        let is_own = |relation| graph.same_stratum(relation, owner);
        let recursive = rule
            .positive_atoms()
            .into_iter()
            .any(|atom| is_own(atom.relation));
        let mut asked = rule.clone();
        let arguments = rule
            .head
            .variables()
            .map(|var| may_lead.contains(&var).then_some(var));
        asked.body.insert(
            0,
            Item::Atom(rule.head.with_arguments(owner, arguments.collect())),
        );
        let grounding = recursive
            .then(|| ground(asked.clone(), is_own, program))
            .flatten();
        let variants = [(asked, Purpose::Rederivation { recursive })]
            .into_iter()
            .chain(grounding)
            .chain(triggers::of(&rule, &may_lead));
        program
            .upkeep
            .extend(variants.map(|(rule, purpose)| UpkeepRule {
                is_guarded,
                rule,
                owner,
                purpose,
            }));
    }
}

/// For each stratum, whether it gets variants.
fn kept_strata(program: &Program, graph: &Dependencies) -> Vec<bool> {
    let in_full = graph.needed_by(program.roots());
    let is_plain = |id: &RelationId| {
        let relation = &program[*id];
        in_full[id.0]
            && relation.kind == Kind::Plain
            && relation.delay == 0
            && relation.size_limit.is_none()
            && relation.awaits.is_empty()
    };
    let mut is_kept = Vec::from_iter(
        graph
            .strata()
            .iter()
            .map(|stratum| stratum.iter().all(is_plain)),
    );
    for rule in &program.rules {
        let (head, items) = (rule.head.relation, rule.items());
        let mut is_regular = !items
            .into_iter()
            .flat_map(Item::codes)
            .any(|code| code.hands_out_numbers());
        for item in &rule.body {
            item.for_each_atom(&mut |atom, under| {
                is_regular &=
                    !atom.passive && (under.is_none() || !graph.same_stratum(atom.relation, head))
            });
        }
        is_kept[graph.stratum(head)] &= is_regular;
    }
    for fact in &program.facts {
        is_kept[graph.stratum(fact.relation)] &=
            !fact.values.iter().any(|code| code.hands_out_numbers());
    }
    is_kept
}

/// None if an atom of the stratum is among alternatives, or an instance would be too wide.
fn ground(
    mut rule: Rule,
    is_own: impl Fn(RelationId) -> bool,
    program: &mut Program,
) -> Option<(Rule, Purpose)> {
    let (mut body, mut atoms) = (std::mem::take(&mut rule.body), vec![rule.head.clone()]);
    for item in &mut body[1..] {
        match item {
            Item::Atom(atom) if is_own(atom.relation) => {
                for (column, argument) in atom.arguments.iter_mut().enumerate() {
                    argument.get_or_insert_with(|| {
                        rule.fresh_in(atom.relation, column, atom.place.clone())
                    });
                }
                atoms.push(atom.clone());
            }
            other if other.reads(&is_own) => return None,
            _ => {}
        }
    }
    rule.body = body;
    rule.infer_types();
    let variables = Vec::from_iter(VarSet::from_iter(atoms.iter().flat_map(Atom::variables)));
    if variables.len() > MOST_COLUMNS {
        return None;
    }
    let column = |var: Var| variables.partition_point(|&other| other < var);
    let columns = atoms
        .iter()
        .map(|atom| (atom.relation, atom.variables().map(column).collect()));
    let purpose = Purpose::Grounding(columns.collect());
    rule.head = add_intermediate(program, &rule, "instance", &variables);
    Some((rule, purpose))
}
