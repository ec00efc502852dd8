//! Outputs that go to streams or through links, and headers that look swapped. The tests share one
//! program, and choose where its outputs go by links.

use std::fs;
use std::os::unix::fs::symlink;

use crate::{Folder, fails, succeeds};

const PROGRAM: &str = r#"
.decl guest(guest_id: number, room_id: number)
.input guest(headers=true)
.output guest
.output guest
.printsize guest
.decl room(id: number)
.output room
room(id) :- guest(_, id).
"#;

fn folder() -> Folder {
    Folder::with(&[
        ("g.dl", PROGRAM),
        ("guest.facts", "guest_id\troom_id\n1\t2\n"),
    ])
}

#[test]
fn a_log_keeps_what_was_written_around_the_run() {
    for (target, redirection, old) in [
        ("/dev/stdout", ">>log", "old\n"),
        ("/dev/stdout", ">log", ""),
        ("/dev/fd/3", ">>log 3>>log", "old\n"),
        ("log", ">log", ""),
    ] {
        let folder = folder();
        folder.write("log", "old\n");
        symlink(target, folder.path().join("room.csv")).unwrap();
        succeeds(folder.shell(&format!(
            "(echo before; $T run g.dl; echo after) {redirection}"
        )));
        assert_eq!(
            folder.read("log"),
            format!("{old}before\nguest\t1\n2\nafter\n")
        );
    }
}

#[test]
fn two_relations_do_not_share_a_file() {
    for link in [
        "ln -s guest.csv room.csv",
        "ln guest.csv room.csv",
        "ln -sf new guest.csv; ln -s new room.csv",
    ] {
        let folder = folder();
        folder.write("guest.csv", "old\n");
        let script = format!("{link}; $T run g.dl");
        fails(
            folder.shell(&script),
            &["`guest` and `room` go to the same file"],
        );
        let kept = fs::read_to_string(folder.path().join("guest.csv"));
        assert!(kept.is_err() || kept.unwrap() == "old\n");
    }
    succeeds(folder().shell("ln -s /dev/null guest.csv; ln -s /dev/null room.csv; $T run g.dl"));
}

#[test]
fn a_header_in_another_order_is_warned_of() {
    let folder = folder();
    let warnings = |flag| {
        let output = folder.terrine(&["run", "g.dl", flag]).output().unwrap();
        let text = String::from_utf8(output.stderr).unwrap();
        String::from_iter(text.lines().filter(|line| line.starts_with("warning")))
    };
    assert_eq!(warnings("-j1"), "");
    folder.write("guest.facts", "RoomId\tGuestId\n2\t1\n");
    let text = warnings("-j1");
    assert!(
        text.contains("(RoomId, GuestId)") && text.contains("(guest_id, room_id)"),
        "{text}"
    );
    assert_eq!(folder.read("guest.csv"), "2\t1\n");
    assert_eq!(warnings("-w"), "");
}

/// The second output is a pipe, so the program waits there with the first one unfinished.
#[test]
fn no_signal_leaves_a_hidden_file_for_good() {
    let folder = folder();
    let rows = String::from_iter((0..50_000).map(|n| format!("1\t{n}\n")));
    folder.write("guest.facts", &format!("header\n{rows}"));
    succeeds(folder.shell("mkdir out; mkfifo out/room.csv; $T build g.dl"));
    let files = || fs::read_dir(folder.path().join("out")).unwrap().count();
    let signalled = |setup: &str, signal: &str| {
        let script = format!("{setup} exec ./g -D out >/dev/null");
        let child = folder.shell(&script).spawn().unwrap();
        let reader = fs::File::open(folder.path().join("out/room.csv")).unwrap();
        succeeds(folder.shell(&format!("kill -s {signal} {}", child.id())));
        (child, reader)
    };
    assert_eq!(
        signalled("", "USR1")
            .0
            .wait()
            .unwrap()
            .code()
            .map(|code| code > 128),
        Some(true)
    );
    assert_eq!(files(), 1);
    signalled("", "KILL").0.wait().unwrap();
    assert!(files() > 1);

    let (mut child, mut reader) = signalled("trap '' HUP;", "HUP");
    std::io::copy(&mut reader, &mut std::io::sink()).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(files(), 2);
}
