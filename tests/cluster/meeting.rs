//! Who may join, and what the others do about the rest.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::time::Duration;
use std::{fs, thread};

use terrine::Cluster;

use crate::{Reach, assert_says, clusters, fresh_listener, on};

const BRIEF: Duration = Duration::from_secs(2);

#[test]
fn another_token_is_refused_on_both_sides() {
    let errors = on(2, |process, cluster| {
        Reach::new()
            .connect(cluster.token(format!("token {process}")).timeout(BRIEF))
            .unwrap_err()
    });
    assert_says(
        &errors[0],
        &["process 1", "did not join", "another TERRINE_CLUSTER_TOKEN"],
    );
    assert_says(&errors[1], &["process 0", "another TERRINE_CLUSTER_TOKEN"]);
}

#[test]
fn another_program_is_refused_on_both_sides() {
    terrine::datalog! {
        #[cluster]
        struct Other;
        input edge(from: u32, to: u32);
        output path(from: u32, to: u32);
        path(x, y) :- edge(x, y);
        path(x, z) :- path(x, y), edge(z, y);
    }
    let errors = on(2, |process, cluster| {
        if process == 0 {
            Reach::new().connect(cluster)
        } else {
            Other::new().connect(cluster)
        }
        .unwrap_err()
    });
    errors
        .iter()
        .for_each(|error| assert_says(error, &["runs a different program"]));
}

#[test]
fn a_process_that_never_starts_is_named() {
    for absent in 0..3 {
        let errors = on(3, |process, cluster| {
            (process != absent).then(|| Reach::new().connect(cluster.timeout(BRIEF)).unwrap_err())
        });
        (errors.iter().flatten()).for_each(|error| {
            assert_says(
                error,
                &[
                    &format!("process {absent} (127.0.0.1:"),
                    "did not join within 2s",
                ],
            )
        });
    }
}

fn take_part(cluster: Cluster) -> Option<usize> {
    let mut db = Reach::new();
    db.connect(cluster).unwrap();
    db.edge.extend([(1, 2), (2, 3)]);
    db.run().unwrap();
    db.stats().rows("path")
}

/// Passes bytes on, and gives them.
fn relay(mut from: &TcpStream, mut to: &TcpStream) -> Vec<u8> {
    let (mut seen, mut buffer) = (Vec::new(), [0; 4096]);
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        seen.extend(&buffer[..count]);
        let _ = to.write_all(&buffer[..count]);
    }
    let _ = to.shutdown(Shutdown::Write);
    seen
}

/// What a dialler and a listener have sent in a whole run.
fn recorded_run() -> [Vec<u8>; 2] {
    let ((hosts, mut clusters), between) = (clusters(2), fresh_listener());
    let detour = [
        between.local_addr().unwrap().to_string(),
        "127.0.0.1:0".into(),
    ];
    thread::scope(|scope| {
        let processes = [
            clusters.remove(0),
            Cluster::new(detour, 1).token("the token"),
        ]
        .map(|cluster| scope.spawn(|| take_part(cluster)));
        let (dialler, listener) = (
            between.accept().unwrap().0,
            TcpStream::connect(&hosts[0]).unwrap(),
        );
        let recorded = thread::scope(|scope| {
            [(&dialler, &listener), (&listener, &dialler)]
                .map(|(from, to)| scope.spawn(|| relay(from, to)))
                .map(|relay| relay.join().unwrap())
        });
        assert_eq!(
            processes.map(|process| process.join().unwrap()),
            [Some(3); 2]
        );
        recorded
    })
}

#[test]
fn the_token_is_never_sent() {
    for sent in recorded_run() {
        assert!(sent.len() > 100 && !sent.windows(9).any(|bytes| bytes == b"the token"));
    }
}

#[test]
fn stray_connections_and_replays_do_no_harm() {
    let ([replay, _], (hosts, mut clusters)) = (recorded_run(), clusters(2));
    thread::scope(|scope| {
        let first = clusters.remove(0);
        let first = scope.spawn(|| take_part(first));
        let stray = |bytes: &[u8]| {
            let mut socket = TcpStream::connect(&hosts[0]).unwrap();
            let _ = socket.write_all(bytes);
            socket
        };
        let _silent = Vec::from_iter((0..200).map(|_| stray(b"")));
        for bytes in [
            &b"GET / HTTP/1.1\r\n\r\n".repeat(9)[..],
            &[0xff; 500],
            &replay,
        ] {
            // It ends when the connection is dropped.
            let _ = stray(bytes).read_to_end(&mut Vec::new());
        }
        assert_eq!(
            [take_part(clusters.remove(0)), first.join().unwrap()],
            [Some(3); 2]
        );
    });
    assert!(TcpListener::bind(&hosts[0]).is_ok());
}

#[test]
fn bad_settings_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let from = |text: &str, process| {
        fs::write(folder.path().join("hosts"), text).unwrap();
        Cluster::from_file(folder.path().join("hosts"), process)
    };
    assert_says(
        &from("# all\n127.0.0.1:1\n127.0.0.1\n", 0).unwrap_err(),
        &["hosts:3", "`127.0.0.1` is not an address"],
    );
    assert_says(
        &from("127.0.0.1:1\r\n\r\n127.0.0.1:1 # again", 0).unwrap_err(),
        &["hosts:3", "two processes"],
    );
    let connect = |cluster: Cluster| Reach::new().connect(cluster).unwrap_err();
    assert_says(
        &connect(from("127.0.0.1:0\n", 1).unwrap()),
        &["there is no process 1"],
    );
    assert_says(
        &connect(from("127.0.0.1:0\n", 0).unwrap().token("")),
        &["set TERRINE_CLUSTER_TOKEN"],
    );
    let (hosts, _taken) = clusters(1);
    assert_says(
        &connect(Cluster::new(hosts, 0).token("t")),
        &["cannot listen on 127.0.0.1:"],
    );
    assert!(!format!("{:?}", Cluster::new(["a:1"], 0).token("s3cret")).contains("s3cret"));
}
