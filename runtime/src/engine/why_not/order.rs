//! The order in which a rule's premises are tried. It is the written one, except that an atom waits
//! until the goal or an earlier premise says something of it, so that what holds bears on the goal.

use terrine_plan::{Clause, Premise, Test};

/// A premise in its turn.
pub(super) struct OrderedPremise {
    pub premise: &'static Premise,
    /// The position of the check that runs its code.
    pub check: Option<usize>,
    /// The variables on which this turn and the later ones depend.
    pub live: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Known {
    No,
    /// From the rule alone, whatever the goal.
    Constant,
    Yes,
}

/// How soon a premise that can run should.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Part,
    Connected,
    HasConstant,
    Unconnected,
}

/// `known` has an entry for each variable.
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

/// None if it cannot run yet.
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
