//! Tells what the cells of a column look like from the column's Rust type.

use std::any::type_name;

use terrine_text::cell::{CellKind, SouffleCell};
use terrine_text::files::cell_type::CellType;
use terrine_text::form::TextForm;

use crate::{F32, F64};

/// Goes by name because a column's type may borrow, and so has no `TypeId`.
pub(super) fn named(name: &str) -> CellType {
    macro_rules! is {
            ($($ty:ty)*) => { [$(type_name::<$ty>()),*].contains(&name) };
        }
    match () {
        () if is!(u8 u16 i8 i16 i32) => CellType::Int32,
        () if is!(i64 isize) => CellType::Int64,
        () if is!(u32) => CellType::Unsigned32,
        () if is!(u64 usize) => CellType::Unsigned64,
        () if is!(u128 i128) => CellType::WideInteger,
        () if is!(F32) => CellType::F32,
        () if is!(F64) => CellType::F64,
        () if is!(bool) => CellType::Boolean,
        () => CellType::Text,
    }
}

pub(super) fn of_souffle<T: SouffleCell + TextForm>() -> CellType {
    match T::KIND {
        CellKind::Compound => CellType::Term(T::grammar),
        _ => named(type_name::<T>()),
    }
}
