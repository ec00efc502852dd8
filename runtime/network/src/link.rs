//! The connection to one other process, and the alarm that any failure raises.
//!
//! A frame is a tag, a length of eight bytes, and that many more. One thread reads every frame as
//! it comes, so a write never waits for long unless the peer is gone. Another sends heartbeats, so
//! silence means that.

use std::io::{self, BufReader, IoSlice, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use terrine_common::{Error, ErrorKind};

const DATA: u8 = 0;
const HEARTBEAT: u8 = 1;
const GOODBYE: u8 = 2;
/// It holds a position in `KINDS`, and a message.
const FAILURE: u8 = 3;
const KINDS: [ErrorKind; 7] = [
    ErrorKind::Io,
    ErrorKind::Timeout,
    ErrorKind::RowLimit,
    ErrorKind::Cancelled,
    ErrorKind::Parse,
    ErrorKind::Evaluation,
    ErrorKind::MemoryLimit,
];

/// Processes may have different timeouts, so the pace does not grow with this one's.
const SLOWEST_HEARTBEAT: Duration = Duration::from_millis(250);
/// How long a process that ends waits for its last words to be read.
const LINGER: Duration = Duration::from_secs(1);

pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn start_thread(work: impl FnOnce() + Send + 'static) -> Result<(), Error> {
    let started = thread::Builder::new()
        .name("terrine-cluster".into())
        .spawn(work);
    started.map(drop).map_err(|cause| {
        Error::new(
            ErrorKind::Io,
            format!("cannot start a thread for the cluster: {cause}"),
        )
    })
}

/// The first failure that a process has met or heard of.
#[derive(Default)]
pub(super) struct Alarm {
    pub failure: OnceLock<Error>,
    /// Told of the failures of other processes.
    pub listener: OnceLock<fn(&Error)>,
    /// Set when this process is done, so that the end of a link means nothing.
    has_left: OnceLock<()>,
    /// Empty once they are closed.
    links: Mutex<Vec<Arc<Link>>>,
}

impl Alarm {
    /// Tells every other process, so that all name the same cause. Gives whether it was the first.
    pub fn raise(&self, error: &Error, for_others: &str) -> bool {
        let is_first = self.has_left.get().is_none() && self.failure.set(error.duplicate()).is_ok();
        if is_first {
            let kind = KINDS
                .iter()
                .position(|&kind| kind == error.kind())
                .unwrap_or(0);
            self.close(FAILURE, &[&[kind as u8], for_others.as_bytes()].concat());
        }
        is_first
    }

    /// The same, for a failure that names another process.
    pub fn blame(&self, kind: ErrorKind, message: String) {
        let error = Error::new(kind, &message);
        if let (true, Some(listener)) = (self.raise(&error, &message), self.listener.get()) {
            listener(&error);
        }
    }

    pub fn leave(&self) {
        let _ = self.has_left.set(());
        self.close(GOODBYE, &[]);
    }

    /// A second caller waits for the first, as it may be about to end the process.
    fn close(&self, tag: u8, last_words: &[u8]) {
        let (mut links, deadline) = (locked(&self.links), Instant::now() + LINGER);
        thread::scope(|scope| {
            // A write to a silent peer blocks until its socket is shut.
            for link in links.iter() {
                let _ = thread::Builder::new().spawn_scoped(scope, move || {
                    link.send(tag, last_words);
                    let _ = link.socket.shutdown(Shutdown::Write);
                });
            }
            while links.iter().any(|link| link.has_ended.get().is_none())
                && Instant::now() < deadline
            {
                thread::sleep(Duration::from_millis(1));
            }
            // A peer that has ended its side may still be reading.
            for link in links.iter().filter(|link| link.has_ended.get().is_none()) {
                let _ = link.socket.shutdown(Shutdown::Both);
            }
        });
        links.clear();
    }
}

pub(super) struct Link {
    /// The other process, as messages name it.
    pub name: String,
    socket: TcpStream,
    /// Held while a frame is written.
    writing: Mutex<()>,
    /// It closes when no more will come.
    pub received: Mutex<Receiver<Vec<u8>>>,
    /// Set when nothing more is read.
    has_ended: OnceLock<()>,
}

impl Link {
    pub fn open(
        socket: TcpStream,
        name: String,
        timeout: Duration,
        alarm: &Arc<Alarm>,
    ) -> Result<Arc<Self>, Error> {
        (socket.set_nodelay(true))
            .and_then(|()| socket.set_read_timeout(Some(timeout)))
            .and_then(|()| socket.set_write_timeout(Some(timeout)))
            .map_err(|cause| {
                Error::new(ErrorKind::Io, format!("cannot connect to {name}: {cause}"))
            })?;
        let ((sender, received), (reading, has_read)) = (mpsc::channel(), mpsc::channel::<()>());
        let link = Arc::new(Self {
            name,
            socket,
            writing: Mutex::default(),
            received: received.into(),
            has_ended: OnceLock::new(),
        });
        locked(&alarm.links).push(Arc::clone(&link));
        let (reader, beater, alarm) = (Arc::clone(&link), Arc::clone(&link), Arc::clone(alarm));
        start_thread(move || {
            let ending = reader.read_frames(&sender, timeout);
            let _ = reader.has_ended.set(());
            drop(reading);
            match ending {
                Some((kind, message)) => alarm.blame(kind, message),
                None => _ = reader.socket.shutdown(Shutdown::Both),
            }
        })?;
        start_thread(move || {
            while has_read.recv_timeout(SLOWEST_HEARTBEAT.min(timeout / 8))
                == Err(RecvTimeoutError::Timeout)
            {
                beater.send(HEARTBEAT, &[]);
            }
        })?;
        Ok(link)
    }

    pub fn send_data(&self, bytes: &[u8]) {
        self.send(DATA, bytes);
    }

    /// After a failure no frame may follow. The reader learns the cause, and reports it.
    fn send(&self, tag: u8, bytes: &[u8]) {
        let (_writing, length) = (locked(&self.writing), (bytes.len() as u64).to_le_bytes());
        let mut rest = &mut [
            IoSlice::new(std::slice::from_ref(&tag)),
            IoSlice::new(&length),
            IoSlice::new(bytes),
        ][..];
        while !rest.is_empty() {
            match (&self.socket).write_vectored(rest) {
                Ok(count @ 1..) => IoSlice::advance_slices(&mut rest, count),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                _ => return drop(self.socket.shutdown(Shutdown::Write)),
            }
        }
    }

    /// Gives the failure, unless the peer has said goodbye.
    fn read_frames(
        &self,
        data: &Sender<Vec<u8>>,
        timeout: Duration,
    ) -> Option<(ErrorKind, String)> {
        let (mut reader, name) = (BufReader::new(&self.socket), &self.name);
        let cause = loop {
            match read_frame(&mut reader) {
                Ok((DATA, bytes)) => _ = data.send(bytes),
                Ok((HEARTBEAT, _)) => {}
                Ok((GOODBYE, _)) => return None,
                Ok((FAILURE, bytes)) if !bytes.is_empty() => {
                    let kind = KINDS
                        .get(usize::from(bytes[0]))
                        .copied()
                        .unwrap_or(ErrorKind::Io);
                    return Some((kind, String::from_utf8_lossy(&bytes[1..]).into_owned()));
                }
                Ok(_) => break io::Error::other("its data is damaged"),
                Err(cause) => break cause,
            }
        };
        let _ = self.socket.shutdown(Shutdown::Both);
        let message = match cause.kind() {
            io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => {
                format!("{name} has been silent for {timeout:?}")
            }
            io::ErrorKind::UnexpectedEof | io::ErrorKind::ConnectionReset => {
                format!("{name} has died, or its connection is lost")
            }
            _ => format!("the connection to {name} is lost: {cause}"),
        };
        Some((ErrorKind::Io, message))
    }
}

fn read_frame(reader: &mut impl Read) -> io::Result<(u8, Vec<u8>)> {
    let mut header = [0; 9];
    reader.read_exact(&mut header)?;
    let [tag, length @ ..] = header;
    let length = u64::from_le_bytes(length);
    let mut bytes = Vec::with_capacity(length.min(1 << 24) as usize);
    if (reader.take(length).read_to_end(&mut bytes)? as u64) < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok((tag, bytes))
}
