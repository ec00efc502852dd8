//! The answer to why a row is missing: goals that no row matches, each with its reasons.

use std::collections::HashSet;

use super::tree::Proof;

/// Why a row is missing.
///
/// `Display` draws the nearest miss of each rule that could give the row: the premises that hold,
/// and the first that does not. A missing premise is explained in the same way.
#[derive(Clone, Debug)]
pub struct WhyNot {
    /// The first is the one that was asked for.
    pub(crate) goals: Vec<Goal>,
}

/// An atom that no row matches.
#[derive(Clone, Debug)]
pub struct Goal {
    /// With `_` for a column that may have any value.
    pub text: String,
    /// The same, column by column.
    pub columns: Vec<Option<String>>,
    /// Grows with the levels from the first goal, and with the untried premises on the way.
    pub distance: usize,
    /// At least one.
    pub reasons: Vec<Reason>,
}

/// Why one source of rows does not give a goal.
#[derive(Clone, Debug)]
pub enum Reason {
    /// Words that follow the goal's text.
    Absent(&'static str),
    /// The relation keeps this row in its place.
    Rival(Proof),
    /// A rule does not give it.
    Miss(Miss),
    /// Words that follow "not followed".
    Unfollowed(String),
}

/// How near a rule came.
#[derive(Clone, Debug)]
pub struct Miss {
    /// As it was written.
    pub rule: &'static str,
    /// The premises that hold.
    pub held: Vec<String>,
    /// What comes after them.
    pub failure: Failure,
    /// Whether the time ran out, so that there may be a nearer one.
    pub is_cut: bool,
}

/// The first premise that does not hold.
#[derive(Clone, Debug)]
pub enum Failure {
    /// An atom, as a position among the goals.
    Missing(usize),
    /// Any other, with its values.
    Guard(String),
    /// A negation, and the row that it found.
    Found(String, Proof),
    /// There is none. The row, and what became of it.
    Dropped(String, &'static str),
    /// The time ran out before one was found.
    Late,
}

impl Miss {
    /// Whether it is of the same rule, and fails in the same way.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self.rule == other.rule
            && match (&self.failure, &other.failure) {
                (Failure::Missing(own), Failure::Missing(other)) => own == other,
                (own, other) => own.cause() == other.cause() && own.cause().is_some(),
            }
    }
}

impl Failure {
    pub(super) fn cause(&self) -> Option<String> {
        Some(match self {
            Self::Guard(text) => format!("fails: {text}"),
            Self::Found(text, proof) => format!("fails: {text}; it finds {}", proof.fact()),
            Self::Dropped(row, fate) => format!("{row} follows, but {fate}"),
            Self::Missing(_) | Self::Late => return None,
        })
    }
}

impl WhyNot {
    pub(crate) fn new(goals: Vec<Goal>) -> Self {
        Self { goals }
    }

    /// The row as text, such as `path(1, 3)`.
    #[must_use]
    pub fn fact(&self) -> &str {
        &self.goals[0].text
    }

    /// Where the misses end, as a line of text each: the guards that fail and the rows that stand
    /// in the way, and then the inputs that are absent. Within each kind, the nearest is first.
    #[must_use]
    pub fn causes(&self) -> Vec<String> {
        let (mut obstacles, mut absences) = (Vec::new(), Vec::new());
        let mut goals = Vec::from_iter(&self.goals);
        goals.sort_by_key(|goal| goal.distance);
        for Goal { text, reasons, .. } in goals {
            for reason in reasons {
                match reason {
                    Reason::Absent(words) => absences.push(format!("{text} {words}")),
                    Reason::Rival(proof) => {
                        obstacles.push(format!("{} holds in place of {text}", proof.fact()))
                    }
                    Reason::Miss(miss) => obstacles.extend(miss.failure.cause()),
                    Reason::Unfollowed(_) => {}
                }
            }
        }
        let mut seen = HashSet::new();
        obstacles.append(&mut absences);
        obstacles.retain(|cause| seen.insert(cause.clone()));
        obstacles
    }
}
