//! One module for each page, with the page as its documentation. `build.rs` finds the pages.

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));
