//! The errors for a name that is declared twice or not at all, worded alike for all kinds of name.

use terrine_common::sorted::SortedSet;

use super::ast::Name;
use super::source::{Problem, Problems, Span};

pub(super) fn check_distinct<'a>(
    what: &str,
    names: impl IntoIterator<Item = &'a Name>,
    report: &mut Problems,
) {
    let mut seen = SortedSet::new();
    for Name { text, span } in names {
        if !seen.insert(text) {
            report.error(
                *span,
                format!("the {what} `{text}` is declared more than once"),
            );
        }
    }
}

pub(super) fn unknown<'a>(
    what: &str,
    name: &str,
    span: Span,
    known: impl Iterator<Item = &'a String>,
) -> Problem {
    let problem = Problem::new(span, format!("unknown {what} `{name}`"));
    match crate::diagnostic::nearest(name, known.map(String::as_str)) {
        Some(near) => problem.with_help(format!("did you mean `{near}`?")),
        None => problem,
    }
}
