//! The comments above generated functions: the rule, and the join order as `PLAN` words it.
//!
//! They are doc comments, as no other kind is a token that `cargo expand` could show. Each string
//! here is one line. The command's own programs get none, as nobody reads them.

use super::emitter::Emitter;
use crate::plan::{RuleId, Version};

impl Emitter<'_, '_> {
    pub(super) fn rule_comment(&self, id: RuleId) -> Vec<String> {
        let planned = &self.plan.rules[id];
        match planned.rule() {
            _ if self.declared.header.for_command => Vec::new(),
            Some(rule) => lines(&rule.source.text),
            None => lines(&format!(
                "The facts of {}.",
                self.relation_name(planned.head)
            )),
        }
    }

    pub(super) fn join_comment(&self, version: &Version<'_>) -> Vec<String> {
        match (self.plan.rules[version.rule].rule(), &version.join) {
            (Some(rule), Some(join)) if !self.declared.header.for_command => {
                lines(&self.plan.join_text(rule, join))
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn version_comment(&self, version: &Version<'_>) -> Vec<String> {
        let (mut comment, join) = (self.rule_comment(version.rule), self.join_comment(version));
        comment.extend((!join.is_empty()).then(String::new));
        comment.extend(join);
        comment
    }
}

/// The text's lines, in a form that rustdoc takes for no example, and that rustc allows in a comment.
fn lines(text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let mut shown = String::from(if lines.is_empty() { " " } else { "   " });
        if line.starts_with(['`', '~']) {
            shown.push('\\');
        }
        for character in line.chars() {
            match character {
                '"' | '\'' | '\\' => shown.push(character),
                _ => shown.extend(character.escape_debug()),
            }
        }
        lines.push(shown);
    }
    lines
}
