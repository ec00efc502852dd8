//! Guesses why a rule takes the time that it does.
//!
//! The plan alone proves nothing, as a product with one row is harmless. So each cause needs
//! counts that bear it out.

use super::rules::{JoinLine, RuleLine};

/// Counts below this are no evidence.
const MANY: u64 = 1000;

/// In nanoseconds. A step that misses the cache takes less.
const COSTLY_STEP: u64 = 400;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cause {
    /// Each with the rows that the join reads.
    CrossProduct(u64),
    ComparisonScan(u64),
    IndexBuilding,
    ManyRepeats,
    CostlyCode,
    ManySteps,
    TinyFirings,
    LargeOutput,
    LargeInput,
    Interpreted,
}

impl Cause {
    /// The likeliest first.
    pub fn of(rule: &RuleLine) -> Vec<Self> {
        let total = &rule.total;
        let (steps, derived) = (total.steps, total.derivations);
        // A join with a quarter of the rule's steps or time is a main one.
        let main = || {
            (rule.joins.iter()).filter(|join| {
                4 * join.figures.steps >= steps || 4 * join.figures.time() > total.time()
            })
        };
        let outgrows = |join: &&JoinLine| {
            let work = join.figures.steps.max(join.figures.derivations);
            work >= MANY && work / 8 >= join.rows_read
        };
        let product = (main().filter(outgrows)).find(|join| join.outline.has_product);
        let scan = (main().filter(outgrows)).find(|join| join.outline.has_scan);
        let waste = (product.map(|join| Self::CrossProduct(join.rows_read)))
            .or(scan.map(|join| Self::ComparisonScan(join.rows_read)));
        let is_much = steps.max(derived) >= MANY;
        let is_indexing = total.indexing > total.joining.max(MANY * 100);
        let is_costly = total.joining > (steps + 8 * total.firings).max(MANY) * COSTLY_STEP
            && main().any(|join| join.outline.has_code);
        let has_repeats = derived >= MANY && rule.repeats().is_some_and(|share| share >= 0.75);
        let has_dead_ends = is_much && waste.is_none() && steps / 10 > derived;
        let is_tiny = total.firings >= MANY && steps / total.firings < 16;
        let seen = [
            (is_indexing, Self::IndexBuilding),
            (is_costly, Self::CostlyCode),
            (has_repeats, Self::ManyRepeats),
            (is_tiny, Self::TinyFirings),
            (has_dead_ends, Self::ManySteps),
        ];
        let seen = seen.into_iter().filter(|seen| seen.0).map(|seen| seen.1);
        let mut causes = Vec::from_iter(waste.into_iter().chain(seen));
        if causes.is_empty() && is_much {
            causes.push(match derived >= MANY {
                true => Self::LargeOutput,
                false => Self::LargeInput,
            });
        }
        if is_much && !is_indexing && main().any(|join| join.is_interpreted) {
            causes.push(Self::Interpreted);
        }
        causes
    }
}
