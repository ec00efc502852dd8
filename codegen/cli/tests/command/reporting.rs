//! What needs no cargo.

use terrine_codegen::Build;

use crate::{Folder, REACH, fails, succeeds};

#[test]
fn every_subcommand_shows_a_mistake_in_its_place() {
    let folder = Folder::with(&[
        ("main.dl", "#include \"rules.dl\"\n"),
        (
            "lib/rules.dl",
            ".decl a(x: number)\n\na(x) :- missing(x).\n",
        ),
    ]);
    for subcommand in ["check", "emit", "plan", "run", "build"] {
        let command = folder.without_cargo(&[subcommand, "main.dl", "-I", "lib"]);
        fails(
            command,
            &["error: ", "rules.dl:3:9", "3 | a(x) :- missing(x)."],
        );
    }
    fails(
        folder.without_cargo(&["check", "absent.dl"]),
        &["absent.dl"],
    );
}

#[test]
fn every_subcommand_finds_includes_in_the_current_folder() {
    let folder = Folder::with(&[
        ("src/main.dl", "#include \"rules.dl\"\n"),
        ("rules.dl", REACH),
    ]);
    for subcommand in ["check", "emit", "plan"] {
        succeeds(folder.without_cargo(&[subcommand, "src/main.dl"]));
    }
}

#[test]
fn macros_come_from_the_command_line() {
    let text = "#ifndef READY\nnonsense\n#endif\n.decl a(x: number)\n.output a\na(VALUE).\n";
    let folder = Folder::with(&[("m.dl", text)]);
    fails(
        folder.without_cargo(&["check", "m.dl", "-MVALUE=1"]),
        &["m.dl:"],
    );
    let rust = succeeds(folder.without_cargo(&["emit", "m.dl", "--macro=READY VALUE=4321"]));
    assert!(
        rust.contains("pub struct M ") && rust.contains("4321"),
        "{rust}"
    );
    assert!(rust.contains("pub fn read_inputs(\n"), "{rust}");
}

#[test]
fn warnings_can_be_silenced() {
    let text = ".decl a(x: number, y: number)\n.input a\n.decl b(x: number)\n.output b\nb(x) :- a(x, once).\n";
    let folder = Folder::with(&[("w.dl", text)]);
    let stderr = |arguments: &[&str]| {
        let output = folder.without_cargo(arguments).output().unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(stderr(&["check", "w.dl"]).starts_with("warning: "));
    assert_eq!(stderr(&["check", "w.dl", "-w"]), "");
}

#[test]
fn the_plan_comes_as_text_or_as_a_graph() {
    let text =
        format!("{REACH}.decl end(x: number)\n.output end\nend(y) :- path(_, y), !edge(y, _).");
    let folder = Folder::with(&[("r.dl", &text)]);
    assert!(succeeds(folder.without_cargo(&["plan", "r.dl"])).contains("path"));
    let dot = succeeds(folder.without_cargo(&["plan", "r.dl", "--dot"]));
    assert_eq!(dot.matches("subgraph cluster_").count(), 2, "{dot}");
    assert_eq!(dot.matches(" -> ").count(), 4, "{dot}");
    assert_eq!(dot.matches("style=dashed").count(), 1, "{dot}");
}

#[test]
fn bad_requests_are_refused_before_any_build() {
    let functor = ".functor f(number): number\n.decl a(x: number)\n.output a\na(@f(1)).\n";
    let folder = Folder::with(&[
        ("r.dl", REACH),
        ("f.dl", functor),
        ("new.dl", ".decl z()\n.output z"),
    ]);
    let cases: [(&[&str], &str); 6] = [
        (&["run", "r.dl", "--timeout", "soon"], "expected seconds"),
        (&["run", "r.dl", "--timeout=-1"], "expected seconds"),
        (&["run", "r.dl", "-j", "many"], "expected `auto`"),
        (&["run", "f.dl"], "--functors"),
        (
            &["build", "r.dl", "-o", "./r.dl"],
            "would replace its source",
        ),
        (&["run", "new.dl"], "cannot start cargo"),
    ];
    for (arguments, expected) in cases {
        fails(folder.without_cargo(arguments), &[expected]);
    }
}

#[test]
fn the_api_writes_what_the_command_emits() {
    let folder = Folder::with(&[("all-paths.dl", REACH)]);
    let build = Build::new(folder.path().join("all-paths.dl"));
    build.write(folder.path().join("out.rs")).unwrap();
    assert!(folder.read("out.rs").contains("pub struct AllPaths "));
    assert_eq!(
        folder.read("out.rs"),
        succeeds(folder.without_cargo(&["emit", "all-paths.dl"]))
    );
    let error = build.name("two words").check().unwrap_err();
    assert_eq!(error.to_string(), "error: `two words` is not a Rust name");
}
