//! Random sequences of what a user can do with an instance.

use crate::facts::{Spread, Universe};
use crate::print;
use crate::random::Random;
use crate::syntax::{Fact, Program, RelationId};
use crate::value::{Row, Type};

#[derive(Clone)]
pub enum Step {
    Insert(Fact),
    Remove(Fact),
    Clear(RelationId),
    Run { threads: usize, one_shot: bool },
    Query(usize, Row),
}

#[derive(Clone, Copy)]
pub struct Scenario {
    /// The rows that each input starts with, at most.
    rows: usize,
    values: usize,
    /// How often the inputs are changed and the program is run again.
    reruns: usize,
    is_parallel: bool,
    /// The steps that the evaluator may take for each model.
    pub budget: u64,
}

impl Scenario {
    pub const ALL: [Self; 13] = [
        Self::new(0, 4, 4, false),
        Self::new(5, 4, 6, false),
        Self::new(8, 5, 6, true),
        Self::new(14, 7, 6, false),
        Self::new(14, 7, 6, true),
        Self::new(20, 16, 5, false),
        Self::new(40, 12, 3, true),
        Self::new(70, 60, 3, false),
        Self::new(400, 70, 2, true),
        Self::new(1_200, 1_500, 1, false),
        Self::new(1_200, 1_500, 0, true),
        Self::new(6_000, 9_000, 1, true),
        Self::new(36_000, 60_000, 1, true),
    ];

    const fn new(rows: usize, values: usize, reruns: usize, is_parallel: bool) -> Self {
        Self {
            rows,
            values,
            reruns,
            is_parallel,
            budget: 60_000 + 80 * rows as u64,
        }
    }

    /// Large scenarios are dear, so each is played for only some seeds.
    pub fn is_played(&self, seed: u64) -> bool {
        Random::new(seed).below(self.rows / 2_000 + 1) == 0
    }

    pub fn smaller(&self) -> Option<Self> {
        let (rows, values) = (self.rows / 4, self.values / 3 + 3);
        (self.rows > 0).then(|| Self::new(rows, values, self.reruns, self.is_parallel))
    }

    pub fn script(self, program: &Program, seed: u64) -> Vec<Step> {
        let mut random = Random::new(seed + self.rows as u64 * 1_000);
        let mut teams = Random::new(!seed);
        let universe = Universe {
            values: self.values,
            spread: random.pick(&Spread::ALL),
        };
        let given = universe.inputs(&mut random, program, self.rows);
        let mut steps: Vec<Step> = given.iter().cloned().map(Step::Insert).collect();
        let mut editor = Editor {
            program,
            random,
            universe,
            given,
        };
        for run in 0..=self.reruns {
            if run > 0 {
                for _ in 0..editor.random.pick(&[0, 1, 1, 1, 1, 1, 2, 3]) {
                    steps.extend(editor.edit(self.rows));
                }
            }
            steps.extend(editor.queries());
            // Now and then a run continues from one with another kind of thread count.
            let is_parallel = self.is_parallel != (run > 0 && editor.random.percent(20));
            let threads = if is_parallel {
                teams.pick(&[2, 3, 8])
            } else {
                1
            };
            steps.push(Step::Run {
                threads,
                one_shot: editor.random.percent(12),
            });
            steps.extend(editor.queries());
        }
        steps
    }
}

struct Editor<'p> {
    program: &'p Program,
    random: Random,
    universe: Universe,
    /// All that was ever inserted, so that some removals find their row gone.
    given: Vec<Fact>,
}

impl Editor<'_> {
    fn edit(&mut self, rows: usize) -> Vec<Step> {
        let relation = self
            .random
            .pick(&self.program.relations_where(|relation| relation.input));
        match (self.random.below(22), self.random.any(&self.given)) {
            (0, _) => vec![Step::Clear(relation)],
            (1..4 | 16..19, Some(old)) => vec![Step::Remove(old)],
            (19 | 20, _) => (0..rows / 8 + 2)
                .filter_map(|_| self.random.any(&self.given))
                .map(Step::Remove)
                .collect(),
            (21, _) => {
                let same = self
                    .given
                    .iter()
                    .filter(|fact| fact.0 == relation)
                    .skip(1)
                    .cloned();
                [Step::Clear(relation)]
                    .into_iter()
                    .chain(same.map(Step::Insert))
                    .collect()
            }
            (4, Some(old)) => vec![Step::Remove(old.clone()), Step::Insert(old)],
            (5, Some(old)) => vec![Step::Insert(old)],
            (6, _) => {
                // Values of another kind make a representation that has settled change again.
                let spread = self.random.pick(&Spread::ALL);
                self.insert(
                    Universe {
                        spread,
                        ..self.universe
                    },
                    relation,
                    rows / 3 + 2,
                )
            }
            (7..11, _) => self.insert(self.universe, relation, rows / 3 + 2),
            _ => self.insert(self.universe, relation, 1),
        }
    }

    fn insert(&mut self, universe: Universe, relation: RelationId, count: usize) -> Vec<Step> {
        let facts = universe.facts(&mut self.random, self.program, relation, count);
        self.given.extend(facts.clone());
        facts.into_iter().map(Step::Insert).collect()
    }

    fn queries(&mut self) -> Vec<Step> {
        let mut steps = Vec::new();
        for index in 0..self.program.queries.len() {
            for values in [3, self.universe.values] {
                let universe = Universe {
                    values,
                    ..self.universe
                };
                let types = parameter_types(self.program, index);
                steps.push(Step::Query(
                    index,
                    universe.uniform_row(&mut self.random, &types),
                ));
            }
        }
        steps
    }
}

fn parameter_types(program: &Program, query: usize) -> Vec<Type> {
    program.queries[query]
        .parameters
        .iter()
        .map(|&(_, ty)| ty)
        .collect()
}

/// The script, less its middle if it is long.
pub fn print(program: &Program, steps: &[Step]) -> String {
    let text = |step: &Step| match step {
        Step::Insert(fact) => format!("insert {}", print::fact(program, fact)),
        Step::Remove(fact) => format!("remove {}", print::fact(program, fact)),
        Step::Clear(relation) => format!("clear r{relation}"),
        Step::Run {
            threads,
            one_shot: false,
        } => format!("run on {threads}"),
        Step::Run {
            threads,
            one_shot: true,
        } => format!("one-shot run on {threads}"),
        Step::Query(index, arguments) => {
            format!(
                "q{index}({})",
                print::values(arguments, &parameter_types(program, *index))
            )
        }
    };
    let mut lines: Vec<String> = steps.iter().map(text).collect();
    if lines.len() > 40 {
        lines.splice(
            20..lines.len() - 20,
            [format!("({} more)", lines.len() - 40)],
        );
    }
    lines.join("; ")
}
