//! Mistakes in a program, as data: each stage collects them and the caller renders them.

use std::ops::Range;
use std::rc::Rc;

use proc_macro2::Span;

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
}
