//! Prepares a program for `#[explain]`.
//!
//! Heights are measured by running all positive rules again as one recursion, in strict rounds,
//! while negations and aggregates read the finished relations. For that to give proofs:
//!
//! - An equivalence becomes a plain relation with rules for symmetry and transitivity.
//! - The facts of a lattice become rules, so that a join can name them.
//! - Later strata read a merged relation through `r~final(k, v) :- r(k, v), !!r(k, v)`, so that
//!   they see no value that is superseded later.
//! - Its own rules are explained through `r~history`, which keeps those values.

use terrine_common::sorted::SortedMap;

use super::compose::{atom_of, built_in_rule, copy_rule};
use crate::program::{
    Atom, Definition, Fact, Item, Kind, Merge, Negation, Program, Relation, RelationId, Rule, Var,
};
use crate::stratify::Dependencies;

/// Keeps the rules as they are now, for the search for why a row is missing.
pub(super) fn keep_definitions(program: &mut Program) {
    let in_full = Dependencies::of(program).needed_by(program.roots());
    let ids = program.relation_ids().filter(|id| in_full[id.0]);
    let mut explained = SortedMap::from_iter(ids.map(|id| (id, Definition::default())));
    for rule in &program.rules {
        if let Some(own) = explained.get_mut(&rule.head.relation) {
            own.rules.push(rule.clone());
        }
    }
    for subsumption in &program.subsumptions {
        if let Some(own) = explained.get_mut(&subsumption.rule.head.relation) {
            own.subsumptions.push(subsumption.clone());
        }
    }
    for fact in &program.facts {
        if let Some(own) = explained.get_mut(&fact.relation) {
            own.has_facts = true;
        }
    }
    program.explained = explained;
}

pub(super) fn prepare(program: &mut Program) {
    // The rules added below change neither what is needed nor the strata.
    let graph = Dependencies::of(program);
    let in_full = graph.needed_by(program.roots());
    let explained = |id: &RelationId| in_full.get(id.0) == Some(&true);
    for id in program.relation_ids().filter(explained) {
        // A front end's own relations are premises like any other.
        program.relations[id.0].auxiliary &= program[id].is_input();
        if program[id].kind == Kind::Equivalence {
            spell_out(program, id);
        }
    }
    let is_joined = |fact: &mut Fact| {
        explained(&fact.relation)
            && program.relations[fact.relation.0].kind == Kind::Merged(Merge::Lattice)
    };
    let joined: Vec<_> = program.facts.extract_if(.., is_joined).collect();
    let rules: Vec<_> = joined
        .into_iter()
        .map(|fact| as_rule(program, fact))
        .collect();
    program.rules.extend(rules);
    let rules = program
        .rules
        .iter()
        .filter(|rule| explained(&rule.head.relation));
    program.witnesses = rules.cloned().collect();
    for id in program.relation_ids().filter(explained) {
        if program[id].is_merged() {
            let is_own = |rule: &Rule| graph.same_stratum(rule.head.relation, id);
            separate_final_values(program, id, is_own);
        }
    }
}

fn spell_out(program: &mut Program, id: RelationId) {
    program.relations[id.0].kind = Kind::Plain;
    let (name, place) = (program[id].name.clone(), program[id].place.clone());
    let names = ["x", "y", "z"].map(String::from);
    let laws: [(&[usize], &[&[usize]]); 4] = [
        (&[0, 0], &[&[0, 1]]),
        (&[1, 1], &[&[0, 1]]),
        (&[1, 0], &[&[0, 1]]),
        (&[0, 2], &[&[0, 1], &[1, 2]]),
    ];
    for (head, body) in laws {
        let show = |atom: &&[usize]| format!("{name}({}, {})", names[atom[0]], names[atom[1]]);
        let text = format!(
            "{} :- {}",
            show(&head),
            Vec::from_iter(body.iter().map(show)).join(", ")
        );
        let mut rule = built_in_rule((id, head), &names, text, &place);
        rule.body.extend(
            body.iter()
                .map(|atom| Item::Atom(atom_of((id, atom), &place))),
        );
        rule.infer_types();
        if let Some(own) = program.explained.get_mut(&id) {
            own.rules.push(rule.clone());
        }
        program.rules.push(rule);
    }
}

fn as_rule(program: &Program, fact: Fact) -> Rule {
    let (relation, columns) = (
        &program[fact.relation],
        Vec::from_iter(0..fact.values.len()),
    );
    let texts: Vec<_> = fact.values.iter().map(|value| value.text.clone()).collect();
    let text = format!("{}({})", relation.name, texts.join(", "));
    let mut rule = built_in_rule((fact.relation, &columns), &texts, text, &relation.place);
    rule.body.extend(
        (0..)
            .map(Var)
            .zip(fact.values)
            .map(|(var, value)| Item::Let(var, value)),
    );
    rule.infer_types();
    rule
}

fn separate_final_values(program: &mut Program, id: RelationId, is_own: impl Fn(&Rule) -> bool) {
    let [last, history] = ["final", "history"].map(|suffix| {
        let Relation {
            name,
            place,
            columns,
            ..
        } = program[id].clone();
        program.add_relation(Relation {
            stands_for: Some(id),
            ..Relation::auxiliary(format!("{name}~{suffix}"), place, columns)
        })
    });
    for rule in program.rules.iter_mut().filter(|rule| !is_own(rule)) {
        redirect(&mut rule.body, id, last);
    }
    for rule in &mut program.witnesses {
        let to = if is_own(rule) { history } else { last };
        redirect(&mut rule.body, id, to);
    }
    let mut finished = copy_rule(program, last, id);
    let not = |item: Item, head: &Atom| {
        Item::Not(Negation {
            body: vec![item],
            outer: head.variables().collect(),
            place: head.place.clone(),
            text: String::new(),
        })
    };
    let holds = not(
        not(finished.body[0].clone(), &finished.head),
        &finished.head,
    );
    finished.body.push(holds);
    program
        .rules
        .extend([finished, copy_rule(program, history, id)]);
}

/// Points the positive atoms of `from` at `to`.
fn redirect(body: &mut [Item], from: RelationId, to: RelationId) {
    for item in body {
        match item {
            Item::Atom(atom) if atom.relation == from => atom.relation = to,
            Item::Any(any) => any
                .branches
                .iter_mut()
                .for_each(|body| redirect(body, from, to)),
            _ => {}
        }
    }
}
