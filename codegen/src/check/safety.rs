//! Finds the variables that a rule uses but never binds.
//!
//! Only causes are reported: once a variable is, it counts as bound, so that those computed from
//! it are not.

use terrine_common::sorted::SortedSet;

use crate::diagnostic::{Diagnostic, Place};
use crate::program::{Code, Comparison, Item, Rule, Var, VarSet, schedule};

/// The most variables that are reported for one body.
const MAX_REPORTED: usize = 16;

/// Empty exactly when every item of the rule can run and its head is then bound.
pub(crate) fn unbound(rule: &Rule) -> Vec<Diagnostic> {
    unbound_given(rule, &VarSet::new())
}

pub(super) fn unbound_given(rule: &Rule, given: &VarSet) -> Vec<Diagnostic> {
    let head = rule.head.arguments.iter().zip(&rule.head.argument_places);
    let results: Vec<_> = head
        .filter_map(|(var, place)| Some(Need::new((*var)?, place.clone(), Use::Head)))
        .collect();
    let mut search = CauseFinder {
        rule,
        causes: Vec::new(),
    };
    search.body(&rule.body, given.clone(), &results);
    search
        .causes
        .iter()
        .map(|need| describe(rule, need))
        .collect()
}

/// A mention of a variable that cannot bind it.
#[derive(Clone)]
struct Need {
    var: Var,
    place: Place,
    role: Use,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Head,
    Negation,
    Comparison(Comparison),
    Expression,
    Equation,
    Group,
    AggregateValue,
    Alternative,
}

impl Need {
    fn new(var: Var, place: Place, role: Use) -> Self {
        Self { var, place, role }
    }
}

struct CauseFinder<'a> {
    rule: &'a Rule,
    causes: Vec<Need>,
}

impl CauseFinder<'_> {
    /// Checks that `body` can run from `bound`, and then binds each of `results`.
    fn body(&mut self, body: &[Item], mut bound: VarSet, results: &[Need]) {
        // The positions of the items whose own bodies are yet to be searched, once they can run.
        let mut unsearched: SortedSet<usize> = (0..body.len()).collect();
        let mut ran = SortedSet::new();
        for _ in 0..MAX_REPORTED {
            let (order, after) = schedule(body, &bound);
            (ran, bound) = (order.into_iter().collect(), after);
            let stuck = &unsearched - &ran;
            let waiting: Vec<_> = stuck.iter().map(|&i| &body[i]).collect();
            let is_any = |&i: &usize| matches!(body[i], Item::Any(_));
            if let Some(cause) = self.cause(&waiting, &bound, results) {
                bound.insert(cause.var);
                self.report(cause);
            } else if let Some(any) = stuck.into_iter().find(is_any) {
                self.nested(&body[any], &bound);
                bound.extend(body[any].variables());
                unsearched.remove(&any);
            } else {
                break;
            }
        }
        for &position in unsearched.intersection(&ran) {
            self.nested(&body[position], &bound);
        }
    }

    fn nested(&mut self, item: &Item, bound: &VarSet) {
        let results = match item {
            Item::Aggregate(aggregate) => {
                let codes = aggregate
                    .value
                    .iter()
                    .chain(aggregate.distinct.iter().flatten());
                codes
                    .flat_map(|code| self.inputs(code, Use::AggregateValue))
                    .collect()
            }
            Item::Any(any) => {
                let need = |&var: &Var| Need::new(var, self.first_mention(var), Use::Alternative);
                any.shared.iter().map(need).collect()
            }
            _ => Vec::new(),
        };
        for body in item.bodies() {
            self.body(body, bound.clone(), &results);
        }
    }

    fn report(&mut self, cause: Need) {
        if self.causes.iter().all(|other| other.var != cause.var) {
            self.causes.push(cause);
        }
    }

    /// The need that best explains why `waiting` cannot run, unless alternatives may be the cause.
    fn cause(&self, waiting: &[&Item], bound: &VarSet, results: &[Need]) -> Option<Need> {
        let needs = waiting.iter().flat_map(|item| self.needs(item));
        let needs = needs.chain(results.iter().cloned());
        let mut computed = VarSet::new();
        let mut equated = VarSet::new();
        let mut branching = VarSet::new();
        for item in waiting {
            match item {
                Item::Let(var, _) | Item::For(var, _) => computed.extend([var]),
                Item::Aggregate(aggregate) => computed.extend([aggregate.result]),
                Item::Same(..) | Item::Match(_) => equated.extend(item.variables()),
                Item::Any(any) => branching.extend(&any.shared),
                _ => {}
            }
        }
        let is_source = |var: &Var| !computed.contains(var) && !branching.contains(var);
        let best = needs
            .filter(|need| !bound.contains(&need.var))
            .min_by_key(|need| {
                let var = &need.var;
                let is_result = results.iter().any(|result| result.var == *var);
                let is_unnamed = self.rule.variables[var.0].name.is_none();
                let is_equated = equated.contains(var);
                (
                    is_unnamed,
                    !is_source(var),
                    is_equated,
                    is_equated && is_result,
                )
            })?;
        let is_certain = is_source(&best.var) && !equated.contains(&best.var);
        let has_branches = waiting.iter().any(|item| matches!(item, Item::Any(_)));
        (is_certain || !has_branches).then_some(best)
    }

    fn needs(&self, item: &Item) -> Vec<Need> {
        let plain = |var: Var, role| Need::new(var, self.first_mention(var), role);
        match item {
            Item::Atom(_) | Item::Any(_) => Vec::new(),
            Item::Let(var, code) => self.inputs(code, self.role_of(*var, Use::Expression)),
            Item::For(_, code) | Item::If(code) => self.inputs(code, Use::Expression),
            Item::Compare(left, comparison, right) => {
                let role = Use::Comparison(*comparison);
                [self.inputs(left, role), self.inputs(right, role)].concat()
            }
            Item::Same(left, right) => {
                vec![plain(*right, Use::Equation), plain(*left, Use::Equation)]
            }
            Item::Match(m) => {
                let role = self.role_of(m.whole, Use::Equation);
                let parts = m.build.iter().flat_map(|build| self.inputs(build, role));
                parts.chain([plain(m.whole, role)]).collect()
            }
            Item::Not(negation) => {
                let need = |&var: &Var| {
                    let place = self.mention_in(&negation.body, var);
                    Need::new(
                        var,
                        place.unwrap_or_else(|| self.first_mention(var)),
                        Use::Negation,
                    )
                };
                negation.outer.iter().map(need).collect()
            }
            Item::Aggregate(a) => a.group.iter().map(|&var| plain(var, Use::Group)).collect(),
        }
    }

    /// The items that compute a head's argument are part of the head, to the user.
    fn role_of(&self, target: Var, otherwise: Use) -> Use {
        let is_unnamed = self.rule.variables[target.0].name.is_none();
        let in_head = is_unnamed && self.rule.head.variables().any(|var| var == target);
        if in_head { Use::Head } else { otherwise }
    }

    fn inputs(&self, code: &Code, role: Use) -> Vec<Need> {
        let need = |(name, var): &(proc_macro2::Ident, Var)| {
            // Code from a file has no spans of its own.
            let first = self.first_mention(*var);
            let place = if first.source.is_some() {
                first
            } else {
                name.span().into()
            };
            Need::new(*var, place, role)
        };
        code.inputs.iter().map(need).collect()
    }

    fn first_mention(&self, var: Var) -> Place {
        self.rule.variables[var.0].place.clone()
    }

    fn mention_in(&self, body: &[Item], var: Var) -> Option<Place> {
        body.iter().find_map(|item| match item {
            Item::Atom(atom) => {
                let column = atom
                    .arguments
                    .iter()
                    .position(|&other| other == Some(var))?;
                atom.argument_places.get(column).cloned()
            }
            _ => Some(
                self.needs(item)
                    .into_iter()
                    .find(|need| need.var == var)?
                    .place,
            ),
        })
    }
}

fn describe(rule: &Rule, need: &Need) -> Diagnostic {
    let Some(name) = &rule.variables[need.var.0].name else {
        return Diagnostic::new(
            need.place.clone(),
            "nothing in this rule gives this a value",
        )
        .with_help("replace each `_` with a value, or with a variable that the body binds");
    };
    let bind = format!("bind `{name}` with a positive atom, `{name} = ...` or `for {name} in ...`");
    let (problem, help) = match need.role {
        Use::Head => (
            "in the head is not bound, so the rule would derive a row for every possible value",
            bind,
        ),
        Use::Negation => (
            "in a negation is not bound: a negation can rule values out, but cannot list them",
            format!("{bind}, or write `_` for \"any value\""),
        ),
        Use::Comparison(comparison) => (
            "in a comparison is not bound: a comparison can test values, but cannot list them",
            match comparison {
                Comparison::Equal => format!("`==` only tests; write `=` to bind `{name}`"),
                _ => bind,
            },
        ),
        Use::Expression => (
            "in an expression is not bound, so the expression cannot be computed",
            bind,
        ),
        Use::Equation => (
            "in an equation is not bound: neither side of the equation has a value",
            bind,
        ),
        Use::Group => (
            "is not bound outside the aggregate: the braces do not bind it for the rest of the rule",
            format!("to get a result for each `{name}`, bind it with an atom outside the braces"),
        ),
        Use::AggregateValue => (
            "is not bound, so the aggregate has no value to take from a match",
            format!("bind `{name}` with an atom inside the braces"),
        ),
        Use::Alternative => (
            "is not bound in every alternative, but is used outside them",
            format!("bind `{name}` in each alternative, or outside the parentheses"),
        ),
    };
    let is_only_read = rule
        .items()
        .iter()
        .all(|item| !item.targets().contains(&need.var));
    let in_code = matches!(
        need.role,
        Use::Expression | Use::Comparison(_) | Use::AggregateValue
    );
    let help = if rule.source.is_rust && is_only_read && in_code {
        format!(
            "{help}. A rule cannot see local variables: to pass one in, declare a parameter, `struct Name {{ {name}: Type }}`, and write `self.{name}`"
        )
    } else {
        help
    };
    Diagnostic::new(need.place.clone(), format!("variable `{name}` {problem}")).with_help(help)
}
