//! JSON: Soufflé's arrays of rows, JSON Lines, and any document as a tree. Nothing here recurses.

mod nodes;
mod terms;

use std::io::Write;

use terrine_common::Error;
use terrine_text::files::cell_type::CellType;
use terrine_text::files::unsaved::Unsaved;

use self::nodes::{Kind, Node, Nodes};
use super::bytes;
use super::export::{Export, Fault};
use super::import::{Import, TreeNode};
use super::source::Source;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    List,
    Object,
    Tree,
}

/// Also tells whether each line has a value of its own.
fn layout(source: &Source, is_named: bool) -> Result<(Layout, bool), String> {
    let has_lines = source.option("format") == Some("lines")
        || ["jsonl", "ndjson"].contains(&&*source.extension());
    let layout = match source.option("format") {
        None | Some("lines") if has_lines && is_named => Layout::Object,
        None | Some("lines" | "list") => Layout::List,
        Some("object") => Layout::Object,
        Some("tree") => Layout::Tree,
        Some(other) => {
            return Err(format!(
                "`format` must be list, object, lines or tree, not {other:?}"
            ));
        }
    };
    Ok((layout, has_lines))
}

pub(super) fn read(import: &mut Import<'_, '_>) -> Result<(), Error> {
    let source = import.source;
    let (layout, has_lines) = layout(source, false).map_err(|cause| source.unreadable(cause))?;
    let stream = bytes::open(source, "application/json, */*;q=0.1")?.stream;
    let text = bytes::text(source, bytes::decoded(stream, source.option("encoding"))?)?;
    let mut nodes = Nodes::new(&text, has_lines).map_err(|cause| source.malformed(cause))?;
    if layout != Layout::Tree && !has_lines {
        enter_rows(source, &mut nodes).map_err(|cause| source.malformed(cause))?;
    } else if source.option("key").is_some() {
        return Err(source.unreadable("a `key` does not go with the `format` lines or tree"));
    } else if layout == Layout::Tree {
        import.check_tree()?;
    }
    let mut position = 0;
    while let Some(value) = nodes
        .next_value()
        .map_err(|(offset, cause)| source.malformed_at(bytes::line_at(&text, offset), cause))?
    {
        match layout {
            Layout::Tree => add_tree(value, position, import)?,
            _ => add_row(value, import)?,
        }
        position += 1;
    }
    Ok(())
}

/// Moves into the array of rows: the one under `key`, or else the document itself, or else the one
/// under the name of the directive's relation.
fn enter_rows(source: &Source, nodes: &mut Nodes<'_>) -> Result<(), String> {
    const OTHER_FORMS: &str =
        "`key` names the array in an object, and for other JSON the `format` is lines or tree";
    let path = match (source.option("key"), source.option("name")) {
        (Some(pointer), _) if pointer.starts_with('/') => {
            let unescaped = |step: &str| step.replace("~1", "/").replace("~0", "~");
            pointer.split('/').skip(1).map(unescaped).collect()
        }
        (Some(key), _) => vec![key.to_owned()],
        (None, _) if nodes.enter_array() => return Ok(()),
        (None, Some(name)) => vec![name.to_owned()],
        (None, None) => return Err(format!("it is not an array of rows; {OTHER_FORMS}")),
    };
    let found = path.iter().try_for_each(|key| nodes.enter_member(key));
    match found {
        Ok(()) if nodes.enter_array() => Ok(()),
        Ok(()) => Err(format!(
            "there is no array of rows under {:?}",
            path.join("/")
        )),
        Err(cause) if source.option("key").is_some() => Err(cause),
        Err(cause) => Err(format!(
            "it is not an array of rows, and {cause}; {OTHER_FORMS}"
        )),
    }
}

fn add_tree(nodes: &[Node<'_>], position: usize, import: &mut Import<'_, '_>) -> Result<(), Error> {
    // For each enclosing node: where it ends, its id, and the position of its next child.
    let mut open = vec![(usize::MAX, 0, position)];
    for (at, node) in nodes.iter().enumerate() {
        while open.pop_if(|(end, ..)| *end <= at).is_some() {}
        let last = open.len() - 1;
        let (_, parent, position) = open[last];
        open[last].2 += 1;
        let id = import.add_node(&TreeNode {
            parent,
            position,
            kind: node.kind.name(),
            name: &node.key,
            value: &node.text,
        })?;
        open.push((at + node.size, id, 0));
    }
    Ok(())
}

fn add_row(row: &[Node<'_>], import: &mut Import<'_, '_>) -> Result<(), Error> {
    let (names, cells) = (import.names, Vec::from_iter(nodes::children(row)));
    match row[0].kind {
        Kind::Object => {}
        Kind::Array if cells.len() == import.types.len() => {}
        Kind::Null if import.types.is_empty() => {}
        Kind::Array => {
            return Err(import.refuse_next(&format!(
                "it has {} values for {} columns",
                cells.len(),
                import.types.len()
            )));
        }
        other => {
            return Err(import.refuse_next(&format!(
                "expected an array or an object, found {}",
                other.name()
            )));
        }
    }
    import.add(|column, ty, out| {
        let value = match names.get(column) {
            _ if row[0].kind == Kind::Array => cells[column],
            Some(name) if !name.is_empty() => nodes::member(&cells, name)?,
            _ => nodes::member(&cells, &column.to_string())?,
        };
        match ty {
            CellType::Term(grammar) => terms::to_text(value, grammar, out),
            _ => value[0].scalar().map(|text| out.push_str(text)),
        }
    })
}

pub(super) fn write(export: &Export<'_>, unsaved: &mut Unsaved) -> Result<(), Error> {
    let target = export.source;
    let is_named = export.names.iter().all(|name| !name.is_empty());
    let (layout, has_lines) = layout(target, is_named).map_err(|cause| target.unwritable(cause))?;
    if layout == Layout::Tree {
        return Err(target.unwritable("a tree can only be read"));
    }
    export.to_file(unsaved, &|out: &mut dyn Write| {
        let (mut line, mut is_first) = (String::new(), true);
        out.write_all(if has_lines { b"" } else { b"[" })
            .map_err(|cause| target.unwritable(cause))?;
        export.for_each(|cells| {
            line.clear();
            line.push_str(if std::mem::take(&mut is_first) || has_lines {
                ""
            } else {
                ",\n"
            });
            append_row(cells, export, layout == Layout::Object, &mut line)?;
            line.extend((has_lines || cells.is_empty()).then_some('\n'));
            Ok(out.write_all(line.as_bytes())?)
        })?;
        out.write_all(if has_lines { b"" } else { b"]\n" })
            .map_err(|cause| target.unwritable(cause))
    })
}

fn append_row(
    cells: &[String],
    export: &Export<'_>,
    has_keys: bool,
    out: &mut String,
) -> Result<(), Fault> {
    if cells.is_empty() {
        out.push_str("null");
        return Ok(());
    }
    out.push(if has_keys { '{' } else { '[' });
    for (column, (cell, &ty)) in cells.iter().zip(export.types).enumerate() {
        terms::start_member(
            column,
            has_keys.then(|| export.column_name(column)).as_deref(),
            out,
        );
        match ty {
            CellType::Term(grammar) => terms::to_json(cell, grammar, has_keys, out)
                .map_err(|cause| Fault::Cell(column, cause))?,
            CellType::Text => terms::string(cell, out),
            CellType::Boolean => out.push_str(cell),
            _ => terms::number(cell, out),
        }
    }
    out.push(if has_keys { '}' } else { ']' });
    Ok(())
}
