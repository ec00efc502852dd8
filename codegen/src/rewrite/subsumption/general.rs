//! Subsumption by any condition. Outside a recursion it is one rule and one negation:
//!
//! ```text
//! subsumed(x) :- candidates(x), candidates(y), x != y, condition.
//! ```
//!
//! In a recursion, new candidates first meet those that survive so far, and each other. Only those
//! that pass become `live`, where they displace older rows and are read by the recursion's rules:
//!
//! ```text
//! subsumed(x) :- new candidates(x), candidates(y), !subsumed(y), x != y, condition.
//! live(x)     :- candidates(x).                         unless subsumed by then
//! subsumed(x) :- live(x), new live(y), x != y, condition.
//! ```
//!
//! These are ordinary rules, so the planner finds the other row through whatever index suits the
//! condition. The engine purges subsumed rows from `candidates` and `live`.

use terrine_plan::{Expression, Predicate};

use super::parts::{Parts, Survivors, absent};
use crate::program::{Code, Comparison, Item, Kind, RelationId, Rule, Subsumption, Var};

/// `survivors` may have been filtered by an extreme already.
pub(super) fn lower(
    parts: &mut Parts<'_>,
    survivors: &mut Survivors,
    rules: &[Subsumption],
    recursive: bool,
) {
    let subsumed = parts.add("subsumed", Kind::Plain, parts.columns());
    if survivors.best.is_none() {
        survivors.rows = Some(parts.add_candidates(parts.columns()));
    }
    let is_purged = recursive && !parts.program.header.explain;
    let candidates = match survivors.rows {
        Some(rows) if !is_purged || parts.program[rows].kind == Kind::Plain => rows,
        _ => {
            let contenders = parts.add("contenders", Kind::Plain, parts.columns());
            parts.derive(contenders, survivors);
            contenders
        }
    };
    survivors.rows = Some(candidates);
    if recursive {
        let live = parts.add("live", Kind::Unless(subsumed), parts.columns());
        parts.program.relations[live.0].delay = 1;
        parts.derive(
            live,
            &Survivors {
                rows: Some(candidates),
                ..Survivors::default()
            },
        );
        survivors.rows = Some(live);
    }
    for subsumption in rules {
        let [loser, winner] = subsumption.rows();
        let mut rule = comparison_of(subsumption, candidates, subsumed);
        if let Some(live) = survivors.rows.filter(|_| is_purged) {
            parts.program.relations[candidates.0].kind = Kind::Unless(subsumed);
            let mut displace = comparison_of(subsumption, live, subsumed);
            make_passive(&mut displace.body[loser]);
            parts.push(displace);
            make_passive(&mut rule.body[winner]);
            (rule.body).insert(loser.max(winner) + 1, absent(subsumed, &subsumption.winner));
        }
        parts.push(rule);
    }
    survivors.subsumed = Some(subsumed);
}

fn make_passive(item: &mut Item) {
    if let Item::Atom(atom) = item {
        atom.passive = true;
    }
}

/// The rule that finds the losers among `rows`. Its two rows keep their positions.
fn comparison_of(subsumption: &Subsumption, rows: RelationId, subsumed: RelationId) -> Rule {
    fn redirect(body: &mut [Item], from: RelationId, to: RelationId) {
        for item in body {
            match item {
                Item::Atom(atom) if atom.relation == from => atom.relation = to,
                _ => (item.bodies_mut().iter_mut()).for_each(|body| redirect(body, from, to)),
            }
        }
    }
    let (mut rule, [loser, winner]) = (subsumption.rule.clone(), subsumption.rows());
    redirect(&mut rule.body, rule.head.relation, rows);
    // Before the conditions, which may fail on two rows that are the same.
    rule.body
        .insert(loser.max(winner) + 1, rows_differ(subsumption));
    rule.head.relation = subsumed;
    rule
}

fn rows_differ(Subsumption { rule, winner }: &Subsumption) -> Item {
    let pairs =
        (rule.head.variables().zip(winner.variables())).filter(|(left, right)| left != right);
    let (left, right): (Vec<Var>, Vec<Var>) = pairs.unzip();
    if let (&[left], &[right]) = (&left[..], &right[..]) {
        return Item::Compare(rule.read(left), Comparison::NotEqual, rule.read(right));
    }
    let read = |side: &[Var]| side.iter().map(|var| Expression::Variable(var.0)).collect();
    let differ = Predicate::AnyDiffer {
        left: read(&left),
        right: read(&right),
    };
    Item::If(Code::of_data(
        Expression::Test(Box::new(differ)),
        &[left, right].concat(),
        rule.head.place.span,
        "the rows differ".to_owned(),
    ))
}
