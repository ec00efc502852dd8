//! The column types that come with the runtime.

mod scalars;
mod terms;
