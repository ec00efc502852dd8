use std::fs;

use terrine::{ErrorKind, F32, WriteOptions};

use crate::{Tables, assert_fails, read};

fn tables(fill: impl FnOnce(&mut Tables)) -> Tables {
    let mut db = Tables::new();
    fill(&mut db);
    db.run().unwrap();
    db
}

#[test]
fn rows_are_sorted_and_quoted_where_needed() {
    let folder = tempfile::tempdir().unwrap();
    let db = tables(|db| {
        db.edge.extend([(10, 1), (-3, 2), (9, 0)]);
        db.person.extend([("b, \"c\"".into(), 1), ("a".into(), 2)]);
        db.done.insert(());
    });
    let text = |name: &str, write: &dyn Fn(&std::path::Path) -> Result<(), terrine::Error>| {
        write(&folder.path().join(name)).unwrap();
        fs::read_to_string(folder.path().join(name)).unwrap()
    };
    assert_eq!(
        text("e.facts", &|p| db.edge.write(p)),
        "-3\t2\n9\t0\n10\t1\n"
    );
    assert_eq!(
        text("p.facts", &|p| db.person.write(p)),
        "a\t2\nb, \"c\"\t1\n"
    );
    assert_eq!(
        text("p.csv", &|p| db.person.write(p)),
        "a,2\n\"b, \"\"c\"\"\",1\n"
    );
    assert_eq!(text("d.csv", &|p| db.done.write(p)), "()\n");
    let header = || WriteOptions::new().header();
    assert!(text("e.csv", &|p| db.edge.write_with(p, header())).starts_with("from,to\n-3,2\n"));
    assert_fails(
        db.weight.write_with(folder.path().join("w.csv"), header()),
        "no name",
    );
}

#[test]
fn formulas_can_be_kept_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    let db = tables(|db| {
        db.word
            .extend(["=1,2", "+a", "-5", "@x", "a=b"].map(|text| (text.into(),)));
        db.edge.insert((-1, -2));
    });
    let safe = WriteOptions::new().spreadsheet_safe();
    db.word.write_with(&path, safe.clone()).unwrap();
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        "'+a\n'-5\n\"'=1,2\"\n'@x\na=b\n"
    );
    db.edge.write_with(&path, safe).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "-1,-2\n");
}

#[test]
fn a_value_that_does_not_fit_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("w.facts");
    fs::write(&path, "old\n").unwrap();
    for (text, cause) in [
        ("a\tb", "the delimiter"),
        ("a\n", "a line break"),
        ("", "blank line"),
    ] {
        let result = tables(|db| db.word.insert((text.into(),)))
            .word
            .write(&path);
        assert_eq!(result.as_ref().unwrap_err().kind(), ErrorKind::Parse);
        assert_fails(result, cause);
    }
    assert_eq!(fs::read_to_string(&path).unwrap(), "old\n");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn floats_read_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("w.csv.gz");
    let values = [
        0.1,
        -0.0,
        f32::MAX,
        f32::MIN_POSITIVE,
        f32::NEG_INFINITY,
        -f32::NAN,
    ];
    let db = tables(|db| db.weight.extend(values.map(|value| (F32::new(value),))));
    db.weight.write(&path).unwrap();
    let bytes = fs::read(&path).unwrap();
    assert_eq!(bytes[..2], [0x1f, 0x8b]);
    assert_eq!(
        read!(weight, "w.csv.gz", bytes).unwrap(),
        db.weight.to_vec()
    );
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (link, target) = (folder.path().join("link.csv"), folder.path().join("target"));
    fs::write(&target, "old").unwrap();
    fs::set_permissions(&target, fs::Permissions::from_mode(0o600)).unwrap();
    symlink(&target, &link).unwrap();
    tables(|db| db.edge.insert((1, 2)))
        .edge
        .write(&link)
        .unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&target).unwrap(), "1,2\n");
    assert_eq!(
        fs::metadata(&target).unwrap().permissions().mode() & 0o777,
        0o600
    );
}

#[test]
fn every_encoding_is_written_in_the_order_of_its_values() {
    terrine::datalog! {
        struct Mixed;
        input output row(i64, String, u64, F32, i8);
    }

    let signed = [
        i64::MIN,
        -(1 << 40),
        -1,
        0,
        1 << 31,
        (1 << 40) + 1,
        i64::MAX,
    ];
    let unsigned = [0, 7, 1 << 31, u64::MAX - 1, 1 << 32];
    let mut db = Mixed::new();
    db.row.extend((0..500).map(|n: usize| {
        let (text, real) = (format!("t{}", n % 11), F32::new(1.5 - (n % 4) as f32));
        (
            signed[n * 3 % 7],
            text,
            unsigned[n % 5],
            real,
            (n * 37) as i8,
        )
    }));
    db.run().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("row.facts");
    db.row.write(&path).unwrap();
    let lines =
        (db.row.to_vec().into_iter()).map(|(a, b, c, d, e)| format!("{a}\t{b}\t{c}\t{d}\t{e}\n"));
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        lines.collect::<String>()
    );
}
