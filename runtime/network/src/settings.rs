//! Who the processes of a cluster are.

use std::fmt;
use std::net::TcpListener;
use std::path::Path;
use std::time::Duration;

use terrine_common::{Error, ErrorKind};

/// The environment variable that has the token.
pub const TOKEN_VARIABLE: &str = "TERRINE_CLUSTER_TOKEN";

/// The processes that run a `#[cluster]` program together, and which of them this is. The program's
/// `connect` takes it.
///
/// All must have the same secret token, by default from the variable `TERRINE_CLUSTER_TOKEN`. It is
/// never sent. The traffic between them is not encrypted.
#[must_use]
pub struct Cluster {
    pub(super) hosts: Vec<String>,
    pub(super) process: usize,
    pub(super) timeout: Duration,
    token: Option<Vec<u8>>,
    pub(super) extras: Extras,
}

/// What only the command's programs and the tests set.
#[derive(Default)]
pub struct Extras {
    /// It is bound to this process's address already.
    pub listener: Option<TcpListener>,
    /// The code of the program that the compiler has not seen.
    pub functors: &'static str,
    /// Called on some thread when another process fails, whatever this one is doing.
    pub on_failure: Option<fn(&Error)>,
}

/// The same cluster, with these.
pub fn with_extras(cluster: Cluster, extras: Extras) -> Cluster {
    Cluster { extras, ..cluster }
}

impl Cluster {
    /// Takes the address of each process as `host:port`, and the position of this one, from zero.
    pub fn new(hosts: impl IntoIterator<Item = impl Into<String>>, process: usize) -> Self {
        Self {
            hosts: hosts.into_iter().map(Into::into).collect(),
            process,
            timeout: Duration::from_secs(30),
            token: None,
            extras: Extras::default(),
        }
    }

    /// Reads the addresses from a file, one on each line. Blank lines, and comments from `#`, are
    /// skipped.
    ///
    /// # Errors
    /// If the file cannot be read, or a line is no address or repeats one.
    pub fn from_file(hosts: impl AsRef<Path>, process: usize) -> Result<Self, Error> {
        let (path, mut addresses) = (hosts.as_ref().display(), Vec::new());
        let text = std::fs::read_to_string(&hosts)
            .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot read {path}: {cause}")))?;
        for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            let address = line.split('#').next().unwrap_or_default().trim();
            if address.is_empty() {
                continue;
            }
            if let Some(flaw) = flaw(address, &addresses) {
                return Err(Error::new(
                    ErrorKind::Parse,
                    format!("{path}:{number}: {flaw}"),
                ));
            }
            addresses.push(address.to_owned());
        }
        Ok(Self::new(addresses, process))
    }

    /// How long to wait for a process to start, or to be heard from again. The default is 30 s.
    pub fn timeout(mut self, duration: Duration) -> Self {
        self.timeout = duration.clamp(
            Duration::from_millis(100),
            Duration::from_secs(365 * 24 * 3600),
        );
        self
    }

    /// Uses this token, and not the variable's.
    pub fn token(mut self, token: impl Into<Vec<u8>>) -> Self {
        self.token = Some(token.into());
        self
    }

    /// Gives the token, if all settings make sense.
    pub(super) fn check(&self) -> Result<Vec<u8>, Error> {
        let refuse = |message: String| Err(Error::new(ErrorKind::Io, message));
        let (count, process) = (self.hosts.len(), self.process);
        if process >= count {
            return refuse(format!(
                "there is no process {process}: the hosts are {count}, and are numbered from 0"
            ));
        }
        if let Some(flaw) = (0..count).find_map(|at| flaw(&self.hosts[at], &self.hosts[..at])) {
            return refuse(flaw);
        }
        let from_variable = || Some(std::env::var_os(TOKEN_VARIABLE)?.into_encoded_bytes());
        match self.token.clone().or_else(from_variable) {
            Some(token) if !token.is_empty() => Ok(token),
            _ => refuse(format!(
                "a cluster needs a token: set {TOKEN_VARIABLE} to the same long secret for every process"
            )),
        }
    }

    /// As messages name a process.
    pub(super) fn name(&self, process: usize) -> String {
        match self.hosts[process].as_str() {
            address if address.ends_with(":0") => format!("process {process}"),
            address => format!("process {process} ({address})"),
        }
    }
}

/// Port 0 is for a process that no other dials.
fn flaw(address: &str, earlier: &[String]) -> Option<String> {
    let parts = address
        .rsplit_once(':')
        .filter(|(host, _)| !host.is_empty() && !host.contains(char::is_whitespace));
    match parts.and_then(|(_, port)| port.parse::<u16>().ok()) {
        None => Some(format!(
            "`{address}` is not an address such as `10.0.0.7:2101`"
        )),
        Some(1..) if earlier.iter().any(|other| other == address) => {
            Some(format!("two processes have the address `{address}`"))
        }
        Some(_) => None,
    }
}

/// It leaves the token out.
impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster")
            .field("hosts", &self.hosts)
            .field("process", &self.process)
            .field("timeout", &self.timeout)
            .finish_non_exhaustive()
    }
}
