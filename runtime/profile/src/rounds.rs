//! The rows that a relation gains in each round, in a fixed amount of room.

const MOST_BUCKETS: usize = 256;

/// Neighbouring rounds share a bucket once there are many.
#[derive(Clone, Default)]
pub struct RowsByRound {
    /// A bucket has `1 << shift` rounds.
    shift: u32,
    buckets: Vec<u64>,
    rounds: usize,
}

impl RowsByRound {
    /// Rounds count from zero.
    #[inline(always)]
    pub fn add(&mut self, round: usize, rows: u64) {
        self.rounds = self.rounds.max(round + 1);
        match self.buckets.get_mut(round >> self.shift) {
            Some(bucket) => *bucket += rows,
            None => self.extend(round, rows),
        }
    }

    #[cold]
    fn extend(&mut self, round: usize, rows: u64) {
        while round >> self.shift >= MOST_BUCKETS {
            self.halve();
        }
        let at = round >> self.shift;
        self.buckets.resize(self.buckets.len().max(at + 1), 0);
        self.buckets[at] += rows;
    }

    fn halve(&mut self) {
        self.buckets = (self.buckets.chunks(2).map(|pair| pair.iter().sum())).collect();
        self.shift += 1;
    }

    /// Adds the rounds of another piece of the same recursion.
    pub fn merge(&mut self, other: &Self) {
        while self.shift < other.shift {
            self.halve();
        }
        for (at, &rows) in other.buckets.iter().enumerate() {
            self.add(at << other.shift, rows);
        }
        self.rounds = self.rounds.max(other.rounds);
    }

    pub fn rounds(&self) -> usize {
        self.rounds
    }

    pub fn total(&self) -> u64 {
        self.buckets.iter().sum()
    }

    /// The rounds of each bucket, with their rows.
    pub fn buckets(&self) -> impl Iterator<Item = (std::ops::Range<usize>, u64)> + Clone {
        let start = |at: usize| (at << self.shift).min(self.rounds);
        (self.buckets.iter().enumerate()).map(move |(at, &rows)| (start(at)..start(at + 1), rows))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bucket_has_the_rows_of_its_rounds_in_all_pieces() {
        let piece = |rounds: usize| {
            let mut series = RowsByRound::default();
            (0..rounds).for_each(|round| series.add(round, round as u64));
            series
        };
        for (one, other) in [(3, 5), (10, 5001), (5001, 10), (256, 257)] {
            let mut series = piece(one);
            series.merge(&piece(other));
            assert_eq!(series.rounds(), one.max(other));
            assert!(series.buckets().count() <= MOST_BUCKETS);
            let mut next = 0;
            for (rounds, rows) in series.buckets() {
                assert_eq!(std::mem::replace(&mut next, rounds.end), rounds.start);
                let pieces = |round| usize::from(round < one) + usize::from(round < other);
                let expected: usize = rounds.map(|round| round * pieces(round)).sum();
                assert_eq!(rows, expected as u64);
            }
            assert_eq!(next, series.rounds());
        }
    }
}
