//! Programs that lean on how the inline syntax is read. None may raise a warning.

#![deny(warnings)]

mod code;
mod items;
mod patterns;
