//! Explains why a row is missing. For each rule the answer has the *nearest miss*, which is the
//! longest sequence of the rule's premises that hold together. If the next premise is an atom that
//! has no row, that atom becomes a further *goal*, and is explained in the same way.
//!
//! With `edge(1, 2)` and `edge(3, 4)`, for the goal `path(1, 4)`:
//!
//! ```text
//! rule                                     holds         further goal
//! path(x, y) :- edge(x, y);                nothing       edge(1, 4), not among the inputs
//! path(x, z) :- path(x, y), edge(y, z);    path(1, 2)    edge(2, 4), not among the inputs
//! ```
//!
//! Takes a solved database and the rules as they were written. `search` chooses the goals, `trial`
//! tries one rule for one goal in the order that `order` gives, `choice` picks the misses to show,
//! and `report` turns those misses into text.

mod checks;
mod choice;
mod deadline;
mod order;
mod pattern;
mod report;
mod rows;
mod search;
mod trial;

pub(crate) use pattern::Pattern;
pub(crate) use rows::Rows;
pub use search::Reach;
use terrine_common::Error;

use super::proof::Explainer;
use crate::proof::WhyNot;

/// Explains why no row matches the goal. Returns `None` if some row does match.
pub(crate) fn why_not(
    explainer: &mut Explainer<'_>,
    goal: Pattern,
    reach: Reach,
) -> Result<Option<WhyNot>, Error> {
    let rows = Rows::of(goal.relation, explainer.database, explainer.context)?;
    if rows.first(&goal).is_some() {
        return Ok(None);
    }
    let goals = search::explore(explainer, goal, reach)?;
    report::report(explainer, &goals, reach).map(Some)
}
