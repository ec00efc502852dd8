//! Divides an output's rows into *buckets* that follow each other in ascending order, and that can each
//! be sorted by itself within the cache.
//!
//! A row's ranks are packed into a few integers, so no code here depends on its type. A large output is
//! divided one range at a time, since its rows take far more room so than as stored sets.

use super::ranks::Ranking;
use crate::Error;
use crate::engine::{Cursor, Snapshot, Team};
use crate::storage::{MAX_COLUMNS, Word};
use crate::tuning::Tuning;

/// Each range costs a pass over all rows.
const MOST_PASSES: usize = 6;
/// More would not stay in the cache while rows are dealt to them.
const MOST_BUCKETS_PER_PASS: usize = 1 << 10;
const SAMPLES_PER_BUCKET: usize = 8;

/// Some rows that come one after another.
pub(super) trait Bucket: Send {
    fn len(&self) -> usize;
    /// Gives each row's ranks, in ascending order.
    fn drain(&mut self, visit: &mut dyn FnMut(&[Word]) -> Result<(), Error>) -> Result<(), Error>;
}

/// Takes the next buckets.
pub(super) type Take<'a> = dyn FnMut(Vec<Box<dyn Bucket + '_>>) -> Result<(), Error> + 'a;

/// Where a column's rank is in a packed row.
struct Field<'a> {
    ranking: &'a Ranking,
    limb: usize,
    shift: u32,
    mask: u64,
}

struct Packed<'a, const LIMBS: usize> {
    fields: &'a [Field<'a>],
    parts: Vec<Vec<[u64; LIMBS]>>,
}

/// There are rows.
pub(super) fn for_each_range(
    (rows, rankings): (&Snapshot, &[&Ranking]),
    (team, tuning): (Option<Team<'_>>, &Tuning),
    take: &mut Take<'_>,
) -> Result<(), Error> {
    let (mut fields, mut limb, mut free) = (Vec::new(), 0, u64::BITS);
    for ranking in rankings {
        let bits = (Word::BITS - ranking.greatest().leading_zeros()).max(1);
        if bits > free {
            (limb, free) = (limb + 1, u64::BITS);
        }
        free -= bits;
        fields.push(Field {
            ranking,
            limb,
            shift: free,
            mask: (1 << bits) - 1,
        });
    }
    let divide = match limb {
        0 => divide::<1>,
        1 => divide::<2>,
        2 | 3 => divide::<4>,
        _ => divide::<{ MAX_COLUMNS / 2 }>,
    };
    divide((rows, &fields), (team, tuning), take)
}

#[inline(always)]
fn pack<const LIMBS: usize>(fields: &[Field<'_>], row: &[Word]) -> [u64; LIMBS] {
    let mut packed = [0; LIMBS];
    for (field, &word) in fields.iter().zip(row) {
        packed[field.limb % LIMBS] |= u64::from(field.ranking.rank(word)) << field.shift;
    }
    packed
}

/// Does `work` on parts of the rows, and gives each part's result.
fn in_parts<T: Default + Send>(
    rows: &Snapshot,
    team: Option<Team<'_>>,
    work: impl Fn(&mut T, Cursor<'_>) + Sync,
) -> Vec<T> {
    let mut results = Vec::new();
    results.resize_with(team.map_or(1, Team::size), T::default);
    let Some(team) = team else {
        work(&mut results[0], rows.cursor());
        return results;
    };
    let cursors = Vec::from_iter(
        rows.cursors(16 * team.size())
            .into_iter()
            .map(|cursor| std::sync::Mutex::new(Some(cursor))),
    );
    let dealer = team.deal(cursors.len());
    team.share(results.iter_mut().enumerate(), |_, (thread, result)| {
        let own = dealer
            .hand(thread)
            .filter_map(|at| cursors[at].lock().ok()?.take());
        own.for_each(|cursor| work(result, cursor));
    });
    results
}

fn divide<const LIMBS: usize>(
    (rows, fields): (&Snapshot, &[Field<'_>]),
    (team, tuning): (Option<Team<'_>>, &Tuning),
    take: &mut Take<'_>,
) -> Result<(), Error> {
    let passes = (rows
        .len()
        .saturating_mul(8 * LIMBS)
        .div_ceil(tuning.sorting_room))
    .clamp(1, MOST_PASSES);
    let per_pass =
        (rows.len().div_ceil(passes * tuning.rows_per_bucket)).min(MOST_BUCKETS_PER_PASS);
    let bounds = bounds::<LIMBS>((rows, fields), team, passes * per_pass);
    let room = rows.len() / (passes * per_pass * team.map_or(1, Team::size));
    for first in (0..passes).map(|pass| pass * per_pass) {
        let (low, within, high) = (
            bounds[..first].last(),
            &bounds[first..][..per_pass - 1],
            bounds.get(first + per_pass - 1),
        );
        let mut parts = in_parts(rows, team, |buckets: &mut Vec<Vec<_>>, mut cursor| {
            buckets.resize_with(per_pass, || Vec::with_capacity(room));
            let mut at = 0;
            while let Some(row) = cursor.next().map(|row| pack(fields, row)) {
                if low.is_some_and(|low| row < *low) || high.is_some_and(|high| row >= *high) {
                    continue;
                }
                if within[..at].last().is_some_and(|low| row < *low)
                    || within.get(at).is_some_and(|high| row >= *high)
                {
                    at = within.partition_point(|bound| *bound <= row);
                }
                let bucket = &mut buckets[at];
                if bucket.len() == bucket.capacity() {
                    bucket.reserve_exact(bucket.len() / 4 + 16);
                }
                bucket.push(row);
            }
        });
        let mut bucket = |at: usize| -> Box<dyn Bucket> {
            let parts = parts
                .iter_mut()
                .filter_map(|buckets| buckets.get_mut(at).map(std::mem::take));
            Box::new(Packed {
                fields,
                parts: parts.collect(),
            })
        };
        take((0..per_pass).map(&mut bucket).collect())?;
    }
    Ok(())
}

/// The least row of each bucket but the first.
fn bounds<const LIMBS: usize>(
    (rows, fields): (&Snapshot, &[Field<'_>]),
    team: Option<Team<'_>>,
    buckets: usize,
) -> Vec<[u64; LIMBS]> {
    if buckets == 1 {
        return Vec::new();
    }
    let step = (rows.len() / (buckets * SAMPLES_PER_BUCKET)).max(1);
    let sample = |(samples, skip): &mut (Vec<_>, usize), mut cursor: Cursor<'_>| {
        while let Some(row) = cursor.next() {
            if *skip == 0 {
                samples.push(pack(fields, row));
                *skip = step;
            }
            *skip -= 1;
        }
    };
    let mut samples = Vec::from_iter(
        in_parts(rows, team, sample)
            .into_iter()
            .flat_map(|(samples, _)| samples),
    );
    samples.sort_unstable();
    (1..buckets)
        .map(|bucket| samples[bucket * samples.len() / buckets])
        .collect()
}

impl<const LIMBS: usize> Bucket for Packed<'_, LIMBS> {
    fn len(&self) -> usize {
        self.parts.iter().map(Vec::len).sum()
    }

    fn drain(&mut self, visit: &mut dyn FnMut(&[Word]) -> Result<(), Error>) -> Result<(), Error> {
        let mut rows = self.parts.pop().unwrap_or_default();
        self.parts.drain(..).for_each(|part| rows.extend(part));
        rows.sort_unstable();
        let ranks = &mut [0; MAX_COLUMNS][..self.fields.len()];
        rows.iter().try_for_each(|row| {
            for (rank, field) in ranks.iter_mut().zip(self.fields) {
                *rank = (row[field.limb % LIMBS] >> field.shift & field.mask) as Word;
            }
            visit(ranks)
        })
    }
}
