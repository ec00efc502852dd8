//! `--why-not`, and the shell.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use crate::{Folder, fails, succeeded, succeeds};

const TAINT: &str = r#"
.type Place = [file: symbol, line: number]
.decl flow(from: symbol, to: symbol)
.input flow
.decl source(x: symbol)
source("get").
.decl sink(x: symbol, at: Place)
sink("eval", ["a.js", 3]).
.decl clean(x: symbol)
.decl tainted(x: symbol)
tainted(x) :- source(x).
tainted(y) :- tainted(x), flow(x, y), !clean(y).
.decl alarm(x: symbol, at: Place)
.output alarm
alarm(x, [file, line]) :- sink(x, [file, line]), tainted(x), 100 / line > 0.
.decl unused(x: number)
.input unused
.decl unread(x: symbol)
unread(x) :- tainted(x).
.decl offer(item: number, price: number)
.input offer
.decl best(item: number, price: number)
.output best
best(x, p) :- offer(x, p).
best(x, p) <= best(y, q) :- x <= y, q <= p.
.decl pick(item: number, price: number) choice-domain item
.output pick
pick(x, p) :- offer(x, p).
"#;

fn folder() -> Folder {
    Folder::with(&[
        ("t.dl", TAINT),
        ("flow.facts", "get\tbody\nconfig\teval\n"),
        ("offer.facts", "1\t5\n2\t4\n"),
    ])
}

fn with_input(mut command: Command, script: &[u8]) -> Output {
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(script).unwrap();
    child.wait_with_output().unwrap()
}

fn shell(folder: &Folder, script: &str) -> String {
    succeeded(with_input(
        folder.terrine(&["shell", "t.dl", "-w"]),
        script.as_bytes(),
    ))
}

#[test]
fn why_not_follows_a_row_to_its_cause() {
    let folder = folder();
    let ask = |flags: &[&str]| folder.terrine(&[&["run", "t.dl", "-w"], flags].concat());
    let answer = succeeds(ask(&["--why-not", r#"alarm("eval", _)"#]));
    for line in [
        r#"holds: sink("eval", ["a.js", 3])"#,
        r#"flow(_, "config") is not among the inputs"#,
        r#"source("eval") is not among the facts"#,
    ] {
        assert!(answer.contains(line), "{answer}");
    }
    let shallow = succeeds(ask(&["--why-not", "tainted(eval)", "--why-not-depth", "0"]));
    assert!(
        shallow.contains("not followed beyond a depth of 0"),
        "{shallow}"
    );
    let subsumed = succeeds(ask(&["--why-not", "best(1, 5)"]));
    assert!(
        subsumed.contains("another row subsumes it") && subsumed.contains("└─ best(2, 4)"),
        "{subsumed}"
    );
    assert!(succeeds(ask(&["--explain", "tainted(body)"])).contains(r#"flow("get", "body")"#));
    let mixed = ask(&["--why-not", "tainted(get)", "--why-not", "flow(a, b)"])
        .output()
        .unwrap();
    assert_eq!(mixed.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&mixed.stderr).contains("`tainted(get)` holds"));
    assert!(mixed.stdout.ends_with(b"is not among the inputs\n"));
    fails(ask(&["--why-not", "unread(get)"]), &["no output needs it"]);
    fails(
        ask(&["--why-not", "best(x, 1)"]),
        &["column 1 of `best`", "`x`"],
    );
}

#[test]
fn a_script_asks_and_edits() {
    let folder = folder();
    let script = r#"
// Internal relations can be listed.
tainted(_)
flow("nowhere", _).
size flow tainted
+flow("body", "config")
+flow("body", "config")
why tainted("body")
+clean("config")
why not tainted("config")
-clean("config")
-source("get")
-source("get")
+offer(3, 1)
exit
size
"#;
    let expected = r#"tainted("body")
tainted("get")
2 rows
no row matches flow("nowhere", _)
flow	2
tainted	2
+alarm("eval", ["a.js", 3])
flow("body", "config") is among the inputs already
tainted("body")
│  by tainted(y) :- tainted(x), flow(x, y), !clean(y).
│  with !clean(y), where y = "body"
├─ tainted("get")
│  │  by tainted(x) :- source(x).
│  └─ source("get")
└─ flow("get", "body")
-alarm("eval", ["a.js", 3])
tainted("config") is missing
├─ by tainted(x) :- source(x).
│  └─ source("config") is not among the inputs
└─ by tainted(y) :- tainted(x), flow(x, y), !clean(y).
   ├─ holds: flow("body", "config")
   ├─ holds: tainted("body")
   └─ fails: !clean(y), where y = "config"; it finds
      └─ clean("config")
+alarm("eval", ["a.js", 3])
-alarm("eval", ["a.js", 3])
source("get") is not among the inputs
-best(2, 4)
+best(3, 1)
+pick(3, 1)
"#;
    assert_eq!(shell(&folder, script), expected);
    assert!(!folder.path().join("alarm.csv").exists());
}

#[test]
fn a_bad_line_names_its_place_and_loses_nothing() {
    let script = b"taint(_)\n+tainted(a)\n+flow(a, _)\nflow(a\nwhy\n\xff\nfrob\n+sink(get, [\"b.js\", 0])\nsize sink\n+sink(get, [\"b.js\", 1])\n";
    let output = with_input(folder().terrine(&["shell", "t.dl", "-w"]), script);
    let errors = String::from_utf8_lossy(&output.stderr);
    let expected = [
        "line 1: `taint` is not a relation; try tainted",
        "line 2: `tainted` takes no facts",
        "line 3: a fact has no `_`",
        "line 4: cannot read",
        "line 5: `why` needs a row",
        "line 6: it is not UTF-8",
        "line 7: `frob` is no command",
        "the edit is undone",
        "8 of the script's lines failed",
    ];
    assert!(
        expected.iter().all(|part| errors.contains(part)),
        "{errors}"
    );
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "sink\t1\n+alarm(\"get\", [\"b.js\", 1])\n"
    );
}

#[test]
fn souffles_flag_writes_the_outputs_and_starts_it() {
    let folder = folder();
    let script = b"setdepth 3\nexplain source(\"get\")\nexplainnegation source(\"put\")\nquit\n";
    let answers = succeeded(with_input(
        folder.terrine(&["t.dl", "-w", "-t", "explain"]),
        script,
    ));
    assert_eq!(
        answers,
        "source(\"get\")\nsource(\"put\") is not among the inputs\n"
    );
    assert_eq!(folder.read("best.csv"), "2\t4\n");
}

#[cfg(unix)]
#[test]
fn a_terminal_completes_names_recalls_lines_and_cancels_a_run() {
    let text = ".decl limit, count_up(n: number)\nlimit(3).\n.output count_up\ncount_up(0).\n\
        count_up(n + 1) :- count_up(n), !limit(n).\n";
    let folder = Folder::with(&[("c.dl", text)]);
    let start = || {
        let mut command = folder.terrine(&["shell", "c.dl"]);
        command.env("TERM", "xterm");
        let mut terminal = rexpect::session::spawn_command(command, Some(PATIENCE_MS)).unwrap();
        terminal.exp_string("Tab completes a name").unwrap();
        terminal
    };
    // The editor drops what was typed before its prompt.
    let enter = |terminal: &mut rexpect::session::PtySession, keys: &str, expected: &str| {
        terminal.exp_string("> ").unwrap();
        terminal.send_line(keys).unwrap();
        terminal.exp_string(expected).unwrap();
    };
    let mut terminal = start();
    enter(&mut terminal, "-li\t3)", "rows in");
    terminal.send_control('c').unwrap();
    terminal.exp_string("the edit is undone").unwrap();
    enter(
        &mut terminal,
        "\x1b[200~// pasted\nlimit(_)\x1b[201~",
        "1 row",
    );
    enter(&mut terminal, "cou\t_)", "4 rows");
    enter(&mut terminal, "exit", "");
    terminal.exp_eof().unwrap();
    enter(&mut start(), "\x1b[A\x1b[A", "4 rows");
}

/// Far more than a build takes. It turns a hang into a failure.
#[cfg(unix)]
const PATIENCE_MS: u64 = 600_000;
