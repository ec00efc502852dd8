pub use terrine_macros::compile;

pub use std::boxed::Box;
pub use std::sync::Arc;
pub use std::vec::Vec;

pub use crate::aggregate::{Count, Extreme, Memo, Seen, Values, results};
pub use crate::encoding::{Column, DebugRow, Domain, Interned, OrderedRow, Row, SameType};
pub use crate::engine::{Call, Engine, Feed, Kernel, Sink, Views, plan};
pub use crate::fields::access::{Derived, Field, Given, answers, arguments};
pub use crate::storage::{Groups, Word};
pub use crate::support::{Fired, LocalRule, SharedRule, like, rules, shareable};
pub use crate::values::ToF64;
pub use crate::values::souffle_cell::{CellKind, SouffleCell};
