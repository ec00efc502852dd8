//! Says where rows are. It opens nothing.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};
use std::time::Duration;

use terrine_common::{Error, ErrorKind};
use terrine_text::files::excerpt;
use terrine_url::{Url, is_web, masked};

/// Stands for a URL of which no part is safe to print.
const SOME_SERVER: &str = "the server";

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// A deadline further off than this might overflow a clock.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(20 * 24 * 3600);

/// A database, a document or a server, for `Input::read_from` and
/// `Output::write_to`.
///
/// Each kind needs the cargo feature of its name. With the feature `http`, a path to read from may
/// be an `http` or `https` URL. An option that the kind does not take is an error when the source
/// is used.
#[derive(Clone)]
#[must_use]
pub struct Source {
    pub(super) kind: Kind,
    pub(super) location: Location,
    /// By the names that a directive gives them.
    options: BTreeMap<&'static str, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Delimited,
    Json,
    Postgres,
    Rdf,
    Sparql,
    Sqlite,
    Xml,
}

#[derive(Clone)]
pub(super) enum Location {
    File(PathBuf),
    Url(String),
    /// Standard input or output.
    Standard,
}

impl Location {
    fn of(folder: &Path, path: &Path) -> Self {
        match path.to_str() {
            Some(url) if is_web(url) => Self::Url(url.into()),
            _ => Self::File(folder.join(path)),
        }
    }
}

impl Kind {
    /// Besides those for a server.
    fn options(self) -> &'static [&'static str] {
        match self {
            Self::Delimited | Self::Xml => &["encoding"],
            Self::Json => &["format", "encoding", "key", "name"],
            Self::Postgres => &["table", "schema", "query"],
            Self::Rdf => &["format", "base", "predicate", "values"],
            Self::Sparql => &["query", "values"],
            Self::Sqlite => &["table", "query"],
        }
    }
}

impl Source {
    fn new(kind: Kind, location: Location) -> Self {
        Self {
            kind,
            location,
            options: BTreeMap::new(),
        }
    }

    fn at(kind: Kind, path: &Path) -> Self {
        Self::new(kind, Location::of(Path::new(""), path))
    }

    fn with(mut self, option: &'static str, value: &str) -> Self {
        self.options.insert(option, value.into());
        self
    }

    /// A delimited file, as for `Input::read`.
    pub fn delimited(path: impl AsRef<Path>) -> Self {
        Self::at(Kind::Delimited, path.as_ref())
    }

    /// An array of rows, each an array or an object; or JSON Lines; or with `format("tree")` any
    /// document.
    #[cfg(feature = "json")]
    pub fn json(path: impl AsRef<Path>) -> Self {
        Self::at(Kind::Json, path.as_ref())
    }

    /// A [`table`](Self::table) or [`query`](Self::query) at `postgres://user@host/database`.
    /// What the URL leaves out comes from libpq's variables and files, such as `PGPASSWORD`.
    #[cfg(feature = "postgres")]
    pub fn postgres(url: &str) -> Self {
        Self::new(Kind::Postgres, Location::Url(url.into()))
    }

    /// Triples or quads, with their terms spelled as in N-Triples.
    #[cfg(feature = "rdf")]
    pub fn rdf(path: impl AsRef<Path>) -> Self {
        Self::at(Kind::Rdf, path.as_ref())
    }

    /// The results of a `SELECT`, with their terms spelled as in N-Triples.
    #[cfg(feature = "sparql")]
    pub fn sparql(endpoint: &str, query: &str) -> Self {
        Self::new(Kind::Sparql, Location::Url(endpoint.into())).query(query)
    }

    /// A [`table`](Self::table), view or [`query`](Self::query). Outputs get Soufflé's layout.
    #[cfg(feature = "sqlite")]
    pub fn sqlite(path: impl AsRef<Path>) -> Self {
        Self::at(Kind::Sqlite, path.as_ref())
    }

    /// A document as a tree of rows; or, for a relation of one column, as one `Xml`.
    #[cfg(feature = "xml")]
    pub fn xml(path: impl AsRef<Path>) -> Self {
        Self::at(Kind::Xml, path.as_ref())
    }

    /// The table or view. The name is taken as it is, not as SQL.
    pub fn table(self, name: &str) -> Self {
        self.with("table", name)
    }

    /// The PostgreSQL schema of the table.
    pub fn schema(self, name: &str) -> Self {
        self.with("schema", name)
    }

    /// One statement that only reads. Its columns are taken in order.
    pub fn query(self, text: &str) -> Self {
        self.with("query", text)
    }

    /// For JSON: `list`, `object`, `lines` or `tree`. For RDF: `nt`, `nq`, `ttl`, `trig` or `rdf`,
    /// in place of the extension.
    pub fn format(self, name: &str) -> Self {
        self.with("format", name)
    }

    /// The key of a JSON object under which the array of rows stands. One that starts with `/` is a
    /// JSON Pointer, such as `/data/rooms`.
    pub fn key(self, key: &str) -> Self {
        self.with("key", key)
    }

    /// The code page to read, by a label of the WHATWG Encoding Standard, such as `windows-1252`.
    #[cfg(feature = "encoding")]
    pub fn encoding(self, label: &str) -> Self {
        self.with("encoding", label)
    }

    /// What relative IRIs in RDF are relative to, if not the file itself.
    pub fn base(self, iri: &str) -> Self {
        self.with("base", iri)
    }

    /// Only the RDF triples with this predicate, which then has no column.
    pub fn predicate(self, iri: &str) -> Self {
        self.with("predicate", iri)
    }

    /// Reads an IRI without its brackets, and a literal without its quotes, language and type.
    pub fn values(self) -> Self {
        self.with("values", "true")
    }

    /// The environment variable that holds the password.
    pub fn password_env(self, variable: &str) -> Self {
        self.with("password_env", variable)
    }

    /// How long a server may be silent, or a database locked. The default is a minute.
    pub fn timeout(self, duration: Duration) -> Self {
        self.with("timeout", &duration.as_secs_f64().to_string())
    }

    /// The compiler has checked the parameters, and filled in their defaults.
    pub(crate) fn from_directive(
        parameters: &[(&'static str, &str)],
        folder: &Path,
    ) -> Result<Self, Error> {
        let mut source = Self::new(Kind::Delimited, Location::Standard);
        for &(key, value) in parameters {
            match (key, value) {
                ("IO", "json") => source.kind = Kind::Json,
                ("IO", "postgres") => source.kind = Kind::Postgres,
                ("IO", "rdf") => source.kind = Kind::Rdf,
                ("IO", "sparql") => source.kind = Kind::Sparql,
                ("IO", "sqlite") => source.kind = Kind::Sqlite,
                ("IO", "xml") => source.kind = Kind::Xml,
                ("filename", _) if source.kind == Kind::Sqlite && is_sqlite_uri(value.as_ref()) => {
                    source.location = Location::File(value.into())
                }
                ("filename", _) => source.location = Location::of(folder, value.as_ref()),
                ("url", _) => source.location = Location::Url(value.into()),
                ("url_env", _) => {
                    source.location = Location::Url(
                        variable(value).map_err(|cause| Error::new(ErrorKind::Io, cause))?,
                    )
                }
                _ => source = source.with(key, value),
            }
        }
        Ok(source)
    }

    /// Whether it is a file that does not exist.
    pub(crate) fn is_missing(&self) -> bool {
        matches!(&self.location, Location::File(path) if !path.exists() && !is_sqlite_uri(path))
    }

    pub(super) fn option(&self, key: &str) -> Option<&str> {
        self.options.get(key).map(String::as_str)
    }

    pub(super) fn check_options(&self) -> Result<(), String> {
        let applies = |key: &&&str| {
            self.kind.options().contains(key) || ["timeout", "password_env"].contains(key)
        };
        match self.options.keys().find(|key| !applies(key)) {
            Some(key) => Err(format!("this kind of source takes no `{key}`")),
            None if self.option("table").and(self.option("query")).is_some() => {
                Err("give a `table` or a `query`, not both".into())
            }
            None => Ok(()),
        }
    }

    pub(super) fn patience(&self) -> Duration {
        let seconds = self
            .option("timeout")
            .and_then(|seconds| seconds.parse().ok());
        seconds.map_or(DEFAULT_TIMEOUT, |seconds| {
            Duration::try_from_secs_f64(seconds)
                .unwrap_or(LONGEST_TIMEOUT)
                .clamp(Duration::from_millis(1), LONGEST_TIMEOUT)
        })
    }

    pub(super) fn silence(&self) -> String {
        format!(
            "the server was silent for {:?}; `timeout` sets how long it may be",
            self.patience()
        )
    }

    pub(super) fn password(&self) -> Result<Option<String>, String> {
        self.option("password_env").map(variable).transpose()
    }

    pub(super) fn extension(&self) -> String {
        extension_of(&self.place())
    }

    /// The file, or the URL with no login and no query. Messages use [`name`](Self::name).
    pub(super) fn place(&self) -> String {
        match &self.location {
            Location::File(path) => path.display().to_string(),
            Location::Url(url) => Url::parse(url).map_or(SOME_SERVER.into(), |url| url.place()),
            Location::Standard => "<stdin>".into(),
        }
    }

    /// The source as messages name it, with no password.
    pub(super) fn name(&self) -> String {
        let place = match &self.location {
            Location::Url(url) => Url::parse(url).ok().and_then(|url| url.printable()),
            _ => Some(self.place()),
        };
        // A URL of an unknown scheme is taken for a file, and a database's name may be anything.
        let place = place.map_or(SOME_SERVER.into(), |place| masked(&place));
        match (self.option("table"), self.option("query")) {
            (Some(table), _) => format!("{place}, table `{table}`"),
            (_, Some(query)) => format!("{place}, query {}", excerpt(&masked(query))),
            _ => place,
        }
    }

    pub(super) fn unreadable(&self, cause: impl Display) -> Error {
        Error::new(
            ErrorKind::Io,
            format!("cannot read {}: {cause}", self.name()),
        )
    }

    pub(super) fn unwritable(&self, cause: impl Display) -> Error {
        Error::new(
            ErrorKind::Io,
            format!("cannot write {}: {cause}", self.name()),
        )
    }

    pub(super) fn malformed(&self, cause: impl Display) -> Error {
        Error::new(ErrorKind::Parse, format!("{}: {cause}", self.name()))
    }

    pub(super) fn malformed_at(&self, line: usize, cause: impl Display) -> Error {
        Error::new(ErrorKind::Parse, format!("{}:{line}: {cause}", self.name()))
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({})", self.kind, self.name())
    }
}

/// That of a file or a URL, in lower case and before any `.gz`.
pub(super) fn extension_of(place: &str) -> String {
    let name = place.to_ascii_lowercase();
    let extension = Path::new(name.strip_suffix(".gz").unwrap_or(&name)).extension();
    extension.unwrap_or_default().to_string_lossy().into_owned()
}

/// Soufflé passes these to SQLite as they are.
pub(super) fn is_sqlite_uri(path: &Path) -> bool {
    path.to_str()
        .is_some_and(|path| path.starts_with("file:") || path == ":memory:")
}

fn variable(name: &str) -> Result<String, String> {
    std::env::var(name).map_err(|_| {
        format!(
            "the environment variable {} is not set, or is not UTF-8",
            masked(name)
        )
    })
}
