//! Mistakes in a program, as data: each stage collects them and the caller renders them.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use proc_macro2::{Literal, Span, TokenStream};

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
            message: message.into(),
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
        if let Some((file, bytes)) = &self.place.source {
            write_excerpt(f, file, bytes)?;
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

/// How many characters an excerpt shows on each side of the start of its place.
const EXCERPT_REACH: usize = 100;

fn write_excerpt(
    f: &mut fmt::Formatter<'_>,
    file: &SourceFile,
    bytes: &Range<usize>,
) -> fmt::Result {
    let start = (0..=bytes.start.min(file.text.len())).rfind(|&i| file.text.is_char_boundary(i));
    let (before, after) = file.text.split_at(start.unwrap_or(0));
    let line = before.matches('\n').count() + 1;
    let before = before.rsplit('\n').next().unwrap_or_default();
    let after = after.lines().next().unwrap_or_default();
    let column = before.chars().count() + 1;

    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let hidden = (column - 1).saturating_sub(EXCERPT_REACH);
    let left: String = before.chars().skip(hidden).map(visible).collect();
    let right: String = after.chars().take(EXCERPT_REACH).map(visible).collect();
    let marked = after.char_indices().take_while(|&(i, _)| i < bytes.len());
    let carets = "^".repeat(marked.count().clamp(1, EXCERPT_REACH));
    let indent = " ".repeat(left.chars().count());
    let gutter = " ".repeat(line.to_string().len());
    write!(f, "\n{gutter}--> {}:{line}:{column}", file.name)?;
    write!(f, "\n{gutter} |\n{line} | {left}{right}")?;
    write!(f, "\n{gutter} | {indent}{carets}")
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let letters = |word: &str| word.to_lowercase().chars().take(64).collect::<Vec<_>>();
    let name = letters(name);
    let scored = candidates
        .into_iter()
        .map(|c| (edit_distance(&name, &letters(c)), c));
    let (distance, best) = scored.min_by_key(|&(distance, _)| distance)?;
    (distance <= name.len().div_ceil(3) && distance < name.len()).then_some(best)
}

/// Insertions, deletions, replacements and swaps of neighbours each count one.
fn edit_distance(a: &[char], b: &[char]) -> usize {
    let mut rows = vec![(0..=b.len()).collect::<Vec<_>>()];
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let replace = rows[i][j] + usize::from(a[i] != b[j]);
            let mut best = replace.min(rows[i][j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                best = best.min(rows[i - 1][j - 1] + 1);
            }
            row.push(best);
        }
        rows.push(row);
    }
    rows[a.len()][b.len()]
}

/// `1 column`, `2 columns`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
