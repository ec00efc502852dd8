//! Divides an output's rows into *buckets* that follow each other in ascending order, and that can
//! each be sorted by itself within the cache.
//!
//! A row's ranks are packed into a few integers, so no code here depends on its type. A large
//! output is divided one range at a time, since its rows take far more room so than as stored sets.

use std::sync::{Mutex, PoisonError};

use terrine_common::Error;

use super::ranks::Ranking;
use crate::engine::{Part, Snapshot, Team};
use crate::storage::{MAX_COLUMNS, Set, Word, ends_of};
use crate::tuning::Tuning;

/// Each range costs a pass over all rows.
const MOST_PASSES: usize = 6;
/// More would not stay in the cache while rows are dealt to them.
const MOST_BUCKETS_PER_PASS: usize = 1 << 10;
const SAMPLES_PER_BUCKET: usize = 8;
/// The rows that are unpacked together.
const BATCH: usize = 64;
/// So many leading bits of a row tell its bucket, or nearly.
const GUIDE_BITS: u32 = 12;

/// Some rows that come one after another.
pub(super) trait Bucket: Send {
    fn len(&self) -> usize;
    /// Gives the rows in ascending order, some at a time: their ranks end to end, or a zero for
    /// each if there are no columns.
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
    divide(
        &Packer {
            rows,
            fields: &fields,
        },
        (team, tuning),
        take,
    )
}

struct Packer<'a> {
    rows: &'a Snapshot,
    fields: &'a [Field<'a>],
}

impl Field<'_> {
    #[inline(always)]
    fn with<const LIMBS: usize>(&self, mut row: [u64; LIMBS], rank: Word) -> [u64; LIMBS] {
        row[self.limb % LIMBS] |= u64::from(rank) << self.shift;
        row
    }
}

impl Packer<'_> {
    /// The row with this key, and with zero for its member's rank.
    #[inline(always)]
    fn key<const LIMBS: usize>(&self, key: &[Word]) -> [u64; LIMBS] {
        let fields = self
            .rows
            .layout()
            .0
            .iter()
            .map(|&column| &self.fields[usize::from(column)]);
        fields.zip(key).fold([0; LIMBS], |row, (field, &word)| {
            field.with(row, field.ranking.rank(word))
        })
    }

    /// None if there are no columns.
    fn member(&self) -> Option<&Field<'_>> {
        self.fields.get(self.rows.layout().1)
    }

    /// Visits each group with the result of the thread that has the group, and gives the results.
    fn in_parts<T: Send>(
        &self,
        team: Option<Team<'_>>,
        start: impl Fn() -> T,
        visit: impl Fn(&mut T, &[Word], Set<'_>) + Sync,
    ) -> Vec<T> {
        let threads = team.map_or(1, Team::size);
        let results = Vec::from_iter((0..threads).map(|_| Mutex::new(start())));
        self.deal_parts(team, &|thread, part| {
            let result = &mut results[thread]
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            part.for_each_group(&mut |key, set| visit(result, key, set));
        });
        let finish = |result: Mutex<T>| result.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.into_iter().map(finish).collect()
    }

    /// Visits each part of the rows, with the number of the thread that visits it.
    fn deal_parts(&self, team: Option<Team<'_>>, visit: &(dyn Fn(usize, Part<'_>) + Sync)) {
        let Some(team) = team else {
            return self
                .rows
                .parts(1)
                .into_iter()
                .for_each(|part| visit(0, part));
        };
        let parts = self.rows.parts(16 * team.size());
        let dealer = team.deal(parts.len());
        team.share(0..team.size(), |_, thread| {
            dealer.hand(thread).for_each(|at| visit(thread, parts[at]));
        });
    }

    /// The least row of each bucket but the first.
    fn bounds<const LIMBS: usize>(
        &self,
        team: Option<Team<'_>>,
        buckets: usize,
    ) -> Vec<[u64; LIMBS]> {
        let Some(member) = self.member().filter(|_| buckets > 1) else {
            return Vec::new();
        };
        let step = (self.rows.len() / (buckets * SAMPLES_PER_BUCKET)).max(1);
        let sample = |(samples, skip): &mut (Vec<_>, usize), key: &[Word], set: Set<'_>| {
            let count = set.len();
            if *skip < count {
                let (key, mut words) = (self.key(key), set.members());
                // Counting the samples first saves a walk over the members after the last one.
                for taken in 0..(count - *skip).div_ceil(step) {
                    let word = words.nth(if taken == 0 { *skip } else { step - 1 });
                    samples.extend(word.map(|word| member.with(key, member.ranking.rank(word))));
                }
            }
            *skip = (*skip + step - count % step) % step;
        };
        let mut samples = Vec::from_iter(
            self.in_parts(team, Default::default, sample)
                .into_iter()
                .flat_map(|(samples, _)| samples),
        );
        samples.sort_unstable();
        (1..buckets)
            .map(|bucket| samples[bucket * samples.len() / buckets])
            .collect()
    }
}

/// The rows that one pass takes, and the bounds of its buckets.
struct Range<'a, const LIMBS: usize> {
    low: [u64; LIMBS],
    high: Option<[u64; LIMBS]>,
    within: &'a [[u64; LIMBS]],
    /// For the leading bits of a row's distance from `low`: how many bounds have lesser ones.
    guide: Vec<u16>,
    shift: u32,
}

impl<'a, const LIMBS: usize> Range<'a, LIMBS> {
    fn new(low: [u64; LIMBS], within: &'a [[u64; LIMBS]], high: Option<[u64; LIMBS]>) -> Self {
        let width = within.last().map_or(0, |last| last[0] - low[0]);
        let shift = (u64::BITS - width.leading_zeros()).saturating_sub(GUIDE_BITS);
        let below =
            |lead| within.partition_point(|bound| (bound[0] - low[0]) >> shift < lead) as u16;
        Self {
            low,
            high,
            within,
            guide: (0..=(width >> shift) + 1).map(below).collect(),
            shift,
        }
    }

    /// Whether it may have a row from `least` to `greatest`.
    #[inline(always)]
    fn meets(&self, least: [u64; LIMBS], greatest: [u64; LIMBS]) -> bool {
        greatest >= self.low && self.high.is_none_or(|high| least < high)
    }

    #[inline(always)]
    fn bucket(&self, row: [u64; LIMBS]) -> usize {
        let lead = usize::try_from((row[0] - self.low[0]) >> self.shift).unwrap_or(usize::MAX);
        let Some(&[start, end]) = self.guide.get(lead..).and_then(<[_]>::first_chunk) else {
            return self.within.len();
        };
        usize::from(start)
            + self.within[start.into()..end.into()].partition_point(|bound| *bound <= row)
    }

    #[inline(always)]
    fn deal(
        &self,
        (key, set): ([u64; LIMBS], Set<'_>),
        member: &Field<'_>,
        buckets: &mut [Vec<[u64; LIMBS]>],
    ) {
        let (row, is_in_order) = (
            |word| member.with(key, member.ranking.rank(word)),
            matches!(member.ranking, Ranking::Words { .. }),
        );
        if !self.meets(key, member.with(key, member.ranking.greatest())) {
            return;
        }
        for chunk in set.chunks() {
            let [first, last] = ends_of(chunk);
            if is_in_order && row(first) <= row(last) && !self.meets(row(first), row(last)) {
                continue;
            }
            let mut mask = chunk[1];
            while mask != 0 {
                let row = row(chunk[0] << 5 | mask.trailing_zeros());
                mask &= mask - 1;
                if self.meets(row, row) {
                    let bucket = &mut buckets[self.bucket(row)];
                    if bucket.len() == bucket.capacity() {
                        bucket.reserve_exact(bucket.len() / 4 + 16);
                    }
                    bucket.push(row);
                }
            }
        }
    }
}

fn divide<const LIMBS: usize>(
    packer: &Packer<'_>,
    (team, tuning): (Option<Team<'_>>, &Tuning),
    take: &mut Take<'_>,
) -> Result<(), Error> {
    let (rows, fields) = (packer.rows.len(), packer.fields);
    let Some(member) = packer.member() else {
        return take(vec![Box::new(Packed {
            fields,
            parts: vec![vec![[0]]],
        })]);
    };
    let passes =
        (rows.saturating_mul(8 * LIMBS).div_ceil(tuning.sorting_room)).clamp(1, MOST_PASSES);
    let per_pass = (rows.div_ceil(passes * tuning.rows_per_bucket)).min(MOST_BUCKETS_PER_PASS);
    let bounds = packer.bounds::<LIMBS>(team, passes * per_pass);
    let room = rows / (passes * per_pass * team.map_or(1, Team::size));
    for first in (0..passes).map(|pass| pass * per_pass) {
        let low = bounds[..first].last().copied().unwrap_or([0; LIMBS]);
        let range = Range::new(
            low,
            &bounds[first..][..per_pass - 1],
            bounds.get(first + per_pass - 1).copied(),
        );
        let empty = || Vec::from_iter((0..per_pass).map(|_| Vec::with_capacity(room)));
        let mut parts = packer.in_parts(team, empty, |buckets, key, set| {
            range.deal((packer.key(key), set), member, buckets)
        });
        let bucket = |at: usize| -> Box<dyn Bucket> {
            Box::new(Packed {
                fields,
                parts: parts
                    .iter_mut()
                    .map(|buckets| std::mem::take(&mut buckets[at]))
                    .collect(),
            })
        };
        take((0..per_pass).map(bucket).collect())?;
    }
    Ok(())
}

/// By radix, if the rows differ in few bits.
fn sort<const LIMBS: usize>(rows: &mut Vec<[u64; LIMBS]>) {
    if LIMBS > 1 || rows.len() < 16 * Tuning::FEW_RECORDS || rows.is_sorted() {
        return rows.sort_unstable();
    }
    let (least, most) = (rows.iter()).fold((u64::MAX, 0), |(least, most), row| {
        (least.min(row[0]), most.max(row[0]))
    });
    let unused = rows
        .iter()
        .fold(0, |used, row| used | (row[0] - least))
        .trailing_zeros();
    let bits = (most - least).ilog2() + 1 - unused;
    let passes = bits.div_ceil(Tuning::WIDEST_DIGIT);
    if passes > 4 {
        return rows.sort_unstable();
    }
    let (width, mut spare) = (bits.div_ceil(passes), vec![[0; LIMBS]; rows.len()]);
    for shift in (0..passes).map(|pass| unused + pass * width) {
        let digit = |row: &[u64; LIMBS]| {
            ((row[0] - least) >> shift) as usize
                & ((1 << width) - 1)
                & ((1 << Tuning::WIDEST_DIGIT) - 1)
        };
        let (mut next, mut total) = ([0_usize; 1 << Tuning::WIDEST_DIGIT], 0);
        rows.iter().for_each(|row| next[digit(row)] += 1);
        next[..1 << width]
            .iter_mut()
            .for_each(|start| total += std::mem::replace(start, total));
        for row in &*rows {
            spare[next[digit(row)]] = *row;
            next[digit(row)] += 1;
        }
        std::mem::swap(rows, &mut spare);
    }
}

impl<const LIMBS: usize> Bucket for Packed<'_, LIMBS> {
    fn len(&self) -> usize {
        self.parts.iter().map(Vec::len).sum()
    }

    fn drain(&mut self, visit: &mut dyn FnMut(&[Word]) -> Result<(), Error>) -> Result<(), Error> {
        let mut rows = self.parts.pop().unwrap_or_default();
        self.parts.drain(..).for_each(|part| rows.extend(part));
        sort(&mut rows);
        let width = self.fields.len().max(1);
        let mut ranks = vec![0; BATCH * width];
        rows.chunks(BATCH).try_for_each(|batch| {
            for (at, field) in self.fields.iter().enumerate() {
                for (ranks, row) in ranks.chunks_exact_mut(width).zip(batch) {
                    ranks[at] = (row[field.limb % LIMBS] >> field.shift & field.mask) as Word;
                }
            }
            visit(&ranks[..batch.len() * width])
        })
    }
}
