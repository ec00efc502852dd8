//! Sets of words: their three forms, where they are kept, and union, intersection and insertion.
//!
//! A `Set` is only ever borrowed. An `Arena` owns the memory, and a `Handle` says where in
//! the arena a set is. The comment of `form` shows how the members are represented.

mod arena;
mod form;
mod insert;
mod intersect;
mod remove;
mod shared_part;
mod union;

pub(crate) use arena::{Arena, Handle, NO_SET, extent, resolve};
pub(crate) use form::{Chunk, SetForm, chunk_of, ends_of, pop_member};
pub use form::{Members, Set};
pub(crate) use insert::InsertBuffers;
pub use intersect::Intersection;
pub(crate) use intersect::Intersector;
pub(crate) use shared_part::SharedPart;
pub(crate) use union::UnionBuffer;
