//! SPARQL's results in JSON. Keys may come in any order, and unknown ones are passed over.
//!
//! ```text
//! {"head": {"vars": ["x"]}, "results": {"bindings": [{"x": {"type": "uri", "value": ".."}}]}}
//! ```

use std::io::Read;

use json_event_parser::{JsonEvent, JsonParseError, ReaderJsonParser};

use super::{Binding, Failure, Visitor};

pub(in crate::rdf) fn read(reply: Box<dyn Read>, visitor: &mut dyn Visitor) -> Result<(), Failure> {
    let mut parser = Parser(ReaderJsonParser::new(reply));
    let (mut has_head, mut has_bindings) = (false, false);
    // The solutions that come before the head has named the variables.
    let mut early = Vec::new();
    parser.object(|parser, key| match key {
        "head" => parser.member("vars", |parser| {
            let mut names = Vec::new();
            parser.array(|_, first| string(first).map(|name| names.push(name)))?;
            has_head = true;
            Ok(visitor.variables(&names)?)
        }),
        "results" => parser.member("bindings", |parser| {
            has_bindings = true;
            parser.array(|parser, first| {
                let solution = parser.solution(&first)?;
                match has_head {
                    true => visitor.solution(&solution)?,
                    false => early.push(solution),
                }
                Ok(())
            })
        }),
        "boolean" => Err(Failure::Boolean),
        _ => parser.skip(),
    })?;
    // A server that fails late may append its error.
    if let Some(more) = parser.0.parse_next() {
        return Err(more.map_or_else(Failure::from, |_| "something follows its end".into()));
    }
    if !(has_head && has_bindings) {
        return Err("it lacks the `vars` of its `head`, or the `bindings` of its `results`".into());
    }
    Ok(early
        .iter()
        .try_for_each(|solution| visitor.solution(solution))?)
}

/// An event that does not borrow from the parser.
type Event = JsonEvent<'static>;

fn string(event: Event) -> Result<String, Failure> {
    match event {
        JsonEvent::String(text) => Ok(text.into_owned()),
        _ => Err("a string is missing".into()),
    }
}

impl From<JsonParseError> for Failure {
    fn from(error: JsonParseError) -> Self {
        match error {
            JsonParseError::Io(cause) => Self::Io(cause),
            JsonParseError::Syntax(cause) => Self::Syntax(cause.to_string()),
        }
    }
}

struct Parser(ReaderJsonParser<Box<dyn Read>>);

impl Parser {
    fn next(&mut self) -> Result<Event, Failure> {
        let event = self.0.parse_next().ok_or("it ends inside a value")??;
        Ok(match event {
            JsonEvent::String(text) => JsonEvent::String(text.into_owned().into()),
            JsonEvent::Number(text) => JsonEvent::Number(text.into_owned().into()),
            JsonEvent::ObjectKey(text) => JsonEvent::ObjectKey(text.into_owned().into()),
            JsonEvent::Boolean(value) => JsonEvent::Boolean(value),
            JsonEvent::Null => JsonEvent::Null,
            JsonEvent::StartArray => JsonEvent::StartArray,
            JsonEvent::EndArray => JsonEvent::EndArray,
            JsonEvent::StartObject => JsonEvent::StartObject,
            JsonEvent::EndObject => JsonEvent::EndObject,
        })
    }

    /// Reads an object. `member` gets each key, and must read that key's value.
    fn object(
        &mut self,
        member: impl FnMut(&mut Self, &str) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let first = self.next()?;
        self.rest_of_object(&first, member)
    }

    fn rest_of_object(
        &mut self,
        first: &Event,
        mut member: impl FnMut(&mut Self, &str) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if *first != JsonEvent::StartObject {
            return Err("an object is missing".into());
        }
        while let JsonEvent::ObjectKey(key) = self.next()? {
            member(self, &key)?;
        }
        Ok(())
    }

    /// Reads an object of which only one key matters.
    fn member(
        &mut self,
        wanted: &str,
        mut value: impl FnMut(&mut Self) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.object(|parser, key| {
            if key == wanted {
                value(parser)
            } else {
                parser.skip()
            }
        })
    }

    /// Reads an array. `element` gets the first event of each element, and must read the rest.
    fn array(
        &mut self,
        mut element: impl FnMut(&mut Self, Event) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if self.next()? != JsonEvent::StartArray {
            return Err("an array is missing".into());
        }
        loop {
            match self.next()? {
                JsonEvent::EndArray => return Ok(()),
                first => element(self, first)?,
            }
        }
    }

    fn skip(&mut self) -> Result<(), Failure> {
        self.text().map(drop)
    }

    /// Reads a value of any kind, and gives its text if it is a single string, number or boolean.
    fn text(&mut self) -> Result<Option<String>, Failure> {
        let mut depth = match self.next()? {
            JsonEvent::String(text) | JsonEvent::Number(text) => return Ok(Some(text.into())),
            JsonEvent::Boolean(value) => return Ok(Some(value.to_string())),
            JsonEvent::Null => return Ok(None),
            _ => 1_usize,
        };
        while depth > 0 {
            match self.next()? {
                JsonEvent::StartArray | JsonEvent::StartObject => depth += 1,
                JsonEvent::EndArray | JsonEvent::EndObject => depth -= 1,
                _ => {}
            }
        }
        Ok(None)
    }

    fn solution(&mut self, first: &Event) -> Result<Vec<Binding>, Failure> {
        let mut bindings = Vec::new();
        self.rest_of_object(first, |parser, variable| {
            let mut binding = Binding {
                variable: variable.into(),
                ..Binding::default()
            };
            parser.object(|parser, key| {
                let text = parser.text()?;
                match key {
                    "type" => binding.kind = text.unwrap_or_default(),
                    "value" => binding.value = text,
                    "xml:lang" => binding.language = text,
                    "datatype" => binding.datatype = text,
                    _ => {}
                }
                Ok(())
            })?;
            bindings.push(binding);
            Ok(())
        })?;
        Ok(bindings)
    }
}
