//! `match` without the `regex` feature. A program that uses it finds these names, and so fails to
//! build with only the error of `require_regex!`.

use super::failure;
use crate::{Error, Symbol};

#[derive(Clone)]
pub struct Pattern;

#[derive(Clone, Default)]
pub struct Patterns;

impl Pattern {
    pub fn new(_: &str) -> Self {
        Self
    }

    pub fn matches(&self, _: &str, _: bool, rule: &str) -> Result<bool, Error> {
        Err(failure("`match` needs the `regex` feature", rule))
    }
}

impl Patterns {
    pub fn matches(&self, _: &Symbol, text: &str, wanted: bool, rule: &str) -> Result<bool, Error> {
        Pattern.matches(text, wanted, rule)
    }
}
