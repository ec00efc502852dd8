//! `--profile`, and Soufflé's `-p`.

use std::process::Command;

use super::{Folder, REACH, fails, succeeds};

const RULE: &str = "path(x, z) :- path(x, y), edge(y, z).";

fn chain() -> Folder {
    let edges = String::from_iter((0..100).map(|node| format!("{node}\t{}\n", node + 1)));
    Folder::with(&[("r.dl", REACH), ("edge.facts", &edges)])
}

#[test]
fn both_command_lines_write_the_page_and_the_outputs() {
    let folder = chain();
    succeeds(folder.terrine(&["run", "r.dl", "--profile", "run.html"]));
    succeeds(folder.terrine(&["r.dl", "-p", "souffle.html"]));
    assert_eq!(folder.read("path.csv").lines().count(), 5050);
    for page in ["run.html", "souffle.html"].map(|name| folder.read(name)) {
        assert!(page.contains(RULE) && page.contains(">r.dl:6<"));
        assert!(page.contains("read<td><code>edge</code><td data-value=100>"));
        assert!(page.contains("write<td><code>path</code><td data-value=5050>"));
    }
}

#[test]
fn a_built_program_takes_the_flag_if_it_was_built_with_it() {
    let folder = chain();
    let built = |arguments: &[&str]| {
        let mut command = Command::new(folder.path().join("r"));
        command.args(arguments).current_dir(folder.path());
        command
    };
    succeeds(folder.terrine(&["build", "r.dl", "--profile", "default.html"]));
    succeeds(built(&["-p", "other.html"]));
    assert!(folder.read("other.html").contains(RULE));
    assert!(!folder.path().join("default.html").exists());
    succeeds(built(&[]));
    assert!(folder.read("default.html").contains(RULE));
    fails(
        built(&["-p", "no/run.html", "-F", "nowhere"]),
        &["cannot write the profile no/run.html"],
    );

    succeeds(folder.terrine(&["build", "r.dl"]));
    fails(built(&["-p", "run.html"]), &["build it with `--profile"]);
}

#[test]
fn a_run_that_a_limit_stops_has_a_page() {
    let folder = chain();
    fails(
        folder.terrine(&["run", "r.dl", "-p", "run.html", "--max-rows", "500"]),
        &["more than 500 rows"],
    );
    let page = folder.read("run.html");
    assert!(page.contains("The run stopped: more than 500 rows") && page.contains(RULE));
}

#[test]
fn a_profile_that_cannot_be_had_is_refused_before_the_build() {
    let folder = chain();
    let run = |flags: &[&str]| folder.without_cargo(&[&["run", "r.dl"], flags].concat());
    fails(run(&["-p", "no/run.html"]), &["cannot write the profile"]);
    fails(run(&["-p", "."]), &["cannot write the profile"]);
    fails(run(&["-p", "r.dl"]), &["would replace the source"]);
    fails(run(&["-p", "run.html", "--processes", "2"]), &["cluster"]);
    assert_eq!(folder.read("r.dl"), REACH);
    assert!(!folder.path().join("run.html").exists());
}
