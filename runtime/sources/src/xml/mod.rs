//! XML: a document as a tree of rows, or as one term.

mod entities;
mod walk;

use terrine_common::{Error, ErrorKind};
use terrine_text::files::cell_type::CellType;
use terrine_text::files::read::Stream;
use terrine_text::form::quote;

pub use self::walk::Step;
use self::walk::walk;
use super::bytes;
use super::import::{Import, TreeNode};
use super::source::Source;

/// A declaration is no longer than this.
const DECLARATION_BYTES: u64 = 256;

/// The text of a well-formed document, with its entities expanded and its declarations blanked.
pub(super) fn document(source: &Source, stream: Stream) -> Result<String, Error> {
    let mut stream = bytes::uncompressed(stream)?;
    let start = bytes::peek(&mut stream, DECLARATION_BYTES)?;
    let start = String::from_utf8_lossy(&start);
    let label = source
        .option("encoding")
        .or_else(|| declared_encoding(&start));
    let text = bytes::text(source, bytes::decoded(stream, label)?)?;
    let at_line = |(line, cause)| source.malformed_at(line, cause);
    let text = entities::expand(&text).map_err(at_line)?;
    walk(&text, &mut |_| ()).map_err(at_line)?;
    Ok(text)
}

/// None for Unicode, whose forms are told apart by their bytes.
fn declared_encoding(start: &str) -> Option<&str> {
    let declaration = start.strip_prefix("<?xml ")?.split("?>").next()?;
    let label = declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    (!label.to_ascii_lowercase().starts_with("utf")).then_some(label)
}

pub(super) fn read(import: &mut Import<'_, '_>) -> Result<(), Error> {
    let source = import.source;
    let is_term = import.types.len() == 1;
    if !is_term {
        import.check_tree()?;
    }
    let text = document(
        source,
        bytes::open(source, "application/xml, text/xml, */*;q=0.1")?.stream,
    )?;
    if !is_term {
        return add_tree(&text, import);
    }
    import.add(|_, ty, out| {
        match ty {
            CellType::Term(_) => append_term(&text, out)?,
            _ => out.push_str(&text),
        }
        Ok(())
    })
}

fn add_tree(text: &str, import: &mut Import<'_, '_>) -> Result<(), Error> {
    // The id of each open element, and the position of its next child.
    let mut open = vec![(0, 0)];
    let mut add = |step| {
        let (kind, name, value, attributes) = match step {
            Step::Start(name, attributes) => ("element", name, String::new(), attributes),
            Step::Text(text) => ("text", String::new(), text, Vec::new()),
            Step::End => {
                open.pop();
                return Ok(());
            }
        };
        let last = open.len() - 1;
        let (parent, position) = open[last];
        open[last].1 += 1;
        let parent = import.add_node(&TreeNode {
            parent,
            position,
            kind,
            name: &name,
            value: &value,
        })?;
        open.extend((kind == "element").then_some((parent, 0)));
        attributes
            .iter()
            .enumerate()
            .try_for_each(|(position, (name, value))| {
                import
                    .add_node(&TreeNode {
                        parent,
                        position,
                        kind: "attribute",
                        name,
                        value,
                    })
                    .map(drop)
            })
    };
    let mut added = Ok(());
    let walked = walk(text, &mut |step| {
        if added.is_ok() {
            added = add(step);
        }
    });
    walked.map_err(|(line, cause)| import.source.malformed_at(line, cause))?;
    added
}

/// As `$Element(name, attributes, children)` and `$Text(text)`, with records for lists.
fn append_term(text: &str, out: &mut String) -> Result<(), String> {
    // For each open element, how many children it has so far.
    let mut open: Vec<usize> = Vec::new();
    let end_list = |length, out: &mut String| out.extend(["nil", &"]".repeat(length)]);
    let walked = walk(text, &mut |step| {
        if let (Step::Start(..) | Step::Text(_), Some(children)) = (&step, open.last_mut()) {
            *children += 1;
            out.push('[');
        }
        match step {
            Step::Start(name, attributes) => {
                out.push_str("$Element(");
                quote(&name, out);
                for (name, value) in &attributes {
                    out.push_str(",[");
                    quote(name, out);
                    out.push(',');
                    quote(value, out);
                }
                out.push(',');
                end_list(attributes.len(), out);
                out.push(',');
                return open.push(0);
            }
            Step::Text(text) => {
                out.push_str("$Text(");
                quote(&text, out);
            }
            Step::End => end_list(open.pop().unwrap_or(0), out),
        }
        out.push_str(if open.is_empty() { ")" } else { ")," });
    });
    walked.map_err(|(_, cause)| cause)
}

/// Calls `visit` for each step through a document's text, for the runtime's `Xml`.
pub fn visit(text: &str, visit: &mut dyn FnMut(Step)) -> Result<(), Error> {
    (entities::expand(text).and_then(|text| walk::walk(&text, visit)))
        .map_err(|(line, cause)| Error::new(ErrorKind::Parse, format!("line {line}: {cause}")))
}
