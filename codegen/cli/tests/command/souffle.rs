//! Soufflé's command line and pragmas.

use std::process::Command;

use crate::{Folder, REACH, fails, succeeds};

#[test]
fn its_flags_run_and_build() {
    let folder = Folder::with(&[("r.dl", REACH), ("in/edge.facts", "1\t2\n")]);
    let tuning = [
        "-c",
        "-j2",
        "-W",
        "all",
        "--wno=var-appears-once",
        "-z",
        "X",
    ];
    let mut command = folder.terrine(&["r.dl", "-Fin", "-D", "out", "-v"]);
    let output = command.args(tuning).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("evaluating: "));
    assert_eq!(folder.read("out/path.csv"), "1\t2\n");

    succeeds(folder.terrine(&["--dl-program=tool", "r.dl"]));
    assert!(!folder.path().join("path.csv").exists());
    let mut tool = Command::new(folder.path().join("tool"));
    tool.arg("--facts=in").current_dir(folder.path());
    succeeds(tool);
    assert_eq!(folder.read("path.csv"), "1\t2\n");
}

#[test]
fn other_flags_are_refused_with_the_nearest() {
    let folder = Folder::with(&[("r.dl", REACH)]);
    for (flag, nearest) in [
        ("-gr.cpp", "terrine emit"),
        ("--show=transformed-ram", "terrine plan"),
        ("--preprocessor=m4", "built in"),
    ] {
        fails(folder.without_cargo(&["r.dl", flag]), &[nearest]);
    }
    fails(
        folder.without_cargo(&["rnu", "r.dl"]),
        &["unrecognized subcommand"],
    );
}

#[test]
fn pragmas_name_the_folders_unless_flags_do() {
    let text = format!(".pragma \"fact-dir\" \"in\"\n.pragma \"output-dir\" \"out\"\n{REACH}");
    let folder = Folder::with(&[
        ("r.dl", &text),
        ("in/edge.facts", "1\t2\n"),
        ("other/edge.facts", "3\t4\n"),
    ]);
    succeeds(folder.terrine(&["run", "r.dl"]));
    assert_eq!(folder.read("out/path.csv"), "1\t2\n");
    succeeds(folder.terrine(&["r.dl", "-F", "other", "-P", "output-dir:set"]));
    assert_eq!(folder.read("set/path.csv"), "3\t4\n");
}

#[test]
fn wrapping_is_told_once_unless_a_word_size_was_chosen() {
    let text = ".decl n, m(x: number)\n.input n\n.output m\nm(x * x) :- n(x).\n";
    let folder = Folder::with(&[("w.dl", text), ("n.facts", "65536\n131072\n")]);
    let warnings = |flags: &[&str]| {
        let output = folder
            .terrine(&["run", "w.dl"])
            .args(flags)
            .output()
            .unwrap();
        let text = String::from_utf8(output.stderr).unwrap();
        (
            text.matches("`--word-size 64`").count(),
            folder.read("m.csv"),
        )
    };
    assert_eq!(warnings(&[]), (1, "0\n".into()));
    assert_eq!(warnings(&["-w"]), (0, "0\n".into()));
    assert_eq!(warnings(&["--word-size=32"]), (0, "0\n".into()));
    assert_eq!(
        warnings(&["--word-size=64"]),
        (0, "4294967296\n17179869184\n".into())
    );
    folder.write("n.facts", "3\n");
    assert_eq!(warnings(&[]), (0, "9\n".into()));
}

const CALLS: &str = r#"
.functor scale(number, float): float
.functor tail(symbol): symbol
.decl out(f: float, s: symbol)
.output out
out(@scale(3, 0.5), @tail("abc")).
"#;

/// Stands for a C library, as rustc is the one compiler that the tests can count on.
const LIBRARY: &str = r#"
#[no_mangle] pub extern "C" fn scale(n: i32, by: f32) -> f32 { n as f32 * by }
#[no_mangle] pub extern "C" fn tail(text: *const u8) -> *const u8 { text.wrapping_add(1) }
"#;

#[test]
fn functors_come_from_c_libraries() {
    let folder = Folder::with(&[("c.dl", CALLS), ("mine.rs", LIBRARY)]);
    let mut rustc = Command::new("rustc");
    rustc
        .args(["--crate-type=cdylib", "--out-dir=lib", "mine.rs"])
        .current_dir(folder.path());
    succeeds(rustc);
    succeeds(folder.terrine(&["c.dl", "-Llib", "-lm", "-lmine"]));
    assert_eq!(folder.read("out.csv"), "1.5\tbc\n");

    fails(
        folder.terrine(&["c.dl", "-Llib", "-lother"]),
        &["other", "`-L`", "such file"],
    );
    fails(
        folder.without_cargo(&["run", "c.dl"]),
        &["scale", "--functors"],
    );
    folder.write("c.dl", &CALLS.replace("): symbol", "): symbol stateful"));
    fails(
        folder.without_cargo(&["c.dl", "-lmine"]),
        &["tail", "stateful"],
    );
}

#[test]
fn a_pragma_sets_only_the_flags_that_it_does_in_souffle() {
    let text = format!(".pragma \"output-dir\" \"out\"\n.pragma \"max-rows\" \"0\"\n{REACH}");
    let folder = Folder::with(&[("r.dl", &text), ("edge.facts", "1\t2\n")]);
    succeeds(folder.terrine(&["run", "r.dl"]));
    assert_eq!(folder.read("out/path.csv"), "1\t2\n");
}
