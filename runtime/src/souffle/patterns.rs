//! The patterns of `match`, for programs in a crate.
//!
//! The matcher's loop is `#[inline]`, and these methods have it compiled into this crate, which is
//! the one that users optimise in their debug builds. Without the `regex` feature, a program that
//! uses `match` still finds these names, and so fails to build with only the error of
//! `require_regex!`.

use crate::{Error, Symbol};

#[derive(Clone)]
pub struct Pattern(#[cfg(feature = "regex")] terrine_patterns::Pattern);

/// The patterns that are no constants.
#[derive(Clone, Default)]
pub struct Patterns(#[cfg(feature = "regex")] terrine_patterns::Patterns<Symbol>);

#[cfg_attr(not(feature = "regex"), allow(unused_variables))]
impl Pattern {
    pub fn new(source: &str) -> Self {
        Self(
            #[cfg(feature = "regex")]
            terrine_patterns::Pattern::new(source),
        )
    }

    #[inline(never)]
    pub fn matches(&self, text: &str, wanted: bool, rule: &str) -> Result<bool, Error> {
        cfg_select! {
            feature = "regex" => self.0.matches(text, wanted, rule),
            _ => Err(super::failure("`match` needs the `regex` feature", rule)),
        }
    }
}

#[cfg_attr(not(feature = "regex"), allow(unused_variables))]
impl Patterns {
    #[inline(never)]
    pub fn matches(
        &self,
        source: &Symbol,
        text: &str,
        wanted: bool,
        rule: &str,
    ) -> Result<bool, Error> {
        cfg_select! {
            feature = "regex" => self.0.matches(source, text, wanted, rule),
            _ => Pattern().matches(text, wanted, rule),
        }
    }
}
