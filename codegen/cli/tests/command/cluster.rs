//! Clusters of real processes. `.ci/cluster` runs the tests that build the runtime with its
//! `cluster` feature.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::net::TcpListener;
use std::process::{Child, ChildStderr, Command, Stdio};

use crate::{Folder, REACH, fails, succeeds};

const LISTS: &str = r#"
.type List = [head: symbol, tail: List]
.type Shape = Dot {} | Line {length: float, list: List}
.decl word(text: symbol, shape: Shape)
.decl list(list: List, length: number)
.decl shortest(head: symbol, length: number)
.decl shaped(shape: Shape, lists: number)
.decl size(lists: number)
.input word
.output list, shaped
.output shortest(rfc4180=true, headers=true)
.output size(IO=stdout)
.printsize list
list(nil, 0).
list([cat(w, "-", to_string(n)), l], n + 1) :- list(l, n), n < 5, word(w, _).
shortest(h, n) :- list([h, _], n).
shortest(h, n) <= shortest(h, m) :- m < n.
shaped(s, c) :- word(_, s), c = count : { list(_, _) }.
shaped($Line(n / 2.0, l), 0) :- list(l, 2), !shortest("none", _), n = 3.0.
size(n) :- n = count : { list(l, _), list([_, l], _) }.
"#;

const ENDLESS: &str =
    ".decl n(x: number, y: number)\n.output n\nn(0, 0).\nn(y + 1, x) :- n(x, y).\n";

#[test]
fn what_a_cluster_cannot_do_is_refused_by_name() {
    for (rules, name) in [
        (
            ".decl r(x: number, y: number) eqrel\nr(x, y) :- e(x, y).",
            "the equivalence `r`",
        ),
        (
            ".decl r(x: number, y: number) choice-domain x\nr(x, y) :- e(x, y).",
            "the `choice-domain` of `r`",
        ),
        (
            ".decl r(x: number)\n.limitsize r(n=5)\nr(0).\nr(x + 1) :- r(x).",
            "the `.limitsize` of `r`",
        ),
        (
            ".decl r(x: number, y: number)\nr(x, y) :- e(x, y).\nr(x, z) :- r(x, y), e(y, z).\nr(x, y) <= r(a, b) :- a <= x, b <= y.",
            "the subsumption of `r`",
        ),
        (
            ".decl r(x: number)\nr(autoinc()) :- e(_, _).",
            "`ord` or `autoinc`",
        ),
        (
            ".decl r(x: number)\n.input r(IO=stdin)",
            "`IO=stdin`, for `r`",
        ),
    ] {
        let folder = Folder::with(&[(
            "p.dl",
            &format!(".decl e(x: number, y: number)\n.input e\n.output r\n{rules}\n"),
        )]);
        succeeds(folder.terrine(&["check", "p.dl"]));
        fails(
            folder.terrine(&["check", "--cluster", "p.dl"]),
            &["a cluster does not support", name, "p.dl:"],
        );
    }
    let folder = Folder::with(&[("r.dl", REACH)]);
    fails(
        folder.terrine(&["run", "r.dl", "--processes", "2", "--explain", "path(1, 2)"]),
        &["a cluster does not support proofs"],
    );
    assert!(succeeds(folder.terrine(&["plan", "--cluster", "r.dl"])).contains("partitioned by"));
}

#[test]
#[ignore = "builds further libraries; .ci/cluster runs it"]
fn processes_print_and_write_what_one_does() {
    let words = "a\t$Dot\nb\t$Line(0.5, [x, nil])\nsome rather long word that is not inline\t$Dot\nd\t$Dot\n";
    let folder = Folder::with(&[("p.dl", LISTS), ("word.facts", words)]);
    let printed = succeeds(folder.terrine(&["run", "p.dl", "-D", "one"]));
    assert!(printed.contains("list\t1365"), "{printed}");
    for processes in ["1", "2", "3"] {
        assert_eq!(
            succeeds(folder.terrine(&["run", "p.dl", "-D", processes, "--processes", processes])),
            printed
        );
        for name in ["list", "shaped", "shortest"] {
            assert_eq!(
                folder.read(&format!("{processes}/{name}.csv")),
                folder.read(&format!("one/{name}.csv"))
            );
        }
    }
    fails(
        folder.terrine(&["run", "p.dl", "-F", "none", "--processes", "3"]),
        &["word.facts"],
    );
    fails(
        folder.terrine(&["run", "p.dl", "--process", "1"]),
        &["needs `--hosts`"],
    );
}

/// Up to three processes of a program, beside an old file of its output `n`.
struct Trio {
    folder: Folder,
    processes: Vec<(Child, BufReader<ChildStderr>)>,
}

impl Trio {
    fn start(rules: &str, started: &[usize], flags: &[&str]) -> Self {
        let folder = Folder::with(&[("p.dl", rules), ("out/n.csv", "old\n")]);
        succeeds(folder.terrine(&[
            "build",
            "p.dl",
            "--cluster",
            "-D",
            "out",
            "--cluster-timeout",
            "4s",
        ]));
        let listeners = [0; 3].map(|_| TcpListener::bind("127.0.0.1:0").unwrap());
        folder.write(
            "hosts",
            &listeners
                .map(|listener| format!("{}\n", listener.local_addr().unwrap()))
                .concat(),
        );
        let start = |process: &usize| {
            let mut command = Command::new(folder.path().join("p"));
            command
                .args(["-v", "--hosts", "hosts", "--process", &process.to_string()])
                .args(flags);
            command
                .current_dir(folder.path())
                .env("TERRINE_CLUSTER_TOKEN", "test");
            let mut child = command
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap();
            let log = BufReader::new(child.stderr.take().unwrap());
            (child, log)
        };
        Self {
            processes: started.iter().map(start).collect(),
            folder,
        }
    }

    /// Sends process 1 a signal, once all evaluate.
    fn signalled(signal: &str) -> Self {
        let mut this = Self::start(ENDLESS, &[0, 1, 2], &[]);
        for (_, log) in &mut this.processes {
            assert!(log.lines().any(|line| line.unwrap().starts_with("reading")));
        }
        let kill = format!("kill -{signal} {}", this.processes[1].0.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        this
    }

    #[track_caller]
    fn assert_ends(&mut self, positions: &[usize], status: i32, parts: &[&str]) {
        for &at in positions {
            let ((child, log), mut message) = (&mut self.processes[at], String::new());
            log.read_to_string(&mut message).unwrap();
            assert_eq!(child.wait().unwrap().code(), Some(status), "{message}");
            assert!(
                parts.iter().all(|part| message.contains(part))
                    && message.matches("error: ").count() == 1,
                "{message}"
            );
        }
        assert_eq!(self.folder.read("out/n.csv"), "old\n");
        assert_eq!(
            fs::read_dir(self.folder.path().join("out"))
                .unwrap()
                .count(),
            1
        );
    }
}

impl Drop for Trio {
    fn drop(&mut self) {
        for (child, _) in &mut self.processes {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

#[cfg(unix)]
#[test]
#[ignore = "builds further libraries; .ci/cluster runs it"]
fn a_process_that_fails_is_named_by_all_others() {
    Trio::start(ENDLESS, &[0, 2], &[]).assert_ends(
        &[0, 1],
        1,
        &["process 1 (127.0.0.1:", "did not join within 4s"],
    );
    Trio::signalled("KILL").assert_ends(&[0, 2], 1, &["process 1 (127.0.0.1:", "has died"]);
    Trio::signalled("STOP").assert_ends(
        &[0, 2],
        1,
        &["process 1 (127.0.0.1:", "has been silent for 4s"],
    );
    Trio::signalled("INT").assert_ends(&[0, 2], 130, &["process 1 (127.0.0.1:", "was interrupted"]);
    Trio::start(ENDLESS, &[0, 1, 2], &["--timeout", "200ms"]).assert_ends(
        &[0, 1, 2],
        1,
        &["took longer"],
    );
    Trio::start(ENDLESS, &[0, 1, 2], &["--max-rows", "100"]).assert_ends(
        &[0, 1, 2],
        1,
        &["more than 100 rows"],
    );
}

#[cfg(unix)]
#[test]
#[ignore = "builds further libraries; .ci/cluster runs it"]
fn a_death_while_rows_are_written_leaves_the_old_files() {
    let rules = ".decl n(x: number)\n.decl b(x: number)\n.output n\n.output b(IO=stdout)\nn(x) :- x = range(0, 9).\nb(x) :- n(y), x = range(y, 1000000).\n";
    let mut cluster = Trio::start(rules, &[0, 1, 2], &[]);
    // Process 0 has written `n` beside the old file, and blocks as nothing reads the rest of `b`.
    cluster.processes[0]
        .0
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();
    cluster.processes[1].0.kill().unwrap();
    cluster.assert_ends(&[0, 2], 1, &["process 1 (127.0.0.1:", "has died"]);
}
