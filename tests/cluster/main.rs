//! `#[cluster]` programs. Each process is a thread with an instance of its own, and they meet over
//! the loopback.

mod failures;
mod meeting;
mod results;

use std::collections::BTreeSet;
use std::net::TcpListener;
use std::sync::Mutex;
use std::thread;

use terrine::__private::optional::network::{Extras, with_extras};
use terrine::Cluster;

terrine::datalog! {
    #[cluster]
    struct Reach;
    input edge(from: u32, to: u32);
    output path(from: u32, to: u32);
    path(x, y) :- edge(x, y);
    path(x, z) :- path(x, y), edge(y, z);
}

/// On a port that no other test has had. A process may still be dialling one that is free again.
fn fresh_listener() -> TcpListener {
    static GIVEN: Mutex<BTreeSet<u16>> = Mutex::new(BTreeSet::new());
    std::iter::repeat_with(|| TcpListener::bind("127.0.0.1:0").unwrap())
        .find(|listener| {
            GIVEN
                .lock()
                .unwrap()
                .insert(listener.local_addr().unwrap().port())
        })
        .unwrap()
}

/// The addresses of so many processes, and the settings of each.
fn clusters(processes: usize) -> (Vec<String>, Vec<Cluster>) {
    let listeners = Vec::from_iter((0..processes).map(|_| fresh_listener()));
    let hosts = Vec::from_iter(
        listeners
            .iter()
            .map(|listener| listener.local_addr().unwrap().to_string()),
    );
    let settings = |(process, listener)| {
        with_extras(
            Cluster::new(&hosts, process).token("the token"),
            Extras {
                listener,
                ..Extras::default()
            },
        )
    };
    let clusters = listeners
        .into_iter()
        .map(Some)
        .enumerate()
        .map(settings)
        .collect();
    (hosts, clusters)
}

/// What each of so many processes gives.
fn on<T: Send>(processes: usize, work: impl Fn(usize, Cluster) -> T + Sync) -> Vec<T> {
    thread::scope(|scope| {
        let (work, all) = (&work, clusters(processes).1.into_iter().enumerate());
        let threads = Vec::from_iter(
            all.map(|(process, cluster)| scope.spawn(move || work(process, cluster))),
        );
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .collect()
    })
}

#[track_caller]
fn assert_says(error: &terrine::Error, parts: &[&str]) {
    assert!(
        parts.iter().all(|part| error.to_string().contains(part)),
        "{error}"
    );
}
