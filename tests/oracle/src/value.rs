//! Column types and their values. Two values of one type compare as the Rust values do.

use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    U8,
    I16,
    I32,
    U32,
    I64,
    U64,
    Usize,
    Bool,
    Char,
    F64,
    String,
    Symbol,
    /// `Option<i32>`.
    Option,
    /// `(u32, u32)`.
    Pair,
    /// `struct Node(u32)`, an index newtype.
    Node,
    /// `struct Bits(u8)`, a lattice under bitwise or.
    Bits,
    /// `enum Tree { Nil, Leaf(u8), Fork(Tree, Tree) }`, a term type.
    Tree,
}

/// The variants of one type stand in the order of their declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Constructor {
    None,
    Some,
    Pair,
    Node,
    Bits,
    Nil,
    Leaf,
    Fork,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// An integer, a `bool`, a `char`, or a float as [`Value::float`] encodes it.
    Number(i128),
    Text(Rc<str>),
    Built(Constructor, Rc<[Value]>),
}

pub type Row = Rc<[Value]>;

impl Type {
    /// The least and greatest value of an integer type.
    pub fn range(self) -> Option<(i128, i128)> {
        Some(match self {
            Self::U8 => (0, u8::MAX.into()),
            Self::I16 => (i16::MIN.into(), i16::MAX.into()),
            Self::I32 => (i32::MIN.into(), i32::MAX.into()),
            Self::U32 => (0, u32::MAX.into()),
            Self::I64 => (i64::MIN.into(), i64::MAX.into()),
            Self::U64 => (0, u64::MAX.into()),
            Self::Usize => (0, usize::MAX as i128),
            _ => return None,
        })
    }

    pub fn is_integer(self) -> bool {
        self.range().is_some()
    }

    /// Whether it has `+` and `-`.
    pub fn is_numeric(self) -> bool {
        self.is_integer() || self == Self::F64
    }

    /// What `as` makes of the number.
    pub fn wrap(self, number: i128) -> i128 {
        let (least, greatest) = self.range().expect("an integer type");
        (number - least).rem_euclid(greatest - least + 1) + least
    }

    pub fn constructors(self) -> &'static [Constructor] {
        match self {
            Self::Option => &[Constructor::None, Constructor::Some],
            Self::Pair => &[Constructor::Pair],
            Self::Node => &[Constructor::Node],
            Self::Bits => &[Constructor::Bits],
            Self::Tree => &[Constructor::Nil, Constructor::Leaf, Constructor::Fork],
            _ => &[],
        }
    }
}

impl Constructor {
    pub fn fields(self) -> &'static [Type] {
        match self {
            Self::None | Self::Nil => &[],
            Self::Some => &[Type::I32],
            Self::Pair => &[Type::U32, Type::U32],
            Self::Node => &[Type::U32],
            Self::Bits | Self::Leaf => &[Type::U8],
            Self::Fork => &[Type::Tree, Type::Tree],
        }
    }

    pub fn of<const N: usize>(self, fields: [Value; N]) -> Value {
        Value::Built(self, fields.into())
    }
}

impl Value {
    /// Encodes a float as a number of the same rank.
    pub fn float(float: f64) -> Self {
        let magnitude = i128::from(float.abs().to_bits());
        Self::Number(if float < 0.0 { -magnitude } else { magnitude })
    }

    pub fn as_float(&self) -> f64 {
        f64::from_bits(self.number().unsigned_abs() as u64).copysign(self.number() as f64)
    }

    pub fn number(&self) -> i128 {
        match self {
            Self::Number(number) => *number,
            _ => panic!("{self:?} is no number"),
        }
    }

    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) => text,
            _ => panic!("{self:?} is no text"),
        }
    }

    pub fn fields(&self) -> &[Value] {
        match self {
            Self::Built(_, fields) => fields,
            _ => panic!("{self:?} has no fields"),
        }
    }
}
