use std::fs;

use terrine::{Symbol, datalog};

use crate::{assert_fails, gzip};

datalog! {
    struct Labels;

    input edge(u32, u32);
    input r#type(node: u32, label: Symbol);
    output next(node: u32);
    output labelled(node: u32, label: Symbol);

    next(y) :- edge(_, y);
    labelled(y, label) :- next(y), r#type(y, label);
}

fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

#[test]
fn each_relation_has_its_file() {
    let folder = folder(&[
        ("edge.facts", b"1\t2\n"),
        ("type.CSV.gz", &gzip(b"2,\"a,b\"\n")),
    ]);
    let mut db = Labels::new();
    db.read_inputs(folder.path()).unwrap();
    db.run().unwrap();
    let out = folder.path().join("new/out");
    db.write_outputs(&out).unwrap();
    assert_eq!(fs::read_to_string(out.join("next.csv")).unwrap(), "2\n");
    assert_eq!(
        fs::read_to_string(out.join("labelled.csv")).unwrap(),
        "2,\"a,b\"\n"
    );
}

#[test]
fn one_bad_input_keeps_all_as_they_were() {
    let edges = ("edge.facts", &b"1\t2\n"[..]);
    let cases = [
        (folder(&[edges]), "type.facts: there is no such file"),
        (
            folder(&[edges, ("type.tsv", b"1\ta\nx\tb\n")]),
            "type.tsv:2: column 1",
        ),
        (
            folder(&[edges, ("type.tsv", b""), ("type.csv", b"")]),
            "could hold the input `type`",
        ),
    ];
    for (folder, expected) in cases {
        let mut db = Labels::new();
        assert_fails(db.read_inputs(folder.path()), expected);
        assert_eq!(db.edge.len(), 0);
    }
}

#[test]
fn one_bad_output_keeps_all_files_as_they_were() {
    let folder = folder(&[("next.csv", b"old")]);
    fs::create_dir(folder.path().join("labelled.csv")).unwrap();
    assert_fails(Labels::new().write_outputs(folder.path()), "labelled.csv");
    assert_eq!(fs::read(folder.path().join("next.csv")).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_type_needs_only_the_trait_of_the_method_that_is_called() {
    datalog! {
        struct Borrowed<'a, T: Clone + Ord + std::hash::Hash + Send + Sync>;
        input item(&'a str, Vec<u8>, T);
        output named(&'a str, T);
        named(name, value) :- item(name, _, value);
    }
    let (folder, name) = (folder(&[]), String::from("a"));
    let mut db = Borrowed::new();
    db.item.insert((name.as_str(), vec![1], 'x'));
    db.run().unwrap();
    db.write_outputs(folder.path()).unwrap();
    assert_eq!(fs::read(folder.path().join("named.csv")).unwrap(), b"a,x\n");
}

#[test]
fn wide_rows_and_a_users_own_type_are_read() {
    #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Yes;

    impl std::str::FromStr for Yes {
        type Err = ();

        fn from_str(text: &str) -> Result<Self, ()> {
            (text == "yes").then_some(Self).ok_or(())
        }
    }

    datalog! {
        struct Wide;
        input wide(u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, Yes);
        output last(u8, Yes);
        last(n, yes) :- wide(_, _, _, _, _, _, _, _, _, _, _, _, n, yes);
    }
    let numbers = "1,2,3,4,5,6,7,8,9,10,11,12,13";
    let with = |last| folder(&[("wide.csv", format!("{numbers},{last}\n").as_bytes())]);
    let mut db = Wide::new();
    assert_fails(
        db.read_inputs(with("no").path()),
        "column 14: \"no\" is not a valid `Yes`",
    );
    db.read_inputs(with("yes").path()).unwrap();
    db.run().unwrap();
    assert!(db.last.contains(&(13, Yes)));
}
