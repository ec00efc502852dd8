//! Rules for graphs and dataflow, which a program in any crate can `use`.
//!
//! ```
//! terrine::datalog! {
//!     struct Flow;
//!
//!     input edge(char, char);
//!     input entry(char);
//!     output parent(char, char);
//!
//!     use rule_library::graphs::dominators { edge, entry, immediate: parent };
//! }
//!
//! # fn main() -> Result<(), terrine::Error> {
//! let mut db = Flow::new();
//! db.entry.insert(('a',));
//! db.edge.extend([('a', 'b'), ('a', 'c'), ('b', 'd'), ('c', 'd')]);
//! db.run()?;
//! assert_eq!(db.parent.to_vec(), [('a', 'b'), ('a', 'c'), ('a', 'd')]);
//! # Ok(())
//! # }
//! ```

pub mod dataflow;
pub mod graphs;
