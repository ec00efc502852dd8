//! Takes an `.input`, `.output` or `.printsize` as written, and adds it to its relation's
//! directives with the parameters checked, or gives its first error.

mod sources;

pub(super) use self::sources::features;
use super::ast::{IoDirective, Name};
use super::source::Problem;
use crate::program::{Channel, Directive, Operation};

/// Parameters that Soufflé acts on and we do not. Like Soufflé, we pass over unknown ones.
const UNSUPPORTED: [&str; 5] = [
    "attributeNames",
    "fact-dir",
    "operation",
    "output-dir",
    "types",
];

/// `arity`, `inline` and `directives` are those of the relation that it names.
pub(super) fn add(
    written: &IoDirective,
    arity: usize,
    inline: bool,
    directives: &mut Vec<Directive>,
) -> Result<(), Problem> {
    let Name { text: name, span } = &written.relation;
    let mut directive = Directive::new(written.operation, name.clone());
    let parameters = Vec::from_iter(
        written
            .parameters
            .iter()
            .map(|(key, value)| (key, unescape(value))),
    );
    let is_source = sources::is_source(&parameters);
    for (key, value) in parameters
        .iter()
        .filter(|(key, _)| !is_source || key.text != "IO")
    {
        set(&mut directive, &key.text, value, arity)
            .map_err(|message| Problem::new(key.span, message))?;
    }
    if is_source {
        directive.target = Channel::Source(sources::check(&directive, &parameters, *span)?);
    }
    let fail = |message: String| Err(Problem::new(*span, message));
    if directive.rfc4180
        && directive
            .delimiter
            .as_ref()
            .is_some_and(|d| d.contains('"'))
    {
        return fail("under `rfc4180` the delimiter cannot hold a `\"`".into());
    }
    let prints_size = |directive: &Directive| directive.operation == Operation::PrintSize;
    if prints_size(&directive) && directives.iter().any(prints_size) {
        return fail(format!("`{name}` has more than one `.printsize`"));
    }
    if inline {
        return fail(format!(
            "`{name}` is `inline`, so it cannot be read or written"
        ));
    }
    directives.push(directive);
    Ok(())
}

/// Soufflé reads these escapes in a parameter once more, so `"\\t"` is a tab too.
fn unescape(value: &str) -> String {
    let escapes = [("\\\"", "\""), ("\\t", "\t"), ("\\r", "\r"), ("\\n", "\n")];
    (escapes.iter()).fold(value.to_owned(), |value, (from, to)| {
        value.replace(from, to)
    })
}

fn set(directive: &mut Directive, key: &str, value: &str, arity: usize) -> Result<(), String> {
    let is_input = directive.operation == Operation::Input;
    match (key, value) {
        ("IO", "file") => {}
        ("IO", "stdin") if is_input => directive.target = Channel::Standard,
        ("IO", "stdout") if !is_input => directive.target = Channel::Standard,
        ("IO", "stdoutprintsize") if !is_input => directive.operation = Operation::PrintSize,
        ("IO", _) => return Err(format!("`IO={value}` is not supported here")),
        ("filename" | "delimiter" | "name", "") => return Err(format!("`{key}` cannot be empty")),
        ("filename", _) => {
            if let Channel::File(name) = &mut directive.target {
                *name = Some(value.to_owned());
            }
        }
        ("name", _) => value.clone_into(&mut directive.name),
        ("delimiter", _) => directive.delimiter = Some(value.to_owned()),
        ("headers", _) => directive.headers = value == "true",
        ("rfc4180", _) => directive.rfc4180 = value == "true",
        // Soufflé looks only at whether this one is present.
        ("compress", _) => directive.compress = true,
        ("encoding", _) if ["utf-8", "utf8"].contains(&&*value.to_ascii_lowercase()) => {}
        ("encoding", _) if is_input => directive.encoding = Some(value.to_owned()),
        ("encoding", _) => return Err("outputs are always in UTF-8".into()),
        ("columns", _) => directive.columns = columns(value, arity)?,
        _ if UNSUPPORTED.contains(&key) => {
            return Err(format!("the parameter `{key}` is not supported"));
        }
        _ => {}
    }
    Ok(())
}

fn columns(value: &str, arity: usize) -> Result<Vec<usize>, String> {
    let cells: Result<Vec<u16>, _> = value.split(':').map(|cell| cell.trim().parse()).collect();
    match cells {
        Ok(cells) if cells.len() == arity => Ok(cells.into_iter().map(usize::from).collect()),
        _ => Err("`columns` takes the number of a cell for each attribute, as in \"2:0\"".into()),
    }
}
