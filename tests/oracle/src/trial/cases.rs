//! Inputs with their outputs, for a subject that runs each afresh.

use std::collections::BTreeSet;

use super::script::{Scenario, Step};
use crate::naive;
use crate::syntax::{Fact, Program, RelationId};
use crate::value::Row;

pub struct Case {
    pub given: Vec<Fact>,
    /// Each output with its rows, ascending.
    pub outputs: Vec<(RelationId, Vec<Row>)>,
}

/// One for each scenario, or for a smaller one if the evaluator cannot afford it.
pub fn cases(program: &Program, seed: u64) -> impl Iterator<Item = Case> {
    let played = (Scenario::ALL.into_iter().zip(seed << 32..))
        .filter(|(scenario, seed)| scenario.is_played(*seed));
    played.filter_map(|(first, seed)| {
        std::iter::successors(Some(first), Scenario::smaller).find_map(|scenario| {
            let given = Vec::from_iter(scenario.script(program, seed).into_iter().map_while(
                |step| match step {
                    Step::Insert(fact) => Some(fact),
                    _ => None,
                },
            ));
            let model = naive::model(
                program,
                &BTreeSet::from_iter(given.clone()),
                scenario.budget,
            )
            .ok()?;
            let outputs = program
                .relations_where(|relation| relation.output)
                .into_iter();
            let outputs = outputs
                .map(|id| (id, model.rows[id].iter().cloned().collect()))
                .collect();
            Some(Case { given, outputs })
        })
    })
}
