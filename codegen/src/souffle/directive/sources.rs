//! The parameters of a directive that names a database, a document or a URL.

use terrine_common::sorted::SortedMap;
use terrine_url::is_web;

use crate::diagnostic::nearest;
use crate::program::{Channel, Directive, Operation};
use crate::souffle::ast::Name;
use crate::souffle::source::{Problem, Span};

struct Kind {
    /// The value of `IO`.
    io: &'static str,
    /// That of the runtime. Empty for a delimited file.
    feature: &'static str,
    /// That of the default file, if there is one.
    extension: &'static str,
    is_writable: bool,
    /// Soufflé has it too, and passes over unknown parameters.
    is_souffles: bool,
    parameters: &'static [&'static str],
    /// Empty if only the runtime knows them.
    formats: &'static [&'static str],
}

const DELIMITED: Kind = Kind {
    io: "file",
    feature: "",
    extension: "",
    is_writable: false,
    is_souffles: true,
    parameters: &["filename", "encoding"],
    formats: &[],
};
const JSON: Kind = Kind {
    io: "json",
    feature: "json",
    is_writable: true,
    parameters: &["format", "encoding", "key"],
    formats: &["list", "object", "lines", "tree"],
    ..DELIMITED
};
const OURS: Kind = Kind {
    is_souffles: false,
    ..DELIMITED
};

const KINDS: [Kind; 7] = [
    JSON,
    Kind {
        io: "jsonfile",
        extension: "json",
        parameters: &["filename", "format", "encoding", "key"],
        ..JSON
    },
    Kind {
        io: "sqlite",
        feature: "sqlite",
        extension: "sqlite",
        is_writable: true,
        parameters: &["filename", "dbname", "table", "query"],
        ..DELIMITED
    },
    Kind {
        io: "postgres",
        feature: "postgres",
        is_writable: true,
        parameters: &["url", "url_env", "table", "schema", "query"],
        ..OURS
    },
    Kind {
        io: "rdf",
        feature: "rdf",
        extension: "ttl",
        is_writable: true,
        parameters: &["filename", "format", "base", "predicate", "values"],
        ..OURS
    },
    Kind {
        io: "sparql",
        feature: "sparql",
        parameters: &["endpoint", "url_env", "query", "values"],
        ..OURS
    },
    Kind {
        io: "xml",
        feature: "xml",
        extension: "xml",
        parameters: &["filename", "encoding"],
        ..OURS
    },
];

/// Every kind takes these.
const COMMON: [&str; 4] = ["IO", "name", "timeout", "password_env"];
const FOR_READING: [&str; 3] = ["query", "base", "values"];

type Written<'a> = [(&'a Name, String)];

fn last<'a>(written: &'a Written<'_>, key: &str) -> Option<&'a str> {
    written
        .iter()
        .rfind(|(own, _)| own.text == key)
        .map(|(_, value)| value.as_str())
}

fn kind(written: &Written<'_>) -> Option<&'static Kind> {
    match last(written, "IO").unwrap_or(DELIMITED.io) {
        "file" => last(written, "filename")
            .is_some_and(is_web)
            .then_some(&DELIMITED),
        io => KINDS.iter().find(|kind| kind.io == io),
    }
}

pub(super) fn is_source(written: &Written<'_>) -> bool {
    kind(written).is_some()
}

/// Gives the parameters as the runtime takes them. `span` is that of the relation's name.
pub(super) fn check(
    directive: &Directive,
    written: &Written<'_>,
    span: Span,
) -> Result<Vec<(&'static str, String)>, Problem> {
    let (kind, is_input) = (
        kind(written).unwrap_or(&DELIMITED),
        directive.operation == Operation::Input,
    );
    let mut given = SortedMap::new();
    for (key, value) in written {
        let known = kind
            .parameter(&key.text, value, is_input)
            .map_err(|message| Problem::new(key.span, message))?;
        given.extend(known.map(|key| (key, value.clone())));
    }
    for (alias, key) in [("dbname", "filename"), ("endpoint", "url")] {
        if let Some(value) = given.remove(alias) {
            given.get_or_insert_with(key, || value);
        }
    }
    given.retain(|key, _| !["IO", "name", "encoding"].contains(key));
    given.extend(directive.encoding.clone().map(|label| ("encoding", label)));
    if kind.feature == JSON.feature && is_input {
        // In a document that is an object, the rows are under this key unless `key` gives another.
        given.insert("name", directive.name.clone());
    } else {
        given.remove("key");
    }
    if !kind.extension.is_empty() {
        given.get_or_insert_with("filename", || {
            format!("{}.{}", directive.name, kind.extension)
        });
    }
    if kind.parameters.contains(&"table") && !given.contains_key("query") {
        given.get_or_insert_with("table", || directive.name.clone());
    }
    let (has, io) = (|key| given.contains_key(key), kind.io);
    let fault = if kind.parameters.contains(&"url_env") && has("url") == has("url_env") {
        format!(
            "`IO={io}` needs either `{}` or `url_env`",
            kind.parameters[0]
        )
    } else if io == "sparql" && !has("query") {
        "`IO=sparql` needs a `query`".into()
    } else if has("table") && has("query") {
        "give a `table` or a `query`, not both".into()
    } else {
        let io = (!kind.feature.is_empty()).then(|| ("IO", kind.feature.to_owned()));
        return Ok(io.into_iter().chain(given).collect());
    };
    Err(Problem::new(span, fault))
}

impl Kind {
    /// None for one that is passed over.
    fn parameter(
        &self,
        key: &str,
        value: &str,
        is_input: bool,
    ) -> Result<Option<&'static str>, String> {
        let (io, all) = (self.io, || self.parameters.iter().chain(&COMMON).copied());
        let Some(key) = all().find(|known| *known == key) else {
            let hint = nearest(key, all())
                .map(|near| format!("; did you mean `{near}`?"))
                .unwrap_or_default();
            return if self.is_souffles {
                Ok(None)
            } else {
                Err(format!("`IO={io}` takes no `{key}`{hint}"))
            };
        };
        Err(match key {
            _ if value.is_empty() => format!("`{key}` cannot be empty"),
            "filename" | "dbname" if !is_input && is_web(value) => "a URL can only be read".into(),
            "IO" if !is_input && !self.is_writable && !self.feature.is_empty() => {
                format!("`IO={io}` can only be read")
            }
            _ if !is_input && FOR_READING.contains(&key) => {
                format!("`{key}` is only for an `.input`")
            }
            "format" if !is_input && value == "tree" => "a tree can only be read".into(),
            "format" if !self.formats.is_empty() && !self.formats.contains(&value) => {
                format!("`format` must be one of {}", self.formats.join(", "))
            }
            "timeout" if !value.parse().is_ok_and(|seconds: f64| seconds > 0.0) => {
                "`timeout` takes a positive number of seconds".into()
            }
            _ => return Ok(Some(key)),
        })
    }
}

/// The runtime's features that a directive needs.
pub(in crate::souffle) fn features(directive: &Directive) -> Vec<&'static str> {
    let mut features = Vec::from_iter(directive.encoding.as_ref().map(|_| "encoding"));
    if let Channel::Source(parameters) = &directive.target {
        features.extend(parameters.iter().filter_map(|(key, value)| {
            match *key {
                "IO" => KINDS
                    .iter()
                    .map(|kind| kind.feature)
                    .find(|feature| feature == value),
                "filename" => is_web(value).then_some("http"),
                _ => None,
            }
        }));
    }
    features
}
