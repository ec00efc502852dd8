pub use terrine_macros::compile;
