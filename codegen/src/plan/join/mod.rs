//! Plans one version of a rule as a generic join: variables are bound one at a time, each to the
//! intersection of the sets that its atoms allow. The runtime lets the smallest set propose.

mod atoms;
mod goals;
mod items;
mod order;
mod solver;

use std::collections::BTreeMap;

pub(super) use self::order::Strategy;
use self::solver::{Mode, Solver};
use super::{Conclusion, Domains, Join, SetId, Slot, Step, Survey, Views};
use crate::program::{Item, RelationId, Rule, Var, VarSet};

/// What to plan.
pub(super) struct Request<'a, 'p> {
    pub rule: &'p Rule,
    /// The rule's body, with the branch that holds the driver in place of its alternatives.
    pub body: &'a [&'p Item],
    /// The position in `body` of the atom whose new rows are scanned.
    pub driver: Option<usize>,
    /// Search for a derivation of one given row, and derive nothing.
    pub witness: bool,
    pub strategy: Strategy,
    /// Relations that are not to be looked up by their set column, if that can be helped.
    pub spared: &'a [RelationId],
}

/// What the plans of all bodies within one rule share.
struct Context<'a, 'p> {
    survey: &'a Survey<'p>,
    domains: &'a Domains<'p>,
    views: &'a mut Views,
    rule: &'p Rule,
    strategy: Strategy,
    spared: &'a [RelationId],
    slots: Vec<Option<Slot>>,
    sets: usize,
    /// Whether some variable is listed with nothing bound to restrict it.
    crosses: bool,
    /// The variables that stand for constants, which are bound before all else.
    constants: VarSet,
}

impl Context<'_, '_> {
    fn fresh(&mut self, slot: Slot) -> Var {
        self.slots.push(Some(slot));
        Var(self.slots.len() - 1)
    }

    fn fresh_set(&mut self) -> SetId {
        self.sets += 1;
        SetId(self.sets - 1)
    }

    /// Whether both are words that are equal exactly when their values are.
    fn same_domain(&self, left: Var, right: Var) -> bool {
        let domain = |var: Var| self.slots[var.0].map(|slot| self.domains.leader(slot));
        domain(left).is_some() && domain(left) == domain(right)
    }
}

pub(super) fn plan<'p>(
    request: &Request<'_, 'p>,
    survey: &Survey<'p>,
    domains: &Domains<'p>,
    views: &mut Views,
) -> Join<'p> {
    let rule = request.rule;
    let layout = views[Views::primary(rule.head.relation)].clone();
    let head: Vec<Var> = rule.head.variables().collect();
    let key: Vec<Var> = layout.key.iter().map(|&column| head[column]).collect();
    let member = head.get(layout.member).copied();
    let slots = domains.of_variables(rule);
    let constants = constants(rule, &slots);
    let mut context = Context {
        survey,
        domains,
        views,
        rule,
        strategy: request.strategy,
        spared: request.spared,
        slots,
        sets: 0,
        crosses: false,
        constants: constants.iter().flat_map(Step::binds).collect(),
    };
    let mode = Mode {
        witness: request.witness,
        every_match: request.witness,
        ..Mode::default()
    };
    let bound = context.constants.clone();
    let mut solver = Solver::new(&mut context, request.body, bound, mode, true);
    solver.steps = constants;
    let merged = member.filter(|_| survey.program[rule.head.relation].is_merged());
    if request.witness {
        solver.start_from_goal(&head[..head.len() - usize::from(merged.is_some())]);
        solver.needed = merged.into_iter().collect();
    } else {
        solver.needed = head.iter().copied().collect();
        solver.passing = member.filter(|member| !key.contains(member));
    }
    if let Some(driver) = request.driver {
        solver.scan(driver);
    }
    let passing = solver.passing;
    let mut steps = solver.solve();
    let conclusion = if request.witness {
        Conclusion::Proved(merged)
    } else {
        match passing.and_then(|var| take_last_set(&mut steps, var)) {
            Some((required, excluded, except)) => Conclusion::Set {
                key,
                required,
                excluded,
                except,
            },
            None => Conclusion::Row { key, member },
        }
    };
    Join {
        steps,
        conclusion,
        crosses: context.crosses,
        slots: context.slots,
    }
}

/// The definitions of the words that stand for a constant argument, at any depth.
fn constants<'p>(rule: &'p Rule, slots: &[Option<Slot>]) -> Vec<Step<'p>> {
    let mut definitions: BTreeMap<Var, Vec<_>> = BTreeMap::new();
    let mut shared = VarSet::new();
    for item in rule.items() {
        match item {
            Item::Let(var, code) => definitions.entry(*var).or_default().push(code),
            Item::Any(any) => shared.extend(&any.shared),
            Item::Not(negation) => shared.extend(&negation.outer),
            Item::Aggregate(aggregate) => shared.extend(&aggregate.group),
            _ => {}
        }
    }
    let constant = |(var, codes): (Var, Vec<&'p crate::program::Code>)| {
        let is_private = rule.variables[var.0].name.is_none() && !shared.contains(&var);
        let is_constant = codes.len() == 1 && codes[0].is_constant();
        (is_private && is_constant && slots[var.0].is_some())
            .then(|| Step::Let(super::Target::Bind(var), codes[0]))
    };
    definitions.into_iter().filter_map(constant).collect()
}

/// If the last loop only lists `var`, removes it and gives what it listed.
fn take_last_set(
    steps: &mut Vec<Step<'_>>,
    var: Var,
) -> Option<(Vec<SetId>, Vec<SetId>, Vec<Var>)> {
    let other = |step: &Step<'_>| match *step {
        Step::Differ(a, b) if (a == var) != (b == var) => Some(if a == var { b } else { a }),
        _ => None,
    };
    let except: Vec<Var> = steps.iter().rev().map_while(other).collect();
    let last = steps.len().checked_sub(except.len() + 1)?;
    let found = match &steps[last] {
        Step::Each {
            var: listed,
            required,
            excluded,
        } if *listed == var => (required.clone(), excluded.clone(), except),
        _ => return None,
    };
    steps.truncate(last);
    Some(found)
}
