//! Writes an output's rows in ascending order, straight from their words.
//!
//! A value that stands in many rows is printed and checked once. Threads each sort and print a
//! bucket, and take turns to write.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::cell_type::CellType;
use super::format::Format;
use super::io_error;
use super::ranks::Ranking;
use super::recent::RecentCells;
use super::row::{Souffle, WriteColumn, WriteRow};
use super::sorted::{Bucket, for_each_range};
use super::turns::Turns;
use super::write::{Encoder, FileLayout, WriteOptions};
use crate::engine::{Snapshot, Team, Threads};
use crate::storage::{Word, prefetch};
use crate::tuning::Tuning;
use crate::{Error, Output};

/// Copying a fixed number of bytes takes no call.
const SHORT_CELL: usize = 16;
const CACHED_TEXT: usize = 1 << 18;

pub(super) type Sink<'a> = dyn Write + Send + 'a;

/// Takes the cells of a row, or the column that could not be printed.
#[cfg(feature = "__any_source")]
pub(super) type VisitCells<'a> = dyn FnMut(Result<&mut [String], usize>) -> Result<(), Error> + 'a;

/// Takes rows as words, end to end, or a zero for each if they have no columns.
pub(super) type TakeWords<'a> = dyn FnMut(&[Word]) -> Result<(), Error> + 'a;
type Merged<'a> = dyn Fn(&mut TakeWords<'_>) -> Result<(), Error> + 'a;

/// Gives each thread the domains of the columns.
type SharedColumns<'a, S> = Box<dyn Fn() -> Vec<&'a dyn WriteColumn<S>> + Sync + 'a>;

/// The rows of an output, with nothing left of their type.
pub(super) struct Rows<'a, S> {
    pub names: &'static [&'static str],
    pub types: Vec<CellType>,
    pub count: usize,
    words: &'a Snapshot,
    /// In a cluster, where `words` is only a share: gives all rows in order.
    merged: Option<&'a Merged<'a>>,
    /// Empty if there has been no run.
    columns: Vec<&'a dyn WriteColumn<S>>,
    /// The same, if threads may share them.
    shared: Option<SharedColumns<'a, S>>,
}

/// A column's ranks, and the cells of the lowest ones as they stand in a row.
struct Printed {
    ranking: Ranking,
    text: String,
    /// Where each starts, and the last ends.
    starts: Vec<usize>,
}

impl<'a> Rows<'a, Souffle> {
    pub fn shared<R: WriteRow<Souffle, Domains: Sync>>(output: &'a Output<R>) -> Self {
        let shared = (output.parts().2)
            .map(|domains| -> SharedColumns<'a, Souffle> { Box::new(move || R::columns(domains)) });
        Self {
            shared,
            ..Self::of(output)
        }
    }
}

impl<'a, S> Rows<'a, S> {
    pub fn of<R: WriteRow<S>>(output: &'a Output<R>) -> Self {
        let (names, words, domains) = output.parts();
        Self {
            names,
            types: R::types(),
            count: words.len(),
            words,
            merged: None,
            columns: domains.map_or(Vec::new(), R::columns),
            shared: None,
        }
    }

    pub fn layout<'n>(&self, name: &'n str, format: Format) -> FileLayout<'n> {
        FileLayout {
            name,
            format,
            names: self.names,
            kinds: self.types.iter().map(|ty| ty.kind()).collect(),
            options: WriteOptions::new(),
            for_display: false,
        }
    }

    pub fn write(
        &self,
        layout: &FileLayout<'_>,
        threads: &Threads,
        out: &mut Sink<'_>,
    ) -> Result<(), Error> {
        if !layout.format.gzip {
            return self.write_text(layout, threads, out);
        }
        let mut compressed = GzEncoder::new(out, Compression::default());
        self.write_text(layout, threads, &mut compressed)?;
        (compressed.try_finish()).map_err(|cause| io_error("write", layout.name, &cause))
    }

    #[cfg(feature = "cluster")]
    pub fn among<'m>(&'m self, count: usize, merged: &'m Merged<'m>) -> Rows<'m, S> {
        Rows {
            count,
            merged: Some(merged),
            types: self.types.clone(),
            columns: self.columns.iter().map(|&column| column as _).collect(),
            shared: None,
            ..*self
        }
    }

    #[cfg(feature = "cluster")]
    pub fn orders(&self) -> Vec<&dyn crate::encoding::WordOrder> {
        self.columns.iter().map(|&column| column as _).collect()
    }

    #[cfg(any(feature = "__any_source", feature = "cluster"))]
    pub fn for_each_sorted(&self, tuning: &Tuning, take: &mut TakeWords<'_>) -> Result<(), Error> {
        if let Some(merged) = self.merged {
            return merged(take);
        }
        if self.count == 0 {
            return Ok(());
        }
        let rankings = Vec::from_iter(
            (self.columns.iter().enumerate())
                .map(|(at, &column)| Ranking::new(self.words, at, column)),
        );
        let mut words = Vec::new();
        let mut take_ranks = |ranks: &[u32]| {
            words.clear();
            words.extend_from_slice(ranks);
            for (at, ranking) in rankings.iter().enumerate() {
                (words[at..].iter_mut().step_by(rankings.len()))
                    .for_each(|word| *word = ranking.word(*word));
            }
            take(&words)
        };
        for_each_range(
            (self.words, &Vec::from_iter(&rankings)),
            (None, tuning),
            &mut |buckets| {
                buckets
                    .into_iter()
                    .try_for_each(|mut bucket| bucket.drain(&mut take_ranks))
            },
        )
    }

    #[cfg(feature = "__any_source")]
    pub fn for_each(&self, tuning: &Tuning, visit: &mut VisitCells<'_>) -> Result<(), Error> {
        let mut cells = vec![String::new(); self.types.len()];
        self.for_each_sorted(tuning, &mut |batch| {
            batch
                .chunks_exact(self.types.len().max(1))
                .try_for_each(|row| {
                    let failed = cells.iter_mut().enumerate().position(|(at, cell)| {
                        cell.clear();
                        self.columns[at].print(row[at], cell, true).is_err()
                    });
                    visit(failed.map_or(Ok(&mut cells), Err))
                })
        })
    }

    fn write_text(
        &self,
        layout: &FileLayout<'_>,
        threads: &Threads,
        out: &mut Sink<'_>,
    ) -> Result<(), Error> {
        let (mut encoder, tuning) = (Encoder::new(layout, 0), threads.tuning);
        encoder.check_header()?;
        let mut has_started = false;
        let mut flush = |encoder: &mut Encoder<'_>, out: &mut Sink<'_>| {
            if !std::mem::replace(&mut has_started, true) {
                encoder.add_preamble();
            }
            put(encoder, layout, out)
        };
        if self.count == 0 {
            return flush(&mut encoder, out);
        }
        if let Some(merged) = self.merged {
            let mut recent =
                Vec::from_iter(self.columns.iter().map(|_| RecentCells::new(self.count)));
            merged(&mut |batch| {
                for row in batch.chunks_exact(self.columns.len().max(1)) {
                    for (at, (&word, recent)) in row.iter().zip(&mut recent).enumerate() {
                        if encoder.is_at_start() || !recent.copy(word, &mut encoder.text) {
                            let start = encoder.text.len();
                            print(word, (at, self.columns[at]), &mut encoder)?;
                            recent.note(word, &encoder.text[start..]);
                        }
                    }
                    encoder.end_row()?;
                    if encoder.is_full() {
                        flush(&mut encoder, out)?;
                    }
                }
                Ok(())
            })?;
            return flush(&mut encoder, out);
        }
        if let Some(shared) = self
            .shared
            .as_ref()
            .filter(|_| self.words.len() > tuning.rows_per_bucket)
            && let Some(team) = threads.several()?
        {
            // The preamble of Soufflé's files does not depend on their rows.
            flush(&mut encoder, out)?;
            return write_together((self.words, shared), layout, (team, tuning), out);
        }
        let printed = Vec::from_iter(
            (self.columns.iter().enumerate())
                .map(|column| Printed::new(self.words, column, layout, tuning)),
        );
        let rankings = Vec::from_iter(printed.iter().map(|printed| &printed.ranking));
        for_each_range((self.words, &rankings), (None, tuning), &mut |buckets| {
            buckets.into_iter().try_for_each(|bucket| {
                encode(
                    bucket,
                    (&self.columns, &printed),
                    &mut encoder,
                    &mut |encoder| flush(encoder, out),
                )
            })
        })?;
        flush(&mut encoder, out)
    }
}

fn put(
    encoder: &mut Encoder<'_>,
    layout: &FileLayout<'_>,
    out: &mut Sink<'_>,
) -> Result<(), Error> {
    let written = out.write_all(encoder.text.as_bytes());
    encoder.clear();
    written.map_err(|cause| io_error("write", layout.name, &cause))
}

fn write_together<S>(
    (words, shared): (&Snapshot, &SharedColumns<'_, S>),
    layout: &FileLayout<'_>,
    (team, tuning): (Team<'_>, &'static Tuning),
    out: &mut Sink<'_>,
) -> Result<(), Error> {
    let mut printed = Vec::from_iter(layout.kinds.iter().map(|_| None));
    team.share(printed.iter_mut().enumerate(), |_, (at, printed)| {
        *printed = Some(Printed::new(words, (at, &shared()[at]), layout, tuning));
    });
    let printed = Vec::from_iter(printed.into_iter().flatten());
    let (rankings, mut rows) = (
        Vec::from_iter(printed.iter().map(|printed| &printed.ranking)),
        0,
    );
    for_each_range((words, &rankings), (Some(team), tuning), &mut |buckets| {
        let turns = Turns::new(&mut *out, tuning);
        let jobs = buckets.into_iter().map(|bucket| {
            rows += bucket.len();
            (rows - bucket.len(), bucket)
        });
        team.share(jobs.enumerate(), |buffers, (job, (before, bucket))| {
            let (mut encoder, mut encoded) = (Encoder::new(layout, before), Ok(()));
            encoder.text = std::mem::take(&mut buffers.text);
            if !turns.has_failed() {
                encoded = encode(bucket, (&shared(), &printed), &mut encoder, &mut |_| Ok(()));
            }
            turns.take(job, |out| {
                encoded.and_then(|()| put(&mut encoder, layout, out))
            });
            encoder.clear();
            buffers.text = encoder.text;
        });
        turns.finish().map(drop)
    })
}

/// `flush` is called whenever the encoder is full.
fn encode<S>(
    mut bucket: Box<dyn Bucket + '_>,
    (columns, printed): (&[&dyn WriteColumn<S>], &[Printed]),
    encoder: &mut Encoder<'_>,
    flush: &mut dyn FnMut(&mut Encoder<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let width = printed.len().max(1);
    bucket.drain(&mut |batch| {
        for (at, printed) in printed.iter().enumerate() {
            printed.prefetch(batch[at..].iter().copied().step_by(width));
        }
        for ranks in batch.chunks_exact(width) {
            for (at, (&rank, printed)) in ranks.iter().zip(printed).enumerate() {
                if encoder.is_at_start() || !printed.copy(rank, &mut encoder.text) {
                    print(printed.ranking.word(rank), (at, columns[at]), encoder)?;
                }
            }
            encoder.end_row()?;
        }
        if encoder.is_full() {
            flush(encoder)
        } else {
            Ok(())
        }
    })
}

#[inline(never)]
fn print<S>(
    word: u32,
    (at, column): (usize, &dyn WriteColumn<S>),
    encoder: &mut Encoder<'_>,
) -> Result<(), Error> {
    encoder.cell(
        at,
        |out, quoted| column.print(word, out, quoted),
        || column.reads_back(word),
    )
}

impl Printed {
    #[inline(always)]
    fn cell(&self, rank: u32) -> Option<[usize; 2]> {
        self.starts.get(rank as usize..)?.first_chunk().copied()
    }

    #[inline(always)]
    fn prefetch(&self, ranks: impl Iterator<Item = u32>) {
        if self.text.len() > CACHED_TEXT {
            for [start, end] in ranks.filter_map(|rank| self.cell(rank)) {
                prefetch(self.text.as_bytes().get(start));
                prefetch(self.text.as_bytes().get(end));
            }
        }
    }

    /// Tells whether it has the cell.
    #[inline(always)]
    fn copy(&self, rank: u32, out: &mut String) -> bool {
        let Some([start, end]) = self.cell(rank) else {
            return false;
        };
        match self
            .text
            .get(start..start + SHORT_CELL)
            .filter(|_| end - start <= SHORT_CELL)
        {
            Some(longer) => {
                let length = out.len() + (end - start);
                out.push_str(longer);
                out.truncate(length);
            }
            None => out.push_str(&self.text[start..end]),
        }
        true
    }

    /// It stops before a value that is refused, which is then reported with its row.
    fn new<S>(
        words: &Snapshot,
        (at, &column): (usize, &&dyn WriteColumn<S>),
        layout: &FileLayout<'_>,
        tuning: &Tuning,
    ) -> Self {
        let ranking = Ranking::new(words, at, column);
        let (mut encoder, mut starts) = (Encoder::new(layout, usize::MAX / 2), vec![0]);
        let is_repaid = (ranking.greatest() as usize) < words.len() / 2;
        for rank in (0..=ranking.greatest()).take_while(|_| is_repaid) {
            if encoder.text.len() + size_of_val(&starts[..]) > tuning.printed_room
                || print(ranking.word(rank), (at, column), &mut encoder).is_err()
            {
                break;
            }
            starts.push(encoder.text.len());
        }
        Self {
            ranking,
            text: encoder.text,
            starts,
        }
    }
}
