//! Streams the results of a `SELECT`. It takes only JSON and XML, in which a reply that is cut
//! short shows.

use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering};

use sparesults::{
    QueryResultsFormat, QueryResultsParseError, QueryResultsParser, ReaderQueryResultsParserOutput,
};

use super::terms::Speller;
use crate::Error;
use crate::files::sources::http;
use crate::files::sources::import::Import;

const ACCEPT: &str = "application/sparql-results+json, application/sparql-results+xml;q=0.5";
const TAIL_BYTES: usize = 256;

/// Blank nodes are local to their reply.
static REPLIES: AtomicU64 = AtomicU64::new(0);

pub(in crate::files::sources) fn select(import: &mut Import<'_, '_>) -> Result<(), Error> {
    let (source, query) = (
        import.source,
        import.source.option("query").unwrap_or_default(),
    );
    let reply = http::request(source, ACCEPT, Some(("query", query)))?;
    let cut_short = |cause: &str| source.unreadable(format!("the reply is cut short: {cause}"));
    // Virtuoso sends a part of the results as if it were the whole, and says so only in these
    // headers.
    if reply
        .headers
        .get("X-SQL-State")
        .is_some_and(|state| state == "S1TAT")
    {
        return Err(cut_short("the server ran out of time"));
    }
    let most_rows = reply
        .headers
        .get("X-SPARQL-MaxRows")
        .and_then(|rows| rows.to_str().ok()?.parse::<usize>().ok());
    let format = match reply.media_type.as_deref().unwrap_or("nothing") {
        "application/sparql-results+json" | "application/json" => QueryResultsFormat::Json,
        "application/sparql-results+xml" | "application/xml" | "text/xml" => {
            QueryResultsFormat::Xml
        }
        other => {
            return Err(source.malformed(format!(
                "the reply's type is {other}, not the JSON or XML results of a SELECT"
            )));
        }
    };
    let mut body = Tail {
        bytes: reply.body,
        last: Vec::new(),
    };
    let failed = |error, row| match error {
        QueryResultsParseError::Io(cause) => source.unreadable(cause),
        QueryResultsParseError::Syntax(cause) => source.malformed(format!(
            "the reply is malformed or cut short after row {row}: {cause}"
        )),
    };
    let parsed = QueryResultsParser::from_format(format)
        .for_reader(&mut body)
        .map_err(|error| failed(error, 0))?;
    let ReaderQueryResultsParserOutput::Solutions(solutions) = parsed else {
        return Err(source.malformed("the query is not a SELECT"));
    };
    let places = import.match_columns(&Vec::from_iter(
        solutions
            .variables()
            .iter()
            .map(|variable| variable.as_str()),
    ))?;
    let mut speller = Speller::new(
        source,
        (
            source.place(),
            query,
            REPLIES.fetch_add(1, Ordering::Relaxed),
        ),
    );
    for solution in solutions {
        let solution = solution.map_err(|error| failed(error, import.row))?;
        import.add(|column, ty, out| {
            speller.spell(
                solution
                    .get(places[column])
                    .ok_or("it is unbound")?
                    .as_ref(),
                ty,
                out,
            )
        })?;
    }
    io::copy(&mut body, &mut io::sink()).map_err(|cause| source.unreadable(cause))?;
    let last = String::from_utf8_lossy(&body.last);
    let is_closed = last.split("</").skip(1).any(|tag| {
        tag.split_once('>')
            .is_some_and(|(name, _)| name.trim_end().ends_with("sparql"))
    });
    match most_rows {
        Some(most) if import.row >= most => {
            Err(cut_short(&format!("the server gives at most {most} rows")))
        }
        _ if format == QueryResultsFormat::Xml && !is_closed => {
            Err(cut_short("it ends inside an element"))
        }
        _ => Ok(()),
    }
}

/// Keeps the last bytes that were read, as the parser of XML takes any end for the right one.
struct Tail {
    bytes: Box<dyn Read>,
    last: Vec<u8>,
}

impl Read for Tail {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        self.last
            .extend(&buffer[length.saturating_sub(TAIL_BYTES)..length]);
        self.last
            .drain(..self.last.len().saturating_sub(TAIL_BYTES));
        Ok(length)
    }
}
