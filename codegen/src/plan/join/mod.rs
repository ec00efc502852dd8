//! Plans one version of a rule as a generic join: variables are bound one at a time, each to the
//! intersection of the sets that its atoms allow. The runtime lets the smallest set propose.

mod atoms;
mod body;
mod check;
mod context;
mod items;
mod order;
mod ranges;
mod strategy;
mod subgoals;

use terrine_common::sorted::{Sort, SortedMap};

use self::body::BodyPlanner;
pub(super) use self::check::{Stage, plan_check};
use self::context::{Mode, RuleContext};
pub(super) use self::strategy::Strategy;
use super::domains::{Domains, Encoding};
use super::indexes::Indexes;
use super::step::{Binding, Conclusion, Join, SetId, Step};
use super::survey::Survey;
use crate::program::{CodeKind, Item, RelationId, Rule, Var, VarSet};

/// What to plan.
pub(super) struct Request<'a, 'p> {
    pub rule: &'p Rule,
    /// The rule's body, with the branch that holds the driver in place of its alternatives.
    pub body: &'a [&'p Item],
    /// The position in `body` of the atom whose new rows are scanned.
    pub driver: Option<usize>,
    /// Search for a derivation of one given row, and derive nothing.
    pub witness: bool,
    /// All that is no atom waits for the items to its left.
    pub is_guarded: bool,
    pub strategy: Strategy,
    /// Relations that are not to be looked up by their set column, if that can be helped.
    pub spared: &'a [RelationId],
}

pub(super) fn plan<'p>(
    request: &Request<'_, 'p>,
    survey: &Survey<'p>,
    domains: &Domains<'p>,
    indexes: &mut Indexes,
) -> Join<'p> {
    let rule = request.rule;
    let layout = indexes[Indexes::primary(rule.head.relation)].clone();
    let head: Vec<Var> = rule.head.variables().collect();
    let key: Vec<Var> = layout.key.iter().map(|&column| head[column]).collect();
    let member = head.get(layout.member).copied();
    let mut context = RuleContext {
        is_guarded: request.is_guarded,
        strategy: request.strategy,
        spared: request.spared,
        ..RuleContext::new(rule, survey, domains, indexes)
    };
    let constants = constants(rule, &context.encodings);
    context.constants = constants.iter().flat_map(Step::binds).collect();
    let fixed = request.body.iter().filter_map(|item| match item {
        Item::Let(var, code) if code.is_constant() => Some(*var),
        _ => None,
    });
    context.fixed = fixed.chain(context.constants.iter().copied()).collect();
    let mode = Mode {
        witness: request.witness,
        every_match: request.witness,
        ..Mode::default()
    };
    let bound = context.constants.clone();
    let mut planner = BodyPlanner::new(&mut context, request.body, bound, mode, true);
    planner.steps = constants;
    let merged = member.filter(|_| survey.program[rule.head.relation].is_merged());
    if request.witness {
        planner.start_from_claim(&head[..head.len() - usize::from(merged.is_some())]);
        planner.needed = merged.into_iter().collect();
    } else {
        planner.needed = head.iter().copied().collect();
        planner.passing = member.filter(|member| !key.contains(member));
    }
    if let Some(driver) = request.driver {
        planner.scan(driver);
    }
    let passing = planner.passing;
    let mut steps = planner.solve();
    let conclusion = if request.witness {
        Conclusion::Proved(merged)
    } else {
        match passing.and_then(|var| take_last_set(&mut steps, var)) {
            Some((required, excluded, except)) => Conclusion::Set {
                key,
                required: outermost_first(required, &steps),
                excluded,
                except,
            },
            None => Conclusion::Row { key, member },
        }
    };
    context.finish(steps, conclusion)
}

/// The definitions of the words that stand for a constant argument, at any depth.
fn constants<'p>(rule: &'p Rule, encodings: &[Option<Encoding>]) -> Vec<Step<'p>> {
    let mut definitions: SortedMap<Var, Vec<_>> = SortedMap::new();
    let mut shared = VarSet::new();
    for item in rule.items() {
        match item {
            Item::Let(var, code) if code.kind != CodeKind::Implied => {
                definitions.get_or_default(*var).push(code)
            }
            Item::Any(any) => shared.extend(&any.shared),
            Item::Not(negation) => shared.extend(&negation.outer),
            Item::Aggregate(aggregate) => shared.extend(&aggregate.group),
            _ => {}
        }
    }
    let constant = |(var, codes): (Var, Vec<&'p crate::program::Code>)| {
        let is_private = rule.variables[var.0].name.is_none() && !shared.contains(&var);
        let is_constant = codes.len() == 1 && codes[0].is_constant();
        (is_private && is_constant && encodings[var.0].is_some())
            .then(|| Step::Let(Binding::Bind(var), codes[0]))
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

/// The runtime keeps the intersection of the first two of three sets while they stay the same.
fn outermost_first(mut sets: Vec<SetId>, steps: &[Step<'_>]) -> Vec<SetId> {
    let gives = |step: &Step<'_>, own: SetId| match step {
        Step::Scan { set, .. } | Step::Lookup { set, .. } => *set == own,
        _ => false,
    };
    if sets.len() == 3 {
        sets.order_by_key(|&set| steps.iter().position(|step| gives(step, set)));
    }
    sets
}
