//! The bytes or the text of a source that is a file, a URL or standard input.

use std::io::{self, Cursor, Read};

use flate2::read::MultiGzDecoder;
use terrine_common::{Error, ErrorKind};
use terrine_text::files::read::Stream;
use terrine_text::files::window::{GZIP_MARK, Rest, TextWindow};
use terrine_text::files::{containers, io_error};

use super::source::{Location, Source};

pub(super) struct Opened {
    pub stream: Stream,
    /// The type that a server has named, in lower case.
    pub media_type: Option<String>,
    /// The URL that has answered, after any redirects. It has no login and no query.
    pub address: Option<String>,
}

/// `accept` lists the media types to ask a server for.
pub(super) fn open(source: &Source, accept: &str) -> Result<Opened, Error> {
    let local = |stream| Opened {
        stream,
        media_type: None,
        address: None,
    };
    match &source.location {
        Location::File(path) => Stream::open(path).map(local),
        Location::Standard => Ok(local(Stream::stdin())),
        #[cfg(feature = "http")]
        Location::Url(_) => super::http::request(source, accept, None).map(|reply| Opened {
            stream: Stream::new(source.name(), reply.body),
            media_type: reply.media_type,
            address: Some(reply.address),
        }),
        #[cfg(not(feature = "http"))]
        Location::Url(_) => {
            Err(source.unreadable("a URL needs the `http` feature of the terrine crate"))
        }
    }
}

/// Up to so many of its first bytes, which it still has.
pub(super) fn peek(stream: &mut Stream, length: u64) -> Result<Vec<u8>, Error> {
    let (mut bytes, mut start) = (
        std::mem::replace(&mut stream.bytes, Box::new(io::empty())),
        Vec::new(),
    );
    bytes
        .by_ref()
        .take(length)
        .read_to_end(&mut start)
        .map_err(|cause| io_error("read", &stream.name, &cause))?;
    stream.bytes = Box::new(Cursor::new(start.clone()).chain(bytes));
    Ok(start)
}

/// Undoes gzip, and refuses other archives by name.
pub(super) fn uncompressed(mut stream: Stream) -> Result<Stream, Error> {
    if peek(&mut stream, 2)? == GZIP_MARK {
        stream = Stream::new(stream.name, Box::new(MultiGzDecoder::new(stream.bytes)));
    }
    match containers::refusal(&peek(&mut stream, 512)?) {
        Some(cause) => Err(Error::new(
            ErrorKind::Parse,
            format!("{}: {cause}", stream.name),
        )),
        None => Ok(stream),
    }
}

/// The same text in UTF-8, if it is in the encoding of this label.
pub(crate) fn decoded(stream: Stream, label: Option<&str>) -> Result<Stream, Error> {
    match label {
        #[cfg(feature = "encoding")]
        Some(label) => super::encoding::transcoded(uncompressed(stream)?, label),
        _ => Ok(stream),
    }
}

/// All of it.
pub(super) fn text(source: &Source, stream: Stream) -> Result<String, Error> {
    let mut text = TextWindow::open(stream.bytes, stream.code_page)
        .map_err(|cause| source.unreadable(cause))?;
    loop {
        match &text.rest {
            Rest::More => text.advance(0).map_err(|cause| source.unreadable(cause))?,
            Rest::Nothing => return Ok(text.window),
            Rest::Invalid(cause) => {
                return Err(source.malformed_at(line_at(&text.window, usize::MAX), cause));
            }
        }
    }
}

/// Counted from one.
pub(super) fn line_at(text: &str, offset: usize) -> usize {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count() + 1
}
