//! The order in which a rule's premises are tried.
//!
//! The order is the written one, except that an atom waits until the goal or an earlier premise has
//! bound one of the atom's variables. That way, the premises that hold bear on the goal. For the
//! goal `r(5)`:
//!
//! ```text
//! written    r(z) :- a(x), b(x, y), c(y, z);
//! tried      c(y, 5), then b(x, y), then a(x)
//! ```
//!
//! In the written order, any row of `a` would count as progress, however unrelated to 5.

use terrine_plan::{Clause, Premise, Test};

/// A premise at its place in the order. In `why_not` such a place is called a *turn*.
pub(super) struct OrderedPremise {
    pub premise: &'static Premise,
    /// If the premise is code: the position in `Clause::checks` of the check that runs the code.
    pub check: Option<usize>,
    /// The variables on which this turn, the later turns and the head depend.
    pub live: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Known {
    No,
    /// The variable's value follows from the rule alone, whatever the goal is.
    Constant,
    Yes,
}

/// The priority of a premise that is able to run. Earlier variants run first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Part,
    Connected,
    HasConstant,
    Unconnected,
}

/// Puts `premises` in the order in which to try them. `known` tells, for each variable of the
/// clause, whether the variable is bound at the start.
pub(super) fn turns(
    clause: &'static Clause,
    premises: &'static [Premise],
    mut known: Vec<Known>,
) -> Vec<OrderedPremise> {
    let (mut waiting, mut turns) = (Vec::from_iter(premises), Vec::new());
    let mut stages_done = vec![0; clause.checks.len()];
    loop {
        let ready = waiting
            .iter()
            .enumerate()
            .filter_map(|(position, premise)| {
                let check = match &premise.test {
                    Test::Code { stage, checks } => Some(*checks.iter().find(|&&check| {
                        let needs = &clause.checks[check].stages[*stage].needs;
                        stages_done[check] == *stage
                            && needs.iter().all(|&var| known[var] != Known::No)
                    })?),
                    _ => None,
                };
                let urgency =
                    urgency(premise, &known).filter(|_| position == 0 || !premise.is_guarded)?;
                Some((urgency, position, check))
            });
        let Some((_, position, check)) = ready.min() else {
            break;
        };
        let premise = waiting.remove(position);
        let is_constant = check.is_some_and(|check| clause.checks[check].inputs.is_empty());
        for &var in &premise.variables {
            known[var] = known[var].max(if is_constant {
                Known::Constant
            } else {
                Known::Yes
            });
        }
        check.into_iter().for_each(|check| stages_done[check] += 1);
        turns.push(OrderedPremise {
            premise,
            check,
            live: Vec::new(),
        });
    }
    debug_assert!(waiting.is_empty(), "the first that waits can always run");
    let mut live = clause.head.to_vec();
    for turn in turns.iter_mut().rev() {
        live.extend(&turn.premise.variables);
        let stages = turn
            .check
            .iter()
            .flat_map(|&check| &clause.checks[check].stages);
        live.extend(stages.flat_map(|stage| stage.needs.iter().chain(&stage.gives)));
        live.sort_unstable();
        live.dedup();
        turn.live.clone_from(&live);
    }
    turns
}

/// Returns the priority of a premise, or `None` if the premise needs a variable that is not yet
/// bound.
fn urgency(premise: &Premise, known: &[Known]) -> Option<Urgency> {
    let known = premise.variables.iter().map(|&var| known[var]);
    let (least, most) = (known.clone().min(), known.max());
    Some(match premise.test {
        Test::Atom { .. } => match (least, most) {
            (Some(Known::No), Some(Known::No)) => Urgency::Unconnected,
            (Some(Known::No), Some(Known::Constant)) => Urgency::HasConstant,
            _ => Urgency::Connected,
        },
        Test::Same { .. } if most == Some(Known::No) => return None,
        Test::Absent(_) if least == Some(Known::No) => return None,
        _ if premise.is_part => Urgency::Part,
        _ => Urgency::Connected,
    })
}
