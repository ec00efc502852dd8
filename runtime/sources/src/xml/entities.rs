//! Expands the entities that a document declares itself, within limits. Nothing external is ever
//! loaded.

use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::events::{BytesRef, Event};

use super::walk::{Flaw, next_event};
use crate::bytes::line_at;

const MOST_DEPTH: usize = 16;
/// Entities may give this many bytes, or this multiple of the document's own.
const MOST_BYTES: usize = 1 << 20;
const MOST_GROWTH: usize = 10;

/// The same document with no declaration, no DOCTYPE, and no reference to an entity of that.
pub(super) fn expand(text: &str) -> Result<String, Flaw> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let (mut reader, mut entities, mut is_in_prolog) =
        (Reader::from_str(text), Entities::new(), true);
    let mut expansion = Expansion {
        out: String::with_capacity(text.len()),
        room: MOST_BYTES.max(text.len().saturating_mul(MOST_GROWTH)),
    };
    loop {
        let (start, event) = next_event(&mut reader, text)?;
        let written = &text[start..reader.buffer_position() as usize];
        match &event {
            Event::Eof => return Ok(expansion.out),
            Event::Start(_) | Event::Empty(_) if entities.is_empty() => {
                return Ok(expansion.out + &text[start..]);
            }
            Event::Decl(_) | Event::DocType(_) if is_in_prolog => {
                declare(written, &mut entities).ok_or_else(|| {
                    (
                        line_at(text, start),
                        "an entity's declaration is malformed".into(),
                    )
                })?;
                expansion.out.extend(written.matches('\n'));
            }
            Event::Start(_) | Event::Empty(_) | Event::GeneralRef(_) => {
                is_in_prolog = false;
                let is_in_tag = written.starts_with('<');
                expansion
                    .append(written, &entities, (is_in_tag, 0))
                    .map_err(|cause| (line_at(text, start), cause))?;
            }
            _ => expansion.out.push_str(written),
        }
    }
}

/// An external one has no text.
type Entities<'a> = HashMap<&'a str, Option<String>>;

/// None if the DOCTYPE is malformed.
fn declare<'a>(mut rest: &'a str, entities: &mut Entities<'a>) -> Option<()> {
    while let Some(at) = rest.find(['<', '"', '\'']) {
        rest = &rest[at..];
        let skipped = [("<!--", "-->"), ("<?", "?>"), ("\"", "\""), ("'", "'")]
            .into_iter()
            .find(|(start, _)| rest.starts_with(start));
        if let Some((start, end)) = skipped {
            rest = rest[start.len()..].split_once(end)?.1;
            continue;
        }
        let declaration = rest.strip_prefix("<!ENTITY").map(str::trim_ascii_start);
        rest = &rest[1..];
        if let Some(declaration) = declaration.filter(|declaration| !declaration.starts_with('%')) {
            let (name, value) = declaration.split_once(|c: char| c.is_ascii_whitespace())?;
            let value = match value.trim_ascii_start().split_at_checked(1)? {
                (quote @ ("\"" | "'"), value) => Some(with_characters(value.split_once(quote)?.0)?),
                _ => None,
            };
            entities.entry(name).or_insert(value);
        }
    }
    Some(())
}

/// References to characters are resolved where an entity is declared, and the others where it is
/// used.
fn with_characters(value: &str) -> Option<String> {
    let (mut text, mut rest) = (String::new(), value);
    while let Some(at) = rest.find("&#") {
        let (number, after) = rest[at + 1..].split_once(';')?;
        text.push_str(&rest[..at]);
        text.push(BytesRef::new(number).resolve_char_ref().ok()??);
        rest = after;
    }
    Some(text + rest)
}

struct Expansion {
    out: String,
    room: usize,
}

impl Expansion {
    fn append(
        &mut self,
        text: &str,
        entities: &Entities<'_>,
        (is_in_tag, depth): (bool, usize),
    ) -> Result<(), String> {
        let mut parts = text.split('&');
        let is_in_value = is_in_tag && depth > 0;
        self.push(parts.next().unwrap_or_default(), is_in_value);
        for part in parts {
            let Some((name, value, after)) = part
                .split_once(';')
                .and_then(|(name, after)| Some((name, entities.get(name)?, after)))
            else {
                self.out.push('&');
                self.push(part, is_in_value);
                continue;
            };
            let value = value.as_ref().ok_or_else(|| {
                format!("the entity `&{name};` is external, and those are never loaded")
            })?;
            if depth == MOST_DEPTH {
                return Err(format!("entities are nested more than {MOST_DEPTH} deep"));
            }
            self.room = self.room.checked_sub(value.len()).ok_or_else(|| {
                format!("entities expand to more than the limit: {} MiB, or {MOST_GROWTH} times the document", MOST_BYTES >> 20)
            })?;
            self.append(value, entities, (is_in_tag, depth + 1))?;
            self.push(after, is_in_value);
        }
        Ok(())
    }

    /// An entity's quotes do not end the attribute's value that it stands in.
    fn push(&mut self, text: &str, is_in_value: bool) {
        if is_in_value {
            self.out += &text.replace('"', "&quot;").replace('\'', "&apos;");
        } else {
            self.out += text;
        }
    }
}
