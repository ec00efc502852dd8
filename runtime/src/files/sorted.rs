//! Visits an output's rows of words in ascending order of their values.
//!
//! Each word gets a *rank* within its column, and a row's ranks are packed into a few integers. So
//! values are compared only among a column's distinct ones, and no code here depends on a row's
//! type. A large output is sorted one range at a time, since its rows take far more room so than as
//! stored sets.

use hashbrown::HashMap;

use crate::Error;
use crate::encoding::WordOrder;
use crate::engine::Snapshot;
use crate::storage::{MAX_COLUMNS, Word};

/// The room for one range, unless that would take more than [`MAX_PASSES`].
const ROOM: usize = 128 << 20;
/// Each range costs a pass over all rows.
const MAX_PASSES: usize = 6;
const SAMPLES_FOR_EACH_PASS: usize = 1024;

type Visit<'a> = dyn FnMut(&[Word]) -> Result<(), Error> + 'a;

pub(super) fn for_each_sorted(
    rows: &Snapshot,
    columns: &[&dyn WordOrder],
    visit: &mut Visit<'_>,
) -> Result<(), Error> {
    if rows.len() == 0 {
        return Ok(());
    }
    let mut spans = vec![(Word::MAX, 0); columns.len()];
    for_each_row(rows, |row| {
        for ((least, greatest), &word) in spans.iter_mut().zip(row) {
            (*least, *greatest) = (word.min(*least), word.max(*greatest));
        }
    });
    let ranking = |(column, span)| Ranking::new(rows, column, columns[column], span);
    let rankings = Vec::from_iter(spans.into_iter().enumerate().map(ranking));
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
    match limb {
        0 => sort::<1>(rows, &fields, visit),
        1 => sort::<2>(rows, &fields, visit),
        2 | 3 => sort::<4>(rows, &fields, visit),
        _ => sort::<{ MAX_COLUMNS / 2 }>(rows, &fields, visit),
    }
}

fn for_each_row(rows: &Snapshot, mut visit: impl FnMut(&[Word])) {
    let mut cursor = rows.cursor();
    while let Some(row) = cursor.next() {
        visit(row);
    }
}

/// The ranks of one column's words.
enum Ranking {
    /// The words are in order themselves: so many after this one, as `wrapping_add` counts.
    Words {
        least: Word,
        span: Word,
    },
    Listed {
        ascending: Vec<Word>,
        ranks: Ranks,
    },
}

enum Ranks {
    /// For each word from this one on.
    Dense(Word, Vec<Word>),
    Sparse(HashMap<Word, Word, foldhash::fast::FixedState>),
}

impl Ranking {
    fn new(rows: &Snapshot, column: usize, order: &dyn WordOrder, span: (Word, Word)) -> Self {
        let (least, greatest) = span;
        if let Some((least, span)) = order.ascending_words(least, greatest) {
            return Self::Words { least, span };
        }
        let length = (greatest - least) as usize + 1;
        let mut ranks = if length <= 2 * rows.len() + 1024 {
            Ranks::Dense(least, vec![0; length])
        } else {
            Ranks::Sparse(HashMap::default())
        };
        let mut ascending = Vec::new();
        for_each_row(rows, |row| {
            if ranks.set(row[column], 1) == 0 {
                ascending.push(row[column]);
            }
        });
        ascending.sort_unstable_by(|&left, &right| order.compare(left, right));
        (ascending.iter().zip(0..)).for_each(|(&word, rank)| _ = ranks.set(word, rank));
        Self::Listed { ascending, ranks }
    }

    fn greatest(&self) -> Word {
        match self {
            Self::Words { span, .. } => *span,
            Self::Listed { ascending, .. } => (ascending.len() - 1) as Word,
        }
    }

    #[inline]
    fn rank(&self, word: Word) -> Word {
        match self {
            Self::Words { least, .. } => word.wrapping_sub(*least),
            Self::Listed { ranks, .. } => match ranks {
                Ranks::Dense(least, ranks) => ranks[(word - least) as usize],
                Ranks::Sparse(ranks) => ranks[&word],
            },
        }
    }

    #[inline]
    fn word(&self, rank: Word) -> Word {
        match self {
            Self::Words { least, .. } => rank.wrapping_add(*least),
            Self::Listed { ascending, .. } => ascending[rank as usize],
        }
    }
}

impl Ranks {
    /// Gives the word's former rank, which at first is zero.
    fn set(&mut self, word: Word, rank: Word) -> Word {
        match self {
            Self::Dense(least, ranks) => {
                std::mem::replace(&mut ranks[(word - *least) as usize], rank)
            }
            Self::Sparse(ranks) => ranks.insert(word, rank).unwrap_or(0),
        }
    }
}

/// Where a column's rank is in a packed row.
struct Field {
    ranking: Ranking,
    limb: usize,
    shift: u32,
    mask: u64,
}

fn sort<const LIMBS: usize>(
    rows: &Snapshot,
    fields: &[Field],
    visit: &mut Visit<'_>,
) -> Result<(), Error> {
    let packed = || {
        let mut cursor = rows.cursor();
        std::iter::from_fn(move || {
            let mut packed = [0_u64; LIMBS];
            for (field, &word) in fields.iter().zip(cursor.next()?) {
                packed[field.limb] |= u64::from(field.ranking.rank(word)) << field.shift;
            }
            Some(packed)
        })
    };
    let mut row = vec![0; fields.len()];
    in_ranges(packed, (rows.len(), ROOM), |packed| {
        for (word, field) in row.iter_mut().zip(fields) {
            *word = (field.ranking).word((packed[field.limb] >> field.shift & field.mask) as Word);
        }
        visit(&row)
    })
}

/// `rows` must give the same `count` distinct rows each time.
fn in_ranges<R: Ord + Copy, I: Iterator<Item = R>>(
    rows: impl Fn() -> I,
    (count, room): (usize, usize),
    mut visit: impl FnMut(R) -> Result<(), Error>,
) -> Result<(), Error> {
    let passes = (count.saturating_mul(size_of::<R>()).div_ceil(room)).clamp(1, MAX_PASSES);
    let mut bounds = Vec::new();
    if passes > 1 {
        let step = (count / (passes * SAMPLES_FOR_EACH_PASS)).max(1);
        let mut samples = Vec::from_iter(rows().step_by(step));
        samples.sort_unstable();
        bounds.extend((1..passes).map(|pass| samples[pass * samples.len() / passes]));
    }
    let mut range = Vec::with_capacity(count.min(count / passes / 8 * 9));
    for pass in 0..passes {
        let (low, high) = (bounds[..pass].last(), bounds.get(pass));
        let is_within =
            |row: &R| low.is_none_or(|low| row >= low) && high.is_none_or(|high| row < high);
        range.extend(rows().filter(is_within));
        range.sort_unstable();
        range.drain(..).try_for_each(&mut visit)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_room_gives_the_same_order() {
        for (count, room) in [
            (0, 1),
            (1, 1),
            (3, 1),
            (20_011, 1),
            (20_011, 60_000),
            (20_011, ROOM),
        ] {
            let mut seen = Vec::new();
            let rows = || (0..count).map(|n: usize| n * 7919 % count);
            in_ranges(rows, (count, room), |n| {
                seen.push(n);
                Ok(())
            })
            .unwrap();
            assert!(seen.into_iter().eq(0..count), "{count} {room}");
        }
    }
}
