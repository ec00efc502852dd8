//! Visits an output's rows in ascending order. A large output is sorted one range of values at a
//! time, since its rows take far more room as tuples than as stored sets.

use crate::Error;
use crate::encoding::OrderedRow;

/// The room for one range, unless that would take more than [`MAX_PASSES`].
pub(super) const ROOM: usize = 128 << 20;
/// Each range costs a pass over all rows.
const MAX_PASSES: usize = 6;
const SAMPLES_FOR_EACH_PASS: usize = 1024;

/// `rows` must give the same distinct rows each time.
pub(super) fn for_each_sorted<R: OrderedRow, I: ExactSizeIterator<Item = R>>(
    rows: impl Fn() -> I,
    room: usize,
    visit: &mut dyn FnMut(R) -> Result<(), Error>,
) -> Result<(), Error> {
    let count = rows().len();
    let passes = count
        .saturating_mul(size_of::<R>())
        .div_ceil(room)
        .clamp(1, MAX_PASSES);
    let bounds = bounds(rows(), passes);
    let mut range = Vec::with_capacity(count.min(count / passes / 8 * 9));
    for pass in 0..=bounds.len() {
        let (low, high) = (bounds[..pass].last(), bounds.get(pass));
        range.extend(rows().filter(|row| {
            low.is_none_or(|low| row.compare(low).is_ge())
                && high.is_none_or(|high| row.compare(high).is_lt())
        }));
        range.sort_unstable_by(R::compare);
        range.drain(..).try_for_each(&mut *visit)?;
    }
    Ok(())
}

/// Ascending rows that cut all rows into about equal ranges.
fn bounds<R: OrderedRow>(rows: impl ExactSizeIterator<Item = R>, ranges: usize) -> Vec<R> {
    if ranges == 1 {
        return Vec::new();
    }
    let step = (rows.len() / (ranges * SAMPLES_FOR_EACH_PASS)).max(1);
    let mut samples: Vec<R> = rows.step_by(step).collect();
    samples.sort_unstable_by(R::compare);
    (1..ranges)
        .map(|range| samples[range * samples.len() / ranges].clone())
        .collect()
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
            let rows = || (0..count).map(|n: u32| (n * 7919 % count,));
            for_each_sorted(rows, room, &mut |(n,)| {
                seen.push(n);
                Ok(())
            })
            .unwrap();
            assert!(seen.into_iter().eq(0..count), "{count} {room}");
        }
    }
}
