//! Two processes prove to each other that they know the token, and compare their programs.
//!
//! ```text
//! dialler    MAGIC, its number, the listener's, a nonce
//! listener   MAGIC, a nonce
//! dialler    its program's digest, a tag
//! listener   REFUSED; or ACCEPTED, its program's digest, a tag
//! ```
//!
//! A tag is the HMAC-SHA-256, under the token, of its sender's role, both greetings and the digest.
//! So none can be replayed or reflected, and a stranger who dials gets none to guess the token
//! from.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::Instant;

use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};
use terrine_common::{Error, ErrorKind};

const MAGIC: &[u8; 8] = b"terrine1";
const REFUSED: u8 = 0;
const ACCEPTED: u8 = 1;

type Block = [u8; 32];

/// What a process proves.
pub(super) struct Credentials {
    token: Vec<u8>,
    program: Block,
    process: u32,
}

/// Why a handshake has failed.
pub(super) enum Refusal {
    /// The other end broke off, or does not speak this protocol.
    Stray(io::Error),
    /// It claims to be this process, and has another token.
    Token(usize),
    /// It is this process of the cluster, with another program or other hosts.
    Program(usize),
}

impl From<io::Error> for Refusal {
    fn from(cause: io::Error) -> Self {
        Self::Stray(cause)
    }
}

impl Credentials {
    pub fn new(token: Vec<u8>, program: &str, process: usize) -> Self {
        Self {
            token,
            program: Sha256::digest(program).into(),
            process: process as u32,
        }
    }

    pub fn dial(
        &self,
        socket: &mut TcpStream,
        peer: usize,
        deadline: Instant,
    ) -> Result<(), Refusal> {
        let numbers = [self.process, peer as u32].map(u32::to_le_bytes);
        let greeting = [&MAGIC[..], numbers.as_flattened(), &nonce()?].concat();
        socket.write_all(&greeting)?;
        let reply: [u8; 40] = receive_greeting(socket, deadline)?;
        let greetings = [&greeting[..], &reply].concat();
        socket.write_all(&self.proof(b"dial", &greetings))?;
        if receive(socket, deadline)? != [ACCEPTED] {
            return Err(Refusal::Token(peer));
        }
        match self.verified(b"listen", &greetings, receive(socket, deadline)?) {
            None => Err(Refusal::Token(peer)),
            Some(program) if program != self.program => Err(Refusal::Program(peer)),
            Some(_) => Ok(()),
        }
    }

    /// Gives the dialler's number.
    pub fn answer(&self, socket: &mut TcpStream, deadline: Instant) -> Result<usize, Refusal> {
        let greeting: [u8; 48] = receive_greeting(socket, deadline)?;
        let [peer, wanted] = [2, 3].map(|at| u32::from_le_bytes(greeting.as_chunks().0[at]));
        let reply = [&MAGIC[..], &nonce()?].concat();
        socket.write_all(&reply)?;
        let greetings = [&greeting[..], &reply].concat();
        let Some(program) = self.verified(b"dial", &greetings, receive(socket, deadline)?) else {
            socket.write_all(&[REFUSED])?;
            return Err(Refusal::Token(peer as usize));
        };
        socket.write_all(&[&[ACCEPTED][..], &self.proof(b"listen", &greetings)].concat())?;
        if program != self.program || wanted != self.process {
            return Err(Refusal::Program(peer as usize));
        }
        Ok(peer as usize)
    }

    fn tag(&self, role: &[u8], greetings: &[u8], program: &[u8]) -> Hmac<Sha256> {
        let empty = Hmac::new_from_slice(&self.token).expect("HMAC takes a key of any length");
        [role, greetings, program]
            .into_iter()
            .fold(empty, Mac::chain_update)
    }

    fn proof(&self, role: &[u8], greetings: &[u8]) -> Vec<u8> {
        let tag = self
            .tag(role, greetings, &self.program)
            .finalize()
            .into_bytes();
        [&self.program[..], &tag].concat()
    }

    /// The digest in a proof, if its tag is right.
    fn verified(&self, role: &[u8], greetings: &[u8], proof: [u8; 64]) -> Option<Block> {
        let (program, tag) = proof.split_first_chunk()?;
        self.tag(role, greetings, program)
            .verify_slice(tag)
            .ok()
            .map(|()| *program)
    }
}

fn nonce() -> io::Result<Block> {
    let mut nonce = Block::default();
    getrandom::fill(&mut nonce).map_err(|cause| io::Error::other(cause.to_string()))?;
    Ok(nonce)
}

/// A token for processes that one of them starts.
pub fn random_token() -> Result<String, Error> {
    let bytes = nonce()
        .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot make a token: {cause}")))?;
    Ok(bytes.map(|byte| format!("{byte:02x}")).concat())
}

fn receive_greeting<const N: usize>(
    socket: &mut TcpStream,
    deadline: Instant,
) -> io::Result<[u8; N]> {
    let greeting: [u8; N] = receive(socket, deadline)?;
    (greeting.starts_with(MAGIC).then_some(greeting))
        .ok_or_else(|| io::Error::other("something else answers there"))
}

/// The deadline is for all the bytes, so that a trickle cannot hold a connection open.
fn receive<const N: usize>(socket: &mut TcpStream, deadline: Instant) -> io::Result<[u8; N]> {
    let (mut bytes, mut filled) = ([0; N], 0);
    while filled < N {
        let left = deadline
            .checked_duration_since(Instant::now())
            .filter(|left| !left.is_zero());
        socket.set_read_timeout(Some(left.ok_or(io::ErrorKind::TimedOut)?))?;
        match socket.read(&mut bytes[filled..]) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Ok(count) => filled += count,
            Err(cause)
                if matches!(
                    cause.kind(),
                    io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock
                ) => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(bytes)
}
