//! Random rows, in the shapes that lead an engine to different representations.

use crate::random::{Random, scramble};
use crate::syntax::{Fact, Program, RelationId};
use crate::value::{Constructor, Row, Type, Value};

/// Where in its type the `n`th value lies. The first few are always the constants that rules use.
#[derive(Clone, Copy)]
pub enum Spread {
    Dense,
    /// Dense on both sides of zero; for an unsigned type, at both ends.
    AroundZero,
    /// Dense on both sides of the largest `i32`.
    AroundSignBit,
    /// About one value to a 32-bit block.
    Strided,
    /// Anywhere below a million.
    Sparse,
    /// Anywhere in the type.
    Scattered,
    /// Inward from both ends of the type.
    Ends,
}

/// How the rows of one relation choose among the values.
#[derive(Clone, Copy)]
enum Shape {
    Uniform,
    /// Early values are far more common.
    Skewed,
    /// All columns but this one have a few values, so that each key has a large set.
    Hubs(usize),
    /// Each column holds the value after its neighbour's, for recursions of many rounds.
    Chain,
}

/// The values from which a set of facts is drawn.
#[derive(Clone, Copy)]
pub struct Universe {
    pub values: usize,
    pub spread: Spread,
}

impl Spread {
    pub const ALL: [Self; 7] = [
        Self::Dense,
        Self::AroundZero,
        Self::AroundSignBit,
        Self::Strided,
        Self::Sparse,
        Self::Scattered,
        Self::Ends,
    ];

    pub fn nth(self, n: usize, ty: Type) -> Value {
        match ty {
            Type::Bool => Value::Number(n as i128 % 2),
            Type::Char => {
                let code = self.integer(n, Type::U32) as u32 % 0x11_0000;
                Value::Number(u32::from(char::from_u32(code).unwrap_or('?')).into())
            }
            Type::F64 => Value::float(self.integer(n, Type::I32) as f64 / 2.0),
            Type::String | Type::Symbol => Value::Text(match ["", "a", "é \"b\""].get(n) {
                Some(&text) => text.into(),
                None => self.integer(n, Type::I64).to_string().into(),
            }),
            Type::Option if n == 0 => Constructor::None.of([]),
            Type::Option => Constructor::Some.of([self.nth(n - 1, Type::I32)]),
            Type::Pair => Constructor::Pair.of([n / 2, n % 3].map(|n| self.nth(n, Type::U32))),
            Type::Node => Constructor::Node.of([self.nth(n, Type::U32)]),
            Type::Bits => Constructor::Bits.of([self.nth(n, Type::U8)]),
            Type::Tree if n == 0 => Constructor::Nil.of([]),
            Type::Tree if n % 2 == 1 => Constructor::Leaf.of([self.nth(n / 2, Type::U8)]),
            Type::Tree => Constructor::Fork.of([n / 2, n / 7].map(|n| self.nth(n, Type::Tree))),
            _ => Value::Number(self.integer(n, ty)),
        }
    }

    fn integer(self, n: usize, ty: Type) -> i128 {
        let (least, greatest) = ty.range().expect("an integer type");
        let n = n as i128;
        let alternating = if n % 2 == 0 { n / 2 - 2 } else { -n / 2 };
        ty.wrap(match self {
            _ if n < 3 => n,
            Self::Dense => n,
            Self::AroundZero => alternating,
            Self::AroundSignBit => (1 << 31) + alternating,
            Self::Strided => n * 31,
            Self::Sparse => i128::from(scramble(n as u64) % 1_000_000),
            Self::Scattered => scramble(n as u64).into(),
            Self::Ends if n % 2 == 0 => least + alternating,
            Self::Ends => greatest + 1 + alternating,
        })
    }
}

impl Universe {
    /// Up to `count` rows for each input; now and then none, or only a few.
    pub fn inputs(self, random: &mut Random, program: &Program, count: usize) -> Vec<Fact> {
        let mut facts = Vec::new();
        for relation in program.relations_where(|relation| relation.input) {
            let is_derived = program
                .strata
                .iter()
                .any(|s| s.relations.contains(&relation));
            let count = match random.below(12) {
                0 => 0,
                1 | 2 => count.isqrt(),
                _ if is_derived => count / 4,
                _ => count,
            };
            facts.extend(self.facts(random, program, relation, count));
        }
        facts
    }

    pub fn facts(
        self,
        random: &mut Random,
        program: &Program,
        relation: RelationId,
        count: usize,
    ) -> Vec<Fact> {
        let columns = &program.relations[relation].columns;
        let shape = match random.below(8) {
            0 => Shape::Skewed,
            1 | 2 => Shape::Hubs(random.below(columns.len().max(1))),
            3 => Shape::Chain,
            _ => Shape::Uniform,
        };
        // Leaves some values out, or a narrow relation would hold them all and filter nothing.
        let count = count.min(self.values.saturating_pow(columns.len() as u32));
        (0..count)
            .map(|_| (relation, self.row(random, columns, shape)))
            .collect()
    }

    pub fn uniform_row(self, random: &mut Random, columns: &[Type]) -> Row {
        self.row(random, columns, Shape::Uniform)
    }

    fn row(self, random: &mut Random, columns: &[Type], shape: Shape) -> Row {
        let start = random.below(self.values);
        let value = |(at, &ty): (usize, &Type)| {
            let n = match shape {
                Shape::Skewed => random.below(self.values) >> random.below(12),
                Shape::Hubs(wide) if at != wide => random.below(3),
                Shape::Uniform | Shape::Hubs(_) => random.below(self.values),
                Shape::Chain => start + at,
            };
            self.spread.nth(n, ty)
        };
        columns.iter().enumerate().map(value).collect()
    }
}
