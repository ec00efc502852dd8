//! Cuts a file into the C preprocessor's tokens, line by line, and drops its comments.

use std::rc::Rc;

use crate::diagnostic::SourceFile;
use crate::souffle::source::Origin;

/// The error that stops the preprocessor, and its place.
pub(super) type Failure = (Origin, String);

/// A word, a string with its quotes, or one other character.
#[derive(Clone)]
pub(super) struct CToken {
    pub text: Rc<str>,
    /// Whether space or a comment precedes it.
    pub spaced: bool,
    pub origin: Origin,
}

impl CToken {
    pub fn is(&self, text: &str) -> bool {
        &*self.text == text
    }

    pub fn is_name(&self) -> bool {
        self.text
            .starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
    }

    /// What stands between the quotes of a string.
    pub fn unquoted(&self) -> Option<&str> {
        self.text.strip_prefix('"')?.strip_suffix('"')
    }

    pub fn with_text(&self, text: impl Into<Rc<str>>) -> Self {
        Self {
            text: text.into(),
            ..self.clone()
        }
    }

    pub fn fail<T>(&self, message: impl Into<String>) -> Result<T, Failure> {
        Err((self.origin.clone(), message.into()))
    }
}

/// The tokens as they were written, with single spaces.
pub(super) fn spell<'a>(tokens: impl IntoIterator<Item = &'a CToken>) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.spaced && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(&token.text);
    }
    text
}

pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The lines that hold tokens. A line goes on past a backslash at its end.
pub(super) fn lines(file: &Rc<SourceFile>) -> Result<Vec<Vec<CToken>>, Failure> {
    let origin = |bytes| Origin {
        file: file.clone(),
        bytes,
    };
    let mut lines = vec![Vec::new()];
    let (mut at, mut spaced) = (0, true);
    while let Some(first) = file.text[at..].chars().next() {
        let rest = &file.text[at..];
        if let Some(length) = splice(rest) {
            at += length;
        } else if first.is_whitespace() || first == '\u{feff}' {
            if first == '\n' {
                lines.push(Vec::new());
            }
            (at, spaced) = (at + first.len_utf8(), true);
        } else if rest.starts_with("//") {
            at += line_length(rest);
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = || (origin(at..at + 2), "this comment has no `*/`".to_owned());
            (at, spaced) = (at + comment.find("*/").ok_or_else(unclosed)? + 4, true);
        } else {
            let length = token_length(rest, first);
            let token = CToken {
                text: rest[..length].replace("\\\n", "").into(),
                spaced,
                origin: origin(at..at + length),
            };
            lines.last_mut().expect("starts with one").push(token);
            (at, spaced) = (at + length, false);
        }
    }
    lines.retain(|line| !line.is_empty());
    Ok(lines)
}

/// The length of a backslash that ends its line, with that line break.
fn splice(text: &str) -> Option<usize> {
    let after = text.strip_prefix('\\')?;
    let next_line = after
        .trim_start_matches([' ', '\t', '\r'])
        .strip_prefix('\n')?;
    Some(text.len() - next_line.len())
}

fn line_length(text: &str) -> usize {
    let mut breaks = text.match_indices('\n').map(|(at, _)| at);
    let ends_line = |&at: &usize| !text[..at].trim_end_matches('\r').ends_with('\\');
    breaks.find(ends_line).unwrap_or(text.len())
}

fn token_length(text: &str, first: char) -> usize {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    if is_word(first) {
        text.find(|c| !is_word(c)).unwrap_or(text.len())
    } else if first == '"' {
        // A lone quote is no error yet: it may stand in a skipped branch.
        string_length(text).unwrap_or(1)
    } else if text.starts_with("##") {
        2
    } else {
        first.len_utf8()
    }
}

fn string_length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate().skip(1);
    loop {
        match bytes.next()? {
            (at, b'"') => return Some(at + 1),
            (_, b'\n') => return None,
            (_, b'\\') => drop(bytes.next()),
            _ => {}
        }
    }
}
