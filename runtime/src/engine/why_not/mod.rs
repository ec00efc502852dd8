//! Why a row is missing: each rule's *nearest miss*, which is the longest run of its premises that
//! hold together, and the same again for the premise that then lacks a row.
//!
//! Takes a solved database and the rules as they were written. `search` chooses the goals, `trial`
//! tries one rule for one goal in the order that `order` gives, `choice` picks the misses
//! to show, and `report` turns them into text.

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

/// None if a row matches the goal.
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
