//! Makes a well-typed, safe and stratified program from a seed.
//!
//! Strata are added one at a time, and each is drawn again until all its rules derive something
//! from sample facts: a rule that never fires tests nothing.

mod aggregate;
mod body;
mod expression;
mod rule;

use crate::facts::{Spread, Universe};
use crate::naive::{self, Database, TooLarge};
use crate::random::Random;
use crate::syntax::{Kind, Program, Query, Relation, RelationId, Rule, Stratum};
use crate::value::Type;
use rule::Writer;

/// The type of most columns, and the type of the rest.
const PALETTES: [(Type, Type); 19] = [
    (Type::U32, Type::U32),
    (Type::I32, Type::I32),
    (Type::U64, Type::U64),
    (Type::Symbol, Type::U32),
    (Type::Tree, Type::U8),
    (Type::U32, Type::Pair),
    (Type::U8, Type::U8),
    (Type::I32, Type::Option),
    (Type::U32, Type::U32),
    (Type::Node, Type::U32),
    (Type::I64, Type::I32),
    (Type::String, Type::I64),
    (Type::U32, Type::U8),
    (Type::I16, Type::Bool),
    (Type::I32, Type::I32),
    (Type::Option, Type::I32),
    (Type::U32, Type::U32),
    (Type::Char, Type::F64),
    (Type::U64, Type::U32),
];

const SAMPLE: Universe = Universe {
    values: 7,
    spread: Spread::Dense,
};
const SAMPLE_ROWS: usize = 14;
const SAMPLE_BUDGET: u64 = 30_000;

pub fn program(seed: u64) -> Program {
    let (key, other) = PALETTES[seed as usize % PALETTES.len()];
    let mut generator = Generator {
        random: Random::new(seed),
        program: Program::default(),
        key,
        other,
        // Bare joins are what an engine has most of its fast paths for.
        rich: !seed.is_multiple_of(3),
    };
    generator.add_inputs();
    let length = 4 + generator.random.below(2);
    while generator.program.rules().count() < length {
        generator.add_stratum();
    }
    if seed % 4 == 1 {
        generator.add_query();
    }
    generator.program.explain = seed % 7 == 2;
    generator.program.sequential = seed % 11 == 4;
    generator.expose_unread_relations();
    generator.program
}

struct Generator {
    random: Random,
    program: Program,
    key: Type,
    other: Type,
    /// Whether rules go beyond atoms, negation and comparison.
    rich: bool,
}

impl Generator {
    fn add_inputs(&mut self) {
        let (key, other) = (self.key, self.other);
        let wide = [
            vec![key, other],
            vec![key, key, other],
            vec![key, key, other],
        ];
        let rest = [
            vec![key],
            vec![key],
            vec![key, key],
            vec![key, other, key, key],
            vec![],
        ];
        for columns in [
            vec![key, key],
            self.random.pick(&wide),
            self.random.pick(&rest),
        ] {
            let kind = match self.random.below(30) {
                0 if columns == [key, key] => Kind::Equivalence,
                1 if columns.len() > 1 => Kind::Min,
                _ => Kind::Plain,
            };
            let output = self.random.percent(8);
            self.program.relations.push(Relation {
                columns,
                kind,
                input: true,
                output,
            });
            self.perhaps_add_fact(self.program.relations.len() - 1);
        }
    }

    fn perhaps_add_fact(&mut self, relation: RelationId) {
        if self.random.percent(12) {
            let universe = Universe {
                values: 5,
                spread: Spread::Ends,
            };
            let columns = &self.program.relations[relation].columns;
            let row = universe.uniform_row(&mut self.random, columns);
            self.program.facts.push((relation, row));
        }
    }

    fn add_stratum(&mut self) {
        let before = self.program.clone();
        // Chosen once, so that drawing again does not favour the simplest strata.
        let recursive = self.random.percent(55);
        let count = if self.random.percent(30) { 2 } else { 1 };
        loop {
            self.draw_stratum(count, recursive);
            if self.last_stratum_fires().unwrap_or(false) {
                return;
            }
            self.program = before.clone();
        }
    }

    fn draw_stratum(&mut self, count: usize, recursive: bool) {
        let first = self.program.relations.len();
        let mut rules: Vec<Rule> = Vec::new();
        for id in first..first + count {
            let reads = (recursive && id > first).then_some(first);
            let (rule, relation) = Writer::new(self, first, recursive).defining_rule(reads);
            rules.push(rule);
            self.program.relations.push(relation);
            self.perhaps_add_fact(id);
        }
        let last = first + count - 1;
        for _ in 0..usize::from(recursive) + usize::from(self.random.percent(25)) {
            let mut heads = vec![first];
            if last != first && self.random.percent(50) {
                heads.push(last);
            }
            let reads = recursive.then_some(last);
            rules.push(Writer::new(self, first, recursive).further_rule(&heads, reads));
        }
        self.program.strata.push(Stratum {
            relations: first..last + 1,
            rules,
        });
    }

    /// Whether each rule fires, and the last one adds to what the others derive.
    fn last_stratum_fires(&mut self) -> Result<bool, TooLarge> {
        let inputs = SAMPLE.inputs(&mut self.random, &self.program, SAMPLE_ROWS);
        let model = naive::model(&self.program, &inputs, SAMPLE_BUDGET)?;
        let mut shorter = self.program.clone();
        let rules = &mut shorter
            .strata
            .last_mut()
            .expect("a stratum was drawn")
            .rules;
        for rule in rules.iter() {
            if naive::consequences(&model, rule)?.is_empty() {
                return Ok(false);
            }
        }
        rules.pop();
        Ok(naive::model(&shorter, &inputs, SAMPLE_BUDGET)?.rows != model.rows)
    }

    fn add_query(&mut self) {
        loop {
            let count = self.program.relations.len();
            let reads = count - 1 - self.random.below(2);
            let query = Writer::new(self, count, false).query(reads);
            let inputs = SAMPLE.inputs(&mut self.random, &self.program, SAMPLE_ROWS);
            let model = naive::model(&self.program, &inputs, SAMPLE_BUDGET);
            if model.is_ok_and(|model| self.has_answers(&model, &query)) {
                return self.program.queries.push(query);
            }
        }
    }

    fn has_answers(&mut self, model: &Database, query: &Query) -> bool {
        let types: Vec<Type> = query.parameters.iter().map(|&(_, ty)| ty).collect();
        let arguments = SAMPLE.uniform_row(&mut self.random, &types);
        naive::answers(model, query, &arguments).is_ok_and(|rows| !rows.is_empty())
    }

    /// Makes an output of whatever no later stratum joins on, so that every rule is observed.
    fn expose_unread_relations(&mut self) {
        let Program {
            strata, relations, ..
        } = &mut self.program;
        for (at, stratum) in strata.iter().enumerate() {
            let later = strata[at + 1..].iter().flat_map(|stratum| &stratum.rules);
            let read: Vec<_> = later
                .flat_map(|r| r.body.atoms())
                .map(|a| a.relation)
                .collect();
            for id in stratum.relations.clone().filter(|id| !read.contains(id)) {
                relations[id].output = true;
            }
        }
    }
}
