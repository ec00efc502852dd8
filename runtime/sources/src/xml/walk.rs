//! Gives the elements and the text of a document whose entities are expanded, and checks that it is
//! whole.

use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::bytes::line_at;
use crate::with_causes;

const MOST_DEPTH: usize = 1_000;

/// What a walk through a document meets.
#[allow(missing_docs)]
pub enum Step {
    /// A name, and the names and values of the attributes.
    Start(String, Vec<(String, String)>),
    /// All between two tags, less comments and processing instructions.
    Text(String),
    End,
}

/// A line and a cause.
pub(super) type Flaw = (usize, String);

pub(super) fn walk(text: &str, visit: &mut dyn FnMut(Step)) -> Result<(), Flaw> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut walker = Walker {
        visit,
        depth: 0,
        has_root: false,
        text: String::new(),
    };
    loop {
        let (start, event) = next_event(&mut reader, text)?;
        walker
            .take(&event)
            .map_err(|cause| (line_at(text, start), cause))?;
        if event == Event::Eof {
            return Ok(());
        }
    }
}

/// Also gives where in `text` it starts.
pub(super) fn next_event<'a>(
    reader: &mut Reader<&'a [u8]>,
    text: &str,
) -> Result<(usize, Event<'a>), Flaw> {
    let start = reader.buffer_position() as usize;
    match reader.read_event() {
        Ok(event) => Ok((start, event)),
        Err(cause) => Err((
            line_at(text, reader.error_position() as usize),
            with_causes(&cause),
        )),
    }
}

struct Walker<'a> {
    visit: &'a mut dyn FnMut(Step),
    depth: usize,
    has_root: bool,
    text: String,
}

impl Walker<'_> {
    fn take(&mut self, event: &Event<'_>) -> Result<(), String> {
        match event {
            Event::Start(_) if self.depth == 0 && self.has_root => {
                return Err("there is a second root element".into());
            }
            Event::Start(_) if self.depth == MOST_DEPTH => {
                return Err(format!("elements are nested more than {MOST_DEPTH} deep"));
            }
            Event::Start(tag) => {
                self.after_text(start(tag)?);
                (self.depth, self.has_root) = (self.depth + 1, true);
            }
            Event::End(_) => {
                self.after_text(Step::End);
                self.depth -= 1;
            }
            Event::Text(text) if self.depth == 0 && text.trim_ascii().is_empty() => {}
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if self.depth == 0 => {
                return Err("there is text outside the root element".into());
            }
            Event::Text(text) => self.text += &text.xml10_content(),
            Event::CData(text) => self.text += &text.xml10_content(),
            Event::GeneralRef(name) => self.text.push(character(name)?),
            Event::DocType(_) => return Err("a DOCTYPE is out of place".into()),
            Event::Eof if self.depth > 0 => {
                return Err("the document ends inside an element".into());
            }
            Event::Eof if !self.has_root => return Err("the document has no element".into()),
            _ => {}
        }
        Ok(())
    }

    fn after_text(&mut self, step: Step) {
        if !self.text.is_empty() {
            (self.visit)(Step::Text(std::mem::take(&mut self.text)));
        }
        (self.visit)(step);
    }
}

fn start(tag: &BytesStart<'_>) -> Result<Step, String> {
    let name = tag.name().into_inner();
    if !name.starts_with(|c: char| c.is_ascii_alphabetic() || "_:".contains(c) || !c.is_ascii()) {
        return Err("a `<` starts no tag; write it as `&lt;`".into());
    }
    let attributes = tag.attributes().map(|attribute| {
        let attribute = attribute?;
        Ok((
            attribute.key.into_inner().into(),
            attribute.normalized_value(XmlVersion::Implicit1_0)?.into(),
        ))
    });
    let attributes: quick_xml::Result<_> = attributes.collect();
    Ok(Step::Start(
        name.into(),
        attributes
            .map_err(|cause| format!("in the attributes of `{name}`: {}", with_causes(&cause)))?,
    ))
}

fn character(name: &BytesRef<'_>) -> Result<char, String> {
    let numbered = name
        .resolve_char_ref()
        .map_err(|cause| with_causes(&cause))?;
    let known = numbered.or_else(|| resolve_xml_entity(name)?.chars().next());
    known.ok_or_else(|| {
        format!(
            "the entity `&{};` is not declared in the document, and nothing external is loaded",
            &**name
        )
    })
}
