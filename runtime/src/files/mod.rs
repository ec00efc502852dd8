//! Connects relations to fact files and to other sources. `terrine-text` reads and writes the text
//! of cells, and the modules here turn that text into values or words, and back.
//!
//! A field of the library takes `row`s of values, which the user can still see and remove. The
//! command's inputs go straight to `words`, unless it was built to explain its rows.
//!
//! An output's `rows` are words. They are given `ranks`, are `sorted` as integers, and go to `output`,
//! which copies the cells that are `printed` already. `fields` has the methods of one relation, and
//! `loader` and `saver` those of a whole program.

mod cell_types;
#[cfg(feature = "__partitioned")]
mod cluster;
mod directive;
mod fields;
mod in_order;
mod loader;
#[cfg(feature = "__partitioned")]
mod merge;
mod output;
mod printed;
mod ranks;
mod row;
mod rows;
mod saver;
mod sorted;
#[cfg(feature = "__command")]
mod words;

pub use directive::{Channel, Directive};
pub use loader::Loader;
pub use row::{Readable, Writable};
pub use saver::Saver;
