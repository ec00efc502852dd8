//! A JSON value as a flat list of nodes, each followed by its descendants.
//!
//! serde_json checks the text and decodes its strings. Its own tree would round large numbers, drop
//! repeated keys and recurse, so the checked text is walked here.

use std::borrow::Cow;

use serde_json::Deserializer;
use serde_json::value::RawValue;

pub(super) const MOST_DEPTH: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Object,
    Array,
    String,
    Number,
    Boolean,
    Null,
}

impl Kind {
    pub fn name(self) -> &'static str {
        ["object", "array", "string", "number", "boolean", "null"][self as usize]
    }
}

pub(super) struct Node<'a> {
    pub kind: Kind,
    /// Empty unless its parent is an object.
    pub key: Cow<'a, str>,
    /// Of a string, a number as it is written, or a boolean.
    pub text: Cow<'a, str>,
    /// With its descendants.
    pub size: usize,
}

impl Node<'_> {
    pub fn scalar(&self) -> Result<&str, String> {
        match self.kind {
            Kind::Null => Err("it is null".into()),
            Kind::Object | Kind::Array => Err(format!(
                "expected a single value, found an {}",
                self.kind.name()
            )),
            _ => Ok(&self.text),
        }
    }
}

pub(super) fn children<'n, 'a>(value: &'n [Node<'a>]) -> impl Iterator<Item = &'n [Node<'a>]> {
    let mut rest = &value[1..];
    std::iter::from_fn(move || rest.split_off(..rest.first()?.size))
}

pub(super) fn member<'n, 'a>(
    members: &[&'n [Node<'a>]],
    key: &str,
) -> Result<&'n [Node<'a>], String> {
    let mut found = members.iter().filter(|member| member[0].key == key);
    match (found.next(), found.next()) {
        (Some(member), None) => Ok(member),
        (None, _) => Err(format!("the key {key:?} is missing")),
        _ => Err(format!("the key {key:?} is repeated")),
    }
}

pub(super) struct Nodes<'a> {
    text: &'a str,
    at: usize,
    nodes: Vec<Node<'a>>,
}

impl<'a> Nodes<'a> {
    /// The text is one value, or if it `is_sequence` any number of them.
    pub fn new(text: &'a str, is_sequence: bool) -> serde_json::Result<Self> {
        if is_sequence {
            Deserializer::from_str(text)
                .into_iter::<&RawValue>()
                .try_for_each(|value| value.map(drop))?;
        } else {
            serde_json::from_str::<&RawValue>(text)?;
        }
        Ok(Self {
            text,
            at: 0,
            nodes: Vec::new(),
        })
    }

    /// If an array comes next, its elements become the next values.
    pub fn enter_array(&mut self) -> bool {
        let is_array = self.peek() == Some(b'[');
        self.at += usize::from(is_array);
        is_array
    }

    /// Makes the member of the next value that has this key, or in an array this position, the next
    /// value.
    pub fn enter_member(&mut self, key: &str) -> Result<(), String> {
        let (kind, _) = self.token().map_err(|(_, cause)| cause)?;
        let mut starts = Vec::new();
        for position in 0_usize.. {
            let name = match (kind, self.peek()) {
                (_, Some(b']' | b'}')) => break,
                (Kind::Object, _) => self.token().map_err(|(_, cause)| cause)?.1,
                (Kind::Array, _) => position.to_string().into(),
                _ => break,
            };
            starts.extend((name == key).then_some(self.at));
            self.skip_value().map_err(|(_, cause)| cause)?;
        }
        match starts[..] {
            [start] => self.at = start,
            [] => return Err(format!("the key {key:?} is missing")),
            _ => return Err(format!("the key {key:?} is repeated")),
        }
        Ok(())
    }

    fn skip_value(&mut self) -> Result<(), (usize, String)> {
        let mut depth = 0_usize;
        loop {
            if let Some(b']' | b'}') = self.peek() {
                self.at += 1;
                depth -= 1;
            } else if matches!(self.token()?.0, Kind::Object | Kind::Array) {
                depth += 1;
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }

    /// An error has the offset of its cause.
    pub fn next_value(&mut self) -> Result<Option<&[Node<'a>]>, (usize, String)> {
        let mut open: Vec<usize> = Vec::new();
        self.nodes.clear();
        loop {
            if let None | Some(b']' | b'}') = self.peek() {
                let Some(start) = open.pop() else {
                    return Ok(None);
                };
                self.at += 1;
                self.nodes[start].size = self.nodes.len() - start;
            } else {
                let has_key = open
                    .last()
                    .is_some_and(|&parent| self.nodes[parent].kind == Kind::Object);
                let key = if has_key {
                    self.token()?.1
                } else {
                    Cow::default()
                };
                let (kind, text) = self.token()?;
                open.extend(matches!(kind, Kind::Object | Kind::Array).then_some(self.nodes.len()));
                self.nodes.push(Node {
                    kind,
                    key,
                    text,
                    size: 1,
                });
            }
            match open.len() {
                0 => return Ok(Some(&self.nodes)),
                1..=MOST_DEPTH => {}
                _ => {
                    return Err((
                        self.at,
                        format!("values are nested more than {MOST_DEPTH} deep"),
                    ));
                }
            }
        }
    }

    /// Passes over white space, commas and colons.
    fn peek(&mut self) -> Option<u8> {
        let rest = self.text[self.at..].trim_start_matches([' ', '\t', '\n', '\r', ',', ':']);
        self.at = self.text.len() - rest.len();
        rest.bytes().next()
    }

    fn token(&mut self) -> Result<(Kind, Cow<'a, str>), (usize, String)> {
        let (first, rest) = (self.peek(), &self.text[self.at..]);
        let (kind, length) = match first {
            Some(b'{') => (Kind::Object, 1),
            Some(b'[') => (Kind::Array, 1),
            Some(b'n') => (Kind::Null, 4),
            Some(b't') => (Kind::Boolean, 4),
            Some(b'f') => (Kind::Boolean, 5),
            Some(b'"') => {
                let mut is_escaped = true;
                let end = rest.bytes().position(|byte| {
                    let was_escaped = std::mem::take(&mut is_escaped);
                    is_escaped = !was_escaped && byte == b'\\';
                    !was_escaped && byte == b'"'
                });
                (Kind::String, end.map_or(rest.len(), |end| end + 1))
            }
            _ => (
                Kind::Number,
                rest.find(|c| !matches!(c, '0'..='9' | '+' | '-' | '.' | 'e' | 'E'))
                    .unwrap_or(rest.len()),
            ),
        };
        let text = match (kind, &rest[..length]) {
            (Kind::String, token) if token.contains('\\') => Cow::Owned(
                serde_json::from_str(token)
                    .map_err(|_| (self.at, "a string has an unpaired surrogate".into()))?,
            ),
            (Kind::String, token) => token[1..length - 1].into(),
            (Kind::Number | Kind::Boolean, token) => token.into(),
            _ => Cow::default(),
        };
        self.at += length;
        Ok((kind, text))
    }
}
