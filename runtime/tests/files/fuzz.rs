//! Seeded random files and rows. `TERRINE_FUZZ_ROUNDS` sets how many.

use std::fs;

use terrine::ErrorKind;

use crate::{Tables, gzip, utf16};

const PIECES: &[&str] = &[
    "\t", ",", ";", "\n", "\r", "\r\n", "\"", "\"\"", " ", "\0", "\u{feff}", "é", "𝒜", "a", "1",
    "-", "300", "left", "Right", "right", "text", "sep=", "()", "\u{a0}", "\x0c",
];
const NAMES: [&str; 4] = ["f.facts", "f.tsv", "f.csv", "f.csv.gz"];

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }

    fn text(&mut self) -> String {
        (0..self.below(4))
            .map(|_| PIECES[self.below(PIECES.len())])
            .collect()
    }

    fn mutate(&mut self, bytes: &mut Vec<u8>) {
        let at = self.below(bytes.len() + 1);
        let end = bytes.len().min(at + self.below(3));
        match self.below(8) {
            0 => bytes.truncate(at),
            1 => bytes.insert(at, self.below(256) as u8),
            _ => drop(bytes.splice(at..end, self.text().bytes())),
        }
    }
}

fn rounds() -> usize {
    std::env::var("TERRINE_FUZZ_ROUNDS").map_or(2000, |rounds| rounds.parse().unwrap())
}

#[test]
fn a_mutated_file_is_read_or_refused_with_its_place() {
    let seeds = [
        b"left\tright\na\t1\nb\t2\n".to_vec(),
        b"\"a\"\"b\",1\r\n\"c\nd\",2\r\n".to_vec(),
        b"sep=;\nname;age\na;1\n".to_vec(),
        utf16("\u{feff}𝒜\t1\nb\t2\n", u16::to_le_bytes),
        gzip(b"a,1\nb,2\n"),
    ];
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Random(1));
    let (mut read, mut refused) = (0, 0);
    for _ in 0..rounds() {
        let mut bytes = seeds[random.below(seeds.len())].clone();
        (0..random.below(4)).for_each(|_| random.mutate(&mut bytes));
        let name = NAMES[random.below(NAMES.len())];
        let path = folder.path().join(name);
        fs::write(&path, &bytes).unwrap();
        let mut db = Tables::new();
        let results = [
            db.person.read(&path),
            db.pair.read(&path),
            db.word.read(&path),
            db.done.read(&path),
        ];
        for result in results {
            let Err(error) = result else {
                read += 1;
                continue;
            };
            refused += 1;
            let message = error.to_string();
            let has_place = error.kind() == ErrorKind::Io || message.contains(": column ");
            assert!(message.contains(name) && has_place, "{bytes:?}: {message}");
        }
        fs::remove_file(&path).unwrap();
    }
    assert!(read > rounds() / 10 && refused > rounds() / 10);
}

#[test]
fn what_is_written_reads_back() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Random(2));
    for _ in 0..rounds() {
        let mut db = Tables::new();
        for _ in 0..=random.below(3) {
            db.pair.insert((random.text(), random.text()));
            db.word.insert((random.text().into(),));
        }
        db.run().unwrap();
        let name = NAMES[random.below(NAMES.len())];
        let path = folder.path().join(name);
        let mut back = Tables::new();
        macro_rules! round_trip {
            ($relation:ident) => {
                let rows = db.$relation.to_vec();
                if let Err(error) = db.$relation.write(&path) {
                    assert_eq!((name, error.kind()), ("f.facts", ErrorKind::Parse));
                } else {
                    back.$relation
                        .read(&path)
                        .unwrap_or_else(|error| panic!("{rows:?}: {error}"));
                    back.run().unwrap();
                    assert_eq!(back.$relation.to_vec(), rows, "{name}");
                    fs::remove_file(&path).unwrap();
                }
            };
        }
        round_trip!(pair);
        round_trip!(word);
    }
}
