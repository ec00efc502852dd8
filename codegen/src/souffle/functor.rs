//! The primitive types, and the table of built-in functors. For each functor it gives the signature
//! that inference checks, and the runtime's function that lowering calls.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use Primitive::{Float, Number, Symbol, Unsigned};

use super::settings::WordSize;

/// In the order in which an ambiguous constant takes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Primitive {
    Number,
    Unsigned,
    Float,
    Symbol,
}

impl Primitive {
    pub const ALL: &[Self] = &[Number, Unsigned, Float, Symbol];
    pub const NUMERIC: &[Self] = &[Number, Unsigned, Float];
    const INTEGRAL: &[Self] = &[Number, Unsigned];

    /// Also the runtime's module for the functors on this type.
    pub fn name(self) -> &'static str {
        ["number", "unsigned", "float", "symbol"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Functor {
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
    Range,
    Cat,
    Strlen,
    Substr,
    Ord,
    Convert(Primitive),
}

pub(super) enum Signature {
    /// The arguments and the result are all of one of these types.
    Uniform(&'static [Primitive]),
    Fixed(&'static [Primitive], Primitive),
    FromPrimitive(Primitive),
    FromAnything(Primitive),
}

impl Functor {
    /// The functor that is written as a call.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "min" => Self::Min,
            "max" => Self::Max,
            "range" => Self::Range,
            "cat" => Self::Cat,
            "strlen" => Self::Strlen,
            "substr" => Self::Substr,
            "ord" => Self::Ord,
            "to_number" => Self::Convert(Number),
            "to_unsigned" => Self::Convert(Unsigned),
            "to_float" => Self::Convert(Float),
            "to_string" => Self::Convert(Symbol),
            _ => return None,
        })
    }

    pub const PREFIX_PRECEDENCE: u8 = 10;

    pub fn prefix(operator: &str) -> Option<Self> {
        match operator {
            "-" => Some(Self::Negate),
            "bnot" => Some(Self::BitNot),
            "lnot" => Some(Self::Not),
            _ => None,
        }
    }

    /// With its precedence. Only `^` groups to the right.
    pub fn infix(operator: &str) -> Option<(Self, u8)> {
        Some(match operator {
            "lor" => (Self::Or, 1),
            "lxor" => (Self::Xor, 2),
            "land" => (Self::And, 3),
            "bor" => (Self::BitOr, 4),
            "bxor" => (Self::BitXor, 5),
            "band" => (Self::BitAnd, 6),
            "bshl" => (Self::ShiftLeft, 7),
            "bshr" => (Self::ShiftRight, 7),
            "bshru" => (Self::ShiftRightUnsigned, 7),
            "+" => (Self::Add, 8),
            "-" => (Self::Subtract, 8),
            "*" => (Self::Multiply, 9),
            "/" => (Self::Divide, 9),
            "%" => (Self::Remainder, 9),
            "^" => (Self::Power, 11),
            _ => return None,
        })
    }

    pub fn arity(self) -> RangeInclusive<usize> {
        match self {
            Self::Negate | Self::BitNot | Self::Not => 1..=1,
            Self::Strlen | Self::Ord | Self::Convert(_) => 1..=1,
            Self::Min | Self::Max => 2..=usize::MAX,
            Self::Cat => 0..=usize::MAX,
            Self::Range => 2..=3,
            Self::Substr => 3..=3,
            _ => 2..=2,
        }
    }

    pub fn signature(self) -> Signature {
        match self {
            Self::Add | Self::Min | Self::Max => Signature::Uniform(Primitive::ALL),
            Self::Subtract | Self::Multiply | Self::Divide | Self::Power | Self::Range => {
                Signature::Uniform(Primitive::NUMERIC)
            }
            Self::Negate => Signature::Uniform(&[Number, Float]),
            Self::Cat => Signature::Uniform(&[Symbol]),
            Self::Strlen => Signature::Fixed(&[Symbol], Number),
            Self::Substr => Signature::Fixed(&[Symbol, Number, Number], Symbol),
            Self::Ord => Signature::FromAnything(Number),
            Self::Convert(result) => Signature::FromPrimitive(result),
            _ => Signature::Uniform(Primitive::INTEGRAL),
        }
    }

    /// Its function in the runtime's module for the type of its first argument.
    pub fn function(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Subtract => "subtract",
            Self::Multiply => "multiply",
            Self::Divide => "divide",
            Self::Remainder => "remainder",
            Self::Power => "power",
            Self::Negate => "negate",
            Self::BitAnd => "bit_and",
            Self::BitOr => "bit_or",
            Self::BitXor => "bit_xor",
            Self::BitNot => "bit_not",
            Self::ShiftLeft => "shift_left",
            Self::ShiftRight => "shift_right",
            Self::ShiftRightUnsigned => "shift_right_unsigned",
            Self::And => "and",
            Self::Or => "or",
            Self::Xor => "xor",
            Self::Not => "not",
            Self::Min => "min",
            Self::Max => "max",
            Self::Range => "range",
            Self::Cat => "cat",
            Self::Strlen => "strlen",
            Self::Substr => "substr",
            Self::Ord => "to_bits",
            Self::Convert(Number) => "to_number",
            Self::Convert(Unsigned) => "to_unsigned",
            Self::Convert(Float) => "to_float",
            Self::Convert(Symbol) => "to_symbol",
        }
    }
}

/// A numeric literal at the type that it was given.
#[derive(Clone, Copy)]
pub(super) enum Constant {
    Integer(i128),
    Float(f64),
}

impl Constant {
    /// None if the type cannot hold it.
    pub fn parse(text: &str, ty: Primitive, size: WordSize) -> Option<Self> {
        let magnitude = text.trim_start_matches('-');
        let (digits, radix) = match magnitude.split_at_checked(2) {
            Some(("0x", digits)) => (digits, 16),
            Some(("0b", digits)) => (digits, 2),
            _ => (magnitude, 10),
        };
        let sign = if text.starts_with('-') { -1 } else { 1 };
        let integer = i128::from_str_radix(digits, radix).ok().map(|n| n * sign);
        let (values, is_narrow) = (1_i128 << size as u32, size == WordSize::Bits32);
        let within = |range: Range<i128>| integer.filter(|n| range.contains(n)).map(Self::Integer);
        let float = match (radix, is_narrow) {
            (10, true) => text.parse::<f32>().ok().map(f64::from),
            (10, false) => text.parse().ok(),
            (_, true) => integer.map(|n| f64::from(n as f32)),
            (_, false) => integer.map(|n| n as f64),
        };
        match ty {
            Number => within(-values / 2..values / 2),
            Unsigned => within(0..values),
            Float => float.filter(|value| value.is_finite()).map(Self::Float),
            Symbol => None,
        }
    }
}

/// As a fact file or Rust would have it.
impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
        }
    }
}
