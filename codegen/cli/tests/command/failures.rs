//! What the command says and leaves when memory or a build fails.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use crate::{Folder, REACH, fails, succeeds};

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_names_the_relation() {
    let text = ".decl seed, long(s: symbol)\n.input seed\n.output long\n\
        long(s) :- seed(s).\nlong(cat(s, s)) :- long(s), strlen(s) < 20000.\n\
        long(cat(s, \"x\")) :- long(s), strlen(s) >= 20000.\n";
    let folder = Folder::with(&[("m.dl", text), ("seed.facts", "a\n")]);
    succeeds(folder.terrine(&["build", "m.dl", "-j1"]));
    let limited = |flags| folder.shell(&format!("ulimit -v 400000; ./m {flags}"));
    fails(
        limited(""),
        &["ran out of memory while `long`", "--max-memory"],
    );
    fails(
        limited("--max-memory 50M"),
        &["more than 50 MiB of memory while `long`"],
    );
    let endless = "rm seed.facts; ln -s /dev/stdin seed.facts; ulimit -v 400000; \
        seq 1 1000000000 | ./m --max-memory 20M";
    fails(
        folder.shell(endless),
        &["20 MiB of memory while `seed` was being read"],
    );
}

/// A folder whose `cargo` starts a child that lives on, as rustc would. The child holds the pipe
/// `alive` open, and writes a line to it once it runs.
fn with_endless_cargo() -> Folder {
    let cargo = "#!/bin/sh\n[ $1 = tree ] || { (echo; exec sleep 600) >alive & wait; }\n";
    let folder = Folder::with(&[("r.dl", REACH), ("no-cargo", cargo)]);
    fs::set_permissions(
        folder.path().join("no-cargo"),
        fs::Permissions::from_mode(0o755),
    )
    .unwrap();
    succeeds(folder.shell("mkfifo alive"));
    folder
}

#[test]
fn a_build_ends_with_the_command_and_a_second_one_says_that_it_waits() {
    for signal in ["TERM", "KILL"] {
        let folder = with_endless_cargo();
        let start = || {
            let mut command = folder.without_cargo(&["run", "r.dl"]);
            command.env("TERRINE_CACHE_DIR", folder.path().join("cache"));
            command.stderr(Stdio::piped()).spawn().unwrap()
        };
        let mut first = start();
        let mut alive = BufReader::new(File::open(folder.path().join("alive")).unwrap());
        alive.read_line(&mut String::new()).unwrap();

        let (mut second, mut said) = (start(), String::new());
        BufReader::new(second.stderr.take().unwrap())
            .read_line(&mut said)
            .unwrap();
        assert!(said.starts_with("waiting for another build"), "{said}");
        second.kill().and_then(|()| second.wait()).unwrap();

        succeeds(folder.shell(&format!("kill -s {signal} {}", first.id())));
        assert!(!first.wait().unwrap().success());
        assert_eq!(io::copy(&mut alive, &mut io::sink()).unwrap(), 0);
    }
}

#[test]
fn a_project_that_vendors_its_crates_gets_a_hint() {
    let config = "source.crates-io.replace-with = 'vendored'\nsource.vendored.directory = 'vendor'";
    let folder = Folder::with(&[
        ("r.dl", REACH),
        (".cargo/config.toml", config),
        ("vendor/.keep", ""),
    ]);
    fails(
        folder.terrine(&["run", "r.dl"]),
        &["cargo vendor --sync", "offline"],
    );
}

#[test]
fn a_users_link_time_optimisation_does_no_harm() {
    let config = ("[profile.release]\nlto = true", "1\t2\n");
    let folder = Folder::with(&[
        ("r.dl", REACH),
        (".cargo/config.toml", config.0),
        ("edge.facts", config.1),
    ]);
    succeeds(folder.terrine(&["run", "r.dl"]));
    assert_eq!(folder.read("path.csv"), "1\t2\n");
}

#[test]
fn an_error_in_the_functors_names_their_file() {
    let text = ".functor f(number): number\n.decl a(x: number)\n.output a\na(@f(1)).\n";
    let functors = "#![allow(non_snake_case)]\nfn f(X: i32) -> i32 { \"one\" }";
    let folder = Folder::with(&[("f.dl", text), ("lib/mine.rs", functors)]);
    let output = folder
        .terrine(&["run", "f.dl", "--functors", "lib/mine.rs"])
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        message.contains("--> lib/mine.rs:2:23") && message.contains("1 previous error"),
        "{message}"
    );
}
