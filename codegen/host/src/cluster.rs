//! Joins a cluster as the flags say, or starts one on this machine.
//!
//! With `--processes`, this is process 0. It starts the others one by one, as each dials only those
//! before it: a *follower* takes a free port, and prints its address for the next.

use std::error::Error;
use std::io::{self, BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use clap::ArgMatches;
use terrine::__private::Engine;
use terrine::__private::cluster::Mesh;
use terrine::__private::files::exit_without_writing;
use terrine::ErrorKind;
use terrine_network::{Cluster, Extras, TOKEN_VARIABLE, random_token, with_extras};

use crate::flags::say;
use crate::status::start_thread;

const ANY_PORT: &str = "127.0.0.1:0";
const INTERRUPTED: i32 = 130;

static MESH: OnceLock<Arc<dyn Mesh>> = OnceLock::new();
/// It is held while the process ends, so that only one error is printed.
static FOLLOWERS: Mutex<Vec<Child>> = Mutex::new(Vec::new());
/// In a follower: how the error starts if process 0 is gone. Any other is for that one to print.
static ORPHANED: OnceLock<String> = OnceLock::new();

/// None if the flags ask for a single process.
pub fn settings(
    matches: &ArgMatches,
    functors: &'static str,
) -> Result<Option<Cluster>, Box<dyn Error>> {
    let (mut cluster, listener) = if let Some(hosts) = matches.get_one::<PathBuf>("hosts") {
        let process = matches
            .get_one("process")
            .ok_or("`--hosts` needs `--process`, the position of this one from 0")?;
        (Cluster::from_file(hosts, *process)?, None)
    } else if let Some(count) = local_processes(matches) {
        let listener = TcpListener::bind(ANY_PORT)
            .map_err(|cause| format!("cannot listen on the loopback: {cause}"))?;
        let own = listener.local_addr()?.to_string();
        match matches.get_one::<String>("follow") {
            Some(earlier) => (follow(earlier, own, count)?, Some(listener)),
            None => (lead(own, count)?, Some(listener)),
        }
    } else if matches.contains_id("process") {
        return Err("`--process` needs `--hosts`, a file with the address of each process".into());
    } else {
        return Ok(None);
    };
    if let Some(&timeout) = matches.get_one("cluster-timeout") {
        cluster = cluster.timeout(timeout);
    }
    let on_failure = Some((|error| fail(error)) as fn(&terrine::Error));
    Ok(Some(with_extras(
        cluster,
        Extras {
            listener,
            functors,
            on_failure,
        },
    )))
}

/// Those that share this machine's cores.
pub fn local_processes(matches: &ArgMatches) -> Option<usize> {
    let count = matches
        .get_one::<u16>("processes")
        .filter(|_| !matches.contains_id("hosts"));
    count.map(|&count| count.into())
}

fn lead(own: String, count: usize) -> Result<Cluster, Box<dyn Error>> {
    let (token, mut hosts) = (random_token()?, vec![own]);
    for process in 1..count {
        let address = start_follower(&hosts.join(","), &token);
        hosts.push(address.map_err(|cause| format!("cannot start process {process}: {cause}"))?);
    }
    Ok(Cluster::new(hosts, 0).token(token))
}

/// Gives its address.
fn start_follower(earlier: &str, token: &str) -> io::Result<String> {
    let mut followers = FOLLOWERS.lock().unwrap_or_else(PoisonError::into_inner);
    let mut child = Command::new(std::env::current_exe()?)
        .arg(format!("--follow={earlier}"))
        .args(std::env::args_os().skip(1))
        .envs([(TOKEN_VARIABLE, token), ("TERM", "dumb")])
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut output = BufReader::new(child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?);
    followers.push(child);
    drop(followers);
    let mut address = String::new();
    if output.read_line(&mut address)? == 0 {
        return Err(io::Error::other("it has ended at once"));
    }
    // A functor may print.
    start_thread("pass output on", move || {
        _ = io::copy(&mut output, &mut io::stdout())
    })?;
    Ok(address.trim().to_owned())
}

fn follow(earlier: &str, own: String, count: usize) -> io::Result<Cluster> {
    writeln!(io::stdout(), "{own}")?;
    let mut hosts = Vec::from_iter(earlier.split(',').map(String::from));
    let process = hosts.len();
    ORPHANED.get_or_init(|| format!("process 0 ({}) has", hosts[0]));
    hosts.push(own);
    hosts.resize(count, ANY_PORT.into());
    Ok(Cluster::new(hosts, process))
}

/// From now on, the other processes hear of whatever ends this one.
pub fn joined(engine: &Engine) {
    engine
        .mesh()
        .into_iter()
        .for_each(|mesh| _ = MESH.set(mesh));
    // glibc would keep the large buffers that parcels pass through, which is a fifth of the peak.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and sets one number under the allocator's lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 19);
    }
}

/// Prints the error, and ends all processes.
pub fn fail(error: &(dyn Error + 'static)) -> ! {
    let kind = error
        .downcast_ref()
        .map_or(ErrorKind::Io, terrine::Error::kind);
    let (mut followers, message) = (
        FOLLOWERS.lock().unwrap_or_else(PoisonError::into_inner),
        error.to_string(),
    );
    if ORPHANED
        .get()
        .is_none_or(|start| message.starts_with(start))
    {
        say(&format!("error: {message}"));
    }
    stop(
        &mut followers,
        (kind, &message),
        if kind == ErrorKind::Cancelled {
            INTERRUPTED
        } else {
            1
        },
    )
}

/// Ends all processes after a signal or a panic.
pub fn abandon(status: i32) -> ! {
    let cause = match status {
        128.. => (ErrorKind::Cancelled, "it was interrupted"),
        _ => (ErrorKind::Evaluation, "it has panicked"),
    };
    stop(
        &mut FOLLOWERS.lock().unwrap_or_else(PoisonError::into_inner),
        cause,
        status,
    )
}

fn stop(followers: &mut [Child], (kind, cause): (ErrorKind, &str), status: i32) -> ! {
    MESH.get()
        .into_iter()
        .for_each(|mesh| mesh.fail(&terrine::Error::new(kind, cause)));
    for follower in followers {
        let _ = follower.kill().and_then(|()| follower.wait());
    }
    exit_without_writing(status)
}

/// After a success. The followers have nothing left to do but end.
pub fn leave() {
    let mut followers = FOLLOWERS.lock().unwrap_or_else(PoisonError::into_inner);
    MESH.get().into_iter().for_each(|mesh| mesh.leave());
    for follower in &mut *followers {
        let _ = follower.kill().and_then(|()| follower.wait());
    }
}
