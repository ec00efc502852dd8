//! What stands in the place of a field for a `relation`, so that each use gets an error that says
//! why.

#![allow(missing_docs, clippy::len_without_is_empty)]

use std::iter::{Empty, empty};
use std::marker::PhantomData;

use terrine_common::Error;

#[diagnostic::on_unimplemented(
    message = "this relation is declared as `relation`, so Rust cannot reach its rows",
    label = "it is neither an input nor an output",
    note = "declare it as `input` to fill it, as `output` to read it, or as `input output`"
)]
pub trait Reachable {}

/// Its methods have the names of a field's, and none can be called.
#[derive(Clone, Default)]
pub struct NeitherInputNorOutput<T = ()>(PhantomData<T>);

macro_rules! methods {
    ($($name:ident($($argument:ident)?) -> $result:ty = $value:expr;)*) => {$(
        pub fn $name$(<$argument>)?(&self $(, _: $argument)?) -> $result
        where
            T: Reachable,
        {
            $value
        }
    )*};
}

impl<T> NeitherInputNorOutput<T> {
    methods! {
        insert(A) -> () = ();
        extend(A) -> () = ();
        clear() -> () = ();
        remove(A) -> bool = false;
        contains(A) -> bool = false;
        is_empty() -> bool = true;
        len() -> usize = 0;
        iter() -> Empty<T> = empty();
        to_vec() -> Vec<T> = Vec::new();
        read(A) -> Result<(), Error> = Ok(());
        write(A) -> Result<(), Error> = Ok(());
        read_from(A) -> Result<(), Error> = Ok(());
        write_to(A) -> Result<(), Error> = Ok(());
        track_changes() -> () = ();
        changes() -> Option<&crate::Changes<()>> = None;
    }
}
