//! Connects every pair of processes: each dials those before it, and listens for those after it.
//!
//! Each handshake has a thread of its own, so a stray connection delays nothing.

use std::collections::VecDeque;
use std::io;
use std::net::{Shutdown, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use terrine_common::{Error, ErrorKind, Mesh};

use crate::handshake::{Credentials, Refusal};
use crate::link::{Link, start_thread};
use crate::mesh::Links;
use crate::settings::{Cluster, TOKEN_VARIABLE};

const HANDSHAKE: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(2);
const LONGEST_RETRY: Duration = Duration::from_millis(200);
/// Beyond so many unfinished handshakes, the oldest is dropped. A process whose own is dials again.
const MOST_STRANGERS: usize = 128;

enum Event {
    Proved(usize, TcpStream),
    /// Dialling this process has failed for now.
    Unreached(usize, io::Error),
    /// The process at this one's address has another token.
    Refused(usize),
    /// Someone who claims to be this one has.
    Doubted(usize),
    OtherProgram(usize),
}

/// `program` is the same in all processes exactly if they can work together.
pub fn meet(mut cluster: Cluster, program: &str) -> Result<Arc<dyn Mesh>, Error> {
    let (token, process, count) = (cluster.check()?, cluster.process, cluster.hosts.len());
    let program = format!("{program} {count} {}", cluster.extras.functors);
    let address = &cluster.hosts[process];
    let listener = (cluster
        .extras
        .listener
        .take()
        .map_or_else(|| TcpListener::bind(address), Ok))
    .and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
    .map_err(|cause| {
        failure(format!(
            "process {process} cannot listen on {address}: {cause}"
        ))
    })?;
    let mut mesh = Links {
        process,
        name: cluster.name(process),
        links: vec![None; count],
        alarm: Arc::default(),
    };
    let credentials = Arc::new(Credentials::new(token, &program, process));
    if let Err(error) = connect_all(&cluster, &listener, &credentials, &mut mesh) {
        mesh.alarm.raise(&error, &error.to_string());
        return Err(error);
    }
    if let Some(listener) = cluster.extras.on_failure {
        mesh.alarm.listener.get_or_init(|| listener);
    }
    mesh.failure()
        .map_or(Ok(()), |error| Err(error.duplicate()))?;
    Ok(Arc::new(mesh))
}

fn failure(message: String) -> Error {
    Error::new(ErrorKind::Io, message)
}

fn connect_all(
    cluster: &Cluster,
    listener: &TcpListener,
    credentials: &Arc<Credentials>,
    mesh: &mut Links,
) -> Result<(), Error> {
    let ((sender, events), deadline) = (mpsc::channel(), Instant::now() + cluster.timeout);
    for (peer, address) in cluster.hosts[..cluster.process].iter().enumerate() {
        let (address, credentials, sender) =
            (address.clone(), Arc::clone(credentials), sender.clone());
        start_thread(move || dial((peer, &address), &credentials, &sender))?;
    }
    let (mut hints, mut strangers) = (vec![String::new(); cluster.hosts.len()], VecDeque::new());
    let is_missing = |mesh: &Links, peer: usize| {
        peer != cluster.process && mesh.links.get(peer).is_some_and(Option::is_none)
    };
    while let Some(missing) = (0..hints.len()).find(|&peer| is_missing(mesh, peer)) {
        if let Some(error) = mesh.failure() {
            return Err(error.duplicate());
        }
        if Instant::now() >= deadline {
            let others = (missing + 1..hints.len()).filter(|&peer| is_missing(mesh, peer));
            let others =
                String::from_iter(others.map(|peer| format!("; nor did {}", cluster.name(peer))));
            let (name, timeout, hint) = (cluster.name(missing), cluster.timeout, &hints[missing]);
            return Err(failure(format!(
                "{name} did not join within {timeout:?}{hint}{others}"
            )));
        }
        let accepted = listener
            .accept()
            .map(|(socket, _)| answer(socket, credentials, &sender, &mut strangers));
        match events.recv_timeout(if accepted.is_ok() {
            Duration::ZERO
        } else {
            POLL
        }) {
            Ok(Event::Proved(peer, socket)) if is_missing(mesh, peer) => {
                mesh.links[peer] = Some(Link::open(
                    socket,
                    cluster.name(peer),
                    cluster.timeout,
                    &mesh.alarm,
                )?);
            }
            Ok(Event::Proved(peer, _)) => {
                return Err(failure(format!(
                    "two processes were started as process {peer}"
                )));
            }
            Ok(Event::Unreached(peer, cause)) => hints[peer] = format!(": {cause}"),
            Ok(Event::Doubted(peer)) if peer < hints.len() => {
                hints[peer] = format!(": a connection in its name had another {TOKEN_VARIABLE}");
            }
            Ok(Event::Refused(peer)) => {
                return Err(failure(format!(
                    "{} has another {TOKEN_VARIABLE} than {}",
                    cluster.name(peer),
                    mesh.name
                )));
            }
            Ok(Event::OtherProgram(peer)) => {
                let name = if peer < hints.len() {
                    cluster.name(peer)
                } else {
                    format!("process {peer}")
                };
                return Err(failure(format!(
                    "{name} runs a different program than {}, or has other hosts",
                    mesh.name
                )));
            }
            Ok(Event::Doubted(_)) | Err(_) => {}
        }
    }
    Ok(())
}

/// Tries until it has an answer, or until no one waits for one.
fn dial((peer, address): (usize, &str), credentials: &Credentials, events: &Sender<Event>) {
    let attempt = || {
        let mut socket = Err(io::Error::other("its name has no address"));
        for target in address.to_socket_addrs()? {
            socket = socket.or_else(|_| TcpStream::connect_timeout(&target, HANDSHAKE));
        }
        let mut socket = socket?;
        credentials
            .dial(&mut socket, peer, Instant::now() + HANDSHAKE)
            .map(|()| socket)
    };
    let mut pause = POLL;
    let event = loop {
        match attempt() {
            Ok(socket) => break Event::Proved(peer, socket),
            Err(Refusal::Token(_)) => break Event::Refused(peer),
            Err(Refusal::Program(_)) => break Event::OtherProgram(peer),
            Err(Refusal::Stray(cause)) => {
                if events.send(Event::Unreached(peer, cause)).is_err() {
                    return;
                }
            }
        }
        std::thread::sleep(pause);
        pause = LONGEST_RETRY.min(2 * pause);
    };
    let _ = events.send(event);
}

/// A connection that cannot be served is dropped.
fn answer(
    mut socket: TcpStream,
    credentials: &Arc<Credentials>,
    events: &Sender<Event>,
    strangers: &mut VecDeque<Weak<TcpStream>>,
) {
    let Ok(handle) = socket
        .set_nonblocking(false)
        .and_then(|()| socket.try_clone())
        .map(Arc::new)
    else {
        return;
    };
    strangers.retain(|stranger| stranger.strong_count() > 0);
    strangers.push_back(Arc::downgrade(&handle));
    if strangers.len() > MOST_STRANGERS
        && let Some(oldest) = strangers.pop_front().and_then(|oldest| oldest.upgrade())
    {
        let _ = oldest.shutdown(Shutdown::Both);
    }
    let (credentials, events) = (Arc::clone(credentials), events.clone());
    let _ = start_thread(move || {
        let answered = credentials.answer(&mut socket, Instant::now() + HANDSHAKE);
        drop(handle);
        let _ = events.send(match answered {
            Ok(peer) => Event::Proved(peer, socket),
            Err(Refusal::Token(peer)) => Event::Doubted(peer),
            Err(Refusal::Program(peer)) => Event::OtherProgram(peer),
            Err(Refusal::Stray(_)) => return,
        });
    });
}
