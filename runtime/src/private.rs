pub use terrine_macros::compile;

pub use crate::values::ToF64;
pub use crate::values::souffle_cell::{CellKind, SouffleCell};
