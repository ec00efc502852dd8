//! Turns a legacy code page into UTF-8.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding};
use terrine_common::{Error, ErrorKind};
use terrine_text::files::read::Stream;

const BLOCK: usize = 64 << 10;

/// Never valid in UTF-8. It stands for bytes that the code page lacks, so that the reader reports
/// their place.
const MALFORMED: u8 = 0xff;

/// A byte-order mark overrides the label.
pub(super) fn transcoded(stream: Stream, label: &str) -> Result<Stream, Error> {
    let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
        let message = format!(
            "cannot read {}: there is no encoding {label:?}; use a label such as windows-1252 or shift_jis",
            stream.name
        );
        return Err(Error::new(ErrorKind::Io, message));
    };
    let transcoder = Transcoder {
        input: BufReader::with_capacity(BLOCK, stream.bytes),
        decoder: Some(encoding.new_decoder()),
        // The mark keeps the reader from guessing.
        output: Cursor::new("\u{feff}".into()),
    };
    Ok(Stream {
        code_page: Some(encoding.name()),
        ..Stream::new(stream.name, Box::new(transcoder))
    })
}

struct Transcoder {
    input: BufReader<Box<dyn Read>>,
    /// None at the end.
    decoder: Option<Decoder>,
    output: Cursor<Vec<u8>>,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.output.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let (bytes, mut text) = (self.input.fill_buf()?, vec![0; BLOCK]);
            let is_last = bytes.is_empty();
            let (result, used, length) =
                decoder.decode_to_utf8_without_replacement(bytes, &mut text, is_last);
            let is_malformed = matches!(result, DecoderResult::Malformed(..));
            self.input.consume(used);
            text.truncate(length);
            text.extend(is_malformed.then_some(MALFORMED));
            self.output = Cursor::new(text);
            if is_last || is_malformed {
                self.decoder = None;
            }
        }
        self.output.read(buffer)
    }
}
