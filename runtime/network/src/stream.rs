//! A link, as timely's threads see it during one session.
//!
//! They panic on any error. So this has none: it passes on whole messages only, and when its link
//! fails, it gives them timely's own mark of a clean end. The link outlasts that mark, for the next
//! session.

use std::io::{self, Cursor, Read, Write};
use std::net::Shutdown;
use std::sync::Arc;

use terrine_common::ErrorKind;
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use crate::link::{Alarm, Link, locked};

/// A header for no bytes.
const END: [u8; 48] = [0; 48];

pub(super) struct LinkStream {
    link: Arc<Link>,
    alarm: Arc<Alarm>,
    unread: Cursor<Vec<u8>>,
    has_ended: bool,
    /// The start of a message.
    unsent: Vec<u8>,
}

impl LinkStream {
    pub fn new(link: &Arc<Link>, alarm: &Arc<Alarm>) -> Self {
        Self {
            link: Arc::clone(link),
            alarm: Arc::clone(alarm),
            unread: Cursor::default(),
            has_ended: false,
            unsent: Vec::new(),
        }
    }
}

/// The length of the whole messages at the start, and whether one of them marks the end.
fn whole_messages(bytes: &[u8]) -> (usize, bool) {
    let (mut length, mut is_last) = (0, false);
    while let Some(header) = MessageHeader::try_read(&bytes[length..]) {
        length += header.required_bytes();
        is_last |= header.length == 0;
    }
    (length, is_last)
}

impl Read for LinkStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.position() == self.unread.get_ref().len() as u64 && !self.has_ended {
            let frame = locked(&self.link.received).recv().unwrap_or_else(|_| {
                self.alarm.blame(
                    ErrorKind::Io,
                    format!("{} has left before the others", self.link.name),
                );
                END.to_vec()
            });
            self.has_ended = whole_messages(&frame).1;
            self.unread = Cursor::new(frame);
        }
        self.unread.read(buffer)
    }
}

impl Write for LinkStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let joined = (!self.unsent.is_empty()).then(|| [&self.unsent[..], bytes].concat());
        let all = joined.as_deref().unwrap_or(bytes);
        let (whole, rest) = all.split_at(whole_messages(all).0);
        if !whole.is_empty() {
            self.link.send_data(whole);
        }
        self.unsent = rest.to_vec();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for LinkStream {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::new(&self.link, &self.alarm))
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
