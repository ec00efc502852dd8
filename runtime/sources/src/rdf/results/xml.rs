//! SPARQL's results in XML. Unknown elements are passed over, and a literal keeps its white space.
//!
//! ```text
//! <sparql><head><variable name="x"/></head>
//!   <results><result><binding name="x"><uri>..</uri></binding></result></results></sparql>
//! ```

use std::io::{self, BufReader, Read};

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Binding, Failure, Visitor};
use crate::with_causes;

pub(in crate::rdf) fn read(reply: Box<dyn Read>, visitor: &mut dyn Visitor) -> Result<(), Failure> {
    let mut parser = Parser {
        reader: Reader::from_reader(BufReader::new(reply)),
        buffer: Vec::new(),
    };
    parser.reader.config_mut().expand_empty_elements = true;
    if (parser.child(&mut String::new())?).is_none_or(|root| name(&root) != "sparql") {
        return Err("its root is not <sparql>".into());
    }
    let (mut has_head, mut has_results) = (false, false);
    parser.children(|parser, tag| match name(tag) {
        "head" => {
            let mut names = Vec::new();
            parser.each("variable", |parser, tag| {
                names.extend(attribute(tag, "name")?);
                parser.text().map(drop)
            })?;
            has_head = true;
            Ok(visitor.variables(&names)?)
        }
        "results" if has_head => {
            has_results = true;
            parser.each("result", |parser, _| {
                Ok(visitor.solution(&parser.solution()?)?)
            })
        }
        "boolean" => Err(Failure::Boolean),
        _ => parser.text().map(drop),
    })?;
    if !has_results {
        return Err("it has no <head> with <results> after it".into());
    }
    // A server that fails late may append its error.
    loop {
        match parser.next()? {
            Event::Eof => return Ok(()),
            Event::Text(text) if text.trim_ascii().is_empty() => {}
            Event::Comment(_) | Event::PI(_) => {}
            _ => return Err("something follows </sparql>".into()),
        }
    }
}

/// Without any prefix.
fn name<'a>(tag: &'a BytesStart<'_>) -> &'a str {
    tag.local_name().into_inner()
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Result<Option<String>, Failure> {
    let Some(found) = tag
        .try_get_attribute(name)
        .map_err(quick_xml::Error::from)?
    else {
        return Ok(None);
    };
    Ok(Some(
        found.normalized_value(XmlVersion::Implicit1_0)?.into(),
    ))
}

impl From<quick_xml::Error> for Failure {
    fn from(error: quick_xml::Error) -> Self {
        match error {
            quick_xml::Error::Io(cause) => Self::Io(io::Error::other(cause)),
            other => Self::Syntax(with_causes(&other)),
        }
    }
}

struct Parser {
    reader: Reader<BufReader<Box<dyn Read>>>,
    buffer: Vec<u8>,
}

impl Parser {
    fn next(&mut self) -> Result<Event<'_>, Failure> {
        self.buffer.clear();
        Ok(self.reader.read_event_into(&mut self.buffer)?)
    }

    /// Reads on to the next start tag, or else past the next end tag. Appends the text before it.
    fn child(&mut self, text: &mut String) -> Result<Option<BytesStart<'static>>, Failure> {
        loop {
            match self.next()? {
                Event::Start(tag) => return Ok(Some(tag.into_owned())),
                Event::End(_) => return Ok(None),
                Event::Text(part) => *text += &part.xml10_content(),
                Event::CData(part) => *text += &part.xml10_content(),
                Event::GeneralRef(name) => {
                    *text += &unescape(&format!("&{};", &*name)).map_err(quick_xml::Error::from)?;
                }
                Event::Eof => return Err("it ends inside an element".into()),
                _ => {}
            }
        }
    }

    /// Reads the rest of an element. `visit` gets each child's tag, and must read that child's
    /// rest.
    fn children(
        &mut self,
        mut visit: impl FnMut(&mut Self, &BytesStart<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        while let Some(tag) = self.child(&mut String::new())? {
            visit(self, &tag)?;
        }
        Ok(())
    }

    /// The same, for only the children of one name.
    fn each(
        &mut self,
        wanted: &str,
        mut visit: impl FnMut(&mut Self, &BytesStart<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.children(|parser, tag| match name(tag) == wanted {
            true => visit(parser, tag),
            false => parser.text().map(drop),
        })
    }

    /// Reads the rest of an element, and gives its text unless it has children.
    fn text(&mut self) -> Result<Option<String>, Failure> {
        let (mut text, mut depth, mut has_children) = (String::new(), 1_usize, false);
        while depth > 0 {
            match self.child(&mut text)? {
                Some(_) => (depth, has_children) = (depth + 1, true),
                None => depth -= 1,
            }
        }
        Ok((!has_children).then_some(text))
    }

    fn solution(&mut self) -> Result<Vec<Binding>, Failure> {
        let mut bindings = Vec::new();
        self.each("binding", |parser, tag| {
            let variable = attribute(tag, "name")?.ok_or("a <binding> has no name")?;
            parser.children(|parser, term| {
                let kind = name(term);
                // Around an IRI or a label, white space is only layout.
                let value = parser.text()?.map(|text| match kind {
                    "literal" => text,
                    _ => text.trim_ascii().into(),
                });
                bindings.push(Binding {
                    variable: variable.clone(),
                    kind: kind.into(),
                    value,
                    language: attribute(term, "xml:lang")?,
                    datatype: attribute(term, "datatype")?,
                });
                Ok(())
            })
        })?;
        Ok(bindings)
    }
}
