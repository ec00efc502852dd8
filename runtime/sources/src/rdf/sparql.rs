//! Streams the results of a `SELECT`. It takes only JSON and XML, in which a reply that is cut
//! short shows.

use std::sync::atomic::{AtomicU64, Ordering};

use terrine_common::Error;

use super::results::{self, Binding, Failure, Visitor};
use super::terms::Speller;
use crate::http;
use crate::import::Import;

const ACCEPT: &str = "application/sparql-results+json, application/sparql-results+xml;q=0.5";

/// Blank nodes are local to their reply.
static REPLIES: AtomicU64 = AtomicU64::new(0);

pub(crate) fn select(import: &mut Import<'_, '_>) -> Result<(), Error> {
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
    let parse = match reply.media_type.as_deref().unwrap_or("nothing") {
        "application/sparql-results+json" | "application/json" => results::json,
        "application/sparql-results+xml" | "application/xml" | "text/xml" => results::xml,
        other => {
            return Err(source.malformed(format!(
                "the reply's type is {other}, not the JSON or XML results of a SELECT"
            )));
        }
    };
    let scope = (
        source.place(),
        query,
        REPLIES.fetch_add(1, Ordering::Relaxed),
    );
    let mut rows = Rows {
        import,
        speller: Speller::new(source, scope),
        variables: Vec::new(),
    };
    parse(reply.body, &mut rows).map_err(|failure| match failure {
        Failure::Io(cause) => source.unreadable(cause),
        Failure::Syntax(cause) => source.malformed(format!(
            "the reply is malformed or cut short after row {}: {cause}",
            rows.import.row
        )),
        Failure::Boolean => source.malformed("the query is not a SELECT"),
        Failure::Refused(error) => error,
    })?;
    match most_rows {
        Some(most) if import.row >= most => {
            Err(cut_short(&format!("the server gives at most {most} rows")))
        }
        _ => Ok(()),
    }
}

/// Adds each solution of a reply as a row.
struct Rows<'i, 'a, 'p> {
    import: &'i mut Import<'a, 'p>,
    speller: Speller,
    /// For each column, the variable that gives its value.
    variables: Vec<String>,
}

impl Visitor for Rows<'_, '_, '_> {
    fn variables(&mut self, names: &[String]) -> Result<(), Error> {
        let found = Vec::from_iter(names.iter().map(String::as_str));
        let places = self.import.match_columns(&found)?;
        self.variables = places.into_iter().map(|at| names[at].clone()).collect();
        Ok(())
    }

    fn solution(&mut self, bindings: &[Binding]) -> Result<(), Error> {
        self.import.add(|column, ty, out| {
            let is_wanted = |binding: &&Binding| binding.variable == self.variables[column];
            let term = bindings
                .iter()
                .find(is_wanted)
                .ok_or("it is unbound")?
                .term()?;
            self.speller.spell(term.as_ref(), ty, out)
        })
    }
}
