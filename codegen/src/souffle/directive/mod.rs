//! Takes an `.input`, `.output` or `.printsize` as written, and adds it to its relation's
//! directives with the parameters checked, or gives its first error.

mod sources;

use terrine_url::{Url, UrlError, has_password};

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

/// The parameters whose value is a file's name or a URL, or is easily mistaken for one.
const ADDRESSES: [&str; 8] = [
    "base",
    "dbname",
    "endpoint",
    "filename",
    "name",
    "password_env",
    "url",
    "url_env",
];

const PASSWORD: &str = "a password here would be compiled into the program; name the environment \
    variable that has it, with `password_env`";
const NO_PASSWORD: &str = "if this is no password, write each `@` after the host as %40";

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
    for (key, value) in &parameters {
        if is_source && key.text == "password"
            || ADDRESSES.contains(&&*key.text) && has_password(value)
        {
            let problem = Problem::new(key.span, PASSWORD);
            return Err(match Url::parse(value) {
                Err(UrlError::Ambiguous) => problem.with_help(NO_PASSWORD),
                _ => problem,
            });
        }
    }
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

/// Soufflé reads `\"`, `\t`, `\r` and `\n` in a parameter once more after the lexer has, so `"\\t"`
/// is a tab too. That leaves no way to write a backslash before one of those letters. So here an
/// even number of backslashes before the letter stands for half as many: `"C:\\\\temp"` is
/// `C:\temp`. Backslashes before any other character stay as the lexer gave them.
fn unescape(value: &str) -> String {
    let (mut text, mut backslashes) = (String::new(), 0_usize);
    for character in value.chars() {
        let escaped = match character {
            't' => Some('\t'),
            'r' => Some('\r'),
            'n' => Some('\n'),
            _ => None,
        };
        let (dropped, character) = match escaped {
            Some(control) if backslashes % 2 == 1 => (1, control),
            Some(_) => (backslashes / 2, character),
            None => (usize::from(character == '"' && backslashes > 0), character),
        };
        text.truncate(text.len() - dropped);
        text.push(character);
        backslashes = if character == '\\' {
            backslashes + 1
        } else {
            0
        };
    }
    text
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

#[cfg(test)]
mod tests {
    use super::unescape;

    #[test]
    fn a_backslash_can_stand_before_any_letter() {
        for (lexed, meant) in [
            (r"a\tb\n", "a\tb\n"),
            (r"C:\\temp\\new", r"C:\temp\new"),
            (r"\\\\n", r"\\n"),
            (r"\d\\d\", r"\d\\d\"),
            (r#"\"a\\"b"#, r#""a\"b"#),
        ] {
            assert_eq!(unescape(lexed), meant);
        }
    }
}
