//! Sources in a `.dl` file, with records.

use std::fs;

use terrine::{Source, datalog};

use crate::{Folder, assert_fails, read};

datalog! {
    struct Directed;
    include "tests/sources/directives.dl";
}

const LIST: &str = "[[1, {\"Dot\": []}],\n[4000000000, {\"Line\": [0.5, [\"a\\\"]\", null]]}]]\n";
const OBJECT: &str = "[{\"id\": 1, \"shape\": {\"Dot\": {}}},\n{\"id\": 4000000000, \"shape\": {\"Line\": {\"length\": 0.5, \"labels\": {\"head\": \"a\\\"]\", \"tail\": null}}}}]\n";

fn run(folder: &Folder, shapes: &str, word: &[u8]) -> Result<(), terrine::Error> {
    folder.file("shape.json", shapes);
    folder.file("page.xml", "<a k='v'>x<b/></a>");
    folder.file("word.facts", word);
    let mut db = Directed::new();
    db.read_inputs(folder.path(""))?;
    db.word.extend(word.is_empty().then(|| ("no\nrow".into(),)));
    db.run()?;
    db.write_outputs(folder.path("out"))
}

#[test]
fn outputs_are_all_written_or_none() {
    let folder = Folder::new();
    let text = |name| fs::read_to_string(folder.path("out").join(name)).unwrap();
    let table = |name| {
        read!(word, Source::sqlite(folder.path("out/all.db")).table(name))
            .unwrap()
            .remove(0)
            .0
    };
    assert_fails(run(&folder, "[]", b""), "a line break");
    assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 0);
    for shapes in [LIST, OBJECT] {
        run(&folder, shapes, b"\xe9").unwrap();
        assert_fails(run(&folder, "[]", b""), "a line break");
        assert_eq!(
            [text("list.json"), text("shape.json"), table("word")],
            [LIST, OBJECT, "é"]
        );
    }
    run(&folder, &format!("{{\"shape\": {LIST}}}"), b"a").unwrap();
    assert_eq!(text("list.json"), LIST);
    assert_eq!(
        table("page"),
        r#"$Element("a", ["k", "v", nil], [$Text("x"), [$Element("b", nil, nil), nil]])"#
    );
    assert_fails(
        run(&folder, "[[1, {\"Circle\": []}]]", b"a"),
        "row 1, column 2 (`shape`): expected an object with one key, Dot or Line",
    );
}

#[cfg(unix)]
#[test]
fn a_file_does_not_replace_a_database_of_the_same_run() {
    let folder = Folder::new();
    fs::create_dir(folder.path("out")).unwrap();
    std::os::unix::fs::symlink("all.db", folder.path("out/word.csv")).unwrap();
    assert_fails(run(&folder, "[]", b"a"), "go to the same file");
    assert!(!folder.path("out/all.db").exists());
}

#[test]
fn two_relations_do_not_share_a_table() {
    datalog! {
        struct Clashing;
        include "tests/sources/clashing.dl";
    }
    let (folder, mut db) = (Folder::new(), Clashing::new());
    db.run().unwrap();
    assert_fails(db.write_outputs(folder.path("")), "go to the same table");
}
