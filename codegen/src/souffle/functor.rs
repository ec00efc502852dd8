//! The primitive types, and the table of built-in functors. For each functor it gives the signature
//! that inference checks, and the runtime's function that lowering calls.

use std::ops::RangeInclusive;

use Primitive::{Float, Number, Symbol, Unsigned};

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
    Number(i32),
    Unsigned(u32),
    Float(f32),
}

impl Constant {
    /// None if the type cannot hold it.
    pub fn parse(text: &str, ty: Primitive) -> Option<Self> {
        let magnitude = text.trim_start_matches('-');
        let (digits, radix) = match magnitude.split_at_checked(2) {
            Some(("0x", digits)) => (digits, 16),
            Some(("0b", digits)) => (digits, 2),
            _ => (magnitude, 10),
        };
        let sign = if text.starts_with('-') { -1 } else { 1 };
        let integer = i128::from_str_radix(digits, radix).ok().map(|n| n * sign);
        match ty {
            Number => integer?.try_into().ok().map(Self::Number),
            Unsigned => integer?.try_into().ok().map(Self::Unsigned),
            Float if radix == 10 => (text.parse().ok())
                .filter(|value: &f32| value.is_finite())
                .map(Self::Float),
            Float => Some(Self::Float(integer? as f32)),
            Symbol => None,
        }
    }
}
