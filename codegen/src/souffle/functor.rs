//! The built-in functors as the dialect spells them, each with the signature that inference
//! checks; and numeric constants.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use terrine_plan::Primitive::{Float, Number, Symbol, Unsigned};
pub(super) use terrine_plan::{Functor, Primitive};

use super::settings::WordSize;

pub(super) enum Signature {
    /// The arguments and the result are all of one of these types.
    Uniform(&'static [Primitive]),
    Fixed(&'static [Primitive], Primitive),
    FromPrimitive(Primitive),
    FromAnything(Primitive),
}

/// The functor that is written as a call.
pub(super) fn named(name: &str) -> Option<Functor> {
    Some(match name {
        "min" => Functor::Min,
        "max" => Functor::Max,
        "range" => Functor::Range,
        "cat" => Functor::Cat,
        "strlen" => Functor::Strlen,
        "substr" => Functor::Substr,
        "ord" => Functor::Ord,
        "to_number" => Functor::Convert(Number),
        "to_unsigned" => Functor::Convert(Unsigned),
        "to_float" => Functor::Convert(Float),
        "to_string" => Functor::Convert(Symbol),
        _ => return None,
    })
}

pub(super) const PREFIX_PRECEDENCE: u8 = 10;

pub(super) fn prefix(operator: &str) -> Option<Functor> {
    match operator {
        "-" => Some(Functor::Negate),
        "bnot" => Some(Functor::BitNot),
        "lnot" => Some(Functor::Not),
        _ => None,
    }
}

/// With its precedence. Only `^` groups to the right.
pub(super) fn infix(operator: &str) -> Option<(Functor, u8)> {
    Some(match operator {
        "lor" => (Functor::Or, 1),
        "lxor" => (Functor::Xor, 2),
        "land" => (Functor::And, 3),
        "bor" => (Functor::BitOr, 4),
        "bxor" => (Functor::BitXor, 5),
        "band" => (Functor::BitAnd, 6),
        "bshl" => (Functor::ShiftLeft, 7),
        "bshr" => (Functor::ShiftRight, 7),
        "bshru" => (Functor::ShiftRightUnsigned, 7),
        "+" => (Functor::Add, 8),
        "-" => (Functor::Subtract, 8),
        "*" => (Functor::Multiply, 9),
        "/" => (Functor::Divide, 9),
        "%" => (Functor::Remainder, 9),
        "^" => (Functor::Power, 11),
        _ => return None,
    })
}

pub(super) fn arity(functor: Functor) -> RangeInclusive<usize> {
    match functor {
        Functor::Negate | Functor::BitNot | Functor::Not => 1..=1,
        Functor::Strlen | Functor::Ord | Functor::Convert(_) => 1..=1,
        Functor::Min | Functor::Max => 2..=usize::MAX,
        Functor::Cat => 0..=usize::MAX,
        Functor::Range => 2..=3,
        Functor::Substr => 3..=3,
        _ => 2..=2,
    }
}

pub(super) fn signature(functor: Functor) -> Signature {
    match functor {
        Functor::Add | Functor::Min | Functor::Max => Signature::Uniform(Primitive::ALL),
        Functor::Subtract
        | Functor::Multiply
        | Functor::Divide
        | Functor::Power
        | Functor::Range => Signature::Uniform(Primitive::NUMERIC),
        Functor::Negate => Signature::Uniform(&[Number, Float]),
        Functor::Cat => Signature::Uniform(&[Symbol]),
        Functor::Strlen => Signature::Fixed(&[Symbol], Number),
        Functor::Substr => Signature::Fixed(&[Symbol, Number, Number], Symbol),
        Functor::Ord => Signature::FromAnything(Number),
        Functor::Convert(result) => Signature::FromPrimitive(result),
        _ => Signature::Uniform(Primitive::INTEGRAL),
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
        let (values, is_narrow) = (1_i128 << size.bits(), size == WordSize::Bits32);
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
