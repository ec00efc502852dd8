//! One line of the shell's input.

use std::str::FromStr;

use crate::row::RowText;

pub const HELP: &str = "\
path(1, _)           the rows that match
why path(1, 3)       a proof
why not path(1, 9)   each rule's nearest miss
+edge(3, 9)          add a fact, and show how the outputs change
-edge(1, 2)          remove one
size [RELATION ...]  the number of rows
depth N              how far `why not` follows missing premises
exit";

pub enum Request {
    Nothing,
    Rows(RowText),
    Why(RowText),
    WhyNot(RowText),
    Edit {
        row: RowText,
        adds: bool,
    },
    /// Of all relations, if none is named.
    Size(Vec<String>),
    Depth(usize),
    Help,
    Exit,
}

/// The first word, and the rest. A word before a `(` is a relation's name, and no command.
fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let rest = rest.trim_start();
    if rest.starts_with('(') {
        ("", text)
    } else {
        (word, rest)
    }
}

impl FromStr for Request {
    type Err = String;

    /// Soufflé's words for the same things are taken too.
    fn from_str(line: &str) -> Result<Self, String> {
        let line = line.trim();
        if line.is_empty() || line.starts_with("//") {
            return Ok(Self::Nothing);
        }
        if let Some(row) = line.strip_prefix(['+', '-']) {
            return Ok(Self::Edit {
                row: row.parse()?,
                adds: line.starts_with('+'),
            });
        }
        Ok(match first_word(line) {
            ("why" | "explain" | "explainnegation", "") | ("why", "not") => {
                return Err(format!("`{line}` needs a row, as in `{line} path(1, 3)`"));
            }
            ("why", rest) => match first_word(rest) {
                ("not", row) => Self::WhyNot(row.parse()?),
                _ => Self::Why(rest.parse()?),
            },
            ("explain", row) => Self::Why(row.parse()?),
            ("explainnegation", row) => Self::WhyNot(row.parse()?),
            ("size", names) => {
                let names = names
                    .split([' ', '\t', ','])
                    .filter(|name| !name.is_empty());
                Self::Size(names.map(String::from).collect())
            }
            (word @ ("depth" | "setdepth"), number) => Self::Depth(
                number
                    .parse()
                    .map_err(|_| format!("`{word}` needs a number, as in `{word} 4`"))?,
            ),
            ("help" | "?", "") => Self::Help,
            ("exit" | "quit" | "q", "") => Self::Exit,
            (word, _) if !word.is_empty() && !word.contains('(') => {
                return Err(format!(
                    "`{word}` is no command; a row has parentheses, and `help` lists the rest"
                ));
            }
            _ => Self::Rows(line.parse()?),
        })
    }
}
