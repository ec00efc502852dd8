//! Each cause in words: its name, the evidence, and what may help.

use super::text::{count, percent, several, share, time};
use crate::figures::{Cause, RuleLine};

pub(super) fn name(cause: Cause) -> &'static str {
    match cause {
        Cause::CrossProduct(_) => "cross product",
        Cause::ComparisonScan(_) => "comparison scan",
        Cause::IndexBuilding => "index building",
        Cause::ManyRepeats => "many repeats",
        Cause::CostlyCode => "costly code",
        Cause::ManySteps => "many steps per row",
        Cause::TinyFirings => "tiny firings",
        Cause::LargeOutput => "large output",
        Cause::LargeInput => "large input",
        Cause::Interpreted => "interpreted",
    }
}

/// Whether it points to waste, and not just to much work.
pub(super) fn is_waste(cause: Cause) -> bool {
    !matches!(
        cause,
        Cause::LargeOutput | Cause::LargeInput | Cause::Interpreted
    )
}

pub(super) fn explanation(cause: Cause, rule: &RuleLine) -> String {
    let total = &rule.total;
    let (steps, derived) = (
        several(total.steps, "step"),
        several(total.derivations, "row"),
    );
    match cause {
        Cause::CrossProduct(read) => format!(
            "No variable joins some of its atoms, so it pairs all their rows: from {} it derives \
             {derived} in {steps}. Look for a misspelt variable, or join them by an equality.",
            several(read, "row")
        ),
        Cause::ComparisonScan(read) => format!(
            "It lists rows that only a comparison selects: from {} it derives {derived} in \
             {steps}. An equality, a second bound, or a min or max would narrow that.",
            several(read, "row")
        ),
        Cause::IndexBuilding => format!(
            "{} of its time goes to indexes that it is the first to read. Rules that look a \
             relation up by the same columns share one.",
            percent(share(total.indexing, total.time()))
        ),
        Cause::ManyRepeats => format!(
            "{} of its {derived} are known already. A variable that the head drops may be \
             dropped sooner, in a relation of its own.",
            percent(rule.repeats().unwrap_or(0.0))
        ),
        Cause::CostlyCode => format!(
            "A step takes {}, far longer than a lookup, so the time is likely in its expressions. \
             Filter before them, or compute each value once, in a relation of its own.",
            time(total.joining / total.steps.max(1))
        ),
        Cause::ManySteps => format!(
            "It takes {steps} to derive {derived}: a later atom or test rejects most matches, or \
             an aggregate folds them. Keep the selective part in a relation of its own."
        ),
        Cause::TinyFirings => format!(
            "It fires {} times, with {} on average. The recursion is long and narrow, so neither \
             threads nor whole sets help it.",
            count(total.firings),
            several(total.steps / total.firings.max(1), "step")
        ),
        Cause::LargeOutput => format!(
            "It derives {derived} in {steps}, so its time goes with the size of its result."
        ),
        Cause::LargeInput => format!("It takes {steps} to go through what it reads."),
        Cause::Interpreted => "Its join runs in the interpreter, as the program has more than \
                               are compiled. That is somewhat slower."
            .into(),
    }
}
