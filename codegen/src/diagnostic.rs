//! Mistakes in a program, as data: each stage collects them and the caller renders them.
//!
//! A diagnostic has a place, a cause and perhaps a help, all in the user's own names. The macro
//! renders it here, and build scripts and the command in `build::render`.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use proc_macro2::{Literal, Span, TokenStream};
use quote::ToTokens;
use terrine_url::masked;

/// A file in Soufflé's dialect.
#[derive(Debug)]
pub(crate) struct SourceFile {
    /// The path as it is shown to the user.
    pub name: String,
    pub text: String,
}

/// Where the user wrote something.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    /// The user's token. For a file, the token that included it.
    pub span: Span,
    /// The file and the bytes in it, when the text is not inline.
    pub source: Option<(Rc<SourceFile>, Range<usize>)>,
}

impl From<Span> for Place {
    fn from(span: Span) -> Self {
        Self { span, source: None }
    }
}

/// One error, in the user's own names.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    pub place: Place,
    pub message: String,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(place: impl Into<Place>, message: impl Into<String>) -> Self {
        Self {
            place: place.into(),
            message: masked(&message.into()),
            help: None,
        }
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// The item that makes rustc report this at the user's token.
    pub fn to_compile_error(&self) -> TokenStream {
        let mut text = Literal::string(&self.to_string());
        text.set_span(self.place.span);
        quote::quote_spanned!(self.place.span=> ::core::compile_error! { #text })
    }
}

/// The message, the excerpt if the place is in a file, and the help. It has no `error:` in front.
impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        if let Some(excerpt) = self.place.excerpt() {
            write!(f, "\n{excerpt}")?;
        }
        match &self.help {
            Some(help) => write!(f, "\nhelp: {help}"),
            None => Ok(()),
        }
    }
}

impl From<syn::Error> for Diagnostic {
    fn from(error: syn::Error) -> Self {
        Self::new(error.span(), error.to_string())
    }
}

/// The line on which a place starts.
pub(crate) struct Excerpt<'a> {
    pub file: &'a str,
    /// Counted from one.
    pub line: usize,
    /// Without its line end, and with any password masked.
    pub text: String,
    /// The part of the place that lies in `text`: bytes, of whole characters.
    pub marked: Range<usize>,
}

impl Place {
    /// None if the text is inline.
    pub fn excerpt(&self) -> Option<Excerpt<'_>> {
        let (file, bytes) = self.source.as_ref()?;
        let start =
            (0..=bytes.start.min(file.text.len())).rfind(|&i| file.text.is_char_boundary(i))?;
        let before = &file.text[..start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        let after = file.text[start..].lines().next().unwrap_or_default();
        let length = (bytes.len()..after.len()).find(|&i| after.is_char_boundary(i));
        let offset = start - line_start;
        Some(Excerpt {
            file: &file.name,
            line: before.matches('\n').count() + 1,
            text: masked(&file.text[line_start..start + after.len()]),
            marked: offset..offset + length.unwrap_or(after.len()),
        })
    }
}

/// How many characters the macro's excerpt shows on each side of the start of its place.
const EXCERPT_REACH: usize = 100;

/// The macro's form. Every user builds the macro, so it does without annotate-snippets.
impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            file,
            line,
            text,
            marked,
        } = self;
        let before = text[..marked.start].chars().count();
        let indent = before.min(EXCERPT_REACH);
        let shown = text
            .chars()
            .skip(before - indent)
            .take(indent + EXCERPT_REACH);
        let shown: String = shown
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        let carets = "^".repeat(text[marked.clone()].chars().count().clamp(1, EXCERPT_REACH));
        let gutter = " ".repeat(line.to_string().len());
        writeln!(f, "{gutter}--> {file}:{line}:{}", before + 1)?;
        writeln!(f, "{gutter} |\n{line} | {shown}")?;
        write!(f, "{gutter} | {:indent$}{carets}", "")
    }
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    // The distance takes quadratic time, so only the start of a long name counts.
    let letters = |word: &str| word.to_lowercase().chars().take(64).collect::<String>();
    let name = letters(name);
    let scored = (candidates.into_iter()).map(|c| (strsim::osa_distance(&name, &letters(c)), c));
    let (distance, best) = scored.min_by_key(|&(distance, _)| distance)?;
    let length = name.chars().count();
    (distance <= length.div_ceil(3) && distance < length).then_some(best)
}

/// Moves where errors about these tokens are shown, and leaves what their names mean.
pub(crate) fn relocated(tokens: &impl ToTokens, span: Span) -> TokenStream {
    let moved = tokens.to_token_stream().into_iter().map(|mut token| {
        token.set_span(token.span().located_at(span));
        token
    });
    moved.collect()
}

/// `1 column`, `2 columns`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn a_near_name_is_within_one_edit_in_three_letters() {
        let near = |name| nearest(name, ["edge", "path", "x", "größe"]);
        assert_eq!(near("pth"), Some("path"));
        assert_eq!(near("EGDE"), Some("edge"));
        assert_eq!(near("grösse"), Some("größe"));
        assert_eq!(near("paßßß"), None);
        assert_eq!(near("y"), None);
    }
}
