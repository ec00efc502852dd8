//! Measures how fast fact files are read, on files that it generates.

use std::error::Error;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use terrine::{Input, Symbol};

const BYTES: usize = 40_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    let numbers = |path: &Path| Input::<(u32, u32)>::default().read(path);
    let names = |path: &Path| Input::<(Symbol, Symbol)>::default().read(path);
    let long = |n| {
        format!(
            "<org.example.Widget{}: void draw(int)>/local{}",
            n / 100,
            n % 100
        )
    };
    let short = |n| format!("bb{}[{}]", n / 100, n % 100);
    measure("numbers.facts", numbers, |a, b| format!("{a}\t{b}"))?;
    measure("numbers.csv", numbers, |a, b| format!("{a},{b}"))?;
    measure("long-symbols.facts", names, |a, b| {
        format!("{}\t{}", long(a), long(b))
    })?;
    measure("quoted-symbols.csv", names, |a, b| {
        format!("{:?},{:?}", long(a), long(b))
    })?;
    measure("short-symbols.facts", names, |a, b| {
        format!("{}\t{}", short(a), short(b))
    })
}

/// Prints the best of three readings. The cells are drawn at random from 100,000 values.
fn measure(
    name: &str,
    read: impl Fn(&Path) -> Result<(), terrine::Error>,
    line: impl Fn(u64, u64) -> String,
) -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join(name);
    let mut file = BufWriter::new(File::create(&path)?);
    let (mut state, mut written) = (1_u64, 0);
    let mut random = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) % 100_000
    };
    while written < BYTES {
        let line = line(random(), random());
        written += line.len() + 1;
        writeln!(file, "{line}")?;
    }
    file.flush()?;

    let mut best = f64::INFINITY;
    for _ in 0..3 {
        let start = Instant::now();
        read(&path)?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    let megabytes = fs::metadata(&path)?.len() as f64 / 1e6;
    println!("{name:20} {:5.0} MB/s", megabytes / best);
    Ok(())
}
