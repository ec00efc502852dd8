//! Reads and writes N-Triples, N-Quads, Turtle, TriG and RDF/XML.

use std::io::{Read, Write};

use oxrdf::{GraphName, GraphNameRef, NamedNode, NamedOrBlankNode, Quad, TermRef};
use oxrdfio::{RdfFormat, RdfParser, RdfSerializer};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use terrine_common::Error;
use terrine_text::files::excerpt;
use terrine_text::files::unsaved::Unsaved;

use super::terms::{Speller, term_of};
use crate::export::{Export, Fault};
use crate::import::Import;
use crate::source::{Location, Source, extension_of};
use crate::{bytes, xml};

const ACCEPT: &str = "text/turtle, application/n-triples, application/n-quads, application/trig, application/rdf+xml, */*;q=0.1";

/// `opened` is None for an output.
fn format(source: &Source, opened: Option<&bytes::Opened>) -> Result<RdfFormat, String> {
    let named = |name: &str| match name {
        "nt" | "ntriples" | "n-triples" => Some(RdfFormat::NTriples),
        "nq" | "nquads" | "n-quads" => Some(RdfFormat::NQuads),
        "ttl" | "turtle" => Some(RdfFormat::Turtle),
        "trig" => Some(RdfFormat::TriG),
        "rdf" | "rdfxml" | "rdf+xml" | "owl" | "xml" => Some(RdfFormat::RdfXml),
        _ => None,
    };
    let format = match source.option("format") {
        Some(name) => named(name),
        None => opened
            .and_then(|opened| named(opened.media_type.as_ref()?.split_once('/')?.1))
            .or_else(|| named(&source.extension()))
            .or_else(|| named(&extension_of(opened?.address.as_ref()?))),
    };
    format.ok_or("its extension or `format` must be nt, nq, ttl, trig or rdf".into())
}

/// The `predicate` option, once it is known to suit so many columns.
fn predicate(source: &Source, columns: usize) -> Result<Option<NamedNode>, String> {
    match (source.option("predicate"), columns) {
        (None, 3 | 4) => Ok(None),
        (Some(iri), 2 | 3) => NamedNode::new(iri.trim_start_matches('<').trim_end_matches('>'))
            .map(Some)
            .map_err(|cause| format!("the `predicate` is not an IRI: {cause}")),
        _ => Err(format!(
            "the columns must be subject, predicate (unless `predicate` gives it), object and perhaps graph, but the relation has {columns}"
        )),
    }
}

/// The file's own IRI.
fn address(source: &Source) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_')
        .remove(b'~')
        .remove(b':');
    let Location::File(path) = &source.location else {
        return source.place().replace(' ', "%20");
    };
    let path = path.canonicalize().unwrap_or_else(|_| path.clone());
    let path = path.to_string_lossy().replace('\\', "/");
    format!(
        "file:///{}",
        utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)
    )
}

pub(crate) fn read(import: &mut Import<'_, '_>) -> Result<(), Error> {
    let source = import.source;
    let only = predicate(source, import.types.len()).map_err(|cause| source.malformed(cause))?;
    let opened = bytes::open(source, ACCEPT)?;
    let format = format(source, Some(&opened)).map_err(|cause| source.unreadable(cause))?;
    let (stream, address) = (opened.stream, address(source));
    let base = source.option("base").or(opened.address.as_deref());
    let mut text = Vec::new();
    if format == RdfFormat::RdfXml {
        // The parser has no limit on entities, and takes a document that is cut short.
        text = xml::document(source, stream)?.into();
    } else {
        bytes::uncompressed(stream)?
            .bytes
            .read_to_end(&mut text)
            .map_err(|cause| source.unreadable(cause))?;
    }
    let parser = RdfParser::from_format(format).with_base_iri(base.unwrap_or(&address));
    let parser =
        parser.map_err(|cause| source.unreadable(format!("its `base` is not an IRI: {cause}")))?;
    let mut speller = Speller::new(source, (&address, &text));
    for quad in parser.for_slice(text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text)) {
        let quad = quad.map_err(|cause| import.refuse_next(&cause.to_string()))?;
        let graph = match quad.graph_name.as_ref() {
            GraphNameRef::NamedNode(iri) => Some(iri.into()),
            GraphNameRef::BlankNode(node) => Some(node.into()),
            GraphNameRef::DefaultGraph => None,
        };
        let terms: [Option<TermRef<'_>>; 4] = [
            Some(quad.subject.as_ref().into()),
            Some(quad.predicate.as_ref().into()),
            Some(quad.object.as_ref()),
            graph,
        ];
        // Also in rows that are passed over, so that each relation of one file has the same
        // numbers.
        for term in terms {
            if let Some(TermRef::BlankNode(node)) = term {
                speller.number(node.as_str());
            }
        }
        let left_out = usize::from(only.is_some());
        match graph {
            _ if only.as_ref().is_some_and(|only| *only != quad.predicate) => import.row += 1,
            Some(graph) if import.types.len() + left_out < terms.len() => {
                return Err(import.refuse_next(&format!(
                    "it is in the graph {graph}, for which the relation needs a last column"
                )));
            }
            _ => import.add(|column, ty, out| {
                terms[column + left_out * column.min(1)]
                    .map_or(Ok(()), |term| speller.spell(term, ty, out))
            })?,
        }
    }
    Ok(())
}

pub(crate) fn write(export: &Export<'_>, unsaved: &mut Unsaved) -> Result<(), Error> {
    let target = export.source;
    let only = predicate(target, export.types.len()).map_err(|cause| target.unwritable(cause))?;
    let format = format(target, None).map_err(|cause| target.unwritable(cause))?;
    let object = if only.is_some() { 1 } else { 2 };
    export.to_file(unsaved, &|out: &mut dyn Write| {
        let mut serializer = RdfSerializer::from_format(format).for_writer(out);
        export.for_each(|cells| {
            let term = |column: usize| {
                let term = term_of(&cells[column], export.types[column]);
                term.map_err(|cause| Fault::Cell(column, cause))
            };
            let misplaced = |column: usize, cause| Fault::Cell(column, format!("{} {cause}", excerpt(&cells[column])));
            let node = |column| {
                NamedOrBlankNode::try_from(term(column)?)
                    .map_err(|_| misplaced(column, "is a literal, which can only be an object"))
            };
            let predicate = match &only {
                Some(only) => only.clone(),
                None => NamedNode::try_from(term(1)?).map_err(|_| misplaced(1, "is not an IRI"))?,
            };
            let graph = match cells.get(object + 1).filter(|graph| !graph.is_empty()) {
                None => GraphName::DefaultGraph,
                Some(_) if format.supports_datasets() => node(object + 1)?.into(),
                Some(_) => return Err(misplaced(object + 1, "names a graph, which needs N-Quads or TriG")),
            };
            let quad = Quad::new(node(0)?, predicate, term(object)?, graph);
            if format == RdfFormat::RdfXml && !survives_xml(&quad) {
                return Err(misplaced(object, "would not read back from RDF/XML with this subject and predicate; write Turtle"));
            }
            Ok(serializer.serialize_quad(&quad)?)
        })?;
        serializer.finish().map(drop).map_err(|cause| target.unwritable(cause))
    })
}

/// RDF/XML cannot hold every predicate, label or character.
fn survives_xml(quad: &Quad) -> bool {
    let mut serializer = RdfSerializer::from_format(RdfFormat::RdfXml).for_writer(Vec::new());
    serializer
        .serialize_quad(quad)
        .and_then(|()| serializer.finish())
        .is_ok_and(|text| {
            let mut read = RdfParser::from_format(RdfFormat::RdfXml).for_slice(&text);
            !text
                .iter()
                .any(|byte| byte.is_ascii_control() && !b"\t\n\x7f".contains(byte))
                && read
                    .next()
                    .is_some_and(|read| read.is_ok_and(|read| read == *quad))
        })
}
