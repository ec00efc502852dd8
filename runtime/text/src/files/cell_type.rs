//! What a reader or a writer needs to know of a column's type.

use crate::cell::CellKind;
use crate::form::Grammar;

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
    pub fn is_integer(self) -> bool {
        matches!(
            self,
            Self::Int32 | Self::Int64 | Self::WideInteger | Self::Unsigned32 | Self::Unsigned64
        )
    }

    pub fn kind(self) -> CellKind {
        match self {
            Self::Term(_) => CellKind::Compound,
            Self::Boolean | Self::Text => CellKind::Symbol,
            _ => CellKind::Number,
        }
    }
}
