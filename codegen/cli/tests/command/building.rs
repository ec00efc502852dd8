//! What calls cargo.

use std::fs;
use std::process::{Command, Stdio};

use crate::{Folder, REACH, fails, succeeded, succeeds};

const PATHS: &str = "1\t2\n1\t3\n2\t3\n";

fn reach() -> Folder {
    Folder::with(&[("r.dl", REACH), ("facts/edge.facts", "2\t3\n1\t2\n")])
}

#[test]
fn a_built_program_runs_again_with_no_cargo() {
    let folder = reach();
    assert_eq!(
        succeeds(folder.terrine(&["run", "r.dl", "-F", "facts", "-D", "out", "-j2"])),
        ""
    );
    assert_eq!(folder.read("out/path.csv"), PATHS);

    let again = folder.without_cargo(&["run", "--fact-dir=facts", "r.dl", "-D-", "--jobs=auto"]);
    let rule = "===============\n";
    assert_eq!(
        succeeds(again),
        format!("---------------\npath\nfrom\tto\n{rule}{PATHS}{rule}")
    );

    folder.write("r.dl", &format!("{REACH}path(7, 7)."));
    fails(
        folder.without_cargo(&["run", "r.dl", "-F", "facts"]),
        &["cannot start cargo"],
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_built_program_has_a_symbol_for_each_compiled_rule() {
    let folder = reach();
    succeeds(folder.terrine(&["build", "r.dl", "-o", "reach"]));
    let program = fs::read(folder.path().join("reach")).unwrap();
    // A mangled name has the length of each part in front of the part.
    assert!(String::from_utf8_lossy(&program).contains("14path_from_path"));
}

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[test]
fn a_thread_that_cannot_start_is_an_error() {
    let folder = reach();
    succeeds(folder.terrine(&["run", "r.dl", "-F", "facts"]));
    let mut command = folder.without_cargo(&["run", "r.dl", "-F", "facts"]);
    // No address space has room for such a stack.
    command.env("RUST_MIN_STACK", (1_u64 << 60).to_string());
    fails(
        command,
        &["error: cannot start a thread to watch for Ctrl-C"],
    );
}

#[test]
fn bad_facts_and_limits_leave_no_output() {
    let folder = reach();
    fails(
        folder.terrine(&["run", "r.dl"]),
        &["edge.facts", "no such file"],
    );
    folder.write("edge.facts", "1\t2\n1\t2147483648\n");
    fails(
        folder.terrine(&["run", "r.dl"]),
        &["edge.facts:2: column 2", "out of range"],
    );
    let chain: String = (0..30_000).map(|n| format!("{n}\t{}\n", n + 1)).collect();
    folder.write("edge.facts", &chain);
    fails(
        folder.terrine(&["run", "r.dl", "--max-rows", "100000"]),
        &["path"],
    );
    fails(
        folder.terrine(&["run", "r.dl", "--timeout", "1ms"]),
        &["longer than 1ms"],
    );
    assert!(!folder.path().join("path.csv").exists());
}

#[test]
fn runs_at_the_same_time_keep_apart() {
    let folder = Folder::with(&[("n.dl", ".decl n(x: number)\n.output n(IO=stdout)\nn(N).\n")]);
    // The cache outlives the test, and these programs must not be in it.
    let new = std::process::id() % 1_000_000;
    let values = [new, new + 1_000_000, new];
    let children = values.map(|value| {
        let mut command = folder.terrine(&["run", "n.dl", &format!("-MN={value}")]);
        command.stdout(Stdio::piped()).spawn().unwrap()
    });
    for (child, value) in children.into_iter().zip(values) {
        let output = succeeded(child.wait_with_output().unwrap());
        assert!(output.contains(&format!("\n{value}\n")), "{output}");
    }
}

const DIRECTIVES: &str = r#"
.type Pair = [n: number, s: symbol]
.functor twice(number): number
.decl raw(p: Pair, u: unsigned)
.input raw(filename="raw.txt", delimiter=",", columns="2:0", headers=true)
.output raw(delimiter=" | ", headers=true)
.decl note(n: float, text: symbol)
.input note(rfc4180=true)
.output note(rfc4180=true, filename="quoted.csv")
.printsize note
.decl loose(x: symbol, y: symbol)
.input loose
.output loose
.decl doubled(x: number)
.output doubled(compress=true)
.output doubled(name="plain")
doubled(@twice(21)).
.decl flag()
.output flag
flag() :- doubled(42).
"#;

#[test]
fn a_stand_alone_program_follows_its_directives() {
    let folder = Folder::with(&[
        ("d.dl", DIRECTIVES),
        ("f.rs", "//! Functors.\nfn twice(x: i32) -> i32 { 2 * x }"),
        ("in/raw.txt", "any,old,title\n0x10,skipped,[1, a]\n"),
        ("in/note.facts", "0.1,\"say \"\"hi\"\"\"\n"),
        ("in/loose.facts", "x\ty\textra\nb\tc\textra\n"),
    ]);
    succeeds(folder.terrine(&[
        "build",
        "d.dl",
        "--functors",
        "f.rs",
        "-F",
        "in",
        "-o",
        "tool",
    ]));
    let tool = |arguments: &[&str]| {
        let mut command = Command::new(folder.path().join("tool"));
        command.args(arguments).current_dir(folder.path());
        command
    };
    assert_eq!(succeeds(tool(&["-D", "out", "-w", "-j", "1"])), "note\t1\n");
    assert_eq!(folder.read("out/raw.csv"), "p | u\n[1, a] | 16\n");
    assert_eq!(
        folder.read("out/quoted.csv"),
        "0.100000001,\"say \"\"hi\"\"\"\n"
    );
    assert_eq!(folder.read("out/loose.csv"), "b\tc\nx\ty\n");
    assert_eq!(folder.read("out/plain.csv"), "42\n");
    assert_eq!(folder.read("out/flag.csv"), "()\n");
    let compressed = fs::read(folder.path().join("out/doubled.csv.gz")).unwrap();
    assert_eq!(compressed[..2], [0x1f, 0x8b]);

    fails(tool(&["-F", "elsewhere"]), &["elsewhere"]);
    fails(
        tool(&["--explain", "flag()"]),
        &["build it with `--explain`"],
    );
    folder.write("in/loose.facts", "a\tb\nc\td\te\n");
    fails(tool(&[]), &["loose.facts:2: column 3"]);
}

/// The second output is a pipe, so the program waits there with the first one unfinished.
#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_half_written_file() {
    let text =
        ".decl a(x: number)\n.output a\na(1).\n.decl b(x: number)\n.output b\nb(range(0, 200000)).";
    let folder = Folder::with(&[("i.dl", text), ("out/a.csv", "old\n")]);
    let pipe = folder.path().join("out/b.csv");
    assert!(
        Command::new("mkfifo")
            .arg(&pipe)
            .status()
            .unwrap()
            .success()
    );
    succeeds(folder.terrine(&["run", "i.dl", "-D", "first"]));

    let mut child = folder
        .terrine(&["run", "i.dl", "-D", "out"])
        .spawn()
        .unwrap();
    let _reader = fs::File::open(&pipe).unwrap();
    let files = || fs::read_dir(folder.path().join("out")).unwrap().count();
    assert_eq!(files(), 3);
    let interrupt = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &interrupt])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!((files(), folder.read("out/a.csv").as_str()), (2, "old\n"));
}

#[test]
fn a_row_can_be_explained() {
    let program = REACH.replace("number", "symbol");
    let folder = Folder::with(&[("r.dl", &program), ("edge.facts", "a\tb, c\nb, c\td\n")]);
    let explain = |row| folder.terrine(&["run", "r.dl", "--explain", row]);
    let proof = succeeds(explain(r#"path(a, "d")"#));
    assert!(proof.starts_with(r#"path("a", "d")"#), "{proof}");
    assert!(proof.contains(r#"edge("b, c", "d")"#), "{proof}");
    assert!(succeeds(explain(r#"edge("b, c", d)."#)).starts_with("edge("));
    fails(explain("path(d, a)"), &["`path(d, a)` does not hold"]);
    fails(explain("path(a)"), &["`path` has 2 columns"]);
    fails(
        explain("route(a, d)"),
        &["`route` is not", "try edge, path"],
    );
    fails(explain("path(a, \"d)"), &["cannot read"]);
}
