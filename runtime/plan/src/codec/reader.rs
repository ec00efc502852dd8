//! Takes the text of a plan apart. Commas, colons and white space only separate, and mean nothing.

use std::fmt;

/// Says where a text stops being a plan.
#[derive(Debug)]
pub struct Malformed {
    line: usize,
    expected: &'static str,
}

impl fmt::Display for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, expected } = self;
        write!(
            f,
            "line {line} of the plan is malformed: expected {expected}"
        )
    }
}

impl std::error::Error for Malformed {}

pub(crate) struct Reader<'a> {
    text: &'a str,
    /// Always at the start of a token, or at the end.
    at: usize,
}

type ReadEntry<'r, 'a> = &'r mut dyn FnMut(&mut Reader<'a>) -> Result<(), Malformed>;

fn is_in_word(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_')
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut reader = Self { text, at: 0 };
        reader.advance(0);
        reader
    }

    pub fn finish(self) -> Result<(), Malformed> {
        match self.rest() {
            [] => Ok(()),
            _ => Err(self.expected("the end")),
        }
    }

    #[cold]
    pub fn expected(&self, expected: &'static str) -> Malformed {
        let before = &self.text.as_bytes()[..self.at];
        Malformed {
            line: 1 + before.iter().filter(|&&byte| byte == b'\n').count(),
            expected,
        }
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// Passes over a token of this length, and over the separators after the token.
    fn advance(&mut self, length: usize) {
        self.at += length;
        while let [b' ' | b',' | b':' | b'\n' | b'\r', ..] = self.rest() {
            self.at += 1;
        }
    }

    /// Passes over the mark if it comes next, and tells whether it did.
    pub fn take(&mut self, mark: u8) -> bool {
        let is_next = self.rest().first() == Some(&mark);
        if is_next {
            self.advance(1);
        }
        is_next
    }

    #[inline(never)]
    pub fn expect(&mut self, mark: u8) -> Result<(), Malformed> {
        match self.take(mark) {
            true => Ok(()),
            false => Err(self.expected("a bracket")),
        }
    }

    /// Passes over the name of a field if it comes next, and tells whether it did.
    #[inline(never)]
    pub fn label(&mut self, name: &str) -> bool {
        let is_next = match self.rest().strip_prefix(name.as_bytes()) {
            Some([next, ..]) => !is_in_word(*next),
            _ => false,
        };
        if is_next {
            self.advance(name.len());
        }
        is_next
    }

    /// The letters and digits that come next, if any.
    #[inline(never)]
    pub fn word(&mut self) -> &'a str {
        let (rest, mut length) = (self.rest(), 0);
        while length < rest.len() && is_in_word(rest[length]) {
            length += 1;
        }
        let word = &self.text[self.at..self.at + length];
        self.advance(length);
        word
    }

    #[inline(never)]
    pub fn number(&mut self) -> Result<u64, Malformed> {
        self.word().parse().map_err(|_| self.expected("a number"))
    }

    #[inline(never)]
    pub fn string(&mut self) -> Result<String, Malformed> {
        let mut string = String::new();
        let rest = (self.text[self.at..].strip_prefix('"'))
            .and_then(|quoted| unescape(quoted, &mut string))
            .ok_or_else(|| self.expected("a string"))?;
        self.advance(self.rest().len() - rest.len());
        Ok(string)
    }

    /// Calls `read` at each entry of a list.
    #[inline(never)]
    pub fn list(&mut self, read: ReadEntry<'_, 'a>) -> Result<(), Malformed> {
        self.expect(b'[')?;
        while !self.take(b']') {
            if self.take(b'#') {
                self.number()?;
            }
            read(self)?;
        }
        Ok(())
    }
}

/// Undoes the escapes of Rust's `{:?}` up to the closing quote, and gives the text after the quote.
fn unescape<'a>(mut text: &'a str, out: &mut String) -> Option<&'a str> {
    loop {
        let end = text
            .bytes()
            .position(|byte| byte == b'"' || byte == b'\\')?;
        out.push_str(&text[..end]);
        if text.as_bytes()[end] == b'"' {
            return Some(&text[end + 1..]);
        }
        let (escape, rest) = text[end + 1..].split_at_checked(1)?;
        text = rest;
        out.push(match escape {
            "n" => '\n',
            "r" => '\r',
            "t" => '\t',
            "0" => '\0',
            "\\" => '\\',
            "\"" => '"',
            "u" => {
                let (digits, rest) = text.strip_prefix('{')?.split_once('}')?;
                text = rest;
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
            }
            _ => return None,
        });
    }
}
