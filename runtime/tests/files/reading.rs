use terrine::{ErrorKind, Symbol, datalog};

use crate::{Tables, assert_fails, gzip, read, utf16, with_file};

#[test]
fn untidy_files_give_the_clean_result() {
    let clean = "Zoë\t7\n𝒜l\t30\n";
    let marked = format!("\u{feff}{clean}");
    let files: [(&str, Vec<u8>); 22] = [
        ("p.facts", clean.into()),
        ("p.facts", marked.clone().into()),
        ("p.facts", utf16(&marked, u16::to_le_bytes)),
        ("p.facts", utf16(&marked, u16::to_be_bytes)),
        ("p.facts", utf16(clean, u16::to_le_bytes)),
        ("p.facts", utf16(clean, u16::to_be_bytes)),
        ("p.facts", "Zoë\t7\r\n𝒜l\t30\r\r\n".into()),
        ("p.facts", "Zoë\t7\r𝒜l\t30\r".into()),
        ("p.facts", "\n \nZoë\t 7 \n\t\n\r\n𝒜l\t30".into()),
        ("p.facts", "name\tage\nZoë\t7\t\n𝒜l\t30\t\n".into()),
        ("p.facts.gz", gzip(marked.as_bytes())),
        (
            "p.facts.gz",
            [gzip("Zoë\t7\n".as_bytes()), gzip("𝒜l\t30\n".as_bytes())].concat(),
        ),
        ("P.TSV", "\"Zoë\"\t7\n𝒜l\t\"30\"\n".into()),
        ("p.csv", "Zoë,7\n𝒜l, 30\n,\n".into()),
        ("p.CSV.GZ", gzip("Zoë,7\n𝒜l,30".as_bytes())),
        ("p.csv", "\n;\nZoë;7\n𝒜l;30\n".into()),
        ("p.csv", "sep=;\r\nZoë;7\r\n𝒜l;30\r\n".into()),
        (
            "p.csv",
            "\"name\";\"age\"\r\n\"Zoë\";\"7\"\r\n \"𝒜l\" ;30".into(),
        ),
        ("p.csv", "Age, Name\n7,Zoë\n30,𝒜l\n".into()),
        ("p.csv", "id,name,note,age\n1,Zoë,,7\n2,𝒜l,x,30\n".into()),
        ("p.csv", clean.into()),
        (
            "p.csv",
            utf16("\u{feff}name;age\r\nZoë;7\r\n𝒜l;30\r\n", u16::to_le_bytes),
        ),
    ];
    for (index, (name, bytes)) in files.iter().enumerate() {
        let rows = read!(person, name, bytes).unwrap_or_else(|error| panic!("{index}: {error}"));
        assert_eq!(rows, [("Zoë".into(), 7), ("𝒜l".into(), 30)], "{index}");
    }
}

#[test]
fn faults_name_their_file_line_column_and_cause() {
    let cases: [(&str, &[u8], &str); 14] = [
        (
            "e.facts",
            b"1\t2\n\n3\t2147483648\n",
            "e.facts:3: column 2 (`to`): \"2147483648\" is out of range for `i32`",
        ),
        (
            "e.facts",
            b"1\t2\n3\n",
            "e.facts:2: column 2 (`to`): expected 2 columns separated by tabs, found 1",
        ),
        (
            "e.facts",
            b"1\t2\t3\n",
            "e.facts:1: column 3: expected 2 columns separated by tabs, found 3",
        ),
        (
            "e.facts",
            b"1\t2\n1.5\t2\n",
            "e.facts:2: column 1 (`from`): \"1.5\" is not a valid `i32`",
        ),
        (
            "e.facts",
            b"1\t\n",
            "e.facts:1: column 2 (`to`): \"\" is not a valid `i32`",
        ),
        (
            "e.facts",
            b"1\t2\n3\t\xe9\n",
            "e.facts:2: column 2 (`to`): the byte 0xE9 is not valid UTF-8",
        ),
        (
            "e.facts",
            b"1\t2\n\xc3",
            "e.facts:2: column 1 (`from`): the byte 0xC3",
        ),
        (
            "e.facts",
            b"\xff\xfe1\0\t\0\0\xd8",
            "e.facts:1: column 2 (`to`): the UTF-16 text ends",
        ),
        ("e.facts", b"\xff\xfe\0\x001\0\0\0", "UTF-32"),
        (
            "e.csv",
            b"Edges\n1,2\n",
            "e.csv:1: column 2 (`to`): expected 2 columns",
        ),
        (
            "e.csv",
            b"source,target\n1,2\n",
            "must repeat the column names",
        ),
        (
            "e.csv",
            b"1,2\n3,\"4\n5,6\n",
            "e.csv:2: column 2 (`to`): this quote is never closed",
        ),
        (
            "e.csv",
            b"\"1\"2,3\n",
            "e.csv:1: column 1 (`from`): text follows the closing quote",
        ),
        (
            "e.csv",
            b"1;2\n3,4\n",
            "e.csv:2: column 2 (`to`): expected 2 columns separated by semicolons",
        ),
    ];
    for (name, bytes, expected) in cases {
        let result = read!(edge, name, bytes);
        assert_eq!(result.as_ref().unwrap_err().kind(), ErrorKind::Parse);
        assert_fails(result, expected);
    }
    assert_fails(read!(person, "p.csv", "\"a\nb\",x\n"), "p.csv:2: column 2");
    assert_fails(
        read!(weight, "w.facts", "inf\n1e39\n"),
        "w.facts:2: column 1: \"1e39\" is out of range",
    );
    assert_fails(read!(done, "d.facts", "yes\n"), "`()`");
}

#[test]
fn what_could_be_either_is_refused() {
    assert_fails(
        read!(pair, "p.csv", "Report,\nleft,right\na,b\n"),
        "p.csv:2: column 1 (`left`): this looks like a header",
    );
    assert_fails(read!(word, "w.facts", "Words\ntext\na\n"), "below a title");
    assert_fails(
        read!(pair, "p.csv", "a,b\n,\n"),
        "either a blank line or a row",
    );
}

#[test]
fn text_is_kept_as_it_is() {
    let pair = |left: &str, right: &str| vec![(left.to_owned(), right.to_owned())];
    assert_eq!(
        read!(pair, "p.facts", "\"a\" \t b,\\n\n").unwrap(),
        pair("\"a\" ", " b,\\n")
    );
    assert_eq!(
        read!(pair, "p.csv", "1,\"x\n\ny\"").unwrap(),
        pair("1", "x\n\ny")
    );
    assert_eq!(
        read!(pair, "p.csv", "\"\"\"\",\"\r\n\"\r\n").unwrap(),
        pair("\"", "\r\n")
    );
    assert_eq!(
        read!(pair, "p.csv", "La;,5\" nail\n").unwrap(),
        pair("La;", "5\" nail")
    );
    assert_eq!(
        read!(pair, "p.csv", "\"a,\nb\";c\n").unwrap(),
        pair("a,\nb", "c")
    );
    assert_eq!(read!(word, "w.csv", "a;b\n").unwrap(), [("a;b".into(),)]);
}

#[test]
fn a_carriage_return_stays_out_of_the_last_column() {
    datalog! {
        struct Two;
        input e(Symbol, Symbol);
        output two(Symbol, Symbol);
        two(x, z) :- e(x, y), e(y, z);
    }
    let mut db = Two::new();
    with_file("e.facts", b"a\tb\r\nb\tc\r\n", |_, path| db.e.read(path)).unwrap();
    db.run().unwrap();
    assert_eq!(db.two.to_vec(), [("a".into(), "c".into())]);
}

#[test]
fn a_failed_read_changes_nothing() {
    let db = with_file("e.facts", b"1\t2\nx\t3\n", |db, path| {
        db.edge.insert((8, 9));
        assert!(db.edge.read(path).is_err());
        Ok(())
    });
    assert_eq!(db.unwrap().edge.to_vec(), [(8, 9)]);
}

#[test]
fn unreadable_files_are_io_errors() {
    let missing = Tables::new().edge.read("no/such.facts").unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::Io);
    assert!(missing.to_string().contains("no/such.facts"));
    let whole = gzip(b"1\t2\n3\t4\n");
    for length in 2..whole.len() {
        assert_fails(read!(edge, "e.facts.gz", whole[..length]), "cannot read");
    }
}

#[test]
fn rows_may_straddle_any_block_boundary() {
    let row = "\"é\"\"\r\n𝒜\" ,x\r\n";
    for shift in 0..row.len() {
        let text = "\n".repeat(shift) + &row.repeat(10_000);
        for bytes in [
            text.clone().into_bytes(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        ] {
            assert_eq!(
                read!(pair, "p.csv", bytes).unwrap(),
                [("é\"\r\n𝒜".into(), "x".into())]
            );
        }
    }
    assert_fails(
        read!(pair, "p.csv", row.repeat(30_000) + "short"),
        "p.csv:60001:",
    );
}

#[test]
fn a_row_has_a_limit() {
    let longest = "x".repeat((16 << 20) - 1);
    assert_eq!(
        read!(word, "w.facts", format!("{longest}\n"))
            .unwrap()
            .len(),
        1
    );
    assert_fails(
        read!(word, "w.facts", format!("a\n{longest}x\n")),
        "w.facts:2: column 1 (`text`): the row is longer than the limit of 16 MiB",
    );
    assert_fails(
        read!(word, "w.facts", "\t".repeat(100_000)),
        "too many cells",
    );
}

#[test]
fn titles_and_comments_above_a_header_are_skipped() {
    let titled = [
        (
            "e.csv",
            "Edges, \"all\" of them\n# made today\n\nfrom;to\n1;2\n",
        ),
        ("e.csv", "\"Open\nto,from\n2,1\n"),
        ("e.facts", "# edges\rfrom\tto\r1\t2\r"),
    ];
    for (name, text) in titled {
        assert_eq!(read!(edge, name, text).unwrap(), [(1, 2)], "{text:?}");
    }
    assert_fails(
        read!(edge, "e.csv", "Edges\nfrom,to\n1,x\n"),
        "e.csv:3: column 2",
    );
    assert_fails(read!(edge, "e.csv", "Edges\n1,2\n"), "e.csv:1:");
    assert_fails(
        read!(edge, "e.csv", "Edges\n1,2\nfrom,to\n3,4\n"),
        "e.csv:1:",
    );
}

#[test]
fn integers_are_read_in_other_spellings() {
    assert_eq!(
        read!(edge, "e.csv", "1.0,1E+00\n\u{2212}2,1.5e3\n").unwrap(),
        [(-2, 1500), (1, 1)]
    );
    assert_fails(read!(edge, "e.csv", "1,1.5\n"), "is not a valid `i32`");
    assert_fails(read!(edge, "e.csv", "1,1e10\n"), "out of range");
    assert_fails(read!(edge, "e.csv", "1,12.000\n"), "separator of thousands");
}

#[test]
fn an_archive_is_named_as_one() {
    let mut tar = vec![0; 2048];
    tar[..10].copy_from_slice(b"edge.facts");
    tar[257..265].copy_from_slice(b"ustar  \0");
    for bytes in [gzip(&tar), tar] {
        assert_fails(
            read!(word, "w.facts", bytes),
            "the file is a tar archive; unpack it",
        );
    }
    assert_fails(read!(word, "w.csv", b"PK\x03\x04\x14\0"), "a zip archive");
    assert_eq!(read!(word, "w.facts", "BZh91AY&SY").unwrap().len(), 1);
}
