//! The expressions of Soufflé's dialect, with their types resolved.
//!
//! The compiler's front end gives these trees, and the Rust of a `.dl` program is printed from them.
//! If `x` is the variable 0 and a `number`, then `x + 1` is:
//!
//! ```text
//! Call {functor: Add, on: {primitive: Number, size: Bits32}, arguments: [
//!   Variable(0)
//!   Number {ty: {primitive: Number, size: Bits32}, text: "1"}
//! ]}
//! ```
//!
//! A node that can fail has the text of its `rule`, with the rule's place, for the message.

use crate::codec::coded;
use crate::ops::Register;

/// The number of something that an instance keeps for its rules' code: a table behind `ord`, a
/// counter, or a compiled pattern.
pub type State = usize;

coded! {
    /// The bits of a `number`, an `unsigned` and a `float`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub enum WordSize {
        #[default]
        Bits32,
        Bits64,
    }

    /// The variants are in the order in which an ambiguous constant tries them.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Primitive {
        Number,
        Unsigned,
        Float,
        Symbol,
    }

    /// A primitive type in a file with this word size. The size matters for symbols too, as the
    /// functors on symbols take and give numbers.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub struct Scalar {
        pub primitive: Primitive,
        pub size: WordSize,
    }

    #[derive(Clone, Copy, PartialEq, Eq)]
    pub enum Type {
        Scalar(Scalar),
        /// A record or an algebraic type, by its position among the program's.
        Record(usize),
    }

    /// The built-in functors.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Functor {
        Add,
        Subtract,
        Multiply,
        Divide,
        Remainder,
        Power,
        Negate,
        BitAnd,
        BitOr,
        BitXor,
        BitNot,
        ShiftLeft,
        ShiftRight,
        ShiftRightUnsigned,
        And,
        Or,
        Xor,
        Not,
        Min,
        Max,
        /// Gives many values, and so stands only at the root of a generator.
        Range,
        Cat,
        Strlen,
        Substr,
        /// On a numeric type, the value's bits as a `number`. Other types have `Ordinal`.
        Ord,
        Convert(Primitive),
    }

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Comparison {
        Less,
        LessOrEqual,
        Greater,
        GreaterOrEqual,
        Equal,
        NotEqual,
    }

    #[derive(Clone, PartialEq, Eq)]
    pub enum Expression {
        Variable(Register),
        /// A numeric constant, as a fact file would have it.
        Number { ty: Scalar, text: String },
        Symbol { size: WordSize, text: String },
        /// A built-in functor that cannot fail. `on` is the type of its first argument.
        Call { functor: Functor, on: Scalar, arguments: Vec<Expression> },
        /// The value itself, which fails the run if it is zero.
        Divisor { ty: Scalar, value: Box<Expression>, rule: String },
        /// The number that a symbol spells, which fails the run if there is none.
        Parse { to: Scalar, symbol: Box<Expression>, rule: String },
        /// The value whose bits are those of a `number`.
        FromBits { to: Scalar, bits: Box<Expression> },
        /// `ord` of a symbol or of a record.
        Ordinal { size: WordSize, table: State, value: Box<Expression> },
        /// `autoinc()`, which gives the same number whenever it sees the same `key`.
        Counter { size: WordSize, numbering: State, counter: State, key: Vec<Expression> },
        /// A count of matches, as a `number`.
        FromCount { size: WordSize, count: Box<Expression> },
        /// `ty` is a position among the program's record types.
        Record { ty: usize, variant: usize, fields: Vec<Expression> },
        /// A functor that the user has declared.
        UserCall { name: String, result: Type, arguments: Vec<Expression> },
        /// Generates the floats that compare equal to a value: both zeros for a zero, and none for
        /// a NaN.
        EqualFloats { size: WordSize, value: Box<Expression> },
        /// A sum of integers that the compiler has made by solving or moving one of the user's.
        Sum { ty: Scalar, overflow: Overflow, addends: Vec<Addend> },
        Test(Box<Predicate>),
    }

    /// What a sum gives if some step of it overflows.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub enum Overflow {
        Wraps,
        GivesLeast,
        GivesGreatest,
    }

    #[derive(Clone, PartialEq, Eq)]
    pub struct Addend {
        pub negative: bool,
        pub value: Expression,
    }

    /// An expression that is true or false.
    #[derive(Clone, PartialEq, Eq)]
    pub enum Predicate {
        False,
        Contains { size: WordSize, part: Expression, whole: Expression, negated: bool },
        /// `match`. A constant pattern is in the `state` already. Any other is `pattern`, and the
        /// state then keeps all that have been compiled.
        Match { state: State, pattern: Option<Expression>, text: Expression, negated: bool, rule: String },
        /// As IEEE 754 says: the zeros are equal, and a NaN fails every comparison but `!=`.
        CompareFloats { left: Expression, comparison: Comparison, right: Expression },
        IsZero(Expression),
        IsNan { value: Expression, negated: bool },
        /// True if `left` and `right`, which are of one length, differ at some position.
        AnyDiffer { left: Vec<Expression>, right: Vec<Expression> },
    }

    #[derive(Clone, Copy, PartialEq, Eq)]
    pub enum Aggregator {
        Count,
        Min,
        Max,
        Sum,
        Mean,
    }

    /// A field that a pattern names.
    pub struct MatchedField {
        pub position: usize,
        pub register: Register,
        /// If true, the field must equal the register. Otherwise the register gets the field.
        pub is_bound: bool,
    }

    /// What one call of a snippet does with its expressions.
    pub enum Computation {
        /// Puts the value in a register.
        Bind { to: Register, value: Expression },
        /// Passes if the value is the one in a register.
        Equals { register: Register, value: Expression },
        /// Passes if the comparison holds. `as_floats` is as in `Predicate::CompareFloats`.
        Compare { left: Expression, comparison: Comparison, right: Expression, as_floats: bool },
        /// Passes if the expression is true.
        Holds(Expression),
        /// Passes if the record in a register is of this variant, and takes the record apart.
        Match { register: Register, ty: usize, variant: usize, fields: Vec<MatchedField> },
        /// Gives each value of a generator.
        Generate(Expression),
        /// Combines the `value` of each match. If there is a `distinct` list, matches that agree on
        /// the value and on all of that list count once.
        Aggregate { aggregator: Aggregator, value: Option<Expression>, distinct: Option<Vec<Expression>> },
    }
}

impl Expression {
    /// Whether the expression itself, or any expression within it, passes the test.
    #[inline]
    pub fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        let any_of = |all: &[Self]| all.iter().any(|part| part.any(test));
        test(self)
            || match self {
                Self::Variable(_) | Self::Number { .. } | Self::Symbol { .. } => false,
                Self::Call { arguments: all, .. }
                | Self::UserCall { arguments: all, .. }
                | Self::Counter { key: all, .. }
                | Self::Record { fields: all, .. } => any_of(all),
                Self::Divisor { value: only, .. }
                | Self::Parse { symbol: only, .. }
                | Self::FromBits { bits: only, .. }
                | Self::Ordinal { value: only, .. }
                | Self::FromCount { count: only, .. }
                | Self::EqualFloats { value: only, .. } => only.any(test),
                Self::Sum { addends, .. } => addends.iter().any(|addend| addend.value.any(test)),
                Self::Test(predicate) => match &**predicate {
                    Predicate::False => false,
                    Predicate::IsZero(only) | Predicate::IsNan { value: only, .. } => {
                        only.any(test)
                    }
                    Predicate::Contains {
                        part: left,
                        whole: right,
                        ..
                    }
                    | Predicate::CompareFloats { left, right, .. } => {
                        left.any(test) || right.any(test)
                    }
                    Predicate::Match { pattern, text, .. } => {
                        any_of(pattern.as_slice()) || text.any(test)
                    }
                    Predicate::AnyDiffer { left, right } => any_of(left) || any_of(right),
                },
            }
    }
}

impl WordSize {
    #[must_use]
    pub fn bits(self) -> u32 {
        match self {
            Self::Bits32 => 32,
            Self::Bits64 => 64,
        }
    }
}

impl Primitive {
    pub const ALL: &[Self] = &[Self::Number, Self::Unsigned, Self::Float, Self::Symbol];
    pub const NUMERIC: &[Self] = &[Self::Number, Self::Unsigned, Self::Float];
    pub const INTEGRAL: &[Self] = &[Self::Number, Self::Unsigned];

    /// The type's name in the dialect, which is also the runtime's module for its functors.
    #[must_use]
    pub fn name(self) -> &'static str {
        ["number", "unsigned", "float", "symbol"][self as usize]
    }
}

impl Comparison {
    /// Whether the left side must be above the right, or below. None for a test of equality.
    #[must_use]
    pub fn is_above(self) -> Option<bool> {
        match self {
            Self::Less | Self::LessOrEqual => Some(false),
            Self::Greater | Self::GreaterOrEqual => Some(true),
            Self::Equal | Self::NotEqual => None,
        }
    }

    #[must_use]
    pub fn is_strict(self) -> bool {
        matches!(self, Self::Less | Self::Greater)
    }

    /// The operator, as Rust spells it.
    #[must_use]
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
        }
    }
}
