use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

fn output(arguments: &[&Path]) -> Result<String, String> {
    let mut out = Vec::new();
    let arguments = arguments.iter().map(|argument| argument.into());
    crate::run(arguments, &mut out).map_err(|error| error.to_string())?;
    Ok(String::from_utf8(out).unwrap())
}

/// A folder in which the installed rustc has written the facts of the sample's source.
fn facts_from_rustc() -> TempDir {
    let folder = TempDir::new().unwrap();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/borrowck/sample/source.rs");
    let rustc = Command::new("rustc")
        .env("RUSTC_BOOTSTRAP", "1")
        .args(["--crate-type=lib", "--emit=metadata", "-Znll-facts"])
        .arg(format!("-Znll-facts-dir={}", folder.path().display()))
        .arg(format!("--out-dir={}", folder.path().display()))
        .arg(source)
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&rustc.stderr).contains("E0506"));
    folder
}

#[test]
fn the_sample_has_one_kind_of_error_in_each_unsound_function() {
    let expected = "\
undeclared_outlives: origin '?2 must outlive '?1 at Mid(bb0[0]), which is not declared
undeclared_outlives: origin '?2 must outlive '?1 at Mid(bb0[1]), which is not declared
undeclared_outlives: origin '?2 must outlive '?1 at Start(bb0[1]), which is not declared
use_after_move: path mp1 is used at Mid(bb0[3]) but may have been moved
write_while_borrowed: loan bw0 is invalidated at Start(bb0[3]) while it is live
";
    assert_eq!(output(&[]).unwrap(), expected);
}

#[test]
fn folders_are_one_function_or_a_whole_crate() {
    let facts = facts_from_rustc();
    let whole = output(&[facts.path()]).unwrap();
    let mut kinds: Vec<Vec<_>> = whole
        .lines()
        .map(|line| line.split(' ').take(2).collect())
        .collect();
    kinds.dedup();
    assert_eq!(
        kinds,
        [
            ["undeclared_outlives:", "origin"],
            ["use_after_move:", "path"],
            ["write_while_borrowed:", "loan"]
        ]
    );
    let (sound, moved) = (
        facts.path().join("sound"),
        facts.path().join("use_after_move"),
    );
    assert_eq!(output(&[&sound]).unwrap(), "");
    let two = output(&[&sound, &moved]).unwrap();
    assert!(
        two.starts_with("use_after_move: path") && whole.contains(&two),
        "{two}"
    );
}

#[test]
fn a_bad_file_is_named_with_its_line() {
    let facts = facts_from_rustc();
    let file = facts.path().join("sound").join("cfg_edge.facts");
    for bad_line in ["\"c\"", "\"c\"\t\"d\"\t\"e\"", "\"c\"\t\"d"] {
        fs::write(&file, format!("\"a\"\t\"b\"\n{bad_line}\n")).unwrap();
        let error = output(&[facts.path()]).unwrap_err();
        assert!(error.contains(&format!("{}:2", file.display())), "{error}");
    }
    fs::remove_file(&file).unwrap();
    let error = output(&[facts.path()]).unwrap_err();
    assert!(error.contains(file.to_str().unwrap()), "{error}");
}

#[test]
fn bad_arguments_are_refused() {
    let empty = TempDir::new().unwrap();
    assert!(
        output(&[empty.path()])
            .unwrap_err()
            .contains("no .facts files")
    );
    assert!(
        output(&[&empty.path().join("absent")])
            .unwrap_err()
            .contains("absent")
    );
    assert!(
        output(&["--how".as_ref()])
            .unwrap_err()
            .contains("unknown option `--how`")
    );
}

#[test]
fn why_traces_each_error_to_rustcs_facts() {
    let proofs = output(&["--why".as_ref()]).unwrap();
    for line in output(&[]).unwrap().lines() {
        assert!(proofs.contains(line), "{line}");
    }
    for fact in [
        "loan_issued_at('?",
        "path_moved_at_base(mp1, ",
        "subset_base('?",
    ] {
        assert!(proofs.contains(fact), "{fact} is not in:\n{proofs}");
    }
}
