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
            None => vec![format!(
                " The facts of `{}`.",
                self.relation_name(planned.head)
            )],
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

/// The text's lines, each as a code span, so that rustdoc finds no link, tag or example in them.
/// Characters that rustc refuses in a comment are escaped.
fn lines(text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let mut shown = String::new();
        for character in line.chars() {
            match character {
                '"' | '\'' | '\\' => shown.push(character),
                _ => shown.extend(character.escape_debug()),
            }
        }
        // A span must be fenced by more backticks than any run of them inside.
        let inside = shown.matches('`').count();
        let (fence, gap) = ("`".repeat(inside + 1), if inside > 0 { " " } else { "" });
        let indent = if lines.is_empty() { " " } else { "   " };
        lines.push(format!("{indent}{fence}{gap}{shown}{gap}{fence}"));
    }
    lines
}
