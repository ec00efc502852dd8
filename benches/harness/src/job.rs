//! One evaluation as an engine sees it: inputs to take, a section to time, outputs to hand back.

use std::path::Path;
use std::time::Instant;
use std::{mem, process};

use bench_rules::Program;
use sha2::{Digest, Sha256};

use crate::facts::{self, Tables};
use crate::{Evaluate, Row, Settings, memory};

pub struct Job<'a> {
    pub settings: &'a Settings,
    inputs: Tables,
    outputs: Vec<Summary>,
}

struct Summary {
    relation: &'static str,
    rows: u64,
    /// The sum of the rows' hashes, so that their order does not matter.
    checksum: u64,
    /// The rows themselves, kept only for a digest.
    words: Vec<u32>,
}

impl Job<'_> {
    /// The distinct rows of an input. They can be taken once.
    pub fn input<R: Row>(&mut self, relation: &str) -> Vec<R> {
        let words = self.inputs.remove(relation);
        let words = words.unwrap_or_else(|| panic!("there is no input `{relation}` to take"));
        words.chunks(R::WIDTH).map(R::from_words).collect()
    }

    /// Reports the time of `evaluate`, and the peak memory so far.
    pub fn time<T>(&self, evaluate: impl FnOnce() -> T) -> T {
        time(evaluate)
    }

    /// Takes the rows of an output, in any order.
    pub fn output<R: Row>(&mut self, relation: &'static str, rows: impl IntoIterator<Item = R>) {
        let mut summary = Summary {
            relation,
            rows: 0,
            checksum: 0,
            words: Vec::new(),
        };
        for row in rows {
            let words = row.to_words();
            summary.rows += 1;
            summary.checksum = summary.checksum.wrapping_add(hash(words.as_ref()));
            if self.settings.digest {
                summary.words.extend(words.as_ref());
            }
        }
        self.outputs.push(summary);
    }

    pub(crate) fn perform(
        program: &Program,
        settings: &Settings,
        folder: &Path,
        prefix: &str,
        evaluate: Evaluate,
    ) -> Result<(), String> {
        let (mut tables, _) = facts::load(program, folder)?;
        memory::reset_peak();
        let mut outputs = Vec::new();
        for remaining in (0..settings.repeat).rev() {
            let inputs = if remaining == 0 {
                mem::take(&mut tables)
            } else {
                tables.clone()
            };
            let mut job = Job {
                settings,
                inputs,
                outputs: Vec::new(),
            };
            evaluate(&mut job);
            outputs = job.outputs;
        }
        // The names are read again here, so that they take no memory during evaluation.
        let reloaded = settings
            .digest
            .then(|| facts::load(program, folder))
            .transpose()?;
        for Summary {
            relation,
            rows,
            checksum,
            words,
        } in outputs
        {
            let digest = match (&reloaded, program.relation(relation)) {
                (Some((_, names)), Some(schema)) => {
                    let rows = words.chunks(schema.columns.len());
                    digest(rows.map(|row| names.line(schema, row)).collect())
                }
                _ => "-".to_owned(),
            };
            println!("output\t{prefix}{relation}\t{rows}\t{checksum:016x}\t{digest}");
        }
        Ok(())
    }
}

/// Reports the time of `evaluate`, and the peak memory so far.
pub fn time<T>(evaluate: impl FnOnce() -> T) -> T {
    println!("started");
    let start = Instant::now();
    let result = evaluate();
    let seconds = start.elapsed().as_secs_f64();
    let peak = memory::peak_kilobytes(process::id()).unwrap_or(0);
    println!("finished\t{seconds:.9}\t{peak}");
    result
}

#[inline]
fn hash(row: &[u32]) -> u64 {
    row.iter().fold(0x243f_6a88_85a3_08d3, |state, &word| {
        let product = u128::from(state ^ u64::from(word)) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    })
}

/// The first 16 digits of `LC_ALL=C sort | sha256sum`.
fn digest(mut lines: Vec<String>) -> String {
    lines.sort_unstable();
    let mut hasher = Sha256::new();
    for line in lines {
        hasher.update(line);
        hasher.update("\n");
    }
    let bytes = hasher.finalize();
    bytes[..8]
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
