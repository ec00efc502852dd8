//! Makes a well-typed, safe and stratified program from a seed.
//!
//! Strata are added one at a time. Each that is not of a fixed form is drawn again until all its
//! rules derive something from sample facts: a rule that never fires tests nothing.

mod aggregate;
mod body;
mod expression;
mod fixed;
mod rule;
mod search;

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

/// For most of the programs that search: types whose words are not in the order of their values.
const ORDERED_PALETTES: [(Type, Type); 13] = [
    (Type::I64, Type::I64),
    (Type::F64, Type::F64),
    (Type::String, Type::I32),
    (Type::I32, Type::I32),
    (Type::Pair, Type::Pair),
    (Type::Symbol, Type::I64),
    (Type::U64, Type::F64),
    (Type::F64, Type::I64),
    (Type::I64, Type::Pair),
    (Type::Symbol, Type::Symbol),
    (Type::Pair, Type::I32),
    (Type::String, Type::F64),
    (Type::I32, Type::U64),
];

const SAMPLE: Universe = Universe {
    values: 7,
    spread: Spread::Dense,
};
const SAMPLE_ROWS: usize = 14;
const SAMPLE_BUDGET: u64 = 30_000;

pub fn program(seed: u64) -> Program {
    let usual = PALETTES[seed as usize % PALETTES.len()];
    // Terms have only one palette, and so few programs to spare.
    let is_ordered = seed % 5 >= 3 && usual.0 != Type::Tree;
    let (key, other) = match is_ordered {
        true => ORDERED_PALETTES[seed as usize % ORDERED_PALETTES.len()],
        false => usual,
    };
    let mut generator = Generator {
        random: Random::new(seed),
        program: Program::default(),
        key,
        other,
        // Bare joins are what an engine has most of its fast paths for.
        rich: !seed.is_multiple_of(3),
        searches: is_ordered || seed % 5 == 2,
        halved: None,
    };
    generator.add_inputs();
    if generator.searches && key.is_integer() && generator.random.percent(60) {
        generator.add_halved();
    }
    if seed.is_multiple_of(15) {
        generator.add_points_to();
    }
    let tests_existence = generator.searches && generator.random.percent(25);
    let length = 4 + generator.random.below(2) - usize::from(tests_existence);
    while generator.program.rules().count() < length {
        generator.add_stratum();
    }
    if seed % 4 == 1 {
        generator.add_query();
    }
    generator.program.explain = seed % 7 == 2;
    generator.program.sequential = seed % 11 == 4;
    generator.expose_unread_relations();
    if tests_existence {
        generator.add_existence_test();
    }
    generator.program
}

/// The same program, less what a cluster refuses.
pub fn for_cluster(seed: u64) -> Program {
    let mut program = program(seed);
    (program.queries, program.explain) = (Vec::new(), false);
    let equivalences = program
        .relations
        .iter_mut()
        .filter(|relation| relation.kind == Kind::Equivalence);
    equivalences.for_each(|relation| relation.kind = Kind::Plain);
    program
}

struct Generator {
    random: Random,
    program: Program,
    key: Type,
    other: Type,
    /// Whether rules go beyond atoms, negation and comparison.
    rich: bool,
    /// Whether many rules compare the columns of different atoms.
    searches: bool,
    /// A relation whose integers lie within half of their type, so that sums need no guard.
    halved: Option<RelationId>,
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
        let keeps_extreme = self.searches && recursive && self.random.percent(40);
        loop {
            let kind = keeps_extreme.then(|| self.random.pick(&[Kind::Min, Kind::Max]));
            self.draw_stratum(count, recursive, kind);
            if self.last_stratum_fires().unwrap_or(false) {
                return;
            }
            self.program = before.clone();
        }
    }

    fn draw_stratum(&mut self, count: usize, recursive: bool, kind: Option<Kind>) {
        let first = self.program.relations.len();
        let mut rules: Vec<Rule> = Vec::new();
        for id in first..first + count {
            let reads = (recursive && id > first).then_some(first);
            let (rule, relation) = Writer::new(self, first, recursive).defining_rule(reads, kind);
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
