//! Soufflé's `.input`, `.output` and `.printsize`, with their parameters checked.

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Directive {
    pub operation: Operation,
    /// The `name` parameter, or else the relation's name.
    pub name: String,
    pub target: Channel,
    /// Never empty. Without it cells end at a tab, or at a comma under `rfc4180`.
    pub delimiter: Option<String>,
    pub rfc4180: bool,
    pub headers: bool,
    pub compress: bool,
    /// `columns="2:0"`: for each column, the cell of a line that holds it. Otherwise empty.
    pub columns: Vec<usize>,
    /// The label of an input's code page, unless that is UTF-8.
    pub encoding: Option<String>,
    /// Relations are read and written in ascending order of this, as Soufflé schedules them.
    pub turn: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Input,
    Output,
    PrintSize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    /// `IO=file`, and its `filename` if there is one.
    File(Option<String>),
    /// `IO=stdin` or `IO=stdout`.
    Standard,
    /// Another kind of source, or a URL: its parameters as the runtime takes them, with `IO` first.
    Source(Vec<(&'static str, String)>),
}

impl Directive {
    /// The directive with no parameters.
    pub fn new(operation: Operation, name: String) -> Self {
        Self {
            operation,
            name,
            target: Channel::File(None),
            delimiter: None,
            rfc4180: false,
            headers: false,
            compress: false,
            columns: Vec::new(),
            encoding: None,
            turn: 0,
        }
    }
}
