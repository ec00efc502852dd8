//! Turns a stream of bytes into a moving window of text: undoes gzip, drops a byte-order mark and
//! decodes UTF-8 or UTF-16. All text before a bad byte is handed on, so that its place is known.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;

use super::containers;

const BLOCK: usize = 128 << 10;

pub const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];

/// How many bytes decide the encoding.
const SAMPLE: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32,
}

/// The encoding of a file that starts with `start`, and the length of its byte-order mark.
fn detect(start: &[u8]) -> (Encoding, usize) {
    match start {
        [0xef, 0xbb, 0xbf, ..] => (Encoding::Utf8, 3),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => (Encoding::Utf32, 4),
        [0xff, 0xfe, ..] => (Encoding::Utf16 { big_endian: false }, 2),
        [0xfe, 0xff, ..] => (Encoding::Utf16 { big_endian: true }, 2),
        _ => [false, true]
            .into_iter()
            .find(|&big_endian| is_unmarked_utf16(start, big_endian))
            .map_or((Encoding::Utf8, 0), |big_endian| {
                (Encoding::Utf16 { big_endian }, 0)
            }),
    }
}

/// Holds when many of the 16-bit units are ASCII, and no line feed stands outside such a unit.
fn is_unmarked_utf16(start: &[u8], big_endian: bool) -> bool {
    let sample = &start[..start.len().min(SAMPLE)];
    let ascii = units(sample, big_endian).filter(|unit| (1..128).contains(unit));
    let line_feeds = units(sample, big_endian).filter(|&unit| unit == 10).count();
    sample.len().is_multiple_of(2)
        && ascii.count() * 16 > sample.len()
        && (line_feeds > 0 || !sample.contains(&b'\n'))
}

/// Whether UTF-8 text that starts so would be read as something else without a byte-order mark.
pub fn needs_mark(start: &[u8]) -> bool {
    start.starts_with("\u{feff}".as_bytes()) || start[..start.len().min(SAMPLE)].contains(&0)
}

fn units(bytes: &[u8], big_endian: bool) -> impl DoubleEndedIterator<Item = u16> {
    bytes.as_chunks().0.iter().map(move |&pair| {
        let unit = u16::from_le_bytes(pair);
        if big_endian { unit.swap_bytes() } else { unit }
    })
}

/// What comes after the window.
pub enum Rest {
    More,
    Nothing,
    /// Bytes that are not text, and why.
    Invalid(String),
}

pub struct TextWindow<'a> {
    input: Box<dyn Read + 'a>,
    encoding: Encoding,
    /// As in a `Stream`.
    code_page: Option<&'static str>,
    /// Read, but not yet decoded.
    bytes: Vec<u8>,
    pub window: String,
    pub rest: Rest,
    /// Where the window starts among the input's bytes, if the text is just those.
    pub offset: Option<u64>,
}

impl<'a> TextWindow<'a> {
    pub fn open(
        mut input: Box<dyn Read + 'a>,
        code_page: Option<&'static str>,
    ) -> io::Result<Self> {
        let mut bytes = Vec::new();
        let mut ended = read_up_to(&mut input, SAMPLE, &mut bytes)?;
        let is_compressed = bytes.starts_with(&GZIP_MARK);
        if is_compressed {
            let start = Cursor::new(std::mem::take(&mut bytes));
            input = Box::new(MultiGzDecoder::new(start.chain(input)));
            ended = read_up_to(&mut input, SAMPLE, &mut bytes)?;
        }
        let refusal = containers::refusal(&bytes);
        let (encoding, mark) = detect(&bytes);
        bytes.drain(..mark);
        let mut source = Self {
            input,
            encoding,
            code_page,
            bytes,
            window: String::new(),
            rest: Rest::More,
            offset: (encoding == Encoding::Utf8 && !is_compressed).then_some(mark as u64),
        };
        match refusal {
            Some(cause) => source.rest = Rest::Invalid(cause),
            None => source.decode(ended),
        }
        Ok(source)
    }

    /// For bytes from the middle of a file in UTF-8. The window is empty at first.
    pub fn resume(input: Box<dyn Read + 'a>) -> Self {
        Self {
            input,
            encoding: Encoding::Utf8,
            code_page: None,
            bytes: Vec::new(),
            window: String::new(),
            rest: Rest::More,
            offset: None,
        }
    }

    pub fn discard(&mut self, used: usize) {
        self.window.drain(..used);
        self.offset = self.offset.map(|offset| offset + used as u64);
    }

    /// Drops the first `used` bytes of the window and reads on. What remains at least doubles, so
    /// that scanning a long row again and again stays linear.
    pub fn advance(&mut self, used: usize) -> io::Result<()> {
        self.discard(used);
        let wanted = BLOCK.max(self.window.len());
        let ended = read_up_to(&mut self.input, wanted, &mut self.bytes)?;
        self.decode(ended);
        Ok(())
    }

    fn decode(&mut self, ended: bool) {
        let decoded = match self.encoding {
            Encoding::Utf8 => decode_utf8(&self.bytes, ended, &mut self.window),
            Encoding::Utf16 { big_endian } => {
                decode_utf16(&self.bytes, big_endian, ended, &mut self.window)
            }
            Encoding::Utf32 => Err("the file is in UTF-32; save it as UTF-8".into()),
        };
        self.rest = match decoded {
            Ok(_) if ended => Rest::Nothing,
            Ok(used) => {
                self.bytes.drain(..used);
                Rest::More
            }
            Err(cause) => Rest::Invalid(self.code_page.map_or(cause, |name| {
                format!("the bytes here are not valid in the `encoding` {name}")
            })),
        };
    }
}

/// Appends to `bytes`, and tells whether the input has ended.
fn read_up_to(input: &mut dyn Read, wanted: usize, bytes: &mut Vec<u8>) -> io::Result<bool> {
    bytes.reserve(wanted);
    Ok(input.take(wanted as u64).read_to_end(bytes)? < wanted)
}

/// Gives the number of bytes used: all but a character that is cut short.
fn decode_utf8(bytes: &[u8], ended: bool, text: &mut String) -> Result<usize, String> {
    let error = match str::from_utf8(bytes) {
        Ok(valid) => {
            text.push_str(valid);
            return Ok(bytes.len());
        }
        Err(error) => error,
    };
    let used = decode_utf8(&bytes[..error.valid_up_to()], true, text)?;
    if ended || error.error_len().is_some() {
        return Err(format!(
            "the byte {:#04X} is not valid UTF-8; if the file has a legacy code page, give it \
             the option `encoding`, such as windows-1252, or save it as UTF-8",
            bytes[used]
        ));
    }
    Ok(used)
}

fn decode_utf16(
    bytes: &[u8],
    big_endian: bool,
    ended: bool,
    text: &mut String,
) -> Result<usize, String> {
    let mut used = bytes.len() & !1;
    let last = units(bytes, big_endian).next_back();
    if last.is_some_and(|unit| (0xd800..0xdc00).contains(&unit)) {
        used -= 2;
    }
    for character in char::decode_utf16(units(&bytes[..used], big_endian)) {
        text.push(character.map_err(|_| "the UTF-16 text has an unpaired surrogate")?);
    }
    if ended && used < bytes.len() {
        return Err("the UTF-16 text ends in the middle of a character".into());
    }
    Ok(used)
}
