//! The preprocessed text, and the mistakes found in it. Later stages know only spans of this text;
//! here a span becomes a place in the user's own files, through includes and macros.

use std::ops::Range;
use std::rc::Rc;

use terrine_common::sorted::Sort;

use super::settings::WordSize;
use super::warning::Warning;
use crate::diagnostic::{Diagnostic, Place, SourceFile};

/// Bytes of [`Preprocessed::text`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Self) -> Self {
        Self {
            start: self.start,
            end: last.end,
        }
    }
}

/// Bytes of one of the user's files.
#[derive(Clone)]
pub(super) struct Origin {
    pub file: Rc<SourceFile>,
    pub bytes: Range<usize>,
}

impl Origin {
    pub fn place(&self, span: proc_macro2::Span) -> Place {
        Place {
            span,
            source: Some((self.file.clone(), self.bytes.clone())),
        }
    }
}

/// A whole program on one line: files included, macros expanded, comments gone.
pub(super) struct Preprocessed {
    pub text: String,
    /// Where each token starts in `text`, and where it was written. Ascending.
    origins: Vec<(usize, Origin)>,
    /// The token that included the program.
    pub call_site: proc_macro2::Span,
    /// Present if a flag or a pragma chose it.
    pub word_size: Option<WordSize>,
}

impl Preprocessed {
    pub fn new(call_site: proc_macro2::Span, word_size: Option<WordSize>) -> Self {
        Self {
            text: String::new(),
            origins: Vec::new(),
            call_site,
            word_size,
        }
    }

    pub fn push(&mut self, token: &str, spaced: bool, origin: Origin) {
        let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        if spaced || (self.text.ends_with(is_word) && token.starts_with(is_word)) {
            self.text.push(' ');
        }
        self.origins.push((self.text.len(), origin));
        self.text.push_str(token);
    }

    pub fn excerpt(&self, span: Span) -> &str {
        &self.text[span.start..span.end]
    }

    fn origin(&self, offset: usize) -> Option<&Origin> {
        let after = self.origins.partition_point(|&(start, _)| start <= offset);
        self.origins.get(after.saturating_sub(1)).map(|(_, o)| o)
    }

    pub fn place(&self, span: Span) -> Place {
        let (Some(first), Some(last)) = (
            self.origin(span.start),
            self.origin(span.end.saturating_sub(1)),
        ) else {
            return self.call_site.into();
        };
        let mut origin = first.clone();
        if Rc::ptr_eq(&first.file, &last.file) {
            origin.bytes.end = origin.bytes.end.max(last.bytes.end);
        }
        origin.place(self.call_site)
    }

    /// As `rules.dl:12`.
    pub fn file_and_line(&self, span: Span) -> String {
        self.origin(span.start).map_or_else(String::new, |origin| {
            format!("{}:{}", origin.file.name, line_of(origin))
        })
    }

    /// In written order, and once each: a rule's mistake is found in each of its instances.
    pub fn diagnostics(&self, mut problems: Vec<Problem>) -> Vec<Diagnostic> {
        problems.order();
        problems.dedup();
        let convert = |copies: &[Problem]| {
            let problem = &copies[0];
            let message = match (&problem.instance, copies.len() - 1) {
                (None, _) => problem.message.to_string(),
                (Some(name), 0) => format!("{}, in the instance `{name}`", problem.message),
                (Some(name), others) => {
                    format!(
                        "{}, in the instance `{name}` and {others} more",
                        problem.message
                    )
                }
            };
            let diagnostic = Diagnostic::new(self.place(problem.span), message);
            match &problem.help {
                Some(help) => diagnostic.with_help(&**help),
                None => diagnostic,
            }
        };
        let is_same = |a: &Problem, b: &Problem| (a.span, &a.message) == (b.span, &b.message);
        problems.chunk_by(is_same).map(convert).collect()
    }
}

pub(super) fn line_of(origin: &Origin) -> usize {
    origin.file.text[..origin.bytes.start].matches('\n').count() + 1
}

/// An error or a warning. Its texts are boxed to keep it small, as each frame of the parser's
/// recursion has room for several.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Problem {
    span: Span,
    message: Box<str>,
    help: Option<Box<str>>,
    /// The instance of a component in which it was found.
    instance: Option<Box<str>>,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self {
            span,
            message: message.into().into(),
            help: None,
            instance: None,
        }
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into().into());
        self
    }
}

#[derive(Default)]
pub(super) struct Problems {
    pub errors: Vec<Problem>,
    pub warnings: Vec<(Warning, Problem)>,
    /// Errors that `legacy` turns into warnings. The pragma may stand after them.
    pub unless_legacy: Vec<Problem>,
}

impl Problems {
    pub fn error(&mut self, span: Span, message: impl Into<String>) {
        self.errors.push(Problem::new(span, message));
    }

    pub fn warn(&mut self, kind: Warning, span: Span, message: impl Into<String>) {
        self.warnings.push((kind, Problem::new(span, message)));
    }

    /// Settles what depends on the pragma.
    pub fn set_legacy(&mut self, legacy: bool) {
        if legacy {
            (self.warnings).retain(|(kind, _)| !Warning::DEPRECATIONS.contains(kind));
            let tolerated = self.unless_legacy.drain(..);
            self.warnings
                .extend(tolerated.map(|problem| (Warning::Other, problem)));
        }
        self.errors.append(&mut self.unless_legacy);
    }

    /// Records the error of a step that failed.
    pub fn take<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.errors.push(problem)).ok()
    }

    /// Says of the errors that `step` finds that they are in this instance of a component. The
    /// place alone does not tell, as all instances share their text.
    pub fn in_instance<T>(
        &mut self,
        instance: Option<&str>,
        step: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let known = self.errors.len();
        let result = step(self);
        for error in &mut self.errors[known..] {
            error.instance = instance.map(Box::from);
        }
        result
    }

    /// Stops a `?` chain once there are errors, which later stages would only echo.
    pub fn clean(&self) -> Option<()> {
        self.errors.is_empty().then_some(())
    }
}
