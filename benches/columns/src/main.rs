//! Programs with owned columns, Rust guards and set lattices, each written for Terrine and for
//! Ascent. They make their own inputs, and report as every worker does.

mod modules;
mod sets;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::process::ExitCode;

use terrine::Options;

const USAGE: &str = "arguments: modules|gather|definitions terrine|ascent SIZE [THREADS]";

fn main() -> ExitCode {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let text = |at: usize| arguments.get(at).map(String::as_str);
    let number = |at| text(at).and_then(|text| text.parse::<u32>().ok());
    let options = Options::new().threads(number(3).unwrap_or(1) as usize);
    match (text(0), text(1), number(2)) {
        (Some("modules"), Some("terrine"), Some(size)) => modules::terrine(size, options),
        (Some("modules"), Some("ascent"), Some(size)) => modules::ascent(size),
        (Some("gather"), Some("terrine"), Some(size)) => sets::gather_terrine(size, options),
        (Some("gather"), Some("ascent"), Some(size)) => sets::gather_ascent(size),
        (Some("definitions"), Some("terrine"), Some(size)) => {
            sets::definitions_terrine(size, options)
        }
        (Some("definitions"), Some("ascent"), Some(size)) => sets::definitions_ascent(size),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

/// Prints the count of the rows, and a checksum that ignores their order.
fn report(relation: &str, rows: impl Iterator<Item: Hash>) {
    let hashes = rows.map(|row| BuildHasherDefault::<DefaultHasher>::new().hash_one(row));
    let (count, sum) = hashes.fold((0, 0_u64), |(count, sum), hash| {
        (count + 1, sum.wrapping_add(hash))
    });
    println!("output\t{relation}\t{count}\t{sum:016x}\t-");
}
