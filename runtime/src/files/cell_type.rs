//! What a reader or a writer needs to know of a column's type.

use std::any::type_name;

use crate::souffle::text::{Grammar, TextForm};
use crate::values::souffle_cell::{CellKind, SouffleCell};
use crate::{F32, F64};

#[derive(Clone, Copy)]
pub enum CellType {
    /// Integers that all fit an `i32`.
    Int32,
    Int64,
    WideInteger,
    /// These two are Soufflé's `unsigned`, which its databases store as signed numbers.
    Unsigned32,
    Unsigned64,
    F32,
    F64,
    Boolean,
    Text,
    /// A record or an algebraic value of Soufflé's dialect.
    Term(fn() -> Grammar),
}

impl CellType {
    /// Goes by name because a column's type may borrow, and so has no `TypeId`.
    pub(super) fn named(name: &str) -> Self {
        macro_rules! is {
            ($($ty:ty)*) => { [$(type_name::<$ty>()),*].contains(&name) };
        }
        match () {
            () if is!(u8 u16 i8 i16 i32) => Self::Int32,
            () if is!(i64 isize) => Self::Int64,
            () if is!(u32) => Self::Unsigned32,
            () if is!(u64 usize) => Self::Unsigned64,
            () if is!(u128 i128) => Self::WideInteger,
            () if is!(F32) => Self::F32,
            () if is!(F64) => Self::F64,
            () if is!(bool) => Self::Boolean,
            () => Self::Text,
        }
    }

    pub(super) fn of_souffle<T: SouffleCell + TextForm>() -> Self {
        match T::KIND {
            CellKind::Compound => Self::Term(T::grammar),
            _ => Self::named(type_name::<T>()),
        }
    }

    pub(super) fn is_integer(self) -> bool {
        matches!(
            self,
            Self::Int32 | Self::Int64 | Self::WideInteger | Self::Unsigned32 | Self::Unsigned64
        )
    }

    pub(super) fn kind(self) -> CellKind {
        match self {
            Self::Term(_) => CellKind::Compound,
            Self::Boolean | Self::Text => CellKind::Symbol,
            _ => CellKind::Number,
        }
    }
}
