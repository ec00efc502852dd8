//! The public fields of a generated struct, through which rows go in and come out.

pub mod absent;
pub mod access;
mod columns;
mod input;
mod input_output;
mod journal;
mod output;
mod show;

pub(crate) use columns::RowOrder;
pub use input::Input;
pub use input_output::InputOutput;
pub use output::{Changes, Output, Rows};
