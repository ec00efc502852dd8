//! Plans a check: some items of a rule in a given order, each of which reports that it held.

use super::body::BodyPlanner;
use super::context::{Mode, RuleContext};
use crate::plan::clause::Check;
use crate::plan::domains::Domains;
use crate::plan::indexes::Indexes;
use crate::plan::step::{Binding, Conclusion, Join, Step};
use crate::plan::survey::Survey;
use crate::program::{Item, Rule, Var, VarSet};

pub(in crate::plan) struct Stage<'p> {
    pub item: &'p Item,
    /// The words that are known before it runs.
    pub needs: Vec<Var>,
}

pub(in crate::plan) fn plan_check<'p>(
    rule: &'p Rule,
    stages: &[Stage<'p>],
    survey: &Survey<'p>,
    domains: &Domains<'p>,
    indexes: &mut Indexes,
) -> (Check, Join<'p>) {
    let (mut context, mut check) = (
        RuleContext::new(rule, survey, domains, indexes),
        Check::default(),
    );
    let mut planner = BodyPlanner::new(&mut context, &[], VarSet::new(), Mode::default(), false);
    for (number, Stage { item, needs }) in stages.iter().enumerate() {
        (check.inputs).extend(needs.iter().filter(|&&var| planner.bound.insert(var)));
        planner.needed = item.variables().into_iter().collect();
        let given = Vec::from_iter(planner.needed.difference(&planner.bound).copied());
        let step = planner.item(item);
        let (words, values): (Vec<_>, Vec<_>) = given
            .into_iter()
            .partition(|var| planner.context.encodings[var.0].is_some());
        check
            .stages
            .push([needs.clone(), words.clone(), values.clone()]);
        planner.steps.extend(step.into_iter().chain([Step::Stage {
            number,
            words,
            values,
        }]));
    }
    let mut steps = planner.steps;
    steps.insert(
        0,
        Step::Claim(check.inputs.iter().copied().map(Binding::Bind).collect()),
    );
    (check, context.finish(steps, Conclusion::Proved(None)))
}
