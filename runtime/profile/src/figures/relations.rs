//! The figures on the strata that a run solves, on their relations and inputs, and on the indexes.

use std::cmp::Reverse;

use terrine_common::sorted::Sort;
use terrine_plan::{IdVec, PlanId, RelationId, Role, StratumId};

use super::run::Run;
use crate::recording::IndexFigures;
use crate::rounds::RowsByRound;

/// A twin's figures count as those of the relation that it stands for.
#[derive(Clone)]
pub(crate) struct RelationLine {
    pub id: RelationId,
    pub name: &'static str,
    /// The number of its stratum. An input has none.
    pub stratum: Option<usize>,
    pub rows: u64,
    /// For the joins of its rules, for its own table, and for its indexes.
    pub joining: u64,
    pub storing: u64,
    pub indexing: u64,
    pub bytes: u64,
    pub by_round: RowsByRound,
}

impl RelationLine {
    pub fn time(&self) -> u64 {
        self.joining + self.storing + self.indexing
    }
}

pub(crate) struct StratumLine {
    /// As in the printed plan.
    pub number: usize,
    /// The slowest first.
    pub relations: Vec<RelationLine>,
    pub is_recursive: bool,
    pub rounds: u64,
    /// None if it was not measured, or not reached.
    pub time: Option<u64>,
}

pub(crate) struct IndexLine {
    pub text: &'static str,
    /// Whether it is a derived relation's own table.
    pub is_primary: bool,
    pub figures: IndexFigures,
}

/// The strata in the order of the plan, and the inputs.
pub(super) fn strata_and_inputs(run: &Run) -> (Vec<StratumLine>, Vec<RelationLine>) {
    let plan = run.plan;
    let mut joining = IdVec::<RelationId, u64>::beside(&plan.relations, |_| 0);
    let versions = (run.recording.iter()).flat_map(|recording| recording.versions.iter());
    (plan.versions.iter().zip(versions))
        .for_each(|(version, figures)| joining[version.head] += figures.joining);
    // Without an outline, the relations that the compiler adds have no names of their own.
    let is_shown = |id: &RelationId| plan.outline.is_some() || plan[*id].role == Role::Declared;
    let stratum = |(number, &id): (usize, &StratumId)| {
        let described = &plan[id];
        let members = described.relations.iter().enumerate();
        let members = members.filter(|(_, relation)| is_shown(relation));
        let mut relations = Vec::from_iter(members.map(|(at, &relation)| {
            let twin = described.twin.map(|twin| plan[twin].relations[at]);
            relation_line(run, (relation, twin), Some(number), &joining)
        }));
        relations.order_by_key(|line| Reverse((line.time(), line.rows)));
        let rounds = relations.iter().map(|line| line.by_round.rounds());
        let time = (run.recording.as_ref()).and_then(|recording| recording.strata[id]);
        StratumLine {
            number,
            is_recursive: (described.relations.iter()).any(|&id| !plan[id].late.is_empty()),
            rounds: rounds.fold(run.counters.rounds[id], usize::max) as u64,
            time: time.map(|time| time.as_nanos() as u64),
            relations,
        }
    };
    let strata = (1..).zip(&plan.outputs.strata).map(stratum);
    let inputs = plan.outputs.given.iter().copied().filter(is_shown);
    (
        strata.filter(|line| !line.relations.is_empty()).collect(),
        (inputs.map(|id| relation_line(run, (id, None), None, &joining))).collect(),
    )
}

fn relation_line(
    run: &Run,
    (id, twin): (RelationId, Option<RelationId>),
    stratum: Option<usize>,
    joining: &IdVec<RelationId, u64>,
) -> RelationLine {
    let mut line = RelationLine {
        id,
        name: run.name(id),
        stratum,
        rows: run.rows(id).max(twin.map_or(0, |twin| run.rows(twin))),
        joining: 0,
        storing: 0,
        indexing: 0,
        bytes: 0,
        by_round: RowsByRound::default(),
    };
    let Some(recording) = &run.recording else {
        return line;
    };
    for holder in [id].into_iter().chain(twin) {
        let (described, figures) = (&run.plan[holder], &recording.relations[holder]);
        line.joining += joining[holder];
        line.storing += figures.storing;
        line.bytes += figures.own_bytes as u64;
        let hashed = described.indexes.iter().map(|&id| &recording.indexes[id]);
        for index in hashed.chain(described.ordered.iter().map(|&id| &recording.ordered[id])) {
            line.indexing += index.time();
            line.bytes += index.bytes as u64;
        }
        if figures.by_round.rounds() > 0 {
            line.by_round.clone_from(&figures.by_round);
        }
    }
    line
}

/// Those that have held rows, the slowest first.
pub(super) fn index_lines(run: &Run) -> Vec<IndexLine> {
    let (plan, Some((outline, recording))) = (run.plan, run.measured()) else {
        return Vec::new();
    };
    let hashed = recording.indexes.iter().enumerate().map(|(at, figures)| {
        let relation = plan.indexes[at].relation;
        let is_own = relation.position() == at;
        let storing = recording.relations[relation].storing * u64::from(is_own);
        IndexLine {
            text: &outline.indexes[at],
            is_primary: storing > 0,
            figures: IndexFigures {
                upkeep: figures.upkeep + storing,
                ..*figures
            },
        }
    });
    let ordered = outline.ordered.iter().zip(recording.ordered.iter());
    let ordered = ordered.map(|(text, &figures)| IndexLine {
        text,
        is_primary: false,
        figures,
    });
    let mut lines = Vec::from_iter(hashed.chain(ordered).filter(|line| line.figures.bytes > 0));
    lines.order_by_key(|line| Reverse(line.figures.time()));
    lines
}
