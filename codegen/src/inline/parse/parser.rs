//! What the readers of items and of bodies share: the syntax so far, and the mistakes so far.

use proc_macro2::Span;

use crate::diagnostic::Diagnostic;
use crate::inline::limits;
use crate::inline::syntax::Syntax;

pub(super) type Parsed<T> = Result<T, Diagnostic>;

pub(super) struct Parser<'a> {
    pub syntax: Syntax,
    pub seen_struct: bool,
    /// The heads and body items of the current rule, so far.
    pub rule_items: usize,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

impl Parser<'_> {
    pub fn count_item(&mut self, span: Span) -> Parsed<()> {
        self.rule_items += 1;
        if self.rule_items == limits::MAX_RULE_ITEMS + 1 {
            return Err(limits::exceeded(
                span,
                "too many items in one rule",
                limits::MAX_RULE_ITEMS,
            )
            .with_help("move a part of the body into a relation of its own"));
        }
        Ok(())
    }
}
