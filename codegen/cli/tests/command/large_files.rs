//! Files that are large enough for threads to read and write in parts.

use std::collections::BTreeSet;

use crate::{Folder, fails, succeeds};

const COPY: &str = "\
.decl given(name: symbol, unread: symbol, size: number, other: symbol)
.input given
.decl copy(size: number, name: symbol, other: symbol)
.decl first(name: symbol)
.output copy, first
copy(s, n, o) :- given(n, _, s, o).
first(n) :- given(n, _, _, _), ord(n) = min ord(m) : { given(m, _, -1, _) }.
";

#[test]
fn any_number_of_threads_gives_the_same_bytes_and_the_same_errors() {
    let row = |n: i32| {
        (
            n * 7919 % 1_001 - 500,
            format!("née {}", n / 3 * 31 % 20_011),
            format!("{:x<30}", n % 977),
        )
    };
    let rows = Vec::from_iter((0..70_000).map(row));
    let text: String = rows
        .iter()
        .map(|(size, name, other)| format!("{name}\t{size}?\t{size}\t{other}\n"))
        .collect();
    let sorted: String = BTreeSet::from_iter(&rows)
        .iter()
        .map(|(size, name, other)| format!("{size}\t{name}\t{other}\n"))
        .collect();
    let names = BTreeSet::from_iter(rows.iter().filter(|row| row.0 == -1).map(|row| &row.1));
    let first = rows.iter().find(|row| names.contains(&row.1)).unwrap();
    let folder = Folder::with(&[
        ("c.dl", COPY),
        ("given.facts", &text),
        ("bad/given.facts", &format!("{text}a\tb\tc\td\n{text}e\n")),
    ]);
    for jobs in ["1", "2", "5"] {
        succeeds(folder.terrine(&["run", "c.dl", "-j", jobs]));
        assert!(folder.read("copy.csv") == sorted, "{jobs}");
        assert_eq!(folder.read("first.csv"), format!("{}\n", first.1));
        fails(
            folder.terrine(&["run", "c.dl", "-F", "bad", "-j", jobs]),
            &["given.facts:70001", "size"],
        );
    }
}
