//! Writes an output's rows to a delimited file in ascending order, straight from their words.
//!
//! Rows come in sorted batches, and `encode` turns any batch into text. A large output is divided
//! into *buckets* of neighbouring rows. Threads each sort and encode a bucket, and then write their
//! texts in the order of the buckets.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use terrine_common::Error;
use terrine_text::files::io_error;
use terrine_text::files::unsaved::Unsaved;
use terrine_text::files::write::{Encoder, FileLayout, Sink};

use super::in_order::InOrder;
use super::printed::{PrintedCells, RankedCells, RecentCells, print};
use super::row::WriteColumn;
use super::rows::{Rows, SharedColumns};
use super::sorted::for_each_range;
use crate::engine::{Snapshot, Team, Threads};
use crate::tuning::Tuning;

/// Writes the file that is to replace `path`.
pub(super) fn stage<S>(
    path: &Path,
    layout: FileLayout<'_>,
    rows: &Rows<'_, S>,
    threads: &Threads,
    unsaved: &mut Unsaved,
) -> Result<(), Error> {
    let name = &path.display().to_string();
    let mut opened = (unsaved.create(path)).map_err(|cause| io_error("write", name, &cause))?;
    write(
        rows,
        &FileLayout { name, ..layout },
        threads,
        &mut opened.file,
    )
}

pub(super) fn write<S>(
    rows: &Rows<'_, S>,
    layout: &FileLayout<'_>,
    threads: &Threads,
    out: &mut Sink<'_>,
) -> Result<(), Error> {
    layout.write(out, &|out| {
        let (mut encoder, tuning) = (Encoder::new(layout, 0), threads.tuning);
        encoder.check_header()?;
        if rows.count == 0 {
            return encoder.flush(out);
        }
        if let Some(shared) = &rows.shared
            && rows.count > tuning.rows_per_bucket
            && let Some(team) = threads.several()?
        {
            return write_together(rows.words, shared, layout, team, tuning, out);
        }
        let columns = &rows.columns;
        if let Some(merged) = rows.merged {
            let mut cells = Vec::from_iter(columns.iter().map(|_| RecentCells::new(rows.count)));
            merged(&mut |batch| encode(batch, columns, &mut cells, &mut encoder, Some(out)))?;
        } else {
            let ranked = |at| RankedCells::new(rows.words, at, columns[at], layout, tuning);
            let ranked = Vec::from_iter((0..columns.len()).map(ranked));
            let mut cells = Vec::from_iter(&ranked);
            let rankings = Vec::from_iter(ranked.iter().map(|own| &own.ranking));
            for_each_range((rows.words, &rankings), (None, tuning), &mut |buckets| {
                buckets.into_iter().try_for_each(|mut bucket| {
                    bucket.drain(&mut |batch| {
                        encode(batch, columns, &mut cells, &mut encoder, Some(out))
                    })
                })
            })?;
        }
        encoder.flush(out)
    })
}

fn write_together<S>(
    words: &Snapshot,
    shared: &SharedColumns<'_, S>,
    layout: &FileLayout<'_>,
    team: Team<'_>,
    tuning: &'static Tuning,
    out: &mut Sink<'_>,
) -> Result<(), Error> {
    let mut ranked = Vec::from_iter(layout.kinds.iter().map(|_| None));
    team.share(ranked.iter_mut().enumerate(), |_, (at, ranked)| {
        *ranked = Some(RankedCells::new(words, at, shared()[at], layout, tuning));
    });
    let ranked = Vec::from_iter(ranked.into_iter().flatten());
    let (rankings, mut rows) = (Vec::from_iter(ranked.iter().map(|own| &own.ranking)), 0);
    // A bucket's text can be megabytes, which would be mapped afresh for each bucket.
    let spare_texts = Mutex::new(Vec::new());
    let spare_texts = || spare_texts.lock().unwrap_or_else(PoisonError::into_inner);
    for_each_range((words, &rankings), (Some(team), tuning), &mut |buckets| {
        let in_order = InOrder::new(&mut *out, tuning);
        let jobs = buckets.into_iter().map(|bucket| {
            rows += bucket.len();
            (rows - bucket.len(), bucket)
        });
        team.share(jobs.enumerate(), |_, (job, (before, mut bucket))| {
            let (mut encoder, mut encoded) = (Encoder::new(layout, before), Ok(()));
            encoder.text = spare_texts().pop().unwrap_or_default();
            if !in_order.has_failed() {
                let (columns, mut cells) = (shared(), Vec::from_iter(&ranked));
                encoded = bucket
                    .drain(&mut |batch| encode(batch, &columns, &mut cells, &mut encoder, None));
            }
            drop(bucket);
            in_order.take(job, |out| encoded.and_then(|()| encoder.flush(out)));
            encoder.text.clear();
            spare_texts().push(encoder.text);
        });
        in_order.finish().map(drop)
    })
}

/// Encodes rows of codes, which stand end to end. If there is an `out`, the text goes there
/// whenever there is much of it.
fn encode<S>(
    batch: &[u32],
    columns: &[&dyn WriteColumn<S>],
    printed: &mut [impl PrintedCells],
    encoder: &mut Encoder<'_>,
    mut out: Option<&mut Sink<'_>>,
) -> Result<(), Error> {
    let width = printed.len().max(1);
    for (at, printed) in printed.iter().enumerate() {
        printed.prefetch(batch.iter().copied().skip(at).step_by(width));
    }
    for codes in batch.chunks_exact(width) {
        for (at, (&code, printed)) in codes.iter().zip(&mut *printed).enumerate() {
            if encoder.is_at_start() || !printed.copy(code, &mut encoder.text) {
                let start = encoder.text.len();
                print(printed.word(code), at, columns[at], encoder)?;
                printed.note(code, &encoder.text[start..]);
            }
        }
        encoder.end_row()?;
        if encoder.is_full()
            && let Some(out) = &mut out
        {
            encoder.flush(out)?;
        }
    }
    Ok(())
}
