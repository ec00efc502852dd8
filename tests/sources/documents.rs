//! JSON, XML, RDF, and delimited files in code pages.

use std::fs;

use terrine::{Error, Source, Xml};

use crate::{Folder, assert_fails, awkward_rows, read, store};

fn tree(source: &Source) -> Result<Vec<String>, Error> {
    let line = |(id, parent, position, kind, name, value)| {
        format!("{id} {parent} {position} {kind} {name}={value}")
    };
    Ok(read!(tree, source)?.into_iter().map(line).collect())
}

#[test]
fn json_reads_back_in_each_format() {
    let folder = Folder::new();
    for (name, format) in [
        ("a.json", "list"),
        ("a.json.gz", "object"),
        ("a.txt", "lines"),
        ("a.jsonl", "list"),
    ] {
        let file = Source::json(folder.path(name)).format(format);
        store!(wide, awkward_rows(), file).unwrap();
        assert_eq!(read!(wide, file).unwrap(), awkward_rows());
    }
}

#[test]
fn json_that_does_not_fit_is_refused() {
    let folder = Folder::new();
    let edges = |text: &str| read!(edge, Source::json(folder.file("e.json", text)));
    assert_eq!(
        edges("\u{feff}[[1, 2.0], {\"to\": 4, \"x\": [{}], \"from\": 3}]").unwrap(),
        [(1, 2), (3, 4)]
    );
    for (text, cause) in [
        (
            "[[1, 2], [3, null]]",
            "e.json: row 2, column 2 (`to`): it is null",
        ),
        ("[[1, 2, 3]]", "3 values for 2 columns"),
        ("[[1, [2]]]", "found an array"),
        ("[{\"from\": 1}]", "\"to\" is missing"),
        ("[{\"from\": 1, \"to\": 2, \"to\": 3}]", "repeated"),
        ("[[1, 2],\n[3, 4]", "line 2"),
        ("[[1, \"\\ud800\"]]", "surrogate"),
        ("{}", "not an array of rows"),
        ("", "EOF"),
        (
            &("[".repeat(100_000) + &"]".repeat(100_000)),
            "nested more than",
        ),
    ] {
        assert_fails(edges(text), cause);
    }
}

#[test]
fn any_json_is_a_tree() {
    let folder = Folder::new();
    let file = folder.file(
        "t.json",
        r#"{"a\"": [1e999, "x\\", null], "": {}, "c": true}"#,
    );
    let rows = [
        "1 0 0 object =",
        "2 1 0 array a\"=",
        "3 2 0 number =1e999",
        "4 2 1 string =x\\",
        "5 2 2 null =",
        "6 1 1 object =",
        "7 1 2 boolean c=true",
    ];
    assert_eq!(tree(&Source::json(file).format("tree")).unwrap(), rows);
}

#[test]
fn xml_is_a_tree_or_a_term() {
    let folder = Folder::new();
    let text = b"<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE a [<!ENTITY q '\"\xe9'><!ENTITY e '<b/>&q;'>]>\n<a k=\"&q;\">x&lt;<!-- c --><![CDATA[&e;]]>&e;</a>";
    let file = Source::xml(folder.file("a.xml", text));
    assert_eq!(
        tree(&file).unwrap(),
        [
            "1 0 0 element a=",
            "2 1 0 attribute k=\"é",
            "3 1 0 text =x<&e;",
            "4 1 1 element b=",
            "5 1 2 text =\"é"
        ]
    );
    let same: Xml = "<a k='\"é'>x&lt;&amp;e;<b></b>\"é</a>".parse().unwrap();
    assert_eq!(read!(document, file).unwrap(), [(same,)]);
    let deep = "<a>".repeat(1000) + &"</a>".repeat(1000);
    assert_eq!(
        read!(document, Source::xml(folder.file("a.xml", deep)))
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn bad_xml_is_refused_as_xml_and_as_rdf() {
    let folder = Folder::new();
    let levels = String::from_iter(
        (1..10).map(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10))),
    );
    for (text, cause) in [
        (
            &*format!("<!DOCTYPE a [<!ENTITY e0 \"\">{levels}]><a>&e9;</a>"),
            "expand to more than the limit",
        ),
        (
            "<!DOCTYPE a [<!ENTITY e \"&e;\">]><a b='&e;'/>",
            "nested more than",
        ),
        (
            "<!DOCTYPE a [<!ENTITY e SYSTEM \"other.txt\">]>\n<a>&e;</a>",
            "a.xml:2: the entity `&e;` is external",
        ),
        (&"<a>".repeat(100_000), "nested more than"),
        ("<a>\n<b/>", "a.xml:2: the document ends inside"),
        ("<a></b>", "a.xml:1"),
        ("<a/><a/>", "second root"),
        ("<a>&nbsp;</a>", "not declared"),
        ("", "no element"),
    ] {
        let file = folder.file("a.xml", text);
        assert_fails(tree(&Source::xml(&file)), cause);
        assert_fails(read!(triple, Source::rdf(&file)), cause);
    }
}

#[test]
fn rdf_reads_back_in_each_format() {
    let folder = Folder::new();
    let objects = ["\"1\"^^<http://x/t>", "\"a\\n\\\"<é\"@en", "<http://x/o>"];
    let triples = Vec::from(objects.map(|o| {
        (
            "<http://x/s>".to_owned(),
            "<http://x/p>".to_owned(),
            o.to_owned(),
        )
    }));
    for name in ["a.nt", "a.nq.gz", "a.ttl", "a.trig", "a.rdf"] {
        let file = Source::rdf(folder.path(name));
        store!(triple, triples.clone(), file).unwrap();
        assert_fails(
            store!(
                triple,
                [("<http://x/s>".into(), "p".into(), "1".into())],
                file
            ),
            "row 1, column 2",
        );
        assert_eq!(read!(triple, file).unwrap(), triples);
    }
    let quads = ["", "<http://x/g>"].map(|g| {
        (
            triples[0].0.clone(),
            triples[0].1.clone(),
            triples[0].2.clone(),
            g.to_owned(),
        )
    });
    let file = Source::rdf(folder.path("q.trig"));
    store!(quad, quads.clone(), file).unwrap();
    assert_eq!(read!(quad, file).unwrap(), quads);
    assert_fails(read!(triple, file), "needs a last column");
    assert_fails(
        store!(quad, quads, Source::rdf(folder.path("q.ttl"))),
        "needs N-Quads or TriG",
    );
    assert!(!fs::exists(folder.path("q.ttl")).unwrap());
}

#[test]
fn blank_nodes_are_local_to_their_file_and_literals_are_numbers() {
    let folder = Folder::new();
    let text = "@prefix : <http://x/> . [] :name 'n' . _:a :size 7 ; :next [] .";
    let [one, other] = ["a.ttl", "b.ttl"].map(|name| Source::rdf(folder.file(name, text)));
    let sizes = |file: &Source, predicate| read!(size, file.clone().predicate(predicate));
    let (subject, size) = sizes(&one, "http://x/size").unwrap().remove(0);
    let rows_about = |file: &Source| {
        read!(triple, file)
            .unwrap()
            .iter()
            .filter(|row| row.0 == subject.as_str())
            .count()
    };
    assert_eq!((size, rows_about(&one), rows_about(&other)), (7, 2, 0));
    assert_fails(sizes(&one, "http://x/next"), "column 2 (`size`)");
    assert!(
        read!(triple, one.values())
            .unwrap()
            .iter()
            .any(|row| (&*row.1, &*row.2) == ("http://x/name", "n"))
    );
}

#[test]
fn a_code_page_is_read_and_named() {
    let folder = Folder::new();
    let file = Source::delimited(folder.file("w.csv", b"text\ncaf\xe9\n"));
    assert_eq!(
        read!(word, file.clone().encoding("windows-1252")).unwrap(),
        [("café".into(),)]
    );
    assert_fails(read!(word, file), "`encoding`");
    assert_fails(
        read!(word, file.clone().encoding("sjis")),
        "w.csv:2: column 1 (`text`): the bytes here are not valid in the `encoding` Shift_JIS",
    );
    assert_fails(read!(word, file.clone().encoding("runes")), "no encoding");
    assert_fails(read!(word, file.table("t")), "takes no `table`");
}

#[test]
fn json_rows_may_stand_under_a_key() {
    let folder = Folder::new();
    let text =
        r#"{"a": {"edges": 1}, "edges": [[1, 2]], "x/y": [0, {"rows": [{"from": 3, "to": 4}]}]}"#;
    let source = Source::json(folder.file("e.json", text));
    let under = |key| read!(edge, source.clone().key(key));
    assert_eq!(under("edges").unwrap(), [(1, 2)]);
    assert_eq!(under("/x~1y/1/rows").unwrap(), [(3, 4)]);
    assert_fails(under("rows"), "the key \"rows\" is missing");
    assert_fails(under("/a/edges"), "no array of rows");
    assert_fails(read!(edge, source), "`key` names the array");
}

#[test]
fn an_archive_is_named_as_one() {
    let (folder, mut tar) = (Folder::new(), vec![0; 1024]);
    tar[257..262].copy_from_slice(b"ustar");
    let path = folder.file("e.ttl", tar);
    assert_fails(read!(triple, Source::rdf(&path)), "a tar archive");
    assert_fails(read!(edge, Source::json(&path)), "a tar archive");
    assert_fails(read!(document, Source::xml(&path)), "a tar archive");
}

#[test]
fn an_error_in_xml_gives_its_reason() {
    let folder = Folder::new();
    for (text, reason) in [("<a><b></a>", "</b>"), ("<a x='1' x='2'/>", "duplicate")] {
        assert_fails(tree(&Source::xml(folder.file("a.xml", text))), reason);
    }
}
