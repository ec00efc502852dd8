//! Writes the body of one generated function: a compiled version, or a snippet of an interpreted
//! one.
//!
//! Takes the planner's steps. Each step that binds a variable to several values becomes a loop
//! around all later steps, and each step that can fail becomes a `continue`. So
//! `scan new path(*, y); for z in edge(y, *); add path(*, z)` becomes:
//!
//! ```text
//! while let Some(([_y], _path_set)) = __driver.pop() {
//!     let Some(_edge_set) = _edge_index.get(&[_y]) else { continue };
//!     for _z in _edge_set.members() {
//!         __output.add_set(&[_z], _path_set);
//!     }
//! }
//! ```

mod aggregates;
mod locals;
mod loops;
mod ranges;
mod reports;
mod slots;
mod snippets;
mod straight;
mod values;
mod version;
mod writer;

pub(super) use snippets::Snippets;
